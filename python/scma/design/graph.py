# SPDX-License-Identifier: GPL-3.0-or-later
"""Factor graphs (K, J), and the placing of constellations on their edges."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import whole_number
from ..scma_python import codebook

MAX_USERS = 64
MAX_RESOURCES = 32
MAX_SIZE = 256
MAX_RESOURCE_BITS = 20


def regular_graph(resources: int, degree: int) -> NDArray[np.int64]:
    """A user for each choice of `degree` resources, in falling binary order."""
    resources = whole_number("resources", resources, 1, MAX_RESOURCES)
    degree = whole_number("degree", degree, 1, resources, ", the number of resources")
    users = math.comb(resources, degree)
    if users > MAX_USERS:
        raise ValueError(
            f"resources is {resources} and degree is {degree}, which makes {users} users; "
            f"at most {MAX_USERS} are allowed"
        )
    graph = np.zeros((resources, users), np.int64)
    for user, chosen in enumerate(combinations(range(resources), degree)):
        graph[chosen, user] = 1
    return graph


def checked_graph(factor_graph: ArrayLike) -> NDArray[np.int64]:
    """A user's own graph as an array, or a ValueError that says what is wrong with it."""
    wanted = "it must have a row of 0 and 1 for each resource, and a column for each user"
    try:
        graph = np.asarray(factor_graph)
    except ValueError:
        raise ValueError(f"factor_graph has rows of unequal length; {wanted}") from None
    if graph.ndim != 2:
        raise ValueError(f"factor_graph has shape {graph.shape}; {wanted}")
    whole_number("the number of rows of factor_graph", graph.shape[0], 1, MAX_RESOURCES)
    whole_number("the number of columns of factor_graph", graph.shape[1], 1, MAX_USERS)
    for entry in graph.ravel().tolist():
        if entry not in (0, 1):
            raise ValueError(f"factor_graph holds {entry!r}; {wanted}")
    unplaced = np.flatnonzero(~(graph == 1).any(axis=0))
    if unplaced.size:
        raise ValueError(
            f"factor_graph puts user {unplaced[0]} on no resource; each column must hold a 1"
        )
    return (graph == 1).astype(np.int64)


def allocate(graph: NDArray[np.int64]) -> NDArray[np.int64]:
    """The constellation of each edge, (k + u) mod d_f with both counted from 1; -1 off edges."""
    resource = np.arange(1, len(graph) + 1)[:, None]
    return np.where(graph, (resource + graph.cumsum(axis=1)) % graph.sum(axis=1).max(), -1)


def spread(
    graph: NDArray[np.int64], mother: NDArray[Any], phases: NDArray[Any], origin: dict[str, Any]
) -> codebook:
    """Lay the rows of `mother` in turn on each user's resources, turned by `phases` (K, J).

    The result has mean codeword energy 1.
    """
    row = (graph.cumsum(axis=0) - 1) % len(mother)
    edges = (graph * np.exp(1j * phases))[:, :, None] * mother[row]
    return normalised(edges.transpose(1, 0, 2), origin)


def normalised(codewords: NDArray[Any], origin: dict[str, Any]) -> codebook:
    energy = (np.abs(codewords) ** 2).sum(axis=1).mean()
    # Adding zero clears the sign of -0, which would show in files.
    return codebook(codewords / np.sqrt(energy) + 0j, origin)
