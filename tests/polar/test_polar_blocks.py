# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks in flowgraphs, against polar_link."""

import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, scma
from plain_polar import send
from waiting import PATIENCE, wait_until

CS1 = scma.load_codebook("ocb-4x6-m4")


def tag_at(offset, key, value=pmt.PMT_T):
    return gr.tag_utils.python_to_tag([offset, pmt.intern(key), value, pmt.PMT_F])


def offsets(sink, key):
    return [tag.offset for tag in sink.tags() if str(tag.key) == key]


def finish(top, max_items=100_000):
    runner = threading.Thread(target=top.run, args=(max_items,), daemon=True)
    runner.start()
    runner.join(PATIENCE)
    assert not runner.is_alive(), "the flowgraph did not end"


def await_frames(decoder, more):
    goal = decoder.frames() + more
    wait_until(lambda: decoder.frames() >= goal)


def attach_sinks(top, decoder):
    sinks = [blocks.vector_sink_b() for _ in decoder.users()]
    for port, sink in enumerate(sinks):
        top.connect((decoder, port), sink)
    return sinks


def payloads_in(sinks, k):
    return np.stack([np.reshape(sink.data(), (-1, k)) for sink in sinks], axis=1)


def decode_stream(decoder, *inputs, tags=(), max_items=100_000):
    """Each input is (frames, codewords, ...)."""
    top = gr.top_block()
    for port, values in enumerate(inputs):
        kind = blocks.vector_source_c if np.iscomplexobj(values) else blocks.vector_source_f
        source = kind(values.ravel().tolist(), False, values[0, 0].size, () if port else tags)
        top.connect(source, (decoder, port))
    sinks = attach_sinks(top, decoder)
    finish(top, max_items)
    return sinks


class Chain(gr.top_block):
    """From each user's bits to the decoder's sinks, with no noise."""

    def __init__(self, cb, streams, code, repeat=False, tags=()):
        gr.top_block.__init__(self)
        self.mappers = [scma.mapper(cb, user) for user in range(cb.users)]
        self.decoder = scma.polar_decoder(cb, 1e-3, *code)
        superimposer = scma.superimposer(cb)
        for user, bits in enumerate(streams):
            source = blocks.vector_source_b(bits.tolist(), repeat, 1, () if user else tags)
            encoder = scma.polar_encoder(cb, user, *code)
            self.connect(source, encoder, self.mappers[user], (superimposer, user))
        self.connect(superimposer, self.decoder)
        self.sinks = attach_sinks(self, self.decoder)


@pytest.mark.parametrize(
    ("name", "code", "frames", "max_items"),
    [
        ("ocb-4x6-m4", (256, 128, 16), 1, 100_000),
        ("ocb-4x6-m4", (64, 1, 0), 40, 7),
        ("ocb-4x6-m4", (2048, 2047, 0), 3, 100),
        ("udcg-4x6-m8", (128, 43, 8), 20, 100_000),
    ],
)
def test_every_whole_frame_arrives(name, code, frames, max_items):
    k = code[1]
    streams = np.random.default_rng(0).integers(0, 2, (6, frames * k + k - 1))
    top = Chain(scma.load_codebook(name), streams, code)
    finish(top, max_items)
    assert np.array_equal([sink.data() for sink in top.sinks], streams[:, : frames * k])
    assert (top.decoder.frames(), top.decoder.failures()) == (frames, [0] * 6)


def test_tags_move_to_the_first_bit_of_their_frame():
    tags = [tag_at(offset, "mark") for offset in (0, 127, 128, 300)]
    top = Chain(CS1, np.ones((6, 384), int), (256, 128), tags=tags)
    finish(top, 50)
    assert offsets(top.sinks[3], "mark") == [0, 0, 128, 256]


