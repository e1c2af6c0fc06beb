# SPDX-License-Identifier: GPL-3.0-or-later
"""The downlink's byte streams, its endings and restarts, its extra ports, and adaptation."""

import threading
import time
from pathlib import Path

import numpy as np
import plain_air
import pmt
import pytest
from downlink_link import ArraySource, over, random_packets, stored, taps_at, transmit
from gnuradio import blocks, channels, gr, pdu, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel
from test_downlink_blocks import running
from waiting import wait_until

RNG = np.random.default_rng(0)
DATA = [RNG.bytes(size) for size in (5_000, 300_001, 0, 1)]


def byte_source(data):
    return blocks.vector_source_b(list(data))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("link", ["polar", "plan"])
def test_byte_streams_arrive_exactly(cb, link, threads):
    tx = scma.downlink_tx(cb if link == "polar" else scma.plan([9, 25, 12, 12], [1, 4, 1, 1]))
    top, rx = gr.top_block(), scma.downlink_rx(cb, threads=threads)
    sinks = [blocks.vector_sink_b() for _ in DATA]
    for user, data in enumerate(DATA):
        top.connect(byte_source(data), (tx, user))
        top.connect((rx, user), sinks[user])
    top.connect(tx, channels.channel_model(0.003, 0.01), rx)
    top.run()
    assert [bytes(sink.data()) for sink in sinks] == DATA
    assert not any(tx.statistics()["dropped"] + rx.statistics()["lost"])


def test_a_gap_in_a_byte_stream_is_tagged(cb):
    packets = random_packets([4], 4, 500)
    frames = np.split(transmit(cb, packets), 4)
    top, rx, sink = gr.top_block(), scma.downlink_rx(cb, users=[4]), blocks.vector_sink_b()
    top.connect(_source := ArraySource(np.concatenate([frames[0], frames[3]])), rx, sink)
    top.run()
    assert bytes(sink.data()) == packets[4][0] + packets[4][3]
    assert [(t.offset, str(t.key), pmt.to_long(t.value)) for t in sink.tags()] == [(500, "lost", 2)]


def packet_source(top, tx, user, count, packets_a_second):
    chain = [
        byte_source(bytes(100 * count)),
        blocks.throttle(1, 100 * packets_a_second),
        blocks.stream_to_tagged_stream(1, 1, 100, "length"),
        pdu.tagged_stream_to_pdu(gr.types.byte_t, "length"),
    ]
    chain[1].set_max_noutput_items(100)
    top.connect(*chain)
    top.msg_connect(
        chain[-1], "pdus", setter := pdu.pdu_set(pmt.intern("user"), pmt.from_long(user)), "pdus"
    )
    top.msg_connect(setter, "pdus", tx, "pdus")


def test_the_transmitter_ends_when_all_its_sources_have(cb):
    top, tx = gr.top_block(), scma.downlink_tx(cb)
    top.connect(byte_source(b"short"), tx, blocks.null_sink(8))
    packet_source(top, tx, 1, 5, 500)
    packet_source(top, tx, 2, 50, 100)
    top.run()
    # PDU Set may end with a message still in its queue.
    assert tx.statistics()["packets"][:3] == pytest.approx([1, 5, 50], abs=1)


def test_send_waits_through_a_lock(cb):
    tx, results = scma.downlink_tx(cb, queue_size=1), []
    with running(tx, blocks.null_sink(8)) as top:
        top.lock()
        sender = threading.Thread(
            target=lambda: results.extend(tx.send(0, b"x") for _ in range(20))
        )
        time.sleep(0.1)
        sender.start()
        time.sleep(0.4)
        top.unlock()
        sender.join()
    assert (results, tx.statistics()["refused"]) == ([True] * 20, 0)


def test_a_refused_send_is_counted(cb):
    tx = scma.downlink_tx(cb, queue_size=1)
    assert [tx.send(0, b"x", timeout=0.25) for _ in range(2)] == [True, False]
    assert tx.statistics()["refused"] == 1


def test_the_rest_of_a_burst_that_a_restart_cut_has_its_own_tags(cb):
    tx, packet = scma.downlink_tx(cb), bytes(range(256)) * 16
    tx.send(0, packet)
    top = gr.top_block()
    top.connect(tx, blocks.head(8, 1000), blocks.null_sink(8))
    top.run()
    top.disconnect_all()
    top.connect(tx, sink := blocks.vector_sink_c())
    tx.finish()
    top.run()
    tags = {str(tag.key): (tag.offset, pmt.to_python(tag.value)) for tag in sink.tags()}
    length = len(sink.data())
    assert tags == {"tx_sob": (0, True), "packet_len": (0, length), "tx_eob": (length - 1, True)}
    burst = transmit(cb, {0: [packet]})
    assert 0 < length <= len(burst) - 1000
    np.testing.assert_array_equal(sink.data(), burst[-length:])


