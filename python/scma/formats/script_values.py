# SPDX-License-Identifier: GPL-3.0-or-later
"""The values of MATLAB's constant expressions: matrices, arithmetic and a few pure functions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .contents import MAX_VALUES, excerpt
from .script_tokens import Token

Matrix = NDArray[np.complex128]

_CONSTANTS = {"i": 1j, "j": 1j, "pi": math.pi}
ELEMENTWISE: dict[str, Callable[[Matrix], Any]] = {
    "sqrt": lambda z: np.sqrt(z + 0j),  # adding zero takes -0 off the far side of the branch cut
    "exp": np.exp,
    "cos": np.cos,
    "sin": np.sin,
    "abs": np.abs,
    "conj": np.conj,
    "real": np.real,
    "imag": np.imag,
}
OPERATORS: dict[str, Callable[[Matrix, Matrix], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": lambda base, exponent: np.power(base + 0j, exponent),
}
_MOST_NESTING = 32
_END = Token("end", "", 0, True)


class NotConstant(Exception):
    """An expression that only running the script could work out, or a faulty one."""


def matrix(value: Any) -> Matrix:
    """As MATLAB has it: at least two axes, and none of length 1 at the end."""
    array = np.atleast_2d(np.asarray(value, complex))
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def padded(array: Matrix, axes: int) -> Matrix:
    return array.reshape(array.shape + (1,) * (axes - array.ndim))


class Budget:
    """Caps the arithmetic that a script can ask for."""

    def __init__(self) -> None:
        self._left = 16 * MAX_VALUES

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def take(self, shape: tuple[int, ...]) -> None:
        count = math.prod(shape)
        if max((count, *shape)) > MAX_VALUES or len(shape) > 4:
            raise NotConstant(f"shape {excerpt(shape)} is larger than any codebook")
        self._left -= abs(count)
        if self.is_spent:
            raise ValueError(f"its arithmetic makes over {16 * MAX_VALUES} numbers")


class Expression:
    """A recursive-descent parser that gives the value as it goes."""

    def __init__(
        self, tokens: list[Token], lookup: Callable[[str], Matrix | None], budget: Budget
    ) -> None:
        self._tokens, self._at = [*tokens, _END, _END], 0
        self._lookup, self._budget = lookup, budget
        self._brackets = [""]
        self._ends: list[int] = []  # what `end` means in each open subscript

    def value(self) -> Matrix:
        value = self._sum()
        self.finish()
        return value

    def finish(self) -> None:
        self._expect("")

    def cells(self) -> list[Matrix]:
        """The elements of a cell array that is one row or one column."""
        self._expect("{")
        rows = self._rows("}")
        self.finish()
        if len(rows) > 1 and any(len(row) > 1 for row in rows):
            raise NotConstant("a cell array must be one row or one column")
        return [element for row in rows for element in row]

    def places(self, shape: tuple[int, ...]) -> list[Any]:
        """For each subscript in (2, :, end:-1:1), its indices from 0; None for a colon."""
        self._expect("(")
        self._open(")")
        places: list[Any] = []
        while not places or (self._next.text == "," and self._take()):
            self._ends.append((*shape, 1)[min(len(places), len(shape))])
            places.append(self._place())
            self._ends.pop()
        self._expect(self._brackets.pop())
        if not max(2, len(shape)) <= len(places) <= 4:
            raise NotConstant("the subscripts are not one for each axis")
        return places

    def _place(self) -> Any:
        if self._next.text == ":":
            self._take()
            return None
        bounds = [self._sum()]
        while self._next.text == ":" and self._take():
            bounds.append(self._sum())
        indices: Any = bounds[0].ravel()[:257, None]
        if len(bounds) == 1 and 0 < len(indices) <= 256:
            return np.array([whole(index, 1) - 1 for index in indices])
        step = whole(bounds[1], -(2**14)) if len(bounds) == 3 else int(len(bounds) == 2)
        if step:
            stop = whole(bounds[-1], 1) - 1 + (1 if step > 0 else -1)
            indices = range(whole(bounds[0], 1) - 1, stop, step)
            if 0 < len(indices) <= 2**14:
                self._budget.take((len(indices),))
                return np.arange(indices.start, stop, step)
        raise NotConstant("a subscript is not understood")

    def _part_of(self, value: Matrix) -> Matrix:
        places = self.places(value.shape)
        value = padded(value, len(places))
        for axis, place in enumerate(places):
            if place is not None:
                if place.max() >= value.shape[axis]:
                    raise NotConstant(f"index {place.max() + 1} is past the end")
                self._budget.take((*value.shape[:axis], len(place), *value.shape[axis + 1 :]))
                value = value.take(place, axis)
        return matrix(value)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self) -> Token:
        if self._next is _END:
            raise NotConstant("the expression ends early")
        self._at += 1
        return self._tokens[self._at - 1]

    def _unexpected(self, token: Token) -> NotConstant:
        if token is _END:
            return NotConstant("the expression ends early")
        return NotConstant(f"{excerpt(token.text)} in line {token.line} is not understood there")

    def _expect(self, text: str) -> None:
        if self._next.text != text:
            raise self._unexpected(self._next)
        self._at += 1

    def _starts_element(self) -> bool:
        return self._brackets[-1] in ("]", "}") and self._next.spaced

    def _sum(self) -> Matrix:
        value = self._product()
        while self._next.text in ("+", "-"):
            # In [a -b] the sign starts an element; in [a - b] and [a-b] it does not.
            if self._starts_element() and not self._tokens[self._at + 1].spaced:
                break
            value = self._apply(self._take().text, value, self._product())
        return value

    def _product(self) -> Matrix:
        value = self._signed(self._power)
        while self._next.text in ("*", "/", ".*", "./"):
            value = self._apply(self._take().text, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Matrix]) -> Matrix:
        negative = False
        while self._next.text in ("+", "-"):
            negative ^= self._take().text == "-"
        value = operand()
        return self._apply("-", matrix(0), value) if negative else value

    def _power(self) -> Matrix:
        value = self._primary()
        while self._next.text in ("^", ".^", "'", ".'"):
            operator = self._take().text
            if operator[-1] == "^":
                value = self._apply(operator, value, self._signed(self._primary))
            elif value.ndim > 2:
                raise NotConstant("only a matrix can be transposed")
            else:
                self._budget.take(value.shape)
                value = value.T.conj() if operator == "'" else value.T
        return value

    def _apply(self, operator: str, left: Matrix, right: Matrix) -> Matrix:
        if left.size == 1 == right.size:
            return OPERATORS[operator[-1]](left, right)
        if operator == "*" and left.size != 1 != right.size:
            if left.ndim + right.ndim > 4 or left.shape[1] != right.shape[0]:
                raise NotConstant(f"shapes {left.shape} and {right.shape} do not multiply")
            self._budget.take((*left.shape, right.shape[1]))
            return left @ right
        if operator == "^" or (operator == "/" and right.size != 1):
            raise NotConstant(f"{operator} of matrices is not worked out")
        axes = max(left.ndim, right.ndim)
        left, right = padded(left, axes), padded(right, axes)
        try:
            shape = np.broadcast_shapes(left.shape, right.shape)
        except ValueError:
            raise NotConstant(f"shapes {left.shape} and {right.shape} do not match") from None
        self._budget.take(shape)
        return matrix(OPERATORS[operator[-1]](left, right))

    def _primary(self) -> Matrix:
        token = self._take()
        if token.kind == "number":
            digits = token.text.lower().replace("d", "e")
            value = complex(0, float(digits[:-1])) if digits[-1] in "ij" else float(digits)
            return np.array([[value]], complex)
        if token.kind == "name":
            return self._named(token)
        if token.text == "(":
            return self._function("", self._arguments())
        if token.text == "[":
            return self._joined(0, [self._joined(1, row) for row in self._rows("]")])
        raise self._unexpected(token)

    def _named(self, token: Token) -> Matrix:
        is_call = self._next.text == "(" and not self._starts_element()
        value, name = self._lookup(token.text), token.text.lower()
        if value is not None:
            return self._part_of(value) if is_call else value
        if name == "end" and self._ends:
            return matrix(self._ends[-1])
        if name in _CONSTANTS and not is_call:
            return matrix(_CONSTANTS[name])
        if is_call and name in (*ELEMENTWISE, "complex", "zeros", "cat"):
            self._take()
            return self._function(name, self._arguments())
        raise NotConstant(f"{excerpt(token.text + '(...)' * is_call)} is not a constant")

    def _open(self, closing: str) -> None:
        self._brackets.append(closing)
        if len(self._brackets) > _MOST_NESTING:
            raise NotConstant(f"brackets are nested over {_MOST_NESTING} deep")

    def _arguments(self) -> list[Matrix]:
        self._open(")")
        arguments = [self._sum()]
        while self._next.text == ",":
            self._take()
            arguments.append(self._sum())
        self._expect(self._brackets.pop())
        return arguments

    def _function(self, name: str, arguments: list[Matrix]) -> Matrix:
        first, *others = arguments
        if not others and not name:
            return first
        if not others and name in ELEMENTWISE:
            self._budget.take(first.shape)
            return matrix(ELEMENTWISE[name](first))
        if name == "complex" and len(others) <= 1:
            imaginary = self._apply(".*", matrix(1j), others[0] if others else matrix(0))
            return self._apply("+", first, imaginary)
        if name == "cat" and whole(first, 1) <= 4:
            return self._joined(whole(first, 1) - 1, others)
        if name == "zeros":
            lengths = arguments if others else list(first.ravel()[:5, None])
            shape = tuple(whole(length, 0) for length in lengths) * (1 + (len(lengths) == 1))
            self._budget.take(shape or (0,))
            return matrix(np.zeros(shape or (0, 0)))
        raise NotConstant(f"{name}(...) has the wrong arguments")

    def _rows(self, closing: str) -> list[list[Matrix]]:
        self._open(closing)
        rows: list[list[Matrix]] = [[]]
        separated = True
        while self._next.text != closing:
            if self._next.text in (";", "\n") or (self._next.text == "," and not separated):
                rows += [[]] * (self._take().text != ",")
                separated = True
            elif separated or self._next.spaced:
                rows[-1].append(self._sum())
                separated = False
            else:
                raise self._unexpected(self._next)
        self._expect(self._brackets.pop())
        return [row for row in rows if row]

    def _joined(self, axis: int, parts: list[Matrix]) -> Matrix:
        parts = [part for part in parts if part.size]
        if not parts:
            return np.zeros((0, 0), complex)
        axes = max(axis + 1, *(part.ndim for part in parts))
        parts = [padded(part, axes) for part in parts]
        shape = list(parts[0].shape)
        for part in parts:
            shape[axis] = part.shape[axis]
            if part.shape != tuple(shape):
                raise NotConstant(
                    f"rows or parts of shapes {parts[0].shape} and {part.shape} do not fit together"
                )
        shape[axis] = sum(part.shape[axis] for part in parts)
        self._budget.take(tuple(shape))
        return matrix(np.concatenate(parts, axis))


def whole(value: Matrix, least: int) -> int:
    number = complex(value.item()) if value.size == 1 else complex("nan")
    if number.imag or not least <= number.real < 2**53 or number.real % 1:
        raise NotConstant("an index or length is not a whole number, or is too small")
    return int(number.real)
