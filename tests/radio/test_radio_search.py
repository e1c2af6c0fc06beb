# SPDX-License-Identifier: GPL-3.0-or-later
"""`rx` with no flags: what it finds by itself, and what it says when it finds nothing."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.radio import search
from gnuradio.scma.radio.relay import Relay
from gnuradio.scma.radio.survey import Survey
from hypothesis import given
from hypothesis import strategies as st

RX = "rx --out got --json --from air.cf32"
TX = "tx --send 0=a.bin --code none --to air.cf32"
SIX_USERS = " ".join(f"--send {user}=a.bin" for user in range(1, 6))


def noise(count, level_db=-40, seed=0):
    parts = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) * np.float32(10 ** (level_db / 20) / 2**0.5)


def band(count, centre, width, level_db=-20):
    inside = np.abs((np.fft.fftfreq(count) - centre + 0.5) % 1 - 0.5) < width / 2
    shaped = np.fft.ifft(np.fft.fft(noise(count, level_db, seed=1)) * inside) / width**0.5
    return shaped.astype(np.complex64)


@pytest.mark.parametrize(
    ("codebook", "fft_size", "known"),
    [
        ("udcg-4x6-m4", 1024, ""),
        ("udcg-4x6-m8", 64, ""),
        ("qam-5x10-m4", 128, "--fft-size 128"),
        ("opt-4x6-m4-awgn", 256, "--codebook opt-4x6-m4-awgn"),
        ("gam-4x6-m4", 512, "--cp-len 100"),
    ],
)
def test_the_link_is_found(command, random_file, codebook, fft_size, known):
    data = random_file("a.bin", 1500)
    sent = command(f"{TX} --json --codebook {codebook} --fft-size {fft_size} {known}").result
    outcome = command(f"{RX} {known}")
    result = outcome.result
    assert (result["codebook"].split()[0], result["fft_size"]) == (codebook, fft_size)
    assert (result["samples"], result["frames"]) == (sent["samples"], sent["frames"])
    assert Path("got/user0.bin").read_bytes() == data and not outcome.err


def test_a_glance_finds_the_usual_link(command, recording, monkeypatch):
    monkeypatch.delattr(search.Search, "widen")
    monkeypatch.setattr(search, "POLL_SECONDS", np.inf)
    assert command(RX).status == 0 and Path("got/user0.bin").read_bytes() == recording


@pytest.mark.parametrize(("flags", "is_relayed"), [("", False), ("--record copy.cf32", True)])
def test_a_recording_that_needs_no_front_end_is_read_past_the_relay(
    command, random_file, monkeypatch, flags, is_relayed
):
    data, relayed, work = random_file("a.bin", 100_000), [], Relay.work
    sent = command("tx --send 0=a.bin --code none --to air.cs16 --json").result
    monkeypatch.setattr(Relay, "work", lambda *given: relayed.append(work(*given)) or relayed[-1])
    result = command(f"rx --out got --json --from air.cs16 {flags}").result
    assert Path("got/user0.bin").read_bytes() == data
    assert result["samples"] == sent["samples"]
    assert sum(relayed) == is_relayed * sent["samples"]


def test_every_codebook_of_the_catalogue_is_known_by_its_fingerprint():
    names = scma.codebook_names()
    assert [search.name_in_catalogue(scma.load_codebook(n).fingerprint) for n in names] == names


def test_a_recording_of_ours_gives_its_prefix(command, random_file):
    random_file("a.bin", 100)
    command("tx --send 0=a.bin --to x.sigmf --fft-size 256 --cp-len 9")
    assert command("rx --from x.sigmf").status == 0


def test_users_are_checked_against_the_codebook_that_is_found(command, random_file):
    random_file("a.bin", 100)
    command(f"{TX} --send 9=a.bin --codebook udcg-5x10-m4")
    assert command(f"{RX} --user 9").status == 0
    command(TX)
    outcome = command(f"{RX} --user 9")
    assert outcome.status == 2 and "--user is 9; it must be from 0 to 5" in outcome.err


def test_a_codebook_with_no_name_is_asked_for(command, random_file):
    random_file("a.bin", 100)
    scma.save_codebook(scma.codebook(1j * scma.load_codebook("udcg-4x6-m4").codewords), "own.json")
    command(f"{TX} --codebook own.json --fft-size 64")
    assert "give its file as --codebook" in command(RX).err
    assert command(f"{RX} --codebook own.json").status == 0


def test_a_long_wait_costs_neither_memory_nor_the_first_packet(command, random_file):
    data = random_file("a.bin", 30_000)
    command(f"{TX} --codebook udcg-4x6-m8 --fft-size 512")
    signal, quiet = Path("air.cf32").read_bytes(), 3 * search.HISTORY
    with open("air.cf32", "wb") as air:
        air.seek(8 * quiet)
        air.write(signal)
    tracemalloc.start()
    try:
        result = command(RX).result
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert Path("got/user0.bin").read_bytes() == data
    assert result["samples"] == quiet + len(signal) // 8 and peak < 2 * 8 * search.HISTORY


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(1, 40)), min_size=1), st.integers(0, 200))
def test_a_relay_gives_its_history_again_and_then_the_rest(steps, history):
    relay, count = Relay(2, history), 0
    for written, most in steps:
        samples = np.arange(count, count := count + written, dtype=np.complex64)
        relay.work([samples, -samples], [])
        relay.take(most)
    reached = relay.position
    relay.stop()
    relay.rewind()
    first, rest = relay.position, [relay.take(99)]
    while rest[-1].size:
        rest.append(relay.take(99))
    assert reached - history <= first <= max(0, reached - history + 40)
    np.testing.assert_array_equal(np.hstack(rest), np.outer([1, -1], np.arange(first, count)))


def seen_in(samples):
    survey = Survey(is_radio=False)
    for piece in np.array_split(samples, 7):
        survey.add(piece)
    return survey.seen()


@given(st.floats(-0.5, 0.5), st.floats(0.04, 0.78), st.floats(6, 40))
def test_a_burst_is_measured_wherever_it_lies(centre, width, snr_db):
    samples = noise(100_000, -20 - snr_db)
    samples[50_000:66_384] += band(16_384, centre, width)
    seen = seen_in(samples)
    assert seen.band.width == pytest.approx(width, abs=0.02) and not seen.clipped_share
    assert (seen.band.centre - centre + 0.5) % 1 - 0.5 == pytest.approx(0, abs=0.01)


@given(st.integers(1024, 80_000), st.integers(0, 999))
def test_noise_is_never_a_signal(count, seed):
    seen = seen_in(noise(count, seed=seed) + np.complex64(0.05))
    assert (seen.band, seen.tone, seen.clipped_share, seen.is_wild) == (None, None, 0, False)


N = 1 << 15
TUNED = "--sample-rate 1e6 --frequency 2.45e9"
CAPTURES = {
    "nothing": (lambda: noise(0), "", "no samples came"),
    "little": (lambda: noise(50), "", "only 50 samples came"),
    "zeros": (lambda: noise(N) * 0, "", "all zero"),
    "noise": (lambda: noise(N), "", "found: only noise, at -40 dBFS"),
    "filtered noise": (lambda: band(N, 0, 0.9) + noise(N, -70), "", "only noise, at -20"),
    "tone": (
        lambda: noise(N) + 0.1 * 1j ** np.arange(N),
        TUNED,
        "only noise and a tone 250 kHz above the centre",
    ),
    "clipping": (lambda: noise(N, 6).view("f4").clip(-1, 1), "", r"4\d% of .* are clipped"),
    "floats": (lambda: noise(N), "--format cs16", "only noise.* check --format"),
    "integers": (
        lambda: (noise(N).view("f4") * 2**15).astype("<i2").view("f4"),
        "",
        "integers read as floats",
    ),
    "narrow": (
        lambda: band(N, 0, 0.375) + noise(N),
        "",
        r"3[78]% of the sample rate wide lies at the centre; .* --link-rate, with .* --sample-rate",
    ),
    "off centre": (
        lambda: band(N, -0.2, 0.75) + noise(N),
        TUNED,
        r"75\d kHz wide lies (199|200) kHz below .*\(about 24498\d+\).* within 12% .* 49 ppm",
    ),
    "in place": (lambda: band(N, 0, 0.75) + noise(N), "", "as the link should; .* --cp-len"),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_it_says_what_it_saw(command, name):
    make, flags, words = CAPTURES[name]
    samples = make()
    samples.astype(np.complex64 if samples.dtype.kind == "c" else "f4").tofile("air.cf32")
    outcome = command(f"{RX} {flags}")
    assert outcome.status == 1 and re.search(words, outcome.err), outcome.err


def test_clipping_is_named_beside_the_packets_that_it_cost(command, random_file):
    random_file("a.bin", 1000)
    command(f"{TX} {SIX_USERS}")
    (8 * np.fromfile("air.cf32", "f4")).clip(-1, 1).tofile("air.cf32")
    assert re.search(r"failed its CRC.*\n.* are clipped", command(RX).err)
