# SPDX-License-Identifier: GPL-3.0-or-later
"""The task that a search works on, and its share of time and cores."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .constraints import Constraints
from .graph import Graph

# A step is the work of this many codewords on each channel.
STEP = 256
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Task:
    """Lower the mean, by `weights`, of the Eb/N0 in dB that each channel needs for `ber`."""

    graph: Graph
    weights: dict[str, float]
    ber: float
    constraints: Constraints
    seed: int

    def random(self, *purpose: int) -> np.random.Generator:
        """A stream of its own for each purpose, so that threads cannot change a result."""
        return np.random.default_rng([self.seed, len(purpose), *purpose])


class Spent(Exception):
    """The time is up, or the search was interrupted."""


class Budget:
    """Counts work in steps. A budget in seconds is turned into steps at the rate seen so far."""

    def __init__(
        self, seconds: float | None, steps: int | None, show: Callable[[float, str], None]
    ) -> None:
        self.seconds, self.steps = seconds, steps
        self.status = "measuring the start"
        self.binding = False  # until set, the time may run out unnoticed
        self.cancelled = False
        self._show = show
        self._began = time.monotonic()
        self._codewords = 0
        self._lock = threading.Lock()

    @property
    def steps_done(self) -> int:
        return self._codewords // STEP

    @property
    def used(self) -> float:
        by_time = (time.monotonic() - self._began) / (self.seconds or math.inf)
        return max(by_time, self.steps_done / (self.steps or math.inf))

    def steps_until(self, share: float) -> float:
        """The steps that can still be taken before this share of the budget is used."""
        left = math.inf if self.steps is None else share * self.steps - self.steps_done
        if self.seconds is not None:
            elapsed = time.monotonic() - self._began
            left = min(left, (share * self.seconds - elapsed) * max(self.steps_done, 1) / elapsed)
        return left

    def spend(self, codewords: int) -> None:
        with self._lock:
            self._codewords += codewords
            self._show(min(self.used, 1), self.status)
        late = self.seconds is not None and time.monotonic() - self._began > self.seconds
        if self.cancelled or (late and self.binding):
            raise Spent


class ThreadPools:
    """Threads for whole candidates, and others for the parts of one candidate's batch."""

    def __init__(self, workers: int) -> None:
        self._pools = [ThreadPoolExecutor(workers) for _ in range(2)] if workers > 1 else []

    def each(self, job: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return self._pools[0].map(job, items) if self._pools else map(job, items)

    def parts(self, job: Callable[[Item], Result], items: list[Item]) -> list[Result]:
        shared = self._pools and len(items) > 1
        return list(self._pools[1].map(job, items) if shared else map(job, items))

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Job:
    task: Task
    budget: Budget
    pools: ThreadPools
