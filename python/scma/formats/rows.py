# SPDX-License-Identifier: GPL-3.0-or-later
"""Split text into rows of cells, whichever separator it uses."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from .contents import MAX_VALUES, excerpt
from .text import parse_number, plain

MAX_ROWS = 2**17
_MAX_CELLS = MAX_VALUES + MAX_ROWS
_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"(?:^|(?<=[\s,;]))(?:#(?![A-Z/0]+[!?]|N/A|#)|%|//).*")
# MATLAB displays a complex number with spaces about its sign.
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([+-]) +(?=\S*[ijIJ])")


@dataclass
class Row:
    line: int
    cells: list[str]
    numbers: list[complex | None]

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "Row":
        # An apostrophe in front is how a spreadsheet marks a number as text.
        cells = [cell.strip().removeprefix("'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cls(line, cells, [parse_number(cell) if cell else None for cell in cells])

    def refusal(self, column: int) -> ValueError:
        cell = self.cells[column] if column < len(self.cells) else ""
        return ValueError(
            f"line {self.line}, column {column + 1} is {excerpt(cell) if cell else 'empty'}; "
            "it must be a number such as 0, -0.25 or 0.1+0.2i"
        )


def check_cells(count: int) -> None:
    if count > _MAX_CELLS:
        raise ValueError(f"it has over {_MAX_CELLS} cells; no codebook needs so many")


def split_rows(text: str) -> list[Row]:
    """The rows that are not blank or a comment."""
    text = plain(text)
    if (count := text.count("\n")) > MAX_ROWS:
        raise ValueError(f"it has {count} lines; at most {MAX_ROWS} are allowed")
    lines = list(_lines(text))
    sample = [line for _, line in lines[:200]]
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    # Counted before any is kept, so that too many are refused in little memory.
    check_cells(sum(len(_split(line, separator)) for _, line in lines))
    rows = [row for n, line in lines if (row := Row.of(n, _split(line, separator))).cells]
    check_decimal_marks(rows)
    if not text.endswith("\n"):
        _check_last_number(rows)
    return rows


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if "#" in line or "%" in line or "/" in line:
            line = _COMMENT.sub("", line)
        if line.strip():
            yield number, line


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = _SPACED_SIGN.sub(r"\1", " ".join(line.split()))
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _fit(lines: list[str], separator: str) -> int:
    """The characters that end up in numbers, where a line has several cells."""
    fit = 0
    for line in lines:
        cells = _split(line[:400], separator)
        if len(cells) > 1:
            row = Row.of(0, cells)
            numeric = (c for c, n in zip(row.cells, row.numbers, strict=True) if n is not None)
            fit += sum(len(cell.replace(" ", "")) for cell in numeric)
    return fit


def _numeric_cells(rows: list[Row]) -> Iterator[tuple[Row, str]]:
    for row in rows:
        for cell, number in zip(row.cells, row.numbers, strict=True):
            if number is not None:
                yield row, cell


def check_decimal_marks(rows: list[Row]) -> None:
    """Beside decimal points, a comma groups thousands or separates: it is no decimal mark."""
    comma = next(((row, cell) for row, cell in _numeric_cells(rows) if "," in cell), None)
    if comma and (point := next((cell for _, cell in _numeric_cells(rows) if "." in cell), None)):
        raise ValueError(
            f"line {comma[0].line} has {excerpt(comma[1])} though the file also has "
            f"{excerpt(point)}; use one decimal mark, and none for thousands"
        )


def _check_last_number(rows: list[Row]) -> None:
    """Where all numbers have the same digits, a shorter last one was cut off."""
    cells = [cell for row, cell in _numeric_cells(rows[-8:]) if row is rows[-1] or "." in cell]
    shapes = [re.sub(r"\d", "0", re.sub("[+-]", "", cell)) for cell in cells]
    if len(shapes) > 8 and len(set(shapes[:-1])) == 1 and len(shapes[-1]) < len(shapes[0]):
        raise ValueError(
            f"it is cut off: line {rows[-1].line} ends in {excerpt(cells[-1])}, which is shorter "
            "than the numbers before it; if that is meant, end the line"
        )
