# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver over the range of each impairment. bench/downlink_figures.py has the long runs."""

from dataclasses import replace

import numpy as np
import pytest
from downlink_figures import header_share, idle_statistics
from downlink_link import ALL, CHANNELS, POWER, over, random_packets, receive, taps_at, transmit
from downlink_loss import Trial
from gnuradio import blocks, channels, gr, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel

PACKETS = random_packets(range(6), 2, 600)
STEADY = replace(ALL, doppler=0)


@pytest.fixture(scope="module")
def sent(cb):
    """Two uncoded frames, which need about 19 dB."""
    return transmit(cb, PACKETS, code="none")


@pytest.fixture(scope="module")
def dense():
    """The mode that needs most: M = 16, uncoded, at about 30 dB."""
    cb, packets = scma.load_codebook("udcg-4x6-m16"), random_packets(range(6), 1, 500)
    samples = transmit(cb, packets, code="none")
    return lambda channel, snr_db: receive(cb, over(channel, samples, snr_db)).packets == packets


@pytest.mark.parametrize("frequency", [*np.linspace(-0.035, 0.035, 11), 0.5 / 152, 2 / 128])
def test_carrier_offset(cb, sent, frequency):
    heard = receive(cb, over(SampleChannel(frequency_offset=frequency, dc_db=-20), sent, 21))
    assert heard.packets == PACKETS
    assert heard.statistics["frequency_offset"] == pytest.approx(frequency, abs=5e-6)


@pytest.mark.parametrize("ppm", [-40, 40, 100])
@pytest.mark.parametrize(("options", "snr_db"), [({"code": "none"}, 23), ({"rate": "1/3"}, 4)])
def test_clock_offset_over_the_longest_frame(cb, ppm, options, snr_db):
    packets = random_packets(range(6), 1, scma.downlink_tx.max_packet_size)
    heard = receive(
        cb, over(replace(STEADY, clock_offset_ppm=ppm), transmit(cb, packets, **options), snr_db)
    )
    assert heard.packets == packets
    assert heard.statistics["clock_offset_ppm"] == pytest.approx(ppm, abs=8)


@pytest.mark.parametrize(
    "paths",
    [
        {0: 0.1, 24: 1},
        {0: 1, 24: 0.1j},
        {0: 0.6, 24: -1},
        {0: 0.03, 23: 1},
        {0: 0.3, 16: 1},
        {0: 0.5, 1: 1j},
        {0: 0.2, 2: 0.3j, 3: 1, 21: 0.2, 22: -0.2j, 24: 0.15},
        {d: 0.1 * np.exp(1j * d * d) + (d == 19) for d in range(25)},
    ],
    ids=lambda paths: "-".join(map(str, paths)),
)
def test_multipath_up_to_the_prefix(dense, paths):
    assert dense(SampleChannel(taps_at(paths), frequency_offset=0.013), 38)


@pytest.mark.parametrize("frequency", [0, 0.003, 1 / 128, 0.02, -0.03])
@pytest.mark.parametrize("dc_db", [-20, 20])
def test_dc_among_the_carriers(dense, frequency, dc_db):
    assert dense(SampleChannel(frequency_offset=frequency, dc_db=dc_db), 32)


def test_through_gnu_radios_own_channel_model(cb, sent):
    """A check on our channel too: both must agree on signs and scales."""
    model = channels.channel_model(np.sqrt(POWER / 300), 0.02, 1 + 40e-6, [0.28, 0, 0.96j], 1)
    ours = SampleChannel((0.28, 0, 0.96j), frequency_offset=0.02, clock_offset_ppm=40)
    for heard in receive(cb, sent, model), receive(cb, over(ours, sent, 24.8)):
        assert heard.packets == PACKETS
        assert heard.statistics["frequency_offset"] == pytest.approx(0.02, abs=5e-6)
        assert heard.statistics["clock_offset_ppm"] == pytest.approx(40, abs=8)
        assert heard.statistics["snr_db"] == pytest.approx(24.8, abs=0.7)


