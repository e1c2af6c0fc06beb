# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel for cells, as a block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .._arrays import noise_variance
from .._checks import require_codebook, whole_number
from ..link.coded import CodedLink
from ..link.levels import resource_power
from ..scma_python import codebook
from ..simulate.channel import CellChannel

_BUFFER_BYTES = 1 << 20


class channel(gr.sync_block):
    """Fade and add noise, and hand a detector the gains and the variance.

    In: vectors of K complex; for "rayleigh-uplink", the J users' vectors in a row.
    Out: y, the gains h and the noise variance, as mpa_detector takes them.

    link: a codebook or a link. It gives the shapes, and the rate that Eb/N0 counts.
    ebn0: in dB at each antenna, or inf for no noise.
    model, k_factor, antennas, coherence, gain_error: as `ber` takes them, `model` as `channel`.
    """

    def __init__(
        self,
        link: codebook | CodedLink,
        ebn0: float,
        model: str = "awgn",
        *,
        k_factor: float = 4,
        antennas: int = 1,
        coherence: int = 1,
        gain_error: float = 0,
        seed: int = 0,
    ) -> None:
        self._cb = link.cb if isinstance(link, CodedLink) else link
        self._rate = link.rate if isinstance(link, CodedLink) else 1.0
        require_codebook(self._cb)
        direct = k_factor if model == "rician" else 0
        self._path = CellChannel(model, direct, antennas, coherence, gain_error)
        self._key = (*divmod(whole_number("seed", seed, 0, 2**64 - 1), 2**32), 0)
        self._senders = self._cb.users if self._path.fading == "uplink" else 1
        samples = self._path.antennas * self._cb.resources
        gr.sync_block.__init__(
            self,
            "scma_channel",
            [(np.complex64, (self._senders * self._cb.resources,))],
            [(np.complex64, (samples,)), (np.complex64, (samples * self._senders,)), np.float32],
        )
        for port in range(3):  # fewer, larger calls cost far less
            self.set_min_output_buffer(port, _BUFFER_BYTES // (8 * samples * self._senders))
        self.set_ebn0(ebn0)

    def set_ebn0(self, ebn0: float) -> None:
        self._noise_var = noise_variance(self._cb, ebn0, self._rate)

    def work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        count, noise_var = len(outputs[0]), self._noise_var
        x = inputs[0][:count].reshape(count, self._senders, -1)
        y, h = self._path.propagate(x, self.nitems_read(0), noise_var, self._key)
        outputs[0][:] = y.reshape(outputs[0].shape)
        outputs[1][:] = 1 if h is None else h.reshape(outputs[1].shape)
        outputs[2][:] = self._path.heard_variance(noise_var, resource_power(self._cb))
        return count
