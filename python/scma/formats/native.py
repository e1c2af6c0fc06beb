# SPDX-License-Identifier: GPL-3.0-or-later
"""Our own JSON format, which keeps a codebook's origin; and plain JSON lists of numbers."""

import json
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..scma_python import _check_shape, codebook
from . import python_source
from .contents import Contents, excerpt

FORMAT = "gr-scma codebook"
VERSION = 1
_MAX_DEPTH = 32


def read(text: str, contents: Contents) -> None:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise ValueError(f"its JSON is nested over {_MAX_DEPTH} deep") from None
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    stated = document.get("format") if isinstance(document, dict) else None
    if stated == FORMAT:
        _read_ours(document, contents)
    elif isinstance(stated, str) and stated.startswith("gr-scma"):
        raise ValueError(f"format is {excerpt(stated)}; it must be {FORMAT!r}")
    elif isinstance(document, dict) and "nbformat" in document:
        python_source.read(python_source.code_cells(document), contents)
    else:
        _collect(document, "", contents)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"its JSON has the key {excerpt(key)} twice; remove one")
        members[key] = value
    return members


def _whole(document: dict[str, Any], key: str) -> int:
    value = document.get(key)
    if type(value) not in (int, float) or not 1 <= value < 2**31 or value % 1:  # type: ignore[operator]
        found = excerpt(value) if key in document else "missing"
        raise ValueError(f"{key} is {found}; it must be a whole number from 1")
    return int(document[key])


def _read_ours(document: dict[str, Any], contents: Contents) -> None:
    if (version := _whole(document, "version")) > VERSION:
        raise ValueError(
            f"version is {version}; this gr-scma reads up to version {VERSION}, so upgrade it"
        )
    shape = tuple(_whole(document, key) for key in ("users", "resources", "size"))
    _check_shape(*shape)
    values = _numbers(document.get("codewords"))
    if values is None or values.shape != (*shape, 2):
        found = "is not an array of numbers" if values is None else f"has shape {values.shape}"
        raise ValueError(f"codewords {found}; it must have shape {(*shape, 2)}")
    origin = document.get("origin")
    if not isinstance(origin, dict | None):
        raise ValueError(f"origin is {excerpt(origin)}; it must be an object")
    _check_depth(origin)
    contents.origin = origin
    contents.offer("codewords", values, "JKMC")


def _check_depth(value: Any, depth: int = 0) -> None:
    if depth > _MAX_DEPTH:
        raise ValueError(f"its JSON is nested over {_MAX_DEPTH} deep")
    if isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            _check_depth(member, depth + 1)


def _numbers(value: Any) -> NDArray[np.float64] | None:
    """Nested lists of numbers as an array. NumPy alone would also take text, true and null."""
    shape: list[int] = []
    level = [value]
    while level and all(type(item) is list for item in level):
        if len({len(item) for item in level}) > 1 or len(shape) == 4:
            return None
        shape.append(len(level[0]))
        level = [member for item in level for member in item]
    if not all(type(item) is float or (type(item) is int and abs(item) < 1e300) for item in level):
        return None
    return np.array(level, float).reshape(shape)


def _collect(value: Any, name: str, contents: Contents, depth: int = 0) -> None:
    contents.count_variable()
    if (array := _numbers(value)) is not None:
        contents.offer(name, array)
    elif isinstance(value, dict) and depth < 4:
        for key, member in value.items():
            _collect(member, f"{name}.{key}" if name else key, contents, depth + 1)
    else:
        contents.skipped[name] = "is not an array of numbers"


def write(cb: codebook, stream: BinaryIO) -> None:
    """A line for each user and resource, so that the file can be read and compared by eye."""
    head = {
        "format": FORMAT,
        "version": VERSION,
        "users": cb.users,
        "resources": cb.resources,
        "size": cb.size,
        "origin": cb.origin,
    }
    pairs = cb.codewords.view(float).reshape(*cb.codewords.shape, 2).tolist()
    users = (",\n".join(f"      {json.dumps(row)}" for row in user) for user in pairs)
    codewords = ",\n".join(f"    [\n{user}\n    ]" for user in users)
    opening = json.dumps(head, indent=2).removesuffix("\n}")
    stream.write(f'{opening},\n  "codewords": [\n{codewords}\n  ]\n}}\n'.encode())
