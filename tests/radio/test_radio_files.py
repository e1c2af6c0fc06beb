# SPDX-License-Identifier: GPL-3.0-or-later
"""Files from `gr-scma tx` to `gr-scma rx`, through recordings."""

import json
import os
import struct
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, scma
from gnuradio.scma.radio import receiver, transfers
from gnuradio.scma.radio.coverage import Coverage
from hypothesis import given, settings
from hypothesis import strategies as st

SAMPLES = Path(__file__).parents[1] / "samples"
RX = "rx --from air.cf32 --out got --json"


def got(user):
    return Path(f"got/user{user}.bin").read_bytes()


def packet(data, position, total, *, kind=0, number=0, users=1, version=1):
    """As docs/formats.md defines it."""
    return b"SC" + struct.pack(">BBIQQQ", version, kind, number, users, position, total) + data


def record(*packets):
    tx, top = scma.downlink_tx(scma.load_codebook("udcg-4x6-m4"), "none"), gr.top_block()
    for user, each in packets:
        tx.send(user, each)
    tx.finish()
    top.connect(tx, sink := blocks.file_sink(gr.sizeof_gr_complex, "air.cf32"))
    top.run()
    sink.close()


def blank_frames(*numbers, of):
    frames = np.fromfile("air.cf32", np.complex64).reshape(of, -1)
    frames[list(numbers)] = 0
    frames.tofile("air.cf32")


@pytest.mark.parametrize(
    ("both", "sender"),
    [
        ("", ""),
        ("", "--code none --packet-size 4064"),
        ("--codebook udcg-4x6-m8 --fft-size 64 --cp-len 16", "--rate 3/4 --packet-size 77"),
    ],
)
def test_files_arrive(command, random_file, both, sender):
    sizes = {0: 9001, 1: 0, 3: 1, 5: 2000}
    sent = {user: random_file(f"{user}.bin", size) for user, size in sizes.items()}
    sends = " ".join(f"--send {user}={user}.bin" for user in sent)
    assert command(f"tx {sends} --to air.cf32 {both} {sender}").status == 0
    outcome = command(f"rx --from air.cf32 --out got {both}")
    assert outcome.status == 0, outcome.err
    assert sorted(os.listdir("got")) == [f"user{user}.bin" for user in sent]
    assert {user: got(user) for user in sent} == sent
    assert "user 0: 9001 of 9001 bytes in got/user0.bin" in outcome.out


def test_the_receiver_measures_the_simulated_channel(command, random_file):
    data = random_file("a.bin", 8000)
    command(
        "tx --send 2=a.bin --to air.cf32 --packet-size 4000 --snr 12 --frequency-offset -2e-2 "
        "--clock-offset 30 --taps -1,0,0.3-0.2j"
    )
    result = command(RX).result
    assert result["complete"] and got(2) == data
    assert result["snr_db"] == pytest.approx(12, abs=1)
    assert result["frequency_offset"] == pytest.approx(-0.02, abs=1e-4)
    assert result["clock_offset_ppm"] == pytest.approx(30, abs=3)


def test_taps_are_a_filter_of_unit_energy(command, recording):
    command("tx --send 0=a.bin --to echo.cf32 --code none --taps 3,0,4j --padding 117")
    clean, echo = (np.fromfile(name, np.complex64) for name in ("air.cf32", "echo.cf32"))
    expected = np.convolve(clean, [0.6, 0, 0.8j])
    np.testing.assert_allclose(echo[:20_000], expected[:20_000], atol=1e-3)


def test_the_seed_decides_the_noise(command, random_file):
    random_file("a.bin", 100)
    for name, seed in ("a", 0), ("b", 0), ("c", 1):
        command(f"tx --send 0=a.bin --to {name}.cf32 --snr 10 --seed {seed}")
    a, b, c = (Path(f"{name}.cf32").read_bytes() for name in "abc")
    assert a == b != c


