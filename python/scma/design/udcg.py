# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebooks from a uniquely decomposable constellation group.

Zhang et al., "SCMA Codebook Design Based on Uniquely Decomposable Constellation Groups",
IEEE Transactions on Wireless Communications, 2021, sections III and IV.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import positive_number, whole_number
from ..scma_python import codebook
from .graph import MAX_RESOURCE_BITS, MAX_SIZE, allocate, checked_graph, regular_graph, spread
from .group import Group
from .points import SAME_POINT, closest_pair, superimpose

CRITERIA = {"superimposed": Group.superimposed_gain, "codebook": Group.codebook_gain}
_PAPER_STEPS = tuple(n / 20 for n in range(1, 40))
_LARGEST_RADIUS = 1e6
_LARGEST_EPSILON = 64


def udcg(
    size: int = 4,
    r: int = 1,
    step: str | float = "superimposed",
    resources: int = 4,
    degree: int = 2,
    epsilon: float | Iterable[float] = (1, 2),
    a: float = 0.5,
    *,
    factor_graph: ArrayLike | None = None,
    step_grid: Iterable[float] | None = None,
) -> codebook:
    """Design a codebook of mean codeword energy 1. Its `origin` holds the step that was used.

    size: M, the codewords of one user.
    r: each constellation has M / 2^r rings of 2^r points.
    step: the distance t between rings. "superimposed" (t_c) searches for the best coding gain
        on one resource, "codebook" (t_x) for that of one user. It is unused with one ring.
    resources, degree: there is a user for each choice of `degree` of the resources.
    epsilon: constellations 1 and 2 are turned by ∓π / 2^(r + ε) with the first ε, 3 and 4 with
        the second, and so on. Where more are needed, each is the last plus 1.
    a: the radius of the innermost ring.
    factor_graph: an array (K, J) of 0 and 1, in place of `resources` and `degree`.
    step_grid: the steps to search, in place of the paper's 0.05, 0.10, ... 1.95.

    Raises ValueError if two sums on one resource coincide.
    """
    size = _checked_size(size)
    bits = size.bit_length() - 1
    r = whole_number("r", r, 1, bits, f" at size {size}")
    a = positive_number("a", a, _LARGEST_RADIUS)
    graph = (
        regular_graph(resources, degree) if factor_graph is None else checked_graph(factor_graph)
    )
    count = int(graph.sum(axis=1).max())
    if count * bits > MAX_RESOURCE_BITS:
        raise ValueError(
            f"size is {size} with {count} users on a resource, which makes 2^{count * bits} "
            f"superimposed points; at most 2^{MAX_RESOURCE_BITS} are allowed"
        )
    group = Group(size, r, count, _checked_epsilon(epsilon, count // 2), a, step=0.0)
    group = replace(group, step=_choose_step(group, step, step_grid))
    _require_unique_sums(group)

    origin: dict[str, Any] = {
        "method": "udcg",
        "size": size,
        "r": r,
        "step": group.step if r < bits else None,
        "criterion": step if isinstance(step, str) and r < bits else None,
        "epsilon": list(group.epsilon),
        "a": a,
    }
    mother = np.array([group.base(), group.base(interleaved=True)])
    return spread(graph, mother, group.angles[allocate(graph)], origin)


def _checked_size(size: int) -> int:
    allowed = [2**bits for bits in range(1, MAX_SIZE.bit_length())]
    if np.ndim(size) or size not in allowed:
        raise ValueError(f"size is {size!r}; it must be a power of two from 2 to {MAX_SIZE}")
    return int(size)


def _positive_numbers(name: str, given: Any, most: float) -> list[float]:
    several = np.iterable(given) and not isinstance(given, str)
    values = [positive_number(name, value, most) for value in (given if several else [given])]
    if not values:
        raise ValueError(f"{name} is empty; it must hold at least one number above 0")
    return values


def _checked_epsilon(epsilon: float | Iterable[float], needed: int) -> tuple[float, ...]:
    values = _positive_numbers("epsilon", epsilon, _LARGEST_EPSILON)
    while len(values) < needed:
        values.append(values[-1] + 1)
    return tuple(values[: max(needed, 1)])


def _choose_step(group: Group, step: str | float, grid: Iterable[float] | None) -> float:
    one_ring = len(group.radii) == 1
    if isinstance(step, str):
        if step not in CRITERIA:
            raise ValueError(f'step is {step!r}; it must be "superimposed", "codebook" or a number')
        steps = _positive_numbers("step_grid", _PAPER_STEPS if grid is None else grid, 1e6)
        return 0.0 if one_ring else _best_step(group, step, tuple(steps))
    if one_ring and step in (0, None):
        return 0.0
    return positive_number("step", step, _LARGEST_RADIUS)


@lru_cache(maxsize=256)
def _best_step(group: Group, criterion: str, steps: tuple[float, ...]) -> float:
    """The paper's Algorithm 1. Of steps that tie but for rounding, the first wins."""
    gains = np.array([CRITERIA[criterion](replace(group, step=step)) for step in steps])
    return steps[int(np.argmax(gains >= gains.max() * (1 - 1e-9)))]


def _require_unique_sums(group: Group) -> None:
    """The paper's proof covers pairs of constellations, and sums of three can coincide."""
    constellations = group.constellations()
    distance, *pair = closest_pair(superimpose(constellations))
    if distance > SAME_POINT * math.sqrt(group.codeword_energy()):
        return
    sums = []
    for index in pair:
        labels = np.unravel_index(index, [group.size] * group.count)
        sums.append(" + ".join(f"C{n}[{label}]" for n, label in enumerate(labels)))
    point = np.round(superimpose(constellations)[pair[0]], 4) + 0j
    epsilon = ", ".join(f"{value:g}" for value in group.epsilon)
    step = f", step {group.step:g}" if len(group.radii) > 1 else ""
    raise ValueError(
        f"the design with size {group.size}, r {group.r}, a {group.a:g}{step} and epsilon "
        f"{epsilon} is not uniquely decomposable: the sums {sums[0]} and {sums[1]} are both "
        f"{point:.4f}; choose another {'step or ' if step else ''}epsilon"
    )


def group_of(cb: codebook) -> Group | None:
    """The group that a codebook was made from, if its origin says so and its values agree."""
    origin = cb.origin
    if origin.get("method") != "udcg":
        return None
    try:
        r, step, epsilon, a = (origin[key] for key in ("r", "step", "epsilon", "a"))
        again = udcg(cb.size, r, step or 0, epsilon=epsilon, a=a, factor_graph=cb.factor_graph)
    except (KeyError, TypeError, ValueError):
        return None
    if not np.allclose(again.codewords, cb.codewords):
        return None
    count = int(cb.factor_graph.sum(axis=1).max())
    return Group(cb.size, int(r), count, tuple(again.origin["epsilon"]), a, step or 0.0)
