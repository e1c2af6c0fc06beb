# SPDX-License-Identifier: GPL-3.0-or-later
"""Between SNR and Eb/N0, and the users' powers."""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import number
from ..scma_python import _cell_snr_db, codebook


def senders(cb: codebook) -> int:
    """The users that are not silent."""
    return int(cb.factor_graph.any(axis=0).sum())


def resource_power(cb: codebook) -> float:
    """The mean power on a resource, all users together. Over `noise_var` it is the SNR."""
    return cb.mean_energy * senders(cb) / cb.resources


def bits_per_resource(cb: codebook, rate: float) -> float:
    return rate * cb.bits * senders(cb) / cb.resources


def snr_over_ebn0_db(cb: codebook, rate: float) -> float:
    return 10 * math.log10(bits_per_resource(cb, rate))


def band_snr_db(cell_snr_db: float) -> float:
    """Over an OFDM link's whole sample rate, from the SNR at a data cell."""
    return cell_snr_db - _cell_snr_db(0)


def with_powers(cb: codebook, powers_db: Sequence[float]) -> codebook:
    """Each user so much stronger than in `cb`, and then all scaled to the old mean energy."""
    if len(powers_db) != cb.users:
        raise ValueError(f"powers has {len(powers_db)} values; it must have {cb.users}, one a user")
    amplitudes = np.array([10 ** (number("a power", db, -60, 60) / 20) for db in powers_db])
    scaled = codebook(cb.codewords * amplitudes[:, None, None])
    return codebook(scaled.codewords * math.sqrt(cb.mean_energy / scaled.mean_energy), cb.origin)
