# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of what `optimize` is asked for, and the same request as a command."""

import math
import os
import shlex
from collections.abc import Mapping
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from .._checks import number, positive_number, whole_number
from ..catalogue import load_codebook
from ..design.graph import MAX_SIZE, checked_graph, regular_graph
from ..design.udcg import udcg
from ..scma_python import codebook
from ..simulate.settings import Scenario
from .constraints import Constraints
from .sampling import CHANNELS

MODES = ("general", "udcg")
# Training holds 64 bytes a superimposed point on each thread, and visits them all.
MAX_RESOURCE_BITS = 16


def channel_weights(channel: str | Mapping[str, float]) -> dict[str, float]:
    """From a name, a dict of weights, or text such as "awgn=0.3,rayleigh=0.7". They sum to 1."""
    wanted = f"it must be one of {', '.join(CHANNELS)}, or a mix such as awgn=0.3,rayleigh=0.7"
    try:
        if isinstance(channel, str):
            terms = [term.partition("=") for term in channel.split(",")]
            pairs = [(name.strip(), float(value) if sign else 1) for name, sign, value in terms]
        else:
            pairs = list(channel.items())
    except (ValueError, AttributeError):
        pairs = []
    weights = dict(pairs)
    if not pairs or len(weights) < len(pairs) or not set(weights) <= set(CHANNELS):
        raise ValueError(f"channel is {channel!r}; {wanted}")
    for name, weight in pairs:
        if weight != 0:
            positive_number(f"the weight of {name}", weight, 1e9)
    if not (total := math.fsum(weights.values())):
        raise ValueError(f"channel is {channel!r}; at least one weight must be above 0")
    return {name: round(weights[name] / total, 12) for name in CHANNELS if weights.get(name)}


def checked_ber(ber: float) -> float:
    if not (isinstance(ber, Real) and 1e-8 <= ber <= 0.1):
        raise ValueError(f"target_ber is {ber!r}; it must be from 1e-08 to 0.1")
    return float(ber)


def checked_bler(
    scenario: Scenario,
    bler: float | None,
    separable: bool,
    mode: str,
    ber: float,
    limits: Constraints,
) -> float | None:
    """None without a code. Refuses what the chosen kind of search would ignore."""
    if scenario.code == "none":
        if bler is not None or separable:
            raise ValueError("target_bler and separable apply only with a code")
        return None
    if mode != "general" or ber != 1e-4 or limits.max_papr or limits.min_resource_distance:
        raise ValueError(
            "mode, target_ber, max_papr and min_resource_distance apply only with code 'none'"
        )
    return number("target_bler", 1e-2 if bler is None else bler, 1e-3, 0.3)


def checked_constraints(equal: bool, papr: float | None, distance: float | None) -> Constraints:
    if papr is not None and not (isinstance(papr, Real) and 0 < papr <= 100):
        raise ValueError(
            f"max_papr is {papr!r}; it must be above 0 and at most 100 dB, since no peak lies "
            "below the mean"
        )
    if distance is not None:
        distance = positive_number("min_resource_distance", distance, 1e6)
    return Constraints(bool(equal), None if papr is None else float(papr), distance)


def starting_codebook(
    cb: codebook | str | os.PathLike[str] | None,
    size: int | None,
    resources: int | None,
    degree: int | None,
    factor_graph: ArrayLike | None,
) -> codebook:
    """The codebook given, or else a UDCG design of the shape given."""
    if cb is not None:
        if any(value is not None for value in (size, resources, degree, factor_graph)):
            raise ValueError(
                "a starting codebook has its own shape; give either it, or size, resources, "
                "degree and factor_graph"
            )
        start = load_codebook(cb)
        _require_small(start.size, int(start.factor_graph.sum(1).max()))
        return start
    if factor_graph is None:
        graph = regular_graph(
            4 if resources is None else resources, 2 if degree is None else degree
        )
    elif resources is None and degree is None:
        graph = checked_graph(factor_graph)
    else:
        raise ValueError("factor_graph has its own resources and degree; give either it or them")
    size = whole_number("size", 4 if size is None else size, 2, MAX_SIZE)
    _require_small(size, int(graph.sum(1).max()))
    return udcg(size, max(size.bit_length() - 2, 1), factor_graph=graph)


def _require_small(size: int, users: int) -> None:
    if size**users > 2**MAX_RESOURCE_BITS:
        raise ValueError(
            f"size is {size} with {users} users on a resource, which makes {size}^{users} "
            f"superimposed points; the optimiser takes at most 2^{MAX_RESOURCE_BITS}"
        )


def as_command(flags: dict[str, Any]) -> str:
    """The command with these flags. None and False leave a flag out."""
    words = ["gr-scma", "optimize"]
    for name, value in flags.items():
        if value is not None and value is not False:
            words.append("--" + name.replace("_", "-"))
            words += (
                []
                if value is True
                else [str(value).removesuffix(".0") if isinstance(value, float) else str(value)]
            )
    return shlex.join(words)
