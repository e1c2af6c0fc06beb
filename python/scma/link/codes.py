# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes by name. The table itself is the library's, in lib/kernel/code/families.cc."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from .. import scma_python
from ..scma_python import codebook
from .coded import CodedLink


class Family(NamedTuple):
    title: str
    usual_n: int
    usual_crc: int
    receivers: list[str]


FAMILIES = {name: Family(*facts) for name, *facts in scma_python._code_families()}
CODES = ("none", *FAMILIES)


class polar_link(CodedLink):
    """Both ends of a link on which each user sends one polar block a frame.

    n: coded bits a block; a power of two from 64 to 2048.
    k: payload bits a block, from 1 to n - crc; or a list, with one for each user.
    crc: check bits, sent on top of the k; 0, 8, 11, 16 or 24.
    receiver: "best"; "jidd", as published by Pan et al. (2018); or "separate", which detects
        and then decodes. The transmitter is the same for all three.
    algorithm: of the detector; "fast" for message passing, or "ep".
    """

    def __init__(
        self,
        cb: codebook,
        n: int = 256,
        k: int | Sequence[int] = 128,
        crc: int = 16,
        receiver: str = "best",
        *,
        algorithm: str = "fast",
    ) -> None:
        super().__init__(cb, "polar", n, k, crc, receiver, algorithm)

    def decode(
        self,
        y: ArrayLike,
        noise_var: ArrayLike,
        h: ArrayLike | None = None,
        iterations: int = 5,
        *,
        absent: Iterable[int] = (),
        threads: int = 1,
        return_passed: bool = False,
        users: Iterable[int] | None = None,
    ) -> Any:
        bits, passed, _ = self._decode(y, noise_var, h, iterations, absent, threads, users)
        return (bits, passed) if return_passed else bits

    decode.__doc__ = CodedLink.decode.__doc__


class ldpc_link(CodedLink):
    """Both ends of a link on which each user sends one block of 5G NR's LDPC code a frame.

    n: coded bits a block, up to 65536.
    k: payload bits a block, from 12 to 8448 and at most 0.95 n; or a list, one for each user.
    receiver: "best", in which detector and decoders take turns; or "separate", which detects
        and then makes up to 25 passes through the checks, as a 5G receiver would.
    algorithm: of the detector; "fast" for message passing, or "ep".
    """

    _takes_crc = False

    def __init__(
        self,
        cb: codebook,
        n: int = 2112,
        k: int | Sequence[int] = 1056,
        receiver: str = "best",
        *,
        algorithm: str = "fast",
    ) -> None:
        super().__init__(cb, "ldpc", n, k, 0, receiver, algorithm)
