# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates of the downlink, and of the same link when the channel is known."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from downlink_link import POWER, over, random_packets, transmit
from gnuradio import scma
from gnuradio.scma.scma_python import _decided_sections
from gnuradio.scma.simulate.sample_channel import SampleChannel
from gnuradio.scma.simulate.threshold import find_threshold

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "ofdm"))
import plain_air

GRID = plain_air.Grid()
SIZE, PREFIX, PADDING, OVERHEAD = GRID.fft_size, GRID.cp_len, 128, 10


class Trial:
    """Frames on the default grid, each with one packet of every user, and a channel.

    `rate` is None for no code, and the measure is then the bit error rate. With a code it is
    the packet error rate. Both receivers get the same signal and the same noise.
    """

    def __init__(
        self, cb: Any, channel: SampleChannel, frames: int, rate: str | None = None
    ) -> None:
        self.cb, self.channel, self.frames, self.rate = cb, channel, frames, rate
        self.link = plain_air.polar_link(cb, rate) if rate else None
        self.block_bytes = plain_air.POLAR_BYTES[rate] if rate else cb.bits
        block_codewords = self.link.codewords if self.link else 8
        blocks = 4096 // block_codewords
        self.symbol, self.carrier = GRID.codeword_cells(cb, blocks * block_codewords)
        self.packet_size = blocks * self.block_bytes - OVERHEAD
        self.packets = random_packets(range(cb.users), frames, self.packet_size)
        self.sent = transmit(
            cb, self.packets, code="polar" if rate else "none", rate=rate or "1/2", frame_version=1
        )
        self.analogue = replace(channel, dc_db=None, bits=None, level_db=0)
        self.arrived = over(self.analogue, self.sent, None)

    def wrong_shares(self, snr_db: float) -> np.ndarray:
        """The receiver's share of wrong bits in each packet; a half if it missed the frame."""
        sections = _decided_sections(self.cb, over(self.channel, self.sent, snr_db))
        shares = np.full((self.frames, self.cb.users), 0.5)
        for (frame, user), decided in sections.items():
            sent = plain_air.record(user, frame, self.packets[user][frame])
            shares[frame, user] = np.mean(plain_air.bits_of(decided) != plain_air.bits_of(sent))
        return shares

    def packet_error_rate(self, snr_db: float) -> float:
        return float(np.mean(self.wrong_shares(snr_db) > 0))

    def estimated(self, snr_db: float) -> float:
        """The error rate of downlink_rx's kernel, which is told nothing."""
        if self.rate:
            return self.packet_error_rate(snr_db)
        return float(np.mean(self.wrong_shares(snr_db)))

    def known(self, snr_db: float) -> float:
        """The error rate of a receiver that is told the timing, the carrier offset, every
        cell's gain and the noise variance, and that has no DC and no converter."""
        noisy = over(self.analogue, self.sent, snr_db)
        scale = plain_air.amplitude(self.cb)
        noise_var = scale**2 * GRID.carriers / SIZE * 10 ** (-snr_db / 10)
        cover = GRID.cover(self.symbol.max() + 1)
        wrong = []
        for frame, h in enumerate(self.gains):
            y = scale * (self.heard(noisy, frame) * cover)[self.symbol, self.carrier]
            sections = [plain_air.record(j, frame, q[frame]) for j, q in self.packets.items()]
            bits = plain_air.scrambled_bits(sections, self.block_bytes, frame)
            if self.link:
                shape = len(bits), -1, self.cb.resources
                decided = self.link.decode(y.reshape(shape), noise_var, h.reshape(shape), 10)
                wrong.append((decided != bits).any(axis=(0, 2)))
            else:
                llr = scma.detect(self.cb, y, noise_var, h=h).reshape(
                    len(bits), 8, len(sections), -1
                )
                wrong.append(np.mean((llr.swapaxes(1, 2).reshape(bits.shape) > 0) != bits))
        return float(np.mean(wrong))

    def bodies(self, frame: int) -> np.ndarray:
        """Where each symbol's prefix ends, at the sender."""
        first = frame * (len(self.sent) // self.frames) + PADDING + PREFIX
        return first + (SIZE + PREFIX) * np.arange(self.symbol.max() + 1)

    def heard(self, samples: np.ndarray, frame: int, frequency: float | None = None) -> np.ndarray:
        """A frame's cells, from FFT windows that centre the paths in the prefix."""
        paths = np.flatnonzero(self.channel.taps)
        delay = (paths[0] + paths[-1] - PREFIX) / 2
        starts = np.rint(
            self.bodies(frame) / (1 + self.channel.clock_offset_ppm * 1e-6) + delay
        ).astype(int)
        return cells_at(
            samples, starts, self.channel.frequency_offset if frequency is None else frequency
        )

    @cached_property
    def gains(self) -> list[np.ndarray]:
        """Those of steady tones through the same channel, turned by each symbol's true phase."""
        tone_cells = np.exp(1j * np.pi * GRID.subcarriers**2 / GRID.carriers)
        tones = np.resize(GRID.modulate(tone_cells[None])[PREFIX:], len(self.sent))
        tones_arrived = over(replace(self.analogue, frequency_offset=0, phase_noise=0), tones, None)
        gains = []
        for frame in range(self.frames):
            h = self.heard(tones_arrived, frame, 0) / cells_at(tones, self.bodies(frame))
            expected = h * cells_at(self.sent, self.bodies(frame))
            turn = np.sum(self.heard(self.arrived, frame) * expected.conj(), axis=1, keepdims=True)
            gains.append((h * turn / abs(turn))[self.symbol, self.carrier].astype(np.complex64))
        return gains


def cells_at(samples: np.ndarray, starts: np.ndarray, frequency: float = 0) -> np.ndarray:
    windows = samples[starts[:, None] + np.arange(SIZE)]
    windows = windows * np.exp(-2j * np.pi * frequency * np.arange(SIZE))
    return np.fft.fft(windows)[:, GRID.subcarriers] * np.sqrt(GRID.carriers / POWER) / SIZE


def snr_for(
    error_rate: Callable[[float], float], target: float, snr_db: float, slope: float
) -> float:
    """From a guess. `slope` is roughly how far the rate's logarithm falls with each dB."""
    return find_threshold(lambda at: (error_rate(at), 0), target, snr_db, slope, near=0.1, tries=8)[
        0
    ]
