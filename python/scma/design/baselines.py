# SPDX-License-Identifier: GPL-3.0-or-later
"""The five designs that the UDCG paper compares itself with, for 4 resources and 6 users.

Where the source could not be opened, the design is a reconstruction of its idea. Its origin
then holds "reconstruction": True, and what was "assumed".
"""

from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scma_python import codebook
from .graph import allocate, regular_graph, spread
from .qam import pam, qam

_GRAPH = regular_graph(4, 2)
_EVEN_PHASES = allocate(_GRAPH) * np.pi / 3

# The 2015 competition codebook: the phase of each edge in degrees, in its own order of users.
_OCB_DEGREES = np.array(
    [
        [np.nan, 0, 144, np.nan, -91.409, np.nan],
        [-144, np.nan, -51.635, np.nan, np.nan, 0],
        [np.nan, -144, np.nan, 0, np.nan, -51.635],
        [0, np.nan, np.nan, -91.409, 144, np.nan],
    ]
)
_OCB_AMPLITUDES = 0.2243, 0.7851
_OCB_STARTS_SMALL = [0, 4]  # these users take the mother's two rows in the other order

_GAM_THETA = {4: 0.0635, 8: 0.08, 16: 0.06}


def _origin(method: str, source: str, assumed: str = "") -> dict[str, Any]:
    origin = {"method": method, "source": source, "reconstruction": bool(assumed)}
    return {**origin, "assumed": assumed} if assumed else origin


def ocb(size: int) -> codebook:
    """The original codebook: real constellations, rotated and shuffled into two complex axes."""
    if size == 4:
        small, large = _OCB_AMPLITUDES
        mother = np.array([[large, -small, small, -large], [small, large, -large, -small]])
        assumed = ""
    else:
        angle = np.arctan(2) / 2  # gives a square its largest product distance
        rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        square = rotation @ np.array([[1, 1, -1, -1], [1, -1, 1, -1]])
        # At M = 8 a diagonal of the square, shortened to the length of a side.
        second = square if size == 16 else np.array([[1, -1], [1, -1]]) / np.sqrt(2)
        mother = (square[:, :, None] + 1j * second[:, None, :]).reshape(2, size)
        imaginary = "the same" if size == 16 else "two points a side's length apart"
        assumed = (
            f"real parts from a square rotated by atan(2)/2, imaginary parts from {imaginary}; "
            "the edge phases of M = 4"
        )
    graph = np.isfinite(_OCB_DEGREES).astype(np.int64)
    phases = np.radians(np.nan_to_num(_OCB_DEGREES))
    origin = _origin("ocb", "Taherzadeh et al. 2014", assumed)
    codewords = spread(graph, mother, phases, origin).codewords.copy()
    codewords[_OCB_STARTS_SMALL] = spread(graph, mother[::-1], phases, origin).codewords[
        _OCB_STARTS_SMALL
    ]
    return codebook(codewords, origin)


def gam(size: int) -> codebook:
    """Golden angle modulation: a spiral's points, dealt out to the two resources."""
    n = np.arange(1, size + 1)
    spiral = np.sqrt(n) * np.exp(2j * np.pi * ((1 - np.sqrt(5)) / 2 + _GAM_THETA[size]) * n)
    signs = np.repeat([1, -1], size // 4)
    half = np.array([spiral[::2], spiral[::-2] * signs])
    phases = allocate(_GRAPH) * 2 * np.pi / (3 * size)
    origin = _origin("gam", "Mheich et al. 2019")
    origin |= {"theta": _GAM_THETA[size], "note": "user phases are allocated as in UDCG"}
    return spread(_GRAPH, np.hstack([half, -half]), phases, origin)


def crcb(size: int) -> codebook:
    """Constellation rotation: the users of a resource send PAM at evenly spaced angles."""
    levels = pam(size)
    # Inner levels become outer ones, so that neighbours on one resource part on the other.
    swapped = levels - np.sign(levels) * size
    assumed = (
        "Gray PAM at 0, 60 and 120 degrees, allocated as in UDCG; "
        "inner and outer levels change places on the second resource"
    )
    origin = _origin("crcb", "Zhou et al. 2017", assumed)
    return spread(_GRAPH, np.array([levels, swapped]), _EVEN_PHASES, origin)


def lcrcb(size: int) -> codebook:
    """Low-density spreading: a user repeats one QAM symbol, rotated on each resource."""
    assumed = "Gray QAM repeated on both resources at 0, 60 and 120 degrees, allocated as in UDCG"
    origin = _origin("lcrcb", "Gao et al. 2017", assumed)
    return spread(_GRAPH, qam(size)[None], _EVEN_PHASES, origin)


def lcb(size: int) -> codebook:
    """A lattice codebook: the codewords are cut from the densest lattice in four dimensions."""
    points = _label_by_nearness(_cut_from_d4(size))
    first, second = ((points - points.mean(axis=0)) @ np.kron(np.eye(2), [[1], [1j]])).T
    # After this rotation any two Gaussian-integer vectors differ in both entries.
    second = second * np.exp(1j * np.pi / 4)
    assumed = (
        "a least-energy cut of the lattice D4, rotated for full diversity and labelled by "
        "pairwise swaps; 0, 60 and 120 degrees, allocated as in UDCG"
    )
    origin = _origin("lcb", "Zhang et al. 2019", assumed)
    return spread(_GRAPH, np.array([first + second, first - second]), _EVEN_PHASES, origin)


def _cut_from_d4(size: int) -> NDArray[np.int64]:
    """The `size` points nearest a centre, for the centre that gives the least energy.

    All in integers, so that ties fall the same way on every machine.
    """
    lattice = np.array([p for p in product(range(-2, 3), repeat=4) if sum(p) % 2 == 0])
    cuts = [
        lattice[np.argsort(((4 * lattice - quarters) ** 2).sum(axis=1), kind="stable")[:size]]
        for quarters in product(range(5), range(3), range(3), range(3))
    ]
    return min(cuts, key=lambda cut: size * (cut**2).sum() - (cut.sum(axis=0) ** 2).sum())


def _label_by_nearness(points: NDArray[np.int64]) -> NDArray[np.int64]:
    """Swap labels until no swap lowers the bits in which nearest neighbours differ."""
    labels = range(len(points))
    bits_apart = np.array([[(m ^ n).bit_count() for m in labels] for n in labels])

    def cost(labelled: NDArray[np.int64]) -> int:
        neighbours = ((labelled[:, None] - labelled) ** 2).sum(axis=2) == 2
        return int(bits_apart[neighbours].sum())

    while True:
        swaps = [points.copy() for _ in combinations(labels, 2)]
        for swapped, (m, n) in zip(swaps, combinations(labels, 2), strict=True):
            swapped[[m, n]] = points[[n, m]]
        best = min(swaps, key=cost)
        if cost(best) >= cost(points):
            return points
        points = best
