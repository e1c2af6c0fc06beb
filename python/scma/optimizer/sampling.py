# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling: strong noise and deep fades are drawn often, and weighted down."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .graph import Graph

CHANNELS = ("awgn", "rayleigh", "rayleigh-uplink")
Reals = NDArray[np.float32]


class Batch(NamedTuple):
    sent: NDArray[np.uint8]  # (N, J)
    gains: NDArray[np.complex64]  # (N, E)
    noise: NDArray[np.complex64]  # (N, K), for a noise variance of 1
    weights: Reals  # (N,), of mean 1

    def part(self, first: int, count: int) -> "Batch":
        rows = slice(first, first + count)
        return Batch(self.sent[rows], self.gains[rows], self.noise[rows], self.weights[rows])


def usual_ebn0(graph: Graph, channel: str, ber: float) -> float:
    """Roughly the Eb/N0 in dB that a good codebook needs: Shannon's limit plus a gap."""
    rate = len(graph.active) * graph.bits / len(graph.edges_on)
    limit = 10 * math.log10((2**rate - 1) / rate)
    if channel == "awgn":
        return limit + 10 * math.log10(math.log(1 / ber) / 2.2)
    return limit + 5 * math.log10(1 / ber) - 2.5


def usual_slope(channel: str, ber: float) -> float:
    """Roughly how far log BER falls with each dB."""
    return 0.17 * math.log(1 / ber) if channel == "awgn" else 0.43


def draw(graph: Graph, channel: str, ber: float, count: int, rng: np.random.Generator) -> Batch:
    """Codewords that estimate any error rate without bias, and one near `ber` cheaply."""
    sent = rng.integers(0, graph.size, (count, graph.users), np.uint8)
    dimensions = 2 * graph.resources
    # An error takes about this much noise power in one real dimension, in variances.
    surplus = 1.1 * math.log(1 / ber) if channel == "awgn" else 3.0
    spread = 1 + surplus / dimensions
    parts = rng.standard_normal((count, dimensions), np.float32) * math.sqrt(spread / 2)
    weights = spread**graph.resources * np.exp(
        np.einsum("ij,ij->i", parts, parts) * (1 / spread - 1)
    )
    if channel == "awgn":
        gains = np.ones((count, graph.edges), np.complex64)
    else:
        fades = _downlink_fades if channel == "rayleigh" else _uplink_fades
        gains, fade_weights = fades(graph, ber, count, rng)
        weights *= fade_weights
    return Batch(sent, gains, parts.view(np.complex64), weights)


def _mean_powers(ber: float) -> Reals:
    """Equally likely mean powers of a gain: two usual, one shallow and one deep fade."""
    return np.array([1, 1, 0.8 * ber**0.25, ber**0.5], np.float32)


def _excess(powers: Reals, means: Reals) -> Any:
    """How much more often the mixture gives these powers than Rayleigh fading does."""
    return sum(np.exp(powers * (1 - 1 / mean)) / mean for mean in means.tolist()) / len(means)


def _downlink_fades(
    graph: Graph, ber: float, count: int, rng: np.random.Generator
) -> tuple[NDArray[np.complex64], Reals]:
    means, shape = _mean_powers(ber), (count, graph.resources)
    powers = rng.standard_exponential(shape, np.float32) * rng.choice(means, shape)
    # A phase common to all users changes nothing.
    gains = np.sqrt(powers).astype(np.complex64).take(graph.resource_of, axis=1)
    return gains, 1 / _excess(powers, means).prod(1)


def _uplink_fades(
    graph: Graph, ber: float, count: int, rng: np.random.Generator
) -> tuple[NDArray[np.complex64], Reals]:
    """One user at a time fades deeply, since the weights of all at once would scatter."""
    means, shape = _mean_powers(ber)[1:], (count, graph.edges)
    faded = rng.choice(graph.active, (count, 1)) == graph.user_of
    gains = rng.standard_normal((count, 2 * graph.edges), np.float32).view(np.complex64)
    gains *= np.sqrt(np.where(faded, rng.choice(means, shape), 1) / 2)
    excess = _excess(np.abs(gains) ** 2, means)
    by_user = [excess[:, graph.user_of == user].prod(1) for user in graph.active]
    return gains, 1 / np.mean(by_user, axis=0)
