# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma import scma_python as kernels
from gnuradio.scma.simulate.channel import CellChannel
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

KEY = (1, 2, 3, 4)
TURNS = [(10, 26), (11, 21), (13, 27), (23, 5), (6, 20), (17, 11), (25, 10), (18, 20)]


def threefry(counter, key):
    schedule = [*key, 0x1BD11BDA ^ key[0] ^ key[1] ^ key[2] ^ key[3]]
    x = [(c + k) % 2**32 for c, k in zip(counter, key, strict=True)]
    for step in range(20):
        pairs = [(0, 3), (2, 1)] if step % 2 else [(0, 1), (2, 3)]
        for (a, b), turn in zip(pairs, TURNS[step % 8], strict=True):
            x[a] = (x[a] + x[b]) % 2**32
            x[b] = (x[b] << turn | x[b] >> 32 - turn) % 2**32 ^ x[a]
        if step % 4 == 3:
            n = step // 4 + 1
            x = [(x[i] + schedule[(n + i) % 5] + n * (i == 3)) % 2**32 for i in range(4)]
    return x


def words_of_group(key, group):
    """(counter, word)"""
    octets = kernels._random_bytes(key, 256 * group, 256, 255).reshape(4, 4, 16)
    return np.tensordot(256 ** np.arange(4), octets, 1).T


def random_codebook(graph, size, seed=0):
    rng = np.random.default_rng(seed)
    shape = (*np.shape(graph)[::-1], size)
    values = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    return scma.codebook(values * np.transpose(graph)[:, :, None])


def transmit(cb, count, fading="none", noise_var=0.0, k_factor=0, first=0):
    symbols = kernels._random_bytes(KEY, first * cb.users, count * cb.users, cb.size - 1)
    symbols = symbols.reshape(count, cb.users)
    name = {"none": "awgn", "downlink": "rayleigh", "uplink": "rayleigh-uplink"}[fading]
    y, h = CellChannel(name, k_factor).transmit(cb, symbols, first, noise_var, (5, 6, 7))
    return symbols, y[:, 0], None if h is None else h[:, 0]


def gaussians(count, first=0):
    return transmit(scma.codebook([[[1, -1]]]), count, "downlink", first=first)[2].ravel()


def test_the_generator_gives_the_published_answer(simd_target):
    # Random123's known-answer test for a counter and key of zero.
    answer = [0x9C6CA96A, 0xE17EAE66, 0xFC10ECD4, 0x5256A7D8]
    assert words_of_group((0, 0, 0, 0), 0)[0].tolist() == answer


@pytest.mark.parametrize("group", [3, 2**28 - 1, 2**28, 2**50 + 9])
def test_the_generator_is_threefry_at_any_place(simd_target, group):
    key = (0xFFFFFFFF, 0x13198A2E, 7, 0x80000000)
    counters = [divmod(16 * group + lane, 2**32)[::-1] for lane in range(16)]
    assert words_of_group(key, group).tolist() == [threefry((*c, 0, 0), key) for c in counters]


def test_gaussians_are_the_transform_of_those_words(simd_target):
    groups = np.array([words_of_group((5, 6, 7, 1), group).T for group in range(200)])
    a, b = groups[:, :2].ravel(), groups[:, 2:].ravel()
    uniform = ((a >> 1) * 256 + (b & 255) + 0.5) / 2**39
    expected = np.sqrt(-np.log(uniform)) * np.exp(2j * np.pi * (b >> 8) / 2**24)
    assert np.abs(gaussians(len(a)) / expected - 1).max() < 2e-5


def test_gaussians_have_the_right_body_and_tails():
    z = gaussians(2**22)
    power = np.abs(z) ** 2
    assert stats.kstest(z.real[: 2**18] * np.sqrt(2), "norm").pvalue > 1e-3
    for seen, chance in ((power > 10).sum(), np.exp(-10)), ((power < 5e-5).sum(), 5e-5):
        assert stats.binomtest(int(seen), len(z), chance).pvalue > 1e-3
    for lag in 1, 16, 32:
        assert abs(np.vdot(z[lag:], z[:-lag])) < 4 * np.sqrt(len(z))
    assert abs(np.sum(z * z)) < 6 * np.sqrt(len(z))


