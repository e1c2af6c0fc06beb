# SPDX-License-Identifier: GPL-3.0-or-later
import re
from itertools import permutations

import numpy as np
import pytest
from codebook_files import CB, KMJ, mat, npy, read, written
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st

ORDERS = ["".join(order) for order in permutations("JKM")]
SHARED_AXES = ["K,JM", "JK,M", "JM,K", "M,JK", "K,MJ"]
WITH_PARTS = ["JKMC", "CKMJ", "JCKM", "K,JM,C", "JK,MC", "JK,CM", "K,JMC", "JM,KC", "J,K,MC"]
OTHER = scma.load_codebook("gam-4x6-m4").codewords


def arranged(codewords, layout):
    axes = layout.split(",") if "," in layout else layout
    array = np.stack([codewords.real, codewords.imag], axis=3) if "C" in layout else codewords
    lengths = dict(zip("JKMC", array.shape, strict=False))
    array = array.transpose(["JKMC".index(letter) for letter in "".join(axes)])
    return array.reshape([np.prod([lengths[letter] for letter in axis]) for axis in axes])


@pytest.mark.filterwarnings("ignore:.* give that layout")
@pytest.mark.parametrize("layout", ORDERS + SHARED_AXES + WITH_PARTS)
@pytest.mark.parametrize("name", ["ocb-4x6-m4", "udcg-4x6-m4", "gam-4x6-m16", "udcg-5x10-m4"])
def test_the_values_settle_the_layout(name, layout):
    codewords = scma.load_codebook(name).codewords
    assert np.array_equal(read(npy(arranged(codewords, layout)), "a.npy"), codewords)


@given(
    seed=st.integers(0, 999),
    users=st.integers(2, 6),
    size=st.sampled_from([2, 4, 8]),
    layout=st.sampled_from(["JKM", *SHARED_AXES[:3], *WITH_PARTS[:1], *WITH_PARTS[4:8]]),
)
def test_a_file_is_read_right_or_its_error_has_the_options_that_do(seed, users, size, layout):
    values = np.random.default_rng(seed).normal(size=(users, 4, size, 2)) @ [1, 1j]
    codewords = (values - values.mean(axis=2, keepdims=True)) * CB[:users].any(axis=2)[:, :, None]
    data = npy(arranged(codewords, layout))
    try:
        assert np.array_equal(read(data, "a.npy"), codewords)
    except ValueError as error:
        assert "layout=" in str(error)
    assert np.array_equal(read(data, "a.npy", layout=layout, users=users), codewords)


def test_without_zeros_k_equal_m_lists_both_choices():
    dense = np.random.default_rng(0).normal(size=(4, 4, 6, 2)) @ [1, 1j]
    with pytest.raises(ValueError, match=r"--layout.*'KMJ' \(J=6, K=4, M=4\); layout='MKJ'"):
        read(mat(CB=dense), "a.mat")
    assert np.array_equal(read(mat(CB=dense), "a.mat", layout="mkj"), dense.transpose(2, 1, 0))


def test_fewer_users_than_resources_is_never_transposed_silently():
    with pytest.raises(ValueError, match=r"'KMJ' \(J=3"):
        read(mat(CB=KMJ[:, :, :3]), "a.mat")
    with pytest.warns(UserWarning, match=r"if it is layout='KMJ' \(J=4, K=6"):
        read(mat(CB=CB.transpose(0, 2, 1)), "a.mat")


def test_real_codebooks():
    real = scma.udcg().codewords.real
    assert np.array_equal(read(mat(CB=real.transpose(1, 2, 0)), "a.mat"), real)


def cell_array(arrays):
    cell = np.empty(len(arrays), object)
    for index, array in enumerate(arrays):
        cell[index] = array
    return cell


@pytest.mark.parametrize(
    "variables",
    [
        {"anything": KMJ},
        {f"C{j + 1}": user for j, user in enumerate(CB)},
        {f"user_{j}_cb": CB[j].T for j in (5, 3, 1, 0, 2, 4)},
        {"CB": cell_array(CB)},
        {"design": {"name": "mine", "CB": KMJ}},
        {"CB_re": KMJ.real, "CB_im": KMJ.imag},
        {"CB": KMJ, "copy": KMJ, "F": np.abs(KMJ).sum(axis=1).astype(bool) * 1.0, "K": 4},
        {"CB": KMJ, "h": np.random.default_rng(0).normal(size=(4, 6, 8)), "x1": 1, "x2": [1, 2]},
        {"CB": KMJ, "ber": np.full((4, 8), np.nan), "long": np.zeros(2**20 + 1, np.uint8)},
    ],
    ids=lambda variables: "+".join(variables),
)
def test_the_codebook_is_found_among_variables(variables):
    assert np.array_equal(read(mat(**variables), "a.mat"), CB)


def test_users_are_in_numeric_order():
    codewords = scma.load_codebook("udcg-5x10-m4").codewords
    data = written(np.savez, **{f"C{j + 1}": user for j, user in enumerate(codewords)})
    assert np.array_equal(read(data, "a.npz"), codewords)


def test_several_codebooks_are_listed_and_each_can_be_picked():
    data = mat(first=KMJ, **{f"C{j + 1}": user for j, user in enumerate(OTHER)})
    with pytest.raises(ValueError, match=r"several codebooks.*--variable") as raised:
        read(data, "a.mat")
    choices = re.findall(r"'(\S+)' of shape", str(raised.value))
    assert choices == ["C1..C6", "first"]
    for variable, expected in ("C1..C6", OTHER), ("C", OTHER), ("first", CB), ("FIRST", CB):
        assert np.array_equal(read(data, "a.mat", variable), expected)
    with pytest.raises(ValueError, match=r"variable is 'third'; it has first, C1"):
        read(data, "a.mat", "third")


@pytest.mark.parametrize(
    "variables, message",
    [
        ({f"C{j}": CB[j - 1] for j in (1, 2, 3, 5, 6)}, "C5 where number 4 should come"),
        ({f"C{j}": CB[j - 1] for j in range(2, 7)}, "C2 where number 1 should come"),
        ({**{f"C{j}": CB[j] for j in range(5)}, "C5": CB[5, :3]}, r"\(3, 4\) in C5"),
        ({**{f"C{j}": CB[j] for j in range(5)}, "C5": "lost"}, "lacks C5"),
        ({"CB_re": KMJ.real, "CB_im": KMJ.imag[:3]}, "parts of unequal shape"),
        ({"CB": np.ones((5, 3, 6))}, r"CB has shape \(5, 3, 6\).*power of two"),
        ({"CB": np.where(KMJ[1, 2, 0] == KMJ, np.nan, KMJ)}, r"nan.* at index"),
        ({"note": "text"}, "note is not an array of numbers"),
    ],
)
def test_part_of_a_codebook_is_no_codebook(variables, message):
    with pytest.raises(ValueError, match=message):
        read(mat(**variables), "a.mat")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"layout": "KMM"}, "layout is 'KMM'"),
        ({"layout": "K,JM"}, "does not fit layout K,JM"),
        ({"layout": "JKM"}, "size is 6"),
        ({"users": 5}, "with 5 users"),
        ({"users": 0}, "users is 0"),
        ({"variable": 1}, "variable is 1"),
    ],
)
def test_bad_options(tmp_path, options, message):
    (tmp_path / "a.mat").write_bytes(mat(CB=KMJ))
    with pytest.raises(ValueError, match=message):
        scma.load_codebook(tmp_path / "a.mat", **options)
