# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs an installed AFF3CT and reads its throughput."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

ARGUMENTS = "-C UNCODED -K 1200 -m 6 -M 6 --mdm-type SCMA --mdm-ite 6 -e 2000 -F 6 -t 1"


@dataclass(frozen=True)
class Aff3ct:
    program: Path
    codebook: Path  # CS1, in AFF3CT's format

    def demodulate_mbps(self) -> float:
        """Mbit/s of all users in the `demodulate` row of its statistics."""
        return self._rate(r"\|\s*demodulate\s*\|", 6, "--sim-stats")

    def simulation_mbps(self) -> float:
        """Mbit/s of its whole simulation, the SIM_THR column."""
        return self._rate(r"^\s*\d+\.\d+\s*\|", -2)

    def _rate(self, pattern: str, column: int, *more: str) -> float:
        command = [str(self.program), *ARGUMENTS.split(), "--mdm-cb-path", str(self.codebook)]
        before = os.times()
        done = subprocess.run([*command, *more], capture_output=True, text=True, check=False)
        _, _, user, system, wall = (a - b for a, b in zip(os.times(), before, strict=True))
        for line in done.stdout.splitlines():
            if re.search(pattern, line):
                # It reads the wall clock and we count CPU time, so it gets back any time it waited.
                return float(re.split(r"\|+", line)[column]) * max(1, wall / (user + system))
        raise ValueError(f"{self.program} printed no throughput: {done.stderr.strip()[:300]}")
