# SPDX-License-Identifier: GPL-3.0-or-later
"""Stochastic gradient descent through unrolled message passing."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from ..simulate.threshold import HIGHEST_DB
from .graph import Graph, Points
from .job import STEP, Job
from .labels import better_order, bit_counts
from .sampling import Batch, draw, usual_ebn0, usual_slope

_LARGEST_PART = 1024
_DRAWN_AT_ONCE = 4096
_FOLLOWED_SHARE = 0.15
# Through all ten rounds, the gradient is mostly chaos.
_ROUNDS = 5
_STEEPEST = 25.0
_RELABELLINGS = 3
_REPAIRS = 300


@dataclass(frozen=True)
class Recipe:
    """Pairs hold the first and the last value of a geometric series.

    rate: the move of a point in one update, times the bits of a codeword.
    ease: the BER trained at, over the task's. More errors make a smoother landscape.
    bend: how freely points leave a linear codebook, from 0 to 1. Fewer unknowns need fewer samples.
    temperature: of the soft count. Near 1 it follows the BER; higher, it is less noisy.
    """

    rate: tuple[float, float]
    ease: tuple[float, float]
    bend: float
    temperature: float


@dataclass(frozen=True)
class Design:
    """Points in the order that shows their structure; `order` (J, M) lists them by label."""

    points: Points
    order: NDArray[np.int64] | None = None
    # The Eb/N0 that each channel was last seen to need, above the usual.
    offsets: dict[str, float] = field(default_factory=dict)

    def labelled(self, graph: Graph) -> Points:
        if self.order is None:
            return self.points
        return np.take_along_axis(self.points, self.order[graph.user_of], 1)


class _Channel:
    """One channel's samples, and an Eb/N0 that follows the BER to be trained at."""

    def __init__(
        self, job: Job, name: str, recipe: Recipe, batch: int, rng: np.random.Generator
    ) -> None:
        self._job, self._name, self._recipe = job, name, recipe
        parts = math.ceil(batch / _LARGEST_PART)
        self._part = batch // parts
        self._streams = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=parts)]
        self._stocks: list[list[Batch]] = [[] for _ in range(parts)]
        self._fall: float | None = None
        self.offset = 0.0

    def slopes(self, points: Points, ber: float) -> tuple[Points, NDArray[np.float64]]:
        """The gradient of the Eb/N0 needed, in dB, and the confusion on the same scale."""
        graph, recipe, count = self._job.task.graph, self._recipe, self._part
        ebn0 = usual_ebn0(graph, self._name, ber) + self.offset
        amplitude = graph.amplitude(ebn0)
        scaled = (points * amplitude).astype(np.complex64)
        how = _ROUNDS, recipe.temperature, count * _FOLLOWED_SHARE, _STEEPEST

        def evaluate(part: int) -> Any:
            if not (stock := self._stocks[part]):
                firsts = range(0, _DRAWN_AT_ONCE, count)
                drawn = draw(graph, self._name, ber, len(firsts) * count, self._streams[part])
                stock += [drawn.part(first, count) for first in firsts]
            return graph.kernel.evaluate(scaled, *stock.pop(), *how)

        results = self._job.pools.parts(evaluate, list(range(len(self._stocks))))
        totals: list[Any] = [sum(values) for values in zip(*results, strict=True)]
        _, errors, gradient, confusion = totals
        expected = ber * count * len(results) * len(graph.active) * graph.bits
        gradient *= amplitude / expected
        # Scaling all points is the same as raising Eb/N0, so the gradient holds the fall a dB.
        fall = -float(np.vdot(gradient, points).real) * math.log(10) / 20
        self._fall = fall if self._fall is None else 0.95 * self._fall + 0.05 * fall
        change = 0.05 * min(errors / expected - 1, 2) / usual_slope(self._name, ber)
        self.offset += min(change, HIGHEST_DB - ebn0)
        fall = max(self._fall, 0.1)
        return gradient / fall, confusion / (expected * fall)


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** min(share, 1))


def _filter(size: int, bend: float) -> NDArray[np.complex128]:
    """Keeps a move's linear part, scales the rest by `bend`, and drops its mean."""
    degree = bit_counts(np.arange(size))
    walsh = hadamard(size, complex)
    return (walsh * np.select([degree == 0, degree == 1], [0, 1], bend)) @ walsh / size


def train(
    job: Job, design: Design, recipe: Recipe, steps: int, updates: int, rng: np.random.Generator
) -> Design:
    """Spend `steps` on at most `updates` moves of Adam, and relabel a few times on the way."""
    task, graph, constraints = job.task, job.task.graph, job.task.constraints
    equal = constraints.equal_energy
    updates = max(min(updates, steps), 1)
    batch = max(steps * STEP // updates, STEP)
    channels = {name: _Channel(job, name, recipe, batch, rng) for name in task.weights}
    for name, channel in channels.items():
        channel.offset = design.offsets.get(name, 0.0)
    allowed = _filter(graph.size, recipe.bend)
    points = graph.normalised(design.points, equal)
    order = (
        np.tile(np.arange(graph.size), (graph.users, 1)) if design.order is None else design.order
    )
    rows = np.arange(graph.edges)[:, None]
    gradient, momentum = np.zeros_like(points), np.zeros_like(points)
    power = np.zeros((graph.edges, 1))
    confusion = np.zeros((graph.users, graph.size, graph.size))

    for update in range(1, updates + 1):
        ber = min(task.ber * _between(recipe.ease, 1.3 * update / updates), max(task.ber, 0.03))
        by_label = rows, order[graph.user_of]
        gradient[:] = 0
        for name, channel in channels.items():
            slope, confused = channel.slopes(points[by_label], ber)
            gradient[by_label] += task.weights[name] * slope
            confusion += task.weights[name] * confused
        gradient -= points * graph.energy((gradient.conj() * points).real, equal)
        move = gradient @ allowed
        momentum += 0.1 * (move - momentum)
        power += 0.02 * ((move.real**2 + move.imag**2).mean(1, keepdims=True) - power)
        rate = _between(recipe.rate, update / updates) / graph.bits
        scale = rate / (1 - 0.9**update) / np.sqrt(power / (1 - 0.98**update) + 1e-20)
        points = graph.normalised(points - scale * momentum, equal)
        if (pull := constraints.pull(graph, points, 2 * rate)) is not None:
            points = graph.normalised(points + pull @ allowed, equal)
        if update % max(updates // _RELABELLINGS, 30) == 0:
            order = np.array(
                [own[better_order(c)] for own, c in zip(order, confusion, strict=True)]
            )
            confusion[:] = 0
        job.budget.spend(batch)

    offsets = {name: channel.offset for name, channel in channels.items()}
    return Design(_repaired(job, points, allowed), order, offsets)


def _repaired(job: Job, points: Points, allowed: NDArray[np.complex128]) -> Points:
    graph, constraints = job.task.graph, job.task.constraints
    points = graph.normalised(points - points.mean(1, keepdims=True), constraints.equal_energy)
    for _ in range(_REPAIRS):
        if not constraints.faults(graph, points)[0]:
            break
        if (pull := constraints.pull(graph, points, 0.02)) is None:
            break
        points = graph.normalised(points + pull @ allowed, constraints.equal_energy)
        job.budget.spend(STEP // 2)
    return points
