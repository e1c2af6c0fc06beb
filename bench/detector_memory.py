# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the MiB that one call of `scma.detect` takes beside its input and output (Linux)."""

import re
import sys
from pathlib import Path

from gnuradio import scma
from signals import transmit


def resident_bytes(field: str) -> int:
    found = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(found[0])


if __name__ == "__main__":
    signal = transmit(scma.load_codebook(sys.argv[1]), int(sys.argv[2]), 10, "awgn")
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = resident_bytes("VmRSS")
    llr = signal.detect(10, "fast")
    print(max(0, resident_bytes("VmHWM") - before - llr.nbytes) / 2**20)
