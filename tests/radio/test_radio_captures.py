# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures as SDR tools write them: their types, names, rates, centres and antennas."""

import io
import struct
import wave
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.scma.radio import file_names, sample_types, wav
from gnuradio.scma.radio.conversion import HELD_SAMPLES, plan_conversion
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

RX = "rx --out got --json --from"
TX = "tx --send 0=a.bin --code none --to"
GQRX = "gqrx_20260101_000000_433000000_1000000_fc.raw"
STORED = {"cf32": ("<f4", 1, 0), "cs16": ("<i2", 2**15, 0), "cs8": ("i1", 128, 0)}
STORED["cu8"] = ("u1", 128, 128)


@pytest.fixture
def air(command, random_file):
    random_file("a.bin", 300)
    command(TX, "air.cf32")
    return np.fromfile("air.cf32", np.complex64)


def stored(samples, kind):
    dtype, scale, zero = STORED[kind]
    values = samples.view(np.float32).astype(float) * scale + zero
    return (values if kind == "cf32" else np.rint(values)).astype(dtype)


def arrived(outcome):
    assert outcome.status == 0, outcome.err
    return Path("got/user0.bin").read_bytes() == Path("a.bin").read_bytes()


@pytest.mark.parametrize(
    ("name", "kind", "flags"),
    [
        ("X.SC16", "cs16", ""),
        ("hackrf.cs8", "cs8", ""),
        ("rtl.Cu8", "cu8", ""),
        ("capture.dat", "cs16", "--format SC16"),
        ("misnamed.cf32", "cs8", "--format cs8"),
        ("bare.wav", "cs16", "--format cs16"),
        (GQRX, "cf32", ""),
    ],
)
def test_each_type_is_read_at_its_level(command, air, name, kind, flags):
    stored(air, kind).tofile(name)
    outcome = command(f"{RX} {name} {flags}")
    assert arrived(outcome) and not outcome.err
    assert outcome.result["level_db"] == pytest.approx(-12, abs=2)


@pytest.mark.parametrize("kind", STORED)
def test_each_type_is_written_and_known_by_its_bytes(command, air, kind):
    command(TX, "file_sink", "--format", kind)
    assert Path("file_sink").read_bytes() == stored(air, kind).tobytes()
    outcome = command(RX, "file_sink")
    assert arrived(outcome) and f"file_sink looks like {kind}" in outcome.err


@given(st.sampled_from(list(STORED)), st.floats(-35, -8), st.integers(0, 99))
def test_noise_of_any_usable_level_shows_its_type(kind, level_db, seed):
    noise = np.random.default_rng(seed).normal(0, 10 ** (level_db / 20) / 2**0.5, 8000)
    samples = noise.clip(-1, 0.99).astype(np.float32).view(np.complex64)
    assert sample_types.guess_format(stored(samples, kind).tobytes()) == kind


@pytest.mark.parametrize(
    "data", [np.random.default_rng(0).bytes(9000), b"Plain text, not samples.\n" * 99, bytes(9000)]
)
def test_other_bytes_are_given_no_type(command, data):
    Path("x").write_bytes(data)
    outcome = command(RX, "x")
    assert outcome.status == 2 and "give --format" in outcome.err


@given(st.sampled_from(list(sample_types.PARTS.values())), st.floats(-3, 3, width=32))
def test_a_value_is_stored_to_the_nearest_step_and_never_wraps(part, value):
    samples = np.array([complex(value, -value)], np.complex64)
    back = sample_types.to_samples(sample_types.to_parts(samples, part))[0]
    step = 0 if part.kind == "f" else 2.0 ** (1 - 8 * part.itemsize)
    expected = np.clip([value, -value], -1, 1 - step) if step else [value, -value]
    np.testing.assert_allclose([back.real, back.imag], expected, rtol=0, atol=step / 2)


def test_noise_that_overflows_integers_is_counted(command, air):
    assert command(f"{TX} x.cs8 --snr -10 --json").result["clipped_samples"] > len(air) / 10


