# SPDX-License-Identifier: GPL-3.0-or-later
"""Each impairment of the channel for samples, against its formula."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from downlink_link import ArraySink, ArraySource
from gnuradio import gr
from gnuradio.scma.radio.channel import Channel
from gnuradio.scma.simulate.sample_channel import SampleChannel
from scipy.special import j0

TIME = np.arange(20_000)
ONES = np.ones(len(TIME), np.complex64)
NOISE = SampleChannel()(0 * ONES, 0, seed=9)
EVERYTHING = SampleChannel(
    profile="tdl-d",
    delay_spread=1.5,
    doppler=3e-4,
    clock_offset_ppm=-900,
    frequency_offset=0.1,
    phase_noise=0.01,
    tones=((0.2, -3),),
    burst_db=5,
    tx_image_db=-30,
    image_db=-20,
    dc_db=-10,
    inverted=True,
    level_db=3,
)


def tone(frequency, time=TIME):
    return np.exp(2j * np.pi * frequency * time)


def power(samples):
    return np.mean(abs(samples) ** 2)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, NOISE),
        ({"taps": [3, 0, 4j]}, np.convolve(NOISE, [0.6, 0, 0.8j])[:-2]),
        ({"frequency_offset": -0.123}, NOISE * tone(-0.123)),
        ({"image_db": -20}, NOISE + 0.1 * np.exp(1j) * NOISE.conj()),
        (
            {"tx_image_db": -20, "frequency_offset": 0.1},
            (NOISE + 0.1 * np.exp(1j) * NOISE.conj()) * tone(0.1),
        ),
        ({"dc_db": 20}, NOISE + 10 * np.exp(1j)),
        ({"inverted": True, "level_db": -20}, 0.1j * NOISE.conj()),
        ({"bits": 3}, (np.clip(np.rint(4 * NOISE.view("f4")), -4, 3) / 4).view("c8")),
    ],
)
def test_plain_impairments(settings, expected):
    np.testing.assert_allclose(SampleChannel(**settings)(NOISE, None), expected, atol=1e-5)


@pytest.mark.parametrize("ppm", [-1e4, 100])
@pytest.mark.parametrize("frequency", [0.01, -0.2, 0.375])
def test_the_clock(ppm, frequency):
    out = SampleChannel(clock_offset_ppm=ppm)(tone(frequency), None)
    assert len(out) == pytest.approx((len(TIME) - 8) / (1 + ppm * 1e-6), abs=1)
    expected = tone(frequency * (1 + ppm * 1e-6), np.arange(len(out)))
    assert power((out - expected)[8:]) < 10**-5.4


def test_noise_tones_and_bursts_refer_to_the_signals_power():
    silence = 0 * ONES
    assert power(SampleChannel()(silence, 10, signal_power=4)) == pytest.approx(0.4, rel=0.03)
    tones = SampleChannel(tones=[(0.5, 0), (-0.1, 20)])(silence, None, signal_power=4)
    assert abs(np.fft.fft(tones)[[10_000, -2000]]) / len(TIME) == pytest.approx([2, 20], rel=1e-4)
    bursts = SampleChannel(burst_db=10)(silence, None, signal_power=4)
    assert np.count_nonzero(bursts) == 600
    assert np.array_equal(bursts[:10_000] != 0, bursts[10_000:] != 0)
    assert power(bursts[bursts != 0]) == pytest.approx(40, rel=0.15)


def test_phase_noise_is_a_random_walk_that_antennas_share():
    channel = SampleChannel(phase_noise=0.01)
    out = channel(ONES, None)
    assert np.std(np.angle(out[100:] / out[:-100])) == pytest.approx(0.1, rel=0.15)
    assert np.array_equal(out, channel(ONES, None, antenna=1))


def test_rayleigh_fading_has_jakes_correlation_and_deep_fades():
    channel, ones = SampleChannel(doppler=0.01), np.ones(200_000)
    gains = channel(ones, None)
    for lag in 0, 20, 38, 60:
        correlation = np.mean(gains[lag:] * gains[: len(gains) - lag].conj())
        assert correlation == pytest.approx(j0(2 * np.pi * 0.01 * lag), abs=0.05)
    assert np.mean(abs(gains) ** 2 < 0.01) == pytest.approx(0.01, rel=0.2)
    assert abs(np.mean(gains * channel(ones, None, antenna=1).conj())) < 0.15


def test_rician_fading():
    gains = SampleChannel(doppler=0.01, k_factor=4)(ONES, None)
    assert power(gains) == pytest.approx(1, abs=0.12)
    assert np.var(abs(gains) ** 2) == pytest.approx(9 / 25, rel=0.25)


@pytest.mark.parametrize("letter", "abcde")
def test_a_profile_has_unit_power_and_the_delay_spread_asked_for(letter):
    channel, delays = SampleChannel(profile=f"tdl-{letter}", delay_spread=10), np.arange(250)
    powers = np.mean([abs(channel(delays == 0, None, seed)) ** 2 for seed in range(300)], axis=0)
    assert powers.sum() == pytest.approx(1, abs=0.12)
    assert np.sqrt(np.cov(delays, aweights=powers, ddof=0)) == pytest.approx(10, rel=0.08)


def test_the_seed_alone_decides_the_output():
    whole = EVERYTHING(NOISE, 10, seed=5)
    stream = pickle.loads(pickle.dumps(EVERYTHING)).start(10, seed=5)
    cuts = np.sort([0, 1, 2, 2, *np.random.default_rng(0).integers(len(NOISE), size=60)])
    assert np.array_equal(np.concatenate([*map(stream.process, np.split(NOISE, cuts))]), whole)
    assert power(EVERYTHING(NOISE, 10, seed=6) - whole) > 0.1


def test_the_block_gives_what_the_array_does():
    top, source, sink = gr.top_block(), ArraySource(np.tile(NOISE, 10)), ArraySink()
    top.connect(Channel(10, 0.1, -900, [1], 5, EVERYTHING).connect(top, source, 1), sink)
    top.run()
    assert np.array_equal(np.concatenate(sink.parts), EVERYTHING(np.tile(NOISE, 10), 10, 5))


@pytest.mark.parametrize(
    "bad",
    [
        {"taps": (0,)},
        {"taps": (np.nan,)},
        {"profile": "tdl-f"},
        {"profile": "tdl-a", "taps": (1, 1)},
        {"delay_spread": 2},
        {"doppler": -1},
        {"clock_offset_ppm": np.inf},
        {"burst_period": 0},
        {"bits": 1.5},
    ],
    ids=str,
)
def test_a_bad_value_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        replace(SampleChannel(), **bad)
