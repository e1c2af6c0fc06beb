# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel for cells, which the simulator, the blocks and the benchmarks share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import scma_python
from .._checks import number, one_of, whole_number
from ..scma_python import codebook

FADING_OF = {
    "awgn": "none",
    "rayleigh": "downlink",
    "rayleigh-uplink": "uplink",
    "rician": "downlink",
}
Key = tuple[int, int, int]
# A key names one random stream for each of these.
PAYLOAD, _FADING, _NOISE, _GAIN_ERRORS, ACTIVITY = range(5)


def users_apart(cb: codebook, symbols: NDArray[np.uint8]) -> NDArray[np.complex64]:
    """Each user's codeword (N, J, K)."""
    table = np.ascontiguousarray(cb.codewords.swapaxes(1, 2), np.complex64)
    rows = symbols + cb.size * np.arange(cb.users)
    return table.reshape(-1, cb.resources).take(rows, axis=0)


@dataclass(frozen=True)
class CellChannel:
    """Flat fading on each resource and antenna, and white noise.

    k_factor: direct over scattered power.
    coherence: codewords in a row that share their gains.
    gain_error: the variance of the error in each gain that the receiver is told.
    """

    name: str = "awgn"
    k_factor: float = 0
    antennas: int = 1
    coherence: int = 1
    gain_error: float = 0

    def __post_init__(self) -> None:
        one_of("channel", self.name, tuple(FADING_OF))
        number("k_factor", self.k_factor, 0, 1e9)
        object.__setattr__(self, "antennas", whole_number("antennas", self.antennas, 1, 64))
        object.__setattr__(self, "coherence", whole_number("coherence", self.coherence, 1, 2**16))
        number("gain_error", self.gain_error, 0, 1)
        for option, usual in ("coherence", 1), ("gain_error", 0):
            if self.fading == "none" and getattr(self, option) != usual:
                raise ValueError(f"{option} is {getattr(self, option)}; it needs a fading channel")

    @property
    def fading(self) -> str:
        return FADING_OF[self.name]

    def propagate(self, x: Any, first: int, noise_var: float, key: Key) -> tuple[Any, Any]:
        """y (N, A, K) and h, for the codewords of an endless run from `first` on.

        x: (N, 1, K), or with the users apart (N, J, K), as the uplink needs.
        """
        keys = [(*key, stream) for stream in (_FADING, _NOISE, _GAIN_ERRORS)]
        fading = self.fading, self.k_factor, self.antennas, self.coherence
        return scma_python._propagate(x, first, *fading, noise_var, self.gain_error, keys)

    def transmit(
        self,
        cb: codebook,
        symbols: NDArray[np.uint8],
        first: int,
        noise_var: float,
        key: Key,
        active: NDArray[np.bool_] | None = None,
    ) -> tuple[Any, Any]:
        """The same from symbols (N, J). Users who are not `active` (N, J) get gains of zero."""
        if active is None and self.fading != "uplink":
            return self.propagate(scma_python._encode(cb, symbols)[:, None], first, noise_var, key)
        x = users_apart(cb, symbols)
        if active is None:
            return self.propagate(x, first, noise_var, key)
        y, h = self.propagate(x * active[..., None], first, noise_var, key)
        if self.fading != "uplink":
            h = (np.ones_like(y) if h is None else h)[:, :, None]
        return y, h * active[:, None, :, None]

    def heard_variance(self, noise_var: float, resource_power: float) -> float:
        """To a receiver, the errors in its gains are noise too."""
        return noise_var + self.gain_error * resource_power
