# SPDX-License-Identifier: GPL-3.0-or-later
"""The candidates of a search, best first."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ..simulate.threshold import HIGHEST_DB
from .graph import Points
from .job import STEP, Job
from .judge import Score, judge

Item = TypeVar("Item")
# Closing in on the crossing adds about this share to the codewords of a measurement.
_JUDGING_OVERHEAD = 1.5
# In the ranking, a limit missed by 1% counts as this many dB, and any miss as at least 0.3.
_PRICE_OF_FAULTS = 0.3


@dataclass(frozen=True)
class Candidate:
    """`design` is what its mode made the labelled `points` from; `fault` is 0 within the limits."""

    points: Points
    design: Any
    score: Score
    fault: float

    @property
    def rank(self) -> float:
        return self.score.mean + (self.fault > 0) * _PRICE_OF_FAULTS * (1 + 100 * self.fault)


def describe(ebn0: dict[str, float]) -> str:
    return ", ".join(
        f"{channel} {value:.2f} dB" if value < HIGHEST_DB else f"{channel} never"
        for channel, value in ebn0.items()
    )


class Ranking:
    """Scores compare within one trial. `best` is the newest trial's best within the limits."""

    def __init__(self, job: Job, start: Candidate) -> None:
        self._job = job
        self.candidates: list[Candidate] = []
        self.best = start
        self._trial = 0
        self._codewords = 0

    def open_trial(self, steps: float) -> None:
        """From now on, measure each candidate afresh with about this many steps."""
        self._trial += 1
        self._codewords = int(steps * STEP / _JUDGING_OVERHEAD)
        self.candidates = []

    def measure(self, points: Points, design: Any, guess: dict[str, float] | None) -> Candidate:
        task = self._job.task
        score = judge(self._job, points, self._codewords, self._trial, guess)
        return Candidate(points, design, score, task.constraints.faults(task.graph, points)[0])

    def again(self, candidate: Candidate) -> Candidate:
        score = judge(
            self._job, candidate.points, self._codewords, self._trial, candidate.score.ebn0
        )
        return replace(candidate, score=score)

    def add(
        self, stage: str, make: Callable[[Item], Candidate | None], items: Iterable[Item]
    ) -> None:
        """Make candidates on all threads, and rank each as it comes."""
        for candidate in self._job.pools.each(make, items):
            if candidate is None:
                continue
            self.candidates = sorted([*self.candidates, candidate], key=lambda c: c.rank)
            leader = min(self.candidates, key=lambda c: (c.fault, c.score.mean))
            if leader.fault <= self.best.fault:
                self.best = leader
            self._job.budget.status = f"{stage}, best {describe(self.best.score.ebn0)}"
