# SPDX-License-Identifier: GPL-3.0-or-later
"""The library's encoder and decoder blocks, with each code's own parameters."""

from collections.abc import Sequence

from ..link.codes import ldpc_link, polar_link
from ..scma_python import _link_decoder, _link_encoder, codebook


def _listed(users: Sequence[int] | None) -> Sequence[int]:
    return [] if users is None else users


class polar_encoder(_link_encoder):
    """Code and interleave one user's bits, k a frame and one a byte, for its mapper.

    n, k and crc are those of polar_link.
    """

    def __init__(self, cb: codebook, user: int, n: int = 256, k: int = 128, crc: int = 16) -> None:
        # An encoder detects nothing, and "ep" takes any codebook.
        super().__init__(polar_link(cb, n, k, crc, algorithm="ep")._kernel, user)


class ldpc_encoder(_link_encoder):
    """As polar_encoder, with the n and k of ldpc_link."""

    def __init__(
        self, cb: codebook, user: int, n: int = 2112, k: int | Sequence[int] = 1056
    ) -> None:
        super().__init__(ldpc_link(cb, n, k, algorithm="ep")._kernel, user)


class polar_decoder(_link_decoder):
    """Separate and decode polar-coded users: a stream of k bits a frame for each.

    The inputs, `users`, `gains`, `noise` and `antennas` are those of mpa_detector; the rest are
    those of polar_link. A block that fails is tagged 'crc_failed' and counted.
    """

    def __init__(
        self,
        cb: codebook,
        noise_var: float,
        n: int = 256,
        k: int = 128,
        crc: int = 16,
        receiver: str = "best",
        iterations: int = 5,
        *,
        users: Sequence[int] | None = None,
        absent: Sequence[int] | None = None,
        gains: str = "downlink",
        noise: str = "per-codeword",
        antennas: int = 1,
        algorithm: str = "fast",
    ) -> None:
        link = polar_link(cb, n, k, crc, receiver, algorithm=algorithm)
        ports = _listed(users), _listed(absent), gains, noise, antennas
        super().__init__(link._kernel, noise_var, iterations, *ports)


class ldpc_decoder(_link_decoder):
    """As polar_decoder, with the n, k and receiver of ldpc_link."""

    def __init__(
        self,
        cb: codebook,
        noise_var: float,
        n: int = 2112,
        k: int | Sequence[int] = 1056,
        receiver: str = "best",
        iterations: int = 10,
        *,
        users: Sequence[int] | None = None,
        absent: Sequence[int] | None = None,
        gains: str = "downlink",
        noise: str = "per-codeword",
        antennas: int = 1,
        algorithm: str = "fast",
    ) -> None:
        link = ldpc_link(cb, n, k, receiver, algorithm=algorithm)
        ports = _listed(users), _listed(absent), gains, noise, antennas
        super().__init__(link._kernel, noise_var, iterations, *ports)
