# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 2 frames: modes and plans that name themselves, loss counts and test payloads."""

from pathlib import Path

import numpy as np
import plain_air
import pytest
from downlink_link import over, random_packets, receive, through, transmit
from gnuradio import blocks, gr, scma
from gnuradio.scma.link.levels import band_snr_db
from gnuradio.scma.simulate.sample_channel import SampleChannel
from hypothesis import given, settings
from hypothesis import strategies as st
from test_air_format import PACKETS, sections_of
from waiting import wait_until

RECORDING = Path(__file__).parents[1] / "samples" / "downlink-v2.npz"
MODES = (0.75, 1.5, 2.25, 3, 4.5)
NEAR_AND_FAR = [3.8, 15.8, 15.8, 3.8, 15.8, 15.8]
SENT = [3, 0, 0, 1, 0, 0]
NOISE = SampleChannel(frequency_offset=0.01)


def known_frames(link, frames, **options):
    tx = scma.downlink_tx(link, **options)
    tx.send_test(frames)
    tx.finish()
    return through(tx)


def one_packet_frame(counter, sequence):
    sections = [plain_air.record(0, sequence, b"x"), *[b""] * 5]
    return plain_air.frame_v2(scma.mode(1.5), 15, sections, [sequence + 1, *[0] * 5], counter)


@pytest.mark.parametrize("bits", MODES)
def test_a_mode_is_sent_as_documented(bits):
    link = scma.mode(bits)
    plain = plain_air.frame_v2(link, 15, sections_of(link.cb, PACKETS), SENT)
    np.testing.assert_allclose(
        10 * transmit(link, PACKETS, padding=0, backoff_db=20), plain, atol=1e-4
    )
    heard = receive(None, plain)
    assert heard.packets == PACKETS
    assert heard.statistics["link"] == f"mode {bits:g}"
    assert sum(heard.statistics["bits_per_resource"]) == pytest.approx(bits, rel=2e-3)


@pytest.mark.parametrize(
    ("coding", "rate", "k"), [(4, "1/3", 704), (5, "1/2", 1056), (6, "3/4", 1584)]
)
def test_ldpc_is_sent_as_documented(cb, coding, rate, k):
    plain = plain_air.frame_v2(scma.ldpc_link(cb, 2112, k), coding, sections_of(cb, PACKETS), SENT)
    sent = transmit(cb, PACKETS, code="ldpc", rate=rate, padding=0, backoff_db=20)
    np.testing.assert_allclose(10 * sent, plain, atol=1e-4)
    assert receive(cb, plain).packets == PACKETS


