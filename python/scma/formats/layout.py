# SPDX-License-Identifier: GPL-3.0-or-later
"""Work out which axis of an array is which.

A layout names the axes: J user, K resource, M codeword, C real and imaginary part. "KMJ" has an
axis for each. In "K,JM" users and codewords share the second axis, codewords running faster.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scma_python import _check_shape

Axes = tuple[str, ...]

_SIDE_BY_SIDE_OR_STACKED = ["K,JM", "JK,M", "JM,K", "M,JK", "K,MJ", "MJ,K"]
_WITH_PARTS_IN_COLUMNS = ["JK,MC", "JK,CM", "K,JMC", "K,JCM", "JM,KC", "JM,CK"]


def parse_layout(layout: str) -> Axes:
    text = re.sub(r"[\s()×X]", "", str(layout).upper())
    axes = tuple(text.split(",") if "," in text else text)
    if "".join(sorted("".join(axes))) not in ("JKM", "CJKM") or not all(axes):
        raise ValueError(
            f"layout is {layout!r}; it must name J (user), K (resource) and M (codeword) once "
            "each, and may name C (real and imaginary part), as in 'KMJ', 'JKMC' or 'K,JM'"
        )
    return axes


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take an array as a codebook."""

    array: NDArray[Any]
    axes: Axes
    lengths: dict[str, int]

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.lengths["J"], self.lengths["K"], self.lengths["M"]

    @property
    def layout(self) -> str:
        return ("," if any(len(axis) > 1 for axis in self.axes) else "").join(self.axes)

    @property
    def splits_users(self) -> bool:
        """Whether the number of users is a guess, their axis being shared."""
        return "J" not in self.axes

    def _arranged(self, array: NDArray[Any]) -> NDArray[Any]:
        letters = "".join(self.axes)
        split = array.reshape([self.lengths[letter] for letter in letters])
        return split.transpose([letters.index(letter) for letter in "JKMC" if letter in letters])

    @property
    def codewords(self) -> NDArray[np.complex128]:
        values = self._arranged(self.array)
        if values.ndim == 3:
            return values.astype(complex)
        return np.ascontiguousarray(values, float).view(complex)[..., 0]

    @cached_property
    def edges(self) -> NDArray[np.bool_]:
        """(J, K): where a user is on a resource."""
        return self._arranged(self.array != 0).reshape(*self.shape[:2], -1).any(axis=2)

    @property
    def sparsity(self) -> float:
        """The share of the array that is zero because a user is not on a resource."""
        return int((~self.edges).sum()) / self.edges.size

    @property
    def is_overloaded(self) -> bool:
        return self.shape[0] > self.shape[1]

    @property
    def degree(self) -> int:
        """The resources of each user that is not silent; 0 if that varies."""
        degrees = set(self.edges.sum(axis=1).tolist()) - {0}
        return degrees.pop() if len(degrees) == 1 else 0

    @property
    def looks_like_scma(self) -> bool:
        all_in_use = self.edges.any(axis=0).all() and self.edges.any(axis=1).all()
        return bool(all_in_use) and self.is_overloaded and 1 < self.degree < self.shape[1]

    def has_distinct_codewords(self) -> bool:
        users = (self.codewords + 0j)[self.edges.any(axis=1)]
        return all(len({word.tobytes() for word in user.T}) == self.shape[2] for user in users)

    def has_zero_mean(self, tolerance: float = 2e-3) -> bool:
        codewords = self.codewords
        return bool(np.abs(codewords.mean(axis=2)).max() <= tolerance * np.abs(codewords).max())

    def halves_its_users(self) -> bool:
        """Users come in twins on the same resources, as when each was cut in two."""
        edges, middle = self.edges, len(self.edges) // 2
        halves = (
            (edges[:middle], edges[middle:]) if "MJ" in self.axes else (edges[::2], edges[1::2])
        )
        return np.array_equal(*halves)

    def count_constellations(self) -> int:
        """How many differ by more than a rotation, going by their mean magnitudes."""
        means = np.sort(np.abs(self.codewords[self.edges]).mean(axis=1))
        return 1 + int((np.diff(means) > 2e-4 * means.max(initial=0)).sum())


