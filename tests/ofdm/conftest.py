# SPDX-License-Identifier: GPL-3.0-or-later
import sys
from pathlib import Path

import pytest
from gnuradio import scma

# The tests are quick versions of the measurements in bench/, and share their channels.
ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "bench"), str(ROOT / "tests" / "grc")]


@pytest.fixture(scope="session")
def cb():
    return scma.load_codebook("udcg-4x6-m4")
