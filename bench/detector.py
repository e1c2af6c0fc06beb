# SPDX-License-Identifier: GPL-3.0-or-later
"""`scma.detect` against AFF3CT's demodulator and the CPU's peak, and how it scales."""

import ctypes
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import scma
from signals import Signal, transmit
from timing import Context, Row, rate


@dataclass(frozen=True)
class Case:
    codebook: str
    channel: str
    ebn0_db: float
    count: int
    target: float | None
    algorithm: str = "fast"
    iterations: int = 10

    @property
    def title(self) -> str:
        rounds = "" if self.algorithm == "fast" else f", {self.iterations} iterations"
        return f"`{self.algorithm}`{rounds}, {self.codebook}, {self.channel} {self.ebn0_db:g} dB"

    def signal(self, times: int = 1) -> Signal:
        cb = scma.load_codebook(self.codebook)
        return transmit(cb, self.count * times, self.ebn0_db, self.channel)

    def mbps(self, signal: Signal, threads: int = 1, by_wall_clock: bool = False) -> float:
        work = partial(signal.detect, self.iterations, self.algorithm, threads)
        return rate(
            work, signal.bits.size, time.perf_counter if by_wall_clock else time.process_time
        )


EXACT = Case("ocb-4x6-m4", "awgn", 10, 500_000, 40, "exact", 6)
HEADLINE = Case("ocb-4x6-m4", "awgn", 10, 500_000, 100)
CASES = (
    EXACT,
    HEADLINE,
    Case("udcg-4x6-m4", "rayleigh", 20, 500_000, 75),
    Case("udcg-4x6-m8", "awgn", 17, 200_000, 25),
    Case("udcg-4x6-m16", "awgn", 21, 100_000, 8),
    Case("udcg-5x10-m4", "awgn", 16, 100_000, 15),
    Case("ocb-4x6-m4", "awgn", 4, 200_000, None),
    Case("udcg-4x6-m16", "rayleigh", 28, 50_000, None),
)


def exact_operations(cb: scma.codebook, iterations: int) -> int:
    """The multiplies and multiply-adds a codeword needs, with three users a resource."""
    size = cb.size
    likelihood = 6  # two for the distance, four for the power
    later_round = 2 * size**3 + 3 * size**2 + 4 * size
    return int(cb.resources * (likelihood * size**3 + (iterations - 1) * later_round))


def peak_probe() -> Any:
    build = Path(scma.__file__).parents[3]
    subprocess.run(["cmake", "--build", build, "--target", "peak"], check=True, capture_output=True)
    return ctypes.CDLL(str(build / "libpeak.so")).multiply_add


def working_memory_mib(times: int) -> float:
    script = Path(__file__).with_name("detector_memory.py")
    count = str(HEADLINE.count * times)
    return float(subprocess.check_output([sys.executable, script, HEADLINE.codebook, count]))


def run(context: Context) -> list[Row]:
    signals = {case: case.signal() for case in CASES}
    usual, large = signals[HEADLINE], HEADLINE.signal(10)
    measures = {case.title: partial(case.mbps, signal) for case, signal in signals.items()}
    measures["peak"] = partial(rate, partial(peak_probe(), ctypes.c_uint64(2 * 10**9)), 2e9)
    # A virtual machine can take longer to provide fresh memory for the output than the detector
    # takes to fill it. Both are reported: the second call gets the pages that the first freed.
    measures["large, first"] = partial(HEADLINE.mbps, large)
    measures["large"] = partial(HEADLINE.mbps, large)
    measures["one thread"] = partial(HEADLINE.mbps, large, 1, True)
    measures["two threads"] = partial(HEADLINE.mbps, large, 2, True)
    median = context.in_turn(
        {**measures, **({"aff3ct": context.aff3ct.demodulate_mbps} if context.aff3ct else {})}
    )

    peer = median.get("aff3ct")
    rows = [Row("AFF3CT's demodulator", peer, "Mbit/s")] if peer else []
    for case in CASES:
        value = median[case.title]
        ratio = value / peer if peer else None
        rows.append(Row(case.title, value, "Mbit/s", ratio, "AFF3CT", case.target))
    cb = usual.cb
    needed = median[EXACT.title] / (cb.users * cb.bits) * exact_operations(cb, EXACT.iterations)
    two, tenfold = median["two threads"], median["large"]
    return [
        *rows,
        Row("Peak multiply-adds", median["peak"] / 1e3, "G/s"),
        Row("Multiply-adds in `exact`", needed / 1e3, "G/s", needed / median["peak"], "peak", 0.5),
        Row("Two threads", two, "Mbit/s", two / median["one thread"], "one thread", 1.7),
        Row("Ten times the input, first call", median["large, first"], "Mbit/s"),
        Row(
            "Ten times the input, second call",
            tenfold,
            "Mbit/s",
            tenfold / median[HEADLINE.title],
            "usual",
        ),
        Row("Working memory", working_memory_mib(1), "MiB"),
        Row("Working memory, ten times the input", working_memory_mib(10), "MiB"),
    ]
