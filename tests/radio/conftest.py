# SPDX-License-Identifier: GPL-3.0-or-later
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from gnuradio.scma.cli.main import main

PATIENCE = 300  # seconds; the machine may be loaded
_START = "import sys; from gnuradio.scma.cli.main import main; {}; sys.exit(main())"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def result(self):
        return json.loads(self.out.splitlines()[-1])


class Process:
    """gr-scma in a process of its own, for signals, limits and two ends at once."""

    def __init__(self, line, prepare, **options):
        self.popen = subprocess.Popen(
            [sys.executable, "-c", _START.format(prepare), *line.split()],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0, **options},
        )

    def port(self):
        """The port that its next note names."""
        note = self.popen.stderr.readline().decode()
        assert "127.0.0.1:" in note, note
        return int(note.split("127.0.0.1:")[1].split(";")[0])

    def until(self, holds):
        """The first live statistics that satisfy `holds`."""
        for line in self.popen.stdout:
            statistics = json.loads(line)
            assert statistics["seconds"] < PATIENCE
            if holds(statistics):
                return statistics
        raise AssertionError(self.popen.stderr.read().decode())

    def finish(self, signal=None):
        if signal:
            self.popen.send_signal(signal)
        out, err = self.popen.communicate(timeout=PATIENCE)
        return Outcome(self.popen.returncode, (out or b"").decode(), err.decode())


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capfd):
    """Runs a command line in this process."""

    def run(line, *words):
        capfd.readouterr()
        try:
            status = main([*line.split(), *map(str, words)])
        except SystemExit as leaving:
            status = leaving.code
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def spawn():
    started = []

    def start(line, prepare="pass", **options):
        started.append(Process(line, prepare, **options))
        return started[-1]

    yield start
    for process in started:
        process.popen.kill()
        process.popen.wait()


@pytest.fixture
def random_file():
    rng = np.random.default_rng(0)

    def write(name, size):
        Path(name).write_bytes(data := rng.bytes(size))
        return data

    return write


@pytest.fixture
def recording(command, random_file):
    """Writes air.cf32, in which user 0 gets ten packets in ten frames. Returns their bytes."""
    data = random_file("a.bin", 10_000)
    assert command("tx --send 0=a.bin --to air.cf32 --code none").status == 0
    return data
