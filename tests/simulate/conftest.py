# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys
import time

import pytest


@pytest.fixture
def start():
    """Starts Python programs, and ends those still running after the test."""
    started = []

    def start_one(*arguments, **options):
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return started[-1]

    yield start_one
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.02)

    return wait
