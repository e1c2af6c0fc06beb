# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebook files. A reader lists a file's arrays; `choose` finds the codebook among them."""

import io
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._checks import require_codebook, whole_number
from .._files import atomic_write
from ..design.graph import MAX_USERS
from ..scma_python import codebook
from . import aff3ct, archive, hdf5, mat, native, npy, python_source, pytorch, script, table, xlsx
from .choose import choose
from .contents import Contents, check_bytes
from .layout import parse_layout
from .rows import split_rows
from .text import MAX_TEXT_BYTES, read_text

_WRITERS: dict[str, Callable[[codebook, BinaryIO], None]] = {
    ".cb": aff3ct.write,
    ".mat": mat.write,
    ".npy": npy.write,
    ".json": native.write,
}
_BINARY = {
    ".mat": "a .mat file saved with -v6, -v7 or -v7.3",
    ".npy": "a .npy file",
    ".npz": "a .npz file",
    ".xlsx": "an .xlsx file",
    **dict.fromkeys((".pt", ".pth"), "a file from torch.save"),
}
_C_ENDINGS = (".c", ".h", ".cc", ".cpp", ".hpp", ".cu")
_C_ARRAY = re.compile(
    r"^[\w:<>*\t ]{1,80} \w+ ?(\[\w{0,40}\]){1,4}\s{0,9}=\s{0,80}\{", re.MULTILINE
)
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "it is an .xls or an encrypted workbook; save it as plain .xlsx or CSV",
    b"# Created by Octave": "it is in Octave's own format; save it with -v7",
    b"\x1f\x8b": "it is compressed with gzip; unpack it first",
    b"version https://git-lfs": "it is a Git LFS pointer; fetch the file that it stands for",
    **{
        bytes([0x80, protocol]): "it is a pickle, which could run code; save it with numpy.save"
        for protocol in range(2, 6)
    },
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
            stream = file if os.path.isfile(path) else _drained(file)
            return parse(stream, Path(path).name, Contents(variable, encoding), layout, users)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def _drained(source: BinaryIO) -> BinaryIO:
    """A pipe or a device has no size to check beforehand, and may never end."""
    data = source.read(MAX_TEXT_BYTES + 1)
    check_bytes(len(data), "as a pipe or device it gives at least", MAX_TEXT_BYTES)
    return io.BytesIO(data)


def parse(
    stream: BinaryIO, file_name: str, contents: Contents, layout: str | None, users: int | None
) -> codebook:
    check_bytes(stream.seek(0, os.SEEK_END), "it has")
    stream.seek(0)
    with np.errstate(all="ignore"):  # a damaged number is refused by name, not warned about
        _read_arrays(stream, Path(file_name).suffix.lower(), contents)
        name, reading, doubts = choose(contents, layout, users)
    for doubt in doubts:
        warnings.warn(f"{file_name}: {doubt}", stacklevel=4)
    origin = {"method": "file", "file": file_name}
    if name:
        origin["variable"] = name
    if layout or len(contents.layouts.get(name, "")) < 3:
        origin["layout"] = reading.layout
    return codebook(reading.codewords, origin if contents.origin is None else contents.origin)


def _read_arrays(stream: BinaryIO, suffix: str, contents: Contents) -> None:
    """What a file starts with outranks its name."""
    head = stream.read(1024)
    stream.seek(0)
    if not head:
        raise ValueError("it is empty")
    if head.startswith(npy.SIGNATURE):
        npy.read(stream, contents)
    elif head.startswith(archive.SIGNATURES):
        with archive.open_archive(stream) as opened:
            if xlsx.is_workbook(opened):
                xlsx.read(stream, opened, contents)
            elif pickle_name := pytorch.pickle_in(opened):
                pytorch.read(opened, pickle_name, contents)
            else:
                npy.read_archive(opened, contents)
    elif head.startswith((hdf5.SIGNATURE, b"MATLAB 7.3 MAT-file")):
        hdf5.read(stream, contents)
    elif head.startswith(b"MATLAB 5.0 MAT-file") or head[124:128] in (b"\0\1IM", b"\1\0MI"):
        mat.read(stream, contents)
    elif advice := next((text for start, text in _UNREAD.items() if head.startswith(start)), None):
        raise ValueError(advice)
    elif suffix in _BINARY and (len(head) < 128 or b"\0" in head):
        raise ValueError(f"it does not start like {_BINARY[suffix]}; it may be damaged or cut off")
    else:
        _read_text(read_text(stream, contents.encoding), suffix, contents)


def _read_text(text: str, suffix: str, contents: Contents) -> None:
    is_table = suffix in (".cb", ".csv", ".tsv")
    if suffix in (".json", ".ipynb") or re.match(r'\s*(\{\s*"|\[\s*\[)', text):
        native.read(text, contents)
    elif not is_table and python_source.looks_like_one(text, suffix):
        python_source.read({"": text}, contents)
    elif suffix in _C_ENDINGS or _C_ARRAY.search(text):
        raise ValueError(
            "it is C or C++, which is not read; have the program print the array as CSV, with a "
            "row for each user and resource"
        )
    elif suffix == ".m" or (not is_table and script.looks_like_one(text)):
        script.read(text, contents)
    else:
        rows = split_rows(text)
        read = aff3ct.read if suffix == ".cb" or aff3ct.has_header(rows) else table.read
        read(rows, contents)
