# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates that a far and a near group of users can have together."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from .ofdma import ofdma_rates
from .plans import plan

Rates = NDArray[np.float64]  # rows of the far and the near group's bits a resource
_FAR_WEIGHTS = np.geomspace(1 / 60, 60, 121)


class RateRegion:
    """The users are parted at the widest gap in their SNRs. A group's weakest stands for it."""

    def __init__(self, snr_db: Sequence[float]) -> None:
        ordered = np.sort(snr_db)
        if ordered[0] == ordered[-1]:
            raise ValueError("the users have one SNR; for a near and a far group they must differ")
        self.far_db, self.near_db = ordered[0], ordered[np.diff(ordered).argmax() + 1]
        self.is_far = np.array(snr_db) < self.near_db
        self._snr_db = np.where(self.is_far, self.far_db, self.near_db).tolist()

    def by_group(self, rates: Sequence[float]) -> tuple[float, float]:
        return float(self.is_far @ rates), float(~self.is_far @ rates)

    def _weights(self) -> list[list[float]]:
        return [np.where(self.is_far, weight, 1).tolist() for weight in _FAR_WEIGHTS]

    def planned(self) -> Rates:
        found = set()
        for weights in self._weights():
            with suppress(ValueError):  # no link serves those
                found.add(self.by_group(plan(self._snr_db, weights).bits_per_resource))
        return np.array(sorted(found, key=lambda pair: (pair[0], -pair[1])))

    def ofdma(self) -> Rates:
        return np.array([self.by_group(ofdma_rates(self._snr_db, w)) for w in self._weights()])

    def capacity(self) -> Rates:
        """Of the Gaussian broadcast channel (Cover, 1972)."""
        far, near = 10 ** (self.far_db / 10), 10 ** (self.near_db / 10)
        share = (np.geomspace(1, 1 + near, 200) - 1) / near  # of the power, for the near group
        return np.log2([(1 + far) / (1 + share * far), 1 + share * near]).T
