# SPDX-License-Identifier: GPL-3.0-or-later
"""A codebook as M points on each edge of its factor graph."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scma_python import _soft_errors, codebook

Points = NDArray[np.complex128]


class Graph:
    """The edges of a factor graph (K, J), by resource and then by user."""

    def __init__(self, matrix: NDArray[np.int64], size: int) -> None:
        self.matrix = matrix
        self.resources, self.users = matrix.shape
        self.size = size
        self.bits = size.bit_length() - 1
        self.resource_of, self.user_of = np.nonzero(matrix)
        self.edges = len(self.user_of)
        self.active = np.unique(self.user_of)
        self.edges_on = [np.flatnonzero(self.resource_of == k) for k in np.unique(self.resource_of)]
        pairs = list(zip(self.resource_of.tolist(), self.user_of.tolist(), strict=True))
        self.kernel = _soft_errors(self.users, self.resources, size, pairs)

    def points(self, cb: codebook) -> Points:
        """The points (E, M) of a codebook, at mean user energy 1."""
        return cb.codewords[self.user_of, self.resource_of] / np.sqrt(cb.mean_energy)

    def codebook(self, points: Points, origin: dict[str, Any] | None = None) -> codebook:
        codewords = np.zeros((self.users, self.resources, self.size), complex)
        codewords[self.user_of, self.resource_of] = points
        return codebook(codewords, origin)

    def energy(self, powers: NDArray[np.float64], by_user: bool) -> Any:
        """The mean codeword energy that `powers` (E, M) make: of all users, or of each edge's."""
        if by_user:
            return np.bincount(self.user_of, powers.sum(1))[self.user_of, None] / self.size
        return powers.sum() / self.size / len(self.active)

    def normalised(self, points: Points, by_user: bool) -> Points:
        return points / np.sqrt(self.energy(points.real**2 + points.imag**2, by_user) + 1e-300)

    def amplitude(self, ebn0: float) -> float:
        """What scales points of mean user energy 1 to a noise variance of 1."""
        return float(np.sqrt(self.bits * 10 ** (ebn0 / 10)))
