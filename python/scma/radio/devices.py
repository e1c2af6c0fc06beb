# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and Soapy radios, opened and tuned."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from .streams import SampleEnd

DEFAULT_SAMPLE_RATE = 1e6
# Of the sample rate. Half of it lies in the guard band; a subcarrier would suffer the leakage.
_LO_OFFSET = 0.5
# The ends may differ by 40 ppm and 3% of the sample rate; one radio may use up a part of that.
_RATE_TOLERANCE = 5e-6
_TUNING_TOLERANCE = 0.01


@dataclass(frozen=True)
class Tuning:
    """None leaves the choice to us, or to the driver."""

    frequency: float | None = None
    sample_rate: float | None = None
    gain: float | None = None
    lo_offset: float | None = None
    bandwidth: float | None = None
    antenna: str | None = None
    clock_source: str | None = None


def open_radio(text: str, tuning: Tuning, length_tag: str | None) -> SampleEnd:
    """`text` is uhd[:ARGS] or soapy[:ARGS]. A `length_tag`, even an empty one, means transmit."""
    driver, _, address = text.partition(":")
    if tuning.frequency is None:
        raise ValueError(f"--frequency is missing; {driver} needs it, in Hz, such as 2.45e9")
    rate = tuning.sample_rate or DEFAULT_SAMPLE_RATE
    open_device = _open_uhd if driver == "uhd" else _open_soapy
    with _driver_errors(text):
        radio, settings = open_device(
            import_module(f"gnuradio.{driver}"), address, tuning, rate, length_tag
        )
    if abs(settings.sample_rate / rate - 1) > _RATE_TOLERANCE:
        raise ValueError(
            f"--sample-rate is {rate:.10g}; it must be one that the radio can make, such as "
            f"{settings.sample_rate:.10g}, and the same at both ends"
        )
    if abs(settings.frequency - tuning.frequency) > _TUNING_TOLERANCE * rate:
        raise ValueError(
            f"--frequency is {tuning.frequency:.10g}; the radio reached only "
            f"{settings.frequency:.10g}, with an LO offset of {settings.lo_offset:.10g}"
        )
    note = (
        f"{text}: {settings.frequency / 1e6:.10g} MHz, {settings.sample_rate / 1e6:.10g} MS/s, "
        f"gain {settings.gain:g} dB, LO offset {settings.lo_offset / 1e6:.10g} MHz"
    )
    return SampleEnd(radio, settings.sample_rate, settings.frequency, is_radio=True, note=note)


@dataclass(frozen=True)
class _Settings:
    """As read back from the radio."""

    frequency: float
    sample_rate: float
    gain: float
    lo_offset: float


def _open_uhd(
    uhd: Any, address: str, tuning: Tuning, rate: float, length_tag: str | None
) -> tuple[Any, _Settings]:
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    if length_tag is None:
        radio = uhd.usrp_source(address, stream)
    else:
        radio = uhd.usrp_sink(address, stream, length_tag)
    if tuning.clock_source:
        radio.set_clock_source(tuning.clock_source, 0)
    radio.set_samp_rate(rate)
    if tuning.antenna:
        radio.set_antenna(tuning.antenna, 0)
    if tuning.bandwidth:
        radio.set_bandwidth(tuning.bandwidth, 0)
    offset = tuning.lo_offset
    if offset is None:
        # The shifted band must pass both the converters and the analogue filter.
        room = min(radio.get_clock_rate(0), radio.get_bandwidth(0))
        offset = _LO_OFFSET * rate if room >= (1 + 2 * _LO_OFFSET) * rate else 0
    radio.set_center_freq(uhd.tune_request(tuning.frequency, offset), 0)
    gains = radio.get_gain_range(0)
    radio.set_gain(_gain(tuning.gain, gains.start(), gains.stop(), length_tag is not None), 0)
    return radio, _Settings(
        radio.get_center_freq(0), radio.get_samp_rate(), radio.get_gain(0), offset
    )


def _open_soapy(
    soapy: Any, address: str, tuning: Tuning, rate: float, length_tag: str | None
) -> tuple[Any, _Settings]:
    make = soapy.source if length_tag is None else soapy.sink
    offset = _LO_OFFSET * rate if tuning.lo_offset is None else tuning.lo_offset
    try:
        radio = make(address, "fc32", 1, "", "", [f"OFFSET={offset:f}" if offset else ""], [""])
    except ValueError as error:
        # A radio with no digital tuner cannot offset its LO. The frame leaves DC empty.
        if "Unsupported tune argument" not in str(error):
            raise
        if tuning.lo_offset is not None:
            raise ValueError(f"--lo-offset is {offset:g}; this radio allows only 0") from error
        offset = 0
        radio = make(address, "fc32", 1, "", "", [""], [""])
    if length_tag:
        radio.set_length_tag_name(length_tag)
    if tuning.clock_source:
        radio.set_clock_source(tuning.clock_source)
    radio.set_sample_rate(0, rate)
    if tuning.antenna:
        radio.set_antenna(0, tuning.antenna)
    if tuning.bandwidth or offset:
        radio.set_bandwidth(0, tuning.bandwidth or rate + 2 * abs(offset))
    radio.set_frequency(0, tuning.frequency)
    if length_tag is None:
        radio.set_gain_mode(0, False)  # an AGC would change the gain within a frame
    gains = radio.get_gain_range(0)
    radio.set_gain(0, _gain(tuning.gain, gains.minimum(), gains.maximum(), length_tag is not None))
    return radio, _Settings(
        radio.get_frequency(0), radio.get_sample_rate(0), radio.get_gain(0), offset
    )


def _gain(given: float | None, low: float, high: float, transmits: bool) -> float:
    """Out of range, UHD would clip it in silence and Soapy would keep the old one."""
    if given is None:
        return low if transmits else (low + high) / 2
    if not low <= given <= high:
        raise ValueError(f"--gain is {given:g}; this radio allows {low:g} to {high:g} dB")
    return given


@contextmanager
def _driver_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise OSError(f"{name}: {error}") from error
