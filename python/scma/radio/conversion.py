# SPDX-License-Identifier: GPL-3.0-or-later
"""Retuning and resampling, between the link and an end that has another rate or centre."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from .streams import BUFFER_SAMPLES, LONG_BUFFER_SAMPLES, Stream
from .tuning import OCCUPIED, RATE_TOLERANCE

# Samples of the link that the resampler may keep when its input ends or pauses.
HELD_SAMPLES = 64
_MOST_RATIO = 1000
_MEANS_KEPT = 15
_PHASES = 32
# Flat to 0.4 of the lower rate and 60 dB down from 0.6, so that nothing folds onto a carrier.
_TRANSITION = 0.2
_KAISER_BETA = 5.65
_LENGTH_DB = 80  # firdes reckons a length that falls 20 dB short with this window


@dataclass(frozen=True)
class Conversion:
    ratio: float = 1  # the end's sample rate over the link's
    shift: float = 0  # from the end's centre to the link's, in cycles a sample of the end

    @property
    def moves_dc_into_link(self) -> bool:
        return 0 < abs(self.shift) * self.ratio < (1 + _TRANSITION) / 2

    def to_link(self, top: gr.top_block, stream: Stream) -> Stream:
        return _chain(top, stream, [*_rotator(-self.shift), *_resampler(1 / self.ratio)])

    def from_link(self, top: gr.top_block, stream: Stream) -> Stream:
        return _chain(top, stream, [*_resampler(self.ratio), *_rotator(self.shift)])


class DcRemover(gr.sync_block):
    """Retuning would turn a radio's DC spur into a tone among the carriers.

    GNU Radio's blockers either cut a notch wider than a carrier or settle after the first frames.
    """

    def __init__(self) -> None:
        super().__init__("dc_remover", [np.complex64], [np.complex64])
        self.set_min_output_buffer(0, LONG_BUFFER_SAMPLES)
        self._means: deque[complex] = deque(maxlen=_MEANS_KEPT)

    def work(self, inputs: list, outputs: list) -> int:
        with np.errstate(all="ignore"):
            self._means.append(np.nan_to_num(inputs[0].mean()))
            means = np.array(self._means)  # whose median forgets a glitch at once
            dc = np.complex64(np.median(means.real) + 1j * np.median(means.imag))
            np.subtract(inputs[0], dc, out=outputs[0])
        return len(inputs[0])


def plan_conversion(
    sample_rate: float | None,
    frequency: float | None,
    link_rate: float | None,
    link_frequency: float | None,
) -> Conversion:
    """What is unknown on one side is taken to be as on the other."""
    sample_rate, link_rate = sample_rate or link_rate, link_rate or sample_rate
    offset = link_frequency - frequency if link_frequency and frequency else 0
    if not (sample_rate and link_rate):
        if offset:
            raise ValueError("--sample-rate is missing; --link-frequency needs it, in Hz")
        return Conversion()
    ratio = sample_rate / link_rate
    if not OCCUPIED <= ratio <= _MOST_RATIO:
        raise ValueError(
            f"--link-rate is {link_rate:.10g}; at a sample rate of {sample_rate:.10g} it must be "
            f"from {sample_rate / _MOST_RATIO:.10g} to {sample_rate / OCCUPIED:.10g}"
        )
    room = (sample_rate - OCCUPIED * link_rate) / 2
    if frequency and abs(offset) > room:
        raise ValueError(
            f"--link-frequency is {link_frequency:.10g}; for the link to lie in the sampled band "
            f"it must be from {frequency - room:.10g} to {frequency + room:.10g}"
            + ("; is --link-rate missing?" if ratio == 1 else "")
        )
    return Conversion(1 if abs(ratio - 1) <= RATE_TOLERANCE else ratio, offset / sample_rate)


def _rotator(shift: float) -> list[Any]:
    if not shift:
        return []
    from gnuradio import blocks

    return [blocks.rotator_cc(2 * math.pi * shift)]


def _resampler(gain_in_rate: float) -> list[Any]:
    if gain_in_rate == 1:
        return []
    from gnuradio import fft, filter

    lower = min(1, gain_in_rate)
    taps = filter.firdes.low_pass_2(
        _PHASES,
        _PHASES,
        lower / 2,
        _TRANSITION * lower,
        _LENGTH_DB,
        fft.window.WIN_KAISER,
        _KAISER_BETA,
    )
    return [filter.pfb_arb_resampler_ccf(gain_in_rate, taps, _PHASES)]


def _chain(top: gr.top_block, stream: Stream, stages: list[Any]) -> Stream:
    for stage in stages:
        stage.set_min_output_buffer(0, BUFFER_SAMPLES)
        top.connect(stream, stage)
        stream = stage, 0
    return stream
