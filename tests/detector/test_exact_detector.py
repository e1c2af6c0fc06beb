# SPDX-License-Identifier: GPL-3.0-or-later
"""The exact and max-log detectors against plain NumPy and published error rates."""

import numpy as np
import pytest
from aff3ct_curves import CURVES
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st
from plain_mpa import (
    CHANNELS,
    IRREGULAR,
    TOTALS,
    assert_agrees,
    random_codebook,
    transmit,
)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("algorithm", TOTALS)
@pytest.mark.parametrize(
    ("name", "count"),
    [("ocb-4x6-m4", 67), ("udcg-4x6-m8", 19), ("udcg-4x6-m16", 3), ("udcg-5x10-m4", 11)],
)
def test_llrs_agree_with_numpy(simd_target, name, count, algorithm, channel):
    cb = scma.load_codebook(name)
    _, y, noise_var, h = transmit(cb, count, 3 * cb.bits, channel)
    assert_agrees(cb, y, noise_var, h, algorithm=algorithm)


@pytest.mark.parametrize("size", [2, 4, 8])
@pytest.mark.parametrize("channel", CHANNELS)
def test_irregular_graph(simd_target, size, channel):
    cb = random_codebook(IRREGULAR, size)
    _, y, noise_var, h = transmit(cb, 9, 8, channel)
    assert_agrees(cb, y, noise_var, h)
    assert not scma.detect(cb, y, noise_var, h)[:, 4].any()


@pytest.mark.parametrize("stated", [1, 0.1, 0.01, 0.001])
@pytest.mark.parametrize("ebn0_db", [-10, 5, 12, 30])
def test_llrs_agree_where_probabilities_underflow(ebn0_db, stated):
    cb = scma.load_codebook("ocb-4x6-m4")
    _, y, noise_var, h = transmit(cb, 400, ebn0_db, "rayleigh")
    assert_agrees(cb, y, noise_var * stated, h, iterations=10)


@pytest.mark.parametrize("shape", [(21,), (21, 4)])
def test_noise_variance_for_each_codeword_or_resource(simd_target, shape):
    cb = scma.load_codebook("udcg-4x6-m4")
    _, y, noise_var, _ = transmit(cb, 21, 5)
    assert_agrees(cb, y, noise_var * np.random.default_rng(2).uniform(0.5, 4, shape), None)


def test_most_points_a_resource_may_have():
    cb = random_codebook(np.ones((2, 10)), 4)
    _, y, noise_var, h = transmit(cb, 1, 10, "rayleigh")
    assert_agrees(cb, y, noise_var, h, iterations=2)


@given(st.data())
def test_any_small_codebook(data):
    size = data.draw(st.sampled_from([2, 4, 8, 16, 64]))
    users = data.draw(st.integers(1, 12 // (size.bit_length() - 1)))
    row = st.lists(st.booleans(), min_size=users, max_size=users)
    graph = data.draw(st.lists(row, min_size=1, max_size=4).filter(np.any))
    cb = random_codebook(graph, size, data.draw(st.integers(0, 99)))
    channel = data.draw(st.sampled_from(CHANNELS))
    _, y, noise_var, h = transmit(cb, 3, data.draw(st.integers(-10, 25)), channel)
    iterations = data.draw(st.integers(1, 4))
    assert_agrees(cb, y, noise_var, h, iterations, data.draw(st.sampled_from(list(TOTALS))))


def assert_matches_aff3ct(cb, channel, iterations, ebn0_db, their_errors, their_ber):
    count = min(int(4000 / their_ber / 12), 400_000)
    bits, y, noise_var, h = transmit(cb, count, ebn0_db, channel)
    # AFF3CT's demodulator assumes twice the true variance (n0 = 4 sigma^2 in Modem_SCMA.hxx).
    wrong = ((scma.detect(cb, y, 2 * noise_var, h, iterations, "exact") > 0) != bits).sum((1, 2))
    # Errors come several to a codeword, which widens both counts' spread alike.
    burst = (wrong**2).sum() / wrong.sum()
    spread = np.sqrt(burst / wrong.sum() + burst / their_errors)
    assert abs(np.log(wrong.sum() / bits.size / their_ber)) < 3.5 * spread


@pytest.mark.parametrize("curve", CURVES, ids=str)
def test_published_error_rates(request, curve):
    name, channel, iterations = curve
    source = "ocb-4x6-m4"  # the catalogue's CS1; the others belong to their authors
    if name != "CS1":
        source = request.getfixturevalue("shared") / "codebooks" / f"{name}.cb"
    for point in CURVES[curve]:
        assert_matches_aff3ct(scma.load_codebook(source), channel, iterations, *point)
