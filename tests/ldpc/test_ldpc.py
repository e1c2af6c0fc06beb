# SPDX-License-Identifier: GPL-3.0-or-later
"""The NR LDPC code, alone and in the joint loop."""

import pickle
import zlib

import numpy as np
import pytest
from gnuradio import blocks, gr, scma
from gnuradio.scma.link.ofdma import NR_OFDMA, ofdma_link
from hypothesis import given
from hypothesis import strategies as st
from py3gpp_answers import ANSWERS, payload

CS1 = scma.load_codebook("ocb-4x6-m4")


def one_user(label_bits):
    labels = np.arange(2**label_bits)[:, None] >> np.arange(label_bits) & 1
    return scma.codebook((1.0 - 2 * labels).T[None])


def noisy(link, frames, ebn0, seed=0):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, link.cb.users, np.max(link.k)), np.uint8)
    bits *= np.arange(bits.shape[2]) < np.reshape(link.k, (-1, 1))
    x, noise_var = link.encode(bits), scma.noise_variance(link.cb, ebn0, link.rate)
    return bits, x + rng.normal(0, (noise_var / 2) ** 0.5, (*x.shape, 2)) @ [1, 1j], noise_var


def test_the_encoder_is_bit_exact_with_py3gpp():
    for n, k, label_bits, crc in ANSWERS:
        labels = scma.ldpc_link(one_user(label_bits), n, k).symbols(payload(k)[None, None])
        sent = np.unpackbits(labels[0], axis=1)[:, -label_bits:]
        assert zlib.crc32(sent.tobytes()) == crc, (n, k)


def test_every_lifting_size_is_decoded(simd_target):
    for n, k, _, _ in ANSWERS:
        link = scma.ldpc_link(one_user(1), n, k)
        bits, y, noise_var = noisy(link, 1, 8)
        decoded, passed = link.decode(y, noise_var, return_passed=True)
        assert passed.all() and np.array_equal(decoded, bits), (n, k)


@given(st.integers(16, 700), st.floats(0, 1), st.sampled_from(["best", "separate"]))
def test_any_length_and_rate_comes_through(n, share, receiver):
    k = round(12 + share * (0.95 * n - 1 - 12 if n > 400 else 0.8 * n - 12))
    link = scma.ldpc_link(scma.load_codebook("udcg-4x6-m8"), n, k, receiver)
    bits, y, noise_var = noisy(link, 2, 45)
    assert np.array_equal(link.decode(y, noise_var), bits)


@pytest.mark.parametrize(
    ("bits", "channel", "snr"),
    # An independent simulation with sum-product in floating point, good to 0.1 and 0.2 dB.
    [(0.75, "awgn", -0.51), (1.5, "awgn", 4.39), (4.5, "awgn", 15.77), (2.25, "rayleigh", 10.15)],
)
def test_with_qam_it_needs_the_snr_of_nr_ofdma(bits, channel, snr):
    link = ofdma_link(bits, channel)
    curve = scma.ber(link, snr=[snr - 0.2, snr + 0.2], channel=channel, errors=30, max_bits=3e6)[0]
    assert curve.fer[0] > 1e-2 > curve.fer[1]
    assert NR_OFDMA[channel][bits] == pytest.approx(snr, abs=0.2)


def test_taking_turns_beats_decoding_after_detection():
    options = {"code": "ldpc", "max_bits": 1e5}
    joint, apart = (scma.ber(CS1, 3, receiver=r, **options)[0] for r in ("best", "separate"))
    assert joint.fer == [0] and apart.fer[0] > 0.5
    assert 0 < joint.points[0].rounds < 10


@pytest.mark.parametrize("make", [scma.ldpc_link, scma.polar_link])
def test_each_user_may_have_its_own_rate(simd_target, make):
    sizes = (100, 200, 200, 300, 100, 40)
    link = pickle.loads(pickle.dumps(make(CS1, 512, sizes)))
    bits, y, noise_var = noisy(link, 3, 8)
    assert link.k == sizes and link.rate == sum(sizes) / 6 / 512
    assert np.array_equal(link.decode(y, noise_var), bits)


def test_a_frame_does_not_depend_on_the_ones_before_or_on_the_instruction_set(simd_target):
    link = scma.ldpc_link(CS1, 528, 264)
    bits, y, noise_var = noisy(link, 12, 2.4)
    decoded, passed = link.decode(y, noise_var, return_passed=True)
    assert 0 < passed.sum() < passed.size
    assert np.array_equal((decoded == bits).all(axis=2) | ~passed, np.ones_like(passed))
    assert np.array_equal(link.decode(y[::-1], noise_var, threads=3), decoded[::-1])


@pytest.mark.parametrize("value", [0, np.nan, 1e30])
def test_silence_and_rubbish_do_not_pass(value):
    link = scma.ldpc_link(CS1, 256, 128)
    assert not link.decode(np.full((1, 128, 4), value), 1, return_passed=True)[1].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 70000}, "n is 70000; it must be from 13 to 65536"),
        ({"k": 11}, "k is 11; with n = 2112 it must be from 12 to 2006"),
        ({"n": 100, "k": 95}, "k is 95; so short a payload needs n to be at least 111"),
        ({"k": [100, 200]}, "k has 2 values; it must have one, or one for each of 6 users"),
        ({"receiver": "jidd"}, "receiver is 'jidd'; it must be 'best' or 'separate'"),
        ({"algorithm": "exact"}, "algorithm is 'exact'; with a code it must be 'fast' or 'ep'"),
    ],
)
def test_a_link_that_cannot_work_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        scma.ldpc_link(CS1, **options)


@pytest.mark.parametrize(("model", "antennas"), [("awgn", 1), ("rayleigh-uplink", 3)])
def test_the_blocks_carry_each_user_at_its_own_rate(model, antennas):
    sizes, frames, uplink = (100, 200, 200, 300, 100, 40), 40, model != "awgn"
    link, top = scma.ldpc_link(CS1, 600, sizes), gr.top_block()
    channel = scma.channel(link, 9, model, antennas=antennas)
    gains = "uplink" if uplink else "downlink"
    decoder = scma.ldpc_decoder(CS1, 0, 600, sizes, users=[3, 5], gains=gains, antennas=antennas)
    gather = blocks.streams_to_vector(32, 6) if uplink else scma.superimposer(CS1)
    sent = [np.random.default_rng(k).integers(0, 2, k * frames).tolist() for k in sizes]
    for user in range(6):
        chain = scma.ldpc_encoder(CS1, user, 600, sizes), scma.mapper(CS1, user)
        top.connect(blocks.vector_source_b(sent[user]), *chain, (gather, user))
    top.connect(gather, channel)
    sinks = blocks.vector_sink_b(), blocks.vector_sink_b()
    for port in range(3):
        top.connect((channel, port), (decoder, port))
    for port, sink in enumerate(sinks):
        top.connect((decoder, port), sink)
    top.run()
    assert [sink.data() for sink in sinks] == [sent[3], sent[5]]