def messages(cb, samples, port, **options):
    top, rx, store = gr.top_block(), scma.downlink_rx(cb, **options), blocks.message_debug()
    top.connect(_source := ArraySource(samples), rx)
    top.msg_connect(rx, port, store, "store")
    top.run()
    return [(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in stored(store)]


def test_each_frames_channel_is_offered(cb):
    taps = taps_at({0: 1, 5: 0.5j})
    samples = over(SampleChannel(taps), transmit(cb, random_packets(range(6), 2, 500)), 20)
    estimates = messages(cb, samples, "channel")
    assert [facts["frame"] for facts, _ in estimates] == [0, 1]
    true = abs(np.fft.fft(taps, 128)[np.r_[-48:0, 1:49]]) ** 2
    for facts, gains in estimates:
        power = np.mean(abs(gains) ** 2)
        np.testing.assert_allclose(abs(gains) ** 2 / power, true / true.mean(), atol=0.15)
        assert 10 * np.log10(power / facts["noise_var"].mean()) == pytest.approx(21, abs=1.2)


def test_failed_packets_are_offered(cb):
    packets = random_packets([2], 1, 1000)
    samples = over(SampleChannel(), transmit(cb, packets, code="none"), 11)
    ((facts, data),) = messages(cb, samples, "failed", users=[2])
    wrong = np.unpackbits(data ^ np.frombuffer(packets[2][0], np.uint8))
    assert facts["user"] == 2
    assert 0 < wrong.mean() < 0.05


def test_llrs_are_those_of_the_bits_sent(cb):
    packets = {1: [bytes(100)], 2: [bytes(20)]}
    sections = [
        b"",
        *(plain_air.record(user, 0, packets[user][0]) for user in (1, 2)),
        b"",
        b"",
        b"",
    ]
    link = plain_air.polar_link(cb, "1/2")
    labels = link.symbols(plain_air.scrambled_bits(sections, 64, 0)).reshape(-1, 6)
    offered = messages(cb, over(SampleChannel(), transmit(cb, packets), 25), "llrs")
    assert [(facts["user"], len(llrs)) for facts, llrs in offered] == [(1, 2048), (2, 1024)]
    for facts, llrs in offered:
        assert list((llrs > 0).reshape(-1, 2) @ [2, 1]) == list(
            labels[: len(llrs) // 2, facts["user"]]
        )


def report(tx, text):
    tx._post(pmt.intern("reports"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(text), list(text))))


def adapting(**options):
    tx = scma.downlink_tx(scma.mode(0.75))
    tx.adapt(**options)
    tx.send_test(-1)
    return tx


def test_the_plan_follows_the_receivers():
    tx = adapting(stale_seconds=1e5)
    top = gr.top_block()
    top.connect(tx, pace := blocks.throttle(8, 1e6))
    paths = [channels.channel_model(10 ** (-(12 + snr_db) / 20)) for snr_db in (4, 16)]
    receivers = [scma.downlink_rx(users=users) for users in ([0, 1], [2, 3, 4, 5])]
    for path, rx in zip(paths, receivers, strict=True):
        top.connect(pace, path, rx)
        top.msg_connect(rx, "reports", tx, "reports")
    top.start()
    try:
        wait_until(lambda: min(tx.statistics()["bits_per_resource"] or [0]) > 0.5)
        assert tx.statistics()["planned_snr_db"] == pytest.approx([4.25] * 2 + [16.25] * 4, abs=0.8)
        paths[0].set_noise_voltage(10 ** (-(12 + 1) / 20))
        wait_until(lambda: 0.25 < max(receivers[0].statistics()["bits_per_resource"]) < 0.45)
    finally:
        top.stop()
        top.wait()


@pytest.mark.parametrize(
    "text",
    [
        None,
        b"",
        b"scma-snr 2 0 9",
        b"scma-snr 1 6 9",
        b"scma-snr 1 0 nan",
        b"scma-snr 1 0.5",
        b"\xff",
    ],
)
def test_stale_or_malformed_reports_bring_back_the_safe_mode(text):
    tx = adapting(stale_seconds=0.5 if text is None else 1e5)

    def is_fast():
        for user in range(6):
            report(tx, b"scma-snr 1 %d 12.5\n" % user)
        return sum(tx.statistics()["bits_per_resource"] or [0]) >= 3

    with running(tx, blocks.throttle(8, 1e6), blocks.null_sink(8)):
        wait_until(is_fast)
        if text is not None:
            report(tx, text)
        wait_until(lambda: tx.statistics()["link"] == "mode 0.75")
    assert tx.statistics()["malformed"] == (text is not None)


def test_a_report_of_version_1_is_still_understood():
    tx = adapting(margin_db=0, stale_seconds=1e5)
    report(tx, (Path(__file__).parents[1] / "samples/snr-report-v1.txt").read_bytes())
    with running(tx, blocks.throttle(8, 1e6), blocks.null_sink(8)):
        wait_until(lambda: tx.statistics()["planned_snr_db"])
    assert tx.statistics()["planned_snr_db"][3] == 15.8
