# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's defences, the shaped spectrum and several antennas. bench/downlink_air.py has
the long runs."""

from dataclasses import replace

import numpy as np
import pytest
from downlink_air import CLEAN, STEADY, Link, sent, spectrum_db
from downlink_figures import header_share
from downlink_link import POWER, over, random_packets, receive, transmit
from gnuradio import blocks, gr, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel
from scipy.signal import butter, lfilter

LINK = Link(frames=3)
ENOUGH_DB = 4.8  # 1 dB above the SNR at which a tenth of its packets are lost
THREE_TONES = ((0.1234, 10), (-0.2871, 10), (0.0312, 10))


def share(link, samples):
    return len(receive(scma.load_codebook(link.codebook), samples).pdus) / (6 * link.frames)


def share_with(link, snr_db, **changes):
    return share(link, over(replace(CLEAN, **changes), sent(link), snr_db))


@pytest.mark.parametrize(
    "tones",
    [
        ((0.1234, -5),),
        THREE_TONES,
        ((3e-4, 10), (0.41, 10), (0.5, 10)),
        ((0.2, 10), (0.205, 10)),
        ((-0.1, 40), (0.25, -18)),
    ],
    ids=str,
)
def test_tones_cost_less_than_1_db(tones):
    assert share_with(LINK, ENOUGH_DB, tones=tones, dc_db=0) == 1


def test_a_tone_with_phase_noise_is_followed():
    samples = over(CLEAN, sent(LINK), ENOUGH_DB)
    oscillator = SampleChannel(frequency_offset=0.1, phase_noise=1.4e-3, level_db=10)
    assert share(LINK, samples + oscillator(np.full(len(samples), POWER**0.5), None)) == 1


def test_narrow_noise_costs_only_its_carriers():
    samples = over(CLEAN, sent(LINK), 8)
    narrow = lfilter(*butter(4, 0.01), SampleChannel()(0 * samples, 0, seed=1))
    narrow *= np.sqrt(POWER / 3) / narrow.std()
    assert share(LINK, samples + SampleChannel(frequency_offset=0.1)(narrow, None)) == 1


@pytest.mark.parametrize("burst_db", [10, 30])
def test_noise_bursts(burst_db):
    assert share_with(Link(frames=20), 8, burst_db=burst_db) >= 0.85


def test_a_burst_anywhere_on_one_of_two_antennas_costs_no_frame(cb):
    frames = np.tile(transmit(cb, {0: [b"a"]}, code="none"), 50)
    hit = over(replace(CLEAN, burst_db=30, burst_period=len(frames) // 49), frames, 5, 0, 1)
    assert receive(cb, [over(CLEAN, frames, 5), hit]).statistics["frames"] == 50


@pytest.mark.parametrize("paths", [{}, {"profile": "tdl-c", "delay_spread": 2}], ids=str)
def test_fast_rayleigh_fading(paths):
    assert share_with(Link(frames=30), 25, doppler=2e-4, **paths) >= 0.9


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(("frequency", "ppm"), [(0.12, 100), (-0.12, -100), (0.07, -100), (0, 0)])
def test_wide_offsets_either_way_up(cb, frequency, ppm, inverted):
    channel = SampleChannel(
        frequency_offset=frequency, clock_offset_ppm=ppm, dc_db=0, inverted=inverted
    )
    counts = receive(cb, over(channel, sent(LINK), ENOUGH_DB)).statistics
    assert counts["packets"] == [LINK.frames] * 6
    assert counts["inverted"] is inverted
    seen = -frequency if inverted else frequency
    assert counts["frequency_offset"] == pytest.approx(seen, abs=1e-5)


def test_senders_at_different_offsets_take_turns(cb):
    frame = transmit(cb, {0: [b"over"]}, padding=0)
    turns = [(0.1, False), (-0.05, True), (0.1, True), (0, False)]
    parts = [SampleChannel(frequency_offset=f, inverted=i)(frame, 3, 0, POWER) for f, i in turns]
    assert len(receive(cb, np.concatenate(parts)).pdus) == len(turns)


@pytest.mark.parametrize("others", [{}, {"frequency_offset": 0}, {"inverted": True}], ids=str)
@pytest.mark.parametrize("ends", [["image_db"], ["tx_image_db"], ["image_db", "tx_image_db"]])
def test_iq_images_cost_little_even_in_the_first_frame(ends, others):
    assert share_with(Link(None, 16, 2), 31, **dict.fromkeys(ends, -25), **others) == 1


@pytest.mark.parametrize("channel", [CLEAN, STEADY])
def test_headers_below_the_lowest_mode(channel):
    assert header_share(channel, [-3], 300)[0] >= 0.99


@pytest.mark.parametrize("antennas", [1, 3])
def test_no_frame_comes_of_tones_and_bursts(cb, antennas):
    channel, silence = SampleChannel(tones=THREE_TONES, burst_db=10), np.zeros(10**6)
    counts = receive(cb, [over(channel, silence, 8, 0, a) for a in range(antennas)]).statistics
    assert counts["frames"] == counts["header_errors"] == 0


@pytest.mark.parametrize("largest", [37, 1000])
def test_the_size_of_the_pieces_changes_no_defence(cb, largest):
    channel = replace(CLEAN, tones=THREE_TONES, burst_db=10, doppler=2e-4, image_db=-25)
    samples = [over(channel, sent(LINK), 20, 0, antenna) for antenna in range(2)]
    cutter = blocks.copy(gr.sizeof_gr_complex)
    cutter.set_max_noutput_items(largest)
    whole, cut = receive(cb, samples), receive(cb, samples, cutter)
    assert whole.pdus
    assert cut.packets == whole.packets
    assert cut.statistics["snr_db"] == pytest.approx(whole.statistics["snr_db"], abs=1e-3)


@pytest.mark.parametrize(("fft_size", "cp_len"), [(64, 4), (64, 16), (128, None), (1024, None)])
def test_a_shaped_frame_is_35_db_down_and_needs_no_other_receiver(cb, fft_size, cp_len):
    grid, packets = {"fft_size": fft_size, "cp_len": cp_len}, random_packets(range(6), 8, 1000)
    plain = transmit(cb, packets, code="none", **grid)
    shaped = transmit(cb, packets, code="none", shaped=True, **grid)
    assert spectrum_db(shaped, 0.47) < -35 < spectrum_db(plain, 0.47)
    assert np.std(shaped) == pytest.approx(np.std(plain), rel=0.02)
    heard = receive(cb, over(CLEAN, shaped, 22), **grid)
    assert heard.packets == packets
    assert heard.pdus[0][0]["offset"] == 128 + 7


@pytest.mark.parametrize(("count", "gain_db"), [(2, 2.5), (8, 8)])
def test_equal_antennas_add(cb, count, gain_db):
    snr_db = ENOUGH_DB - gain_db
    counts = receive(cb, [over(STEADY, sent(LINK), snr_db + 0.7, 0, a) for a in range(count)])
    assert counts.statistics["packets"] == [LINK.frames] * 6
    assert counts.statistics["antenna_snr_db"] == pytest.approx([snr_db + 0.7] * count, abs=0.5)
    combined = snr_db + 0.7 + 10 * np.log10(count)
    assert counts.statistics["snr_db"] == pytest.approx(combined, abs=0.3)


def test_two_antennas_fill_each_others_fades():
    link, channel = Link(frames=15), replace(CLEAN, doppler=2e-5)
    both = [over(channel, sent(link), 12, 0, antenna) for antenna in range(2)]
    assert share(link, both[0]) < 0.8 < 0.9 < share(link, both)


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("fault", ["zeros", "nan", "dc", "noise", "noisier", "dies"])
def test_a_bad_antenna_does_no_harm(cb, fault, place):
    good = over(CLEAN, sent(LINK), ENOUGH_DB - 0.3)
    bad = {
        "zeros": lambda: 0 * good,
        "nan": lambda: np.full_like(good, np.nan),
        "dc": lambda: np.full_like(good, 0.3),
        "noise": lambda: over(CLEAN, 0 * sent(LINK), -40, 0, 1),
        "noisier": lambda: over(CLEAN, sent(LINK), ENOUGH_DB - 20, 0, 1),
        "dies": lambda: over(CLEAN, sent(LINK), 20, 0, 1) * (np.arange(len(good)) < 45_000),
    }[fault]()
    counts = receive(cb, [good, bad] if place else [bad, good]).statistics
    assert counts["packets"] == [LINK.frames] * 6
    assert counts["antenna_snr_db"][place] < -10
    assert counts["snr_db"] == pytest.approx(ENOUGH_DB - 0.3, abs=0.4)


@pytest.mark.parametrize("place", [0, 1])
def test_the_shortest_input_ends_the_stream_with_all_it_held(cb, place):
    frame = transmit(cb, {0: [b"last"]}, padding=0)
    longer = np.pad(frame, (0, 200_000))
    heard = receive(cb, [longer, frame] if place else [frame, longer])
    assert (heard.packets, heard.statistics["samples"]) == ({0: [b"last"]}, len(frame))
