# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of the values that users pass."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from .scma_python import _require_iterations, codebook


class WrongType(TypeError, ValueError):
    """Callers catch either."""


def _is_number(value: Any, kind: type = Real) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, most: int, why: str = "") -> int:
    # GRC's sliders give 4.0 for 4.
    if not (_is_number(value) and least <= value <= most and value == int(value)):
        raise ValueError(
            f"{name} is {value!r}; it must be a whole number from {least} to {most}{why}"
        )
    return int(value)


def kernel_integer(name: str, value: Any, allowed: str) -> int:
    """Whatever fits a C++ int, for a kernel that knows the range."""
    if not _is_number(value, Integral):
        raise WrongType(f"{name} is {value!r}; it must be an integer, {allowed}")
    if abs(value) >= 2**31:
        raise ValueError(f"{name} is {value}; it must be {allowed}")
    return int(value)


def checked_iterations(iterations: Any) -> int:
    if isinstance(iterations, float) and iterations.is_integer():
        iterations = int(iterations)
    _require_iterations(kernel_integer("iterations", iterations, "from 1 to 1000"))
    return int(iterations)


def number(name: str, value: Any, low: float, high: float) -> float:
    if not (_is_number(value) and low <= value <= high):
        raise ValueError(f"{name} is {value!r}; it must be a number from {low:g} to {high:g}")
    return float(value)


def positive_number(name: str, value: Any, most: float) -> float:
    if not (_is_number(value) and 0 < value <= most):
        raise ValueError(f"{name} is {value!r}; it must be a number above 0 and at most {most:g}")
    return float(value)


def one_of(name: str, value: Any, allowed: Sequence[str]) -> str:
    if value not in allowed:
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(allowed)}")
    return str(value)


def user_set(name: str, listed: Any, users: int) -> int:
    """Bit j stands for user j."""
    allowed = f"it must be a list of users from 0 to {users - 1}"
    if not hasattr(listed, "__iter__"):
        raise TypeError(f"{name} is {listed!r}; {allowed}")
    members = 0
    for user in listed:
        if not _is_number(user, Integral) or not 0 <= user < users:
            raise ValueError(f"{name} holds {user!r}; {allowed}")
        members |= 1 << int(user)
    return members


def require_codebook(cb: object) -> None:
    if not isinstance(cb, codebook):
        given = "None" if cb is None else f"of type {type(cb).__name__}"
        raise WrongType(
            f"cb is {given}; it must be a codebook, as made by "
            "scma.load_codebook, scma.udcg or scma.codebook"
        )
