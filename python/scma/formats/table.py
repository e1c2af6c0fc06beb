# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables from CSV files and spreadsheets, with their titles, headers and labels set aside."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scma_python import _check_shape
from .contents import Contents, excerpt
from .rows import Row

# What a column's heading may call an index or a part.
_MEANINGS = {
    "J": r"users?|layers?|ue|j",
    "K": r"resources?|sub ?carriers?|dimensions?|dim|rn|k",
    "M": r"code ?words?|symbols?|labels?|m",
    "real": r"real|re|i",
    "imaginary": r"imaginary|imag|im|q",
}
_MOST_COLUMNS = 2**16
_PLURALS = {"J": "users", "K": "resources", "M": "codewords"}
_PART = re.compile(r"(?<![a-z])(?:(real|re)|imaginary|imag|im)(?![a-z])")
_NOT_A_NUMBER = re.compile(r"[+-]?(nan|inf(inity)?)|#[A-Z/0]+[!?]|#N/A|#+", re.IGNORECASE)
_LIKE_A_NUMBER = re.compile(r"[-+(]*[.,]?\d[-+*()\d.,eijEIJ ]*")


@dataclass
class _Block:
    """Rows of numbers, and the lines of text just above them."""

    above: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def read(rows: list[Row], contents: Contents, sheet: str = "") -> None:
    blocks = _rejoined(_blocks(rows))
    if not blocks:
        raise ValueError("it holds no rows of numbers")
    for block in blocks:
        name = sheet
        if len(blocks) > 1:
            name = f"{sheet} {_title(block) or f'(line {block.rows[0].line})'}".strip()
        contents.offer(name, *_array(block))


