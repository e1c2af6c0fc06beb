# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal
import socket
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest
from gnuradio import scma
from waiting import wait_until

pytestmark = pytest.mark.skipif(not find_spec("distributed"), reason="needs dask.distributed")


@pytest.fixture
def launch(start, tmp_path):
    def launch_one(*words, **settings):
        settings = {f"DASK_{name}": value for name, value in settings.items()}
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)} | settings
        program = Path(__file__).with_name("loopback_dask.py")
        with open(tmp_path / f"{words[0]}.log", "a") as log:
            return start(
                program, *words, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
            )

    return launch_one


def address_of(node):
    address = node.stdout.readline().strip()
    assert address.startswith("tcp://127.0.0.1:")
    return address


def ber_on(address, out, max_bits):
    words = f"gr-scma ber --ebn0 8 11 --errors 1e5 --max-bits {max_bits} --scheduler {address}"
    return *words.split(), "--out", out


def test_a_cluster_that_loses_a_worker_gives_the_local_counts(launch, tmp_path):
    out, checkpoint = tmp_path / "a.json", tmp_path / "a.json.checkpoint"
    scheduler = launch("scheduler")
    address = address_of(scheduler)
    doomed, survivor = launch("worker", address), launch("worker", address)
    assert address_of(doomed) != address_of(survivor)

    def saved():
        return checkpoint.read_bytes().count(b"\n") if checkpoint.exists() else 0

    # A frozen worker holds on to its batches, so the run cannot end before the kill.
    doomed.send_signal(signal.SIGSTOP)
    client = launch(*ber_on(address, out, 1e7))
    wait_until(lambda: saved() > 5 or client.poll() is not None)
    assert client.poll() is None
    doomed.kill()
    assert client.wait(300) == 0
    local = scma.ber("udcg-4x6-m4", [8, 11], errors=1e5, max_bits=1e7, workers=1)
    assert scma.load_sweep(out) == local

    client = launch(*ber_on(address, out, 1e15))
    wait_until(lambda: saved() > 5 or client.poll() is not None)
    scheduler.kill()
    assert client.wait(300) == 2
    log = (tmp_path / "gr-scma.log").read_text()
    assert "lost its scheduler" in log.splitlines()[-1] and "Traceback" not in log
    assert saved() > 5


def test_an_absent_scheduler_is_named(launch, tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        words = ber_on(address, tmp_path / "a.json", 1e4)
        assert launch(*words, DISTRIBUTED__COMM__TIMEOUTS__CONNECT="1s").wait(300) == 2
    (line,) = (tmp_path / "gr-scma.log").read_text().splitlines()
    assert f"scheduler is '{address}'; it must be the address of a running Dask" in line
