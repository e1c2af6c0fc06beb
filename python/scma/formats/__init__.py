# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebook files. A reader lists a file's arrays; `choose` finds the codebook among them."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from .._arrays import require_codebook
from .._files import atomic_write
from ..design._checks import whole_number
from ..design.graph import MAX_USERS
from ..scma_python import codebook
from . import aff3ct, native
from .choose import choose
from .contents import MAX_UNPACKED_BYTES, Contents, check_bytes
from .layout import parse_layout
from .rows import split_rows
from .text import read_text

_WRITERS: dict[str, Callable[[codebook, BinaryIO], None]] = {
    ".cb": aff3ct.write,
    ".json": native.write,
}


def writer_for(path: str | os.PathLike[str]) -> Callable[[codebook, BinaryIO], None]:
    try:
        return _WRITERS[Path(path).suffix.lower()]
    except KeyError:
        raise ValueError(
            f"path is {os.fspath(path)!r}; it must end in one of {', '.join(_WRITERS)}"
        ) from None


def save_codebook(cb: codebook, path: str | os.PathLike[str]) -> None:
    """Write a codebook, whole or not at all, in the format that the path's ending names.

    .cb is AFF3CT's; .mat holds CB (K, M, J); .npy holds (J, K, M); .json also keeps the origin.
    """
    require_codebook(cb)
    write = writer_for(path)
    with atomic_write(os.path.expanduser(path), "wb") as stream:
        write(cb, stream)  # type: ignore[arg-type]


def read_codebook(
    path: str, variable: str | None, layout: str | None, users: int | None, encoding: str | None
) -> codebook:
    for option, value in {"variable": variable, "encoding": encoding}.items():
        if not isinstance(value, str | None):
            raise ValueError(f"{option} is {value!r}; it must be a string")
    if layout is not None:
        parse_layout(layout)
    if users is not None:
        users = whole_number("users", users, 1, MAX_USERS)
    with open(path, "rb") as file:
        try:
            stream = file if file.seekable() else io.BytesIO(file.read(MAX_UNPACKED_BYTES + 1))
            return parse(stream, Path(path).name, Contents(variable, encoding), layout, users)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def parse(
    stream: BinaryIO, file_name: str, contents: Contents, layout: str | None, users: int | None
) -> codebook:
    check_bytes(stream.seek(0, os.SEEK_END), "it has")
    stream.seek(0)
    _read_arrays(stream, Path(file_name).suffix.lower(), contents)
    name, reading = choose(contents, layout, users)
    origin = {"method": "file", "file": file_name}
    if name:
        origin["variable"] = name
    if name not in contents.layouts or layout:
        origin["layout"] = reading.layout
    return codebook(reading.codewords, origin if contents.origin is None else contents.origin)


def _read_arrays(stream: BinaryIO, suffix: str, contents: Contents) -> None:
    text = read_text(stream, contents.encoding)
    if suffix == ".json":
        native.read(text, contents)
    else:
        aff3ct.read(split_rows(text), contents)
