# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB scripts of literal matrices. They are parsed, never run.

A variable that is set in a way that needs MATLAB, or in a loop or a branch, is left out with the
reason: its earlier value is no longer what the script means.
"""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from .contents import Contents
from .script_tokens import Token, statements
from .script_values import Budget, Expression, Matrix, NotConstant, matrix, padded, whole
from .text import plain

_MOST_STATEMENTS = 8192
_MOST_VARIABLES = 1024
_BLOCKS = {"for", "parfor", "while", "if", "switch", "try"}
_ENDS = {"end", "endfor", "endwhile", "endif", "endswitch", "end_try_catch"}
_BRANCHES = {"else", "otherwise", "catch"}
_ASSIGNED_MATRIX = re.compile(r"^[^\S\n]*[A-Za-z][^=\n]{0,80}=[\s.]{0,80}[\[{]", re.MULTILINE)


def looks_like_one(text: str) -> bool:
    return bool(_ASSIGNED_MATRIX.search(text))


def read(text: str, contents: Contents) -> None:
    contents.customary_layout = "KMJ"
    budget = Budget()
    scopes = [_Scope("", budget)]
    for count, statement in enumerate(statements(plain(text))):
        if count > _MOST_STATEMENTS:
            raise ValueError(f"it has over {_MOST_STATEMENTS} statements")
        if statement[0].text != "function":
            scopes[-1].follow(statement)
        elif scopes[-1].values:
            scopes.append(_Scope(f"{_function_name(statement)}:", budget))
    for scope in scopes:
        for name, value in scope.values.items():
            if isinstance(value, str):
                contents.skipped[scope.prefix + name] = value
                contents.is_partial = True
            else:
                contents.offer(scope.prefix + name, value if value.imag.any() else value.real)


def _function_name(statement: list[Token]) -> str:
    words = [token.text for token in statement]
    return "".join(words[words.index("=") + 1 if "=" in words else 1 :][:1])


def _split(tokens: list[Token], mark: str) -> list[list[Token]]:
    """Cut at a mark that stands outside all brackets."""
    cuts, depth = [-1], 0
    for index, token in enumerate(tokens):
        depth += (token.text in "([{") - (token.text in ")]}")
        if token.text == mark and depth == 0:
            cuts.append(index)
    return [tokens[start + 1 : end] for start, end in pairwise([*cuts, len(tokens)])]


class _Scope:
    """The variables of a script or of one function: each a value, or why it has none."""

    def __init__(self, prefix: str, budget: Budget) -> None:
        self.prefix, self.budget = prefix, budget
        self.values: dict[str, Matrix | str] = {}
        self._cleared: set[str] = set()
        self._depth = 0
        self._returned = False

    def follow(self, statement: list[Token]) -> None:
        word, (*targets, source) = statement[0].text, _split(statement, "=")
        line = statement[0].line
        if self._returned:
            return
        if len(self.values) > _MOST_VARIABLES:
            raise ValueError(f"it sets over {_MOST_VARIABLES} variables")
        self._depth = max(0, self._depth + (word in _BLOCKS) - (word in _ENDS))
        if word in _BLOCKS | _BRANCHES or word in ("elseif", "case"):
            # A loop's counter, or an assignment on the keyword's own line.
            for target in targets:
                self._give_up(_names_in(target) - {word}, line, "it is in a loop or a branch")
        elif word in ("eval", "evalc"):
            code = next((token.text for token in statement if token.kind == "string"), "")
            start = re.split(r"\W", code[1:].lstrip())[0]
            self._give_up({n for n in self.values if n.startswith(start)}, line, "eval is used")
        elif word == "return" and not self._depth:
            self._returned = True
        elif word in ("clear", "clearvars") and not targets:
            # The values stay on offer, since scripts often clear up after saving.
            self._cleared |= _names_in(statement[1:]) - {"all"} or set(self.values)
        elif targets and targets[0]:
            try:
                if self._depth or len(targets) > 1:
                    raise NotConstant("it is in a loop or a branch")
                self._assign(targets[0], source)
            except NotConstant as reason:
                name = self._name(targets[0])[0]
                self._give_up({name} if name else _names_in(targets[0]), line, str(reason))

    def _members(self, names: set[str]) -> list[str]:
        """The fields and cells of these variables."""
        starts = tuple(name + mark for name in sorted(names)[:16] for mark in ".({")
        return [known for known in self.values if known.startswith(starts)]

    def _give_up(self, names: set[str], line: int, reason: str) -> None:
        why = f"is set in line {line}, where {reason}; scripts are not run, so save a .mat file"
        for name in [*sorted(names), *self._members(names)]:
            # The first fault is the one to mend.
            if not isinstance(self.values.get(name), str):
                self.values[name] = why
            self._cleared.discard(name)

    def _lookup(self, name: str) -> Matrix | None:
        value = None if name in self._cleared else self.values.get(name)
        if isinstance(value, str):
            raise NotConstant(f"{name} has no known value")
        return value

    def _expression(self, tokens: list[Token]) -> Expression:
        return Expression(tokens, self._lookup, self.budget)

    def _name(self, target: list[Token]) -> tuple[str, list[Token]]:
        """A target's name, as in CB, s.CB, CB{2} or s(2).CB; and the tokens after it."""
        if target[0].kind != "name":
            return "", target
        name, at = target[0].text, 1
        while at < min(len(target), 32):
            ahead = "".join(token.text for token in target[at : at + 6])
            member = re.match(r"\{(?:1,)?(\d+)\}|\{(\d+),1\}|\((\d+)\)(?=\.)", ahead)
            if member:
                name += member[0] if member[3] else f"{{{member[1] or member[2]}}}"
                at += 3 + 2 * ("," in member[0])
            elif target[at].text == "." and target[at + 1 :] and target[at + 1].kind == "name":
                name, at = f"{name}.{target[at + 1].text}", at + 2
            else:
                break
        return name, target[at:]

    def _assign(self, target: list[Token], source: list[Token]) -> None:
        name, subscripts = self._name(target)
        if not name or (subscripts and (subscripts[0].text, subscripts[-1].text) != ("(", ")")):
            raise NotConstant("the left side is not understood")
        if subscripts:
            value = self._expression(source).value()
            values = {name: self._with_part(name, _split(subscripts[1:-1], ","), value)}
        elif source and source[0].text == "{":
            cells = self._expression(source).cells()
            values = {f"{name}{{{n + 1}}}": cell for n, cell in enumerate(cells)}
        else:
            values = {name: self._expression(source).value()}
        if name not in _names_in(source):
            self._keep_replaced(values, value.size if subscripts else None)
        for stale in self._members({name}):
            del self.values[stale]
        self.values.update(values)
        self._cleared -= set(values)

    def _keep_replaced(self, values: dict[str, Matrix], part_size: int | None) -> None:
        """Scripts often hold one codebook after another under the same names. Offer both."""
        for name, new in values.items():
            old = self.values.get(name)
            if not isinstance(old, np.ndarray) or min(old.size, part_size or 4) < 4:
                continue
            axes = max(old.ndim, new.ndim)
            old, new = padded(old, axes), padded(new, axes)
            kept = new[tuple(map(slice, old.shape))]
            # Filling in zeros, as one user after another does, replaces nothing.
            is_whole = part_size is None or kept.shape != old.shape
            if old.any() and (is_whole or ((old != 0) & (old != kept)).any()):
                self.values.setdefault(f"earlier:{name}", matrix(old))

    def _with_part(self, name: str, subscripts: list[list[Token]], part: Matrix) -> Matrix:
        """CB(:,:,2) = part. As in MATLAB the array grows, and what is never set is zero."""
        known = self._lookup(name)
        old = np.zeros((0, 0), complex) if known is None else known
        if not max(2, old.ndim) <= len(subscripts) <= 4 or not part.size:
            raise NotConstant("the subscripts are not one for each axis")
        old = padded(old, len(subscripts))
        places: list[Any] = [self._subscript(tokens) for tokens in subscripts]
        lengths = [length for length in part.shape if length != 1]
        wide = [axis for axis, place in enumerate(places) if place is None or len(place) > 1]
        for axis, place in enumerate(places):
            if place is None and old.size:
                places[axis] = np.arange(old.shape[axis])
            elif place is None:
                fitting = lengths if len(lengths) == len(wide) else [*part.shape, 1, 1]
                places[axis] = np.arange(fitting[wide.index(axis)])
        room = tuple(len(place) for place in places)
        if part.size != 1 and [length for length in room if length != 1] != lengths:
            raise NotConstant(f"shape {part.shape} does not fit the place of shape {room}")
        shape = tuple(
            max(n, int(place.max()) + 1) for n, place in zip(old.shape, places, strict=True)
        )
        self.budget.take(shape)
        self.budget.take(room)
        new = np.zeros(shape, complex)
        new[tuple(map(slice, old.shape))] = old
        new[np.ix_(*places)] = part.reshape(room) if part.size != 1 else part.item()
        return matrix(new)

    def _subscript(self, tokens: list[Token]) -> Any:
        """The indices from 0 that a subscript such as 2, [1 3] or 1:4 names; None for a colon."""
        if [token.text for token in tokens] == [":"]:
            return None
        first, *rest = (self._expression(piece).value() for piece in _split(tokens, ":"))
        if len(rest) == 1 and 0 <= whole(rest[0], 1) - whole(first, 1) < 2**14:
            return np.arange(whole(first, 1) - 1, whole(rest[0], 1))
        if rest or not 0 < first.size <= 256:
            raise NotConstant("a subscript is not understood")
        return np.array([whole(index, 1) - 1 for index in first.ravel()[:, None]])


def _names_in(tokens: list[Token]) -> set[str]:
    return {token.text for token in tokens if token.kind == "name"}
