# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that carry all users on one wire."""

import re
import subprocess
import sys

import numpy as np
import pmt
import pytest
from block_rigs import run, scrambled, tag, tags_of, vector_source, wait_for_end
from gnuradio import blocks, gr, scma
from waiting import PATIENCE, wait_until

CB = scma.load_codebook("udcg-4x6-m4")
UNEQUAL = (40, 40, 64, 64, 100, 100)
LINKS = {
    "uncoded": lambda: CB,
    "5x10": lambda: scma.load_codebook("udcg-5x10-m4"),
    "one user": lambda: scma.codebook([[[1, -1]]]),
    "polar, size 8": lambda: scma.polar_link(scma.load_codebook("udcg-4x6-m8"), 128, 50),
    "unequal": lambda: scma.ldpc_link(CB, 256, UNEQUAL),
    "mode": lambda: scma.mode(1.5),
    "plan": lambda: scma.plan([4, 4, 16, 16]),
}


def codebook_of(link):
    return getattr(link, "cb", link)


class WholeLink(gr.top_block):
    def __init__(self, link, bits=0, ebn0=40, model="awgn", antennas=1, source=None, **options):
        gr.top_block.__init__(self)
        uplink = model == "rayleigh-uplink"
        self.source = source or scma.bit_source(link, bits)
        self.transmitter = scma.transmitter(link, options.pop("powers_db", ()), apart=uplink)
        self.channel = scma.channel(link, ebn0, model, antennas=antennas)
        gains = "uplink" if uplink else "downlink"
        self.receiver = scma.receiver(link, gains=gains, antennas=antennas, **options)
        self.counter = scma.ber_counter(link)
        self.connect(self.source, self.transmitter, self.channel)
        for port in range(3):
            self.connect((self.channel, port), (self.receiver, port))
        self.connect(self.source, (self.counter, 0))
        self.connect(self.receiver, (self.counter, 1))

    def counted(self, max_items=10_000_000):
        run(self, max_items)
        return self.counter.counts()


def wire_source(wire, tags=()):
    return blocks.vector_source_b(wire.ravel().tolist(), False, wire.shape[1], tags)


