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
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..scma_python import _check_shape

Axes = tuple[str, ...]
Choice = TypeVar("Choice")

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

    @property
    def is_centred(self) -> bool:
        """The mean is nearer zero than that of as many random numbers."""
        return self.has_zero_mean(tolerance=0.4 / math.sqrt(self.shape[2]))

    def has_twin_users(self) -> bool:
        return len({user.tobytes() for user in self.codewords + 0j}) < self.shape[0]

    def regularities(self) -> list[bool]:
        """What most designs have, and rows taken in the wrong order seldom do."""
        energies = (np.abs(self.codewords) ** 2).sum(axis=(1, 2))
        return [
            self.degree > 0,
            len(set(self.edges.sum(axis=0).tolist())) == 1,
            len(np.unique(self.edges, axis=0)) == self.shape[0],
            bool(np.ptp(energies) <= 0.01 * energies.max()),
        ]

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
    layouts += [tuple("KJ" if a == "JK" else a for a in axes) for axes in layouts if "JK" in axes]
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


def prefer(choices: list[Choice], test: Callable[[Choice], bool]) -> list[Choice]:
    return [choice for choice in choices if test(choice)] or choices


def _sparsest(readings: list[Reading]) -> list[Reading]:
    """Those that explain the most zeros, as users that are absent from resources."""
    most = max(reading.sparsity for reading in readings)
    sparsest = [reading for reading in readings if reading.sparsity == most]
    if any(reading.looks_like_scma or not reading.splits_users for reading in sparsest):
        return sparsest
    # An odd split can explain a few more by chance, such as the imaginary parts of real points.
    close = [r for r in readings if r.looks_like_scma and r.sparsity >= 0.8 * most]
    return _sparsest(close) if close else sparsest


class Verdict(NamedTuple):
    best: list[Reading]
    settled: bool
    # A reading that lost only for being less usual.
    runner_up: Reading | None = None


def judge(readings: list[Reading], users_known: bool, customary: str = "") -> Verdict:
    """Rows that go resource by resource are the rarer order, so they must prove themselves."""
    by_user = [reading for reading in readings if "KJ" not in reading.axes] or readings
    best, settled = _likeliest(by_user, users_known)
    if by_resource := [reading for reading in readings if reading not in by_user]:
        (other, *_), is_clear = _likeliest(by_resource, users_known)
        if (users_known or other.looks_like_scma) and other.sparsity >= best[0].sparsity:
            regular = other.regularities()
            lead = sum(regular) - sum(best[0].regularities()) if settled else 1
            if lead > 0 and is_clear and other.looks_like_scma and all(regular[:3]):
                return Verdict([other], True)
            if lead >= 0 and not np.array_equal(other.codewords, best[0].codewords):
                return Verdict(best, settled, other)
    # The transpose of a regular graph is regular too, and lost only for having fewer users.
    swapped = best[0].layout.translate(str.maketrans("JK", "KJ"))
    transpose = next((r for r in by_user if r.layout == swapped and r.degree), None)
    if transpose and settled and best[0].is_overloaded and not users_known:
        twins = best[0].has_twin_users()  # more likely resources, repeated for each antenna
        if twins and swapped == customary:
            return Verdict([transpose], True)
        if twins or swapped == customary:
            return Verdict(best, True, transpose)
    if settled and users_known and not best[0].looks_like_scma:
        # Points on the axes have zero parts, which can pass for empty resources.
        paired = (r for r in readings if "C" in r.layout and r.looks_like_scma)
        rivals = (r for r in paired if r.has_zero_mean() and r.has_distinct_codewords())
        return Verdict(best, True, next(rivals, None))
    return Verdict(best, settled)


def _likeliest(readings: list[Reading], users_known: bool) -> tuple[list[Reading], bool]:
    """The readings that the values speak for, and whether that settles it."""
    if len(readings) == 1 and (users_known or not readings[0].splits_users):
        return readings, True
    left = _sparsest(readings)
    most = left[0].sparsity
    if len(left) > 6 and left[0].array.size > 2**16 and not most:
        return left, False  # a large array without a pattern is not worth the other tests
    left = prefer(left, Reading.has_distinct_codewords)
    if any(reading.splits_users for reading in left) and not users_known:
        left = prefer(left, lambda reading: not reading.halves_its_users())
        left = prefer(left, lambda reading: reading.looks_like_scma or not reading.splits_users)
    left = prefer(left, Reading.has_zero_mean)
    # Users and resources explain the zeros equally well in each other's place.
    usual = [reading for reading in left if reading.is_overloaded or reading.degree]
    left = prefer(usual or left, lambda reading: reading.is_overloaded and reading.degree > 1)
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
