# SPDX-License-Identifier: GPL-3.0-or-later
"""Cut points into batches, and keep the workers busy until each point has enough.

Batches have fixed bounds and are added up in order, and a point ends with the first batch that
meets its limits. Batches run ahead of that one are not counted. So the counts do not depend on
the number of workers, on their timing or on interruptions.
"""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

from .._progress import Progress
from .checkpoint import Batch, Checkpoint
from .experiment import Experiment
from .settings import Limits
from .tally import Tally
from .workers import Workers

# A batch is a quarter of the work before it, from about a millisecond up to about a second.
_LEAST_WORK, _MOST_WORK = 2**20, 2**30
_LEAST_TRIALS = 16
_POLL_SECONDS = 0.25


@dataclass(frozen=True)
class Request:
    """A curve to measure, at rising Eb/N0."""

    label: str
    experiment: Experiment
    ebn0: tuple[float, ...]
    limits: Limits
    context: str = ""  # shown with the label in the progress


class Measurement:
    """One point on its way to its limits."""

    def __init__(self, request: Request, ebn0: float, checkpoint: Checkpoint) -> None:
        self.request, self.ebn0 = request, ebn0
        self.tally = Tally.empty(request.experiment.cb.users)
        self.under_way = 0
        self._name = request.experiment.name_of(ebn0)
        self._checkpoint = checkpoint
        self._max_trials = -(-request.limits.max_bits // request.experiment.trial_bits)
        self._handed_out = 0

    def _batch_from(self, first: int) -> Batch:
        work = self.request.experiment.trial_work
        size = max(_LEAST_TRIALS, _LEAST_WORK // work, min(first // 4, _MOST_WORK // work))
        return self._name, first, min(size, self._max_trials - first)

    def is_finished(self) -> bool:
        """Count the batches that have arrived, and say whether they are enough."""
        errors = self.request.limits.errors
        while self.tally.trials < self._max_trials and self.tally.frames.total < errors:
            arrived = self._checkpoint.batches.get(self._batch_from(self.tally.trials))
            if arrived is None:
                return False
            self.tally += arrived
        return True

    def next_batch(self) -> Batch | None:
        """The first batch that is neither finished nor handed out."""
        while self._handed_out < self._max_trials:
            batch = self._batch_from(self._handed_out)
            self._handed_out += batch[2]
            if batch not in self._checkpoint.batches:
                return batch
        return None

    @property
    def is_handed_out(self) -> bool:
        return self._handed_out >= self._max_trials

    @property
    def bits(self) -> int:
        return sum(self.request.experiment.user_bits(self.tally))


class _Curve:
    """Points are measured in turn, since one below min_ber ends the curve."""

    def __init__(self, request: Request, checkpoint: Checkpoint) -> None:
        self.points = [Measurement(request, ebn0, checkpoint) for ebn0 in request.ebn0]
        self.finished = 0
        self._min_ber = request.limits.min_ber

    def open_points(self) -> Iterator[Measurement]:
        while self.finished < len(self.points) and self.points[self.finished].is_finished():
            point = self.points[self.finished]
            self.finished += 1
            if point.tally.bits.total < self._min_ber * point.bits:
                del self.points[self.finished :]
        for point in self.points[self.finished : self.finished + 1 if self._min_ber else None]:
            if not point.is_finished():
                yield point


class _Dispatcher:
    def __init__(self, curves: list[_Curve], workers: Workers, checkpoint: Checkpoint) -> None:
        self._curves, self._workers, self._checkpoint = curves, workers, checkpoint
        self._under_way: dict[Future[Tally], tuple[Measurement, Batch]] = {}

    def open_points(self) -> Iterator[Measurement]:
        return (point for curve in self._curves for point in curve.open_points())

    def _least_served(self) -> Measurement | None:
        """A point's second batch may prove needless, so every point gets a first one before."""
        best = None
        for point in self.open_points():
            if not point.is_handed_out and (best is None or point.under_way < best.under_way):
                best = point
                if not best.under_way:
                    break
        return best

    def fill(self, capacity: int) -> None:
        while len(self._under_way) < capacity and (point := self._least_served()):
            if batch := point.next_batch():
                future = self._workers.submit(point.request.experiment, point.ebn0, *batch[1:])
                self._under_way[future] = point, batch
                point.under_way += 1

    def collect(self) -> None:
        if not self._under_way:
            time.sleep(_POLL_SECONDS)
        for future in wait(self._under_way, _POLL_SECONDS, FIRST_COMPLETED).done:
            point, batch = self._under_way[future]
            self._checkpoint.add(batch, self._workers.result(future))
            point.under_way -= 1
            del self._under_way[future]

    def rescue(self) -> None:
        """Keep the batches that finished while the run was being stopped."""
        for future, (_, batch) in self._under_way.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                self._checkpoint.add(batch, future.result())


def measure(
    requests: Sequence[Request], workers: Workers, checkpoint: Checkpoint, progress: Progress
) -> list[list[Measurement]]:
    """The finished points of each request."""
    curves = [_Curve(request, checkpoint) for request in requests]
    points = sum(len(curve.points) for curve in curves)
    dispatcher = _Dispatcher(curves, workers, checkpoint)
    try:
        while point := next(dispatcher.open_points(), None):
            capacity = workers.capacity()
            dispatcher.fill(capacity)
            done = points - sum(len(curve.points) - curve.finished for curve in curves)
            status = _status_of(point) if capacity else "waiting for a worker"
            progress.show(done / points, f"{done}/{points} points, {status}")
            dispatcher.collect()
    finally:
        dispatcher.rescue()
    return [curve.points for curve in curves]


def _status_of(point: Measurement) -> str:
    request = point.request
    return (
        f"{request.context} {request.label} at {point.ebn0:g} dB: {point.tally.frames.total} of "
        f"{request.limits.errors} frame errors in {point.bits:.2g} bits"
    ).lstrip()
