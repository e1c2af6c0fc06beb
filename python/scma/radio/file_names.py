# SPDX-License-Identifier: GPL-3.0-or-later
"""What a capture's name says of its samples."""

import re
from pathlib import Path

from .sample_types import WAV, format_named

STANDARD_STREAM = "-"
SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,12})_fc(?![a-z])", re.I | re.A)
# SDR#, SDR++, HDSDR and SDRuno: SDRSharp_20260101_000000Z_433000000Hz_IQ.wav
_HERTZ = re.compile(r"(?:^|_)(\d{1,12}(?:\.\d{1,9})?)([kmg]?)hz(?:_|$)", re.I | re.A)
_MULTIPLES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def format_of(name: str) -> str | None:
    path = Path(name)
    return format_named(path.suffix[1:]) or ("cf32" if _GQRX.search(path.name) else None)


def rate_and_frequency_of(name: str) -> tuple[float | None, float | None]:
    if gqrx := _GQRX.search(Path(name).name):
        return float(gqrx[2]) or None, float(gqrx[1]) or None
    # In other names a number of hertz may as well be a bandwidth.
    if format_of(name) == WAV and (hertz := _HERTZ.search(Path(name).stem)):
        return None, float(hertz[1]) * _MULTIPLES[hertz[2].lower()] or None
    return None, None


def is_sigmf(name: str) -> bool:
    return Path(name).suffix.lower() in (SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE)


def sigmf_pair(name: str | Path) -> list[Path]:
    """The metadata and the samples, in the letter case of the one named. Else an empty list."""
    path = Path(name)
    if path.suffix.lower() not in (SIGMF_META, SIGMF_DATA):
        return []

    def in_its_case(ending: str) -> str:
        pairs = zip(ending, path.suffix, strict=True)
        return "".join(letter.upper() if model.isupper() else letter for letter, model in pairs)

    return [path.with_suffix(in_its_case(ending)) for ending in (SIGMF_META, SIGMF_DATA)]
