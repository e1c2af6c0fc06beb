# SPDX-License-Identifier: GPL-3.0-or-later
"""Bad command lines and full disks: one line, exit 2, and nothing lost."""

import os
import socket
from pathlib import Path

import pytest

TX = "tx --send 0=a.bin --to air.cf32"
RX = "rx --from air.cf32 --out got"
FILE_LIMIT = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tx --send a.bin --to air.cf32", "USER=FILE"),
        (f"{TX} --send 6=a.bin", "a user from 0 to 5"),
        (f"{TX} --send 0=a.bin", "twice"),
        (f"{TX} --send 1=absent.bin", "absent.bin: No such file"),
        (f"{TX} --send 1=.", "Is a directory"),
        (f"{TX} --send 1=udp:70000", "a port from 0 to 65535"),
        (f"{TX} --send 1=air.cf32", "would replace air.cf32"),
        (f"{TX} --rate 2/3", "1/3, 1/2 or 3/4"),
        (f"{TX} --code none --rate 1/2", "only with --code polar"),
        (f"{TX} --packet-size 4065", "from 1 to 4064"),
        (f"{TX} --cp-len 33", "33"),
        (f"{TX} --snr nan", "--snr"),
        (f"{TX} --taps 0,0", "not all zero"),
        (f"{TX} --taps 1,x", "--taps is '1,x'"),
        (f"{TX} --gain 3", "only to a radio"),
        (f"{TX} --continuous", "must be a radio"),
        ("tx --send 0=a.bin --to air.dat", "without --format it must be FILE.cf32"),
        (f"{TX} --format mp3", "it must be cf32, cf64, cs16, cs8, cu8 or wav"),
        ("tx --send 0=a.bin --to x.wav --format cs8", "in a WAV file it must be cu8"),
        ("tx --send 0=a.bin --to x.sigmf --format wav", "for SigMF it must be another"),
        (f"{TX} --frequency 1e8 --link-frequency 1.01e8", "--sample-rate is missing"),
        (f"{RX} --sample-rate 1e6 --link-rate 2e6", "it must be from 1000 to 1333333.333"),
        (
            f"{RX} --sample-rate 2e6 --link-rate 1e6 --frequency 1e8 --link-frequency 1.01e8",
            "it must be from 99375000 to 100625000",
        ),
        (f"{RX} --format wav", "air.cf32: it does not start as a WAV file does"),
        (f"{RX} --from air.cf32", "twice"),
        (f"{RX} --user 10", "from 0 to 9"),
        ("tx --send 0=a.bin --to absent/air.cf32", "absent/air.cf32: No such file"),
        ("tx --send 0=a.bin --to zmq:", "zmq:PORT"),
        ("rx --from absent.cf32 --out got", "absent.cf32: No such file"),
        ("rx --from a.bin --out got", "FILE.cf32"),
        ("rx --from air.cf32 --out a.bin", "must be a folder"),
        (f"{RX} --user 6 --codebook udcg-4x6-m4", "from 0 to 5"),
        (f"{RX} --forward 0=b.bin", "udp:[HOST:]PORT"),
        (f"{RX} --forward 0=udp:0", "from 1 to 65535"),
        (f"{RX} --record air.cf32", "would replace"),
        (f"{RX} --record x.dat", "--record is 'x.dat'"),
    ],
)
def test_refusals(command, line, words):
    before = {"a.bin": b"data", "air.cf32": b"an earlier recording"}
    for name, data in before.items():
        Path(name).write_bytes(data)
    outcome = command(line)
    assert outcome.status == 2
    assert words in outcome.err and outcome.err.count("\n") == 1
    assert {name: Path(name).read_bytes() for name in os.listdir()} == before


@pytest.mark.parametrize(
    ("kind", "line"),
    [
        (socket.SOCK_DGRAM, "tx --send 0=udp:{} --to air.cf32"),
        (socket.SOCK_STREAM, "tx --send 0=a.bin --to zmq:{}"),
    ],
)
def test_a_port_in_use(command, kind, line):
    Path("a.bin").write_bytes(b"data")
    with socket.socket(socket.AF_INET, kind) as holder:
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        outcome = command(line.format(port))
    assert outcome.status == 2 and f":{port}: Address already in use" in outcome.err


def test_a_full_disk_at_the_sender(command, random_file):
    random_file("a.bin", 10**6)
    outcome = command("tx --send 0=a.bin --to /dev/full --interval 0")
    assert (outcome.status, outcome.err) == (
        2,
        "gr-scma tx: error: /dev/full: No space left on device\n",
    )


def test_a_recording_that_does_not_fit_leaves_the_old_one(spawn, recording):
    before = Path("air.cf32").read_bytes()
    outcome = spawn(TX, FILE_LIMIT.format(100_000)).finish()
    assert outcome.status == 2 and "air.cf32: File too large" in outcome.err
    assert Path("air.cf32").read_bytes() == before
    assert sorted(os.listdir()) == ["a.bin", "air.cf32"]


def test_the_receiver_keeps_what_fitted(spawn, recording):
    outcome = spawn(RX, FILE_LIMIT.format(4500)).finish()
    assert outcome.status == 2
    assert "lacks 6000 bytes: 4000-9999" in outcome.err
    assert outcome.err.endswith("got/user0.bin: File too large\n")
    assert Path("got/user0.bin").read_bytes() == recording[:4500]


def test_a_full_disk_under_record(command, recording):
    outcome = command(f"{RX} --record /dev/full")
    assert outcome.status == 2 and "/dev/full: No space left on device" in outcome.err
