# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys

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
