# SPDX-License-Identifier: GPL-3.0-or-later
"""Python files and Jupyter notebooks with literal arrays. They are parsed, never run."""

import ast
import re
import warnings
from collections.abc import Iterable
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np

from .contents import Contents, excerpt
from .python_values import Evaluator, List
from .scope import IN_A_BLOCK, Scope
from .script_values import Budget, Matrix, NotConstant
from .text import plain

_MOST_TOKENS = 2**17
_MOST_STATEMENTS = 8192
_TOKEN = re.compile(r"[\d.]{1,24}|\w+|\S")
_ONLY_PYTHON = re.compile(
    r"^(?:import (?:numpy|torch)|from \S{1,80} import |def \w+\(.*:$"
    r"|[^%#=\n]{1,80}= ?(?:(?:np|numpy|torch)\.\w+\(|(?:\[\s{0,80}){3}[^\];\n]{1,80},))",
    re.MULTILINE,
)
# IPython's commands, and the print of Python 2.
_RUNS_A_FILE = re.compile(r"^([^\S\n]*)%(?:run|load|store)\b.*", re.MULTILINE)
_TIMED = re.compile(r"^([^\S\n]*)%time +", re.MULTILINE)
_COMMAND = re.compile(r"^([^\S\n]*)(?:[%!]|print +[^( ]).*", re.MULTILINE)
_ONLY_LOOKS = re.compile(r"print|display|save|dump|write|plot|scatter|show|assert|^(len|info)$")
_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


def looks_like_one(text: str, suffix: str) -> bool:
    """[[1, 2], [3, 4]] is MATLAB too, but there it is one row."""
    if suffix == ".py" or _ONLY_PYTHON.search(text):
        return True
    if suffix == ".m" or not re.search(r"=\s{0,80}\[\s{0,80}\[[^\];]{1,999},", text):
        return False
    try:
        _check_length([text])
        return bool(_parsed(text, ""))
    except ValueError:
        return False


def code_cells(notebook: dict[str, Any]) -> dict[str, str]:
    """Each cell's code, by the words that place it."""
    try:
        return {
            f"cell {number}, ": "".join(cell["source"])
            for number, cell in enumerate(notebook["cells"], start=1)
            if cell["cell_type"] == "code"
        }
    except (KeyError, TypeError):
        raise ValueError("it is a damaged notebook, or one older than format 4") from None


def read(cells: dict[str, str], contents: Contents) -> None:
    _check_length(cells.values())
    blocks = [module := _Block("", None, Budget())]
    for cell, code in cells.items():
        try:
            statements = _parsed(code, cell)
        except ValueError as error:
            if len(cells) == 1:
                raise
            module.scope.begin(f"{cell}line 1", 0)
            assigned = re.findall(r"(?m)^[^\S\n]*(\w+)[^=\n]{0,80}=", code)
            module.scope.give_up(set(assigned), str(error))
        else:
            module.follow(statements, cell)
    # A function sees the variables around it as they are in the end.
    for block in blocks:
        for definition, cell in block.definitions:
            blocks.append(block.entered(definition, cell))
    for block in blocks:
        block.scope.export(contents)


def _check_length(codes: Iterable[str]) -> None:
    if next(islice(_TOKEN.finditer(" ; ".join(codes)), _MOST_TOKENS, None), None):
        raise ValueError(f"it has over {_MOST_TOKENS} numbers, names and signs")


def _parsed(code: str, cell: str) -> list[ast.stmt]:
    tamed = _COMMAND.sub(r"\1pass", _TIMED.sub(r"\1", _RUNS_A_FILE.sub(r"\1exec()", code)))
    for attempt in code, plain(tamed):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about the style of the code
                return ast.parse(attempt).body
        except SyntaxError as error:
            fault = f"{cell}line {error.lineno} is not valid Python: {excerpt(error.msg)}"
        except (ValueError, RecursionError, MemoryError):
            fault = f"{cell}its Python is damaged or nested too deep"
    raise ValueError(fault)


