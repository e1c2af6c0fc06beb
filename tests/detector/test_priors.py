# SPDX-License-Identifier: GPL-3.0-or-later
"""Priors, as a decoder outside the package would give them."""

import numpy as np
import pytest
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st
from plain_mpa import CHANNELS, IRREGULAR, TOTALS, assert_agrees, random_codebook, transmit

CB = scma.load_codebook("udcg-4x6-m4")


def some_priors(cb, count, spread, seed=5):
    return np.random.default_rng(seed).normal(0, spread, (count, cb.users, cb.bits))


@pytest.mark.parametrize("algorithm", TOTALS)
@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("spread", [2, 60])
@pytest.mark.parametrize("cb", [CB, random_codebook(IRREGULAR, 8)], ids=["udcg", "irregular"])
def test_priors_agree_with_numpy(simd_target, cb, spread, channel, algorithm):
    _, y, noise_var, h = transmit(cb, 19, 6, channel)
    assert_agrees(cb, y, noise_var, h, 3, algorithm, some_priors(cb, 19, spread))


@pytest.mark.parametrize("algorithm", ["exact", "max-log", "fast", "ep"])
def test_a_bit_leaves_out_its_own_prior(algorithm):
    _, y, noise_var, _ = transmit(CB, 50, 4)
    priors = some_priors(CB, 50, 2)
    changed = priors.copy()
    changed[:, 2, 1] += 5
    # In one round a prior cannot come back by way of the other users.
    a, b = (scma.detect(CB, y, noise_var, None, 1, algorithm, priors=p) for p in (priors, changed))
    np.testing.assert_allclose(a[:, 2, 1], b[:, 2, 1], atol=2e-3)
    assert abs(a[:, 2, 0] - b[:, 2, 0]).max() > 0.1


@pytest.mark.parametrize("algorithm", ["exact", "fast", "ep"])
def test_certain_priors_cancel_the_other_users(algorithm):
    bits, y, noise_var, _ = transmit(CB, 200, 2)
    priors = np.where(bits, np.inf, -np.inf)
    priors[:, 0] = np.nan
    symbols = bits @ [2, 1]
    own = CB.codewords[0, :, symbols[:, 0]]
    alone = scma.codebook(CB.codewords[:1])
    expected = scma.detect(alone, y - scma.encode(CB, symbols) + own, noise_var, algorithm="exact")
    llr = scma.detect(CB, y, noise_var, algorithm=algorithm, priors=priors)
    np.testing.assert_allclose(llr[:, :1], expected, atol=0.02)


def test_priors_follow_their_codewords_on_any_threads():
    _, y, noise_var, _ = transmit(CB, 3000, 4)
    priors = some_priors(CB, 3000, 3)
    whole = scma.detect(CB, y, noise_var, priors=priors, threads=3)
    assert np.array_equal(whole[2500:], scma.detect(CB, y[2500:], noise_var, priors=priors[2500:]))


def test_priors_of_another_shape_are_refused():
    with pytest.raises(ValueError, match=r"priors has shape \(3, 6\); it must be \(3, 6, 2\)"):
        scma.detect(CB, np.zeros((3, 4)), 1, priors=np.zeros((3, 6)))


@given(st.data())
def test_a_codebook_whose_axes_separate_gives_the_same_llrs(data):
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    group_bits, groups = data.draw(st.sampled_from([(1, 2), (2, 2), (1, 3), (1, 4)]))
    size = 2 ** (group_bits * groups)
    axes = np.zeros((3, 3, 2, size))
    for user in axes:
        places = rng.permutation(group_bits * groups).reshape(groups, -1)
        labels = (np.arange(size)[:, None, None] >> places & 1) @ 2 ** np.arange(group_bits)
        for resource in user:
            chosen = rng.choice(groups, 2, replace=data.draw(st.integers(0, 9)) == 9)
            resource[:] = np.take_along_axis(
                rng.normal(size=(2, 2**group_bits)), labels.T[chosen], 1
            )
        user[rng.integers(3)] = 0
    cb = scma.codebook(axes[:, :, 0] + 1j * axes[:, :, 1])
    channel, antennas = data.draw(st.sampled_from(CHANNELS)), data.draw(st.sampled_from([None, 2]))
    _, y, noise_var, h = transmit(cb, 5, 4, channel, antennas=antennas)
    priors = data.draw(st.sampled_from([None, some_priors(cb, 5, 2)]))
    assert_agrees(cb, y, noise_var, h, 3, data.draw(st.sampled_from(list(TOTALS))), priors)
