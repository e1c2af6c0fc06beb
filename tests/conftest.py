# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import pytest
from gnuradio.scma import scma_python
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def floating_point_mode_is_kept():
    """A test that leaves flush-to-zero set would fail some later one in its place."""
    yield
    smallest = np.array([1], np.uint32).view(np.float32)
    assert (smallest + smallest).view(np.uint32)[0] == 2, "denormal numbers are now flushed"


@pytest.fixture(scope="session")
def shared():
    """A folder beside the checkout with other authors' files, which we may not ship."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture(params=scma_python._simd_targets())
def simd_target(request):
    """Run a test on each instruction set this CPU has, and on the portable code."""
    scma_python._use_simd_target(request.param)
    yield request.param
    scma_python._use_simd_target("")
