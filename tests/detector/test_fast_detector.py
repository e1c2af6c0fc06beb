# SPDX-License-Identifier: GPL-3.0-or-later
"""`fast` against ten exact iterations, on the same noise."""

import numpy as np
import pytest
from gnuradio import scma
from plain_mpa import random_codebook, transmit

CASES = [
    ("ocb-4x6-m4", "awgn", 10, 100_000),
    ("ocb-4x6-m4", "awgn", 4, 30_000),
    ("udcg-4x6-m4", "awgn", 8, 30_000),
    ("udcg-4x6-m4", "rayleigh", 16, 100_000),
    ("udcg-4x6-m4", "rayleigh-uplink", 12, 30_000),
    ("udcg-4x6-m8", "awgn", 15, 40_000),
    ("udcg-4x6-m8", "rayleigh", 19, 20_000),
    ("udcg-4x6-m16", "awgn", 17.5, 8_000),
    ("udcg-4x6-m16", "rayleigh", 21, 8_000),
    ("udcg-4x6-m16", "rayleigh-uplink", 18, 8_000),
    ("opt-4x6-m16-awgn", "awgn", 14, 8_000),
    ("udcg-5x10-m4", "awgn", 13, 20_000),
]


def information(llr, bits):
    return 1 - np.logaddexp(0, np.where(bits, -llr, llr)).mean() / np.log(2)


@pytest.mark.parametrize(("name", "channel", "ebn0_db", "count"), CASES)
def test_within_a_tenth_of_a_db_and_keeps_the_information(name, channel, ebn0_db, count):
    cb = scma.load_codebook(name)
    bits, y, noise_var, h = transmit(cb, count, ebn0_db, channel)
    fast = scma.detect(cb, y, noise_var, h)
    exact = scma.detect(cb, y, noise_var, h, algorithm="exact")
    _, y, noise_var, h = transmit(cb, count, ebn0_db - 0.1, channel)
    handicapped = scma.detect(cb, y, noise_var, h, algorithm="exact")
    assert 300 < ((fast > 0) != bits).sum() <= ((handicapped > 0) != bits).sum()
    assert information(fast, bits) >= 0.99 * information(exact, bits)


@pytest.mark.parametrize(
    ("name", "ebn0_db", "count"),
    [
        ("udcg-4x6-m4", 18, 1_000_000),
        ("udcg-4x6-m8", 23, 400_000),
        ("udcg-4x6-m16", 28, 200_000),
        ("opt-4x6-m16-awgn", 19, 200_000),
        ("udcg-5x10-m4", 21, 200_000),
    ],
)
def test_stopping_and_pruning_leave_no_floor(name, ebn0_db, count):
    cb = scma.load_codebook(name)
    bits, y, noise_var, _ = transmit(cb, count, ebn0_db)
    assert np.array_equal(scma.detect(cb, y, noise_var) > 0, bits)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "rayleigh-uplink"])
@pytest.mark.parametrize(
    ("graph", "size", "ebn0_db"),
    [
        ([[1, 1, 1, 0], [1, 1, 0, 1], [1, 0, 1, 1], [0, 1, 1, 1]], 4, 6),
        ([[1, 1, 1, 1, 0], [1, 0, 0, 0, 0], [1, 1, 0, 0, 0], [0, 1, 1, 1, 0]], 8, 22),
        ([[1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 0, 1]], 16, 24),
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 64, 24),
    ],
)
def test_any_graph_decides_as_exact_does(simd_target, graph, size, ebn0_db, channel):
    cb = random_codebook(graph, size)
    _, y, noise_var, h = transmit(cb, 150, ebn0_db, channel)
    exact = scma.detect(cb, y, noise_var, h, algorithm="exact")
    fast = scma.detect(cb, y, noise_var, h)
    clear = abs(exact) > 3
    assert np.mean((fast > 0)[clear] == (exact > 0)[clear]) > 0.995


@pytest.mark.parametrize("channel", ["awgn", "rayleigh-uplink"])
@pytest.mark.parametrize(
    ("graph", "ebn0_db"),
    [([[1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 0, 1]], 14), ([[1, 1, 1, 1], [0, 1, 0, 1]], 20)],
)
def test_pruning_at_16_points_keeps_the_doubtful_llrs(simd_target, graph, ebn0_db, channel):
    cb = random_codebook(graph, 16)
    _, y, noise_var, h = transmit(cb, 300, ebn0_db, channel)
    exact = scma.detect(cb, y, noise_var, h, algorithm="exact")
    fast = scma.detect(cb, y, noise_var, h)
    doubtful = abs(exact) < 3
    assert doubtful.sum() > 20
    assert np.mean(abs(fast - exact)[doubtful] < 0.5) > 0.9
    alone = [scma.detect(cb, y[[i]], noise_var, h if h is None else h[[i]]) for i in range(20)]
    assert np.array_equal(np.concatenate(alone), fast[:20])


def test_weak_user_keeps_its_llrs_beside_codewords_at_any_snr(simd_target):
    qpsk = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) * np.exp(0.3j)
    cb = scma.codebook([[qpsk], [0.3 * qpsk], [3e-4 * qpsk]])
    _, y, quiet, _ = transmit(cb, 500, 65)
    noise_var = np.where(np.random.default_rng(0).random(500) < 0.7, quiet, 0.1)
    fast, exact = (scma.detect(cb, y, noise_var, algorithm=name) for name in ("fast", "exact"))
    assert 1 < abs(exact[noise_var == quiet, 2]).mean() < 10
    np.testing.assert_allclose(fast[:, 2], exact[:, 2], atol=0.25)
    for level in quiet, 0.1:
        alone = scma.detect(cb, y[noise_var == level], level)
        assert np.array_equal(fast[noise_var == level], alone)
