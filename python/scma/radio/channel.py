# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated channel, from GNU Radio's channel model."""

import math
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from .streams import BUFFER_SAMPLES


@dataclass(frozen=True)
class Channel:
    snr_db: float | None  # over the whole sample rate
    frequency_offset: float  # in cycles a sample
    clock_offset_ppm: float  # by which the sender's clock is the faster
    taps: list[complex]
    seed: int

    def connect(self, top: gr.top_block, source: Any, signal_power: float) -> Any:
        """Returns the block that gives the channel's output."""
        from gnuradio import analog, blocks, channels

        norm = math.hypot(*map(abs, self.taps))
        model = channels.channel_model(
            frequency_offset=self.frequency_offset,
            epsilon=1 + self.clock_offset_ppm * 1e-6,
            taps=[tap / norm for tap in self.taps],
            block_tags=True,
        )
        top.connect(source, model)
        if self.snr_db is None:
            return model
        # The model's own noise draws on a small pool of values, which cuts off the tails.
        # To GNU Radio, seed 0 means the time of day.
        amplitude = math.sqrt(signal_power * 10 ** (-self.snr_db / 10))
        noise = analog.noise_source_c(analog.GR_GAUSSIAN, amplitude, self.seed + 1)
        adder = blocks.add_cc()
        for block in noise, adder:  # fewer, larger calls cost far less
            block.set_min_output_buffer(0, BUFFER_SAMPLES)
        top.connect(model, (adder, 0))
        top.connect(noise, (adder, 1))
        return adder
