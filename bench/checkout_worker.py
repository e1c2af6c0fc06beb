# SPDX-License-Identifier: GPL-3.0-or-later
"""Times each job named on standard input, and prints its millions a second.

It uses only what the first release has, so that any checkout can run it.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from gnuradio import scma


@cache
def arrays_in(path: str) -> dict:
    with np.load(path) as stored:
        return dict(stored)


def detect(path: str, algorithm: str, iterations: int) -> float:
    given = arrays_in(path)
    cb, y = scma.codebook(given["codewords"]), given["y"]
    start = time.process_time()
    llr = scma.detect(cb, y, float(given["noise_var"]), given.get("h"), iterations, algorithm)
    return llr.size / (time.process_time() - start)


def decode(path: str, maker: str, *arguments: float) -> float:
    """Payload bits. A mode has its own codebook."""
    given = arrays_in(path)
    cb = [] if maker == "mode" else [scma.codebook(given["codewords"])]
    link = getattr(scma, maker)(*cb, *arguments)
    link.decode(given["y"][:1], 1.0)
    start = time.process_time()
    bits = link.decode(given["y"], float(given["noise_var"]))
    return bits.size / (time.process_time() - start)


def children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def receive(path: str, by_wall_clock: bool, *flags: str) -> float:
    """Samples through a whole process, start-up and all. It fails unless every packet arrives."""
    clock = time.perf_counter if by_wall_clock else children_time
    with tempfile.TemporaryDirectory() as out:
        start = clock()
        command = ["gr-scma", "rx", "--from", path, "--out", out, "--interval", "0", *flags]
        subprocess.run(command, check=True, capture_output=True)
        return Path(path).stat().st_size / 8 / (clock() - start)


if __name__ == "__main__":
    jobs: dict[str, Callable[..., float]] = {"detect": detect, "decode": decode, "receive": receive}
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(jobs[name](*arguments) / 1e6, flush=True)
