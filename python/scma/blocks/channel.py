# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel for cells, as a block."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import gr

from .._arrays import noise_variance
from .._checks import whole_number
from ..link.levels import resource_power
from ..simulate.channel import CellChannel
from ._framing import Framing, Link

_BUFFER_BYTES = 1 << 20


class channel(gr.sync_block):
    """Fade and add noise, and hand a detector the gains and the variance.

    In: vectors of K complex; for "rayleigh-uplink", the J users' vectors in a row.
    Out: y, the gains h and the noise variance, as receiver and mpa_detector take them.

    link: a codebook or a link. It gives the shapes, and the rate that Eb/N0 counts.
    ebn0: in dB at each antenna, or inf for no noise.
    model, k_factor, antennas, coherence, gain_error: as `ber` takes them, `model` as `channel`.
    """

    def __init__(
        self,
        link: Link,
        ebn0: float,
        model: str = "awgn",
        *,
        k_factor: float = 4,
        antennas: int = 1,
        coherence: int = 1,
        gain_error: float = 0,
        seed: int = 0,
    ) -> None:
        self._framing = Framing(link)
        cb = self._framing.cb
        direct = k_factor if model == "rician" else 0
        self._path = CellChannel(model, direct, antennas, coherence, gain_error)
        self._key = (*divmod(whole_number("seed", seed, 0, 2**64 - 1), 2**32), 0)
        self._senders = cb.users if self._path.fading == "uplink" else 1
        samples = self._path.antennas * cb.resources
        gr.sync_block.__init__(
            self,
            "scma_channel",
            [(np.complex64, (self._senders * cb.resources,))],
            [(np.complex64, (samples,)), (np.complex64, (samples * self._senders,)), np.float32],
        )
        for port in range(3):  # fewer, larger calls cost far less
            self.set_min_output_buffer(port, _BUFFER_BYTES // (8 * samples * self._senders))
        self.set_ebn0(ebn0)

    def set_ebn0(self, ebn0: float) -> None:
        self._noise_var = noise_variance(self._framing.cb, ebn0, self._framing.rate)
        self._ebn0 = ebn0

    def set_link(self, link: Link) -> None:
        """Keep Eb/N0 for codewords of another energy. J, K, M and the code must stay the same."""
        self._framing = self._framing.successor(link)
        self.set_ebn0(self._ebn0)

    def set_k_factor(self, k_factor: float) -> None:
        if self._path.name == "rician":
            self._path = replace(self._path, k_factor=k_factor)

    def set_coherence(self, coherence: int) -> None:
        self._path = replace(self._path, coherence=coherence)

    def set_gain_error(self, gain_error: float) -> None:
        self._path = replace(self._path, gain_error=gain_error)

    def work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        count, noise_var, path = len(outputs[0]), self._noise_var, self._path
        x = inputs[0][:count].reshape(count, self._senders, -1)
        y, h = path.propagate(x, self.nitems_read(0), noise_var, self._key)
        outputs[0][:] = y.reshape(outputs[0].shape)
        outputs[1][:] = 1 if h is None else h.reshape(outputs[1].shape)
        outputs[2][:] = path.heard_variance(noise_var, resource_power(self._framing.cb))
        return count
