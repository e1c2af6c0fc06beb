# SPDX-License-Identifier: GPL-3.0-or-later
"""The one place where bytes become text, and text becomes numbers."""

import codecs
import re
from itertools import islice
from typing import BinaryIO

from .contents import MAX_VALUES, MIB, check_bytes

# The largest codebook, written with 19 digits a number, takes 26 MiB.
MAX_TEXT_BYTES = 32 * MIB
MAX_PIECES = 4 * MAX_VALUES
_PIECE = re.compile(r"[^\s,;|\[{]+|[,;|\[{\t\n]")

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Where the zero bytes of ASCII characters fall, in four bytes with no byte-order mark.
_ZERO_BYTES: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
# What typesetting and input methods put in place of plain characters.
_LOOKALIKES = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2212), "-"),
    **dict.fromkeys((0xA0, 0x2002, 0x2003, 0x2007, 0x2009, 0x202F, 0x3000), " "),
    **dict.fromkeys((0xFEFF, 0x200B, 0x200E, 0x200F, 0x1A), ""),
}

_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_TERM = rf"(?:{_REAL}(?:\*?1[ij]|\*?[ij])?|1?[ij](?:\*?{_REAL})?)"
_SIGN = r"(?:\+-|[+-])"
_NUMBER = re.compile(rf"([+-]?{_TERM})({_SIGN}{_TERM})?", re.ASCII)
_UNIT = re.compile(r"^1?[ij]\*?|\*1?[ij]$|[ij]$")


def read_text(stream: BinaryIO, encoding: str | None) -> str:
    """Decode a whole file, with every line ending in a line feed."""
    check_bytes(stream.seek(0, 2), "as text it has", MAX_TEXT_BYTES)
    stream.seek(0)
    text = (
        _decode(stream.read(MAX_TEXT_BYTES), encoding).replace("\r\r\n", "\n").replace("\r\n", "\n")
    )
    text = text.replace("\r", "\n").rstrip("\0")
    if "\0" in text:
        raise ValueError(
            "it is not text, nor a .mat, .npy, .npz, .pt or .xlsx file; if it is text, give "
            "encoding= (--encoding)"
        )
    if next(islice(_PIECE.finditer(text), MAX_PIECES, None), None):
        raise ValueError(
            f"it has over {MAX_PIECES} words and separators; the largest codebook has "
            f"{MAX_VALUES} numbers"
        )
    return text.removeprefix("\ufeff")


def _decode(data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or marked or _ZERO_BYTES.get(tuple(byte == 0 for byte in data[:4]))
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding is {encoding!r}; it must be one such as 'cp1252'") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"it is not {encoding} text: {error}") from None
    # Numbers are ASCII in every code page, so a wrong guess can only garble titles and comments.
    return data.decode("cp1252", "replace")


def plain(text: str) -> str:
    """Undo typesetting, as in numbers pasted from a paper."""
    return text.translate(_LOOKALIKES)


def parse_number(cell: str) -> complex | None:
    """A number such as 0.5, 0,5, 1e-3-2i, (1+2j) or 1 + 1j*2; None for anything else."""
    if len(cell) > 200:
        return None
    cell = cell.lower().replace(",", ".")
    if cell[-1:].isdigit() and cell.isascii() and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    # Python brackets a complex number. Around a real one, brackets may be a spreadsheet's minus.
    if cell[:1] == "(" and cell[-1:] == ")" and ("j" in cell or "i" in cell):
        cell = cell[1:-1]
    if " " in cell:
        cell = re.sub(r" *([+*-]) *", r"\1", cell.strip())
    match = _NUMBER.fullmatch(cell)
    if not match or not any(character.isdigit() for character in cell):
        return None
    terms = [_term(text) for text in match.groups() if text]
    if len(terms) == 2 and isinstance(terms[0], complex) == isinstance(terms[1], complex):
        return None  # "1-2" is a date, a range or two cells run together
    return sum(terms)


def _term(text: str) -> complex:
    digits, imaginary = _UNIT.subn("", text.lstrip("+-"), count=1)
    value = float(digits or 1) * (-1 if "-" in text[:2] else 1)
    return complex(0, value) if imaginary else value