@settings(max_examples=10)
@given(st.integers(1, 10).flatmap(lambda users: st.permutations(range(users))), st.integers(8, 200))
def test_any_documented_layers_are_received(places, size):
    abreast = 1 if len(places) <= 3 else 2
    shares = [(place, place // abreast * 320, size + place) for place in places]
    packets = random_packets(range(len(places)), 1, 150)
    link = plain_air.layered_link(shares)
    plain = plain_air.frame_v2(link, 15, sections_of(link.cb, packets), [1] * 10, shares=shares)
    assert receive(None, plain).packets == packets


@pytest.mark.parametrize("share", [(0, 0, 66), (2, 0, 66), (1, 0, 7), (1, 0, 241), (1, 0, 8)])
def test_layers_that_no_plan_has_are_a_header_error(share):
    link = plain_air.layered_link([(0, 0, 66), (1, 300, 66)])
    sections = [b"", plain_air.record(1, 0, b"x")]
    plain = plain_air.frame_v2(link, 15, sections, [0, 1], shares=[(0, 0, 66), share])
    counts = receive(None, plain).statistics
    assert (counts["header_errors"], counts["frames"]) == (1, 0)


def test_an_unknown_mode_is_a_newer_format(cb):
    plain = plain_air.frame_v2(scma.ldpc_link(cb), 15, sections_of(cb, PACKETS), SENT)
    assert receive(cb, plain).statistics["unsupported"] == 1


def test_a_version_2_recording_is_still_received(cb):
    """8-bit samples: each mode, a plan, LDPC and polar on the default codebook, a test frame."""
    with np.load(RECORDING) as stored:
        cb = scma.codebook(stored["codewords"])
        samples = stored["samples"].astype(np.float32).view(np.complex64) / 128
    heard = receive(cb, samples)
    names = [*(f"mode {bits:g}" for bits in MODES), "3 layers", "ldpc 1/2", "polar 1/2"]
    assert heard.packets == {user: [name.encode() for name in names] for user in (0, 5)}
    assert heard.statistics["test_bit_errors"] == [0] * 6 < heard.statistics["test_bits"]


def test_the_link_changes_from_frame_to_frame_with_no_loss(cb):
    tx, packets, parts = scma.downlink_tx(cb), random_packets(range(6), 8, 100), []
    links = [*map(scma.mode, MODES), scma.plan(NEAR_AND_FAR), scma.plan([20, 5, 9, 9, 1, 30])]
    top, rx, store = gr.top_block(), scma.downlink_rx(cb), blocks.message_debug()
    top.connect(tx, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    for number, link in enumerate([*links, None]):
        tx.set_link(link) if link else tx.set_code("ldpc", "3/4")
        for user in range(6):
            tx.send(user, packets[user][number])
        wait_until(lambda: not any(tx.statistics()["queued"]))
        parts.append(tx.statistics()["link"])
    tx.finish()
    top.wait()
    assert parts == [*(link.name for link in links), "ldpc 3/4"]
    assert (rx.statistics()["packets"], rx.statistics()["lost"]) == ([8] * 6, [0] * 6)


def test_a_far_user_is_served_though_the_near_ones_are_noise_to_it():
    packets = random_packets(range(6), 4, 900)
    sent = transmit(scma.plan(NEAR_AND_FAR), packets)
    far = receive(None, over(NOISE, sent, band_snr_db(4.6)))
    assert far.packets == {user: packets[user] for user in (0, 3)}
    assert far.statistics["lost"] == [0, 4, 4, 0, 4, 4]
    near = receive(None, over(NOISE, sent, band_snr_db(16.6)), users=[5])
    assert near.packets == {5: packets[5]}
    assert near.statistics["cell_snr_db"] == pytest.approx(16.6, abs=0.4)


@pytest.mark.parametrize("snr_db", [2, 3.5, 20])
def test_delivered_and_lost_add_up_to_sent(cb, snr_db):
    sent = transmit(cb, random_packets(range(6), 100, 50))
    counts = receive(cb, over(NOISE, sent, snr_db)).statistics
    assert list(np.add(counts["packets"], counts["lost"])) == [100] * 6
    assert any(counts["lost"]) == (snr_db < 20)


@pytest.mark.parametrize(
    ("numbers", "missed", "lost"),
    [
        ([(2, 2), (5, 9)], 2, 8),
        ([(65535, 2**24 - 2), (1, 2**24 + 1)], 1, 2**24),  # both counts wrap
        ([(65500, 70), (0, 0)], 0, 70),  # a restart, which the frame counter alone would hide
        ([(0, 0), (0, 0), (1, 1)], 0, 0),  # a recording, played again
        ([(10, 10), (50000, 50000)], 0, 49999),
    ],
)
def test_every_loss_is_counted(numbers, missed, lost):
    counts = receive(None, np.concatenate([one_packet_frame(*each) for each in numbers])).statistics
    assert (counts["packets"][0], counts["lost"][0]) == (len(numbers), lost)
    assert counts["frames_missed"] == missed


def test_test_frames_give_the_simulators_error_rates(cb):
    counts = receive(cb, over(NOISE, known_frames(cb, 20), band_snr_db(8))).statistics
    assert (counts["test_frames"], counts["test_packets"]) == (20, [20] * 6)
    assert (
        counts["test_bits"] == [20 * 8 * 512] * 6 == [bits // 2 for bits in counts["test_raw_bits"]]
    )
    assert counts["test_bit_errors"] == counts["packets"] == counts["lost"] == [0] * 6
    assert counts["test_snr_db"] == pytest.approx([7.9] * 6, abs=0.2)
    assert counts["test_evm"] == pytest.approx([10 ** (-7.9 / 20)] * 6, rel=0.04)
    simulated = scma.ber(cb, snr=7.9, errors=20000)[0].points[0].user_ber
    raw = np.divide(counts["test_raw_bit_errors"], counts["test_raw_bits"])
    np.testing.assert_allclose(raw, simulated, rtol=0.15)


def test_a_test_frames_errors_are_counted_one_by_one():
    link = scma.mode(3)
    size = link.k // 8
    wrong = bytes(size) + b"\x81" + bytes(size - 1) + b"\x01" + bytes(size - 1)
    sections = [bytes(3 * size), wrong, b"", b"", b"", bytes(size)]
    counts = receive(
        None, plain_air.frame_v2(link, 15, sections, [0] * 6, 77, test=True)
    ).statistics
    assert counts["test_blocks"] == [3, 3, 0, 0, 0, 1]
    names = "test_bit_errors", "test_block_errors", "test_packet_errors"
    assert [(counts[name][1], sum(counts[name])) for name in names] == [(3, 3), (2, 2), (1, 1)]


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_give_the_same_packets_in_the_same_order(cb, threads):
    samples = over(NOISE, transmit(cb, random_packets(range(6), 24, 200)), 3.6)
    one, several = receive(cb, samples), receive(cb, samples, threads=threads)
    assert 0 < len(one.pdus) < 6 * 24
    assert several.statistics == one.statistics
    assert several.pdus == one.pdus


def test_threads_count_the_same_errors_as_the_link_changes():
    frames = [known_frames(scma.mode(bits), 2) for bits in (1.5, 3, 0.75)]
    samples = over(NOISE, np.concatenate(frames), 6)
    one, several = (receive(None, samples, threads=threads).statistics for threads in (1, 3))
    assert one["test_frames"] == 6 and 0 < one["test_block_errors"][0] < one["test_blocks"][0]
    assert several == one


def test_every_instruction_set_receives(cb, simd_target):
    samples = over(NOISE, transmit(cb, random_packets(range(6), 2, 200)), 6)
    assert len(receive(cb, samples).pdus) == 6 * 2


@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (lambda cb: scma.downlink_tx(cb, frame_version=3), "frame_version is 3"),
        (lambda cb: scma.downlink_tx(cb, "ldpc", frame_version=1), "must be 2 for ldpc"),
        (lambda cb: scma.downlink_tx(scma.mode(3), frame_version=1), "must be 2 for a mode"),
        (lambda cb: scma.downlink_tx(cb, frame_version=1).send_test(1), "must be 2 for test"),
        (lambda cb: scma.downlink_tx(scma.mode(3), "ldpc"), "its own code"),
        (lambda cb: scma.downlink_tx(scma.ldpc_link(cb)), "scma.mode"),
        (lambda cb: scma.downlink_tx(cb).set_link(scma.plan([3, 9])), "has 2 users"),
        (lambda cb: scma.downlink_tx(cb).adapt(margin_db=-1), "margin_db is -1"),
        (lambda cb: scma.downlink_rx(threads=0), "threads is 0"),
        (lambda cb: scma.downlink_rx(users=[10]), "users holds 10"),
    ],
)
def test_bad_settings_are_refused(cb, act, reason):
    with pytest.raises((ValueError, TypeError), match=reason):
        act(cb)
