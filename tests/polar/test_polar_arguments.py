# SPDX-License-Identifier: GPL-3.0-or-later
"""What polar_link refuses, and the memory it takes."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio import scma

CS1 = scma.load_codebook("ocb-4x6-m4")
LINK = scma.polar_link(CS1)
Y = np.zeros((2, 128, 4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 32}, "n is 32; it must be 64, 128, 256, 512, 1024 or 2048"),
        ({"n": 4096}, "n is 4096; it must be 64"),
        ({"n": 200}, "n is 200; it must be 64"),
        ({"n": -(2**31) + 1}, "it must be 64"),
        ({"n": 2**70}, "n is 1180591620717411303424; it must be"),
        ({"n": 256.0}, "n is 256.0; it must be an integer"),
        ({"k": 0}, "k is 0; with n = 256 and crc = 16 it must be from 1 to 240"),
        ({"k": 241}, "k is 241; .* from 1 to 240"),
        ({"crc": 32}, r"crc is 32; it must be 0 \(none\), 8, 11, 16 or 24"),
        ({"crc": True}, "crc is True; it must be an integer"),
        ({"receiver": "scl"}, "receiver is 'scl'; it must be 'best', 'jidd' or 'separate'"),
        ({"receiver": None}, "receiver is None; it must be 'best'"),
        ({"cb": "ocb-4x6-m4"}, "cb is of type str; it must be a codebook"),
    ],
)
def test_link_that_cannot_work_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        scma.polar_link(**{"cb": CS1} | options)


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        (np.zeros((6, 128), int), r"bits has shape \(6, 128\); it must be \(frames, 6, 128\)"),
        (np.zeros((1, 6, 127), int), r"bits has shape \(1, 6, 127\)"),
        (np.full((1, 6, 128), 256), "bits holds 256; each must be 0 or 1"),
        (np.full((1, 6, 128), -1), "bits holds -1"),
        (np.zeros((1, 6, 128)), "bits holds float64"),
    ],
)
def test_bad_bits_are_refused(bits, message):
    for method in (LINK.encode, LINK.symbols):
        with pytest.raises(ValueError, match=message):
            method(bits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": Y[0]}, r"y has shape \(128, 4\); it must be \(frames, 128, 4\)"),
        ({"y": Y.astype(str)}, "y holds <U"),
        ({"noise_var": -1}, "noise_var is -1; it must be 0 or more"),
        ({"noise_var": np.nan}, "noise_var is nan"),
        ({"noise_var": np.ones(128)}, r"noise_var has shape \(128,\); .* \(2,\), \(2, 128\)"),
        ({"h": Y[0]}, r"h has shape \(128, 4\); .* \(2, 128, 6, 4\) for the uplink"),
        ({"iterations": 0}, "iterations is 0; it must be from 1 to 1000"),
        ({"iterations": 1001}, "iterations is 1001"),
        ({"iterations": 2**40}, "iterations is 1099511627776; it must be from 1 to 1000"),
        ({"threads": 0}, "threads is 0; it must be from 1 to 256"),
        ({"absent": [6]}, "absent holds 6; it must be a list of users from 0 to 5"),
        ({"absent": [True]}, "absent holds True"),
        ({"absent": 3}, "absent is 3; it must be a list"),
    ],
)
def test_bad_call_is_refused_and_the_link_still_works(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        LINK.decode(**{"y": Y, "noise_var": 1} | options)
    bits = np.ones((1, 6, 128), bool)
    assert np.array_equal(LINK.decode(LINK.encode(bits), 0), bits)


def test_no_frames_give_no_bits():
    x = LINK.encode(np.zeros((0, 6, 128), int))
    assert x.shape == (0, 128, 4)
    assert LINK.decode(x, 1, np.ones(4), threads=2).shape == (0, 6, 128)


MEMORY_PROBE = """
import resource, numpy as np
from gnuradio import scma
link = scma.polar_link(scma.load_codebook("ocb-4x6-m4"))
y = np.tile(link.encode(np.ones((1, 6, 128), int)), (10_000, 1, 1))
for frames in (10, 10_000):
    link.decode(y[:frames], 0.02)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def test_memory_grows_by_the_output_alone():
    printed = subprocess.check_output([sys.executable, "-c", MEMORY_PROBE], timeout=300)
    few, many = map(int, printed.split())
    assert many - few < 10_000 * 6 * 129 / 1024 + 3000  # KiB
