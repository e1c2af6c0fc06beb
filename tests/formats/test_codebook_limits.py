# SPDX-License-Identifier: GPL-3.0-or-later
"""Just past each limit, a refusal comes under a cap on memory and CPU time."""

import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from codebook_files import mat, npy, xlsx
from gnuradio import scma
from torch_files import Tensor, pt

MIB = 2**20
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"

# One process tries every file, since starting it costs more than any refusal.
CAPPED_READER = """
import json, resource, sys, time
from pathlib import Path
import openpyxl
from gnuradio import scma
scma.load_codebook, scma.save_codebook
in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 200 * 2**20, resource.RLIM_INFINITY))
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 10, resource.RLIM_INFINITY))
    try:
        outcome = repr(scma.load_codebook(path))
    except Exception as error:
        outcome = f"{type(error).__name__}: {error}"
    print(json.dumps([Path(path).name, outcome]), flush=True)
"""


def bomb(start, mebibytes=1024):
    """A zlib stream of `start` and then zeros, made without ever holding them."""
    packer = zlib.compressobj()
    head = packer.compress(start) + packer.flush(zlib.Z_FULL_FLUSH)
    return head + (packer.compress(bytes(MIB)) + packer.flush(zlib.Z_FULL_FLUSH)) * mebibytes


