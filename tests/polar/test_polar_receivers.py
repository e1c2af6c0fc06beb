# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers against plain NumPy, and on hard inputs."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plain_polar as plain
import pytest
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st
from plain_polar import send

CS1 = scma.load_codebook("ocb-4x6-m4")
RECEIVERS = ("best", "jidd", "separate")
each_receiver = pytest.mark.parametrize("receiver", RECEIVERS)


def verdicts(link, *arguments, **options):
    return link.decode(*arguments, return_passed=True, **options)


def random_codebook(graph, size):
    on = np.array(graph).T[..., None]
    points = plain.complex_normal(np.random.default_rng(size), (*on.shape[:2], size))
    return scma.codebook(on * points)


@pytest.mark.parametrize(
    ("name", "channel", "ebn0_db"),
    [("ocb-4x6-m4", "awgn", 3), ("udcg-4x6-m8", "rayleigh-uplink", 4)],
)
def test_jidd_is_the_published_algorithm(simd_target, name, channel, ebn0_db):
    link = scma.polar_link(scma.load_codebook(name), 64, 32, 0, "jidd")
    bits, (y, noise_var, h) = send(link, 6, ebn0_db, channel)
    gains = np.ones((6, link.codewords, 6, 4)) if h is None else h
    llrs = np.array([plain.jidd(link, y[i], noise_var, gains[i], 3) for i in range(6)])
    # Blocks that fail show the arithmetic; any decoder agrees on the others.
    assert ((llrs < 0) != bits).any(axis=2).sum() >= 4
    # Min-sum makes exact ties, which rounding then decides.
    clear = abs(llrs) > 1e-3
    assert clear.mean() > 0.8
    assert np.array_equal(link.decode(y, noise_var, h, 3)[clear], llrs[clear] < 0)


@pytest.mark.parametrize(("n", "k", "crc"), [(64, 30, 0), (128, 60, 8), (64, 48, 16)])
def test_separate_is_the_detector_then_a_list(simd_target, n, k, crc):
    link = scma.polar_link(CS1, n, k, crc, "separate")
    bits, (y, noise_var, _) = send(link, 2, 4)
    llr = scma.detect(CS1, y.reshape(-1, 4), noise_var, iterations=5).astype(float)
    llr = llr.reshape(2, -1, 6, 2).transpose(0, 2, 1, 3).reshape(2, 6, n)
    decoded, passed = verdicts(link, y, noise_var)
    assert (decoded != bits).any()
    for frame, user in np.ndindex(2, 6):
        own = -llr[frame, user, np.argsort(plain.interleaver(n, user))]
        payload, holds = plain.list_decode(link, own)
        assert np.array_equal(decoded[frame, user], payload)
        assert passed[frame, user] == holds


def test_best_ends_with_a_long_list(simd_target):
    """With one BPSK user the LLRs are known, so plain lists of 8 and 32 show what to expect."""
    link = scma.polar_link(scma.codebook([[[1, -1]]]), 64, 32, 16)
    bits, (y, noise_var, _) = send(link, 30, 2.5)
    llrs = y[:, np.argsort(plain.interleaver(64, 0)), 0].real.astype(float)
    short, long = ([plain.list_decode(link, llr, size)[1] for llr in llrs] for size in (8, 32))
    assert sum(short) < sum(long) < 30
    decoded, passed = verdicts(link, y, noise_var)
    assert list(passed[:, 0]) == long
    assert np.array_equal(decoded[passed], bits[passed])


@each_receiver
@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "rayleigh-uplink"])
@pytest.mark.parametrize("name", ["ocb-4x6-m4", "udcg-4x6-m8", "udcg-4x6-m16", "udcg-5x10-m4"])
def test_strong_signal_is_decoded(simd_target, receiver, channel, name):
    link = scma.polar_link(scma.load_codebook(name), 64, 16, receiver=receiver)
    bits, received = send(link, 1, 25, channel)
    decoded, passed = verdicts(link, *received)
    assert np.array_equal(decoded, bits)
    assert passed.all()


@given(
    st.sampled_from(RECEIVERS),
    st.sampled_from([64, 128, 256, 512, 1024, 2048]),
    st.floats(0, 1),
    st.sampled_from([0, 8, 11, 16, 24]),
)
def test_every_length_and_rate_works_without_noise(receiver, n, share, crc):
    link = scma.polar_link(CS1, n, max(1, round(share * (n - crc))), crc, receiver)
    bits, received = send(link, 1, np.inf)
    decoded, passed = verdicts(link, *received)
    assert np.array_equal(decoded, bits)
    assert passed.all()


