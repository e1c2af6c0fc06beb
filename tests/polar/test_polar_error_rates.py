# SPDX-License-Identifier: GPL-3.0-or-later
"""Quick versions of bench/polar_error_rates.py."""

import numpy as np
import pytest
from gnuradio import scma
from plain_polar import send


def ber(frames, ebn0_db, iterations=5, name="ocb-4x6-m4", channel="awgn", **options):
    link = scma.polar_link(scma.load_codebook(name), **options)
    errors = []
    for seed, first in enumerate(range(0, frames, 1000)):
        bits, received = send(link, min(1000, frames - first), ebn0_db, channel, seed=seed)
        errors.append((link.decode(*received, iterations) != bits).sum())
    return np.sum(errors) / (frames * link.cb.users * link.k)


@pytest.mark.parametrize(
    ("ebn0_db", "published", "frames"), [(2, 0.303, 300), (3, 3.27e-2, 1000), (4, 3.61e-4, 6000)]
)
def test_jidd_is_within_a_fifth_of_a_db_of_the_published_curve(ebn0_db, published, frames):
    below, above = (ber(frames, ebn0_db + step, crc=0, receiver="jidd") for step in (-0.2, 0.2))
    assert below > published > above


@pytest.mark.parametrize(("ebn0_db", "iterations"), [(4.0, 5), (3.5, 10)])
def test_default_reaches_its_target(ebn0_db, iterations):
    assert ber(5000, ebn0_db, iterations) < 3.6e-4


def test_receivers_rank_alike_on_every_target(simd_target):
    best, jidd, separate = (ber(150, 3.25, receiver=name) for name in ("best", "jidd", "separate"))
    assert best < 0.015
    assert 2 * best < jidd < separate / 2


CLEAR_OF_ERRORS = [
    ("udcg-4x6-m4", "awgn", 6.5),
    ("udcg-4x6-m4", "rayleigh", 8.5),
    ("udcg-4x6-m8", "awgn", 11.5),
    ("udcg-4x6-m8", "rayleigh", 14.5),
    ("udcg-4x6-m16", "awgn", 17),
    ("udcg-4x6-m16", "rayleigh", 20),
]


@pytest.mark.parametrize("frames", [100, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "channel", "ebn0_db"), CLEAR_OF_ERRORS)
def test_no_floor(name, channel, ebn0_db, frames):
    assert ber(frames, ebn0_db, 10, name, channel) < 1e-6


def test_short_crc_gives_no_floor():
    """One wrong guess in 256 passes this CRC, and a frame makes several."""
    assert ber(4000, 4.5, 10, crc=8) < 1e-6
