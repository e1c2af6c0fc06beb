# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel between a transmitter's samples and a receiver's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..scma_python import _sample_channel


@dataclass(frozen=True)
class SampleChannel:
    """The defaults do nothing. Frequencies are in cycles a sample, delays in samples, and
    powers in dB over the signal's. The paths together have a mean power gain of 1."""

    taps: tuple[complex, ...] = (1,)  # a sample apart
    # In place of taps, "tdl-a" to "tdl-e" of 3GPP TR 38.901. The first path is 7 samples late.
    profile: str | None = None
    delay_spread: float = 0  # of the profile, rms
    # The greatest shift. With 0, taps do not fade, and a profile keeps one draw for each seed.
    doppler: float = 0
    k_factor: float = 0  # Rice's, of each tap; 0 is Rayleigh fading
    clock_offset_ppm: float = 0  # by which the sender's clock is the faster
    frequency_offset: float = 0
    phase_noise: float = 0  # a random walk, in radians rms a sample
    tones: tuple[tuple[float, float], ...] = ()  # frequency and power
    burst_db: float | None = None  # white noise, for burst_length samples in every burst_period
    burst_length: int = 300
    burst_period: int = 10_000
    tx_image_db: float | None = None  # IQ imbalance at the sender
    image_db: float | None = None  # and at the receiver
    dc_db: float | None = None
    inverted: bool = False  # the receiver swaps I and Q
    bits: int | None = None  # of a converter that clips at 1
    level_db: float = 0  # a gain after the converter

    def __post_init__(self) -> None:
        self.start(None)  # refuses bad values
        object.__setattr__(self, "taps", tuple(map(complex, self.taps)))
        object.__setattr__(self, "tones", tuple(map(tuple, self.tones)))

    def start(
        self, snr_db: float | None, seed: int = 0, signal_power: float = 1, antenna: int = 0
    ) -> _sample_channel:
        """For a stream in pieces: `process(piece)` gives the same output however it is cut.

        The SNR is over the whole sample rate, and None is no noise. The antennas of one seed
        share their oscillators and the times of the bursts; each has its own fading and noise.
        """
        if not 0 <= seed < 2**64:
            raise ValueError(f"seed is {seed}; it must be from 0 to 2^64 - 1")
        return _sample_channel(self, snr_db, signal_power, seed, antenna)

    def __call__(
        self,
        samples: ArrayLike,
        snr_db: float | None,
        seed: int = 0,
        signal_power: float = 1,
        antenna: int = 0,
    ) -> NDArray[np.complex64]:
        """The output ends with the input, or 8 samples sooner with a clock offset: end the
        input with zeros to hear its last echoes."""
        return self.start(snr_db, seed, signal_power, antenna).process(samples)
