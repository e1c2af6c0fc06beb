# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat version 7.3, and other HDF5 files.

The HDF5 library can crash, hang or inflate without end on a damaged file. So it runs in a process
of its own, under a cap on memory and time.
"""

import io
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .contents import MAX_UNPACKED_BYTES, MIB, Contents

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CHILD = f"from {__name__} import _read_standard_input as read; read()"
_CPU_SECONDS = 10
_BUILT_IN_FILTERS = {1, 2, 3, 32000}  # deflate, shuffle, checksum, LZF; others load plug-ins


def read(stream: BinaryIO, contents: Contents) -> None:
    if not find_spec("h5py"):
        raise ImportError("a version 7.3 .mat file needs h5py (Debian: python3-h5py)")
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, json.dumps(contents.variable)],
            stdin=copy,
            capture_output=True,
            # Python puts the working folder on the path, and that may hold strangers' files.
            cwd=Path(sys.executable).parent,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"it is a damaged HDF5 file: {said or 'the HDF5 library gave up on it'}")
    contents.customary_layout = "KMJ"
    output = io.BytesIO(child.stdout)
    listing = json.loads(output.readline())
    if "error" in listing:
        raise ValueError(listing["error"])
    contents.skipped.update(listing["skipped"])
    for name in listing["arrays"]:
        contents.offer(name, np.load(output, allow_pickle=False))


def _collect(node: Any, name: str, contents: Contents, depth: int = 0) -> None:
    import h5py

    contents.count_variable()
    matlab_class = node.attrs.get("MATLAB_class", b"")
    members = {}
    if isinstance(node, h5py.Group) and "MATLAB_sparse" in node.attrs:
        contents.skipped[name] = "is sparse; save full() of it, or save with -v7"
    elif isinstance(node, h5py.Group):
        for key in node:
            contents.count_variable()
            # Other links can lead to other files.
            if key[:1] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                members[f"{name}.{key}" if name else key] = node[key]
    elif not isinstance(node, h5py.Dataset) or not node.shape or not _is_self_contained(node):
        contents.skipped[name] = "is not an array stored in this file"
    elif h5py.check_dtype(ref=node.dtype) is h5py.Reference and node.size <= 256:
        for n, reference in enumerate(node[()].ravel()):
            members[f"{name}{{{n + 1}}}"] = node.file[reference]
    elif matlab_class in (b"char", b"logical") or not _is_numeric(node.dtype):
        contents.skipped[name] = "is not an array of numbers"
    elif contents.admits(name, node.shape):
        # MATLAB stores the axes in reverse.
        contents.add(name, _values(node[()]).T if matlab_class else _values(node[()]))
    for member_name, member in members.items() if depth < 4 else ():
        _collect(member, member_name, contents, depth + 1)


def _is_self_contained(dataset: Any) -> bool:
    properties = dataset.id.get_create_plist()
    filters = {properties.get_filter(n)[0] for n in range(properties.get_nfilters())}
    return not dataset.external and not dataset.is_virtual and filters <= _BUILT_IN_FILTERS


def _is_numeric(dtype: np.dtype[Any]) -> bool:
    if dtype.names == ("real", "imag"):
        return dtype["real"].kind in "iuf" and dtype["imag"].kind in "iuf"
    return dtype.kind in "iufc"


def _values(stored: NDArray[Any]) -> NDArray[Any]:
    if stored.dtype.names:
        return stored["real"] + 1j * stored["imag"].astype(float)
    return stored.astype(complex if stored.dtype.kind == "c" else float)


def _cap(limit: int, most: int) -> None:
    present, hard = resource.getrlimit(limit)
    if present == resource.RLIM_INFINITY or most < present:
        resource.setrlimit(limit, (most, hard))


def _read_standard_input() -> None:
    import h5py

    _cap(resource.RLIMIT_CORE, 0)
    _cap(resource.RLIMIT_CPU, _CPU_SECONDS)
    if (usage := Path("/proc/self/statm")).exists():
        in_use = int(usage.read_text().split()[0]) * resource.getpagesize()
        _cap(resource.RLIMIT_AS, in_use + MAX_UNPACKED_BYTES)
    contents = Contents(json.loads(sys.argv[1]))
    output = io.BytesIO()
    listing: dict[str, Any]
    try:
        with h5py.File(sys.stdin.buffer, "r") as file:
            _collect(file, "", contents)
        for array in contents.arrays.values():
            np.save(output, array, allow_pickle=False)
        listing = {"arrays": list(contents.arrays), "skipped": contents.skipped}
    except Exception as error:  # h5py raises many kinds on a damaged file
        reason = f"it is a damaged HDF5 file, or over {MAX_UNPACKED_BYTES // MIB} MiB unpacked"
        listing = {"error": f"{reason}: {error}"}
    sys.stdout.buffer.writelines([json.dumps(listing).encode(), b"\n", output.getbuffer()])
    sys.stdout.buffer.flush()
    os._exit(0)  # under the memory cap, the libraries' exit handlers abort now and then
