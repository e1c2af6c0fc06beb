# SPDX-License-Identifier: GPL-3.0-or-later
"""The values of Python's constant expressions: lists, arithmetic and a little NumPy or PyTorch."""

import ast
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .contents import excerpt
from .script_values import ELEMENTWISE, OPERATORS, Budget, Matrix, NotConstant, whole

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
# These change at most the precision, or where the numbers are kept.
_COPIES = {"array", "tensor", "Tensor", "constant", "copy", "clone", "astype"}
_VIEWS = {"asarray", "as_tensor", "from_numpy", "to", "cpu", "cuda", "detach", "contiguous"}
_JOINS: dict[str, Callable[..., Any]] = {
    "stack": np.stack,
    "concatenate": np.concatenate,
    "cat": np.concatenate,
    "hstack": np.hstack,
    "vstack": np.vstack,
}
_KEYWORDS = {"dtype", "device", "requires_grad", "axis", "dim"}


class List(np.ndarray):
    """A list or tuple, which + and * join and repeat."""


class Evaluator:
    def __init__(self, lookup: Callable[[ast.expr], Matrix | None], budget: Budget) -> None:
        self._lookup, self._budget = lookup, budget

    def value(self, node: ast.expr) -> Matrix:
        known = self._lookup(node)
        return np.asanyarray(self._computed(node), complex) if known is None else known

    def _computed(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() | complex() as number):
                return complex(number)
            case ast.List(items) | ast.Tuple(items):
                return self._joined(np.stack, [self.value(item) for item in items]).view(List)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                operator = "-" if isinstance(sign, ast.USub) else "+"
                return self._apply(operator, np.zeros((), complex), self.value(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return self._apply(_SIGNS[type(sign)], self.value(left), self.value(right))
            case ast.Name("pi") | ast.Attribute(ast.Name(), "pi"):
                return math.pi
            case ast.Attribute(owner, "T" | "real" | "imag" as part):
                self._budget.take((array := self.value(owner)).shape)
                return getattr(array, part)
            case ast.Subscript(owner, index):
                array = self.value(owner)
                # An item of a list may be a list or an array, which * treats differently.
                if not isinstance(item := array[self.index(index)], List):
                    self._budget.take(item.shape)
                    return item
            case ast.Call(ast.Name(name) | ast.Attribute(_, name), _, keywords):
                if all(keyword.arg in _KEYWORDS for keyword in keywords):
                    return self._call(name, node)
        raise _not_constant(node)

    def index(self, node: ast.expr) -> Any:
        """Whole numbers and slices only, so that the result is never larger than the array."""
        match node:
            case ast.Tuple(items):
                return tuple(self.index(item) for item in items if not isinstance(item, ast.Tuple))
            case ast.Slice(start, stop, step):
                return slice(*(end and self._whole(end) for end in (start, stop, step)))
            case ast.Constant(value) if value is ...:
                return ...
        return self._whole(node)

    def _whole(self, node: ast.expr) -> int:
        return whole(self.value(node), -(2**31))

    def _lengths(self, nodes: list[ast.expr]) -> tuple[int, ...]:
        """From f(4, 6) or f((4, 6))."""
        values = [length for node in nodes for length in self.value(node).ravel()[:5, None]]
        return tuple(whole(length, -1) for length in values)

    def _joined(self, join: Callable[..., Any], parts: list[Matrix], *axis: int) -> Matrix:
        self._budget.take((sum(part.size for part in parts),))
        if join is np.stack and len({part.shape for part in parts}) > 1:
            raise NotConstant("the rows of a list differ in length")
        joined = np.asarray(join(parts, *axis) if parts else [], complex)
        self._budget.take(joined.shape)
        return joined

    def _apply(self, operator: str, left: Matrix, right: Matrix) -> Matrix:
        lists = [side for side in (left, right) if isinstance(side, List)]
        if operator == "+" and len(lists) == 2:
            return self._joined(np.concatenate, [side for side in lists if side.size]).view(List)
        if operator == "*" and lists and not (left.ndim and right.ndim):
            count = whole(right if left.ndim else left, 1)
            self._budget.take((count, lists[0].size))
            return np.tile(lists[0], (count,) + (1,) * (lists[0].ndim - 1))
        self._budget.take(np.broadcast_shapes(left.shape, right.shape))
        return np.asarray(OPERATORS[operator](left, right))

    def _call(self, name: str, call: ast.Call) -> Any:
        # A method's owner is its first argument. A bare name that is no variable is a module.
        owner = call.func.value if isinstance(call.func, ast.Attribute) else call.func
        is_method = self._lookup(owner) is not None or not isinstance(owner, ast.Name)
        first, *rest = [owner] * is_method + call.args or [call.func]
        if name in _COPIES | _VIEWS:
            self._budget.take((array := np.asarray(self.value(first))).shape)
            types = rest + [word.value for word in call.keywords if word.arg == "dtype"]
            _check_type(array, " ".join(map(ast.unparse, types)))
            return array.copy() if name in _COPIES else array
        if name in ELEMENTWISE and not rest:
            self._budget.take((array := np.asarray(self.value(first))).shape)
            return ELEMENTWISE[name](array)
        if name == "complex" and len(rest) == 1:
            imaginary = self._apply("*", np.array(1j), np.asarray(self.value(rest[0])))
            return self._apply("+", self.value(first), imaginary)
        if name == "zeros":  # NumPy's second argument is the type
            lengths = self._lengths([first])
            shape = lengths if len(lengths) > 1 else lengths + self._lengths(rest)
            self._budget.take(shape)
            return np.zeros(shape)
        if name in _JOINS and isinstance(first, ast.List | ast.Tuple):
            axis = rest + [word.value for word in call.keywords if word.arg in ("axis", "dim")]
            parts = [self.value(part) for part in first.elts]
            return self._joined(_JOINS[name], parts, *map(self._whole, axis))
        if name in ("reshape", "transpose", "permute"):
            self._budget.take((array := np.asarray(self.value(first))).shape)
            lengths = self._lengths(rest)
            if name == "reshape":
                self._budget.take((array := array.reshape(lengths)).shape)
                return array
            if lengths != (0, 1):  # which swaps the axes in PyTorch, but not in NumPy
                return array.transpose(lengths or None)
        raise _not_constant(call)


def _check_type(array: Matrix, dtype: str) -> None:
    is_real = bool(re.search(r"\b(float|double|half)", dtype))
    is_whole = bool(re.search(r"\b(u?int|long|bool)", dtype))
    if ((is_real or is_whole) and array.imag.any()) or (is_whole and (array.real % 1).any()):
        raise NotConstant(f"the type {excerpt(dtype)} changes its values")


def _not_constant(node: ast.expr) -> NotConstant:
    shown = ast.unparse(node.func) + "(...)" if isinstance(node, ast.Call) else ast.unparse(node)
    return NotConstant(f"{excerpt(shown)} is not a constant")
