# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver needs of a SigMF recording's metadata.

Only the fields that are used are checked, since recorders often break the schema elsewhere.
"""

import json
import math
import re
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from .streams import MOST_CHANNELS

MOST_METADATA_BYTES = 1 << 26
_DATATYPE = re.compile(r"c(f32|f64|[iu]8|[iu]16|[iu]32)(?:_(le|be))?")


@dataclass(frozen=True)
class Metadata:
    part: np.dtype  # of I and of Q
    channels: int
    sample_rate: float | None
    frequency: float | None
    dataset: str | None  # the data file, if its name is not the usual one
    headers: list[tuple[int, int]]  # before which sample, and how many bytes
    trailing_bytes: int
    description: str

    def sample_spans(self, file_size: int) -> list[tuple[int, int]]:
        """The ranges of the data file's bytes that hold samples."""
        spans, start, skipped = [], 0, 0
        last = file_size - self.trailing_bytes
        for sample, size in self.headers:
            header = skipped + 2 * self.part.itemsize * self.channels * sample
            spans.append((start, min(header, last)))
            start, skipped = header + size, skipped + size
        return [(low, high) for low, high in [*spans, (start, last)] if low < high]


def read_metadata(file: IO[bytes], name: str) -> Metadata:
    try:
        return _metadata_in(_json_in(file))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _json_in(file: IO[bytes]) -> Any:
    text = file.read(MOST_METADATA_BYTES + 1)
    if len(text) > MOST_METADATA_BYTES:
        raise ValueError(f"SigMF metadata must be at most {MOST_METADATA_BYTES >> 20} MiB")
    try:
        # Free text in a legacy code page does no harm, since none of it is shown.
        return json.loads(text.decode(json.detect_encoding(text), "surrogateescape"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"SigMF metadata must be JSON, in UTF-8: {error}") from None


def _metadata_in(document: Any) -> Metadata:
    if isinstance(document, dict) and "global" not in document:
        # Some programs save their whole object, with the metadata as one member.
        inner = [each for each in document.values() if isinstance(each, dict) and "global" in each]
        document = inner[0] if len(inner) == 1 else document
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise ValueError('SigMF metadata must be an object that has a "global" object')
    captures = document.get("captures") or []
    if not (isinstance(captures, list) and all(isinstance(each, dict) for each in captures)):
        raise _refusal("captures", captures, "a list of objects")
    if not 1 <= (channels := _count(fields, "core:num_channels", 1)) <= MOST_CHANNELS:
        raise _refusal("core:num_channels", channels, f"from 1 to {MOST_CHANNELS}")
    dataset = fields.get("core:dataset")
    if fields.get("core:metadata_only") is True and dataset is None:
        raise _refusal("core:metadata_only", True, "false, in a recording that has samples")
    if dataset is not None and not (
        isinstance(dataset, str) and re.fullmatch(r"[^/\\\0]+", dataset)
    ):
        raise _refusal("core:dataset", dataset, "the name of a file in the same folder")
    sample_rate = _number(fields, "core:sample_rate")
    if sample_rate is not None and sample_rate <= 0:
        raise _refusal("core:sample_rate", sample_rate, "above 0")
    description = fields.get("core:description")
    return Metadata(
        _part_type(fields.get("core:datatype")),
        channels,
        sample_rate,
        _number(captures[0], "core:frequency") if captures else None,
        dataset,
        _headers(fields, captures),
        _count(fields, "core:trailing_bytes"),
        " ".join(description.split()) if isinstance(description, str) else "",
    )


def _headers(fields: dict[str, Any], captures: list[dict[str, Any]]) -> list[tuple[int, int]]:
    headers = sorted(
        (_count(capture, "core:sample_start"), size)
        for capture in captures
        if (size := _count(capture, "core:header_bytes"))
    )
    # The file's first sample has the index core:offset, though some recorders count from 0.
    first = _count(fields, "core:offset") if headers else 0
    if any(sample < first for sample, _ in headers):
        first = 0
    return [(sample - first, size) for sample, size in headers]


def _part_type(datatype: Any) -> np.dtype:
    match = _DATATYPE.fullmatch(datatype.strip().lower()) if isinstance(datatype, str) else None
    if not match:
        raise _refusal(
            "core:datatype", datatype, "a complex type such as cf32_le, ci16_le, ci16_be or cu8"
        )
    name = match[1]  # with no byte order it is little-endian, as nearly every computer is
    return np.dtype(f"{'>' if match[2] == 'be' else '<'}{name[0]}{int(name[1:]) // 8}")


def _number(fields: dict[str, Any], key: str) -> float | None:
    value = fields.get(key)
    if value is None:
        return None
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _refusal(key, value, "a number")


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(fields, key)
    if value is not None and (value < 0 or not value.is_integer()):
        raise _refusal(key, fields[key], "a whole number, 0 or more")
    return default if value is None else int(value)


def _refusal(key: str, value: Any, allowed: str) -> ValueError:
    shown = "missing" if value is None else json.dumps(value)[:60]
    return ValueError(f"{key} is {shown}; it must be {allowed}")
