# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB text as statements, each a list of tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool  # after white space, which separates elements within brackets


_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]*)(?:
      (?P<continued>(?:\.\.\.|…).*\n?)
    | (?P<comment>[%\#].*)
    | (?P<number>(?:[0-9]+(?:\.(?![*/^']|\.\.(?!\.))[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?[ijIJ]?)
    | (?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*){0,8})
    | (?P<string>(?<![\w)\]}.'])'[^'\n]{0,4096}'|"[^"\n]{0,4096}")
    | (?P<mark>\.[*/^']|[=~!<>]=|[\s\S])
    | $)""",
    re.VERBOSE,
)
_BLOCK_COMMENT = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
_MOST_TOKENS = 2**19


def _without_block_comments(text: str) -> str:
    pieces, start, depth = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        piece, start = text[start : mark.start()], mark.end()
        pieces.append("\n" * piece.count("\n") if depth else piece)
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    return "".join(pieces) + ("" if depth else text[start:])


def statements(text: str) -> Iterator[list[Token]]:
    statement: list[Token] = []
    line, depth, spaced = 1, 0, False
    for count, match in enumerate(_TOKEN.finditer(_without_block_comments(text))):
        if count > _MOST_TOKENS:
            raise ValueError(f"it has over {_MOST_TOKENS} numbers, names and signs")
        kind = match.lastgroup or "space"
        word, spaced = match[kind], spaced or bool(match["space"])
        if kind in ("space", "comment", "continued"):
            line, spaced = line + word.count("\n"), True
            continue
        # Only a square or curly bracket stays open past the end of a line.
        if word == "\n" and not any(token.text in "[{" for token in statement[:64]):
            depth = 0
        depth = max(0, depth + (word in "([{") - (word in ")]}"))
        if depth or word not in ",;\n":
            statement.append(Token(kind, word, line, spaced))
        elif statement:
            yield statement
            statement = []
        line, spaced = line + (word == "\n"), False
    if depth and any(token.text in "[{" for token in statement):
        raise ValueError(f"it is cut off: a bracket from line {statement[0].line} never closes")
    if statement:
        yield statement
