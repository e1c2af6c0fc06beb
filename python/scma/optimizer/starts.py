# SPDX-License-Identifier: GPL-3.0-or-later
"""Random starting points. Each is linear: a codeword is a sum of ± one vector for each bit."""

import numpy as np
from numpy.typing import NDArray

from .graph import Graph, Points


def _from_vectors(graph: Graph, vectors: Points) -> Points:
    signs = 1 - 2 * (np.arange(graph.size) >> np.arange(graph.bits)[:, None] & 1)
    return graph.normalised(vectors @ signs, by_user=False)


def gaussian(graph: Graph, rng: np.random.Generator) -> Points:
    return _from_vectors(graph, rng.standard_normal((graph.edges, 2 * graph.bits)).view(complex))


def _layers(graph: Graph, rng: np.random.Generator) -> NDArray[np.float64]:
    """A rank for each edge: at random, or by a colouring that keeps a user in one layer."""
    if rng.random() < 0.4:
        return rng.random(graph.edges)
    colours = np.full(graph.users, -1)
    neighbours = graph.matrix.T @ graph.matrix > 0
    for user in rng.permutation(graph.active):
        colours[user] = min(set(range(graph.users)) - set(colours[neighbours[user]]))
    return -colours[graph.user_of].astype(float)


def _stacked(
    graph: Graph, carried: NDArray[np.bool_], ranks: NDArray[np.float64], rng: np.random.Generator
) -> Points:
    """The bits that a resource carries add up to one QAM, edges of low rank in its fine steps."""
    vectors = np.zeros(carried.shape, complex)
    for edges in graph.edges_on:
        places = [
            (edge, bit)
            for edge in edges[np.argsort(ranks[edges], kind="stable")]
            for bit in rng.permutation(np.flatnonzero(carried[edge]))
        ]
        for level, place in enumerate(places):
            vectors[place] = 2 ** (level // 2) * 1j ** (level % 2)
    return _from_vectors(graph, vectors)


def layered(graph: Graph, rng: np.random.Generator) -> Points:
    """Each bit is on one of its user's resources: QAM, which message passing never gets lost in."""
    carried = np.zeros((graph.edges, graph.bits), bool)
    load = np.zeros(graph.resources)
    for bit in range(graph.bits):
        for user in rng.permutation(graph.active):
            edges = np.flatnonzero(graph.user_of == user)
            crowding = 10 * carried[edges].sum(1) + load[graph.resource_of[edges]]
            edge = edges[np.argmin(crowding + rng.random(len(edges)))]
            carried[edge, bit] = True
            load[graph.resource_of[edge]] += 1
    return _stacked(graph, carried, _layers(graph, rng), rng) + 0.06 * gaussian(graph, rng)


def nested(graph: Graph, rng: np.random.Generator) -> Points:
    """Each bit is on all of its user's resources, so that each resource alone is decodable."""
    ranks = rng.random(graph.edges)
    # A user that is weak on one resource is strong on another.
    for user in graph.active:
        ranks[graph.user_of == user] -= ranks[graph.user_of == user].mean()
    return _stacked(graph, np.ones((graph.edges, graph.bits), bool), ranks, rng)


def shaken(graph: Graph, points: Points, rng: np.random.Generator) -> Points:
    """The points with one user drawn anew at its energy, or with all of them moved a little."""
    fresh = graph.normalised(gaussian(graph, rng), by_user=True)
    fresh *= np.sqrt(graph.energy(np.abs(points) ** 2, by_user=True))
    if rng.random() < 0.4:
        return points + 0.5 / graph.bits * fresh
    return np.where((graph.user_of == rng.choice(graph.active))[:, None], fresh, points)
