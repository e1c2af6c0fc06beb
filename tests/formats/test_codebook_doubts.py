# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing is guessed in silence, and nothing that is no codebook stands in the way of one."""

import warnings
from itertools import combinations

import numpy as np
import pytest
from codebook_files import CB, KMJ, TEXTS, literal, mat, npy, read
from gnuradio import scma
from gnuradio.scma.cli.main import main
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error")

PAGES = TEXTS["pages.m"]
RANDOM = np.random.default_rng(0)
POSITIVE = RANDOM.random(KMJ.shape) * (KMJ != 0)
PROBABILITIES = POSITIVE / POSITIVE.sum(axis=1, keepdims=True).clip(1e-9)
NO_CODEBOOKS = {
    "error rates": {"BER": RANDOM.random((4, 6, 11)) * (np.arange(4) > 0)[:, None, None]},
    "zeros": {"flags": np.zeros((2, 6, 13))},
    "gains": {"h": RANDOM.normal(size=(4, 6, 11, 2)) @ [1, 1j]},
    "probabilities": {"belief": PROBABILITIES},
    "placements": {f"P{j + 1}": np.eye(4)[:, user.any(axis=1)] for j, user in enumerate(CB)},
}
NO_RIVALS = {
    **NO_CODEBOOKS,
    "log probabilities": {"messages": -POSITIVE},
    "halves": {f"U{j + 1}": 2 * user[:, :2] for j, user in enumerate(CB)},
    "some users": {"strong": KMJ[:, :, 1:]},
}


@pytest.mark.parametrize("kind", NO_CODEBOOKS)
def test_an_array_with_no_sign_of_being_a_codebook_is_not_one(kind):
    with pytest.raises(ValueError, match=r"holds no codebook: \S+ shows no sign"):
        read(mat(**NO_CODEBOOKS[kind]), "a.mat")


@pytest.mark.parametrize("kind", NO_RIVALS)
def test_no_rivals(kind):
    assert np.array_equal(read(mat(**NO_RIVALS[kind], x=KMJ), "a.mat"), CB)


def test_a_codebook_without_negative_values_is_still_one():
    assert np.array_equal(read(mat(x=POSITIVE), "a.mat"), POSITIVE.transpose(2, 0, 1))
    assert read(mat(x=PROBABILITIES), "a.mat", layout="KMJ").shape == CB.shape


def test_a_smaller_design_within_a_larger_is_a_rival():
    with pytest.raises(ValueError, match="several codebooks"):
        read(mat(small=KMJ, large=np.hstack([KMJ, 3 * KMJ])), "a.mat")


def test_resources_repeated_for_each_antenna():
    twice = np.vstack([KMJ, KMJ])
    assert np.array_equal(read(mat(CB=twice), "a.mat"), twice.transpose(2, 0, 1))
    with pytest.warns(UserWarning, match=r"if it is layout='KMJ' \(J=6, K=8"):
        read(npy(twice), "a.npy")


@given(order=st.permutations(range(6)), name=st.sampled_from(["ocb-4x6-m4", "udcg-4x6-m8"]))
def test_stacked_rows_are_told_apart_or_draw_a_warning(order, name):
    codewords = scma.load_codebook(name).codewords[order]
    for layout, rows in ("JK,M", codewords), ("KJ,M", codewords.transpose(1, 0, 2)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = read(npy(rows.reshape(24, -1)), "a.npy")
        assert np.array_equal(found, codewords) or f"it is layout='{layout}'" in str(
            caught[0].message
        )


def test_rows_that_fit_either_order():
    rows = RANDOM.normal(size=(6, 2, 2)) @ [1, 1j] @ [[1, 0, 0, -1], [0, 1, -1, 0]]
    with pytest.warns(UserWarning, match="if it is layout='KJ,M'"):
        read(npy(np.vstack([rows, 1j * rows[::-1] + rows])), "a.npy", users=4, variable="")


@pytest.mark.parametrize(
    "ending",
    [
        "load better.mat",
        "load('better.mat', 'F', 'CB');",
        "load(name, wanted)",
        "load better C*",
        "if fresh, else load better, end",
        "eval('load better')",
        "run('better.m')",
        "better_codebook;",
        "load better.mat; CB = 1 * CB;",
        "whole = CB; whole = whole / norm(whole(:));",
    ],
)
def test_what_may_replace_the_codebook_draws_a_warning(ending):
    with pytest.warns(UserWarning, match=r"a\.m: read CB as it is written, but line 25 "):
        assert np.array_equal(read(PAGES + ending, "a.m"), CB)


@pytest.mark.parametrize(
    "text",
    [
        "load gains.mat\n" + PAGES,
        PAGES + "load gains.mat h\nload('code.mat', 'H', 'G'); s = load('old.mat');",
        PAGES + "tic, clc\nCB\nfigure\nhold on\ny = encode(CB);",
        f"CB = 1; load old\nCB = {literal(np.hstack(CB))};",
    ],
    ids=lambda _: "",
)
def test_what_cannot_replace_it_draws_none(text):
    assert np.array_equal(read(text, "a.m"), CB)


def test_a_replaced_codebook_is_not_taken_in_silence():
    text = PAGES + "CB = zeros(4, 4, 6); CB(:,:,1) = improved(1);"
    with pytest.warns(UserWarning, match="read earlier:CB .* line 25 replaces it"):
        assert np.array_equal(read(text, "a.m"), CB)
    assert np.array_equal(read(text, "a.m", "earlier:CB"), CB)


def test_an_error_gives_the_one_likeliest_cause():
    noise = "".join(f"{name} = f(1);\n" for name in "abcdefgh")
    text = noise + "K = size(F, 1);\nx = zeros(K, 4, 6);\n" + PAGES.replace("CB", "x") + noise
    with pytest.raises(ValueError) as raised:
        read(text, "a.m")
    assert str(raised.value) == (
        "it holds no codebook: x is set in line 10, where 'K' is not known (in line 9, "
        "'size(...)' is not a constant); scripts are not run, so save the array"
    )


def test_the_command_warns_in_one_plain_line(tmp_path, capsys):
    warnings.simplefilter("default")
    (tmp_path / "a.m").write_text(PAGES + "load better.mat")
    assert main(["convert", str(tmp_path / "a.m"), str(tmp_path / "a.cb")]) == 0
    assert capsys.readouterr().err == (
        "gr-scma convert: warning: a.m: read CB as it is written, but line 25 has "
        "'load better.mat', which may replace it; scripts are not run\n"
    )


def test_zero_parts_that_pass_for_empty_resources_draw_a_warning(tmp_path):
    codewords = np.zeros((6, 4, 4), complex)
    for user, resources in enumerate(combinations(range(4), 2)):
        codewords[user, resources, :] = 1j**user * np.array([[1, 0, 0, -1], [0, 1, -1, 0]])
    rows = np.ascontiguousarray(codewords.transpose(0, 2, 1)).reshape(24, 4).view(float)
    np.savetxt(path := tmp_path / "pairs.csv", rows, delimiter=",")
    with pytest.warns(UserWarning, match="if it is layout='JM,KC'"):
        scma.load_codebook(path, users=6)
    read = scma.load_codebook(path, users=6, layout="JM,KC")
    np.testing.assert_array_equal(read.codewords, codewords)
