# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's constellation group (its Lemma 2), and its closed forms (its section IV)."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from .points import closest_pair, gray_labelled, superimpose


@dataclass(frozen=True)
class Group:
    """`count` turned copies of one constellation: rings a, a + step, ... of 2^r points each."""

    size: int
    r: int
    count: int
    epsilon: tuple[float, ...]
    a: float
    step: float

    @property
    def radii(self) -> NDArray[np.float64]:
        return self.a + self.step * np.arange(self.size >> self.r)

    @property
    def angles(self) -> NDArray[np.float64]:
        turns = [
            (-1) ** n * math.pi / 2 ** (self.r + self.epsilon[(n - 1) // 2])
            for n in range(1, self.count)
        ]
        return np.array([0.0, *turns])

    def base(self, interleaved: bool = False) -> NDArray[np.complex128]:
        """Constellation 0 by label: Gray(ring) in the high bits, Gray(phase) in the low."""
        radii, phases = self.radii, np.arange(2**self.r)
        if interleaved:
            # The paper's I_d, counted from 0: from half way round, evens first and then odds.
            rolled = np.roll(phases, len(phases) // 2)
            radii, phases = radii[::-1], rolled[np.argsort(rolled % 2, kind="stable")]
        ring = np.exp(2j * np.pi * phases / len(phases))
        return np.outer(gray_labelled(radii), gray_labelled(ring)).ravel()

    def constellations(self) -> NDArray[np.complex128]:
        return np.outer(np.exp(1j * self.angles), self.base())

    def superimposed_energy(self) -> float:
        """The mean of E_c. The paper's cross term is zero, since each ring sums to zero."""
        return self.count * float(np.mean(self.radii**2))

    def superimposed_gain(self) -> float:
        """What t_c maximises, from the true least distance."""
        distance, _, _ = closest_pair(superimpose(self.constellations()))
        return distance**2 / self.superimposed_energy()

    def codeword_energy(self) -> float:
        """The mean of E_x, for a user on two resources."""
        return 2 * float(np.mean(self.radii**2))

    def codeword_distance(self) -> float:
        """d_min^x, for a user on two resources and before interleaving."""
        along_ring = 2 * self.a * math.sin(math.pi / 2**self.r)
        return math.sqrt(2) * (min(along_ring, self.step) if len(self.radii) > 1 else along_ring)

    def codebook_gain(self) -> float:
        """What t_x maximises, from the closed forms."""
        return self.codeword_distance() ** 2 / self.codeword_energy()

    def _least_chord(self) -> float | None:
        """2 sin(θ_min / 2), θ_min being the least angle between points of two constellations."""
        spacing = 2 * math.pi / 2**self.r
        angles = [abs(math.remainder(x - y, spacing)) for x, y in combinations(self.angles, 2)]
        return 2 * math.sin(min(angles) / 2) if angles else None

    def phase_distance(self) -> float | None:
        """d_1: two users each move one place along the innermost ring."""
        chord = self._least_chord()
        return None if chord is None else 2 * self.a * math.sin(math.pi / 2**self.r) * chord

    def ring_distance(self) -> float | None:
        """d_2: one user moves a ring outwards and another a ring inwards."""
        chord = self._least_chord()
        return None if chord is None or len(self.radii) == 1 else self.step * chord
