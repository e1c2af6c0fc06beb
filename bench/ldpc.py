# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC decoder alone, against srsRAN Project's `ldpc_decoder_benchmark`.

That program decodes no noisy blocks, so it is told how many iterations to make: the mean, rounded
down, that its decoder (commit 4bf1543) took on QPSK in AWGN, with up to 25 and a CRC to stop them.
It lost about one block in 100 at each Eb/N0, but none of 600 in the last case. Ours must lose at
most one in 100.
"""

import re
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import scma
from gnuradio.scma.design.qam import nr_qam
from signals import coded_frames
from timing import Context, Row


class Case(NamedTuple):
    n: int
    k: int
    lifting: int
    ebn0_db: float
    their_iterations: int


CASES = (
    Case(1344, 1120, 112, 3.6, 6),
    Case(5600, 1120, 112, 0.65, 9),
    Case(9216, 8448, 384, 4.2, 8),
    Case(25344, 8448, 384, 0.75, 12),
)
CODED_BITS = 6_000_000


def our_measure(case: Case) -> Callable[[], float]:
    """Payload Mbit/s of `decode`, less the time that the same demapping takes alone."""
    link = scma.ldpc_link(nr_qam(2), case.n, case.k, "separate")
    noise_var = scma.noise_variance(link.cb, case.ebn0_db, link.rate)
    bits, y = coded_frames(link, CODED_BITS // case.n, noise_var)
    if (link.decode(y, noise_var, iterations=1) != bits).any(axis=2).mean() > 0.01:
        raise RuntimeError(f"over one block in 100 is lost in {case}")

    def measure() -> float:
        seconds = 0.0
        for frames in np.array_split(y, 100):  # in pieces, so that no time goes to fresh pages
            start = time.process_time()
            link.decode(frames, noise_var, iterations=1)
            middle = time.process_time()
            scma.detect(link.cb, frames.reshape(-1, 1), noise_var, iterations=1)
            seconds += (middle - start) - (time.process_time() - middle)
        return bits.size / seconds / 1e6

    return measure


def their_rate(program: Path, case: Case) -> float:
    kind = {"AVX3": "avx512", "AVX2": "avx2", "NEON": "neon"}.get(scma.simd_target(), "generic")
    flags = ["-T", kind, "-L", case.lifting, "-I", case.their_iterations, "-R", 100]
    output = subprocess.check_output([program, *map(str, flags)], text=True)
    if not (median := re.search(rf"cb_len={case.n} .*?\|\s*([\d.]+)", output)):
        raise ValueError(f"{program} printed no throughput for {case.n} coded bits")
    return float(median[1])


def run(context: Context) -> list[Row]:
    rows = []
    for case in CASES:
        measures = {"ours": our_measure(case)}
        if context.srsran:
            measures["theirs"] = partial(their_rate, context.srsran, case)
        rates = context.in_turn(measures)
        ratio = rates["ours"] / rates["theirs"] if context.srsran else None
        title = f"LDPC ({case.n}, {case.k}), {case.ebn0_db} dB"
        rows.append(Row(title, rates["ours"], "Mbit/s", ratio, "srsRAN", 1))
    return rows
