# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive. Samples are streamed, never held."""

import os
import tarfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from .._files import atomic_write
from .errors import naming
from .raw_recording import sink_into
from .sigmf_metadata import Metadata, read_metadata
from .streams import SampleEnd, SampleSource

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"


def open_source(path: Path, stack: ExitStack) -> SampleEnd:
    if path.suffix == ARCHIVE:
        file = stack.enter_context(path.open("rb"))
        metadata, start, size = _find_in_archive(file, path)
    else:
        with path.with_suffix(META).open("rb") as text:
            metadata = read_metadata(text, text.name)
        data = path.parent / metadata.dataset if metadata.dataset else path.with_suffix(DATA)
        file = stack.enter_context(data.open("rb"))
        start, size = 0, os.fstat(file.fileno()).st_size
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

    return SampleEnd(SampleSource(read, metadata.part), metadata.sample_rate, metadata.frequency)


def open_sink(
    path: Path,
    sample_rate: float | None,
    frequency: float | None,
    description: str,
    stack: ExitStack,
) -> SampleEnd:
    text = _metadata_text(sample_rate, frequency, description)
    if path.suffix == ARCHIVE:
        descriptor = stack.enter_context(_archive_around(path, text))
    else:
        # Entered first, so that it appears last, and only if the samples have.
        meta = stack.enter_context(atomic_write(path.with_suffix(META), "wb"))
        meta.write(text)
        meta.flush()
        path = path.with_suffix(DATA)
        descriptor = stack.enter_context(atomic_write(path, "wb")).fileno()
    return SampleEnd(sink_into(descriptor, path), sample_rate, frequency)


def _find_in_archive(file: IO[bytes], path: Path) -> tuple[Metadata, int, int]:
    """The metadata, and the offset and size of the samples."""
    try:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            members = {each.name: each for each in archive if each.isfile() and not each.issparse()}
            names = [name for name in members if name.endswith(META)]
            data = members.get(names[0].removesuffix(META) + DATA) if len(names) == 1 else None
            if data is None or (text := archive.extractfile(names[0])) is None:
                raise ValueError(f"{path}: the archive must hold one {META} file and its {DATA}")
            return read_metadata(text, f"{path}: {names[0]!r}"), data.offset_data, data.size
    except tarfile.TarError as error:
        raise ValueError(f"{path}: a SigMF archive must be a whole tar file: {error}") from None


def _metadata_text(sample_rate: float | None, frequency: float | None, description: str) -> bytes:
    try:
        from sigmf import SigMFFile
    except ImportError as error:
        raise ImportError(f"writing SigMF needs `pip install sigmf`: {error}") from error

    fields: dict[str, Any] = {
        "core:datatype": "cf32_le",
        "core:description": description,
        "core:recorder": "gr-scma",
    }
    if sample_rate:
        fields["core:sample_rate"] = sample_rate
    recording = SigMFFile(global_info=fields)
    recording.add_capture(0, {} if frequency is None else {"core:frequency": frequency})
    return f"{recording.dumps()}\n".encode()


@contextmanager
def _archive_around(path: Path, text: bytes) -> Iterator[int]:
    """A descriptor for the samples. Their tar header is written again once their size is known."""

    def header(suffix: str, size: int) -> bytes:
        member = tarfile.TarInfo(f"{path.stem}/{path.stem}{suffix}")
        member.size, member.mtime = size, int(time.time())
        return member.tobuf(tarfile.GNU_FORMAT)  # whose length does not depend on the size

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
