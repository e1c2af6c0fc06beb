# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat, version 5 (what `save` writes for -v6 and -v7).

SciPy writes it. Reading is done here, since SciPy takes memory for whatever sizes a file
declares, and a damaged type code crashes its process.
"""

import io
import math
import struct
import zlib
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..scma_python import codebook
from .contents import MAX_VALUES, Contents, check_bytes

HEADER_BYTES = 128
_OUR_HEADER = b"MATLAB 5.0 MAT-file, written by gr-scma; CB is K x M x J"
_INTEGERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_DTYPES = {**_INTEGERS, 7: "f4", 9: "f8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _SPARSE, _NUMERIC = 1, 2, 5, range(6, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_NAME_AND_SHAPE_BYTES = 4096
_MOST_BYTES_A_VARIABLE = 32 * MAX_VALUES


def _damaged(what: str) -> ValueError:
    return ValueError(f"it is a damaged or cut-off .mat file: {what}")


class _Elements:
    """A cursor over data elements, each a type, a length and that many bytes."""

    def __init__(self, data: bytes | memoryview, order: str) -> None:
        self.data, self.order = memoryview(data), order

    def take(self) -> tuple[int, memoryview]:
        if len(self.data) < 8:
            raise _damaged("an element is missing")
        kind, length = struct.unpack_from(self.order + "II", self.data)
        start, end = 8, 8 + length + -length % 8
        if kind >> 16:  # up to 4 bytes are packed into the tag
            kind, length, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + length > min(end, len(self.data)):
            raise _damaged(f"an element of {length} bytes runs past its end")
        body, self.data = self.data[start : start + length], self.data[end:]
        return kind, body

    def numbers(self, count: int | None = None, whole: bool = False) -> NDArray[Any]:
        kind, body = self.take()
        if kind not in (_INTEGERS if whole else _DTYPES):
            raise _damaged(f"numbers have the type code {kind}")
        dtype = np.dtype(self.order + _DTYPES[kind])
        if len(body) % dtype.itemsize or count not in (None, len(body) // dtype.itemsize):
            raise _damaged(f"{len(body)} bytes do not fit the array's shape")
        return np.frombuffer(body, dtype)

    def heading(self) -> tuple[int, tuple[int, ...], str]:
        """A matrix's flags, shape and name."""
        flags = int(self.numbers(2, whole=True)[0])
        if flags & 0xFF > _NUMERIC[-1]:
            return flags, (), ""  # an object, which is laid out differently
        shape = self.numbers(whole=True)
        if not 1 <= len(shape) <= 32 or shape.min() < 0:
            raise _damaged("an array has an impossible shape")
        return flags, tuple(shape.tolist()), _name(self.take()[1])


def _name(data: memoryview) -> str:
    return bytes(data[:256]).partition(b"\0")[0].decode("utf-8", "replace")


def read(stream: BinaryIO, contents: Contents) -> None:
    contents.customary_layout = "KMJ"
    header = stream.read(HEADER_BYTES)
    order = {b"IM": "<", b"MI": ">"}.get(header[126:])
    if order is None:
        raise _damaged("its header is incomplete")
    end = stream.seek(0, io.SEEK_END)
    position, unpacked = HEADER_BYTES, 0
    while position < end:
        stream.seek(position)
        kind, length = struct.unpack(order + "II", stream.read(8).ljust(8, b"\xff"))
        if kind not in (_MATRIX, _COMPRESSED) or position + 8 + length > end:
            raise _damaged(f"no whole variable starts at byte {position}")
        start = _unpack(stream, position, kind, length, _NAME_AND_SHAPE_BYTES)
        if len(start) < 8:
            raise _damaged(f"the variable at byte {position} is empty")
        size = 8 + struct.unpack_from(order + "I", start, 4)[0]
        unpacked += size
        check_bytes(unpacked, "unpacked, it has at least")
        contents.count_variable()
        _, shape, name = _Elements(start[8:], order).heading()
        if name and size <= _MOST_BYTES_A_VARIABLE:
            whole = _unpack(stream, position, kind, length, size + 8, to_the_end=True)
            _collect(_Elements(whole, order), name, contents)
        elif name:
            contents.skipped[name] = f"has shape {shape} and {size} bytes, more than any codebook"
        position += 8 + length
    if header.startswith(_OUR_HEADER) and list(contents.arrays) == ["CB"]:
        contents.layouts["CB"] = "KMJ"


