# SPDX-License-Identifier: GPL-3.0-or-later
"""The text of the Qt panel, on the statistics of the real blocks."""

import pytest
from gnuradio import scma
from gnuradio.scma.blocks.statistics_panel import _as_text

CB = scma.udcg()


def words_of(text):
    return [line.split() for line in text.splitlines()]


def test_a_transmitter_shows_rates_and_its_clip_counter():
    before = scma.downlink_tx(CB).statistics()
    now = before | {"packets": [10] * 6, "bytes": [3000] * 6, "clipped_samples": 7}
    lines = words_of(_as_text(now, before, seconds=2))
    assert ["Clipped", "samples", "7"] in lines
    assert lines[-7] == ["User", "Packets/s", "kbit/s", "Packets", "Queued", "Dropped"]
    assert lines[-1] == ["5", "5.0", "12.0", "10", "0", "0"]


def test_a_receiver_that_has_heard_nothing_shows_dashes():
    nothing = scma.downlink_rx(CB).statistics()
    lines = words_of(_as_text(nothing, nothing, seconds=0))
    assert ["SNR", "-"] in lines
    assert lines[-1] == ["5", "-", "-", "0", "0", "0"]


def after_tests(bits: int, errors: int, evm: float) -> dict[str, object]:
    """Of a receiver that counts for user 2 alone."""
    counts = {"raw_bits": 2 * bits, "raw_bit_errors": 20 * errors, "bits": bits}
    counts |= {"bit_errors": errors, "blocks": bits // 100, "block_errors": errors // 5}
    counts |= {"packets": bits // 500, "packet_errors": errors // 10}
    lists = {f"test_{key}": [0, 0, count, 0, 0, 0] for key, count in counts.items()}
    means = {"test_evm": evm, "test_snr_db": 9.5}
    lists |= {key: [None, None, mean, None, None, None] for key, mean in means.items()}
    return scma.downlink_rx(CB).statistics() | lists | {"test_frames": 1, "rate": "1/2"}


def test_test_frames_are_shown_of_late_and_since_the_start():
    before, now = after_tests(3000, 0, 0.1), after_tests(4000, 10, 0.2)
    lines = words_of(_as_text(now, before, seconds=2))
    assert lines[-5] == ["2", "1.0e-01", "1.0e-02", "2.0e-01", "5.0e-01", "36.1%"]
    assert lines[-2] == ["User", "Raw", "BER", "BER", "BLER", "PER", "EVM", "SNR", "dB"]
    assert lines[-1] == ["2", "2.5e-02", "2.5e-03", "5.0e-02", "1.2e-01", "20.0%", "9.5"]
    assert words_of(_as_text(now, now, seconds=2))[-5] == ["2", *"-----"]


def test_packets_stay_on_show_among_test_frames():
    before = after_tests(1000, 0, 0.1)
    text = _as_text(before | {"packets": [0] * 5 + [4]}, before, seconds=2)
    assert "since the start" in text
    assert words_of(text)[-1] == ["5", "2.0", "0.0", "4", "0", "0"]


def test_each_antenna_has_its_snr():
    now = scma.downlink_rx(CB).statistics() | {"antenna_snr_db": [3.0, -1.5]}
    assert ["Each", "antenna", "3.0,", "-1.5", "dB"] in words_of(_as_text(now, now, seconds=0))


def test_a_plan_stands_beside_ofdma_for_the_users_in_use():
    now = scma.downlink_tx(CB).statistics() | {"test_frames": 1}
    now |= {"planned_snr_db": [10.63, None, 10.63], "bits_per_resource": [1.6, 0.03, 1.7]}
    heading, *rows = words_of(_as_text(now, now, seconds=0))[-4:]
    assert heading[-2:] == ["SCMA", "OFDMA"]
    assert [row[:-1] for row in rows] == [
        ["0", "10.6", "1.600"],
        ["2", "10.6", "1.700"],
        ["All", "3.300"],
    ]
    # OFDMA carries 3 bits a resource at that SNR.
    assert [float(row[-1]) for row in rows] == pytest.approx([1.5, 1.5, 3], abs=0.02)
