# SPDX-License-Identifier: GPL-3.0-or-later
"""What every subcommand of `gr-scma` has in common."""

import re
from pathlib import Path

import pytest
from gnuradio.scma.cli.main import SUBCOMMANDS, main


def exit_status(*words):
    with pytest.raises(SystemExit) as ended:
        main(words)
    return ended.value.code


def test_the_version_is_the_projects(capsys):
    project = (Path(__file__).resolve().parents[2] / "pyproject.toml").read_text()
    version = re.search(r'^version = "(.*)"', project, re.M)[1]
    assert exit_status("--version") == 0
    assert capsys.readouterr().out == f"gr-scma {version}\n"


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_help_works_and_a_wrong_flag_gets_one_line(name, capsys):
    assert exit_status(name, "--help") == 0
    assert capsys.readouterr().out.startswith(f"usage: gr-scma {name}")
    assert exit_status(name, "--no-such-flag") == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