@given(st.integers(0, 2**50), st.integers(0, 300), st.integers(0, 300))
def test_a_run_can_be_cut_anywhere(first, before, after):
    cb = random_codebook([[1, 1, 0], [0, 1, 1]], 4)
    whole = transmit(cb, before + after, "uplink", 0.1, first=first)
    rest = transmit(cb, after, "uplink", 0.1, first=first + before)
    for all_of_it, part in zip(whole, rest, strict=True):
        np.testing.assert_allclose(all_of_it[before:], part, rtol=0, atol=1e-6)


def faded_sum(cb, symbols, h):
    sent = cb.codewords[np.arange(cb.users), :, symbols]
    gains = 1 if h is None else h if h.ndim == 3 else h[:, None]
    return (sent * gains).sum(axis=1)


@pytest.mark.parametrize("fading", ["none", "downlink", "uplink"])
def test_samples_are_the_faded_sum_plus_noise(fading):
    cb = random_codebook([[1, 1, 0], [0, 1, 1]], 8)
    symbols, y, h = transmit(cb, 50_000, fading)
    np.testing.assert_allclose(y, faded_sum(cb, symbols, h), atol=1e-5)
    noise = transmit(cb, 50_000, fading, 0.3)[1] - y
    assert np.var(noise) == pytest.approx(0.3, rel=0.02)
    assert abs(np.mean(noise * y.conj())) < 0.02


def test_rician_gains_keep_unit_power():
    h = transmit(scma.codebook([[[1, -1]]]), 200_000, "downlink", k_factor=3)[2]
    assert h.mean() == pytest.approx(np.sqrt(3 / 4), abs=0.005)
    assert np.var(h) == pytest.approx(1 / 4, rel=0.02)


def bits_of(symbols, bits):
    return symbols[..., None] >> np.arange(bits)[::-1] & 1


@pytest.mark.parametrize("fading", ["none", "downlink", "uplink"])
@pytest.mark.parametrize(
    ("graph", "size"),
    [
        ([[1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 1, 0], [0, 1, 0, 1, 0, 1], [0, 0, 1, 0, 1, 1]], 2),
        ([[1, 1, 1], [0, 0, 0], [1, 0, 0], [1, 0, 1]], 8),
    ],
)
def test_ml_finds_the_nearest_of_all_codewords(simd_target, graph, size, fading):
    cb = random_codebook(graph, size)
    _, y, h = transmit(cb, 37, fading, 2.0)
    everyone = np.array(list(itertools.product(range(size), repeat=cb.users)))
    nearest = []
    for n in range(len(y)):
        candidates = faded_sum(cb, everyone, None if h is None else h[n : n + 1])
        nearest.append(everyone[(np.abs(y[n] - candidates) ** 2).sum(axis=1).argmin()])
    assert np.array_equal(kernels._detect_ml(cb, y, h) > 0, bits_of(np.array(nearest), cb.bits))


@given(st.integers(1, 8), st.integers(1, 5), st.integers(0, 99))
def test_bit_errors_are_listed_for_the_wrong_codewords(bits, users, seed):
    rng = np.random.default_rng(seed)
    cb = random_codebook(np.eye(users), 2**bits)
    symbols = rng.integers(0, 2**bits, (61, users), np.uint8)
    flipped = rng.random((61, users, bits)) < 0.08
    llr = np.where(bits_of(symbols, bits) ^ flipped, 3, -3).astype(np.float32)
    expected = flipped.sum(axis=2)
    listed = kernels._list_bit_errors(cb, llr, symbols)
    assert np.array_equal(listed, expected[expected.any(axis=1)])
