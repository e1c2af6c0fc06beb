# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of the numbers that users pass."""

from numbers import Real
from typing import Any


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, most: int, why: str = "") -> int:
    # GRC's sliders give 4.0 for 4.
    if not (_is_number(value) and least <= value <= most and value == int(value)):
        raise ValueError(
            f"{name} is {value!r}; it must be a whole number from {least} to {most}{why}"
        )
    return int(value)


def positive_number(name: str, value: Any, most: float) -> float:
    if not (_is_number(value) and 0 < value <= most):
        raise ValueError(f"{name} is {value!r}; it must be a number above 0 and at most {most:g}")
    return float(value)