def _is_count(numbers: list[Any]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..., as in the headings that programs add."""
    start = numbers[0] if len(numbers) >= 4 else None
    return start in (0, 1) and all(number == start + n for n, number in enumerate(numbers))


def _is_text(row: Row, width: int) -> bool:
    """A title or header, unlike a row of numbers that has a label or a mistake."""
    cells = zip(row.cells, row.numbers, strict=True)
    words = [c for c, n in cells if c and n is None and not _LIKE_A_NUMBER.fullmatch(c)]
    numbers = sum(map(bool, row.cells)) - len(words)
    if any(_NOT_A_NUMBER.fullmatch(word) for word in words):
        return False
    return bool(words) and (numbers <= 1 or (row.numbers[0] is None and 2 * numbers <= width))


def _blocks(rows: list[Row]) -> list[_Block]:
    counts = sorted(n for row in rows if (n := len(row.numbers) - row.numbers.count(None)))
    width = counts[len(counts) // 2] if counts else 0
    first = next((row for row in rows if not _is_text(row, width)), None)
    blocks = [_Block()]
    for row in rows:
        numbers = [number for number in row.numbers if number is not None]
        is_heading = row is first and _is_count(numbers) and "." not in "".join(row.cells)
        is_prose = not blocks[0].rows and _is_prose(row)
        if is_heading or is_prose or _is_text(row, width):
            if blocks[-1].rows:
                blocks.append(_Block())
            blocks[-1].above.append(row)
        else:
            blocks[-1].rows.append(row)
    return [block for block in blocks if block.rows]


def _rejoined(blocks: list[_Block]) -> list[_Block]:
    """A repeated header or a note interrupts a table; a title such as "User 2" starts another."""
    tables = blocks[:1]
    for block in blocks[1:]:
        last = tables[-1]
        titles = _title(last), _title(block)
        is_series = all(titles) and titles[0] != titles[1]
        is_series &= len(last.rows) == len(block.rows) or all(re.search(r"\d", t) for t in titles)
        if is_series or len(last.rows[0].cells) != len(block.rows[0].cells):
            tables.append(block)
        else:
            last.rows += block.rows
    return tables


def _is_prose(row: Row) -> bool:
    """A title that a separator happened to split, such as "Codebook for 6 users on 4 tones"."""
    words = [cell for cell in row.cells if cell[:1].isalpha() and not _NOT_A_NUMBER.fullmatch(cell)]
    return len(words) > 2 and all(n is None or not n.real % 1 for n in row.numbers)


def _title(block: _Block) -> str:
    """A block's name: its nearest line that is not a row of column headings."""
    width = len(block.rows[0].cells)
    for row in reversed(block.above):
        words = [cell for cell in row.cells if cell]
        if len(words) < max(3, width - 1):
            return " ".join(words)
    return ""


def _meaning(heading: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", heading.lower()).strip()
    words = re.sub(r" ?(index|idx|id|number|no|part)$", "", words) or words
    return next((key for key, names in _MEANINGS.items() if re.fullmatch(names, words)), None)


def _part(heading: str) -> str | None:
    """Whether a column holds real or imaginary parts."""
    if match := _PART.search(heading.lower()):
        return "real" if match[1] else "imaginary"
    meaning = _meaning(heading)
    return meaning if meaning in ("real", "imaginary") else None


def _headings(block: _Block, width: int) -> dict[int, str]:
    """The nearest of the lines above that say the most about the columns."""
    headers = [row.cells for row in block.above[::-1][:8] if width // 2 < len(row.cells) <= width]
    telling = [sum(bool(_meaning(cell) or _part(cell)) for cell in cells) for cells in headers]
    return dict(enumerate(headers[telling.index(max(telling))])) if headers else {}


def _array(block: _Block) -> tuple[NDArray[Any], str | None]:
    """A block's numbers, and their layout if its headings or labels state it."""
    rows = block.rows
    width = max(len(row.cells) for row in rows)
    if len(rows) * width > 4 * sum(len(row.cells) for row in rows):
        raise ValueError(f"lines {rows[0].line} to {rows[-1].line} differ too much in length")
    if width > _MOST_COLUMNS:
        raise ValueError(f"it has {width} columns; at most {_MOST_COLUMNS} are allowed")
    filled = sorted({n for row in rows for n, cell in enumerate(row.cells) if cell})
    headings = _headings(block, width)
    indices: dict[str, list[Any]] = {}
    columns: list[int] = []
    for column in filled:
        meaning = _meaning(headings.get(column, ""))
        if meaning in ("J", "K", "M") and meaning not in indices:
            indices[meaning] = _indices(rows, column)
        elif not _is_label(rows, column, first=not columns):
            columns.append(column)
    values = _by_headings(_numbers(rows, columns), [headings.get(column, "") for column in columns])
    return _placed(values, indices, rows) if indices else (values, None)


def _is_label(rows: list[Row], column: int, first: bool) -> bool:
    """A column of names or notes, or one that numbers the rows."""
    cells = [row.cells[column] for row in rows if column < len(row.cells)]
    numbers = [row.numbers[column] for row in rows if column < len(row.cells)]
    if all(number is None for number in numbers):
        return all(re.match(r"$|[^\W\d]", c) and not _NOT_A_NUMBER.fullmatch(c) for c in cells)
    return first and _is_count(numbers) and "." not in "".join(cells)


def _numbers(rows: list[Row], columns: list[int]) -> NDArray[Any]:
    if not columns:
        raise ValueError("it holds no columns of numbers")
    lengths = sorted(len(row.cells) for row in rows)
    usual = lengths[len(lengths) // 2]
    for row in rows:
        if len(row.cells) > usual and columns[-1] >= usual:
            raise ValueError(f"line {row.line} has {len(row.cells)} cells where most have {usual}")
    table = []
    for row in rows:
        numbers = [row.numbers[column] if column < len(row.cells) else None for column in columns]
        if None in numbers:
            raise row.refusal(columns[numbers.index(None)])
        table.append(numbers)
    return np.array(table)


def _in_order(columns: list[int], headings: list[str]) -> list[int]:
    """By number, where the headings differ in their numbers alone, as in x1, x2, x10."""
    pieces = [re.split(r"([0-9]{1,9})", headings[column].lower()) for column in columns]
    numbers = [tuple(map(int, parts[1::2])) for parts in pieces]
    if len({tuple(parts[::2]) for parts in pieces}) > 1 or len(set(numbers)) < len(columns):
        return columns
    return [column for _, column in sorted(zip(numbers, columns, strict=True))]


def _by_headings(values: NDArray[Any], headings: list[str]) -> NDArray[Any]:
    """Order the columns, and join those that are called real and imaginary parts."""
    parts = [_part(heading) for heading in headings]
    # "RE" alone may be a resource element.
    if np.iscomplexobj(values) or not ("imaginary" in parts or "real" in "".join(headings).lower()):
        return values[:, _in_order(list(range(len(headings))), headings)]
    real, imaginary = (
        _in_order([column for column, part in enumerate(parts) if part == wanted], headings)
        for wanted in ("real", "imaginary")
    )
    if not 2 * len(real) == 2 * len(imaginary) == len(headings):
        raise ValueError(
            f"of its {len(headings)} columns of numbers, {len(real)} are headed real and "
            f"{len(imaginary)} imaginary; half must be each"
        )
    joined = values[:, real].astype(complex)
    joined.imag = values[:, imaginary]
    return joined


def _indices(rows: list[Row], column: int) -> list[Any]:
    """A column of users, resources or codewords. A blank cell repeats the one above."""
    labels: list[Any] = []
    for row in rows:
        cell = row.cells[column] if column < len(row.cells) else ""
        if not cell and not labels:
            raise row.refusal(column)
        number = row.numbers[column] if cell else None
        if number is not None and (number.imag or number.real % 1):
            raise ValueError(f"line {row.line} has the index {excerpt(cell)}; it must be whole")
        digits = re.search(r"(?<!\d)\d{1,9}(?=\D*$)", cell)
        label = int(number.real) if number is not None else int(digits[0]) if digits else cell
        labels.append(label if cell else labels[-1])
    return labels


def _ranks(labels: list[Any], letter: str) -> list[int]:
    """Numbers count from 0 or 1 and must leave no gap; names go by their first appearance."""
    distinct = list(dict.fromkeys(labels))
    if all(isinstance(label, int) for label in distinct):
        distinct.sort()
        are_bits = letter == "M" and not set("".join(map(str, distinct))) - set("01")
        if not are_bits and distinct[-1] - distinct[0] + 1 != len(distinct):
            raise ValueError(f"its {_PLURALS[letter]} are numbered {excerpt(distinct)}, with a gap")
    rank = {label: n for n, label in enumerate(distinct)}
    return [rank[label] for label in labels]


def _placed(
    values: NDArray[Any], indices: dict[str, list[Any]], rows: list[Row]
) -> tuple[NDArray[Any], str | None]:
    """Put each row where its indices say, in whatever order the rows come."""
    ranks = {letter: _ranks(labels, letter) for letter, labels in indices.items()}
    lengths = {letter: max(rank) + 1 for letter, rank in ranks.items()}
    if len(ranks) == 1:
        ((letter, rank),) = ranks.items()
        if len(set(np.bincount(rank))) > 1:
            raise ValueError(f"its {_PLURALS[letter]} have unequal numbers of rows")
        in_order = values[np.argsort(rank, kind="stable")]
        if lengths[letter] == len(rows):
            return in_order, None
        return in_order.reshape(lengths[letter], -1, values.shape[1]), letter
    _check_shape(lengths.get("J", 1), lengths.get("K", 1), lengths.get("M", 2))
    if values.shape[1] > 512 or (len(ranks) == 3 and values.shape[1] > 2):
        raise ValueError(f"it has {values.shape[1]} columns of values beside its indices")
    array = np.zeros((*lengths.values(), values.shape[1]), values.dtype)
    lines: dict[tuple[int, ...], int] = {}
    for row, place, numbers in zip(rows, zip(*ranks.values(), strict=True), values, strict=True):
        if place in lines:
            raise ValueError(f"lines {lines[place]} and {row.line} have the same indices")
        lines[place], array[place] = row.line, numbers
    _check_complete(list(lines), lengths)
    return array, "".join(ranks) + "C" * (len(ranks) == 3 and values.shape[1] == 2)


def _check_complete(places: list[tuple[int, ...]], lengths: dict[str, int]) -> None:
    """A user may leave out the resources it is not on, but no codeword of those it is on."""
    if "M" in lengths:
        axis = list(lengths).index("M")
        edges = {place[:axis] + place[axis + 1 :] for place in places}
        if len(places) != len(edges) * lengths["M"]:
            raise ValueError(
                f"it has {len(places)} rows where {lengths['M']} codewords need "
                f"{len(edges) * lengths['M']}; some are missing"
            )
