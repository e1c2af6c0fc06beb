# SPDX-License-Identifier: GPL-3.0-or-later
"""Codewords that are linear in their bits: each bit adds or subtracts a vector of its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .graph import Graph, Points

Vectors = NDArray[np.complex128]  # (E, log2 M)


class LinearForm:
    """separable: even bits move only I, and odd bits only Q, which is far cheaper to detect."""

    def __init__(self, graph: Graph, separable: bool, equal_energy: bool) -> None:
        if separable and graph.bits % 2:
            raise ValueError(f"size is {graph.size}; separable needs 4, 16, 64 or 256")
        self.graph, self._separable, self._equal_energy = graph, separable, equal_energy
        places = np.arange(graph.bits)[::-1, None]
        self._signs = 1.0 - 2 * (np.arange(graph.size) >> places & 1)
        # Users of one layer share no resource, so a receiver decodes them side by side.
        layers: dict[int, int] = {}
        for user in graph.active.tolist():
            near = graph.matrix[graph.matrix[:, user] > 0].any(axis=0)
            taken = {layer for other, layer in layers.items() if near[other]}
            layers[user] = min(set(range(graph.users)) - taken)
        self._layer_of = np.array([layers[user] for user in graph.user_of.tolist()])
        self._place_of = np.tril(graph.user_of[:, None] == graph.user_of, -1).sum(axis=1)

    def points(self, vectors: Vectors) -> Points:
        return vectors @ self._signs

    def nearest(self, points: Points) -> Vectors:
        vectors = points @ self._signs.T / self.graph.size
        if self._separable:
            vectors[:, 0::2], vectors[:, 1::2] = vectors[:, 0::2].real, 1j * vectors[:, 1::2].imag
        return self.normalised(vectors + 1e-3 * self.random(np.random.default_rng(0), 0))

    def normalised(self, vectors: Vectors) -> Vectors:
        powers = np.abs(self.points(vectors)) ** 2
        return vectors / np.sqrt(self.graph.energy(powers, self._equal_energy))

    def _gaussian(self, rng: np.random.Generator, rows: int, alike: bool) -> Any:
        bits = self.graph.bits
        if not self._separable:
            return rng.normal(0, 0.5**0.5, (rows, bits, 2)) @ [1, 1j]
        values = rng.standard_normal((rows, bits // 2, 1 if alike else 2))
        return (values * [1, 1j]).reshape(rows, bits)

    def random(self, rng: np.random.Generator, symmetry: float) -> Vectors:
        """symmetry: the share of the variance that a layer's users, and I and Q, have in common."""
        places = self._place_of.max() + 1
        shared = self._gaussian(rng, (self._layer_of.max() + 1) * places, True)
        own = self._gaussian(rng, self.graph.edges, False)
        return symmetry**0.5 * shared[self._layer_of * places + self._place_of] + (
            (1 - symmetry) ** 0.5 * own
        )

    def stacked(self, rng: np.random.Generator, bits_per_resource: float) -> Vectors:
        """A random start whose layers fall in power about as decoding one by one needs."""
        layers = self._layer_of.max() + 1
        ratio = 2 ** (rng.uniform(0, 1.4) * bits_per_resource / layers)
        vectors = self.random(rng, 1)
        for user in self.graph.active:
            # Bits whose vectors are orthogonal do not disturb each other.
            own = vectors[self.graph.user_of == user]
            basis, _, mixing = np.linalg.svd(np.vstack([own.real, own.imag]), full_matrices=False)
            real, imaginary = np.split(basis @ mixing, 2)
            vectors[self.graph.user_of == user] = real + 1j * imaginary
        return self.nearest(self.points(vectors * ratio ** (-self._layer_of[:, None] / 2)))

    def step_sizes(self, vectors: Vectors) -> NDArray[np.float64]:
        """In proportion to each user's amplitude, since the layers differ widely."""
        powers = np.abs(self.points(vectors)) ** 2
        return np.sqrt(self.graph.energy(powers, True) / self.graph.bits)