@pytest.mark.parametrize("kind", ["cf32", "cs16", "cu8"])
def test_wav_against_scipy_in_both_directions(command, air, kind):
    wavfile.write("theirs.WAV", 250_000, stored(air, kind).reshape(-1, 2))
    outcome = command(RX, "theirs.WAV")
    assert arrived(outcome) and outcome.result["sample_rate"] == 250_000
    command(f"{TX} ours.wav --sample-rate 2e6 --format {kind}")
    rate, values = wavfile.read("ours.wav")
    assert rate == 2_000_000
    np.testing.assert_array_equal(values.ravel(), stored(air, kind))


def chunk(kind, body):
    return kind + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


PCM = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 10**6, 4 * 10**6, 4, 16))
EXTENSIBLE = chunk(b"fmt ", struct.pack("<HHIIHH8xH14x", 0xFFFE, 2, 10**6, 4 * 10**6, 4, 16, 1))
AUXI = chunk(b"auxi", struct.pack("<H30xI128x", 2026, 433_000_000))


@pytest.mark.parametrize("form", ["trailer", "unfinished", "rf64"])
def test_only_the_samples_of_a_wav_file_are_read(command, air, form):
    data, trailer = stored(air, "cs16").tobytes(), chunk(b"LIST", b"after the samples")
    ds64 = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 0, 0))
    start, size, end = {
        "trailer": (b"RIFF....WAVE" + chunk(b"JUNK", b"odd") + PCM, len(data), trailer),
        "unfinished": (b"RIFF....WAVE" + EXTENSIBLE, 0, b""),
        "rf64": (b"RF64....WAVE" + ds64 + PCM, 2**32 - 1, trailer),
    }[form]
    Path("x").write_bytes(start + AUXI + b"data" + struct.pack("<I", size) + data + end)
    outcome = command(f"{RX} x --frequency 1e8 --record copy.cs16")
    assert arrived(outcome) and Path("copy.cs16").read_bytes() == data
    assert "--frequency is 100000000, but x says 433000000" in outcome.err


@pytest.mark.parametrize(
    ("channels", "width", "words"), [(1, 2, "not the audio"), (2, 3, "has 24-bit values")]
)
def test_a_wav_file_that_is_not_i_and_q(command, channels, width, words):
    with wave.open("x.wav", "wb") as file:
        file.setparams((channels, width, 48000, 0, "NONE", ""))
    outcome = command(RX, "x.wav")
    assert outcome.status == 2 and words in outcome.err


@given(st.integers(0, 43))
def test_a_wav_header_that_is_cut_anywhere_is_refused(length):
    header = wav.pack_header(np.dtype("<i2"), 1, 1e6, 400)
    with pytest.raises(ValueError, match=r"^x\.wav: "):
        wav.read_header(io.BytesIO(header[:length]), "x.wav")


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        (f"2MHz/{GQRX.upper()}", 1e6, 433e6),
        ("SDRSharp_20260101_000000Z_5800000000Hz_IQ.wav", None, 5.8e9),
        ("HDSDR_20260101_000000Z_433920kHz_RF.wav", None, 433.92e6),
        ("baseband_433000000Hz_12-00-00_01-01-2026.wav", None, 433e6),
        ("SDRSharp_20260101_000000Z_0Hz_IQ.wav", None, None),
        ("filtered_to_2MHz_wide.cf32", None, None),
    ],
)
def test_what_a_name_says(name, rate, frequency):
    assert file_names.rate_and_frequency_of(name) == (rate, frequency)


def test_a_flag_that_contradicts_the_file_is_followed_with_a_remark(command, air):
    command(f"{TX} x.sigmf --sample-rate 2e6 --frequency 9e8 --fft-size 256")
    result = command(f"{RX} x.sigmf --sample-rate 1e6 --frequency 9e8 --fft-size 64").result
    assert result["sample_rate"] == 1e6 and not result["frames"]
    assert [remark.split(";")[0] for remark in result["remarks"]] == [
        "--sample-rate is 1000000, but x.sigmf says 2000000",
        "--fft-size is 64, but x.sigmf says 256",
    ]


def converted(convert, samples):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(convert(top, (blocks.vector_source_c(samples), 0)), sink)
    top.run()
    return np.array(sink.data())


