# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share: taking turns, and the rows they report."""

import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from aff3ct import Aff3ct


@dataclass(frozen=True)
class Row:
    """A median, and its ratio to the thing it is held against."""

    case: str
    value: float
    unit: str
    ratio: float | None = None
    against: str = ""
    target: float | None = None  # the least ratio that meets it


@dataclass(frozen=True)
class Context:
    """A peer is None unless its path was given; rows then come without that ratio."""

    repeats: int = 5
    aff3ct: Aff3ct | None = None
    against: Path | None = None  # another checkout
    srsran: Path | None = None

    def in_turn(self, measures: Mapping[str, Callable[[], float]]) -> dict[str, float]:
        """Each measure's median. They take turns, so a change in the clock rate hits all alike."""
        rounds = [[measure() for measure in measures.values()] for _ in range(self.repeats)]
        return dict(zip(measures, map(statistics.median, zip(*rounds, strict=True)), strict=True))


def rate(
    work: Callable[[], object], amount: float, clock: Callable[[], float] = time.process_time
) -> float:
    """Millions of `amount` a second, by default a CPU-second of all this process's threads."""
    start = clock()
    work()
    return amount / (clock() - start) / 1e6
