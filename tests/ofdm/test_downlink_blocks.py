# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks in flowgraphs: queues, tags, endings, reports and bad input."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
import pmt
import pytest
from downlink_link import over, random_packets, receive, stored, taps_at, through, transmit
from gnuradio import blocks, gr, pdu, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel
from waiting import wait_until

PDUS = pmt.intern("pdus")


def pdu_for(user, data):
    return pmt.cons(pmt.to_pmt({"user": user}), pmt.init_u8vector(len(data), list(data)))


@contextmanager
def running(*chain):
    top = gr.top_block()
    top.connect(*chain)
    top.start()
    try:
        yield top
    finally:
        top.stop()
        top.wait()


def tags_of(tx):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(tx, sink)
    tx.finish()
    top.run()
    tags = {(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()}
    return tags, np.array(sink.data())


def test_bursts_are_tagged_and_padded(cb):
    tx = scma.downlink_tx(cb, "none", padding=50, length_tag="burst")
    for _ in range(2):
        tx.send(0, bytes(3000))  # longer than the block's buffer
    tags, samples = tags_of(tx)
    length = len(samples) // 2
    assert tags == {
        tag
        for first in (0, length)
        for tag in [
            (first, "tx_sob", True),
            (first, "burst", length),
            (first + length - 1, "tx_eob", True),
        ]
    }
    assert list(np.flatnonzero(samples[:length])[[0, -1]]) == [50, length - 51]
    assert (tx.statistics()["frames"], tx.statistics()["samples"]) == (2, len(samples))


@pytest.mark.parametrize(
    ("options", "keys"), [({"length_tag": ""}, {"tx_sob", "tx_eob"}), ({"continuous": True}, set())]
)
def test_tags_can_be_left_out(cb, options, keys):
    tx = scma.downlink_tx(cb, **options)
    tx.send(0, b"x")
    assert {key for _, key, _ in tags_of(tx)[0]} == keys


@pytest.mark.parametrize("backoff_db", [0, 5, 12])
def test_clipped_samples_are_counted(cb, backoff_db):
    packets = random_packets(range(6), 1, 1000)
    free = transmit(cb, packets, backoff_db=40).view(np.float32) * 10 ** ((40 - backoff_db) / 20)
    tx = scma.downlink_tx(cb)
    tx.set_backoff_db(backoff_db)
    for user, (packet,) in packets.items():
        tx.send(user, packet)
    tx.finish()
    np.testing.assert_allclose(through(tx).view(np.float32), free.clip(-1, 1), atol=1e-5)
    expected = (abs(free) > 1).reshape(-1, 2).any(axis=1).sum()
    assert tx.statistics()["clipped_samples"] == pytest.approx(expected, rel=1e-3)
    assert (expected == 0) == (backoff_db == 12)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_lone_packet_arrives_while_the_flowgraph_runs(cb, continuous):
    tx, rx = scma.downlink_tx(cb, continuous=continuous), scma.downlink_rx(cb)
    with running(tx, blocks.throttle(gr.sizeof_gr_complex, 2e6), rx):
        tx.send(4, b"by call")
        wait_until(lambda: rx.statistics()["packets"][4] == 1)
        tx.to_basic_block()._post(PDUS, pdu_for(2, b"by message"))
        wait_until(lambda: rx.statistics()["packets"][2] == 1)
        if continuous:
            wait_until(lambda: rx.statistics()["samples"] > tx.statistics()["samples"] + 1000)
        else:
            assert rx.statistics()["samples"] <= tx.statistics()["samples"]


def test_the_receiver_follows_a_change_of_code(cb):
    tx, rx = scma.downlink_tx(cb), scma.downlink_rx(cb)
    changes = [("none", 0.5, "1"), ("polar", Fraction(1, 3), "1/3"), ("polar", 0.75, "3/4")]
    with running(tx, rx):
        for count, (code, rate, name) in enumerate([(None, None, "1/2"), *changes], 1):
            if code:
                tx.set_code(code, rate)
            tx.send(0, b"x")
            wait_until(lambda count=count: rx.statistics()["packets"][0] == count)
            assert (rx.statistics()["code"], rx.statistics()["rate"]) == (code or "polar", name)


def test_no_user_holds_up_another(cb):
    packets = random_packets([0], 4, 4096) | random_packets([1], 100, 20) | {5: [b"one"]}
    heard = receive(cb, transmit(cb, packets, code="none"))
    assert heard.packets == packets
    assert {meta["frame"] for meta, _ in heard.pdus if meta["user"] != 0} == {0}
    assert heard.pdus[-4][0]["user"] == 0  # the short ones did not wait for the frame's end


def test_a_receiver_delivers_only_its_users(cb):
    packets = random_packets([0, 2], 2, 300) | random_packets([4], 1, 2000)
    heard = receive(cb, transmit(cb, packets), users=[2, 3])
    assert heard.packets == {2: packets[2]}
    assert heard.statistics["bytes"] == [0, 0, 600, 0, 0, 0]


@pytest.mark.parametrize("continuous", [False, True])
def test_a_finite_source_of_pdus_ends_the_flowgraph_with_nothing_lost(cb, continuous):
    key = pmt.intern("user")
    tags = [gr.python_to_tag((10 * i, key, pmt.from_long(i % 6), key)) for i in range(300)]
    top, to_pdu = gr.top_block(), pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    tx, rx = scma.downlink_tx(cb, continuous=continuous), scma.downlink_rx(cb)
    top.connect(
        blocks.vector_source_b([7] * 3000, tags=tags),
        blocks.stream_to_tagged_stream(1, 1, 10, "length"),
        to_pdu,
    )
    top.msg_connect(to_pdu, "pdus", tx, "pdus")
    top.connect(tx, rx)
    top.run()
    assert rx.statistics()["packets"] == [50] * 6


def test_nothing_to_send_ends_at_once(cb):
    tx = scma.downlink_tx(cb)
    tx.finish()
    assert len(through(tx)) == 0
    with pytest.raises(ValueError, match=r"after finish\(\)"):
        tx.send(0, b"late")


def test_pdus_beyond_the_queue_are_dropped_and_leave_a_gap(cb):
    tx, rx = scma.downlink_tx(cb, queue_size=3), scma.downlink_rx(cb)
    for user in [0] * 10 + [1]:
        tx.to_basic_block()._post(PDUS, pdu_for(user, b"fast"))
    with running(tx, rx):
        wait_until(lambda: rx.statistics()["packets"][:2] == [3, 1])
        tx.send(0, b"later")
        wait_until(lambda: rx.statistics()["packets"][0] == 4)
    assert tx.statistics()["dropped"] == rx.statistics()["lost"] == [7, 0, 0, 0, 0, 0]


def test_send_slows_fast_sources_and_loses_nothing(cb):
    tx, rx = scma.downlink_tx(cb, "none", queue_size=2), scma.downlink_rx(cb)

    def flood(user):
        for _ in range(60):
            tx.send(user, np.zeros(100, np.uint8))
            tx.set_backoff_db(12 + user)

    threads = [threading.Thread(target=flood, args=[user]) for user in range(3)]
    with running(tx, rx) as top:
        for thread in threads:
            thread.start()
        for thread in threads:
            assert max(tx.statistics()["queued"]) <= 2
            thread.join()
        tx.finish()
        top.wait()
    assert rx.statistics()["packets"] == tx.statistics()["packets"] == [60, 60, 60, 0, 0, 0]


def test_send_gives_up_after_its_timeout_or_a_stop(cb):
    tx = scma.downlink_tx(cb, queue_size=1)
    assert tx.send(0, b"fits", timeout=0)
    assert not tx.send(0, b"no room", timeout=0)
    assert not tx.send(0, b"no room", timeout=0.15)
    assert tx.statistics()["dropped"][0] == 0

    def flood():
        while tx.send(0, bytes(4096)):
            pass

    thread = threading.Thread(target=flood, daemon=True)
    with running(tx, blocks.throttle(gr.sizeof_gr_complex, 1e5), blocks.null_sink(8)):
        thread.start()
        wait_until(lambda: tx.statistics()["frames"] >= 2)
    thread.join(120)
    assert not thread.is_alive()


def test_malformed_messages_are_counted_and_dropped(cb):
    data = pmt.init_u8vector(1, [1])
    metadata = [pmt.PMT_NIL, pmt.from_long(3), pmt.list2(pmt.PMT_T, pmt.PMT_F)]
    metadata += [pmt.to_pmt({"user": user}) for user in (-1, 6, 2**32, 0.5, "0", None)]
    messages = [
        pmt.PMT_NIL,
        pmt.intern("text"),
        data,
        pmt.cons(pmt.to_pmt({"user": 0}), pmt.init_f32vector(1, [1.0])),
        pdu_for(0, bytes(4097)),
        *(pmt.cons(entry, data) for entry in metadata),
    ]
    tx = scma.downlink_tx(cb)
    good = pmt.dict_add(pmt.make_dict(), pmt.intern("user"), pmt.from_uint64(1))
    for message in [*messages, pmt.cons(good, data)]:
        tx.to_basic_block()._post(PDUS, message)
    tx.finish()
    assert receive(cb, through(tx)).packets == {1: [b"\1"]}
    assert tx.statistics()["malformed"] == len(messages)


def test_faults_are_logged_without_flooding():
    script = """
import numpy, pmt
from downlink_link import receive, through
from gnuradio import scma
tx = scma.downlink_tx(scma.load_codebook("udcg-4x6-m4"), queue_size=1, backoff_db=0)
good = pmt.cons(pmt.to_pmt({"user": 2}), pmt.init_u8vector(1, [1]))
for message in [pmt.PMT_T, good] * 500:
    tx.to_basic_block()._post(pmt.intern("pdus"), message)
tx.finish()
receive(scma.load_codebook("udcg-4x6-m8"), through(tx))
"""
    bench = Path(__file__).parents[2] / "bench"
    done = subprocess.run([sys.executable, "-c", script], cwd=bench, capture_output=True, text=True)
    log = done.stdout + done.stderr
    for words in "not a PDU of bytes", "queue of user 2 is full", "clipped", "wrong codebook":
        assert words in log
    assert len(log.splitlines()) < 25


def test_statistics_and_symbols_are_published(cb):
    samples = over(
        SampleChannel(taps_at({0: 1j, 3: 0.3}), frequency_offset=0.01),
        transmit(cb, {0: [bytes(900)]}),
        40,
    )
    top, rx = gr.top_block(), scma.downlink_rx(cb)
    assert json.loads(json.dumps(rx.statistics()))["snr_db"] is None
    stats, symbols = blocks.message_debug(), blocks.message_debug()
    top.connect(blocks.vector_source_c(samples), rx)
    top.msg_connect(rx, "stats", stats, "store")
    top.msg_connect(rx, "symbols", symbols, "store")
    top.run()
    last = pmt.to_python(stored(stats)[-1])
    assert last == json.loads(json.dumps(rx.statistics(), allow_nan=False))
    assert (last["samples"], last["packets"][0]) == (len(samples), 1)
    points = np.array(pmt.c32vector_elements(pmt.cdr(stored(symbols)[0])))
    lone_users_points = cb.codewords[0].ravel() / np.sqrt(1.5)
    assert len(points) == 1024
    assert abs(points[:, None] - lone_users_points).min(axis=1).max() < 0.06


def test_an_overflow_is_counted_and_reception_goes_on(cb):
    packets = random_packets([0], 3, 600)
    samples = transmit(cb, packets, code="none")
    gap = len(samples) // 2
    key = pmt.intern("rx_time")
    tags = [gr.python_to_tag((offset, key, pmt.PMT_T, key)) for offset in (0, gap)]
    top, rx = gr.top_block(), scma.downlink_rx(cb)
    top.connect(blocks.vector_source_c(np.delete(samples, slice(gap, gap + 5000)), tags=tags), rx)
    top.run()
    counts = rx.statistics()
    assert (counts["overflows"], counts["packets"][0], counts["lost"][0]) == (1, 2, 1)


@pytest.mark.parametrize(
    ("block", "name", "value"),
    [
        *((block, "fft_size", value) for block in ("tx", "rx") for value in (32, 100, 2048)),
        *((block, "cp_len", value) for block in ("tx", "rx") for value in (3, 33)),
        ("tx", "code", "turbo"),
        *(("tx", "rate", value) for value in ("2/3", "1/0", "half", float("nan"), None)),
        *(("tx", "backoff_db", value) for value in (-1, 101, float("nan"))),
        *(("tx", "padding", value) for value in (-1, 2**20 + 1)),
        *(("tx", "queue_size", value) for value in (0, 2**20 + 1)),
        *(("rx", "users", value) for value in ([6], [-1])),
        *(("rx", "iterations", value) for value in (0, 1001)),
    ],
)
def test_a_bad_setting_is_refused_by_name(cb, block, name, value):
    with pytest.raises(ValueError, match=f"^{name} .* must be"):
        getattr(scma, f"downlink_{block}")(cb, **{name: value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((6, b""), "user is 6; it must be from 0 to 5"),
        ((1, b""), "silent"),
        ((0, bytes(4097)), "4097 bytes; it may have at most 4096"),
        ((0, b"", -1), "timeout is -1"),
        ((0, b"", float("nan")), "timeout is nan"),
    ],
)
def test_send_refuses_what_cannot_be_sent(cb, arguments, message):
    without_user_1 = scma.codebook(cb.codewords * (np.arange(6) != 1)[:, None, None])
    with pytest.raises(ValueError, match=message):
        scma.downlink_tx(without_user_1).send(*arguments)
