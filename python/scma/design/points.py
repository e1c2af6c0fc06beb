# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations in the plane: their labels, their sums and their least distance."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Two points closer than this, at codeword energy 1, differ by rounding error alone.
SAME_POINT = 1e-9


def gray_labelled(points: NDArray[Any]) -> NDArray[Any]:
    """Reorder the last axis so that the n-th point gets the label Gray(n)."""
    place = np.arange(points.shape[-1])
    return points[..., np.argsort(place ^ (place >> 1))]


def superimpose(constellations: Iterable[NDArray[Any]]) -> NDArray[np.complex128]:
    """Every sum of one point from each constellation; the last one's index runs fastest."""
    sums = np.zeros(1, complex)
    for points in constellations:
        sums = np.add.outer(sums, points).ravel()
    return sums


def closest_pair(points: NDArray[Any]) -> tuple[float, int, int]:
    """The least distance between two of the points, and their indices.

    A sweep, since importing SciPy's k-d tree takes longer than a whole design.
    """
    # Along an axis, a grid would put whole columns of points at one place.
    turned = points * np.exp(0.7j)
    order = np.argsort(turned.real)
    swept = turned[order]
    least, pair = np.inf, (0, 0)
    left = np.arange(len(points))
    for gap in range(1, len(points)):
        left = left[left + gap < len(points)]
        offsets = swept[left + gap] - swept[left]
        near = offsets.real < least
        left = left[near]
        if not left.size:
            break
        distances = np.abs(offsets[near])
        best = distances.argmin()
        if distances[best] < least:
            least, pair = distances[best], (order[left[best]], order[left[best] + gap])
    return float(least), int(min(pair)), int(max(pair))
