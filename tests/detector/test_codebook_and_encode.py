# SPDX-License-Identifier: GPL-3.0-or-later
import pickle
import zlib

import numpy as np
import pytest
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st
from plain_mpa import random_codebook

CB = random_codebook([[1, 1, 0, 0], [0, 1, 1, 0]], 8)


def test_describes_itself():
    assert (CB.users, CB.resources, CB.size, CB.bits) == (4, 2, 8, 3)
    assert CB.factor_graph.tolist() == [[1, 1, 0, 0], [0, 1, 1, 0]]
    assert CB.mean_energy == pytest.approx((abs(CB.codewords) ** 2).sum() / (3 * 8))
    assert scma.noise_variance(CB, 10, rate=0.5) == pytest.approx(CB.mean_energy / 15)


def test_is_immutable_and_survives_pickling():
    values = CB.codewords.copy()
    cb = scma.codebook(values, {"method": "trial"})
    values[:] = 1
    with pytest.raises(ValueError, match="read-only"):
        cb.codewords[0, 0, 0] = 1
    copy = pickle.loads(pickle.dumps(cb))
    assert (copy, hash(copy), copy.origin) == (CB, hash(CB), {"method": "trial"})


def test_fingerprint_is_as_documented_and_ignores_scale_and_rounding():
    parts = CB.codewords.ravel().view(float) / np.sqrt(CB.mean_energy)
    words = np.concatenate([CB.codewords.shape, np.floor(1021 * parts + 0.500001)])
    assert CB.fingerprint == zlib.crc32(words.astype("<i4").tobytes())
    assert scma.codebook(3 * CB.codewords.astype(np.complex64)).fingerprint == CB.fingerprint
    assert scma.codebook(CB.codewords[..., ::-1]).fingerprint != CB.fingerprint


@pytest.mark.parametrize(
    ("codewords", "message"),
    [
        (np.ones((4, 4)), r"shape \(4, 4\)"),
        (np.ones((2, 2, 3)), "size is 3"),
        (np.ones((1, 1, 512)), "size is 512"),
        (np.ones((65, 1, 2)), "users is 65"),
        (np.ones((1, 33, 2)), "resources is 33"),
        (np.broadcast_to(1, (10**5, 10**5, 4)), "users is 100000"),
        (np.zeros((2, 2, 2)), "every codeword is zero"),
        (np.full((1, 1, 2), np.nan), "must be finite"),
        ([[["a", "b"]]], "must hold numbers"),
    ],
)
def test_bad_codebook_is_refused(codewords, message):
    with pytest.raises(ValueError, match=message):
        scma.codebook(codewords)


@given(st.integers(1, 5), st.integers(1, 7), st.sampled_from([2, 4, 16]), st.integers(0, 40))
def test_encode_sums_the_codewords(users, resources, size, count):
    cb = random_codebook(np.ones((resources, users)), size)
    symbols = np.random.default_rng(count).integers(size, size=(count, users))
    expected = cb.codewords[np.arange(users), :, symbols].sum(axis=1)
    np.testing.assert_allclose(scma.encode(cb, symbols), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("symbols", "message"),
    [
        ([[0, 1, 2, 8]], "symbols holds 8"),
        ([[0, 1, 2, -1]], "symbols holds -1"),
        ([[0.5] * 4], "float64"),
        ([[0] * 3], r"shape \(1, 3\)"),
    ],
)
def test_bad_symbols_are_refused(symbols, message):
    with pytest.raises(ValueError, match=message):
        scma.encode(CB, symbols)


def test_an_array_in_place_of_a_codebook_is_named():
    with pytest.raises(TypeError, match="cb is of type ndarray"):
        scma.encode(CB.codewords, [[0] * 4])
