# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoders, mappers and superimposer of all users, as one block."""

import threading
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._checks import WrongType
from ..link.levels import with_powers
from ..scma_python import _encode, codebook, codebook_message
from ..simulate.channel import users_apart
from ._frame_block import CODEBOOK_KEY, FrameBlock, is_codebook_tag
from ._framing import Framing, Link


def _listed(powers_db: Iterable[float]) -> list[float]:
    if isinstance(powers_db, str) or not isinstance(powers_db, Iterable):
        raise WrongType(f"powers_db is {powers_db!r}; it must be a list, from user 0 on")
    return list(powers_db)


def _at_powers(cb: codebook, powers_db: list[float]) -> codebook:
    if len(powers_db) > cb.users:
        raise ValueError(
            f"powers_db has {len(powers_db)} values; it may have one for each of {cb.users} users"
        )
    if all(power == 0 for power in powers_db):
        return cb
    return with_powers(cb, powers_db + [0] * (cb.users - len(powers_db)))


class transmitter(FrameBlock):
    """Code, map and sum the bits of all users.

    In: vectors of J bytes, whose lowest bits count. Bits short of a whole frame are never sent.
    Out: a vector of K complex for each codeword.

    link: a codebook or a coded link.
    powers_db: from user 0 on, and 0 for those not listed. The total power stays the same.
    apart: give the J users' vectors in a row, not their sum, as the uplink channel needs.

    Powers and codewords change at the start of a frame, which gets a "codebook" tag.
    """

    def __init__(self, link: Link, powers_db: Iterable[float] = (), *, apart: bool = False) -> None:
        framing = Framing(link)
        cb = framing.cb
        cells = (np.complex64, (cb.resources * (cb.users if apart else 1),))
        frame = framing.items, framing.codewords
        FrameBlock.__init__(self, "scma_transmitter", [framing.bit_wire], cells, *frame)
        self._apart = apart
        self._lock = threading.Lock()
        self._change_to(framing, _listed(powers_db))
        # A receiver starts with the link's own codebook, so that one needs no tag.
        self._announced: codebook | None = cb
        self._has_tagged = False

    def codebook(self) -> codebook:
        """The latest codebook, with the powers in it."""
        return self._cb

    def set_powers_db(self, powers_db: Iterable[float]) -> None:
        with self._lock:
            self._change_to(self._framing, _listed(powers_db))

    def set_link(self, link: Link) -> None:
        """Change over to other codewords. J, K, M and the code must stay the same."""
        with self._lock:
            self._change_to(self._framing.successor(link), self._powers_db)

    def _change_to(self, framing: Framing, powers_db: list[float]) -> None:
        self._cb = _at_powers(framing.cb, powers_db)
        self._framing, self._powers_db = framing, powers_db

    def start(self) -> bool:
        if self._has_tagged:  # the last tag may have been lost with the old buffers
            self._announced = None
        return True

    def general_work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        frames, cb = self._frames_ready(inputs, outputs), self._cb
        if not frames:
            return 0
        if cb is not self._announced:
            self._tag_frame(0, CODEBOOK_KEY, codebook_message(cb))
            self._announced, self._has_tagged = cb, True
        symbols = self._framing.symbols(inputs[0][: frames * self._taken])
        cells = users_apart(cb, symbols) if self._apart else _encode(cb, symbols)
        outputs[0][: len(symbols)] = cells.reshape(len(symbols), -1)
        # A tag that came with the bits tells of an earlier hop's codebook, not of this one's.
        tags = [pair for pair in self._tags_by_frame(frames) if not is_codebook_tag(pair[1])]
        return self._finish(frames, tags)