def _unpack(
    stream: BinaryIO, position: int, kind: int, length: int, most: int, to_the_end: bool = False
) -> bytes:
    """Up to `most` bytes of the matrix element at `position`, with its tag."""
    if kind == _MATRIX:
        stream.seek(position)
        return stream.read(min(8 + length, most))
    stream.seek(position + 8)
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(stream.read(min(length, 2 * most + 1024)), most)
    except zlib.error as error:
        raise _damaged(str(error)) from None
    if to_the_end and not inflater.eof:  # only there is the checksum compared
        raise _damaged(f"the variable at byte {position} does not end where it says")
    return data


def _collect(parent: _Elements, name: str, contents: Contents, depth: int = 0) -> None:
    kind, body = parent.take()
    if kind != _MATRIX:
        raise _damaged(f"an array has the type code {kind}")
    if not body:
        contents.admits(name, (0,))
        return
    matrix = _Elements(body, parent.order)
    flags, shape, _ = matrix.heading()
    matlab_class, count = flags & 0xFF, math.prod(shape)
    if matlab_class in (_SPARSE, *_NUMERIC) and not flags & _LOGICAL_FLAG:
        if contents.admits(name, shape):
            reader = _sparse if matlab_class == _SPARSE else _dense
            contents.add(name, reader(matrix, shape, bool(flags & _COMPLEX_FLAG)))
    elif matlab_class in (_CELL, _STRUCT) and count <= 256 and depth < 4:
        contents.count_variable()
        for member in _members(matrix, name, matlab_class, count):
            _collect(matrix, member, contents, depth + 1)
    else:
        contents.count_variable()
        contents.skipped[name] = "is not an array of numbers"


def _members(matrix: _Elements, name: str, matlab_class: int, count: int) -> list[str]:
    if matlab_class == _CELL:
        return [f"{name}{{{n + 1}}}" for n in range(count)]
    width, names = int(matrix.numbers(1, whole=True)[0]), matrix.take()[1]
    if width < 1 or len(names) > 1024 * width:
        raise _damaged("a struct has impossible field names")
    fields = [_name(names[start : start + width]) for start in range(0, len(names), width)]
    items = [name] if count == 1 else [f"{name}({n + 1})" for n in range(count)]
    return [f"{item}.{field}" for item in items for field in fields]


def _values(matrix: _Elements, count: int | None, is_complex: bool) -> NDArray[Any]:
    real = matrix.numbers(count)
    values = real.astype(complex if is_complex else float)
    if is_complex:
        values.imag = matrix.numbers(len(real))
    return values


def _dense(matrix: _Elements, shape: tuple[int, ...], is_complex: bool) -> NDArray[Any]:
    return _values(matrix, math.prod(shape), is_complex).reshape(shape, order="F")


def _sparse(matrix: _Elements, shape: tuple[int, ...], is_complex: bool) -> NDArray[Any]:
    from scipy.sparse import csc_matrix

    rows, starts = matrix.numbers(whole=True), matrix.numbers(shape[-1] + 1, whole=True)
    count = int(starts[-1])
    values = _values(matrix, None, is_complex)
    if len(shape) != 2 or starts[0] or (starts[1:] < starts[:-1]).any() or count > len(values):
        raise _damaged("a sparse array has impossible indices")
    sparse = csc_matrix((values[:count], rows[:count], starts), shape)
    sparse.check_format(full_check=True)
    return np.asarray(sparse.toarray())


def write(cb: codebook, stream: BinaryIO) -> None:
    from scipy.io import savemat

    draft = io.BytesIO()
    savemat(draft, {"CB": cb.codewords.transpose(1, 2, 0)})
    # The first 116 bytes are free text. Ours settles the axes, and has no date in it.
    stream.write(_OUR_HEADER.ljust(116) + draft.getvalue()[116:])
