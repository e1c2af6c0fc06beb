# SPDX-License-Identifier: GPL-3.0-or-later
"""The system distance: the least distance between two superimposed codewords.

Two superimposed codewords differ by a sum of one codeword difference for each user. The search
holds one side of the users' sums in a k-d tree and streams the other side's past it. A partial
sum is dropped once the resources that it completes already put it beyond the best found.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from .points import SAME_POINT

_CHUNK = 2**16
_SMALL_TREE = 2**17
_LARGE_TREE = 2**21
# Work is counted in partial sums formed, so that the outcome is the same on every machine.
_LOOKUP_WORK = 100
_FIRST_WORK = 2 * 10**8
_MOST_WORK = 3 * 10**9


class _TooLarge(Exception):
    pass


def system_distance(codewords: NDArray[Any]) -> tuple[float, bool]:
    """The distance for (J, K, M) codewords of energy near 1, and whether it is exact.

    When the search is too large to finish, the distance is the least it came upon.
    """
    search = _Search(codewords[codewords.any(axis=(1, 2))])
    exact = search.run()
    return (search.least if search.least > SAME_POINT else 0.0), exact


def _differences(user: NDArray[Any]) -> NDArray[np.complex128]:
    """The distinct differences of two codewords, up to sign, shortest first: (n, K)."""
    first, second = np.triu_indices(user.shape[1], 1)
    differences = np.ascontiguousarray((user[:, first] - user[:, second]).T)
    keys = np.rint(differences.view(float) * 1e12).astype(np.int64)
    keys *= np.sign(keys[np.arange(len(keys)), (keys != 0).argmax(axis=1)])[:, None]
    differences = differences[np.unique(keys, axis=0, return_index=True)[1]]
    return differences[np.argsort(np.linalg.norm(differences, axis=1), kind="stable")]


def _closing_order(edges: NDArray[np.bool_]) -> list[int]:
    """The users in an order that completes resources early."""
    order: list[int] = []
    left = edges.copy()
    while left.any():
        waiting = left.sum(axis=0)
        users = np.flatnonzero(left[:, np.where(waiting, waiting, len(left) + 1).argmin()])
        order += users.tolist()
        left[users] = False
    return order


class _Search:
    def __init__(self, codewords: NDArray[Any]) -> None:
        codewords = codewords[_closing_order(codewords.any(axis=2))]
        self.edges = codewords.any(axis=2)
        self.zero = np.zeros((1, codewords.shape[1]), complex)
        self.halves = [_differences(user) for user in codewords]
        self.least = min(float(np.linalg.norm(half[0])) for half in self.halves)
        self.work_left = 0

    def run(self) -> bool:
        users = list(range(len(self.halves)))
        cut = min(n for n in [*users, len(users)] if self._count(users[n:]) <= _SMALL_TREE)
        if self._meet(users[cut:], users[:cut], _FIRST_WORK):
            return True
        # A large distance prunes little. The first users' sums that survive are still few
        # enough to hold, which leaves fewer users to stream.
        for held in range(cut - 1, 0, -1):
            is_worth_it = self._count(users[held:]) * _LOOKUP_WORK <= _MOST_WORK
            if is_worth_it and self._meet(users[:held], users[held:], _MOST_WORK):
                return True
            if is_worth_it and self.work_left < 0:
                return False
        return self._meet(users[cut:], users[:cut], _MOST_WORK)

    def _count(self, users: list[int]) -> int:
        return math.prod(2 * len(self.halves[user]) + 1 for user in users)

    def _spend(self, work: int) -> None:
        self.work_left -= work
        if self.work_left < 0:
            raise _TooLarge

    def _meet(self, held: list[int], streamed: list[int], work: int) -> bool:
        """Lower `least` to the true distance, or return False if that takes too much."""
        self.work_left = work
        try:
            tree = self._tree(held)
            for sums in self._sums(streamed):
                self._spend(len(sums) * _LOOKUP_WORK)
                distances, _ = tree.query(sums.view(float), distance_upper_bound=self.least)
                self.least = min(self.least, float(distances.min()))
        except _TooLarge:
            return False
        return True

    def _tree(self, users: list[int]) -> cKDTree:
        parts, count = [self.zero], 1
        for sums in self._sums(users):
            self.least = min(self.least, float(np.linalg.norm(sums, axis=1).min()))
            count += 2 * len(sums)
            if count > _LARGE_TREE:
                raise _TooLarge
            parts += [sums, -sums]
        return cKDTree(np.concatenate(parts).view(float), balanced_tree=False)

    def _sums(self, users: list[int]) -> Iterator[NDArray[np.complex128]]:
        """In chunks, up to sign, the promising sums in which one of these users or more errs."""
        waiting = self.edges.sum(axis=0) - self.edges[users].cumsum(axis=0)
        choices = [np.vstack([self.zero, self.halves[u], -self.halves[u]]) for u in users]
        # Errors of few users come first: they are quick, and usually give a tight bound.
        for first in reversed(range(len(users))):
            levels = [self.halves[users[first]], *choices[first + 1 :]]
            yield from self._extend(self.zero, levels, waiting[first:] == 0)

    def _extend(
        self, sums: NDArray[Any], levels: list[NDArray[Any]], complete: NDArray[np.bool_]
    ) -> Iterator[NDArray[np.complex128]]:
        if not levels:
            yield sums
            return
        choices = levels[0]
        changing = complete[0] & choices.any(axis=0)
        settled = (np.abs(sums[:, complete[0] & ~changing]) ** 2).sum(axis=1)
        order = np.argsort(settled, kind="stable")
        stride = max(1, _CHUNK // len(choices))
        for start in range(0, len(sums), stride):
            # An equal distance is no better, and in a lattice there are very many.
            bound = self.least**2 * (1 - 1e-12)
            chosen = order[start : start + stride]
            if self.least <= SAME_POINT or settled[chosen[0]] >= bound:
                return
            self._spend(len(chosen) * len(choices) + 4000)
            cost = np.repeat(settled[chosen, None], len(choices), axis=1)
            for resource in np.flatnonzero(changing):
                offset = sums[chosen, resource, None] + choices[:, resource]
                cost += offset.real**2 + offset.imag**2
            parent, choice = np.nonzero(cost < bound)
            if parent.size:
                self._spend(parent.size * sums.shape[1])
                extended = sums[chosen[parent]] + choices[choice]
                yield from self._extend(extended, levels[1:], complete[1:])
