# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated channel in a flowgraph."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from gnuradio import gr

from ..scma_python import _sample_channel
from ..simulate.sample_channel import SampleChannel
from .streams import BUFFER_SAMPLES


class _ChannelBlock(gr.basic_block):
    def __init__(self, channel: _sample_channel) -> None:
        super().__init__("sample_channel", [np.complex64], [np.complex64])
        self.set_min_output_buffer(0, BUFFER_SAMPLES)  # fewer, larger calls cost far less
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._channel = channel
        self._waiting = np.zeros(0, np.complex64)

    def forecast(self, _outputs: int, _inputs: int) -> list[int]:
        return [0 if len(self._waiting) else 1]

    def general_work(self, inputs: list, outputs: list) -> int:
        if not len(self._waiting):
            self._waiting = self._channel.process(inputs[0])
            self.consume_each(len(inputs[0]))
        count = min(len(self._waiting), len(outputs[0]))
        outputs[0][:count], self._waiting = self._waiting[:count], self._waiting[count:]
        return count


@dataclass(frozen=True)
class Channel:
    snr_db: float | None  # over the whole sample rate
    frequency_offset: float  # in cycles a sample
    clock_offset_ppm: float  # by which the sender's clock is the faster
    taps: list[complex]
    seed: int
    others: SampleChannel = field(default_factory=SampleChannel)  # all further impairments

    def connect(self, top: gr.top_block, source: Any, signal_power: float) -> Any:
        """Returns the block that gives the channel's output."""
        model = replace(
            self.others,
            frequency_offset=self.frequency_offset,
            clock_offset_ppm=self.clock_offset_ppm,
            taps=tuple(self.taps),
        )
        block = _ChannelBlock(model.start(self.snr_db, self.seed, signal_power))
        top.connect(source, block)
        top.channel_block = block  # a flowgraph does not keep a Python block alive
        return block