def test_gaps_are_named_with_the_first_and_last(command, recording):
    blank_frames(0, 4, 5, 9, of=10)
    outcome = command(RX)
    assert outcome.status == 1
    assert "user 0 lacks 4000 bytes: 0-999, 4000-5999, 9000-9999" in outcome.err
    assert outcome.result["transfers"][0]["gaps"] == [[0, 999], [4000, 5999], [9000, 9999]]
    assert got(0) == bytes(1000) + recording[1000:4000] + bytes(2000) + recording[6000:9000]


def test_a_recording_cut_in_mid_sample(command, recording):
    os.truncate("air.cf32", os.path.getsize("air.cf32") * 55 // 100 | 1)
    outcome = command(RX)
    assert outcome.status == 1 and "5000-9999" in outcome.err
    assert got(0) == recording[:5000]


def test_a_user_who_lost_every_packet_is_named(command, random_file):
    random_file("a.bin", 3000), random_file("b.bin", 1000)
    command("tx --send 0=a.bin --send 4=b.bin --to air.cf32 --code none")
    blank_frames(0, of=3)
    outcome = command(RX)
    assert outcome.result["lost_users"] == [4]
    assert "user 4: no packet arrived" in outcome.err


def test_repeats_fill_gaps(command, random_file):
    data = random_file("a.bin", 3000)
    command("tx --send 0=a.bin --to air.cf32 --code none --repeat 2")
    blank_frames(0, 1, 5, of=6)
    assert command(RX).status == 0
    assert got(0) == data


def test_a_second_file_does_not_replace_the_first(command, recording, random_file):
    second = random_file("b.bin", 500)
    command("tx --send 0=b.bin --to b.cf32")
    with open("air.cf32", "ab") as air:
        air.write(Path("b.cf32").read_bytes())
    assert command(RX).status == 0
    assert (got(0), got("0-2")) == (recording, second)


def in_turns(files, size=10):
    """The packets of senders that all use user 0, one from each in turn."""
    return [
        (0, packet(data[start : start + size], start, len(data), number=zlib.crc32(data)))
        for start in range(0, len(files[0]), size)
        for data in files
    ]


def test_two_senders_that_share_a_user_get_a_file_each(command, random_file):
    files = [random_file("a.bin", 200), random_file("b.bin", 200)]
    record(*in_turns(files) * 2)
    assert command(RX).status == 0
    assert sorted(os.listdir("got")) == ["user0-2.bin", "user0.bin"]
    assert [got(0), got("0-2")] == files


def test_senders_beyond_the_limit_are_reported(command, random_file):
    files = [random_file("a.bin", 50) for _ in range(9)]
    record(*in_turns(files))
    outcome = command(RX)
    assert outcome.status == 1 and "4 packets found no room: a user may have 8" in outcome.err
    assert len(os.listdir("got")) == 9
    assert [got(f"0-{number}") for number in range(2, 10)] == files[1:]


@settings(max_examples=10)
@given(st.permutations(in_turns([bytes([n]) * 30 for n in range(8)])), st.integers(0, 24))
def test_finished_transfers_make_room_for_any_order_of_others(mixed, place):
    finished = in_turns([bytes([n]) for n in range(20)])
    Path("got").mkdir(exist_ok=True)
    assembler = transfers.Assembler(Path("got"), {})
    for user, each in [*finished, *mixed[:place], *finished, *mixed[place:]]:
        assembler.accept(user, each)
    assembler.close()
    written = sorted(transfer.path.read_bytes() for transfer in assembler.transfers)
    assert written == sorted([bytes([n]) for n in range(20)] + [bytes([n]) * 30 for n in range(8)])
    assert assembler.crowded_out == 0


def test_only_the_chosen_users_count(command, random_file):
    random_file("a.bin", 500)
    command("tx --send 0=a.bin --send 1=a.bin --to air.cf32")
    assert command(f"{RX} --user 1").status == 0
    assert os.listdir("got") == ["user1.bin"]
    assert command(f"{RX} --user 1 --user 2").result["lost_users"] == [2]


@pytest.mark.parametrize(
    ("sender", "cause"),
    [
        ("--codebook udcg-4x6-m8", "wrong codebook: the sender uses --codebook udcg-4x6-m8"),
        ("--fft-size 512", "no frame was found"),
        ("--code none --snr 3", "every packet failed its CRC"),
    ],
)
def test_an_empty_reception_says_why(command, random_file, sender, cause):
    random_file("a.bin", 2000)
    command(f"tx {' '.join(f'--send {j}=a.bin' for j in range(6))} --to air.cf32 {sender}")
    outcome = command(f"{RX} --codebook udcg-4x6-m4 --fft-size 128")
    assert outcome.status == 1 and cause in outcome.err
    # GNU Radio's log must not reach standard output.
    assert [json.loads(line) for line in outcome.out.splitlines()][-1]["final"]


def test_samples_that_are_no_numbers(command, recording):
    rubbish = np.random.default_rng(0).bytes(80_000)
    Path("air.cf32").write_bytes(rubbish + bytes(80_000) + Path("air.cf32").read_bytes())
    assert command(RX).status == 0
    Path("air.cf32").write_bytes(b"")
    assert "no samples came" in command(RX).err


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (packet(b"x", 0, 1, version=2), "newer format"),
        (b"", "not from `gr-scma tx`"),
        (b"anything else, and longer than a header is", "not from"),
        (packet(b"xy", 0, 1), "not from"),
        (packet(b"x", 2**63, 2**63 + 1), "not from"),
        (packet(b"x", 0, 1, kind=3), "not from"),
        (packet(b"x", 0, 1, number=zlib.crc32(b"y")), "fails its checksum"),
        (packet(b"x", 0, 2**64 - 1, kind=1), "the end was not heard"),
        (packet(b"", 7, 7, kind=2), "lacks 7 datagrams: 0-6"),
    ],
)
def test_packets_that_do_not_make_a_whole(command, sent, cause):
    record((0, sent))
    outcome = command(RX)
    assert outcome.status == 1 and cause in outcome.err


