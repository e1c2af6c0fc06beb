# SPDX-License-Identifier: GPL-3.0-or-later
"""The variables of a script or of one function, in any language, as far as reading tells them.

A variable that is set in a way that is not followed is lost, with the reason: its earlier value is
no longer what the script means. One that merely may have been changed is kept, with a doubt.
"""

from collections.abc import Iterable

import numpy as np

from .contents import Contents, excerpt
from .script_values import Matrix, NotConstant, padded

IN_A_BLOCK = "it is in a loop or a branch"
_MOST_VARIABLES = 1024


class Scope:
    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.values: dict[str, Matrix] = {}
        self.lost: dict[str, str] = {}
        self._sizes: dict[str, int] = {}
        self._doubts: dict[str, str] = {}
        self._first_causes: dict[str, str] = {}
        self._sources: dict[str, set[str]] = {}
        self.begin("", 0)

    def begin(self, place: str, numbers: int) -> None:
        """Start on the statement at a place such as "line 3", which spells out so many numbers."""
        self.place, self._numbers, self._cause = place, numbers, ""
        self._used: set[str] = set()

    def get(self, name: str) -> Matrix | None:
        if name in self.lost:
            self._cause = self._first_causes[name]
            raise NotConstant(f"{excerpt(name)} is not known ({self._cause})")
        self._used.add(name)
        return self.values.get(name)

    def with_members(self, names: Iterable[str]) -> list[str]:
        """These variables, and their fields and cells."""
        if len(self.values) + len(self.lost) > _MOST_VARIABLES:
            raise ValueError(f"it sets over {_MOST_VARIABLES} variables")
        ordered = sorted(names)
        starts = tuple(name + mark for name in ordered[:16] for mark in ".({[")
        return ordered + [name for name in (*self.values, *self.lost) if name.startswith(starts)]

    def forget(self, name: str) -> None:
        for stale in self.with_members([name]):
            self.values.pop(stale, None)
            self.lost.pop(stale, None)

    def put(self, name: str, value: Matrix) -> None:
        """The value is as doubtful as what it was made from."""
        doubts = [self._doubts[used] for used in sorted(self._used & self._doubts.keys())]
        self._doubts.pop(name, None)
        if doubts:
            self._doubts[name] = doubts[0]
        earlier = self._sources.get(name, set()) if name in self._used else set()
        self._sources[name] = (earlier | self._used) - {name}
        self.values[name] = value
        self.lost.pop(name, None)

    def keep_replaced(self, name: str, new: Matrix, part_size: int | None = None) -> None:
        """Scripts often hold one codebook after another under the same names. Offer both."""
        old = self.values.get(name)
        if old is None or min(old.size, part_size or 4) < 4:
            return
        axes = max(old.ndim, new.ndim)
        before = padded(old, axes)
        kept = padded(new, axes)[tuple(map(slice, before.shape))]
        # Filling in zeros, as one user after another does, replaces nothing.
        is_whole = part_size is None or kept.shape != before.shape
        if old.any() and (is_whole or ((before != 0) & (before != kept)).any()):
            self.values.setdefault(f"earlier:{name}", old)
            self.doubt([f"earlier:{name}"], "replaces it")

    def give_up(self, names: Iterable[str], reason: str) -> None:
        for name in self.with_members(names):
            size = self.values.pop(name, np.empty(0)).size
            # What gathers the users, as CB = [C1 C2] does, is the codebook as much as they are.
            parts = self._sources.pop(name, set()) & self.values.keys()
            if size == sum(self.values[part].size for part in parts if self.values[part].size > 1):
                self.doubt(parts, f"changes {excerpt(name)}, which holds the same codebook")
            self._sizes[name] = max(1, size, self._numbers, self._sizes.get(name, 0))
            if name not in self.lost:  # the first fault is the one to mend
                self.lost[name] = f"is set in {self.place}, where {reason}"
                self._first_causes[name] = self._cause or f"in {self.place}, {reason}"

    def doubt(self, names: Iterable[str] | None, what: str, place: str = "") -> None:
        """The statement may change these variables, or any."""
        for name in self.values if names is None else self.with_members(names):
            if name in self.values and name not in self._doubts:
                self._doubts[name] = f"{place or self.place} {what}"

    def export(self, contents: Contents) -> None:
        for name, value in self.values.items():
            array = np.atleast_2d(np.asarray(value if value.imag.any() else value.real))
            contents.offer(self.prefix + name, array)
            if name in self._doubts:
                contents.doubts[self.prefix + name] = self._doubts[name]
        for name, why in self.lost.items():
            contents.skipped[self.prefix + name] = f"{why}; scripts are not run, so save the array"
            contents.sizes[self.prefix + name] = self._sizes[name]
            contents.is_partial = True
