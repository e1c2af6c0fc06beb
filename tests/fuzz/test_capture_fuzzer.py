# SPDX-License-Identifier: GPL-3.0-or-later
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("atheris"), reason="atheris is not installed")
def test_no_input_crashes_a_capture_reader(tmp_path):
    fuzzer = Path(__file__).with_name("capture_fuzzer.py")
    command = [sys.executable, fuzzer, "corpus", "-runs=10000", "-seed=1"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout + run.stderr[-3000:]
    seeded, *_, final = map(int, re.findall(r"cov: (\d+)", run.stderr))
    assert final > seeded > 150