def test_the_kept_recording_of_version_1(command):
    outcome = command("rx --out got --json --from", SAMPLES / "transfer-v1.sigmf-meta")
    assert outcome.status == 0
    assert [each["kind"] for each in outcome.result["transfers"]] == ["file", "stream", "datagrams"]
    assert got(0) == b"A file, cut into packets of 16 bytes.\n"
    assert (got(2), got(5)) == (b"A pipe.\n", b"onetwo")


def test_a_slow_disk_holds_back_the_recording(command, random_file, monkeypatch):
    data = random_file("a.bin", 3000)
    command("tx --send 0=a.bin --to air.cf32 --code none --packet-size 1")
    backlogs, sinks = [], []
    make_sink, write = receiver.PacketSink, transfers.Transfer._write

    def slow_write(*arguments):
        backlogs.append(sinks[0].backlog())
        if len(backlogs) == 1:
            time.sleep(2)
        write(*arguments)

    monkeypatch.setattr(receiver, "BACKLOG", 10)
    monkeypatch.setattr(receiver, "PacketSink", lambda a: sinks.append(make_sink(a)) or sinks[0])
    monkeypatch.setattr(transfers.Transfer, "_write", slow_write)
    assert command(RX).status == 0 and got(0) == data
    assert max(backlogs) < 1200  # of 3000; the receiver's input buffer holds 400, and fills again


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 8))))
def test_coverage_agrees_with_a_set(ranges):
    coverage, seen = Coverage(), set()
    for start, length in ranges:
        span = set(range(start, start + length))
        assert not length or coverage.lacks(start, start + length) == bool(span - seen)
        coverage.add(start, start + length)
        seen |= span
    absent = [n for n in range(coverage.front) if n not in seen]
    assert [n for gap in coverage.gaps for n in range(*gap)] == absent
    assert coverage.missing == len(absent)


def test_an_endless_stream_keeps_few_gaps():
    coverage = Coverage(most_gaps=3)
    for n in range(1, 200, 2):
        coverage.add(n, n + 1)
    assert (len(coverage.gaps), coverage.missing) == (3, 100)
