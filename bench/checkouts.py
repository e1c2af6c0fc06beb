# SPDX-License-Identifier: GPL-3.0-or-later
"""This checkout in turn with another, on the same inputs. The targets are against ab20626."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from downlink import record
from gnuradio import scma
from gnuradio.scma.link.levels import resource_power
from signals import coded_frames, transmit
from timing import Context, Row

NO_SLOWER = 0.95
CS1 = "ocb-4x6-m4"
# Codebook, channel, Eb/N0, codewords, algorithm, iterations, target.
DETECTIONS = (
    (CS1, "awgn", 4, 300_000, "fast", 10, 1.5),
    ("opt-4x6-m16-awgn", "awgn", 16, 20_000, "fast", 10, 2),
    ("udcg-4x6-m16", "rayleigh-uplink", 24, 20_000, "fast", 10, 2),
    (CS1, "awgn", 10, 300_000, "exact", 6, NO_SLOWER),
    (CS1, "awgn", 10, 200_000, "max-log", 10, NO_SLOWER),
    (CS1, "awgn", 10, 800_000, "fast", 10, NO_SLOWER),
    ("udcg-4x6-m4", "rayleigh", 20, 500_000, "fast", 10, NO_SLOWER),
    ("udcg-4x6-m8", "awgn", 17, 150_000, "fast", 10, NO_SLOWER),
    ("udcg-4x6-m16", "awgn", 21, 40_000, "fast", 10, NO_SLOWER),
    ("udcg-5x10-m4", "awgn", 16, 100_000, "fast", 10, NO_SLOWER),
)


class Case(NamedTuple):
    title: str
    ours: list
    theirs: list
    target: float | None
    unit: str = "Mbit/s"
    against: str = "the other"


class Checkout:
    def __init__(self, python: list[str], stack: ExitStack) -> None:
        command = [*python, str(Path(__file__).with_name("checkout_worker.py"))]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process: Any = stack.enter_context(subprocess.Popen(command, **pipes))

    def measure(self, job: list) -> float:
        print(json.dumps(job), file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())


def saved(folder: Path, cb: scma.codebook, **arrays: Any) -> str:
    path = folder / f"{len(list(folder.iterdir()))}.npz"
    np.savez(path, codewords=cb.codewords, **{k: v for k, v in arrays.items() if v is not None})
    return str(path)


def detections(folder: Path) -> Iterator[Case]:
    for name, channel, ebn0, count, algorithm, iterations, target in DETECTIONS:
        signal = transmit(scma.load_codebook(name), count, ebn0, channel)
        path = saved(folder, signal.cb, y=signal.y, h=signal.h, noise_var=signal.noise_var)
        job = ["detect", path, algorithm, iterations]
        yield Case(f"`{algorithm}`, {name}, {channel} {ebn0} dB", job, job, target)


def decodings(folder: Path) -> Iterator[Case]:
    def job(link: Any, noise_var: float, frames: int, *maker: Any) -> list:
        _, y = coded_frames(link, frames, noise_var)
        return ["decode", saved(folder, link.cb, y=y, noise_var=noise_var), *maker]

    def polar(name: str, ebn0: float, n: int, frames: int) -> list:
        link = scma.polar_link(scma.load_codebook(name), n, n // 2)
        noise_var = scma.noise_variance(link.cb, ebn0, link.rate)
        return job(link, noise_var, frames, "polar_link", n, n // 2)

    def mode(bits: float, snr_db: float) -> list:
        link = scma.mode(bits)
        return job(link, resource_power(link.cb) / 10 ** (snr_db / 10), 200, "mode", bits)

    short, long = polar(CS1, 4, 256, 2000), polar(CS1, 4, 1024, 500)
    large = polar("udcg-4x6-m16", 16, 256, 300)
    yield Case("Polar, CS1, 4 dB", short, short, NO_SLOWER)
    yield Case("Polar, CS1, 4 dB, n = 1024", long, long, NO_SLOWER)
    yield Case("Polar, udcg-4x6-m16, 16 dB", large, large, NO_SLOWER)
    yield Case("Mode 1.5 at 4.8 dB", mode(1.5, 4.8), long, 1, against="its polar n = 1024")
    yield Case("Mode 4.5 at 16.8 dB", mode(4.5, 16.8), large, 3, against="its polar M = 16")


def receptions(folder: Path) -> Iterator[Case]:
    cb, flags = scma.load_codebook("udcg-4x6-m4"), ["--codebook", "udcg-4x6-m4"]
    for code, target in ("none", NO_SLOWER), ("polar", 1.3):
        path = str(record(cb, code, folder, "--frame-version=1"))
        job = ["receive", path, False, *flags]
        yield Case(f"`gr-scma rx`, code {code}", job, job, target, "MS/CPU-s")
    job = ["receive", path, True, *flags]
    yield Case("The same on two threads", [*job, "--threads=2"], job, 2.1, "MS/s")


PARTS = {"detect": detections, "decode": decodings, "receive": receptions}


def run(context: Context) -> list[Row]:
    if not context.against:
        return []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ours = Checkout([sys.executable], stack)
        theirs = Checkout([str(context.against / "scripts/env"), "python3"], stack)
        rows = []
        for case in (case for part in PARTS.values() for case in part(folder)):
            turns = partial(ours.measure, case.ours), partial(theirs.measure, case.theirs)
            new, old = context.in_turn(dict(zip(("new", "old"), turns, strict=True))).values()
            rows.append(Row(case.title, new, case.unit, new / old, case.against, case.target))
        return rows
