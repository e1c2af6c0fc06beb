# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames against the plain transmitter, which follows docs/formats.md."""

import struct
from pathlib import Path

import numpy as np
import plain_air
import pytest
from downlink_link import over, random_packets, receive, transmit
from gnuradio import scma
from gnuradio.scma.simulate.sample_channel import SampleChannel
from hypothesis import given, settings
from hypothesis import strategies as st

RECORDING = Path(__file__).parents[1] / "samples" / "downlink-v1.npz"
PACKETS = {0: [b"first", b"", bytes(range(90))], 3: [bytes(200)]}


def sections_of(cb, packets):
    return [
        b"".join(plain_air.record(user, *numbered) for numbered in enumerate(packets.get(user, [])))
        for user in range(cb.users)
    ]


def code_options(rate):
    return {"code": "polar", "rate": rate} if rate else {"code": "none"}


@pytest.mark.parametrize(
    ("name", "rate", "fft_size", "cp_len"),
    [
        ("udcg-4x6-m4", None, 128, 24),
        ("udcg-4x6-m4", "1/3", 64, 16),
        ("udcg-4x6-m8", None, 256, 5),
        ("udcg-4x6-m8", "1/2", 512, 128),
        ("udcg-4x6-m16", None, 1024, 192),
        ("udcg-5x10-m4", "3/4", 128, 32),
    ],
)
def test_samples_are_as_documented(name, rate, fft_size, cp_len):
    cb, grid = scma.load_codebook(name), {"fft_size": fft_size, "cp_len": cp_len}
    sent = transmit(
        cb, PACKETS, padding=0, backoff_db=20, frame_version=1, **code_options(rate), **grid
    )
    plain = plain_air.frame(cb, sections_of(cb, PACKETS), rate, grid=plain_air.Grid(**grid))
    np.testing.assert_allclose(10 * sent, plain, atol=1e-4)
    assert receive(cb, plain, **grid).packets == PACKETS


def test_the_counter_moves_the_scrambler(cb):
    packets = random_packets([1], 2, 700)
    second = np.split(
        transmit(cb, packets, code="none", padding=0, backoff_db=20, frame_version=1), 2
    )[1]
    sections = [b"", plain_air.record(1, 1, packets[1][1]), b"", b"", b"", b""]
    np.testing.assert_allclose(10 * second, plain_air.frame(cb, sections, counter=1), atol=1e-4)


def test_a_version_1_recording_is_still_received():
    """8-bit samples of four frames, one of each coding, through a channel, with their codebook."""
    with np.load(RECORDING) as stored:
        cb = scma.codebook(stored["codewords"])
        samples = stored["samples"].astype(np.float32).view(np.complex64) / 128
    heard = receive(cb, samples)
    assert [(meta["frame"], meta["user"], meta["sequence"], data) for meta, data in heard.pdus] == [
        (frame, user, frame, f"version 1, rate {rate}".encode())
        for frame, rate in enumerate(["1", "1/3", "1/2", "3/4"])
        for user in (0, 5)
    ]


def test_dc_and_the_band_edges_stay_empty(cb):
    sent = transmit(cb, random_packets(range(6), 1, 500), padding=0)
    power = np.mean(abs(np.fft.fft(sent.reshape(-1, 152)[:, 24:])) ** 2, axis=0)
    assert list(np.flatnonzero(power > 1e-8 * power.max())) == [*range(1, 49), *range(80, 128)]


@pytest.mark.parametrize("name", ["udcg-4x6-m4", "udcg-5x10-m4"])
def test_a_codewords_resources_lie_far_apart(name):
    cb = scma.load_codebook(name)
    _, carriers = plain_air.Grid().codeword_cells(cb, 400)
    assert np.diff(np.sort(carriers)).min() >= 80 // cb.resources


@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
@pytest.mark.parametrize("code", ["none", "polar"])
def test_the_same_dull_data_for_all_users_looks_like_noise(cb, code, fill):
    power = abs(transmit(cb, {j: [fill * 2000] for j in range(6)}, code=code, padding=0)) ** 2
    assert 10 * np.log10(power.mean()) == pytest.approx(-12, abs=0.2)
    assert power.max() < 16 * power.mean()


@settings(max_examples=15)
@given(
    packets=st.dictionaries(
        st.integers(0, 5), st.lists(st.binary(max_size=300), min_size=1, max_size=5), min_size=1
    ),
    rate=st.sampled_from(list(plain_air.CODINGS)),
)
def test_any_traffic_arrives(cb, packets, rate):
    assert receive(cb, transmit(cb, packets, **code_options(rate))).packets == packets


def random_codebook(graph, size, scale=1.0, mean=0.0):
    """`graph` is (J, K)."""
    values = np.random.default_rng(1).standard_normal((*graph.shape, 2 * size)).view(complex)
    return scma.codebook(scale * (values + mean) * graph[..., None])


def unequal_powers():
    values = scma.load_codebook("udcg-4x6-m4").codewords
    return scma.codebook(values * np.array([1, 0.5, 1.4, 0.7, 1, 2])[:, None, None])


