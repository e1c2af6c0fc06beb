# SPDX-License-Identifier: GPL-3.0-or-later
"""The UDCG mode: an evolutionary search over r, t, ε and the interleaving together."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..design.graph import allocate, spread
from ..design.group import Group
from ..design.points import closest_pair, gray_labelled, superimpose
from .graph import Graph, Points
from .job import STEP, Job
from .ranking import Candidate, Ranking

_JUDGING = 24
_GENERATION = 16
_PARENTS = 6
_FRESH_UNTIL, _VARIED_UNTIL = 0.2, 0.7
_FINALS = ((0.85, 12), (0.95, 3))  # the share of the budget, and the candidates measured again
# Nearer sums would be one to a receiver that works in single precision.
_LEAST_DISTANCE = 1e-5


@dataclass(frozen=True)
class Member:
    """On a user's second resource, ring n moves to rings[n] and phase n to phases[n]."""

    group: Group
    rings: tuple[int, ...]
    phases: tuple[int, ...]

    @classmethod
    def of(cls, group: Group) -> "Member":
        """With the paper's interleaving."""
        count = 2**group.r
        second = group.base(interleaved=True)[:count][np.arange(count) ^ np.arange(count) >> 1]
        phases = np.rint(np.angle(second) * count / (2 * math.pi)).astype(int) % count
        return cls(group, tuple(range(len(group.radii)))[::-1], tuple(phases.tolist()))

    def points(self, graph: Graph) -> Points:
        group = self.group
        ring = np.exp(2j * np.pi * np.array(self.phases) / len(self.phases))
        second = np.outer(gray_labelled(group.radii[list(self.rings)]), gray_labelled(ring))
        mother = np.array([group.base(), second.ravel()])
        return graph.points(spread(graph.matrix, mother, group.angles[allocate(graph.matrix)], {}))

    def parameters(self) -> dict[str, Any]:
        group = self.group
        return {
            "r": group.r,
            "step": group.step if len(self.rings) > 1 else None,
            "epsilon": list(group.epsilon),
            "a": group.a,
            "ring_order": list(self.rings),
            "phase_order": list(self.phases),
        }

    def varied(self, rng: np.random.Generator) -> "Member":
        group, reach = self.group, 10 ** rng.uniform(-1.7, -0.4)
        if rng.random() < 0.1:
            r = int(np.clip(group.r + rng.choice([-1, 1]), 1, group.size.bit_length() - 1))
            return Member.of(replace(group, r=r, step=group.step or group.a))
        if rng.random() < 0.35:
            if rng.random() < len(self.rings) / (len(self.rings) + len(self.phases)):
                return replace(self, rings=_reordered(self.rings, rng))
            return replace(self, phases=_reordered(self.phases, rng))
        factors = np.exp(reach * rng.standard_normal(1 + len(group.epsilon)))
        step, *epsilon = _rounded(factors * [group.step, *group.epsilon])
        return replace(self, group=replace(group, step=step, epsilon=tuple(epsilon)))


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def _reordered(order: tuple[int, ...], rng: np.random.Generator) -> tuple[int, ...]:
    """With two places swapped, or all moved along, or taken at an odd stride."""
    places, choice = np.arange(len(order)), rng.random()
    if choice < 0.5:
        pair = rng.integers(len(order), size=2)
        places[pair] = places[pair[::-1]]
    else:
        stride = 1 if choice < 0.7 else rng.integers(len(order)) | 1
        places = (stride * places + rng.integers(len(order))) % len(order)
    return tuple(order[place] for place in places)


def _random_member(like: Group, rng: np.random.Generator) -> Member:
    r = int(rng.integers(1, like.size.bit_length()))
    step, *epsilon = _rounded([10 ** rng.uniform(-1, 0.4), *rng.uniform(0.2, 3, len(like.epsilon))])
    member = Member.of(replace(like, r=r, step=step, epsilon=tuple(epsilon)))
    return replace(member, phases=_reordered(member.phases, rng)) if rng.random() < 0.5 else member


def search(job: Job, ranking: Ranking, restarts: bool) -> None:
    graph = job.task.graph

    def measure(member: Member) -> Candidate | None:
        points = member.points(graph)
        fullest = max(graph.edges_on, key=len)
        if closest_pair(superimpose(points[fullest]))[0] < _LEAST_DISTANCE:
            job.budget.spend(STEP)
            return None
        return ranking.measure(points, member, guess)

    start = ranking.best
    group, guess = start.design.group, start.score.ebn0
    ranking.open_trial(_JUDGING)
    ranking.add("exploring", ranking.again, [start])
    generation = 0
    while (room := int(job.budget.steps_until(_VARIED_UNTIL) / _JUDGING)) > 0:
        generation += 1
        rng, parents = job.task.random(generation), ranking.candidates[:_PARENTS]
        fresh = restarts and job.budget.used < _FRESH_UNTIL
        members = [
            _random_member(group, rng)
            if fresh
            else parents[rng.integers(len(parents))].design.varied(rng)
            for _ in range(min(room, _GENERATION))
        ]
        known = {candidate.design for candidate in ranking.candidates}
        guess = parents[0].score.ebn0
        job.budget.spend(STEP)
        ranking.add("exploring", measure, [m for m in dict.fromkeys(members) if m not in known])

    for until, count in _FINALS:
        chosen = ranking.candidates[:count]
        if (steps := job.budget.steps_until(until) / len(chosen)) > _JUDGING:
            ranking.open_trial(steps)
            ranking.add("comparing", ranking.again, chosen)
