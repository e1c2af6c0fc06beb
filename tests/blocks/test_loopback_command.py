# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-scma loopback`."""

import json
import resource
import signal
import subprocess

import numpy as np
import pytest
from block_rigs import PATIENCE, gaussian
from gnuradio import scma
from gnuradio.scma.cli.main import main
from waiting import wait_until


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def loopback(capsys):
    def result_of(flags):
        assert main(["loopback", "--json", *flags.split()]) == 0
        return json.loads(capsys.readouterr().out)

    return result_of


def test_it_runs_with_no_arguments(capsys):
    assert main(["loopback"]) == 0
    text = capsys.readouterr().out
    rows = [line.split() for line in text.splitlines()[4:11]]
    assert [row[0] for row in rows] == [*"012345", "all"]
    assert all(0 < float(row[3]) < 2e-3 for row in rows)
    assert "Mbit/s" in text
    assert scma.simd_target() in text


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "rayleigh-uplink", "rician"])
def test_ber_agrees_with_the_array_functions(loopback, channel):
    cb, count = scma.load_codebook("udcg-4x6-m4"), 40_000
    noise_var = scma.noise_variance(cb, 7)
    symbols = np.random.default_rng(0).integers(0, 4, (count, 6))
    h = np.ones((count, 6, 4), np.complex64)
    if channel != "awgn":
        h *= gaussian((count, 6 if channel == "rayleigh-uplink" else 1, 4), 1)
    if channel == "rician":
        h = 0.8**0.5 + 0.2**0.5 * h
    y = (h * cb.codewords[np.arange(6), :, symbols]).sum(axis=1)
    llr = scma.detect(cb, y + gaussian(y.shape, 2, noise_var), noise_var, h)
    expected = np.mean((llr > 0) != (symbols[..., None] >> [1, 0] & 1))
    result = loopback(f"--channel {channel} --ebn0 7 --bits {2 * count}")
    assert result["ber"] == pytest.approx(expected, rel=0.1)


def test_the_seed_decides_the_result(loopback):
    first, again, other = (loopback(f"--ebn0 5 --bits 1e5 --seed {n}")["users"] for n in (0, 0, 1))
    assert first == again != other


def test_polar_ber_agrees_with_the_array_link(loopback):
    cb = scma.load_codebook("udcg-4x6-m4")
    link = scma.polar_link(cb)
    noise_var = scma.noise_variance(cb, 2.5, link.rate)
    bits = np.random.default_rng(0).integers(0, 2, (200, cb.users, link.k))
    x = link.encode(bits)
    expected = np.mean(
        link.decode(x + gaussian(x.shape, 1, noise_var), noise_var, iterations=10) != bits
    )
    assert expected > 0.01
    result = loopback(f"--code polar --ebn0 2.5 --bits {200 * link.k}")
    assert result["ber"] == pytest.approx(expected, rel=0.35)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "rayleigh-uplink"])
def test_the_polar_code_removes_the_errors(loopback, channel):
    flags = f"--channel {channel} --ebn0 9 --bits 10001"
    assert loopback(f"{flags} --code polar")["ber"] == 0
    assert loopback(flags)["ber"] > 1e-3


@pytest.mark.parametrize("code", ["none", "polar --rate 3/4 --n 64 --crc 8"])
def test_files_of_unequal_length_arrive(loopback, tmp_path, code):
    contents = {0: np.random.default_rng(0).bytes(5000), 3: b"x", 5: b""}
    for user, data in contents.items():
        (tmp_path / f"a={user}").write_bytes(data)
    sends = " ".join(f"--send {user}=a={user}" for user in contents)
    result = loopback(f"--codebook udcg-4x6-m8 --ebn0 inf --code {code} {sends} --out got")
    assert (result["ber"], result["ebn0_db"]) == (0, None)
    received = {path.name: path.read_bytes() for path in (tmp_path / "got").iterdir()}
    assert received == {f"user{user}.bin": data for user, data in contents.items()}


def test_a_silent_user_is_left_out(loopback):
    values = scma.udcg().codewords * (np.arange(6) != 2)[:, None, None]
    scma.save_codebook(scma.codebook(values), "five.npy")
    result = loopback("--codebook five.npy --ebn0 30 --bits 1000")
    assert [row["user"] for row in result["users"]] == [0, 1, 3, 4, 5]
    assert result["ber"] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--codebook nothing", "nothing"),
        ("--ebn0 nan", "is nan"),
        ("--bits 0", "bits is 0"),
        ("--bits 8 --send 0=user0.bin", "bits is 8.0; it must be a whole number from 32"),
        ("--iterations 0", "iterations is 0"),
        ("--threads 99999999999", "threads is 99999999999"),
        ("--send 6=user0.bin", "a user from 0 to 5"),
        ("--send user0.bin", "USER=FILE"),
        ("--send 0=missing", "missing: No such file"),
        ("--send 0=.", "regular file"),
        ("--send 0=user0.bin --send 0=user0.bin", "user 0 twice"),
        ("--send 0=user0.bin --out .", "which is being sent"),
        ("--rate 1/2", "only with code 'polar'"),
        ("--code polar --n 100", "n is 100"),
        ("--code polar --threads 2", "threads is 2"),
        ("--out got", "only with --send"),
    ],
)
def test_bad_input_gets_one_line(flags, message, capsys, tmp_path):
    (tmp_path / "user0.bin").write_bytes(b"kept")
    assert main(["loopback", *flags.split()]) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert message in output.err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"kept"]


def test_a_full_disk_leaves_no_file(tmp_path):
    # The limit must leave room for GNU Radio's buffers, which are files too.
    limit = 3 << 20
    (tmp_path / "big").write_bytes(bytes(limit + 100_000))
    scma.save_codebook(scma.codebook([[np.exp(2j * np.pi * np.arange(16) / 16)]]), "one.json")
    done = subprocess.run(
        [
            "gr-scma",
            "loopback",
            "--codebook",
            "one.json",
            "--iterations",
            "1",
            "--send",
            "0=big",
            "--out",
            "got",
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 2
    assert "user0.bin: File too large" in done.stderr
    assert not list((tmp_path / "got").iterdir())


def test_ctrl_c_leaves_no_file(tmp_path):
    (tmp_path / "a").write_bytes(bytes(100_000))
    command = ["gr-scma", "loopback", "--bits", "1e12", "--send", "0=a", "--out", "got"]
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            wait_until(lambda: any(path.stat().st_size for path in tmp_path.glob("got/.*")))
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 130
        finally:
            process.kill()
    assert not list((tmp_path / "got").iterdir())
