# SPDX-License-Identifier: GPL-3.0-or-later
"""Excel workbooks: each sheet is a table. Formulas count by their saved values."""

import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from . import table
from .contents import MIB, Contents, check_bytes
from .rows import MAX_ROWS, Row, check_cells, check_decimal_marks
from .text import plain

_MOST_BYTES = 64 * MIB
# openpyxl builds a tree in memory for every part that is not a sheet.
_MOST_BYTES_BESIDE_SHEETS = 8 * MIB
_MOST_TAGS = 2**20
_EXCEL_ROWS = 2**20


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def _check_size(archive: zipfile.ZipFile) -> None:
    parts = [entry for entry in archive.infolist() if "/media/" not in entry.filename]
    check_bytes(sum(part.file_size for part in parts), "unpacked, its parts have", _MOST_BYTES)
    others = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
    check_bytes(others, "unpacked, its texts and styles have", _MOST_BYTES_BESIDE_SHEETS)
    tags = 0
    for part in parts:
        with archive.open(part) as stream:
            overlap = b""
            while block := stream.read(MIB):
                tags += block.count(b"<")
                if b"<!ENTITY" in overlap + block.replace(b"\0", b""):
                    raise ValueError("it defines XML entities, which no workbook needs")
                overlap = block[-32:].replace(b"\0", b"")
    if tags > _MOST_TAGS:
        raise ValueError(f"it has {tags} XML tags; at most {_MOST_TAGS} are allowed")


def read(stream: BinaryIO, archive: zipfile.ZipFile, contents: Contents) -> None:
    _check_size(archive)
    sheets: dict[str, list[Row]] = {}
    cells = filled = 0
    for count, (title, line, values) in enumerate(_rows(stream)):
        cells += len(values)
        check_cells(cells)
        if values.count(None) < len(values) and (row := Row.of(line, _texts(values))).cells:
            sheets.setdefault(title, []).append(row)
            filled += 1
        if count > _EXCEL_ROWS or filled > MAX_ROWS:
            raise ValueError(f"it has over {MAX_ROWS} rows; no codebook needs so many")
    for title, rows in sheets.items():
        try:
            check_decimal_marks(rows)
            table.read(rows, contents, title)
        except ValueError as error:
            contents.skipped[title] = f"is no table of numbers: {error}"
            contents.sizes[title] = sum(len(row.cells) for row in rows)


def _texts(values: tuple[Any, ...]) -> list[str]:
    return ["" if value is None else plain(str(value)) for value in values]


def _rows(stream: BinaryIO) -> Iterator[tuple[str, int, tuple[Any, ...]]]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise ImportError("an .xlsx file needs openpyxl (Debian: python3-openpyxl)") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            workbook = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                yield sheet.title, line, tuple(values)
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise ValueError(f"it is a damaged .xlsx file: {error}") from None