def test_the_senders_carrier_leak(cb, sent):
    assert receive(cb, over(STEADY, sent + np.sqrt(POWER / 100), 23)).packets == PACKETS


@pytest.mark.parametrize("level_db", [-160, -60, 0, 100])
def test_any_level(cb, sent, level_db):
    heard = receive(cb, over(SampleChannel(level_db=level_db), sent, 21))
    assert heard.packets == PACKETS
    assert heard.statistics["level_db"] == pytest.approx(level_db - 12, abs=0.2)


def test_levels_60_db_apart_in_one_stream(cb):
    frame = transmit(cb, {0: [b"near or far"]}, padding=0)
    stream = np.concatenate([frame * level for level in (1, 1e-3, 1, 1e-3, 1e-3)])
    assert len(receive(cb, over(SampleChannel(frequency_offset=0.01), stream, 75)).pdus) == 5


def test_a_signal_in_the_last_bits_of_the_converter(cb):
    weak = transmit(cb, PACKETS, backoff_db=62)
    assert (
        receive(
            cb, over(SampleChannel(frequency_offset=0.02, bits=12, dc_db=-20), weak, 65)
        ).packets
        == PACKETS
    )


@pytest.mark.parametrize("snr_db", [0, 10, 20, 35])
def test_the_noise_estimate(cb, sent, snr_db):
    heard = receive(
        cb, over(SampleChannel(taps_at({0: 1, 9: 0.5j}), frequency_offset=0.01), sent, snr_db)
    )
    assert heard.statistics["snr_db"] == pytest.approx(snr_db, abs=0.6)


