# SPDX-License-Identifier: GPL-3.0-or-later
"""What a reader finds in a file, and the limits on what it may take in."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ..design.graph import MAX_RESOURCES, MAX_SIZE, MAX_USERS

MIB = 2**20
MAX_UNPACKED_BYTES = 256 * MIB
# The real and imaginary parts of the largest codebook.
MAX_VALUES = 2 * MAX_USERS * MAX_RESOURCES * MAX_SIZE
MAX_VALUES_IN_FILE = 4 * MAX_VALUES
MAX_VARIABLES = 4096
CODEBOOK_HINT = re.compile(r"cb|book", re.IGNORECASE)


def check_bytes(count: int, what: str, most: int = MAX_UNPACKED_BYTES) -> None:
    if count > most:
        raise ValueError(f"{what} {count} bytes; at most {most // MIB} MiB are allowed")


def excerpt(value: object, most: int = 60) -> str:
    """A piece of a file, short and safe to print."""
    text = repr(value)
    return text if len(text) <= most else text[: most - 3] + "..."


def _letters(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name.lower())


@dataclass
class Contents:
    """A reader adds each numeric array that `admits` lets in, and leaves the rest unread."""

    variable: str | None = None
    encoding: str | None = None
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    # Names that hold no usable array, each with the reason.
    skipped: dict[str, str] = field(default_factory=dict)
    # The axes of the arrays whose file states them: all, as in "JKM", or the first, as in "J".
    layouts: dict[str, str] = field(default_factory=dict)
    # The order of axes that users of this format mostly have.
    customary_layout: str = ""
    # A script also computes things that are not known, which the arrays may only be part of.
    is_partial: bool = False
    # What may have changed an array after a script set it, as in "line 9 has ...".
    doubts: dict[str, str] = field(default_factory=dict)
    # How many numbers each name holds or would hold, usable or not.
    sizes: dict[str, int] = field(default_factory=dict)
    origin: dict[str, Any] | None = None
    _values: int = 0
    _variables: int = 0

    def count_variable(self) -> None:
        self._variables += 1
        if self._variables > MAX_VARIABLES:
            raise ValueError(
                f"it holds over {MAX_VARIABLES} variables; save the codebook in a file of its own"
            )

    def _may_be_wanted(self, name: str) -> bool:
        # By letters alone, so that "C1..C6" lets C3 in, and "CB" lets CB{2} in.
        parts = re.split(r"\.\.|\+", self.variable or "")
        return any(_letters(name).startswith(_letters(part)) for part in parts)

    def admits(self, name: str, shape: tuple[int, ...]) -> bool:
        self.count_variable()
        count = math.prod(shape)
        if not self._may_be_wanted(name):
            self.skipped[name] = "is not the variable asked for"
            return False
        self.sizes[name] = count * (count > 1)
        if count > MAX_VALUES:
            self.skipped[name] = (
                f"has shape {excerpt(shape)}; a codebook has at most {MAX_USERS} users, "
                f"{MAX_RESOURCES} resources and size {MAX_SIZE}"
            )
        elif count < 2 or min(shape) < 1:
            self.skipped[name] = "holds under 2 numbers"
        elif self._values + count > MAX_VALUES_IN_FILE:
            raise ValueError(
                f"its arrays hold over {MAX_VALUES_IN_FILE} numbers; name the codebook with "
                "variable= (--variable)"
            )
        else:
            self._values += count
            return True
        return False

    def add(self, name: str, array: NDArray[Any], layout: str | None = None) -> None:
        """Keep an array that was admitted."""
        if name in self.arrays:
            raise ValueError(f"it holds two arrays called {excerpt(name)}; rename one")
        self.arrays[name] = array
        if layout:
            self.layouts[name] = layout

    def offer(self, name: str, array: NDArray[Any], layout: str | None = None) -> None:
        """Keep an array that is already in memory, if it is admitted."""
        if self.admits(name, array.shape):
            self.add(name, array, layout)
