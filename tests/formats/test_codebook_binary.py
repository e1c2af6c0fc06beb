# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import io
import json
import os
import pickle
import struct
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from codebook_files import CB, INDEXED, KMJ, TEXTS, cells, mat, npy, read, written, xlsx
from gnuradio import scma
from gnuradio.scma.cli.main import main
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat
from scipy.sparse import csc_matrix
from torch_files import Tensor, pt

SAMPLE = Path(__file__).parents[1] / "samples" / "codebook-v1.json"
ENDINGS = [".cb", ".mat", ".npy", ".json"]


def mat73(fill):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def add_matlab_array(file, name, array):
    parts = np.ascontiguousarray(array.T).view([("real", float), ("imag", float)])
    dataset = file.create_dataset(name, data=parts, compression="gzip")
    dataset.attrs["MATLAB_class"] = np.bytes_("double")
    return dataset


FILES = {
    **{name: text.encode() for name, text in TEXTS.items()},
    "packed.mat": mat(CB=KMJ),
    "plain.mat": written(savemat, {"s": {"a": "x", "CB": KMJ}, "F": csc_matrix(np.eye(3))}),
    "a.npy": npy(np.asfortranarray(KMJ).astype(">c16")),
    "a.npz": written(np.savez_compressed, cb=CB, note="text"),
    "a.pt": pt({"epoch": 3, "CB": Tensor(KMJ)}),
    "a.xlsx": xlsx(Notes=[["by", "me"]], Codebook=[["My codebook"], [], *INDEXED]),
    "ours.json": SAMPLE.read_bytes(),
}


@pytest.mark.parametrize("name", [name for name in FILES if name not in (*TEXTS, "ours.json")])
def test_binary_formats_whatever_their_ending(name):
    assert np.array_equal(read(FILES[name], name), CB)
    assert np.array_equal(read(FILES[name], "download"), CB)


def test_a_sheet_for_each_user():
    sheets = {f"User {j + 1}": cells(user) for j, user in enumerate(CB)}
    assert np.array_equal(read(xlsx(**sheets), "a.xlsx"), CB)


def test_sparse_matrices():
    assert np.array_equal(read(mat(CB=csc_matrix(np.hstack(CB))), "a.mat"), CB)


def test_big_endian_mat_with_small_integers():
    def element(kind, data):
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    values = np.sign(KMJ.real) * [[1], [2], [2], [1]]
    body = element(6, struct.pack(">II", 6, 0)) + element(5, struct.pack(">3i", 4, 4, 6))
    body += element(1, b"CB") + element(3, values.astype(">i2").tobytes("F"))
    data = b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI" + element(14, body)
    assert np.array_equal(loadmat(io.BytesIO(data))["CB"], values)
    assert np.array_equal(read(data, "a.mat", layout="KMJ"), values.transpose(2, 0, 1))


def test_version_7_3(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        add_matlab_array(other, "CB", 2 * KMJ)

    def workspace(file):
        add_matlab_array(file, "CB", KMJ)
        users = [add_matlab_array(file, f"#refs#/{j}", user).ref for j, user in enumerate(CB)]
        file.create_dataset("users", data=[users], dtype=h5py.ref_dtype)
        file["elsewhere"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "CB")
        file.create_dataset("raw", (6, 4, 4), float, external=[(tmp_path / "absent", 0, 768)])
        file.create_dataset("huge", (2**20, 2**20), float, chunks=(8, 8))

    data = mat73(workspace)
    assert np.array_equal(read(data, "a.mat", layout="KMJ"), CB)
    assert np.array_equal(read(data, "a.mat", "users"), CB)
    with pytest.raises(ValueError, match="damaged HDF5"):
        read(data[:-200], "a.mat")


@pytest.mark.parametrize("module, name", [("h5py", "a.mat"), ("openpyxl", "a.xlsx")])
def test_a_missing_library_is_named(monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"python3-{module}"):
        read(FILES.get(name, b"MATLAB 7.3 MAT-file"), name)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    trap = np.array([Trap(), Trap()])
    for data in npy(trap), written(np.savez, cb=trap), pickle.dumps(trap):
        with pytest.raises(ValueError, match="pickle"):
            read(data, "a.npy")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["packed.mat", "plain.mat", "a.npy", "a.npz", "a.pt", "a.xlsx"])
@given(share=st.floats(0, 1, exclude_max=True))
def test_a_cut_off_file_is_refused_or_still_right(name, share):
    data = FILES[name]
    with contextlib.suppress(ValueError):
        assert np.array_equal(read(data[: int(share * len(data))], name), CB)


