# SPDX-License-Identifier: GPL-3.0-or-later
"""Several antennas, and expectation propagation."""

import itertools

import numpy as np
import pytest
from gnuradio import scma
from plain_mpa import (
    CHANNELS,
    IRREGULAR,
    TOTALS,
    assert_agrees,
    plain_ep,
    random_codebook,
    transmit,
)

CB = scma.load_codebook("udcg-4x6-m4")
ALGORITHMS = ["exact", "max-log", "fast", "ep"]


def large_codebook():
    """24 users on 8 resources at M = 16: 2^24 points on each."""
    pairs = [pair for pair in itertools.combinations(range(8), 2) if pair[1] - pair[0] != 4]
    graph = np.array([[k in pair for pair in pairs] for k in range(8)])
    points = scma.load_codebook("udcg-4x6-m16").codewords[0, :2]
    codewords = np.zeros((24, 8, 16), complex)
    codewords[graph.T] = np.tile(points, (24, 1))
    return scma.codebook(codewords)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("antennas", [1, 2, 4, 64])
@pytest.mark.parametrize("cb", [CB, random_codebook(IRREGULAR, 4)], ids=["udcg", "irregular"])
def test_antennas_agree_with_numpy(simd_target, cb, antennas, channel):
    level = 6 - 10 * np.log10(antennas)
    _, y, noise_var, h = transmit(cb, 19, level, channel, antennas=antennas)
    variances = noise_var * np.random.default_rng(1).uniform(0.5, 4, y.shape)
    for algorithm, noise in zip(TOTALS, (variances, noise_var), strict=True):
        assert_agrees(cb, y, noise, h, 4, algorithm)


def test_users_with_equal_or_no_gains_agree_with_numpy():
    _, y, noise_var, h = transmit(CB, 20, 3, "rayleigh-uplink", antennas=4)
    h[::2, :, 1] = h[::2, :, 0]
    h[1::4, :, 2] = 0
    assert_agrees(CB, y, noise_var, h)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("channel", ["rayleigh", "rayleigh-uplink"])
def test_a_ruined_antenna_is_left_out(channel, algorithm):
    _, y, noise_var, h = transmit(CB, 40, 0, channel, antennas=5)
    y[:20, 4], h[20:, 4] = np.nan, np.inf
    llr = scma.detect(CB, y, noise_var, h, algorithm=algorithm)
    without = scma.detect(CB, y[:, :4], noise_var, h[:, :4], algorithm=algorithm)
    np.testing.assert_allclose(llr, without, atol=0.02)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("antennas", [1, 2, 4, 64])
def test_llrs_stay_finite_and_true_from_minus_10_to_60_db(antennas, algorithm):
    for ebn0 in range(-10, 61, 10):
        bits, y, noise_var, h = transmit(CB, 100, ebn0, "rayleigh-uplink", antennas=antennas)
        llr = scma.detect(CB, y, noise_var, h, algorithm=algorithm)
        assert np.all(abs(llr) <= 50)
        if ebn0 >= 30 and antennas >= 4:
            assert np.array_equal(llr > 0, bits)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("antennas", [None, 2, 6])
@pytest.mark.parametrize("cb", [CB, random_codebook(IRREGULAR, 8)], ids=["udcg", "irregular"])
def test_ep_agrees_with_numpy(simd_target, cb, antennas, channel):
    _, y, noise_var, h = transmit(cb, 40, -2, channel, antennas=antennas)
    priors = np.random.default_rng(0).normal(0, 1, (40, cb.users, cb.bits))
    expected = plain_ep(cb.codewords, y, noise_var, h, 4, priors)
    llr = scma.detect(cb, y, noise_var, h, 4, "ep", priors=priors)
    # The kernel's label weights are good to 3%.
    assert np.mean(abs(llr - expected.clip(-50, 50)) / (1 + abs(expected))) < 0.02


@pytest.mark.parametrize(("name", "ebn0"), [("ocb-4x6-m4", 2.5), ("udcg-4x6-m16", 3.5)])
def test_with_four_antennas_fast_and_ep_come_close_to_exact(name, ebn0):
    cb = scma.load_codebook(name)
    bits, y, noise_var, h = transmit(cb, 80_000 // cb.size, ebn0, "rayleigh-uplink", antennas=4)
    exact, fast, ep = (
        np.count_nonzero((scma.detect(cb, y, noise_var, h, algorithm=algorithm) > 0) != bits)
        for algorithm in ("exact", "fast", "ep")
    )
    # A tenth more errors is about 0.15 dB here.
    assert exact > 100 and fast < 1.05 * exact and ep < 1.25 * exact


def test_only_ep_takes_a_system_past_the_limit(tmp_path):
    cb = large_codebook()
    bits, y, noise_var, h = transmit(cb, 200, 12, "rayleigh-uplink", antennas=8)
    assert np.array_equal(scma.detect(cb, y, noise_var, h, algorithm="ep") > 0, bits)
    scma.save_codebook(cb, tmp_path / "large.json")
    assert scma.load_codebook(tmp_path / "large.json") == cb
    for refused in (
        *(
            lambda name=name: scma.detect(cb, y, noise_var, h, algorithm=name)
            for name in ALGORITHMS[:3]
        ),
        lambda: scma.ber(cb, 5),
        lambda: scma.ber(cb, 5, algorithm="ml"),
        lambda: scma.inspect(cb),
        lambda: scma.polar_link(cb),
        lambda: scma.mpa_detector(cb, 1),
        lambda: scma.mpa_detector(cb, 1, algorithm="ep").set_algorithm("fast"),
        lambda: scma.downlink_rx(cb),
        lambda: scma.downlink_tx(cb),
    ):
        with pytest.raises(ValueError, match=r"2\^24 superimposed points.*'ep'"):
            refused()
    with pytest.raises(ValueError, match="the optimiser takes at most"):
        scma.optimize(cb)


@pytest.mark.parametrize("code", ["polar", "ldpc"])
def test_ep_serves_the_joint_loop(code):
    options = {"channel": "rayleigh-uplink", "antennas": 4, "algorithm": "ep", "n": 256}
    curve = scma.ber(large_codebook(), [-8, 2], code=code, max_bits=3e4, **options)[0]
    assert curve.fer[0] > 0.5 and curve.fer[1] == 0


@pytest.mark.parametrize(
    ("y", "h", "message"),
    [
        ((3, 65, 4), None, "antennas in y is 65; it must be from 1 to 64"),
        ((3, 0, 4), None, "antennas in y is 0"),
        ((3, 2, 4), (3, 6, 4), r"\(3, 2, 4\) for the downlink, or \(3, 2, 6, 4\) for the uplink"),
    ],
)
def test_bad_shapes_are_named(y, h, message):
    with pytest.raises(ValueError, match=message):
        scma.detect(CB, np.zeros(y), 1, h and np.ones(h))
