# SPDX-License-Identifier: GPL-3.0-or-later
"""The level in dB at which an error rate falls to a target."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

LOWEST_DB, HIGHEST_DB = -20.0, 80.0
# Where few errors or none were seen, the rate counts as this far below the target.
_LEAST_EXCESS = -3.0


def crossing(levels: Sequence[float], rates: Sequence[float], target: float) -> float:
    """On a measured curve, along a line in the rates' logarithm; NaN if it does not cross."""
    for (left, above), (right, below) in pairwise(zip(levels, rates, strict=True)):
        if above >= target >= below > 0 and above > below:
            return left + (right - left) * math.log(above / target) / math.log(above / below)
    return math.nan


def find_threshold(
    measure: Callable[[float], tuple[float, float]],
    target: float,
    start: float,
    slope: float,
    near: float = 0.25,
    tries: int = 12,
) -> tuple[float, float]:
    """By measuring: the level and its standard error. Above HIGHEST_DB there is a floor.

    measure: gives the rate at a level, and its relative standard error.
    slope: roughly how far the rate's logarithm falls with each dB. The last stretch, from a
        rate whose logarithm is `near` the target's, is taken along it.
    """
    below, above, boldness = -math.inf, math.inf, 1.0
    level = min(start, HIGHEST_DB)
    for _ in range(tries):
        rate, error = measure(level)
        excess = max(math.log(rate / target), _LEAST_EXCESS) if rate else _LEAST_EXCESS
        estimate = level + excess / slope
        if abs(excess) < max(near, error) or (excess > 0 and level == HIGHEST_DB):
            break
        below, above = (level, above) if excess > 0 else (below, level)
        level = min(max(level + boldness * excess / slope, LOWEST_DB), HIGHEST_DB)
        boldness *= 1.5
        if not below < level < above and math.isfinite(below + above):
            level = (below + above) / 2
    return estimate, error / slope