class _Block:
    """Follows the statements of a module, a class or a function."""

    def __init__(self, name: str, outer: "_Block | None", budget: Budget) -> None:
        self.name, self.outer, self.budget = name, outer, budget
        self.scope = Scope(f"{name}:" * bool(name))
        self.definitions: list[tuple[_Definition, str]] = []
        self._dicts: set[str] = set(outer._dicts if outer else ())
        self._titles: set[str] = outer._titles if outer else set()
        self._evaluator = Evaluator(self._lookup, budget)
        self._statements = 0

    def entered(self, definition: _Definition, cell: str) -> "_Block":
        title = f"{self.name}.{definition.name}".removeprefix(".")
        title += f"@{len(self._titles)}" * (title in self._titles)
        self._titles.add(title)
        inner = _Block(title, self, self.budget)
        inner.scope.begin(f"{cell}line {definition.lineno}", 0)
        if not isinstance(definition, ast.ClassDef):
            names = {node.arg for node in ast.walk(definition.args) if isinstance(node, ast.arg)}
            inner.scope.give_up(names, "it is an argument")
        inner.follow(definition.body, cell)
        return inner

    def _name(self, node: ast.AST, depth: int = 0) -> str:
        """As in CB, self.CB or, of a dict, CB[1]; empty for any other expression."""
        if isinstance(node, ast.Name):
            return node.id
        if depth > 4 or not isinstance(node, ast.Attribute | ast.Subscript):
            return ""
        owner = self._name(node.value, depth + 1)
        if isinstance(node, ast.Attribute):
            return owner and f"{owner}.{node.attr}"
        is_entry = owner in self._dicts and isinstance(node.slice, ast.Constant)
        return f"{owner}[{node.slice.value}]" if is_entry else ""  # type: ignore[attr-defined]

    def _variable(self, node: ast.AST) -> str:
        """The variable that CB[0].real or the like is part of."""
        while isinstance(node, ast.Attribute | ast.Subscript):
            is_part = isinstance(node, ast.Attribute) and node.attr in ("real", "imag", "T", "data")
            if self._name(node) and not is_part:
                break
            node = node.value
        return self._name(node)

    def _holder(self, name: str) -> Scope:
        is_here = name in self.scope.values or name in self.scope.lost
        return self.scope if is_here or not self.outer else self.outer._holder(name)

    def _lookup(self, node: ast.expr) -> Matrix | None:
        name = self._name(node)
        return self._holder(name).get(name) if name else None

    def follow(self, statements: list[ast.stmt], cell: str) -> None:
        for statement in statements:
            self._statements += 1
            if self._statements > _MOST_STATEMENTS:
                raise ValueError(f"it has over {_MOST_STATEMENTS} statements")
            match statement:
                case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                    self.definitions.append((statement, cell))
                case ast.With(items, body):
                    self._pass_over([node for item in items for node in ast.walk(item)], cell)
                    self.follow(body, cell)
                case ast.If(ast.Compare(ast.Name("__name__")), body, []):
                    self.follow(body, cell)
                case _:
                    nodes = list(ast.walk(statement))
                    numbers = sum(isinstance(getattr(n, "value", ""), Number) for n in nodes)
                    self.scope.begin(f"{cell}line {statement.lineno}", numbers)
                    if not self._followed(statement):
                        self._pass_over(nodes, cell)

    def _followed(self, statement: ast.stmt) -> bool:
        match statement:
            case ast.Assign(targets, source):
                for target, origin in zip(targets, [source, *targets], strict=False):
                    self._assign(target, origin)
            case ast.AnnAssign(target, _, ast.expr() as source):
                self._assign(target, source)
            case ast.AugAssign(target, sign, source):
                self._assign(target, ast.BinOp(target, sign, source), in_place=True)
            case ast.Expr(ast.Call(ast.Attribute(target, "append"), [item])) if self._name(target):
                self._assign(target, ast.BinOp(target, ast.Add(), ast.List([item])), in_place=True)
            case ast.Return(ast.expr() as source) if self.outer:
                self._return(source, self.outer.scope)
            case _:
                return False
        return True

    def _return(self, source: ast.expr, outer: Scope) -> None:
        """A function that only returns a literal stands for it, as in USER1() to USER6()."""
        try:
            value = self._value(source)
        except NotConstant:
            if not isinstance(source, ast.Tuple):
                names = {self._name(node) for node in ast.walk(source)}
                self.scope.doubt(names, "returns something made from it")
        else:
            if not self.scope.values:
                outer.begin(self.scope.place, 0)
                outer.put(self.name.rpartition(".")[2], value)

    def _value(self, source: ast.expr) -> Matrix:
        try:
            self.budget.take((value := self._evaluator.value(source)).shape)
            return value
        except (ValueError, TypeError, IndexError, OverflowError, RecursionError) as error:
            if self.budget.is_spent:
                raise
            raise NotConstant(f"the arithmetic fails with {excerpt(str(error))}") from None

    def _assign(self, target: ast.expr, source: ast.expr, in_place: bool = False) -> None:
        name = self._variable(target)
        match target, source:
            case ast.Tuple(names), ast.Tuple(parts) if self._are_apart(names, parts):
                for one, part in zip(names, parts, strict=True):
                    self._assign(one, part)
            case _, ast.Dict(keys, parts) if self._name(target):
                self.scope.forget(name)
                self._dicts.add(name)
                for key, part in zip(keys, parts, strict=True):
                    if isinstance(key, ast.Constant):
                        self._assign(ast.Subscript(target, key), part)
            case _ if not name:
                stores = [
                    n for n in ast.walk(target) if isinstance(getattr(n, "ctx", 0), ast.Store)
                ]
                self.scope.give_up({*map(self._variable, stores)} - {""}, "several are set at once")
            case _:
                is_part = name != self._name(target)
                if in_place or is_part:
                    self._changes_in_place(name)
                try:
                    self._set(name, target, source, is_part)
                except NotConstant as reason:
                    self.scope.give_up([name], str(reason))

    def _are_apart(self, targets: list[ast.expr], parts: list[ast.expr]) -> bool:
        """As in K, M = 4, 4 but not a, b = b, a: they can be set one after the other."""
        names = [self._name(target) for target in targets]
        used = (self._name(node) for part in parts for node in ast.walk(part))
        return len(names) == len(parts) and all(names) and set(names).isdisjoint(used)

    def _set(self, name: str, target: ast.expr, source: ast.expr, is_part: bool) -> None:
        value = new = self._value(source)
        if is_part:
            if not isinstance(target, ast.Subscript) or self._name(target.value) != name:
                raise NotConstant("the left side is not understood")
            old = self._value(target.value)
            if self._value(target).size < value.size or isinstance(old, List):
                raise NotConstant(f"shape {value.shape} does not fit its place")
            self.budget.take(old.shape)
            new = old.copy()
            try:
                new[self._evaluator.index(target.slice)] = value
            except (ValueError, TypeError):
                raise NotConstant(f"shape {value.shape} does not fit its place") from None
        if name not in map(self._name, ast.walk(source)):
            self.scope.keep_replaced(name, new, value.size if is_part else None)
        self.scope.forget(name)
        self.scope.put(name, new)

    def _changes_in_place(self, name: str) -> None:
        """Other names for the same numbers change with it, as does a variable from outside."""
        holder = self._holder(name)
        if (old := holder.values.get(name)) is not None and old.ndim:
            shared = {n for n, value in holder.values.items() if np.may_share_memory(value, old)}
            others = shared - {name} if holder is self.scope else shared
            holder.doubt(others, f"changes {excerpt(name)} in place", self.scope.place)

    def _doubt(self, name: str, what: str) -> None:
        self._holder(name).doubt([name], what, self.scope.place)

    def _pass_over(self, nodes: list[ast.AST], cell: str) -> None:
        """Note what a statement that is not followed sets, or may change."""
        for node in nodes:
            if hasattr(node, "lineno"):
                self.scope.place = f"{cell}line {node.lineno}"
            match node:
                case (
                    ast.Name(ctx=ast.Store())
                    | ast.Attribute(ctx=ast.Store())
                    | ast.Subscript(ctx=ast.Store())
                ) if name := self._variable(node):
                    if name != self._name(node):
                        self._changes_in_place(name)
                    self.scope.give_up([name], IN_A_BLOCK)
                case ast.For(ast.Name(item), source, body):
                    updates = (line.target for line in body if isinstance(line, ast.AugAssign))
                    if item in map(self._variable, updates):
                        self._doubt(self._variable(source), "may change it item by item")
                case ast.Global(names) | ast.Nonlocal(names):
                    for name in names:
                        self._doubt(name, "lets a function replace it")
                case ast.alias("*") | ast.Call(ast.Name("exec" | "globals")):
                    self.scope.doubt(None, "runs other code, which may replace it")
                case ast.alias(name, other):
                    self.scope.doubt([other or name], "imports another of that name")
                case ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(_, name)) as call):
                    given = [getattr(call.func, "value", call), *call.args]
                    given += [keyword.value for keyword in call.keywords]
                    for variable in (
                        () if _ONLY_LOOKS.search(name) else map(self._variable, given[:32])
                    ):
                        self._doubt(variable, f"calls {excerpt(name)}, which may change it")
