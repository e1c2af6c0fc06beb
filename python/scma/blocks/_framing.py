# SPDX-License-Identifier: GPL-3.0-or-later
"""A codebook and a coded link in one form, for the blocks that serve all users on one wire."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import detect
from .._checks import WrongType
from ..link.coded import Bits, CodedLink
from ..scma_python import codebook

Link = codebook | CodedLink


class Framing:
    """Without a code, a frame is one codeword.

    items: of the bit wire, a frame. Each holds one bit of every user.
    payloads: how many of those bits each user sends. The rest of its lane is padding.
    """

    def __init__(self, link: Link) -> None:
        if not isinstance(link, Link):
            given = "None" if link is None else f"of type {type(link).__name__}"
            raise WrongType(
                f"link is {given}; it must be a codebook, or a link as made by "
                "scma.polar_link, scma.ldpc_link, scma.mode or scma.plan"
            )
        self.coded = link if isinstance(link, CodedLink) else None
        self.cb: codebook = link.cb if isinstance(link, CodedLink) else link
        self.codewords = self.coded.codewords if self.coded else 1
        self.rate = self.coded.rate if self.coded else 1.0
        k = self.coded.k if self.coded else self.cb.bits
        self.items = int(np.max(k))
        self.payloads = np.where(self.cb.factor_graph.any(axis=0), k, 0)
        self.bit_wire = (np.uint8, (self.cb.users,))

    def __str__(self) -> str:
        cb, link = self.cb, self.coded
        shape = f"{cb.users} users, {cb.resources} resources, size {cb.size}"
        if link is None:
            return f"{shape}, no code"
        crc = f", crc = {link.crc}" if link.crc else ""
        return f"{shape}, {link.code} code with n = {link.n}, k = {link.k}{crc}"

    def successor(self, link: Link) -> "Framing":
        """Ports and frames are fixed once a block is made, so only the codewords may differ."""
        new = Framing(link)
        if str(new) != str(self):
            raise ValueError(f"link has {new}; it must keep the block's {self}")
        return new

    def with_codebook(self, cb: codebook, algorithm: str | None = None) -> "Framing":
        old = self.coded
        if old is None:
            return self.successor(cb)
        code = old.code, old.n, old.k, old.crc, old.receiver
        return self.successor(CodedLink(cb, *code, algorithm or old.algorithm))

    def symbols(self, wire: Bits) -> NDArray[np.uint8]:
        """The labels (N, J) of whole frames of the bit wire."""
        bits = wire.reshape(-1, self.items, self.cb.users) & np.uint8(1)
        if self.coded:
            return self.coded.symbols(bits.swapaxes(1, 2)).reshape(-1, self.cb.users)
        labels = np.zeros((len(bits), self.cb.users), np.uint8)
        for place in range(self.items):
            labels <<= 1
            labels |= bits[:, place]
        return labels

    def decide(
        self, y: Any, noise_var: Any, h: Any, iterations: int, algorithm: str, threads: int
    ) -> tuple[Bits, Any]:
        """The bit wire for whole frames of codewords, and (frame, user) of each failed block."""
        if self.coded:
            by_frame = (a.reshape(-1, self.codewords, *a.shape[1:]) for a in (y, noise_var, h))
            y, noise_var, h = by_frame
            bits, passed = self.coded.decode(
                y, noise_var, h, iterations, threads=threads, return_passed=True
            )
            failed = np.argwhere(~passed & (self.payloads > 0)).tolist()
        else:
            bits = detect(self.cb, y, noise_var, h, iterations, algorithm, threads=threads) > 0
            failed = []
        return bits.swapaxes(1, 2).reshape(-1, self.cb.users), failed
