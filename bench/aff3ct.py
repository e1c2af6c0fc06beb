# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs an installed AFF3CT and reads its throughput."""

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
        return float(self._row(r"\|\s*demodulate\s*\|", "--sim-stats")[6])

    def simulation_mbps(self) -> float:
        """Mbit/s of its whole simulation, the SIM_THR column."""
        return float(self._row(r"^\s*\d+\.\d+\s*\|")[-2])

    def _row(self, pattern: str, *more: str) -> list[str]:
        command = [str(self.program), *ARGUMENTS.split(), "--mdm-cb-path", str(self.codebook)]
        done = subprocess.run([*command, *more], capture_output=True, text=True, check=False)
        for line in done.stdout.splitlines():
            if re.search(pattern, line):
                return [cell.strip() for cell in re.split(r"\|+", line)]
        raise ValueError(f"{self.program} printed no throughput: {done.stderr.strip()[:300]}")
