# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of a WAV file of I and Q.

Python's `wave` reads neither floats nor RF64, and SciPy's reader takes the whole file at once.
"""

import struct
from dataclasses import dataclass
from typing import IO

import numpy as np

from .streams import MOST_CHANNELS

_RIFF = struct.Struct("<4sI4s")
_CHUNK = struct.Struct("<4sI")
# Coding, channels, frames a second, bytes a second, bytes a frame, bits a value.
_FORMAT = struct.Struct("<HHIIHH")
_SUBFORMAT = struct.Struct("<24xH")
_DS64 = struct.Struct("<8xQ")
# As SDR programs write it: two dates, each from its year on, and then the centre frequency.
_AUXI = struct.Struct("<H30xI")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS: dict[tuple[int, int], np.dtype] = {
    (_PCM, 8): np.dtype("u1"),
    (_PCM, 16): np.dtype("<i2"),
    (_PCM, 32): np.dtype("<i4"),
    (_FLOAT, 32): np.dtype("<f4"),
    (_FLOAT, 64): np.dtype("<f8"),
}
_MOST_HEADER_BYTES = 1 << 24
_MOST_SIZE = 0xFFFFFFFF
# Writers that cannot go back to the header put 0 there, or at least this.
_UNKNOWN_SIZE = 0x7FFF0000


@dataclass(frozen=True)
class Header:
    part: np.dtype
    channels: int  # pairs of I and Q
    sample_rate: float | None
    frequency: float | None
    size: int | None  # of the samples in bytes, if it can be trusted


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_header(file: IO[bytes], name: str) -> Header:
    """Leaves the file, which may be a pipe, at its first sample."""
    try:
        return _header_in(*_chunks_before_samples(file))
    except struct.error:
        raise ValueError(f"{name}: the WAV header is cut short") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def pack_header(part: np.dtype, channels: int, sample_rate: float, size: int | None) -> bytes:
    """Its length does not depend on `size`."""
    kind = next((kind for kind, each in _PARTS.items() if each == part), None)
    if kind is None:
        raise ValueError("--format is cs8; in a WAV file it must be cu8, cs16, cf32 or cf64")
    rate, frame = round(sample_rate), 2 * channels * part.itemsize
    if rate * frame > _MOST_SIZE:
        raise ValueError(f"--sample-rate is {rate:g}; this WAV file allows {_MOST_SIZE // frame}")
    fields = _FORMAT.pack(kind[0], 2 * channels, rate, rate * frame, frame, kind[1])
    size = _MOST_SIZE if size is None else min(size, _MOST_SIZE)
    chunks = _CHUNK.pack(b"fmt ", len(fields)) + fields + _CHUNK.pack(b"data", size)
    return _RIFF.pack(b"RIFF", min(4 + len(chunks) + size, _MOST_SIZE), b"WAVE") + chunks


def _chunks_before_samples(file: IO[bytes]) -> tuple[dict[bytes, bytes], int]:
    if not is_wav(_read(file, _RIFF.size)):
        raise ValueError("it does not start as a WAV file does; for bare samples give --format")
    chunks: dict[bytes, bytes] = {}
    total = 0
    while True:
        kind, size = _CHUNK.unpack(_read(file, _CHUNK.size))
        if kind == b"data":
            return chunks, size
        total += _CHUNK.size + size
        if total > _MOST_HEADER_BYTES:
            raise ValueError(f"a WAV header must be at most {_MOST_HEADER_BYTES >> 20} MiB")
        body = _read(file, size + size % 2)
        if kind in (b"fmt ", b"ds64", b"auxi"):
            chunks[kind] = body


def _header_in(chunks: dict[bytes, bytes], size: int) -> Header:
    if b"fmt " not in chunks:
        raise ValueError("the WAV header has no format before its samples")
    coding, channels, rate, _, _, bits = _FORMAT.unpack_from(chunks[b"fmt "])
    if coding == _EXTENSIBLE:
        (coding,) = _SUBFORMAT.unpack_from(chunks[b"fmt "])
    if (coding, bits) not in _PARTS:
        raise ValueError(
            f"the WAV file has {bits}-bit values of coding {coding}; they must be integers of 8, "
            "16 or 32 bits, or floats"
        )
    if channels % 2 or not 0 < channels <= 2 * MOST_CHANNELS:
        raise ValueError(
            f"the WAV file's channel count is {channels}; it must be 2, I and Q, for each of 1 to "
            f"{MOST_CHANNELS} antennas. Record the baseband, not the audio"
        )
    frequency = None
    if len(auxi := chunks.get(b"auxi", b"")) >= _AUXI.size:
        year, centre = _AUXI.unpack_from(auxi)
        frequency = centre if centre and year < 3000 else None  # some put XML here
    if b"ds64" in chunks:
        (size,) = _DS64.unpack_from(chunks[b"ds64"])
    elif size >= _UNKNOWN_SIZE:
        size = 0
    return Header(_PARTS[coding, bits], channels // 2, rate or None, frequency, size or None)


def _read(file: IO[bytes], size: int) -> bytes:
    data = bytearray()
    while len(data) < size and (piece := file.read(size - len(data))):
        data += piece
    return bytes(data)