def tone(frequency, count):
    return np.exp(2j * np.pi * frequency * np.arange(count))


@given(st.floats(1.2, 12), st.floats(-1, 1), st.floats(-0.375, 0.375))
def test_a_carrier_keeps_its_place_and_level_both_ways(ratio, place, carrier):
    offset = place * (ratio - 0.75) / 2.001
    conversion = plan_conversion(ratio, 100, 1, 100 + offset)
    wide = converted(conversion.from_link, tone(carrier, 500))
    narrow = converted(conversion.to_link, wide)
    assert len(narrow) >= 500 - HELD_SAMPLES / 2
    for samples, frequency in (wide, (offset + carrier) / ratio), (narrow, carrier):
        gains = (samples / tone(frequency, len(samples)))[len(samples) // 4 :]
        assert abs(gains.mean()) == pytest.approx(1, abs=0.01) and gains.std() < 0.005


@given(st.floats(0.62, 3.9))
def test_a_neighbour_does_not_fold_into_the_link(neighbour):
    narrow = converted(plan_conversion(8, None, 1, None).to_link, tone(neighbour / 8, 2000))
    assert np.abs(narrow[50:]).max() < 10 ** (-55 / 20)


def at_rate(samples, rate, centre):
    """By the FFT, from 1 MS/s on 433 MHz."""
    spectrum = np.fft.fftshift(np.fft.fft(samples, 16_000))
    wide = np.fft.ifft(np.fft.ifftshift(np.pad(spectrum, round(rate / 125 - 8000))))
    return (wide * tone((433e6 - centre) / rate, len(wide)) * rate / 1e6).astype(np.complex64)


@pytest.mark.parametrize(("rate", "centre"), [(1e6, 432.9e6), (2.048e6, 433.5e6), (20e6, 428e6)])
def test_a_capture_at_another_rate_and_centre(command, air, rate, centre):
    name = f"gqrx_20260101_000000_{centre:.0f}_{rate:.0f}_fc.raw"
    (at_rate(air, rate, centre) + np.complex64(0.5j)).tofile(name)  # with a DC spur
    outcome = command(f"{RX} {name} --link-rate 1e6 --link-frequency 433e6")
    assert arrived(outcome) and outcome.result["snr_db"] > 30
    assert outcome.result["frequency_offset"] == pytest.approx(0, abs=1e-5)


def test_the_resamplers_keep_back_nothing_of_a_frame(command, air):
    flags = "--sample-rate 2.4e6 --link-rate 1e6"
    command(f"{TX} x.cs8 --padding 0 {flags}")
    assert arrived(command(f"{RX} x.cs8 {flags}"))


def test_antennas_from_files_are_recorded_and_read_as_channels(command, air):
    both = np.stack([at_rate(air, 2e6, 433.2e6)] * 2) * [[1], [0.5j]]
    both[0].astype(np.complex64).tofile("left.cf32")
    stored(np.append(both[1], [0] * 9).astype(np.complex64), "cs16").tofile("right.cs16")
    link = "--link-rate 1e6 --link-frequency 433e6"
    own = "--sample-rate 2e6 --frequency 433.2e6"
    outcome = command(f"{RX} left.cf32 --from right.cs16 {own} {link} --record two.sigmf-meta")
    assert arrived(outcome) and "reception ends with left.cf32, the shortest" in outcome.err
    recorded = np.fromfile("two.sigmf-data", np.complex64).reshape(-1, 2).T
    np.testing.assert_allclose(recorded, both, atol=1e-4)
    Path("two.sigmf-data").rename("two.cf32")
    Path("two.sigmf-data").symlink_to("two.cf32")
    for source in "two.sigmf-meta", f"two.cf32 --channels 2 {own}":
        outcome = command(f"{RX} {source} {link}")
        assert arrived(outcome) and outcome.result["antennas"] == 2


def test_antennas_must_agree(command, air):
    for name, rate in ("a.wav", 1e6), ("b.wav", 2e6):
        command(TX, name, "--sample-rate", rate)
    outcome = command(f"{RX} a.wav --from b.wav")
    assert outcome.status == 2 and "a.wav has a sample rate of 1000000 and b.wav" in outcome.err
