# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, with what it takes to give them honest confidence intervals.

A trial is one frame from every user. Trials are independent; the errors within one are not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_TAIL = 0.025  # of a 95% interval, on each side


class Count(NamedTuple):
    """Sums over the trials of one kind of error."""

    bursts: int  # trials with any
    total: int
    squares: int

    def interval(self, trials: int, width: int) -> tuple[float, float]:
        """95% limits on the error rate, where a trial has room for `width` errors.

        They are the gamma limits for a sum of weighted Poisson counts (Fay and Feuer, 1997),
        with the variance measured between trials. The upper limit allows for one more burst:
        a usual one or, with a chance of 1 / (bursts + 1), one that fills its trial.
        """
        from scipy.special import gammaincinv

        def quantile(share: float, mean: float, variance: float) -> float:
            errors = gammaincinv(mean**2 / variance, share) * variance / mean
            return min(1.0, float(errors) / (trials * width))

        variance = self.squares - self.total**2 / (trials + 1)
        usual, chance = self.squares / max(self.total, 1), 1 / (self.bursts + 1)
        unseen = (1 - chance) * usual + chance * width
        unseen_square = (1 - chance) * usual**2 + chance * width**2
        low = quantile(_TAIL, self.total, variance) if self.total else 0.0
        return low, quantile(1 - _TAIL, self.total + unseen, variance + unseen_square)


@dataclass(frozen=True, eq=False)
class Tally:
    """`sums` has a Count a row: all wrong bits, wrong frames, then each user's wrong bits."""

    trials: int
    sums: NDArray[np.int64]

    @classmethod
    def empty(cls, users: int) -> "Tally":
        return cls(0, np.zeros((users + 2, 3), np.int64))

    @classmethod
    def of(cls, trials: int, bit_errors: NDArray[np.integer]) -> "Tally":
        """From each user's wrong bits (rows, users); trials without any may be left out."""
        counts = np.empty((bit_errors.shape[1] + 2, len(bit_errors)), np.int64)
        counts[2:] = bit_errors.T
        counts[0] = counts[2:].sum(axis=0)
        counts[1] = np.count_nonzero(counts[2:], axis=0)
        bursts = np.count_nonzero(counts, axis=1)
        squares = np.einsum("ij,ij->i", counts, counts)
        return cls(trials, np.stack([bursts, counts.sum(axis=1), squares], axis=1))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.trials + other.trials, self.sums + other.sums)

    @property
    def bits(self) -> Count:
        return Count(*self.sums[0].tolist())

    @property
    def frames(self) -> Count:
        return Count(*self.sums[1].tolist())

    @property
    def users(self) -> list[Count]:
        return [Count(*row) for row in self.sums[2:].tolist()]
