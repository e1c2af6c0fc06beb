# SPDX-License-Identifier: GPL-3.0-or-later
"""The Eb/N0 that a codebook needs, measured with the exact detector."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._arrays import detect
from ..scma_python import _apply_gains, codebook
from ..simulate.channel import users_apart
from ..simulate.threshold import HIGHEST_DB, find_threshold
from .graph import Graph, Points
from .job import Job
from .sampling import Batch, draw, usual_ebn0, usual_slope

ITERATIONS = 10
_PART = 2048


@dataclass(frozen=True)
class Score:
    """Eb/N0 in dB by channel, their weighted mean, and its standard error.

    A codebook with an error floor scores above HIGHEST_DB, the more so the higher the floor.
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
    firsts = [edges[0] for edges in graph.edges_on]
    used = graph.resource_of[firsts]
    if uplink:
        gains = np.ones((count, graph.users, graph.resources), np.complex64)
        gains[:, graph.user_of, graph.resource_of] = batch.gains
    else:
        gains = np.ones((count, graph.resources), np.complex64)
        gains[:, used] = batch.gains[:, firsts]
    y = _apply_gains(users_apart(cb, batch.sent), gains) + batch.noise / amplitude
    llr = detect(cb, y, amplitude**-2, gains, ITERATIONS, "exact")[:, graph.active]
    bits = batch.sent[:, graph.active, None] >> np.arange(graph.bits, dtype=np.uint8)[::-1] & 1
    return ((llr > 0) != bits).reshape(count, -1).mean(1) * batch.weights


class _Curve:
    def __init__(self, job: Job, points: Points, channel: str, trial: int) -> None:
        self._job, self._channel, self._trial = job, channel, trial
        self._cb = job.task.graph.codebook(points)

    def crossing(self, ebn0: float, codewords: int) -> tuple[float, float]:
        """Where the BER is the task's, and the standard error of that, in dB."""
        ber = self._job.task.ber
        slope = usual_slope(self._channel, ber)
        # Close in on few codewords, and then measure on all.
        for count, near, tries in ((max(codewords // 8, 512), 0.4, 12), (codewords, 0.25, 2)):
            ebn0, error = find_threshold(partial(self._ber, count), ber, ebn0, slope, near, tries)
            if ebn0 > HIGHEST_DB:
                break
        return ebn0, error

    def _ber(self, codewords: int, ebn0: float) -> tuple[float, float]:
        """And its relative standard error."""
        job, task, channel = self._job, self._job.task, self._channel

        def sums(first: int) -> tuple[float, float]:
            count = min(_PART, codewords - first)
            rng = task.random(self._trial, list(task.weights).index(channel), first)
            batch = draw(task.graph, channel, task.ber, count, rng)
            errors = bit_errors(task.graph, self._cb, batch, ebn0, channel == "rayleigh-uplink")
            job.budget.spend(count // len(task.weights))
            return errors.sum(), (errors**2).sum()

        total, squares = np.sum(job.pools.parts(sums, list(range(0, codewords, _PART))), axis=0)
        return total / codewords, math.sqrt(squares) / total if total else 1.0
