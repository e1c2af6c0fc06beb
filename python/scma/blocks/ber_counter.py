# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that counts all users' errors from two bit wires."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from ..scma_python import codebook
from ._frame_block import codebook_in, is_codebook_tag
from ._framing import Framing, Link
from ._link_name import link_name


class Counts(NamedTuple):
    """Lists by user. Without a code, a block is one codeword."""

    bits: list[int]
    errors: list[int]
    blocks: int
    block_errors: list[int]

    @property
    def ber(self) -> list[float]:
        """NaN for a user who has sent nothing."""
        pairs = zip(self.errors, self.bits, strict=True)
        return [errors / bits if bits else float("nan") for errors, bits in pairs]


class ber_counter(gr.basic_block):
    """Compare the bits sent with those received, frame by frame.

    In: two streams of vectors of J bytes, whose lowest bits count.

    link: a codebook or a coded link. Padding and silent users are not counted.
    """

    def __init__(self, link: Link) -> None:
        framing = Framing(link)
        gr.basic_block.__init__(self, "scma_ber_counter", [framing.bit_wire] * 2, None)
        # The bits sent wait here until their frame has come round. A history makes the scheduler
        # give them room for that, whichever block they come from.
        self._past = 2 * framing.items
        self.set_history(self._past + 1)
        self._framing = framing
        self._tagged: codebook | None = None
        self._lock = threading.Lock()
        self.reset()

    def counts(self) -> Counts:
        """Since the start or the last reset."""
        with self._lock:
            bits, errors, block_errors = self._totals.tolist()
            return Counts(bits, errors, self._blocks, block_errors)

    def reset(self) -> None:
        with self._lock:
            self._totals = np.zeros((3, self._framing.cb.users), np.int64)
            self._blocks = 0

    def link_name(self) -> str:
        """What is being counted, going by the link and by the tags of the bits received."""
        return link_name(self._framing, self._tagged)

    def set_link(self, link: Link) -> None:
        """As the transmitter's."""
        self._framing = self._framing.successor(link)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._past + self._framing.items] * ninputs

    def general_work(self, inputs: Sequence[Any], outputs: object) -> int:
        framing = self._framing
        frames = (min(map(len, inputs)) - self._past) // framing.items
        count = frames * framing.items
        sent, received = (wire[self._past : self._past + count] for wire in inputs)
        payload = np.arange(framing.items)[:, None] < framing.payloads
        wrong = (sent ^ received).reshape(frames, *payload.shape) & payload
        errors = wrong.sum(axis=1, dtype=np.int64)
        with self._lock:
            self._totals += [frames * framing.payloads, errors.sum(0), (errors > 0).sum(0)]
            self._blocks += frames
        tags = filter(is_codebook_tag, self.get_tags_in_window(1, 0, count))
        for tag in sorted(tags, key=lambda tag: tag.offset):
            with suppress(ValueError):  # the receiver has dropped it too, and said so
                self._tagged = framing.with_codebook(codebook_in(tag)).cb
        self.consume_each(count)
        return 0
