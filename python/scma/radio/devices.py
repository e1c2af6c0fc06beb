# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and Soapy radios, opened and set up."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .streams import DEFAULT_SAMPLE_RATE, EndSettings, SampleEnd
from .tuning import Tuned, tune_radio


@dataclass(frozen=True)
class _Driver:
    """`queue_samples` may lie between the sink and the antenna, and are lost if it stops."""

    queue_samples: int
    reports_overflows: bool


# An N210 holds the most, in a megabyte of its own memory.
_UHD = _Driver(1 << 18, True)
_SOAPY = {
    # The driver's 15 buffers, one that it sends only when full, and four USB transfers.
    "hackrf": _Driver((15 + 1 + 4) << 17, True),
    # The host's FIFO, and a margin for USB and the FPGA.
    "lime": _Driver((1 << 22) + (1 << 17), False),
    # Buffers of 4096: one in the driver, four in the kernel, and a margin for the network.
    "plutosdr": _Driver(1 << 17, False),
}
_OTHER_SOAPY = _Driver(max(each.queue_samples for each in _SOAPY.values()), True)


def takes_bursts(text: str) -> bool:
    """With a length tag gr-soapy's sink drops samples, on a counter that it never initialises."""
    return text.partition(":")[0] == "uhd"


def open_radio(text: str, settings: EndSettings, length_tag: str | None) -> SampleEnd:
    """`text` is uhd[:ARGS] or soapy[:ARGS]. A `length_tag`, even an empty one, means transmit."""
    family, _, address = text.partition(":")
    if settings.frequency is None:
        raise ValueError(f"--frequency is missing; {family} needs it, in Hz, such as 2.45e9")
    channels = range(settings.channels or 1)
    with _driver_errors(text):
        if family == "uhd":
            driver, radio = _UHD, _open_uhd(address, settings, channels, length_tag)
        else:
            named = re.search(r"\bdriver\s*=\s*(\w+)", address)
            driver = _SOAPY.get(named[1] if named else "", _OTHER_SOAPY)
            radio = _open_soapy(address, settings, channels, length_tag is not None)
        tuned = _tune(radio, settings.frequency, settings)
        for channel in channels:  # after tuning, since a gain's range may depend on the band
            _set_gain(radio, family, channel, settings.gain, length_tag is not None)
        gain = radio.get_gain(0)
    note = (
        f"{text}: {tuned.frequency / 1e6:.10g} MHz, {tuned.sample_rate / 1e6:.10g} MS/s, "
        f"gain {gain:g} dB, LO offset {round(tuned.lo_offset / 1e3) / 1e3:.10g} MHz"
    )
    if length_tag is None and not driver.reports_overflows:
        note += "; it reports no overflow, so watch for frames cut or missed"
    return SampleEnd(
        radio,
        tuned.sample_rate,
        tuned.frequency,
        channels=len(channels),
        is_radio=True,
        note=note,
        queue_samples=driver.queue_samples,
    )


def _open_uhd(address: str, settings: EndSettings, channels: range, length_tag: str | None) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    if length_tag is None:
        radio = uhd.usrp_source(address, stream)
    else:
        radio = uhd.usrp_sink(address, stream, length_tag)
    if settings.clock_source:
        radio.set_clock_source(settings.clock_source, 0)
    if settings.antenna:
        for channel in channels:
            radio.set_antenna(settings.antenna, channel)
    return radio


def _open_soapy(address: str, settings: EndSettings, channels: range, transmits: bool) -> Any:
    from gnuradio import soapy

    make = soapy.sink if transmits else soapy.source
    radio = make(address, "fc32", len(channels), "", "", [""], [""])
    if settings.clock_source:
        radio.set_clock_source(settings.clock_source)
    for channel in channels:
        if settings.antenna:
            radio.set_antenna(channel, settings.antenna)
        if not transmits:
            radio.set_gain_mode(channel, False)  # an AGC would change the gain within a frame
    return radio


def _tune(radio: Any, frequency: float, settings: EndSettings) -> Tuned:
    rate = settings.sample_rate or DEFAULT_SAMPLE_RATE
    try:
        return tune_radio(
            radio, frequency, rate, lo_offset=settings.lo_offset, bandwidth=settings.bandwidth
        )
    except ValueError as error:
        text = re.sub(r"^(\w+) is ", lambda name: f"--{name[1].replace('_', '-')} is ", str(error))
        raise ValueError(text) from error


def _set_gain(radio: Any, family: str, channel: int, gain: float | None, transmits: bool) -> None:
    """Out of range, UHD would clip it in silence and Soapy would keep the old one."""
    span = radio.get_gain_range(channel)
    low, high = (span.start(), span.stop()) if family == "uhd" else (span.minimum(), span.maximum())
    if gain is None:
        gain = low if transmits else (low + high) / 2
    if not low <= gain <= high:
        raise ValueError(f"--gain is {gain:g}; this radio allows {low:g} to {high:g} dB")
    radio.set_gain(*((gain, channel) if family == "uhd" else (channel, gain)))


@contextmanager
def _driver_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise OSError(f"{name}: {error}") from error
