# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures of one user and of one resource."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .points import SAME_POINT, closest_pair, superimpose


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


def _cleaned(distance: float) -> float:
    return distance if distance > SAME_POINT else 0.0


@dataclass(frozen=True)
class UserMeasures:
    """diversity: the fewest resources on which two of the user's codewords differ.
    product_distance: the least product of two codewords' distances on the resources where they
        differ.
    coding_gain: distance² / energy.
    papr_db: the largest codeword energy over the mean.
    """

    user: int
    resources: list[int]
    energy: float
    distance: float
    product_distance: float
    diversity: int
    coding_gain: float
    papr_db: float

    @classmethod
    def of(cls, codewords: NDArray[Any], user: int) -> "UserMeasures":
        own = codewords[user]
        resources = np.flatnonzero(own.any(axis=1))
        energies = (np.abs(own) ** 2).sum(axis=0)
        energy = float(energies.mean())
        if not energy:
            return cls(user, resources.tolist(), 0.0, 0.0, 0.0, 0, 0.0, 0.0)
        first, second = np.triu_indices(own.shape[1], 1)
        apart = np.abs(own[resources][:, first] - own[resources][:, second])
        differ = apart > SAME_POINT
        distance = _cleaned(float(np.linalg.norm(apart, axis=0).min()))
        diversity = int(differ.sum(axis=0).min())
        product = float(np.where(differ, apart, 1).prod(axis=0).min()) if diversity else 0.0
        papr_db = _decibels(energies.max() / energy)
        gain = distance**2 / energy
        return cls(user, resources.tolist(), energy, distance, product, diversity, gain, papr_db)


@dataclass(frozen=True)
class ResourceMeasures:
    """distance: the least between two sums; None on a resource that no user is on.
    coding_gain: distance² / energy.
    papr_db: the largest energy of a sum over the mean.
    """

    resource: int
    users: list[int]
    energy: float
    distance: float | None
    uniquely_decodable: bool
    coding_gain: float | None
    papr_db: float | None

    @classmethod
    def of(cls, codewords: NDArray[Any], resource: int) -> "ResourceMeasures":
        users = np.flatnonzero(codewords[:, resource].any(axis=1))
        if not users.size:
            return cls(resource, [], 0.0, None, True, None, None)
        sums = superimpose(codewords[users, resource])
        energies = np.abs(sums) ** 2
        energy = float(energies.mean())
        distance = _cleaned(closest_pair(sums)[0])
        if not energy:
            return cls(resource, users.tolist(), 0.0, 0.0, False, 0.0, None)
        papr_db = _decibels(energies.max() / energy)
        gain = distance**2 / energy
        return cls(resource, users.tolist(), energy, distance, distance > 0, gain, papr_db)
