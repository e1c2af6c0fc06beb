# SPDX-License-Identifier: GPL-3.0-or-later
"""What torch.save writes: a zip of raw numbers, and a pickle that says which tensors they make.

The pickle is not loaded. Its opcodes are listed, and only those that spell plain data are followed.
"""

import pickletools
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np

from .contents import MAX_VALUES, MIB, Contents, check_bytes, excerpt

_DTYPES = {
    **{"ComplexDouble": "c16", "ComplexFloat": "c8", "Double": "f8", "Float": "f4", "Half": "f2"},
    **{"Long": "i8", "Int": "i4", "Short": "i2", "Char": "i1", "Byte": "u1"},
    **{"Bool": None, "BFloat16": None},
}
_STORAGES = {f"torch.{kind}Storage": dtype for kind, dtype in _DTYPES.items()}
_TENSOR, _PARAMETER = "torch._utils._rebuild_tensor_v2", "torch._utils._rebuild_parameter"
_MAPPING = "collections.OrderedDict"
_LITERALS = ("BININT", "LONG1", "BINFLOAT", "BINUNICODE", "SHORT_BINUNICODE")
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_OPERANDS = {"TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3, "APPEND": 1, "SETITEM": 2}
_MOST_STORAGE_BYTES = 16 * MAX_VALUES
_ADVICE = "save the tensor alone, or a dict of tensors"


@dataclass
class _Tensor:
    storage: Any
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    requires_grad: bool = False
    hooks: Any = None
    flags: Any = None


def pickle_in(archive: zipfile.ZipFile) -> str | None:
    return next((name for name in archive.namelist() if name.endswith("/data.pkl")), None)


def read(archive: zipfile.ZipFile, pickle_name: str, contents: Contents) -> None:
    contents.customary_layout = "JKM"
    check_bytes(archive.getinfo(pickle_name).file_size, "its pickle has", MIB)
    try:
        document = _plain_data(_member(archive, pickle_name, MIB))
        _Storages(archive, pickle_name.removesuffix("data.pkl")).collect(document, "", contents)
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"it is a damaged PyTorch file: {excerpt(str(error))}") from None


def _member(archive: zipfile.ZipFile, name: str, most: int) -> bytes:
    with archive.open(name) as stream:
        return stream.read(most)


def _allowed(module: str, name: str) -> str:
    if (full := ".".join([module, name])) not in (_TENSOR, _PARAMETER, _MAPPING, *_STORAGES):
        raise ValueError(f"its pickle names {excerpt(full)}, which could run code; {_ADVICE}")
    return full


def _rebuilt(function: str, arguments: Any) -> Any:
    if function == _TENSOR:
        return _Tensor(*arguments)
    return arguments[0] if function == _PARAMETER else {}


def _plain_data(pickled: bytes) -> Any:
    opcodes: list[tuple[str, Any]]
    try:
        opcodes = [(opcode.name, argument) for opcode, argument, _ in pickletools.genops(pickled)]
    except ValueError as error:
        raise ValueError(f"its pickle is damaged: {excerpt(str(error))}") from None
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[int, Any] = {}
    for code, argument in opcodes:
        items: Any = []
        if code in ("TUPLE", "APPENDS", "SETITEMS", *_OPERANDS):
            start = -_OPERANDS[code] if code in _OPERANDS else marks.pop()
            items, stack[start:] = stack[start:], []
        if code.startswith(_LITERALS) or code in _CONSTANTS:
            stack.append(_CONSTANTS.get(code, argument))
        elif code in ("EMPTY_LIST", "EMPTY_DICT"):
            stack.append([] if code == "EMPTY_LIST" else {})
        elif code == "MARK":
            marks.append(len(stack))
        elif code.startswith("TUPLE"):
            stack.append(tuple(items))
        elif code.startswith("APPEND"):
            stack[-1].extend(items)
        elif code.startswith("SETITEM"):
            # Hashing a tuple that holds itself many times over would never end.
            pairs = zip(items[::2], items[1::2], strict=False)
            stack[-1].update((str(key), value) for key, value in pairs if type(key) in (str, int))
        elif code.endswith(("BINPUT", "MEMOIZE")):
            memo[len(memo) if argument is None else argument] = stack[-1]
        elif code.endswith("BINGET"):
            stack.append(memo[argument])
        elif code == "GLOBAL":
            stack.append(_allowed(*argument.split(" ", 1)))
        elif code in ("STACK_GLOBAL", "REDUCE"):
            stack[-2:] = [(_rebuilt if code == "REDUCE" else _allowed)(*stack[-2:])]
        elif code == "BUILD":
            stack.pop()  # the version notes of a state_dict
        elif code not in ("PROTO", "FRAME", "BINPERSID", "STOP"):
            raise ValueError(f"its pickle uses {code}, which no tensor needs; {_ADVICE}")
    return stack.pop()


class _Storages:
    def __init__(self, archive: zipfile.ZipFile, folder: str) -> None:
        self._archive, self._folder, self._bytes_read = archive, folder, 0
        stated = folder + "byteorder" in archive.namelist()
        self._order = ">" if stated and _member(archive, folder + "byteorder", 8) == b"big" else "<"

    def collect(self, value: Any, name: str, contents: Contents, depth: int = 0) -> None:
        contents.count_variable()
        if isinstance(value, _Tensor):
            self._add(value, name, contents)
        elif isinstance(value, dict) and depth < 4:
            for key, member in value.items():
                self.collect(member, f"{name}.{key[:99]}".removeprefix("."), contents, depth + 1)
        elif isinstance(value, list | tuple) and depth < 4 and len(value) <= 256:
            for index, member in enumerate(value):
                self.collect(member, f"{name}[{index}]", contents, depth + 1)
        else:
            contents.skipped[name] = "is not a tensor"

    def _add(self, tensor: _Tensor, name: str, contents: Contents) -> None:
        kind, key = tensor.storage[1:3]
        counts = [tensor.offset, *tensor.shape[:33], *tensor.strides[:33]]
        are_counts = all(type(count) is int and 0 <= count < 2**32 for count in counts)
        if not are_counts or len(counts) != 1 + 2 * len(tensor.shape[:16]) or type(kind) is not str:
            raise TypeError("a tensor has an impossible shape or type")
        entry = self._archive.getinfo(self._folder + "data/" + key)
        if (code := _STORAGES[kind]) is None:
            contents.skipped[name] = f"is a {kind}; save it as float or complex"
        elif entry.file_size > _MOST_STORAGE_BYTES:
            contents.skipped[name] = "lies in a storage larger than any codebook; save a clone()"
        elif contents.admits(name, tuple(tensor.shape) or (1,)):
            self._bytes_read += entry.file_size
            check_bytes(self._bytes_read, "the storages of its tensors have at least")
            data = _member(self._archive, entry.filename, entry.file_size)
            dtype = np.dtype(self._order + code)
            places = np.tensordot(tensor.strides, np.indices(tensor.shape), 1) + tensor.offset
            if (places.max() + 1) * dtype.itemsize > len(data):
                raise IndexError("a tensor runs past the end of its storage")
            stored = np.frombuffer(data, dtype, places.max() + 1)
            array = stored[places].astype(complex if dtype.kind == "c" else float)
            # conj() only sets a flag, and leaves the numbers as they are.
            flags = tensor.flags or {}
            array = array.conj() if flags.get("conj") else array
            contents.add(name, -array if flags.get("neg") else array)
