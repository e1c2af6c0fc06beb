# SPDX-License-Identifier: GPL-3.0-or-later
"""AFF3CT's .cb: a line "J K M", then a line of M real and imaginary parts for each (j, k)."""

from typing import BinaryIO

import numpy as np

from ..scma_python import _check_shape, codebook
from .contents import Contents, excerpt
from .rows import Row


def _stated_shape(row: Row) -> tuple[int, ...] | None:
    numbers = [number for number, cell in zip(row.numbers, row.cells, strict=True) if cell]
    reals = [number.real for number in numbers if number is not None and not number.imag]
    shape = [int(real) for real in reals if real.is_integer() and abs(real) < 1e18]
    return tuple(shape) if len(shape) == len(numbers) == 3 else None


def _without_title(rows: list[Row]) -> list[Row]:
    for index, row in enumerate(rows):
        if all(n is not None for n, cell in zip(row.numbers, row.cells, strict=True) if cell):
            return rows[index:]
    return []


def has_header(rows: list[Row]) -> bool:
    rows = _without_title(rows)
    return len(rows) > 1 and _stated_shape(rows[0]) is not None and len(rows[1].cells) != 3


def read(rows: list[Row], contents: Contents) -> None:
    rows = _without_title(rows) or rows
    if not rows:
        raise ValueError("it holds no numbers")
    header, *body = rows
    shape = _stated_shape(header)
    if shape is None:
        raise ValueError(
            f"line {header.line} is {excerpt(' '.join(header.cells))}; a .cb file starts with "
            "three whole numbers: users, resources and size"
        )
    _check_shape(*shape)
    users, resources, size = shape
    values: list[float] = []
    for row in body:
        for column, (cell, number) in enumerate(zip(row.cells, row.numbers, strict=True)):
            if isinstance(number, complex):
                raise ValueError(
                    f"line {row.line} has {excerpt(cell)}; a .cb file has real and imaginary "
                    "parts as separate numbers"
                )
            if number is not None:
                values.append(number)
            elif cell:
                raise row.refusal(column)
    needed = 2 * users * resources * size
    if len(values) != needed:
        raise ValueError(
            f"it {'is cut off: it ' if len(values) < needed else ''}has {len(values)} numbers "
            f"after line {header.line}; {users} users, {resources} resources and size {size} "
            f"need {needed}"
        )
    contents.offer("", np.array(values).reshape(*shape, 2), "JKMC")


def write(cb: codebook, stream: BinaryIO) -> None:
    # 17 digits give back the same doubles.
    parts = cb.codewords.view(float).reshape(cb.users * cb.resources, 2 * cb.size)
    header = f"{cb.users} {cb.resources} {cb.size}"
    np.savetxt(stream, parts, fmt="% .16e", header=header, comments="")