@pytest.mark.parametrize(
    ("fft_size", "cp_len"),
    [(64, None), (64, 4), (128, 32), (128, 17), (256, None), (512, 16), (1024, None), (1024, 256)],
)
def test_other_grids(cb, fft_size, cp_len):
    grid = {"fft_size": fft_size, "cp_len": cp_len}
    last = cp_len or max(16, fft_size * 3 // 16)
    channel = replace(STEADY, taps=taps_at({0: 0.25, last // 3: 1j, last: 0.2}))
    packets = random_packets(range(6), 2, 2000)
    assert receive(cb, over(channel, transmit(cb, packets, **grid), 7), **grid).packets == packets


def test_fast_fading_and_strong_phase_noise_with_a_code(cb):
    channel = replace(ALL, doppler=5e-5, phase_noise=7e-3)
    assert receive(cb, over(channel, transmit(cb, PACKETS), 16)).packets == PACKETS


@pytest.mark.parametrize(
    ("size", "name", "snr_db"),
    [(4, "noise alone", 14), (4, "all", 19), (8, "all, mirrored", 25), (16, "all", 30)],
)
def test_within_1_db_of_a_known_channel(size, name, snr_db):
    trial = Trial(scma.load_codebook(f"udcg-4x6-m{size}"), CHANNELS[name], 8)
    assert trial.estimated(snr_db + 1) < trial.known(snr_db) < 5e-3


def test_polar_within_1_db_of_a_known_channel(cb):
    trial = Trial(cb, STEADY, 12, "1/2")
    assert trial.estimated(4.9) <= 0.01 < trial.known(3.9)


@pytest.mark.parametrize("channel", [SampleChannel(), STEADY])
def test_headers_at_3_db(channel):
    assert header_share(channel, [3], 300)[0] >= 0.99


@pytest.mark.parametrize("samples", [4 * 10**6, pytest.param(10**9, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["noise", "silence", "tones"])
def test_nothing_comes_of_nothing(kind, samples):
    counts = idle_statistics(kind, samples)
    assert counts["samples"] == samples
    assert counts["frames"] == counts["header_errors"] == sum(counts["packets"]) == 0


@pytest.mark.parametrize(("options", "snr_db"), [({"code": "none"}, 13), ({"rate": "3/4"}, 7)])
def test_a_corrupt_packet_is_never_delivered(cb, options, snr_db):
    packets = random_packets(range(6), 100, 30)
    heard = receive(cb, over(SampleChannel(), transmit(cb, packets, **options), snr_db))
    assert 20 < len(heard.pdus) < 580
    assert all(data == packets[meta["user"]][meta["sequence"]] for meta, data in heard.pdus)
    assert sum(heard.statistics["crc_errors"]) > 0


def test_frames_at_any_start_back_to_back_or_far_apart(cb):
    frame = transmit(cb, {2: [b"again"]}, code="none", padding=0)
    gaps = [0, 0, *range(170), 100_000, 0]
    stream = np.concatenate([np.pad(frame, (gap, 0)) for gap in gaps])
    starts = np.cumsum(gaps) + len(frame) * np.arange(len(gaps))
    for samples in stream, over(SampleChannel(frequency_offset=-0.021), stream, 22):
        heard = receive(cb, samples)
        assert [meta["offset"] for meta, _ in heard.pdus] == list(starts)
        assert heard.statistics["header_errors"] == heard.statistics["frames_cut"] == 0


@pytest.mark.parametrize("largest", [1, 37, 1000])
def test_the_size_of_the_pieces_changes_nothing(cb, largest):
    frames = np.tile(transmit(cb, random_packets(range(6), 3, 20), code="none", padding=0), 2)
    samples = over(STEADY, frames, 17)
    cutter = blocks.copy(gr.sizeof_gr_complex)
    cutter.set_max_noutput_items(largest)
    whole, cut = receive(cb, samples), receive(cb, samples, cutter)
    assert whole.pdus
    assert cut.packets == whole.packets
    assert cut.statistics["crc_errors"] == whole.statistics["crc_errors"]


@pytest.mark.parametrize("code", ["none", "polar"])
def test_after_dropped_samples_the_next_frame_is_received(cb, code):
    damaged = transmit(cb, {0: [bytes(400)]}, code=code, padding=0)
    following = transmit(cb, {1: [b"next"]}, code="none", padding=0)
    rng = np.random.default_rng(0)
    firsts = [152, 340, *range(50, 1800, 150), *rng.integers(len(damaged), size=8)]
    cuts = [(first, first + count) for first in firsts for count in (1, 150, 4000, len(damaged))]
    parts = [part for a, b in cuts for part in (damaged[:a], damaged[b:], following)]
    # At 24 dB, noise alone now and then flips an uncoded bit on the weakest carrier.
    heard = receive(cb, over(STEADY, np.concatenate(parts), 27))
    assert heard.packets[1] == [b"next"] * len(cuts)
    assert heard.statistics["frames_cut"] > 0


@pytest.mark.parametrize("dropped", [50, 152, 1001])
def test_the_rest_of_a_broken_frame_is_not_decoded(cb, dropped):
    samples = transmit(cb, random_packets(range(6), 100, 10), code="none")
    heard = receive(cb, over(STEADY, np.delete(samples, slice(9000, 9000 + dropped)), 24))
    first_frame = [meta for meta, _ in heard.pdus if meta["frame"] == 0]
    assert 6 * 8 <= len(first_frame) <= 6 * 13
    assert len(heard.pdus) - len(first_frame) == 6 * 49
    assert heard.statistics["frames_cut"] == 1
    noise_follows = np.concatenate([samples[:9000], np.zeros(100_000, np.complex64)])
    assert receive(cb, over(STEADY, noise_follows, 24)).statistics["frames_cut"] == 1


def test_a_recording_cut_short_gives_up_its_whole_packets(cb):
    packets = random_packets([0], 4, 200)
    samples = transmit(cb, packets, code="none")
    heard = receive(cb, samples[: len(samples) * 62 // 100])
    assert heard.packets == {0: packets[0][:2]}
    assert heard.statistics["frames_cut"] == 1


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38, 1e11, 1e-42])
@pytest.mark.parametrize("where", [200, 700, 1400, 5000, slice(300, 9000)], ids=str)
def test_bad_samples_cost_at_most_their_frame(cb, sent, value, where):
    samples = sent.copy()
    samples[where] = complex(value, -value)
    heard = receive(cb, samples)
    assert all(heard.packets[user][-1] == PACKETS[user][1] for user in PACKETS)
    assert np.isfinite([meta["snr_db"] for meta, _ in heard.pdus]).all()
