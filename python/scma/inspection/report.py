# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that can be said of a codebook without simulating it."""

import math
import os
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from .._arrays import noise_variance
from ..catalogue import display_name, load_codebook
from ..design.bounds import CHANNELS, UnionBound, paper_bound
from ..design.distance import system_distance
from ..design.measures import ResourceMeasures, UserMeasures
from ..design.udcg import group_of
from ..scma_python import codebook
from .facts import Bounds, Facts
from .text import as_text

FORMAT = "gr-scma inspection"
VERSION = 1
DEFAULT_EBN0 = (10, 15, 20, 25, 30)


class Report(Facts):
    def __repr__(self) -> str:
        return as_text(self)

    def to_dict(self) -> dict[str, Any]:
        """What `gr-scma inspect --json` prints."""
        cb, measures = self.codebook, asdict(self)
        del measures["codebook"]
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": measures.pop("name"),
            "users": cb.users,
            "resources": cb.resources,
            "size": cb.size,
            "mean_energy": cb.mean_energy,
            "fingerprint": cb.fingerprint,
            "origin": cb.origin,
            "factor_graph": cb.factor_graph.tolist(),
            **measures,
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the constellations, save them if given a path, and return the Matplotlib figure."""
        from .plot import draw

        return draw(self.codebook, self.name, path)


def inspect(
    cb: codebook | str | os.PathLike[str], ebn0: float | Iterable[float] = DEFAULT_EBN0
) -> Report:
    """Measure a codebook, or the one that a name or a file stands for. Print the result.

    ebn0: where to evaluate the bounds, in dB. They take most of the time; () leaves them out.
    """
    cb = load_codebook(cb)
    cb._require_listable()
    points = _checked_ebn0(ebn0)
    unit = codebook(cb.codewords / math.sqrt(cb.mean_energy))
    codewords = unit.codewords
    per_user = [UserMeasures.of(codewords, user) for user in range(cb.users)]
    per_resource = [ResourceMeasures.of(codewords, resource) for resource in range(cb.resources)]
    active = [user for user in per_user if user.resources]
    resource_distance = min(r.distance for r in per_resource if r.distance is not None)
    distance, exact = system_distance(codewords)
    return Report(
        codebook=cb,
        name=display_name(cb),
        system_distance=distance,
        system_distance_exact=exact,
        resource_distance=resource_distance,
        uniquely_decodable=resource_distance > 0,
        user_distance=min(user.distance for user in active),
        product_distance=min(user.product_distance for user in active),
        diversity=min(user.diversity for user in active),
        papr_db=max(r.papr_db for r in per_resource if r.papr_db is not None),
        per_user=per_user,
        per_resource=per_resource,
        closed_forms=_closed_forms(cb),
        bounds=_bounds(unit, points, distance, resource_distance) if points else [],
    )


def _checked_ebn0(ebn0: Any) -> list[float]:
    points = list(ebn0) if np.iterable(ebn0) and not isinstance(ebn0, str) else [ebn0]
    for point in points:
        if not isinstance(point, int | float | np.integer | np.floating) or not -50 <= point <= 100:
            raise ValueError(f"ebn0 holds {point!r}; each must be from -50 to 100 dB")
    return [float(point) for point in points]


def _closed_forms(cb: codebook) -> dict[str, float | None] | None:
    """The paper's formulas for a UDCG design, on the scale of the other figures."""
    group = group_of(cb)
    if group is None:
        return None
    scale = math.sqrt(cb.factor_graph.sum() / cb.users * group.codeword_energy() / 2)
    distances = {
        "phase_distance": group.phase_distance(),
        "ring_distance": group.ring_distance(),
        "codeword_distance": group.codeword_distance(),
    }
    return {
        **{name: None if value is None else value / scale for name, value in distances.items()},
        "superimposed_energy": group.superimposed_energy() / scale**2,
        "codeword_energy": group.codeword_energy() / scale**2,
    }


def _bounds(
    unit: codebook, points: list[float], distance: float, resource_distance: float
) -> list[Bounds]:
    union = UnionBound(unit.codewords)
    users, resources = (int(unit.factor_graph.any(axis=axis).sum()) for axis in (0, 1))
    bounds = []
    for channel in CHANNELS:
        for ebn0 in points:
            noise_var = noise_variance(unit, ebn0)
            value, error = union.at(noise_var, channel, distance) or (None, None)
            shape = users, resources, unit.size
            papers = paper_bound(shape, resource_distance, noise_var, channel)
            bounds.append(Bounds(channel, ebn0, value, error, papers))
    return bounds