def damaged(data, edits):
    data = bytearray(data)
    for place, piece, removed in edits:
        start = int(place * len(data))
        data[start : start + removed] = piece
    return bytes(data)


edits = st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=2), st.integers(0, 2)), max_size=3)


@pytest.mark.filterwarnings("ignore:.* give that layout")
@pytest.mark.parametrize("name", FILES)
@settings(max_examples=15)
@given(edits=edits)
def test_damage_gives_a_codebook_or_a_value_error(name, edits):
    with contextlib.suppress(ValueError):
        codewords = read(damaged(FILES[name], edits), name)
        assert np.isfinite(codewords).all()
        if name in ("packed.mat", "a.npz", "a.pt", "a.xlsx"):  # these have checksums
            assert np.array_equal(codewords, CB)


@pytest.mark.slow
@given(place=st.floats(0.1, 1), byte=st.binary(min_size=1, max_size=1))
def test_damaged_hdf5_never_takes_the_caller_down(place, byte):
    data = mat73(lambda file: add_matlab_array(file, "CB", KMJ))
    with contextlib.suppress(ValueError):
        assert np.isfinite(read(damaged(data, [(place, byte, 1)]), "a.mat")).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ENDINGS)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(1, 6), st.integers(1, 5), st.sampled_from([2, 4, 8])),
    density=st.sampled_from([0.4, 1]),
    scale=st.sampled_from([1e-6, 1, 1e6]),
)
def test_round_trips_are_exact(tmp_path, ending, seed, shape, density, scale):
    random = np.random.default_rng(seed)
    edges = random.random((*shape[:2], 1)) < density
    edges[0, 0] = True
    cb = scma.codebook(random.normal(0, scale, (*shape, 2)) @ [1, 1j] * edges)
    scma.save_codebook(cb, tmp_path / f"a{ending}")
    assert scma.load_codebook(tmp_path / f"a{ending}") == cb


def test_other_programs_read_what_we_write(tmp_path):
    for cb in scma.udcg(8, 2), scma.udcg(degree=3):  # the second's .npy notes its axes
        for ending in ENDINGS:
            scma.save_codebook(cb, tmp_path / f"a{ending.upper()}")
        assert np.array_equal(loadmat(tmp_path / "a.MAT")["CB"], cb.codewords.transpose(1, 2, 0))
        assert np.array_equal(np.load(tmp_path / "a.NPY"), cb.codewords)
        numbers = np.array((tmp_path / "a.CB").read_text().split(), float)
        assert np.array_equal(numbers, [*cb.codewords.shape, *cb.codewords.view(float).ravel()])
        assert scma.load_codebook(tmp_path / "a.JSON").origin == cb.origin


def test_the_first_version_of_our_format_still_opens():
    cb = scma.load_codebook(SAMPLE)
    assert np.allclose(cb.codewords, scma.udcg(2, 1, resources=3).codewords)
    assert cb.origin["method"] == "udcg"


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 2}, "version is 2; this gr-scma reads up to version 1"),
        ({"format": "gr-scma sweep"}, "format is 'gr-scma sweep'"),
        ({"users": 4}, r"must have shape \(4, 3, 2, 2\)"),
        ({"size": True}, "size is True"),
        ({"codewords": [["1"]]}, "not an array of numbers"),
        ({"origin": "me"}, "origin is 'me'"),
    ],
)
def test_our_format_is_checked(change, message):
    with pytest.raises(ValueError, match=message):
        read(json.dumps(json.loads(SAMPLE.read_text()) | change), "a.json")


def test_convert_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("two.mat").write_bytes(original := mat(A=KMJ, B=2 * KMJ))
    assert main(["convert", "two.mat", "out.cb"]) == 2
    assert main(["convert", "two.mat", "out.xls", "--variable", "B"]) == 2
    assert main(["convert", "two.mat", "two.mat", "--variable", "B"]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 3
    assert os.listdir() == ["two.mat"] and Path("two.mat").read_bytes() == original
    assert main(["convert", "two.mat", "out.json", "--variable", "B"]) == 0
    assert "(variable B, layout KMJ)" in capsys.readouterr().out
    cb = scma.load_codebook("out.json")
    assert np.array_equal(cb.codewords, 2 * CB)
    assert cb.origin == {"method": "file", "file": "two.mat", "variable": "B", "layout": "KMJ"}


def test_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, FILES["packed.mat"])
    os.close(writer)
    assert np.array_equal(scma.load_codebook(f"/dev/fd/{reader}").codewords, CB)
    os.close(reader)
