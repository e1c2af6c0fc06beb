# SPDX-License-Identifier: GPL-3.0-or-later
"""Waiting for another thread or process, in every kind of test."""

import time

PATIENCE = 300  # seconds


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)
