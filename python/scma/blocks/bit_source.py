# SPDX-License-Identifier: GPL-3.0-or-later
"""Random bits for all users, on one wire."""

import math
import time
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .._checks import number, whole_number
from ..scma_python import _random_bytes
from ..simulate.channel import PAYLOAD
from ._framing import Framing, Link

_DONE = -1
_PACED_CALLS_A_SECOND = 25


class bit_source(gr.sync_block):
    """Give vectors of J bytes, each a random bit of one user. They depend on `seed` alone.

    link: a codebook or a coded link.
    bits: for each user, rounded up to whole frames; 0 for no end.
    bit_rate: the most bits a second for each user, in place of a Throttle; 0 for no limit.
    """

    def __init__(self, link: Link, bits: int = 0, *, bit_rate: float = 0, seed: int = 0) -> None:
        framing = Framing(link)
        frames = -(-whole_number("bits", bits, 0, 2**56) // framing.items)
        key = (*divmod(whole_number("seed", seed, 0, 2**64 - 1), 2**32), 0, PAYLOAD)
        gr.sync_block.__init__(self, "scma_bit_source", None, [framing.bit_wire])
        self._key, self._users = key, framing.cb.users
        self._total = frames * framing.items or math.inf
        self._given = 0
        self._due = -math.inf
        self.set_bit_rate(bit_rate)

    def set_bit_rate(self, bit_rate: float) -> None:
        # Below one a second, a pause between bits would hold up the flowgraph's stop.
        self._bit_rate = bit_rate and number("bit_rate", bit_rate, 1, 1e12)

    def work(self, inputs: object, outputs: Sequence[Any]) -> int:
        count = int(min(len(outputs[0]), self._total - self._given))
        if not count:
            return _DONE
        if bit_rate := self._bit_rate:
            count = min(count, math.ceil(bit_rate / _PACED_CALLS_A_SECOND))
            now = time.monotonic()
            time.sleep(max(self._due - now, 0))
            self._due = max(self._due, now) + count / bit_rate
        bits = _random_bytes(self._key, self._given * self._users, count * self._users, 1)
        outputs[0][:count] = bits.reshape(count, self._users)
        self._given += count
        return count
