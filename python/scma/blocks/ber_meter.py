# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that counts each user's bit errors."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

_MAX_USERS = 64


class ber_meter(gr.basic_block):
    """Compare the bits that each user sent with those received.

    In: `users` streams of bits as sent, one a byte, then as many as received.
    Out: if `window` is above 0, a float stream for each user: the BER of each `window` bits.
    """

    def __init__(self, users: int, window: int = 0) -> None:
        users, window = operator.index(users), operator.index(window)
        if not 1 <= users <= _MAX_USERS:
            raise ValueError(f"users is {users}; it must be from 1 to {_MAX_USERS}")
        if not 0 <= window < 2**62:
            raise ValueError(f"window is {window}; it must be a number of bits, or 0 for no output")
        gr.basic_block.__init__(
            self,
            name="scma_ber_meter",
            in_sig=[np.uint8] * 2 * users,
            out_sig=[np.float32] * users if window else None,
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._users = users
        self._window = window
        # One value, replaced whole, so that another thread reads a matching pair.
        self._totals = (0, np.zeros(users, np.int64))
        self._errors_before_window = self._totals[1]

    def bits(self) -> int:
        """The bits compared so far, for each user."""
        return self._totals[0]

    def errors(self) -> list[int]:
        """Each user's wrong bits so far."""
        return [int(count) for count in self._totals[1]]

    def ber(self) -> list[float]:
        """Each user's bit error rate so far; NaN before the first bit."""
        bits, errors = self._totals
        return [int(count) / bits if bits else float("nan") for count in errors]

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # A window may be longer than any buffer, so it is collected here.
        return [1] * ninputs

    def general_work(
        self, inputs: Sequence[NDArray[np.uint8]], outputs: Sequence[NDArray[np.float32]]
    ) -> int:
        bits, errors = self._totals
        count = min(map(len, inputs))
        if self._window:
            count = min(count, len(outputs[0]) * self._window - bits % self._window)
        pairs = zip(inputs[: self._users], inputs[self._users :], strict=True)
        wrong = [(sent[:count] ^ received[:count]) & 1 for sent, received in pairs]
        produced = self._report_windows(wrong, outputs) if self._window else 0
        self._totals = (bits + count, errors + [np.count_nonzero(row) for row in wrong])
        self.consume_each(count)
        return produced

    def _report_windows(
        self, wrong: Sequence[NDArray[Any]], outputs: Sequence[NDArray[np.float32]]
    ) -> int:
        bits, errors = self._totals
        last_bits = np.arange(self._window - 1 - bits % self._window, len(wrong[0]), self._window)
        if len(last_bits):
            so_far = errors + np.cumsum(wrong, axis=1, dtype=np.int32).T[last_bits]
            in_window = np.diff(so_far, axis=0, prepend=[self._errors_before_window])
            self._errors_before_window = so_far[-1]
            for output, counts in zip(outputs, in_window.T, strict=True):
                output[: len(counts)] = counts / self._window
        return len(last_bits)