@each_receiver
@pytest.mark.parametrize(
    ("graph", "size"),
    [
        ([[1, 1, 0, 1], [1, 0, 0, 0], [1, 1, 1, 0], [0, 0, 0, 0]], 2),
        ([[1, 1], [1, 0]], 32),
        ([[1], [1]], 256),
        (np.repeat(np.eye(32), 2, axis=1), 4),
    ],
    ids=["irregular", "m32", "m256", "64 users"],
)
def test_any_graph_and_size_works(simd_target, receiver, graph, size):
    link = scma.polar_link(random_codebook(graph, size), 64, 16, receiver=receiver)
    bits, received = send(link, 2, 40)
    assert np.array_equal(link.decode(*received), bits)


def test_frame_too_large_for_the_kept_tables_is_decoded():
    link = scma.polar_link(random_codebook([[1, 1], [1, 1]], 256), 1024, 256)
    bits, received = send(link, 1, 20)
    assert np.array_equal(link.decode(*received), bits)


@each_receiver
def test_frame_does_not_depend_on_its_neighbours(simd_target, receiver):
    link = scma.polar_link(CS1, 128, 64, receiver=receiver)
    bits, (y, noise_var, h) = send(link, 24, 6, "rayleigh-uplink")
    y[3], y[7, ::2], y[11], h[15, :, 2] = np.nan, np.inf, 1e15, 0
    together = verdicts(link, y, noise_var, h)
    assert 0.1 < (together[0] != bits).any(axis=2).mean() < 0.9
    for i in range(24):
        fresh = pickle.loads(pickle.dumps(link))
        alone = verdicts(fresh, y[i : i + 1], noise_var, h[i : i + 1])
        assert np.array_equal(alone[0][0], together[0][i])
        assert np.array_equal(alone[1][0], together[1][i])


def test_threads_change_nothing():
    link = scma.polar_link(CS1)
    _, (y, noise_var, h) = send(link, 25, 4, "rayleigh")
    variances = noise_var * np.linspace(1, 2, 25)
    expected = link.decode(y, variances, h)
    assert np.array_equal(link.decode(y, variances, h, threads=3), expected)
    with ThreadPoolExecutor(4) as pool:
        for decoded in pool.map(lambda _: link.decode(y, variances, h), range(8)):
            assert np.array_equal(decoded, expected)


@each_receiver
def test_verdict_tells_good_blocks_from_bad(receiver):
    link = scma.polar_link(CS1, receiver=receiver)
    bits, received = send(link, 60, 5 if receiver == "separate" else 3)
    decoded, passed = verdicts(link, *received)
    assert 0.05 < passed.mean() < 0.97
    assert np.array_equal(decoded[passed], bits[passed])
    # A block may fail by its check bits alone.
    assert (decoded == bits).all(axis=2)[~passed].mean() < 0.1


@each_receiver
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30])
@pytest.mark.parametrize("where", ["y", "h"])
def test_bad_values_are_erased(simd_target, receiver, bad, where):
    link = scma.polar_link(CS1, receiver=receiver)
    bits, (y, noise_var, h) = send(link, 2, 14, "rayleigh")
    {"y": y, "h": h}[where][:, ::9, 1] = bad
    assert np.array_equal(link.decode(y, noise_var, h), bits)


@each_receiver
@pytest.mark.parametrize("crc", [0, 16])
def test_erased_frame_gives_zeros_and_does_not_pass(receiver, crc):
    link = scma.polar_link(CS1, crc=crc, receiver=receiver)
    decoded, passed = verdicts(link, np.full((1, 128, 4), np.nan), 0.1)
    assert not decoded.any()
    assert not passed.any()


@each_receiver
def test_silence_and_noise_do_not_pass(receiver):
    link = scma.polar_link(CS1, receiver=receiver)
    y = plain.complex_normal(np.random.default_rng(0), (20, 128, 4))
    y[0] = 0
    assert not verdicts(link, y, 1)[1].any()


@each_receiver
@pytest.mark.parametrize("stated", [0, 1e-6])
def test_understated_noise_is_survived(simd_target, receiver, stated):
    link = scma.polar_link(CS1, receiver=receiver)
    bits, (y, _, _) = send(link, 2, 16)
    assert np.array_equal(link.decode(y, stated), bits)


