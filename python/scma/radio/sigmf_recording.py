# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive. Samples are streamed, never held."""

import os
import tarfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._files import atomic_write
from .errors import naming
from .file_names import SIGMF_DATA as DATA
from .file_names import SIGMF_META as META
from .file_names import sigmf_pair
from .raw_recording import sink_into
from .sample_types import PARTS
from .sigmf_metadata import MOST_METADATA_BYTES, Metadata, read_metadata
from .streams import Capture, EndSettings, SampleEnd

# The oldest that has every field written here. Some releases of the package add none.
_SPECIFICATION = "1.0.0"


def open_capture(path: Path, stack: ExitStack) -> Capture:
    if pair := sigmf_pair(path):
        with pair[0].open("rb") as text:
            metadata = read_metadata(text, text.name)
        data = path.parent / metadata.dataset if metadata.dataset else pair[1]
        file = stack.enter_context(data.open("rb"))
        start, size = 0, os.fstat(file.fileno()).st_size
    else:
        file = stack.enter_context(path.open("rb"))
        with naming(path):
            metadata, start, size = _find_in_archive(file, path)
    spans = metadata.sample_spans(size)[::-1]

    def read(room: memoryview) -> int:
        if not spans:
            return 0
        low, high = spans.pop()
        with naming(file.name):
            file.seek(start + low)
            count = file.readinto(room[: high - low])
        if low + count < high:
            spans.append((low + count, high))
        return count

    return Capture(
        read,
        part=metadata.part,
        channels=metadata.channels,
        sample_rate=metadata.sample_rate,
        frequency=metadata.frequency,
        size=sum(high - low for low, high in spans),
        description=metadata.description,
    )


def open_sink(path: Path, settings: EndSettings, description: str, stack: ExitStack) -> SampleEnd:
    part, channels = PARTS[settings.format or "cf32"], settings.channels or 1
    text = _metadata_text(part, settings, description)
    if pair := sigmf_pair(path):
        # Entered first, so that it appears last, and only if the samples have.
        meta = stack.enter_context(atomic_write(pair[0], "wb"))
        meta.write(text)
        meta.flush()
        path = pair[1]
        descriptor = stack.enter_context(atomic_write(path, "wb")).fileno()
    else:
        descriptor = stack.enter_context(_archive_around(path, text))
    return SampleEnd(sink_into(descriptor, path, part, channels), channels=channels)


def _find_in_archive(file: IO[bytes], path: Path) -> tuple[Metadata, int, int]:
    """The metadata, and the offset and size of the samples."""
    members = _files_in_archive(file, path)
    names = [name for name in members if name.endswith(META)]
    data = members.get(names[0].removesuffix(META) + DATA) if len(names) == 1 else None
    if data is None:
        raise ValueError(f"{path}: the archive must hold one {META} file and its {DATA}")
    file.seek(members[names[0]].offset_data)
    text = BytesIO(file.read(min(members[names[0]].size, MOST_METADATA_BYTES + 1)))
    return read_metadata(text, f"{path}: {names[0]!r}"), data.offset_data, data.size


def _files_in_archive(file: IO[bytes], path: Path) -> dict[str, tarfile.TarInfo]:
    members, length = {}, os.fstat(file.fileno()).st_size
    try:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            for member in archive:
                # A negative size would send tarfile round in a circle.
                if not 0 <= member.size <= length - member.offset_data:
                    raise tarfile.ReadError(f"{member.name!r} does not fit in it")
                if member.isfile() and not member.issparse():
                    members[member.name] = member
    # tarfile believes the sizes in a header, and fails in many ways if they are absurd.
    except (tarfile.TarError, ArithmeticError, MemoryError, RecursionError, ValueError) as error:
        raise ValueError(f"{path}: a SigMF archive must be a whole tar file: {error}") from None
    return members


def _metadata_text(part: np.dtype, settings: EndSettings, description: str) -> bytes:
    try:
        from sigmf import SigMFFile
    except ImportError as error:
        raise ImportError(f"writing SigMF needs `pip install sigmf`: {error}") from error

    fields: dict[str, Any] = {
        "core:datatype": f"c{part.kind}{8 * part.itemsize}{'_le' * (part.itemsize > 1)}",
        "core:version": _SPECIFICATION,
        "core:num_channels": settings.channels or 1,
        "core:description": description,
        "core:recorder": "gr-scma",
    }
    if settings.sample_rate:
        fields["core:sample_rate"] = settings.sample_rate
    recording = SigMFFile(global_info=fields)
    recording.add_capture(0, {"core:frequency": settings.frequency} if settings.frequency else {})
    return f"{recording.dumps()}\n".encode()


@contextmanager
def _archive_around(path: Path, text: bytes) -> Iterator[int]:
    """A descriptor for the samples. Their tar header is written again once their size is known."""

    def header(suffix: str, size: int) -> bytes:
        member = tarfile.TarInfo(f"{path.stem}/{path.stem}{suffix}")
        member.size, member.mtime = size, int(time.time())
        # Always there, and of one length, though only a size of 8 GiB or more needs it.
        member.pax_headers = {"size": f"{size:020}"}
        return member.tobuf(tarfile.PAX_FORMAT)

    def padding(size: int) -> bytes:
        return bytes(-size % tarfile.BLOCKSIZE)

    front = header(META, len(text)) + text + padding(len(text))
    with atomic_write(path, "wb") as file:
        start = file.write(front + header(DATA, 0))
        file.flush()
        yield file.fileno()
        size = file.seek(0, os.SEEK_END) - start
        file.write(padding(size) + bytes(2 * tarfile.BLOCKSIZE))
        file.seek(len(front))
        file.write(header(DATA, size))
