# SPDX-License-Identifier: GPL-3.0-or-later
"""Extreme levels, bad samples, bad arguments, and independence between codewords."""

import threading

import numpy as np
import pytest
from gnuradio import scma
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from plain_mpa import plain_detect, transmit

all_algorithms = pytest.mark.parametrize("algorithm", ["exact", "max-log", "fast", "ep"])
algorithms = pytest.mark.parametrize("algorithm", ["exact", "max-log", "fast"])
names = pytest.mark.parametrize("name", ["udcg-4x6-m4", "udcg-4x6-m8"])
CB = scma.load_codebook("udcg-4x6-m4")


@algorithms
@names
@pytest.mark.parametrize("stated", [1, 1e-3, 0])
def test_finite_and_without_floor_from_minus_10_to_60_db(name, algorithm, stated):
    cb = scma.load_codebook(name)
    for ebn0_db in range(-10, 61, 10):
        bits, y, noise_var, _ = transmit(cb, 300, ebn0_db)
        llr = scma.detect(cb, y, noise_var * stated, algorithm=algorithm)
        assert np.all(abs(llr) <= 50)
        if ebn0_db >= 30:
            assert np.array_equal(llr > 0, bits)


@algorithms
def test_variance_stated_30_db_too_low_costs_little(simd_target, algorithm):
    bits, y, noise_var, _ = transmit(CB, 3000, 9)
    right = (scma.detect(CB, y, noise_var, algorithm="exact") > 0) != bits
    low = (scma.detect(CB, y, noise_var / 1000, algorithm=algorithm) > 0) != bits
    assert 0 < low.sum() < 1.5 * right.sum()


@algorithms
@names
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf), 1e30])
@pytest.mark.parametrize("where", ["y", "h"])
def test_bad_value_erases_one_resource_of_one_codeword(simd_target, name, algorithm, bad, where):
    cb = scma.load_codebook(name)
    _, y, noise_var, h = transmit(cb, 21, 20, "rayleigh")
    clean = scma.detect(cb, y, noise_var, h, algorithm=algorithm)
    faded = h.copy()
    faded[5, 2] = 0
    erased = scma.detect(cb, y, noise_var, faded, algorithm=algorithm)
    {"y": y, "h": h}[where][5, 2] = bad
    llr = scma.detect(cb, y, noise_var, h, algorithm=algorithm)
    assert np.array_equal(np.delete(llr, 5, 0), np.delete(clean, 5, 0))
    assert np.array_equal(llr[5], erased[5])


@pytest.mark.parametrize("channel", ["rayleigh", "rayleigh-uplink"])
def test_zero_gains_agree_with_numpy(simd_target, channel):
    _, y, noise_var, h = transmit(CB, 20, 6, channel)
    h[::2, 1] = 0
    h[3] = 0
    llr = scma.detect(CB, y, noise_var, h, algorithm="exact")
    expected = plain_detect(CB.codewords, y, noise_var, h).clip(-12, 12)
    np.testing.assert_allclose(llr.clip(-12, 12), expected, atol=0.02)


@algorithms
@names
@pytest.mark.parametrize("level", [1e-9, 1e9])
def test_level_does_not_matter(name, algorithm, level):
    cb = scma.load_codebook(name)
    bits, y, noise_var, h = transmit(cb, 200, 45, "rayleigh")
    llr = scma.detect(cb, y * level, noise_var * level**2, h * level, algorithm=algorithm)
    assert np.array_equal(llr > 0, bits)


@all_algorithms
@names
@given(
    y=arrays(np.float32, (5, 8), elements=st.floats(width=32)),
    h=st.none() | arrays(np.float32, (5, 8), elements=st.floats(width=32)),
    noise_var=st.floats(min_value=0, width=32),
)
def test_any_floats_give_bounded_llrs(name, algorithm, y, h, noise_var):
    gains = None if h is None else h.view(np.complex64)
    cb = scma.load_codebook(name)
    llr = scma.detect(cb, y.view(np.complex64), noise_var, gains, algorithm=algorithm)
    assert np.all(abs(llr) <= 50)


@all_algorithms
@names
def test_result_does_not_depend_on_neighbours_or_threads(simd_target, name, algorithm):
    cb = scma.load_codebook(name)
    _, y, noise_var, h = transmit(cb, 700, 7 * cb.bits, "rayleigh")
    noise_var = noise_var * np.random.default_rng(3).choice([1, 1, 0.01], len(y))

    def detect(rows, **options):
        return scma.detect(cb, y[rows], noise_var[rows], h[rows], algorithm=algorithm, **options)

    whole = detect(slice(None))
    assert np.array_equal(detect(slice(None), threads=3), whole)
    for count in (0, 1, 7, 9, 300):
        rows = np.random.default_rng(count).permutation(len(y))[:count]
        assert np.array_equal(detect(rows), whole[rows])


def test_detect_releases_the_interpreter():
    _, y, noise_var, _ = transmit(CB, 3000, 0)
    worker = threading.Thread(target=scma.detect, args=(CB, y, noise_var, None, 1000, "exact"))
    turns = 0
    worker.start()
    while worker.is_alive():
        worker.join(0.001)
        turns += 1
    assert turns > 3


def test_one_set_of_gains_serves_every_codeword():
    _, y, noise_var, h = transmit(CB, 4, 10, "rayleigh")
    repeated = scma.detect(CB, y, noise_var, np.tile(h[0], (4, 1)))
    assert np.array_equal(scma.detect(CB, y, noise_var, h[0]), repeated)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.zeros((3, 5))}, r"y has shape \(3, 5\); it must be \(N, 4\)"),
        ({"y": [["a"] * 4]}, "y holds <U1"),
        ({"noise_var": -1}, "noise_var is -1"),
        ({"noise_var": np.nan}, "noise_var is nan"),
        ({"noise_var": 1j}, "noise_var holds complex128"),
        ({"noise_var": [1, 2]}, r"noise_var has shape \(2,\)"),
        ({"h": np.ones((3, 4, 6))}, r"h has shape \(3, 4, 6\)"),
        ({"iterations": 0}, "iterations is 0"),
        ({"iterations": 1001}, "iterations is 1001"),
        ({"iterations": 2.5}, "iterations is 2.5"),
        ({"iterations": 10**30}, "iterations is 1000"),
        ({"algorithm": "best"}, "algorithm is 'best'"),
        ({"algorithm": None}, "algorithm is 'None'"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_argument_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        scma.detect(**{"cb": CB, "y": np.zeros((3, 4)), "noise_var": 1, **change})