def transmitted(block, wire, tags=()):
    top = gr.top_block()
    sink = blocks.vector_sink_c(block.output_signature().sizeof_stream_item(0) // 8)
    top.connect(wire_source(wire, tags), block, sink)
    run(top)
    return sink


def received(block, y, h=None, noise_var=None, tags=()):
    top, sink = gr.top_block(), blocks.vector_sink_b(6)
    h = np.ones_like(y) if h is None else h
    noise_var = np.full(len(y), 1e-3) if noise_var is None else noise_var
    for port, rows in enumerate((y, h, noise_var)):
        top.connect(vector_source(rows, () if port else tags), (block, port))
    top.connect(block, sink)
    run(top)
    return np.reshape(sink.data(), (-1, 6)), sink


def random_wire(items, users=6):
    return np.random.default_rng(0).integers(0, 2, (items, users))


@pytest.mark.parametrize("name", LINKS)
def test_every_link_runs_on_the_same_wires_to_its_last_frame(name):
    link = LINKS[name]()
    k = np.broadcast_to(getattr(link, "k", codebook_of(link).bits), codebook_of(link).users)
    counts = WholeLink(link, bits=3001).counted()
    assert counts.blocks == -(-3001 // k.max())
    assert counts.bits == (counts.blocks * k).tolist()
    assert not any(counts.errors)


@pytest.mark.parametrize("link", [CB, scma.polar_link(CB)], ids=["uncoded", "polar"])
@pytest.mark.parametrize("model", ["rayleigh", "rayleigh-uplink"])
@pytest.mark.parametrize(("antennas", "algorithm"), [(1, None), (4, "ep")])
def test_gains_and_antennas_reach_the_receiver(link, model, antennas, algorithm):
    counts = WholeLink(link, 1024, 40, model, antennas, algorithm=algorithm, threads=2).counted()
    assert counts.bits == [1024] * 6
    # Downlink gains leave six users in four dimensions, where EP without a code has a floor.
    assert max(counts.ber) < (0.03 if (link, model, algorithm) == (CB, "rayleigh", "ep") else 0.003)


@pytest.mark.parametrize(("link", "ebn0"), [(CB, 6), (scma.polar_link(CB), 1)])
def test_counts_do_not_depend_on_the_scheduler(link, ebn0):
    whole, pieces = (WholeLink(link, 1280, ebn0).counted(items) for items in (10**7, 7))
    assert whole == pieces
    assert min(whole.errors) > 0


def test_ber_agrees_with_the_array_functions():
    rng = np.random.default_rng(1)
    symbols, noise_var = rng.integers(0, 4, (20_000, 6)), scma.noise_variance(CB, 7)
    y = scma.encode(CB, symbols) + rng.normal(0, (noise_var / 2) ** 0.5, (20_000, 4, 2)) @ [1, 1j]
    expected = np.mean((scma.detect(CB, y, noise_var) > 0) != (symbols[..., None] >> [1, 0] & 1))
    assert np.mean(WholeLink(CB, 40_000, 7).counted().ber) == pytest.approx(expected, rel=0.1)


def test_a_frame_longer_than_any_default_buffer_comes_round_from_a_stock_source():
    link = scma.ldpc_link(scma.codebook(np.eye(32)[:, :, None] * [1, -1]), 20_000, 8448)
    top = WholeLink(link, source=wire_source(random_wire(2 * 8448 + 5, 32)))
    # The source now has no reader but the counter that asks for a large buffer.
    copy = blocks.copy(32)
    top.disconnect(top.source, top.transmitter)
    top.connect(top.source, copy, top.transmitter)
    counts = top.counted()
    assert (counts.bits, counts.errors) == ([2 * 8448] * 32, [0] * 32)


def test_the_transmitter_sends_what_the_link_encodes_and_moves_tags_to_their_frame():
    link, wire = LINKS["unequal"](), random_wire(307)
    expected = link.encode(wire[:300].reshape(3, 100, 6).swapaxes(1, 2)).reshape(-1, 4)
    tags = [tag(150, "mark"), tag(0, "codebook", scma.codebook_message(scrambled(CB, 1)))]
    sink = transmitted(scma.transmitter(link), wire | 0xF0, tags)
    np.testing.assert_allclose(np.reshape(sink.data(), (-1, 4)), expected, atol=1e-6)
    assert tags_of(sink) == [(128, "mark")]
    apart = np.reshape(transmitted(scma.transmitter(link, apart=True), wire).data(), (-1, 6, 4))
    np.testing.assert_allclose(apart.sum(axis=1), expected, atol=1e-6)


def test_powers_are_sent_and_announced():
    sink = transmitted(scma.transmitter(CB, [6, -3], apart=True), random_wire(8000))
    energies = (abs(np.reshape(sink.data(), (-1, 6, 4))) ** 2).sum(axis=2).mean(axis=0)
    assert 10 * np.log10(energies / energies[5]) == pytest.approx([6, -3, 0, 0, 0, 0], abs=0.3)
    assert energies.mean() == pytest.approx(1, rel=0.03)
    assert tags_of(sink) == [(0, "codebook")]


@pytest.mark.parametrize("make", [lambda cb: cb, scma.polar_link], ids=["uncoded", "polar"])
def test_powers_and_codewords_change_without_an_error(make):
    top = WholeLink(make(CB), ebn0=60)

    def wait_for_receiver():
        sent = top.transmitter.codebook().codewords
        wait_until(lambda: np.allclose(top.receiver.codebook().codewords, sent, atol=1e-6))

    top.start()
    try:
        top.transmitter.set_powers_db([3])
        wait_for_receiver()
        wait_until(lambda: top.counter.link_name().startswith("udcg-4x6-m4 at +2.3, -0.7,"))
        top.transmitter.set_link(make(scrambled(CB, 1)))
        wait_for_receiver()
        wait_until(lambda: "in place of udcg-4x6-m4" in top.counter.link_name())
    finally:
        top.stop()
        wait_for_end(top)
    assert top.counter.counts().errors == [0] * 6


@pytest.mark.parametrize("restart", [("lock", "unlock"), ("stop", "wait", "start")])
def test_a_restart_keeps_frames_and_powers_in_step(restart):
    top = WholeLink(scma.polar_link(CB), powers_db=[6])
    top.start()
    try:
        for power in (-6, 3, 0):
            top.transmitter.set_powers_db([power])
            for step in restart:
                getattr(top, step)()
            top.counter.reset()
            wait_until(lambda: top.counter.counts().blocks > 200)
            assert top.counter.counts().errors == [0] * 6
    finally:
        top.stop()
        wait_for_end(top)


def test_the_receiver_changes_at_the_tag_and_drops_bad_ones():
    other, wire = scrambled(CB, 2), random_wire(200)
    symbols = 2 * wire[::2] + wire[1::2]
    y = np.concatenate([scma.encode(CB, symbols[:37]), scma.encode(other, symbols[37:])])
    tags = [
        tag(5, "codebook", pmt.intern("nonsense")),
        tag(9, "codebook", scma.codebook_message(scma.udcg(size=8))),
        tag(37, "codebook", scma.codebook_message(other)),
        tag(37, "mark"),
    ]
    bits, sink = received(scma.receiver(CB), y, tags=tags)
    assert (bits == wire).all()
    assert tags_of(sink) == [(74, "codebook"), (74, "mark")]


@pytest.mark.parametrize("link", [CB, scma.polar_link(CB)], ids=["uncoded", "polar"])
@pytest.mark.parametrize(
    ("port", "value"), [*((p, v) for p in range(3) for v in (np.nan, np.inf)), (0, 3e38), (2, -1)]
)
def test_bad_values_spoil_their_own_frame_alone(link, port, value):
    wire = random_wire(3 * 128)
    y = np.reshape(transmitted(scma.transmitter(link), wire).data(), (-1, 4))
    inputs, third = [y, np.ones_like(y), np.full(len(y), 1e-3)], len(y) // 3
    inputs[port][third : 2 * third] = value
    bits, sink = received(scma.receiver(link), *inputs)
    assert (bits[:128] == wire[:128]).all()
    assert (bits[256:] == wire[256:]).all()
    if link is not CB and value != 3e38:
        failed = [(found.offset, pmt.to_long(found.value)) for found in sink.tags()]
        assert sorted(failed) == [(128, user) for user in range(6)]


def test_the_counter_leaves_out_padding_and_silent_users_and_resets():
    silent = scma.codebook(CB.codewords * np.array([1, 1, 1, 0, 1, 1])[:, None, None])
    sent = random_wire(250)
    got = sent.copy()
    for item, user in [(3, 0), (4, 0), (139, 0), (140, 0), (7, 3), (199, 5), (200, 5)]:
        got[item, user] ^= 1
    top, counter = gr.top_block(), scma.ber_counter(scma.ldpc_link(silent, 256, UNEQUAL))
    top.connect(wire_source(sent), (counter, 0))
    top.connect(wire_source(got | 2), (counter, 1))
    run(top)
    counts = counter.counts()
    assert counts == ([80, 80, 128, 0, 200, 200], [3, 0, 0, 0, 0, 1], 2, [2, 0, 0, 0, 0, 1])
    assert counts.ber[0] == 3 / 80
    assert np.isnan(counts.ber[3])
    counter.reset()
    assert counter.counts() == ([0] * 6, [0] * 6, 0, [0] * 6)


def test_the_source_depends_on_its_seed_alone():
    def bits(**options):
        top, sink = gr.top_block(), blocks.vector_sink_b(6)
        source = scma.bit_source(CB, 4000, **options)
        top.connect(source, sink)
        run(top)
        return np.array(sink.data())

    assert (bits() == bits(bit_rate=30_011)).all()
    assert np.mean(bits() != bits(seed=1)) == pytest.approx(0.5, abs=0.02)


def test_the_channel_follows_its_setters():
    channel = scma.channel(CB, 10, "rician")
    channel.set_link(scma.codebook(2 * CB.codewords))
    channel.set_k_factor(1e6)
    channel.set_coherence(5)
    channel.set_gain_error(1e-9)
    top, gains, variances = gr.top_block(), blocks.vector_sink_c(4), blocks.vector_sink_f()
    top.connect(vector_source(np.zeros((10, 4), complex)), channel, blocks.null_sink(32))
    top.connect((channel, 1), gains)
    top.connect((channel, 2), variances)
    run(top)
    h = np.reshape(gains.data(), (2, 5, 4))
    np.testing.assert_allclose(abs(h), 1, atol=0.01)
    assert 0 < abs(h - h[:, :1]).max() < 2e-4
    assert variances.data() == pytest.approx([4 * scma.noise_variance(CB, 10)] * 10)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: scma.bit_source("udcg-4x6-m4"), "link is of type str"),
        (lambda: scma.bit_source(CB, -1), "bits is -1"),
        (lambda: scma.bit_source(CB, bit_rate=0.01), "bit_rate is 0.01"),
        (lambda: scma.transmitter(CB, 3), "powers_db is 3"),
        (lambda: scma.transmitter(CB, [0] * 7), "powers_db has 7 values"),
        (lambda: scma.transmitter(CB, [np.nan]), "a power is nan"),
        (lambda: scma.transmitter(CB).set_link(scma.polar_link(CB)), "must keep the block's"),
        (lambda: scma.receiver(CB, 0), "iterations is 0"),
        (lambda: scma.receiver(CB, algorithm="best"), "algorithm is 'best'"),
        (lambda: scma.receiver(scma.polar_link(CB), algorithm="exact"), "'fast' or 'ep'"),
        (lambda: scma.receiver(CB, gains="none"), "gains is 'none'"),
        (lambda: scma.receiver(CB, antennas=0), "antennas is 0"),
        (lambda: scma.ber_counter(None), "link is None"),
    ],
)
def test_a_bad_argument_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def output_of(program):
    done = subprocess.run(
        [sys.executable, "-c", f"from gnuradio import blocks, gr, scma\n{program}"],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    return done.stdout + done.stderr


def test_the_display_without_a_qt_application_says_what_to_use():
    assert "without one, use ber_counter" in output_of("scma.ber_display(scma.udcg())")


def test_a_designer_says_when_its_settings_discard_the_chosen_codebook():
    program = """
for name in "udcg-4x6-m4", "opt-4x6-m4-awgn":
    cb, top = scma.load_codebook(name), gr.top_block()
    designer, mapper = scma.codebook_designer(cb, step=1), scma.mapper(cb, 0)
    top.connect(blocks.vector_source_b([0, 1]), mapper, blocks.null_sink(32))
    top.msg_connect(designer, "codebook", mapper, "codebook")
    top.run()
"""
    assert re.findall(r"runs in place of (\S+),", output_of(program)) == ["opt-4x6-m4-awgn"]
