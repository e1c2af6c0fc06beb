# SPDX-License-Identifier: GPL-3.0-or-later
"""Random codewords after a channel, and coded frames in noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import scma
from gnuradio.scma.simulate.channel import CellChannel
from numpy.typing import NDArray


@dataclass(frozen=True)
class Signal:
    cb: scma.codebook
    bits: NDArray[np.bool_]
    y: NDArray[np.complex64]
    noise_var: float
    h: NDArray[np.complex64] | None

    def detect(self, iterations: int, algorithm: str, threads: int = 1) -> NDArray[np.float32]:
        return scma.detect(
            self.cb, self.y, self.noise_var, self.h, iterations, algorithm, threads=threads
        )


def transmit(
    cb: scma.codebook, count: int, ebn0_db: float, channel: str, seed: int = 1, antennas: int = 1
) -> Signal:
    """One seed gives the same symbols, gains and shape of noise at every Eb/N0."""
    symbols = np.random.default_rng(seed).integers(cb.size, size=(count, cb.users), dtype=np.uint8)
    bits = np.unpackbits(symbols[..., None], axis=2)[..., -cb.bits :].astype(bool)
    noise_var = scma.noise_variance(cb, ebn0_db)
    y, h = CellChannel(channel, antennas=antennas).transmit(cb, symbols, 0, noise_var, (seed, 0, 0))
    if antennas == 1:  # the shapes that every release takes
        y, h = y[:, 0], None if h is None else h[:, 0]
    return Signal(cb, bits, y, noise_var, h)


def coded_frames(
    link: Any, frames: int, noise_var: float
) -> tuple[NDArray[np.uint8], NDArray[np.complex64]]:
    """Random payloads, and their samples in AWGN."""
    random = np.random.default_rng(0)
    bits = random.integers(0, 2, (frames, link.cb.users, link.k), np.uint8)
    y = link.encode(bits)
    y += random.normal(0, (noise_var / 2) ** 0.5, (*y.shape, 2)) @ [1, 1j]
    return bits, y
