# SPDX-License-Identifier: GPL-3.0-or-later
"""Modes, plans, test frames, reports and antennas, through `gr-scma tx` and `gr-scma rx`."""

import csv
import signal
import socket
from pathlib import Path

import numpy as np
import pytest

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize(
    ("flags", "link"),
    [
        ("--mode 4.5", "mode 4.5"),
        ("--user-snr 4,4,16,16,16,16,9,9 --fft-size 256", "4 layers"),
        ("--code ldpc --rate 3/4 --shape", "ldpc 3/4"),
        ("--frame-version 1", "polar 1/2"),
    ],
)
def test_the_receiver_needs_no_flag(command, random_file, flags, link):
    data = random_file("a.bin", 5000)
    assert command(f"tx --send 5=a.bin --to air.cf32 --snr 20 {flags}").status == 0
    outcome = command("rx --from air.cf32 --out got --threads 2 --json")
    assert (outcome.status, outcome.result["link"]) == (0, link)
    assert Path("got/user5.bin").read_bytes() == data


def test_test_runs_are_counted_kept_and_plotted(command):
    results = []
    for snr, more in (9.5, "--code none"), (12, "--code none"), (9, "--user-snr 3,9,9,9,9,9,9"):
        assert command(f"tx --test 6 --to =air.cf32 --snr {snr} {more}").status == 0
        outcome = command("rx --from =air.cf32 --csv runs.csv --json")
        assert outcome.status == 0
        results.append(outcome.result)
    assert results[0]["test_bits"] == [6 * 8192] * 6
    assert 0 < sum(results[1]["test_bit_errors"]) < sum(results[0]["test_bit_errors"]) / 2
    with open("runs.csv") as stream:
        rows = list(csv.DictReader(stream))
    assert [int(row["bit_errors"]) for row in rows] == [sum(r["test_bit_errors"]) for r in results]
    assert [bool(row["user6_bits"]) for row in rows] == [False, False, True]
    assert rows[0]["source"] == "'=air.cf32"
    outcome = command("plot runs.csv --out runs.svg")
    assert (outcome.status, "4 layers cannot be simulated" in outcome.err) == (0, True)
    assert "uncoded, simulated" in Path("runs.svg").read_text()
    assert "raw BER" in command("rx --from =air.cf32").out


@pytest.mark.parametrize("content", [b"a,b\n1,2\n", b"\xff\xfe\0", b"version\n"])
def test_another_file_is_not_taken_for_runs(command, recording, content):
    Path("mine.csv").write_bytes(content)
    for line in "rx --from air.cf32 --csv mine.csv", "plot mine.csv --out a.png":
        outcome = command(line)
        assert (outcome.status, "not a CSV of test runs" in outcome.err) == (2, True)
    assert Path("mine.csv").read_bytes() == content


def test_runs_of_version_1_are_still_plotted(command):
    assert command("plot --out a.svg", SAMPLES / "runs-v1.csv").status == 0
    assert "user 5" in Path("a.svg").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_runs_that_a_spreadsheet_saved_take_one_more(command, encoding):
    text = (SAMPLES / "runs-v1.csv").read_text().replace(",", ";").replace(".", ",")
    Path("runs.csv").write_text(text.replace("version", "Version") + ";;;\n", encoding)
    Path("empty.csv").touch()
    command("tx --test 1 --to air.cf32 --snr 3")
    for name, rows in ("runs.csv", 3), ("empty.csv", 1):
        assert command(f"rx --from air.cf32 --csv {name}").status == 0
        assert len(Path(name).read_text().splitlines()) == 1 + rows
        assert command(f"plot {name} --raw --out a.png").status == 0


def test_two_files_are_two_antennas(command):
    for name, seed in ("left", 1), ("right", 2):
        command(f"tx --test 5 --mode 1.5 --to {name}.cf32 --snr 1 --seed {seed}")
    both = command("rx --from left.cf32 --from right.cf32 --json --channel-log h.csv").result
    assert both["antenna_snr_db"] == pytest.approx([1, 1], abs=0.5)
    assert both["test_bit_errors"] == [0] * 6
    assert min(command("rx --from left.cf32 --json").result["test_bit_errors"]) > 0
    log = np.genfromtxt("h.csv", delimiter=",", names=True)
    assert len(log) == 5 * 2 * 96
    sample = np.genfromtxt(SAMPLES / "channel-log-v1.csv", delimiter=",", names=True)
    assert log.dtype.names == sample.dtype.names
    assert (set(log["antenna"]), set(log["frame"])) == ({0, 1}, set(range(5)))


def test_a_receiver_reports_its_snr(command):
    command("tx --test 2 --mode 1.5 --to air.cf32 --snr 10")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        command(f"rx --from air.cf32 --user 3 --report udp:{listener.getsockname()[1]}")
        *words, snr_db = listener.recv(100).split()
    assert (words, float(snr_db)) == ([b"scma-snr", b"1", b"3"], pytest.approx(11.25, abs=0.5))


def test_the_transmitter_takes_reports_over_udp(spawn):
    tx = spawn("tx --test 0 --reports udp:0 --to /dev/null --format cf32 --json --interval 0.05")
    address = "127.0.0.1", tx.port()
    tx.until(lambda now: now["link"] == "mode 0.75")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:

        def is_fast(now):
            for user in range(6):
                sender.sendto(b"scma-snr 1 %d 17" % user, address)
            return sum(now["bits_per_resource"]) >= 4.5

        tx.until(is_fast)
        sender.sendto(b"nonsense", address)
    tx.until(lambda now: now["link"] == "mode 0.75" and now["malformed"] == 1)
    assert tx.finish(signal.SIGINT).status == 0


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--mode 2", "0.75, 1.5"),
        ("--mode 3 --code polar", "has its own"),
        ("--mode 3 --user-snr 4,4", "not allowed with"),
        ("--user-snr -5,9", "header reaches"),
        ("--margin 2", "applies only"),
        ("--reports 5000", "udp:"),
        ("--frame-version 1", "must be 2"),
    ],
)
def test_flags_that_do_not_fit_are_refused(command, flags, reason):
    outcome = command(f"tx --test 1 --to air.cf32 {flags}")
    assert (outcome.status, reason in outcome.err) == (2, True)
    assert not Path("air.cf32").exists()