def npy_header(shape):
    stream = io.BytesIO()
    header = {"descr": "<c16", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    return stream.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def zip_bomb(stated_size):
    data = bytearray(zipped({"cb.npy": bomb(npy_header((6, 4, 4)))[2:]}, zipfile.ZIP_STORED))
    entry = data.rindex(b"PK\x01\x02")
    struct.pack_into("<H", data, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", data, entry + 24, stated_size)
    return data


def mat_variable(stated_size, shape, matlab_class=6):
    body = struct.pack("<4I2I4i2I8s", 6, 8, matlab_class, 0, 5, 12, *shape, 0, 1, 2, b"CB")
    return struct.pack("<II", 14, stated_size) + body


def mat_bomb(*variable):
    packed = bomb(mat_variable(*variable))
    return MAT_HEADER + struct.pack("<II", 15, len(packed)) + packed


def hdf5(shape, chunk=None):
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        dataset = file.create_dataset("CB", shape, float, chunks=(6, 4, 4), compression="gzip")
        if chunk:
            dataset.id.write_direct_chunk((0, 0, 0), chunk)
    return stream.getvalue()


def workbook(rows, prologue=""):
    with zipfile.ZipFile(io.BytesIO(xlsx(Sheet=[[1]]))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'{prologue}<worksheet xmlns="{namespace}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


def ours(users):
    head = {"format": "gr-scma codebook", "version": 1, "resources": 4, "size": 4}
    return json.dumps({**head, "users": users})


# A name, what makes the file (a number is its size, a path its target), and the refusal.
PAST_A_LIMIT = {
    "file.mat": (lambda: 256 * MIB + 1, "268435457 bytes; at most 256 MiB"),
    "text.csv": (lambda: 32 * MIB + 1, "33554433 bytes; at most 32 MiB"),
    "endless.cb": (lambda: Path("/dev/zero"), "pipe or device"),
    "users.cb": (lambda: "65 4 4\n", "users is 65"),
    "resources.cb": (lambda: "6 33 4\n", "resources is 33"),
    "size.cb": (lambda: "6 4 512\n", "size is 512"),
    "numbers.cb": (lambda: "6 4 4\n" + "1 0 1 0 1 0 1 0 1 0\n" * 120_000, "cells"),
    "users.json": (lambda: ours(65), "users is 65"),
    "deep.json": (lambda: "[" * 10**5, "nested"),
    "lists.json": (lambda: "[" + "[]," * (2**21 + 1), "separators"),
    "commas.csv": (lambda: "," * (2**22 + 1), "separators"),
    "lines.csv": (lambda: "1\n" * (2**17 + 1), "131073 lines"),
    "columns.csv": (lambda: "1," * (2**16 + 1), "65537 columns"),
    "tokens.m": (lambda: "A = [" + "1 " * 2**19 + "]", "numbers, names and signs"),
    "zeros.m": (lambda: "CB = zeros(64, 32, 513);", "larger than any codebook"),
    "index.m": (lambda: "CB(:,:,1e12) = [1 2];", "larger than any codebook"),
    "doubling.m": (lambda: "A = [1 2];\n" + "A = [A A];\n" * 60, "larger than any codebook"),
    "work.m": (lambda: "A = zeros(1024);\n" + "A = A + 1;\n" * 999, "arithmetic"),
    "statements.m": (lambda: "a = 1;" * 8194, "statements"),
    "tokens.py": (lambda: "A = [" + "1," * 2**16 + "]", "numbers, names and signs"),
    "most-tokens.py": (lambda: "A = [" + "1," * (2**16 - 9) + "]", "no codebook"),
    "zeros.py": (lambda: "CB = np.zeros((64, 32, 513))", "larger than any codebook"),
    "repeat.py": (lambda: "CB = [[0] * 10**4] * 10**9", "larger than any codebook"),
    "doubling.py": (lambda: "A = [1, 2]\n" + "A = A + A\n" * 60, "larger than any codebook"),
    "work.py": (lambda: "A = np.zeros((1024, 1024))\n" + "A = A + 1\n" * 999, "arithmetic"),
    "aliases.py": (lambda: "A = np.zeros((1024, 1024))\n" + "B = A\n" * 8000, "arithmetic"),
    "aliases.m": (lambda: "A = zeros(1024);\n" + "B = A;\n" * 8000, "arithmetic"),
    "variables.py": (lambda: "if a:" + "".join(f"v{n}=1;" for n in range(30_000)), "1024 var"),
    "chain.py": (lambda: "A = 1" + "+1" * 60_000, "nested too deep"),
    "statements.py": (lambda: "a = 1;" * 8194, "statements"),
    "pickle.pt": (lambda: zipped({"a/data.pkl": bytes(MIB + 1)}), "at most 1 MiB"),
    "shape.pt": (lambda: pt(Tensor(np.ones(1), 0, (2**30,) * 3, (0,) * 3)), "at most 64 users"),
    "storage.pt": (lambda: pt(Tensor(np.zeros(2**21 + 1), 0, (4,), (1,))), "storage larger"),
    "users.npy": (lambda: npy(np.ones((65, 33, 3))), "fits no layout"),
    "shape.npy": (lambda: npy_header((2**40, 4, 4)), "at most 64 users"),
    "header.npy": (lambda: b"\x93NUMPY\2\0\xff\xff\xff\xff" + bytes(99), "damaged .npy header"),
    "unpacked.npz": (lambda: zip_bomb(256 * MIB + 1), "268435457 bytes; at most 256 MiB"),
    "understated.npz": (lambda: zip_bomb(1664), "damaged"),
    "padded.npz": (lambda: zip_bomb(255 * MIB), "has more bytes"),
    "bzip2.npz": (lambda: zipped({"a.npy": ""}, zipfile.ZIP_BZIP2), "stored or deflated"),
    "entries.npz": (lambda: zipped(dict.fromkeys(map(str, range(4097)), "")), "4097 files"),
    "unpacked.mat": (lambda: mat_bomb(256 * MIB, (4, 4, 6)), "at most 256 MiB"),
    "large.mat": (lambda: mat_bomb(255 * MIB, (4, 4, 6)), "more than any codebook"),
    "understated.mat": (lambda: mat_bomb(2000, (4, 4, 6)), "does not end where it says"),
    "cells.mat": (lambda: MAT_HEADER + mat_variable(56, (2**30,) * 3, 1), "not an array"),
    "shape.mat": (lambda: MAT_HEADER + mat_variable(56, (2**30,) * 3), "at most 64 users"),
    "arrays.mat": (lambda: mat(**dict.fromkeys("abcde", np.zeros(2**20, "u1"))), "--variable"),
    "shape-v73.mat": (lambda: hdf5((2**20, 2**20, 4)), "at most 64 users"),
    "chunk-v73.mat": (lambda: hdf5((6, 4, 4), bomb(b"")), "over 256 MiB unpacked"),
    "unpacked.xlsx": (lambda: workbook(" " * 64 * MIB), "at most 64 MiB"),
    "tags.xlsx": (lambda: workbook("<a/>" * 2**20), "XML tags"),
    "entities.xlsx": (lambda: workbook("", '<!DOCTYPE a [<!ENTITY a "a">]>'), "XML entities"),
    "far-row.xlsx": (lambda: workbook('<row r="99999999999"><c><v>1</v></c></row>'), "rows"),
    "far-cells.xlsx": (lambda: workbook('<row><c r="XFD1"><v>1</v></c></row>' * 999), "cells"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (make, _) in PAST_A_LIMIT.items():
        content = make()
        if isinstance(content, Path):
            (folder / name).symlink_to(content)
            continue
        with open(folder / name, "wb") as file:
            if isinstance(content, int):
                file.write(b"1,2\n" * 999)
                file.truncate(content)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
    command = [sys.executable, "-c", CAPPED_READER, *(folder / name for name in PAST_A_LIMIT)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, timeout=900).stdout
    return dict(map(json.loads, printed.splitlines()))


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_refusal(outcomes, name):
    outcome = outcomes.get(name, "the reader was ended before it came to this file")
    assert outcome.startswith("ValueError: ")
    assert PAST_A_LIMIT[name][1] in outcome.partition(f"{name}: ")[2]


@pytest.mark.slow
@pytest.mark.parametrize("ending", [".cb", ".mat", ".npy", ".json"])
def test_the_largest_codebook_still_opens(tmp_path, ending):
    edges = np.arange(64)[:, None] // 2 == np.arange(32)
    cb = scma.codebook(np.random.default_rng(0).normal(size=(64, 32, 256)) * edges[:, :, None] + 0j)
    scma.save_codebook(cb, tmp_path / f"a{ending}")
    assert scma.load_codebook(tmp_path / f"a{ending}") == cb
