# SPDX-License-Identifier: GPL-3.0-or-later
"""How I and Q are stored: the types' names, their scale, and telling them apart by their bytes."""

import numpy as np

FLOAT32 = np.dtype("<f4")
# The type of I and of Q, by the name that --format and a file's ending give it.
PARTS: dict[str, np.dtype] = {
    "cf32": FLOAT32,
    "cf64": np.dtype("<f8"),
    "cs16": np.dtype("<i2"),
    "cs8": np.dtype("i1"),
    "cu8": np.dtype("u1"),
}
WAV = "wav"
FORMATS = f"{', '.join(PARTS)} or {WAV}"
# As UHD, GNU Radio, SigMF, the PortaPack and Universal Radio Hacker spell them.
_OTHER_NAMES = {
    **dict.fromkeys(("fc32", "cfile", "cf32_le", "complex"), "cf32"),
    **dict.fromkeys(("fc64", "cf64_le"), "cf64"),
    **dict.fromkeys(("sc16", "ci16", "ci16_le", "c16", "complex32s"), "cs16"),
    **dict.fromkeys(("sc8", "ci8", "c8", "complex16s"), "cs8"),
    "complex16u": "cu8",
}
# Floats outside this range are no receiver's. Of integers read as floats, most are.
_LEAST_FLOAT, _GREATEST_FLOAT = 1e-15, 1e12
MOST_WILD_SHARE = 0.1
_FEWEST_WORDS = 256
# Random bytes have a deviation of 74.
_MOST_BYTE_DEVIATION = 60


def format_named(name: str) -> str | None:
    name = _OTHER_NAMES.get(name.lower(), name.lower())
    return name if name in (*PARTS, WAV) else None


def name_of(part: np.dtype) -> str:
    return next((name for name, each in PARTS.items() if each == part), f"{part.name} pairs")


def to_samples(parts: np.ndarray) -> np.ndarray:
    """Complex samples with a full scale of 1."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = parts.astype(np.float32)
    if parts.dtype.kind != "f":
        values *= 2.0 ** (1 - 8 * parts.itemsize)
    if parts.dtype.kind == "u":
        values -= 1
    return values.view(np.complex64)


def to_parts(samples: np.ndarray, part: np.dtype) -> np.ndarray:
    """The inverse of `to_samples`. Integers are clipped at full scale."""
    values = samples.view(np.float32)
    if part.kind == "f":
        return values.astype(part, copy=False)
    scale, limits = 2 ** (8 * part.itemsize - 1), np.iinfo(part)
    steps = np.rint(np.nan_to_num(values).clip(-1, 1) * scale) + scale * (part.kind == "u")
    return steps.clip(limits.min, limits.max).astype(part)


def count_wild(values: np.ndarray) -> int:
    """How many of these floats are neither zero nor of a sample's size."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values)
        tame = (sizes == 0) | ((sizes > _LEAST_FLOAT) & (sizes < _GREATEST_FLOAT))
    return values.size - int(np.count_nonzero(tame))


def guess_format(data: bytes) -> str | None:
    """The type whose statistics the bytes have, if there is one."""
    words = np.frombuffer(data, "<u4", len(data) // 4)
    words = words[(words != 0) & (words != 0x80808080)]  # silence fits several types
    if len(words) < _FEWEST_WORDS:
        return None
    signed = words.view(np.int8).reshape(-1, 4).astype(np.float32)
    for name, values in ("cs8", signed), ("cu8", words.view(np.uint8).reshape(-1, 4) - 128.0):
        # Every byte is a small number around zero, and of the same size as its neighbours.
        sizes = np.sqrt(np.mean(values**2, axis=0))
        centred = (np.abs(values.mean(axis=0)) < 4 + sizes / 4).all()
        if centred and sizes.max() < min(_MOST_BYTE_DEVIATION, 1.25 * sizes.min()):
            return name
    if count_wild(words.view(FLOAT32)) < MOST_WILD_SHARE * len(words):
        return "cf32"
    low, high = (np.sqrt(np.mean(signed[:, first::2] ** 2, axis=0)) for first in (0, 1))
    return "cs16" if high.max() < min(_MOST_BYTE_DEVIATION, low.min() / 1.25) else None
