# SPDX-License-Identifier: GPL-3.0-or-later
"""The Eb/N0 that a codebook needs, measured with the exact detector."""

import math
from dataclasses import dataclass

import numpy as np

from ..._arrays import detect
from ...scma_python import codebook
from .graph import Graph, Points
from .job import Job
from .sampling import Batch, draw, usual_ebn0, usual_slope

ITERATIONS = 10
HIGHEST_EBN0 = 80.0
_LOWEST_EBN0 = -20.0
_PART = 2048


@dataclass(frozen=True)
class Score:
    """Eb/N0 in dB by channel, their weighted mean, and its standard error.

    A codebook with an error floor scores above HIGHEST_EBN0, the more so the higher the floor.
    """

    ebn0: dict[str, float]
    mean: float
    error: float


def judge(
    job: Job, points: Points, codewords: int, trial: int, guess: dict[str, float] | None = None
) -> Score:
    """All codebooks of one `trial` meet the same noise, which sharpens their differences."""
    task = job.task
    ebn0, variance = {}, 0.0
    for channel, weight in task.weights.items():
        first = guess[channel] if guess else usual_ebn0(task.graph, channel, task.ber)
        curve = _Curve(job, points, channel, trial)
        ebn0[channel], error = curve.crossing(first, max(codewords, 512))
        variance += (weight * error) ** 2
    mean = sum(weight * ebn0[channel] for channel, weight in task.weights.items())
    return Score(ebn0, mean, math.sqrt(variance))


def bit_errors(graph: Graph, cb: codebook, batch: Batch, ebn0: float, uplink: bool) -> np.ndarray:
    """The share of each codeword's bits that the detector gets wrong, times its weight."""
    count, amplitude = len(batch.weights), graph.amplitude(ebn0)
    points = cb.codewords[graph.user_of, graph.resource_of].astype(np.complex64)
    faded = batch.gains * points[np.arange(graph.edges), batch.sent[:, graph.user_of]]
    firsts = [edges[0] for edges in graph.edges_on]
    used = graph.resource_of[firsts]
    y = batch.noise / amplitude
    y[:, used] += np.add.reduceat(faded, firsts, axis=1)
    if uplink:
        gains = np.ones((count, graph.users, graph.resources), np.complex64)
        gains[:, graph.user_of, graph.resource_of] = batch.gains
    else:
        gains = np.ones((count, graph.resources), np.complex64)
        gains[:, used] = batch.gains[:, firsts]
    llr = detect(cb, y, amplitude**-2, gains, ITERATIONS, "exact")[:, graph.active]
    bits = batch.sent[:, graph.active, None] >> np.arange(graph.bits, dtype=np.uint8)[::-1] & 1
    return ((llr > 0) != bits).reshape(count, -1).mean(1) * batch.weights


class _Curve:
    def __init__(self, job: Job, points: Points, channel: str, trial: int) -> None:
        self._job, self._channel, self._trial = job, channel, trial
        self._cb = job.task.graph.codebook(points)

    def crossing(self, ebn0: float, codewords: int) -> tuple[float, float]:
        """Where the BER is the task's, and the standard error of that, in dB."""
        slope = usual_slope(self._channel, self._job.task.ber)
        below, above, boldness = -math.inf, math.inf, 1.0
        ebn0 = min(ebn0, HIGHEST_EBN0)
        # Close in on few codewords, then take the rest of the way along the usual slope.
        for count, near, tries in ((max(codewords // 8, 512), 0.4, 12), (codewords, 0.25, 2)):
            for _ in range(tries):
                excess, error = self._log_excess(ebn0, count)
                estimate = ebn0 + excess / slope
                if excess > 0 and ebn0 == HIGHEST_EBN0:
                    return estimate, error / slope
                if abs(excess) < max(near, error):
                    ebn0 = min(estimate, HIGHEST_EBN0)
                    break
                below, above = (ebn0, above) if excess > 0 else (below, ebn0)
                ebn0 = min(max(ebn0 + boldness * excess / slope, _LOWEST_EBN0), HIGHEST_EBN0)
                boldness *= 1.5
                if not below < ebn0 < above and math.isfinite(below + above):
                    ebn0 = (below + above) / 2
            below, above, boldness = -math.inf, math.inf, 1.0
        return estimate, error / slope

    def _log_excess(self, ebn0: float, codewords: int) -> tuple[float, float]:
        """log(BER / the task's), and its standard error."""
        job, task, channel = self._job, self._job.task, self._channel

        def sums(first: int) -> tuple[float, float]:
            count = min(_PART, codewords - first)
            rng = task.random(self._trial, list(task.weights).index(channel), first)
            batch = draw(task.graph, channel, task.ber, count, rng)
            errors = bit_errors(task.graph, self._cb, batch, ebn0, channel == "rayleigh-uplink")
            job.budget.spend(count // len(task.weights))
            return errors.sum(), (errors**2).sum()

        total, squares = np.sum(job.crew.parts(sums, list(range(0, codewords, _PART))), axis=0)
        if not total:
            return -3.0, 1.0
        return max(math.log(total / codewords / task.ber), -3.0), math.sqrt(squares) / total
