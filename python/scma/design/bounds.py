# SPDX-License-Identifier: GPL-3.0-or-later
"""Bounds on the error rates of maximum-likelihood detection, in AWGN and downlink Rayleigh.

In Craig's form, the chance of taking one superimposed codeword for another is a mean over angles
of a product over resources. So the sum over all pairs is a contraction along the factor graph.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .points import superimpose

CHANNELS = ("awgn", "rayleigh")
LEAST_BOUND = 1e-40
_MOST_PRODUCTS = 7 * 10**7
_MOST_ENTRIES = 2**21
_LEAST_DRAWS = 8
# Weights carry their bit errors in an imaginary part so small that products of two vanish. The
# imaginary part of a product of weights then adds up the users' bit errors.
_TINY = 1e-20


def _q(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


def paper_bound(
    shape: tuple[int, int, int], resource_distance: float, noise_var: float, channel: str
) -> float:
    """(M^J - 1) Q(d_min sqrt(Σ|h_k|² / 2σ²)), averaged over the gains.

    The paper takes two codewords to differ on every resource, so this is no true bound.
    """
    users, resources, size = shape
    snr = resource_distance**2 / (4 * noise_var)
    if channel == "awgn":
        pairwise = _q(math.sqrt(2 * resources * snr))
    else:
        p = 0.5 / (1 + snr) / (1 + math.sqrt(snr / (1 + snr)))
        terms = (math.comb(resources - 1 + n, n) * (1 - p) ** n for n in range(resources))
        pairwise = p**resources * sum(terms)
    return (size**users - 1) * pairwise


@dataclass
class _Errors:
    """One user's codeword differences (n, K), each weighed by how often it occurs."""

    differences: NDArray[np.complex128]
    weights: NDArray[Any]

    @classmethod
    def of(cls, user: NDArray[Any], sent: NDArray[Any]) -> "_Errors":
        differences = (user.T[sent, None] - user.T).reshape(-1, len(user))
        flipped = (sent[:, None] ^ np.arange(user.shape[1])).astype(np.uint8)
        wrong_bits = np.unpackbits(flipped.reshape(-1, 1), axis=1).sum(axis=1)
        keys = np.rint(np.ascontiguousarray(differences).view(float) * 1e12).astype(np.int64)
        _, first, kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        weights = np.bincount(kind.ravel()) + 1j * _TINY * np.bincount(kind.ravel(), wrong_bits)
        return cls(differences[first], weights / len(sent))


class UnionBound:
    """The union bound on BER, for (J, K, M) codewords.

    Where all pairs are too many, it is averaged over a seeded sample of sent codewords, each
    still set against every other codeword.
    """

    def __init__(self, codewords: NDArray[Any]) -> None:
        self._codewords = codewords[codewords.any(axis=(1, 2))]
        self._edges = self._codewords.any(axis=2)
        users, _, size = self._codewords.shape
        self._bits = users * (size.bit_length() - 1)
        self._draws = [[_Errors.of(user, np.arange(size)) for user in self._codewords]]
        self.exact = self._affordable([len(errors.weights) for errors in self._draws[0]])
        self._sampled = 0
        if not self.exact:
            self._draws = self._sample()

    def _sample(self) -> list[list[_Errors]]:
        users, _, size = self._codewords.shape
        counts = [n for n in (16, 8, 4, 2, 1) if n < size]
        count = next((n for n in counts if self._affordable([n * (size - 1) + 1] * users)), 0)
        if not count:
            return []
        random = np.random.default_rng(0)
        draws: list[list[_Errors]] = []
        while len(draws) < _LEAST_DRAWS:
            # Each codeword is sent equally often, so that one user's errors count exactly.
            shuffled = [random.permutation(size).reshape(-1, count) for _ in range(users)]
            for sent in zip(*shuffled, strict=True):
                draws.append(list(map(_Errors.of, self._codewords, sent)))
        self._sampled = min(len(draws) * count**users, size**users)
        return draws

    def _steps(self) -> Iterator[tuple[int, list[int], list[int], list[int]]]:
        """Each resource, with the users open before it, on it, and open after it."""
        before: list[int] = []
        for resource in np.flatnonzero(self._edges.any(axis=0)):
            here = np.flatnonzero(self._edges[:, resource]).tolist()
            after = [
                u for u in dict.fromkeys(before + here) if self._edges[u, resource + 1 :].any()
            ]
            yield resource, before, here, after
            before = after

    def _affordable(self, lengths: list[int]) -> bool:
        products = 0
        for _, before, here, after in self._steps():
            products += math.prod(lengths[user] for user in {*before, *here})
            if max(math.prod(lengths[u] for u in users) for users in (here, after)) > _MOST_ENTRIES:
                return False
        return products <= _MOST_PRODUCTS

    def at(self, noise_var: float, channel: str, distance: float) -> tuple[float, float] | None:
        """The bound and its sampling error; None if even a sample is too large."""
        if not self._draws:
            return None
        # The midpoint rule is good to 1%, since the integrand is smooth and even about π/2. In
        # AWGN it narrows to a peak there as the noise falls.
        margin = distance / math.sqrt(2 * noise_var)
        count = 6 if channel == "awgn" else 4
        width = np.pi / (2 * count) / (max(1, margin / 5) if channel == "awgn" else 1)
        sines = np.cos((np.arange(count) + 0.5) * width) ** 2
        sums = np.array([self._sum(draw, noise_var, channel, sines) for draw in self._draws])
        values = np.maximum(sums * width / np.pi / self._bits, LEAST_BOUND)
        if self.exact:
            return float(values[0]), 0.0
        error = float(values.std(ddof=1)) / math.sqrt(len(values))
        if channel == "awgn":
            # Rare close pairs come to dominate: allow for one, at the system distance, unseen.
            error += _q(margin) / 2 / self._sampled
        return float(values.mean()), error

    def _sum(
        self, draw: list[_Errors], noise_var: float, channel: str, sines: NDArray[Any]
    ) -> float:
        tables = {}
        for resource, _, here, _ in self._steps():
            offsets = superimpose(draw[user].differences[:, resource] for user in here)
            shape = [len(draw[user].weights) for user in here]
            tables[resource] = (np.abs(offsets) ** 2 / (4 * noise_var)).reshape(shape)
        return sum(self._contract(draw, tables, channel, sine2) for sine2 in sines)

    def _contract(
        self, draw: list[_Errors], tables: dict[int, NDArray[Any]], channel: str, sine2: float
    ) -> float:
        state = np.ones((), complex)
        for resource, before, here, after in self._steps():
            snr = tables[resource] / sine2
            # The cap keeps products clear of subnormal numbers, which are very slow.
            factor = np.exp(-np.minimum(snr, 140)) if channel == "awgn" else 1 / (1 + snr)
            for axis, user in enumerate(here):
                if user not in before:
                    factor = factor * draw[user].weights.reshape(-1, *[1] * (len(here) - axis - 1))
            axes = {user: axis for axis, user in enumerate({*before, *here})}
            left, right, out = ([axes[u] for u in users] for users in (before, here, after))
            state = np.einsum(state, left, factor, right, out, optimize=["einsum_path", (0, 1)])
        return float(state.imag) / _TINY