UNUSUAL = {
    "5x10": lambda: scma.load_codebook("udcg-5x10-m4"),
    "unequal powers": unequal_powers,
    "one user, M = 2": lambda: random_codebook(np.ones((1, 1)), 2),
    "M = 256": lambda: random_codebook(np.ones((1, 3)), 256),
    "64 users on 32": lambda: random_codebook(np.tile(np.eye(32) + np.eye(32)[::-1], (2, 1)), 2),
    "tiny, mean not 0": lambda: random_codebook(np.eye(3), 4, scale=1e-5, mean=2),
    "huge": lambda: random_codebook(np.eye(3), 4, scale=1e5),
    **{
        name: lambda name=name: scma.load_codebook(name)
        for name in scma.codebook_names()
        if name.startswith(("opt-", "qam-"))
    },
}


@pytest.mark.parametrize("code", ["none", "polar"])
@pytest.mark.parametrize("name", UNUSUAL)
def test_any_codebook_works(name, code):
    cb = UNUSUAL[name]()
    packets = random_packets([j for j in range(cb.users) if cb.codewords[j].any()], 1, 54)
    sent = transmit(cb, packets, code=code, padding=0)
    # With 32 resources a quarter of the data cells are left over, and empty.
    assert -13.1 < 10 * np.log10(np.mean(abs(sent) ** 2)) < -11.6
    assert receive(cb, over(SampleChannel(frequency_offset=0.01), sent, 45)).packets == packets


@pytest.mark.parametrize("name", ["ocb-4x6-m4", "udcg-4x6-m8", "udcg-5x10-m4"])
def test_a_wrong_codebook_is_reported_as_that(cb, name):
    other = scma.load_codebook(name)
    heard = receive(cb, over(SampleChannel(), transmit(other, PACKETS), 10))
    assert not heard.pdus
    counts = heard.statistics
    assert (counts["wrong_codebook"], counts["frames"], counts["header_errors"]) == (1, 0, 0)
    fields = "fingerprint", "users", "resources", "size"
    assert counts["sender_codebook"] == {field: getattr(other, field) for field in fields}


def test_a_scaled_codebook_is_the_same_codebook(cb):
    assert receive(scma.codebook(7 * cb.codewords), transmit(cb, PACKETS)).packets == PACKETS


def after_a_bad_frame(cb, sections=None, **changes):
    """The statistics of that frame and a good one, which must arrive."""
    good = sections_of(cb, PACKETS)
    frames = plain_air.frame(cb, sections or good, **changes), plain_air.frame(cb, good, counter=1)
    heard = receive(cb, np.concatenate(frames))
    assert heard.packets == PACKETS
    return heard.statistics


@pytest.mark.parametrize(
    "fields", [{"version": 3}, {"version": 0}, {"coding": 4}, {"longest": 4107}, {"longest": 0}]
)
def test_a_header_of_another_format_is_reported(cb, fields):
    header = plain_air.first_part(cb, **{"coding": 0, "counter": 0, "longest": 210, **fields})
    counts = after_a_bad_frame(cb, header=header)
    assert (counts["unsupported"], counts["header_errors"]) == (1, 0)


def test_a_corrupt_header_is_counted(cb):
    header = bytearray(plain_air.first_part(cb, 0, 0, 210))
    header[8] ^= 0x55  # the list decoder may mend a single bit
    header[2] ^= 0x55
    assert after_a_bad_frame(cb, header=bytes(header))["header_errors"] == 1


def test_lengths_beyond_the_frame_are_refused(cb):
    assert after_a_bad_frame(cb, lengths=[65535, 0, 0, 210, 0, 0])["header_errors"] == 1


@pytest.mark.parametrize(
    "section",
    [
        plain_air.record(1, 0, b"another user's"),
        plain_air.record(0, 0, b"one bit").replace(b"one", b"ond"),
        struct.pack(">H", 65535) + bytes(20),
    ],
)
def test_a_bad_record_is_counted_and_not_delivered(cb, section):
    counts = after_a_bad_frame(cb, [section, b"", b"", b"", b"", b""])
    assert counts["crc_errors"] == [1, 0, 0, 0, 0, 0]


def test_gaps_are_counted_across_a_wrap_but_not_at_a_restart():
    cb = random_codebook(np.ones((1, 1)), 4)
    numbers = [(65533, 2**32 - 2), (1, 1), (3, 5), (0, 0), (1, 1)]
    frames = [plain_air.frame(cb, [plain_air.record(0, s, b"x")], counter=c) for c, s in numbers]
    heard = receive(cb, np.concatenate(frames))
    assert [(meta["frame"], meta["sequence"]) for meta, _ in heard.pdus] == numbers
    assert (heard.statistics["frames_missed"], heard.statistics["lost"]) == (4, [5])


@pytest.mark.parametrize(
    ("counters", "missed"), [((40000, 1), 0), ((65500, 0), 35), ((65500, 7), 42), ((3, 0), 0)]
)
def test_a_restart_is_told_from_a_wrap(counters, missed):
    cb = random_codebook(np.ones((1, 1)), 4)
    frames = [plain_air.frame(cb, [plain_air.record(0, 0, b"x")], counter=c) for c in counters]
    assert receive(cb, np.concatenate(frames)).statistics["frames_missed"] == missed
