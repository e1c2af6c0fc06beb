# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz. Nothing is unpickled."""

import io
import math
import tokenize
import warnings
import zipfile
from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from ..scma_python import codebook
from .choose import reads_back
from .contents import Contents, excerpt

SIGNATURE = b"\x93NUMPY"
_MOST_HEADER_BYTES = 4096
# A comment in the header's padding, for an array whose values do not settle its axes.
_AXES_NOTE = b" # JKM"


def read(stream: IO[bytes], contents: Contents, name: str = "") -> None:
    contents.customary_layout = "JKM"
    start = io.BytesIO(stream.read(_MOST_HEADER_BYTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if npy_format.read_magic(start) == (1, 0):
                shape, fortran_order, dtype = npy_format.read_array_header_1_0(start)
            else:
                shape, fortran_order, dtype = npy_format.read_array_header_2_0(start)
    except (ValueError, TypeError, LookupError, SyntaxError, MemoryError, tokenize.TokenError) as e:
        raise ValueError(f"it has a damaged .npy header: {excerpt(str(e))}") from None
    if dtype.kind not in "iufc":
        pickled = ", which are never unpickled; save a numeric array" * dtype.hasobject
        contents.count_variable()
        contents.skipped[name] = f"holds {excerpt(str(dtype))} values{pickled}"
    elif contents.admits(name, shape):
        noted = _AXES_NOTE in start.getvalue()[: start.tell()]
        needed = math.prod(shape) * dtype.itemsize
        data = start.read()
        data += stream.read(max(0, needed + 1 - len(data)))
        if len(data) != needed:
            found = f"is cut off: it has {len(data)}" if len(data) < needed else "has more"
            raise ValueError(f"it {found} bytes of data where shape {shape} needs {needed}")
        array = np.frombuffer(data, dtype).reshape(shape, order="F" if fortran_order else "C")
        contents.add(name, array.astype(complex if dtype.kind == "c" else float), "JKM" * noted)


def read_archive(archive: zipfile.ZipFile, contents: Contents) -> None:
    entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
    if not entries:
        raise ValueError("it is a zip archive, but not .npz, .pt or .xlsx")
    for entry in entries:
        with archive.open(entry) as stream:
            read(stream, contents, entry.filename.removesuffix(".npy"))


def write(cb: codebook, stream: BinaryIO) -> None:
    draft = io.BytesIO()
    np.save(draft, cb.codewords, allow_pickle=False)
    data = draft.getvalue()
    if not reads_back(cb.codewords):
        data = data.replace(b"}" + b" " * len(_AXES_NOTE), b"}" + _AXES_NOTE, 1)
    stream.write(data)
