# SPDX-License-Identifier: GPL-3.0-or-later
"""The text of the Qt panel, on the statistics of the real blocks."""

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
