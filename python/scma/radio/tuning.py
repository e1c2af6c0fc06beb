# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's sample rate, carrier and LO: set, and then read back."""

from dataclasses import dataclass
from typing import Any

# The share of the sample rate that the downlink's carriers fill.
OCCUPIED = 0.75
# What one radio may use up of the receiver's ranges of clock and carrier offset.
RATE_TOLERANCE = 5e-6
_TUNING_TOLERANCE = 0.01


@dataclass(frozen=True)
class Tuned:
    """As read back from the radio, in Hz."""

    frequency: float
    sample_rate: float
    lo_offset: float


def tune_radio(
    radio: Any,
    frequency: float,
    sample_rate: float,
    *,
    lo_offset: float | None = None,
    bandwidth: float | None = None,
) -> Tuned:
    """Tune every channel of a gr-uhd or gr-soapy source or sink, before the flowgraph starts.

    Returns the `frequency`, `sample_rate` and `lo_offset` that the radio reports. Raises
    ValueError if they are not those asked for, since drivers take the nearest in silence.

    lo_offset: from the carrier to the LO. By default one sample rate on a USRP that has room
        for it: the decimator then has a null on the LO's spur, and what is left folds onto the
        empty subcarrier at DC. Otherwise 0, which puts the spur on that subcarrier.
    bandwidth: of the analogue filter; by default the driver's.
    """
    tune = _tune_uhd if hasattr(radio, "set_center_freq") else _tune_soapy
    channels = max(radio.input_signature().max_streams(), radio.output_signature().max_streams())
    results = tune(radio, range(channels), frequency, sample_rate, lo_offset, bandwidth)
    tolerance = _TUNING_TOLERANCE * sample_rate
    for tuned in results:
        if abs(tuned.sample_rate / sample_rate - 1) > RATE_TOLERANCE:
            raise ValueError(
                f"sample_rate is {sample_rate:.10g}; it must be one that the radio can make, such "
                f"as {tuned.sample_rate:.10g}"
            )
        if abs(tuned.frequency - frequency) > tolerance:
            raise ValueError(
                f"frequency is {frequency:.10g}; the radio reached only {tuned.frequency:.10g}, "
                f"with an LO offset of {tuned.lo_offset:.10g}"
            )
        if lo_offset and abs(tuned.lo_offset - lo_offset) > tolerance:
            raise ValueError(
                f"lo_offset is {lo_offset:g}; the radio reached only {tuned.lo_offset:g}"
            )
    return results[0]


def _tune_uhd(
    radio: Any,
    channels: range,
    frequency: float,
    rate: float,
    lo_offset: float | None,
    bandwidth: float | None,
) -> list[Tuned]:
    from gnuradio import uhd

    def tune(offset: float) -> list[Tuned]:
        results = []
        for channel in channels:
            lo = radio.set_center_freq(uhd.tune_request(frequency, offset), channel).actual_rf_freq
            centre = radio.get_center_freq(channel)
            results.append(Tuned(centre, radio.get_samp_rate(), lo - centre))
        return results

    radio.set_samp_rate(rate)
    if bandwidth:
        for channel in channels:
            radio.set_bandwidth(bandwidth, channel)
    # A digital shift wraps at the converters' clock, which on a B2xx follows the sample rate.
    clock = radio.get_clock_rate(0)
    if len(channels) > 1:
        clock = _clock_when_streaming(clock, rate, len(channels))
    if lo_offset is not None:
        _check_offset(lo_offset, (clock - OCCUPIED * rate) / 2)
        return tune(lo_offset)
    if min(clock, *map(radio.get_bandwidth, channels)) >= 3 * rate:
        results = tune(rate)
        # At the end of its range the LO stops short, which would leave the spur in the band.
        if all(abs(each.lo_offset - rate) <= _TUNING_TOLERANCE * rate for each in results):
            return results
    return tune(0)


def _clock_when_streaming(clock: float, rate: float, channels: int) -> float:
    """A B210 divides its clock among its channels as they start, and never keeps twice the rate."""
    return clock / channels if clock / channels > 2 * rate * (1 + RATE_TOLERANCE) else rate


def _tune_soapy(
    radio: Any,
    channels: range,
    frequency: float,
    rate: float,
    lo_offset: float | None,
    bandwidth: float | None,
) -> list[Tuned]:
    results = []
    for channel in channels:
        radio.set_sample_rate(channel, rate)
        if bandwidth or lo_offset:
            radio.set_bandwidth(channel, bandwidth or rate + 2 * abs(lo_offset or 0))
        radio.set_frequency(channel, frequency)
        centre, elements = radio.get_frequency(channel), radio.list_frequencies(channel)
        if lo_offset:
            # By element, since LimeSuite offers the tuning argument OFFSET but never reads it.
            shifts = radio.get_frequency_range(channel, "BB") if "BB" in elements else []
            reach = max((each.maximum() for each in shifts), default=0)
            _check_offset(lo_offset, reach - OCCUPIED * rate / 2)
            radio.set_frequency(channel, "RF", frequency + lo_offset)
            radio.set_frequency(channel, "BB", frequency - radio.get_frequency(channel, "RF"))
            centre = radio.get_frequency(channel, "RF") + radio.get_frequency(channel, "BB")
        lo = radio.get_frequency(channel, "RF") if "RF" in elements else centre
        results.append(Tuned(centre, radio.get_sample_rate(channel), lo - centre))
    return results


def _check_offset(lo_offset: float, most: float) -> None:
    if abs(lo_offset) > max(most, 0):
        allowed = f"up to {most:g} either way at this sample rate" if most > 0 else "only 0"
        raise ValueError(f"lo_offset is {lo_offset:g}; this radio allows {allowed}")
