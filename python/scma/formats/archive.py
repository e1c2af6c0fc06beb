# SPDX-License-Identifier: GPL-3.0-or-later
"""Zip archives, which .npz, .pt and .xlsx files all are."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from .contents import MAX_VARIABLES, MIB, check_bytes, excerpt

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_END_RECORD = struct.Struct("<4s6xHI4xH")
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, OverflowError)


def _check_directory(stream: BinaryIO) -> None:
    """zipfile makes an object for every entry before it can be asked how many there are."""
    stream.seek(max(0, stream.seek(0, 2) - 2**16 - 2 * _END_RECORD.size))
    tail = stream.read()
    start = tail.rfind(SIGNATURES[1], 0, len(tail) - _END_RECORD.size + 4)
    if start >= 0:
        _, entries, size, _ = _END_RECORD.unpack_from(tail, start)
        if (zip64 := tail.rfind(b"PK\x06\x06", 0, start)) >= 0:
            size = max(size, int.from_bytes(tail[zip64 + 40 : zip64 + 48], "little"))
        if entries > MAX_VARIABLES or size > MIB:
            raise ValueError(
                f"its zip directory lists {entries} files in {size} bytes; at most "
                f"{MAX_VARIABLES} files and 1 MiB are allowed"
            )


@contextmanager
def open_archive(stream: BinaryIO) -> Iterator[zipfile.ZipFile]:
    """An archive within the limits, in which any damage raises ValueError."""
    _check_directory(stream)
    try:
        with zipfile.ZipFile(stream) as archive:
            check_bytes(sum(entry.file_size for entry in archive.infolist()), "unpacked, it has")
            for entry in archive.infolist():
                # Only for these two does zipfile unpack no more than it is asked for.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError(f"{excerpt(entry.filename)} must be stored or deflated")
                if entry.header_offset < 0:
                    raise zipfile.BadZipFile("an entry starts before the file")
            yield archive
    except _DAMAGE as error:
        raise ValueError(f"it is a damaged or cut-off zip archive: {error}") from None