def _fittings(array: NDArray[Any], axes: Axes, users: int | None) -> Iterator[Reading]:
    """The readings that have these axes, within the limits or not."""
    shape = array.shape
    if len(shape) != len(axes):
        # MATLAB drops axes of length 1 at the end, and pads a vector with one.
        shape = tuple(length for length in shape if length > 1) if len(shape) > len(axes) else shape
        shape += (1,) * (len(axes) - len(shape))
    if len(shape) != len(axes) or ("C" in "".join(axes) and np.iscomplexobj(array)):
        return
    user_axis = next(n for axis, n in zip(axes, shape, strict=True) if "J" in axis)
    for count in [users] if users else [user_axis] if "J" in axes else range(1, 65):
        lengths = {"J": count, "C": 2}
        for axis, length in zip(axes, shape, strict=True):
            known = math.prod(lengths.get(letter, 1) for letter in axis)
            unknown = [letter for letter in axis if letter in "KM"]
            if length % known or len(unknown) > 1 or (not unknown and length != known):
                break
            lengths.update(dict.fromkeys(unknown, length // known))
        else:
            yield Reading(array, axes, lengths)


def _usual_layouts(array: NDArray[Any], leading: str) -> list[Axes]:
    """The layouts worth trying, whose first axes are those that `leading` names."""
    count = array.ndim if leading or array.ndim == 3 else sum(n > 1 for n in array.shape)
    tables = [parse_layout(layout) for layout in _SIDE_BY_SIDE_OR_STACKED]
    layouts: list[Axes] = []
    if count == 2:
        layouts = tables + [parse_layout(layout) for layout in _WITH_PARTS_IN_COLUMNS]
    elif count == 3:
        for *rows, last in permutations("KMJ"):
            paired = [last + "C", "C" + last] if leading or last == "M" else []
            layouts += [(*rows, columns) for columns in (last, *paired)]
        layouts += [with_parts for axes in tables for with_parts in ((*axes, "C"), ("C", *axes))]
        if not leading:
            layouts += [("K", "MC", "J"), ("K", "CM", "J")]
    elif count == 4:
        layouts = list(permutations("JKMC"))
    return [axes for axes in layouts if axes[: len(leading)] == tuple(leading)]


def _is_far_fetched(reading: Reading) -> bool:
    """Four real columns are more often four real codewords than two complex ones."""
    if reading.shape[2] != 2 or not {"MC", "CM"} & set(reading.axes):
        return False
    return not reading.has_zero_mean() or ("CM" in reading.axes and len(reading.axes) == 3)


def readings_of(
    array: NDArray[Any], layout: str | None, users: int | None, leading: str = ""
) -> list[Reading]:
    """Every reading within the limits. Raises ValueError, saying why, if there is none."""
    layouts = [parse_layout(layout)] if layout else _usual_layouts(array, leading)
    readings, reasons = [], []
    for axes in layouts:
        for reading in _fittings(array, axes, users):
            if not layout and _is_far_fetched(reading):
                continue
            try:
                _check_shape(*reading.shape)
                readings.append(reading)
            except ValueError as error:
                if not reading.splits_users or users:
                    reasons.append(f"; read as {reading.layout}, {error}")
    if readings:
        return readings
    wanted = f"layout {layout}" if layout else "no layout of users, resources and codewords"
    raise ValueError(
        f"has shape {array.shape}, which {'does not fit' if layout else 'fits'} {wanted}"
        + (f" with {users} users" if users else "")
        + (reasons[0] if reasons else "; the size must be a power of two from 2 to 256")
    )


def _prefer(readings: list[Reading], test: Callable[[Reading], bool]) -> list[Reading]:
    return [reading for reading in readings if test(reading)] or readings


def _sparsest(readings: list[Reading]) -> list[Reading]:
    """Those that explain the most zeros, as users that are absent from resources."""
    most = max(reading.sparsity for reading in readings)
    sparsest = [reading for reading in readings if reading.sparsity == most]
    if any(reading.looks_like_scma or not reading.splits_users for reading in sparsest):
        return sparsest
    # An odd split can explain a few more by chance, such as the imaginary parts of real points.
    close = [r for r in readings if r.looks_like_scma and r.sparsity >= 0.8 * most]
    return _sparsest(close) if close else sparsest


def likeliest(readings: list[Reading], users_known: bool) -> tuple[list[Reading], bool]:
    """The readings that the values speak for, and whether that settles it."""
    if len(readings) == 1 and (users_known or not readings[0].splits_users):
        return readings, True
    left = _sparsest(readings)
    most = left[0].sparsity
    if len(left) > 6 and left[0].array.size > 2**16 and not most:
        return left, False  # a large array without a pattern is not worth the other tests
    left = _prefer(left, Reading.has_distinct_codewords)
    if any(reading.splits_users for reading in left) and not users_known:
        left = _prefer(left, lambda reading: not reading.halves_its_users())
        left = _prefer(left, lambda reading: reading.looks_like_scma or not reading.splits_users)
    left = _prefer(left, Reading.has_zero_mean)
    # Users and resources explain the zeros equally well in each other's place.
    usual = [reading for reading in left if reading.is_overloaded or reading.degree]
    left = _prefer(usual or left, lambda reading: reading.is_overloaded and reading.degree > 1)
    if len(left) > 1 and most:
        left = _by_shared_constellations(left)
    first = left[0].codewords
    if not all(np.array_equal(reading.codewords, first) for reading in left[1:]):
        return left, False
    best = left[0]
    if best.shape[2] == 2 and np.isrealobj(best.array) and not best.has_zero_mean():
        return [best], False  # its two codewords may well be the two parts of one
    return [best], users_known or not best.splits_users or best.looks_like_scma


def _by_shared_constellations(readings: list[Reading]) -> list[Reading]:
    """Only the right pairing of real and imaginary parts shows turned copies as such."""
    if not any("C" in reading.layout for reading in readings):
        return readings
    counts = [reading.count_constellations() for reading in readings]
    return [r for r, count in zip(readings, counts, strict=True) if count < 2 * min(counts)]