@each_receiver
@pytest.mark.parametrize("absent", [[2], [0, 1, 2, 4, 5], range(6)])
@pytest.mark.parametrize("told_by", ["absent", "gains", "codebook"])
def test_users_who_send_nothing_leave_the_others_alone(receiver, absent, told_by):
    link = scma.polar_link(CS1, receiver=receiver)
    sending = ~np.isin(np.arange(6), absent)
    bits, (y, noise_var, h) = send(link, 3, 12, "rayleigh-uplink", absent)
    if told_by != "gains":
        h[:, :, absent] = 1
    if told_by == "codebook":
        if not sending.any():
            pytest.skip("a codebook needs a user")
        link = scma.polar_link(
            scma.codebook(CS1.codewords * sending[:, None, None]), receiver=receiver
        )
    decoded, passed = verdicts(link, y, noise_var, h, absent=absent if told_by == "absent" else ())
    assert np.array_equal(decoded, bits * sending[:, None])
    assert (passed == sending).all()


def test_user_too_weak_for_a_codebook_counts_as_silent():
    link = scma.polar_link(scma.codebook([[[1, -1]], [[1e-12, -1e-12]]]))
    assert not verdicts(link, np.zeros((1, 256, 1)), 1, absent=[0])[1].any()


def test_every_shape_of_variances_and_gains_means_the_same():
    link = scma.polar_link(CS1)
    _, (y, noise_var, _) = send(link, 4, 2.5)
    gains = np.array([1, 1j, -1, -1j])
    expected = link.decode(y * gains, noise_var, gains)
    for axes in (1, 2, 3):
        variances = np.full(y.shape[:axes], noise_var)
        assert np.array_equal(link.decode(y * gains, variances, gains), expected)
    h = np.broadcast_to(gains, y.shape)
    assert np.array_equal(link.decode(y * gains, noise_var, h), expected)


def test_equal_gains_for_each_user_mean_the_same_as_shared_ones(simd_target):
    """With four users a resource both take one detector, so even the wrong bits agree."""
    link = scma.polar_link(scma.load_codebook("udcg-5x10-m4"))
    bits, (y, noise_var, _) = send(link, 4, 5)
    gains = np.array([1, 1j, -1, -1j, 1])
    expected = link.decode(y * gains, noise_var, gains)
    assert (expected != bits).any()
    h = np.broadcast_to(gains, (4, 128, 10, 5))
    assert np.array_equal(link.decode(y * gains, noise_var, h), expected)


@pytest.mark.parametrize(
    ("name", "ebn0_db"), [("ocb-4x6-m4", 3), ("udcg-4x6-m8", 8), ("udcg-4x6-m16", 13.5)]
)
def test_cancelling_loses_no_more_blocks_than_whole_tables(simd_target, name, ebn0_db):
    """A gain for each user takes the detector that keeps its tables."""
    link = scma.polar_link(scma.load_codebook(name), 128, 64)
    frames = 1600 // link.cb.size**2 + 10
    bits, (y, noise_var, _) = send(link, frames, ebn0_db)
    gains = np.array([1, 1j, -1, -1j])
    cancelling, whole = (
        (link.decode(y * gains, noise_var, h) != bits).any(axis=2).mean()
        for h in (gains, np.broadcast_to(gains, (frames, link.codewords, 6, 4)))
    )
    assert 0.02 < whole < 0.8
    assert cancelling == pytest.approx(whole, abs=0.05)


def test_user_far_below_another_is_decoded_once_that_one_is_cancelled(simd_target):
    link = scma.polar_link(scma.codebook([[[1, -1]], [[1e-4, -1e-4]]]))
    bits, (y, _, _) = send(link, 4, np.inf)
    y += 6e-5 * plain.complex_normal(np.random.default_rng(1), y.shape)
    assert np.array_equal(link.decode(y, 6e-5**2), bits)


def test_variance_of_each_resource_is_used():
    link = scma.polar_link(CS1)
    bits, (y, noise_var, _) = send(link, 4, 8)
    variances = np.full(y.shape, noise_var)
    variances[:, ::2, 0] = 30
    y[:, ::2, 0] += 30**0.5 * plain.complex_normal(np.random.default_rng(2), (4, 64))
    assert np.array_equal(link.decode(y, variances), bits)
    assert not np.array_equal(link.decode(y, noise_var), bits)
