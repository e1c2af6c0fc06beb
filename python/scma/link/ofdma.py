# SPDX-License-Identifier: GPL-3.0-or-later
"""What SCMA has to beat: users on resources of their own, with Gray QAM and the NR LDPC code."""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import number
from ..design.qam import nr_qam
from .codes import ldpc_link

PAYLOAD_BITS = 1056
# The SNR in dB for a block error rate of 1e-2, by bits a resource: `bench/modes.py ofdma`.
NR_OFDMA: dict[str, dict[float, float]] = {
    "awgn": {
        0.1: -9.88, 0.25: -5.86, 0.5: -2.69, 0.75: -0.48, 1: 1.26, 1.25: 2.87, 1.5: 4.43,
        1.75: 5.41, 2: 6.47, 2.25: 7.49, 2.5: 8.52, 3: 10.58, 3.5: 12.43, 4: 14.17, 4.5: 15.78,
        5: 17.46, 6: 20.81, 7: 23.96,
    },
    "rayleigh": {0.75: 1.0, 1.5: 6.0, 2.25: 10.09, 3: 13.1, 4.5: 19.6},
}  # fmt: skip
# The most bits a resource at which QPSK, 16-QAM and 64-QAM do better than the next size.
_MOST_BITS = {"awgn": (1.35, 3.1, 5.1), "rayleigh": (1.2, 2.7, 4.6)}


def ofdma_link(bits: float, channel: str = "awgn") -> ldpc_link:
    """One user on one resource, with the receiver of a 5G handset."""
    number("bits a resource", bits, 0.05, 7.5)
    limits = _MOST_BITS["awgn" if channel == "awgn" else "rayleigh"]
    label_bits = 2 + 2 * sum(bits > limit for limit in limits)
    n = label_bits * math.ceil(PAYLOAD_BITS / bits - 1e-9)
    return ldpc_link(nr_qam(label_bits), n, PAYLOAD_BITS, "separate")


def ofdma_rates(snr_db: Sequence[float], weights: Sequence[float] | None = None) -> list[float]:
    """Each user's bits a resource under OFDMA, with the best split of time and power.

    The arguments are those of `plan`, and so are the block error rate and the channel, AWGN.
    """
    gains = 10 ** (np.array([number("each of snr_db", db, -100, 100) for db in snr_db]) / 10)
    shares = np.ones_like(gains) if weights is None else np.array(weights, float)
    if shares.shape != gains.shape or not len(gains) or not (shares > 0).all():
        raise ValueError("weights must be positive, with one for each of snr_db")
    table = NR_OFDMA["awgn"]
    bits = np.geomspace(min(table), max(table), 400)
    needed = 10 ** (np.interp(np.log(bits), np.log(list(table)), list(table.values())) / 10)
    # At each price of time in power, every user takes the rate at which its bits cost least.
    prices = np.geomspace(1e-4, 1e4, 400)[:, None, None]
    power = needed / gains[:, None]
    chosen = ((power + prices) / bits).argmin(axis=2)
    time = (shares / bits[chosen]).sum(axis=1)
    energy = (shares * needed[chosen] / gains / bits[chosen]).sum(axis=1)
    return list((shares / np.maximum(time, energy).min()).tolist())
