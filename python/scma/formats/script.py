# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB scripts of literal matrices. They are parsed, never run."""

import re
from itertools import pairwise

import numpy as np

from .contents import CODEBOOK_HINT, Contents, excerpt
from .scope import IN_A_BLOCK, Scope
from .script_tokens import Token, statements
from .script_values import Budget, Expression, Matrix, NotConstant, matrix, padded
from .text import plain

_MOST_STATEMENTS = 8192
_BLOCKS = {"for", "parfor", "while", "if", "switch", "try"}
_ENDS = {"end", "endfor", "endwhile", "endif", "endswitch", "end_try_catch"}
_BRANCHES = {"else", "otherwise", "catch"}
_LOADERS = {"load", "run", "source", "uiopen", "uiimport", "evalin", "assignin"}
# Any other word that stands alone may be the name of a script.
_HARMLESS = re.compile(
    r"cl[acf]|close|tic|toc|figure|grid|hold|legend|colorbar|drawnow|pause|format|whos?|save|beep"
    r"|break|continue|return|exit|quit|end\w*"
)
_ASSIGNED_MATRIX = re.compile(r"^[^\S\n]*[A-Za-z][^=\n]{0,80}=[\s.]{0,80}[\[{]", re.MULTILINE)


def looks_like_one(text: str) -> bool:
    return bool(_ASSIGNED_MATRIX.search(text))


def read(text: str, contents: Contents) -> None:
    contents.customary_layout = "KMJ"
    budget = Budget()
    functions = [_Function("", budget)]
    for count, statement in enumerate(statements(plain(text))):
        if count > _MOST_STATEMENTS:
            raise ValueError(f"it has over {_MOST_STATEMENTS} statements")
        if statement[0].text != "function":
            functions[-1].follow(statement)
        elif functions[-1].scope.values or functions[-1].scope.lost:
            functions.append(_Function(f"{_function_name(statement)}:", budget))
    for function in functions:
        function.scope.export(contents)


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


def _runs_other_code(statement: list[Token]) -> bool:
    first = statement[0]
    stands_alone = len(statement) == 1 and first.kind == "name"
    return first.text in _LOADERS or (stands_alone and not _HARMLESS.fullmatch(first.text))


def _loaded_names(statement: list[Token]) -> set[str] | None:
    """The variables that `load` names after its file; None if it may set any."""
    if statement[0].text != "load":
        return None
    if statement[1:] and statement[1].text == "(":
        words = [_spelled(argument) for argument in _split(statement[2:-1], ",")[1:]]
        pattern = r"['\"](\w+)['\"]"
    else:
        words, pattern = re.findall(r"'[^']*'|\S+", _spelled(statement))[2:], r"'?(\w+)'?"
    names = [re.fullmatch(pattern, word) for word in words]
    return {name[1] for name in names if name} if names and all(names) else None


def _spelled(tokens: list[Token]) -> str:
    return "".join(" " * token.spaced + token.text for token in tokens).strip()


class _Function:
    """Follows the statements of a script or of one function."""

    def __init__(self, prefix: str, budget: Budget) -> None:
        self.scope, self.budget = Scope(prefix), budget
        self._cleared: set[str] = set()
        self._depth = 0
        self._returned = False

    def follow(self, statement: list[Token]) -> None:
        word, (*targets, source) = statement[0].text, _split(statement, "=")
        scope = self.scope
        if self._returned:
            return
        scope.begin(f"line {statement[0].line}", sum(token.kind == "number" for token in source))
        known = {*scope.values, *scope.lost}
        self._depth = max(0, self._depth + (word in _BLOCKS) - (word in _ENDS))
        if word in _BLOCKS | _BRANCHES or word in ("elseif", "case"):
            # A loop's counter, or an assignment or a load on the keyword's own line.
            for target in targets:
                self._give_up(_names_in(target) - {word}, IN_A_BLOCK)
            if _names_in(source) & _LOADERS and not targets:
                self._doubt(statement)
        elif word in ("eval", "evalc"):
            code = next((token.text for token in statement if token.kind == "string"), "")
            start = re.split(r"\W", code[1:].lstrip())[0]
            self._give_up({name for name in known if name.startswith(start)}, "eval is used")
            if start in _LOADERS | {"for", "if"}:
                self._doubt(statement)
        elif word == "return" and not self._depth:
            self._returned = True
        elif word in ("clear", "clearvars") and not targets:
            # The values stay on offer, since scripts often clear up after saving.
            self._cleared |= set(scope.with_members(_names_in(statement[1:]) - {"all"})) or known
        elif targets and targets[0]:
            try:
                if self._depth or len(targets) > 1:
                    raise NotConstant(IN_A_BLOCK)
                self._assign(targets[0], source)
            except NotConstant as reason:
                name = self._name(targets[0])[0]
                self._give_up({name} if name else _names_in(targets[0]), str(reason))
        elif word not in known and _runs_other_code(statement):
            self._doubt(statement)

    def _doubt(self, statement: list[Token]) -> None:
        shown = excerpt(_spelled(statement), 200)
        names = _loaded_names(statement)
        self.scope.doubt(names, f"has {shown}, which may replace it")
        new = {
            name for name in names or () if CODEBOOK_HINT.search(name)
        } - self.scope.values.keys()
        self._give_up(new, f"{shown} reads it from another file")

    def _give_up(self, names: set[str], reason: str) -> None:
        self.scope.give_up(names, reason)
        self._cleared -= names

    def _lookup(self, name: str) -> Matrix | None:
        return None if name in self._cleared else self.scope.get(name)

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
        expression = self._expression(source)
        if not subscripts and source and source[0].text == "{":
            values = {f"{name}{{{n + 1}}}": cell for n, cell in enumerate(expression.cells())}
        else:
            values = {name: (value := expression.value())}
            self.budget.take(value.shape)
        if not name:
            raise NotConstant("the left side is not understood")
        if subscripts:
            values = {name: self._with_part(name, subscripts, value)}
        for known, new in values.items() if name not in _names_in(source) else ():
            self.scope.keep_replaced(known, new, value.size if subscripts else None)
        self.scope.forget(name)
        for known, new in values.items():
            self.scope.put(known, new)
        self._cleared -= set(values)

    def _with_part(self, name: str, subscripts: list[Token], part: Matrix) -> Matrix:
        """CB(:,:,2) = part. As in MATLAB the array grows, and what is never set is zero."""
        known = self._lookup(name)
        old = np.zeros((0, 0), complex) if known is None else known
        if not part.size:
            raise NotConstant("part of it is deleted")
        expression = self._expression(subscripts)
        places = expression.places(old.shape)
        expression.finish()
        old = padded(old, len(places))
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


def _names_in(tokens: list[Token]) -> set[str]:
    return {token.text for token in tokens if token.kind == "name"}