@pytest.mark.parametrize("max_items", [13, 100_000])
@pytest.mark.parametrize(
    ("receiver", "channel", "gains", "noise", "ebn0_db"),
    [
        ("best", "awgn", "downlink", "per-codeword", 2.5),
        ("jidd", "rayleigh", "downlink", "per-codeword", 5),
        ("separate", "rayleigh-uplink", "uplink", "per-resource", 6),
    ],
)
def test_decoder_equals_the_link_and_counts_failures(
    receiver, channel, gains, noise, ebn0_db, max_items
):
    link, users = scma.polar_link(CS1, receiver=receiver), [4, 1]
    _, (y, noise_var, h) = send(link, 12, ebn0_db, channel)
    y[5] = np.nan
    inputs, stated = [y], noise_var
    if h is not None:
        shape = y.shape if noise == "per-resource" else y.shape[:2]
        stated = noise_var * np.random.default_rng(0).uniform(0.9, 1.1, shape)
        inputs += [h, stated]
    expected, passed = link.decode(y, stated, h, 4, return_passed=True)
    assert passed[:, users].any()

    decoder = scma.polar_decoder(
        CS1, noise_var, receiver=receiver, iterations=4, users=users, gains=gains, noise=noise
    )
    sinks = decode_stream(decoder, *inputs, max_items=max_items)
    assert np.array_equal(payloads_in(sinks, 128), expected[:, users])
    assert decoder.failures() == list((~passed[:, users]).sum(axis=0))
    for sink, user in zip(sinks, users, strict=True):
        assert offsets(sink, "crc_failed") == list(128 * np.flatnonzero(~passed[:, user]))


def test_frame_larger_than_the_buffers_is_decoded():
    cb = scma.codebook(np.eye(8)[..., None] * [1, -1])
    link = scma.polar_link(cb, 2048, 1024)
    bits, (y, noise_var, h) = send(link, 2, 12, "rayleigh-uplink")
    decoder = scma.polar_decoder(cb, noise_var, 2048, 1024, gains="uplink")
    assert np.array_equal(payloads_in(decode_stream(decoder, y, h), 1024), bits)


def test_absent_users_are_left_out():
    bits, (y, noise_var, _) = send(scma.polar_link(CS1), 3, 6, absent=[0, 3])
    decoder = scma.polar_decoder(CS1, noise_var, users=[1, 5], absent=[0, 3])
    assert np.array_equal(payloads_in(decode_stream(decoder, y), 128), bits[:, [1, 5]])


def test_codebook_tag_costs_at_most_the_frame_it_falls_in():
    other = scma.codebook(CS1.codewords[..., [1, 3, 0, 2]])
    bits, (y, noise_var, _) = send(scma.polar_link(CS1), 5, 10)
    y.reshape(-1, 4)[320:] = send(scma.polar_link(other), 5, 10)[1][0].reshape(-1, 4)[320:]
    change = tag_at(320, "codebook", scma.codebook_message(other))
    decoder = scma.polar_decoder(CS1, noise_var)
    decoded = payloads_in(decode_stream(decoder, y, tags=[change]), 128)
    assert np.array_equal(decoded[[0, 1, 3, 4]], bits[[0, 1, 3, 4]])
    assert decoder.failures() == [1] * 6
    assert decoder.codebook() == other


def test_frames_stay_aligned_through_setters_and_restarts():
    top = Chain(CS1, np.ones((6, 100), int), (256, 100), repeat=True)
    top.start(333)
    for iterations in (3, 4, 5):
        top.decoder.set_iterations(iterations)
        top.decoder.set_noise_var(0.01 * iterations)
        await_frames(top.decoder, 5)
        top.lock()
        top.unlock()
    await_frames(top.decoder, 5)
    top.stop()
    top.wait()
    assert (top.decoder.iterations(), top.decoder.noise_var()) == (5, 0.05)
    assert top.decoder.failures() == [0] * 6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scma.polar_encoder(CS1, 6), "user is 6; it must be from 0 to 5"),
        (lambda: scma.polar_encoder(CS1, 0, n=100), "n is 100; it must be 64"),
        (lambda: scma.polar_encoder(None, 0), "cb is None"),
        (lambda: scma.polar_decoder(CS1, -1), "noise_var is -1"),
        (lambda: scma.polar_decoder(CS1, 1, k=-1), "k is -1"),
        (lambda: scma.polar_decoder(CS1, 1, receiver="x"), "receiver is 'x'"),
        (lambda: scma.polar_decoder(CS1, 1, users=[1, 1]), "users holds 1 twice"),
        (lambda: scma.polar_decoder(CS1, 1, absent=[64]), "absent holds 64"),
        (lambda: scma.polar_decoder(CS1, 1).set_iterations(0), "iterations is 0"),
        (lambda: scma.polar_decoder(CS1, 1).set_codebook(scma.udcg(8)), "it must keep"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
