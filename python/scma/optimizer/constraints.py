# SPDX-License-Identifier: GPL-3.0-or-later
"""What a codebook must meet, and the pull towards meeting it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..design.points import closest_pair, superimpose
from .graph import Graph, Points

# The pull aims this far inside a limit, so that it gets there in a finite number of steps.
_MARGIN = 0.02


@dataclass(frozen=True)
class Constraints:
    """PAPR and resource distance are those of `scma.inspect`: of the sums on the worst resource."""

    equal_energy: bool = False
    max_papr: float | None = None
    min_resource_distance: float | None = None

    def require_possible(self, graph: Graph) -> None:
        # N discs of diameter d that do not overlap have a mean energy of (N - 1) d² / 8 or more.
        spare_points = sum(graph.size ** len(edges) - 1 for edges in graph.edges_on)
        most = math.sqrt(8 * len(graph.active) / spare_points)
        if (self.min_resource_distance or 0) > most:
            raise ValueError(
                f"min_resource_distance is {self.min_resource_distance:g}; at mean user energy 1 "
                f"no codebook of this shape can pass {most:.4g}, as its sums would not fit"
            )

    def faults(self, graph: Graph, points: Points) -> tuple[float, str]:
        """How far, relatively, the points are from meeting all, and the same in words."""
        found = []
        if self.equal_energy:
            energies = graph.energy(np.abs(points) ** 2, by_user=True)
            words = f"user energies from {energies.min():.4g} to {energies.max():.4g}"
            found.append((np.ptp(energies) - 1e-9, words))
        if self.max_papr is not None:
            powers = [np.abs(superimpose(points[edges])) ** 2 for edges in graph.edges_on]
            papr = 10 * math.log10(max(power.max() / power.mean() for power in powers))
            words = f"a PAPR of {papr:.2f} dB where max_papr is {self.max_papr:g}"
            found.append(((papr - self.max_papr) / 8.7, words))
        if (wanted := self.min_resource_distance) is not None:
            least = min(closest_pair(superimpose(points[edges]))[0] for edges in graph.edges_on)
            words = f"a resource distance of {least:.4g} where min_resource_distance is {wanted:g}"
            found.append((1 - least / wanted, words))
        found = [fault for fault in found if fault[0] > 0]
        return float(sum(size for size, _ in found)), " and ".join(words for _, words in found)

    def pull(self, graph: Graph, points: Points, longest: float) -> Points | None:
        """A move towards the PAPR and the distance asked for, or None if there is no need."""
        if self.max_papr is None and self.min_resource_distance is None:
            return None
        move = np.zeros_like(points)
        for edges in graph.edges_on:
            sums = superimpose(points[edges])
            for squares, by_sum in self._violations(sums):
                table = by_sum.reshape([graph.size] * len(edges))
                slope = np.array(
                    [
                        np.moveaxis(table, u, 0).reshape(graph.size, -1).sum(1)
                        for u in range(len(edges))
                    ]
                )
                slope -= slope.mean(1, keepdims=True)
                # Polyak's step, which would end a single linear violation.
                move[edges] -= slope * squares / (np.vdot(slope, slope).real + 1e-30)
        largest = np.abs(move).max()
        return move * min(1, longest / largest) if largest else None

    def _violations(self, sums: Points) -> list[tuple[float, Points]]:
        """Each limit's sum of squared violations, and half its gradient by the sums."""
        found = []
        if self.max_papr is not None:
            found.append(_too_high(sums, 10 ** (self.max_papr / 20) * (1 - _MARGIN / 4)))
        if self.min_resource_distance is not None:
            found.append(_too_close(sums, self.min_resource_distance * (1 + _MARGIN)))
        return found


def _too_high(sums: Points, crest: float) -> tuple[float, Points]:
    sizes: NDArray[np.float64] = np.abs(sums) + 1e-30
    rms = math.sqrt(np.mean(sizes**2))
    excess = np.maximum(sizes - crest * rms, 0)
    return excess @ excess, sums * (excess / sizes - excess.sum() * crest / rms / len(sums))


def _too_close(sums: Points, distance: float) -> tuple[float, Points]:
    plane = sums.view(float).reshape(-1, 2)
    apart, neighbours = cKDTree(plane).query(plane, k=5, distance_upper_bound=distance)
    first, rank = np.nonzero((apart < distance) & (neighbours != np.arange(len(sums))[:, None]))
    second, lack = neighbours[first, rank], distance - apart[first, rank]
    # Sums that coincide need some direction to part in.
    offset = sums[second] - sums[first] + 1e-12 * np.sign(second - first)
    push = lack * offset / np.abs(offset)
    slope = np.zeros_like(sums)
    np.add.at(slope, first, push)
    np.add.at(slope, second, -push)
    return lack @ lack, slope
