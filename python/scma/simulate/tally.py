# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, with what it takes to give them honest confidence intervals.

A trial is one frame from every user. Trials are independent; the errors within one are not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_TAIL = 0.025  # of a 95% interval, on each side
_ROUND_STEPS = 64  # an LDPC decoder can stop within a round


class Count(NamedTuple):
    """Sums over the trials of one kind of error."""

    bursts: int  # trials with any
    total: int
    squares: int

    def interval(self, trials: int, width: float) -> tuple[float, float]:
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
    """`sums` has a Count a row: all wrong bits, wrong frames, then each user's wrong bits.

    More rows may follow: the decoder's rounds, and then the frames that each user sent.
    """

    trials: int
    sums: NDArray[np.int64]

    @classmethod
    def empty(cls, users: int) -> "Tally":
        return cls(0, np.zeros((users + 2, 3), np.int64))

    @classmethod
    def of(
        cls,
        trials: int,
        bit_errors: NDArray[np.integer],
        rounds: NDArray[np.floating] | None = None,
        sent: NDArray[np.integer] | None = None,
    ) -> "Tally":
        """From each user's wrong bits: (rows, users), or (rows, frames, users) for longer trials.

        Trials without any may be left out.
        """
        by_frame = bit_errors if bit_errors.ndim == 3 else bit_errors[:, None]
        counts = np.empty((by_frame.shape[2] + 2, len(by_frame)), np.int64)
        counts[2:] = bit_errors.T if bit_errors.ndim == 2 else by_frame.sum(axis=1).T
        counts[0] = counts[2:].sum(axis=0)
        counts[1] = (
            np.count_nonzero(counts[2:], axis=0)
            if bit_errors.ndim == 2
            else (np.count_nonzero(by_frame, axis=(1, 2)))
        )
        bursts = np.count_nonzero(counts, axis=1)
        squares = np.einsum("ij,ij->i", counts, counts)
        rows = np.stack([bursts, counts.sum(axis=1), squares], axis=1).tolist()
        if rounds is not None or sent is not None:
            taken = np.zeros(0) if rounds is None else rounds
            rows.append([len(taken), round(float(taken.sum()) * _ROUND_STEPS), 0])
        rows += [] if sent is None else [[0, frames, 0] for frames in sent.tolist()]
        return cls(trials, np.array(rows, np.int64))

    def __add__(self, other: "Tally") -> "Tally":
        longer, shorter = sorted((self.sums, other.sums), key=len, reverse=True)
        sums = longer.copy()
        sums[: len(shorter)] += shorter
        return Tally(self.trials + other.trials, sums)

    @property
    def bits(self) -> Count:
        return Count(*self.sums[0].tolist())

    @property
    def frames(self) -> Count:
        return Count(*self.sums[1].tolist())

    def users(self, count: int) -> list[Count]:
        return [Count(*row) for row in self.sums[2 : 2 + count].tolist()]

    def mean_rounds(self, users: int) -> float | None:
        frames, total, _ = self.sums[2 + users].tolist() if len(self.sums) > 2 + users else [0] * 3
        return total / _ROUND_STEPS / frames if frames else None

    def frames_sent(self, users: int) -> list[int]:
        """Empty if every user sent in every frame."""
        return list(self.sums[3 + users :, 1].tolist())
