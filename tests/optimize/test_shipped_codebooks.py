# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped opt-* codebooks."""

import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import build_parser

SYSTEMS = ("4x6-m4", "4x6-m8", "4x6-m16", "5x10-m4")
NAMES = [f"opt-{system}-{kind}" for system in SYSTEMS for kind in ("awgn", "fading")]


def test_the_catalogue_lists_all_eight():
    assert [name for name in scma.codebook_names() if name.startswith("opt-")] == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_each_records_a_repeatable_command_from_our_own_start(name):
    cb = scma.load_codebook(name)
    commands = [*cb.origin.get("earlier_commands", []), cb.origin["command"]]
    runs = [build_parser("optimize").parse_args(shlex.split(line)[1:]) for line in commands]
    assert f"-{cb.resources}x{cb.users}-m{cb.size}-" in name
    assert (runs[0].codebook, runs[0].size, runs[0].resources or 4) == (None, cb.size, cb.resources)
    assert all(run.steps and run.seconds is None for run in runs)
    assert not cb.origin["interrupted"]
    energies = (abs(cb.codewords) ** 2).sum(1).mean(1)
    np.testing.assert_allclose(energies if name.endswith("fading") else energies.mean(), 1)


@pytest.mark.parametrize("name", NAMES)
def test_each_has_the_ber_it_records(name):
    cb = scma.load_codebook(name)
    for channel, ebn0 in cb.origin["ebn0"].items():
        ber = scma.ber(cb, [ebn0], channel=channel, errors=40, workers=1)[0].ber[0]
        assert 0.4e-4 < ber < 2.5e-4


@pytest.mark.slow
def test_all_meet_their_targets():
    script = Path(__file__).resolve().parents[2] / "bench/codebooks.py"
    result = subprocess.run([sys.executable, script, "targets"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
