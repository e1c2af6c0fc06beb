# SPDX-License-Identifier: GPL-3.0-or-later
"""Six radios as their drivers' sources describe them, in place of the blocks that open one.

Each call on a stand-in is also checked against the signatures of the installed binding.
"""

import math
import re
import time
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import gr, soapy, uhd


@dataclass(frozen=True)
class Model:
    address: str
    channels: tuple[int, int]  # to receive, and to transmit
    gains: tuple[float, float]  # to transmit
    lo_range: tuple[float, float]
    queue: int = 0  # samples between the sink and the antenna
    buffer: int = 1  # of which only whole ones leave
    clock: float | None = None  # a USRP's; None where it follows the sample rate
    bandwidth: float = 0
    rates: tuple[tuple[float, float], ...] = ()
    elements: tuple[str, ...] = ("RF",)
    has_time: bool = True
    reports_overflows: bool = True


MODELS = {
    "b210": Model("uhd:type=b200", (2, 2), (0, 89.75), (50e6, 6e9), 1 << 14, bandwidth=56e6),
    "n210": Model(
        "uhd:type=usrp2", (1, 1), (0, 31.5), (400e6, 4.4e9), 1 << 18, clock=100e6, bandwidth=40e6
    ),
    "hackrf": Model(
        "soapy:driver=hackrf",
        (1, 1),
        (0, 61),
        (0, 7.25e9),
        queue=(15 + 4) << 17,
        buffer=1 << 17,
        rates=tuple((n * 1e6, n * 1e6) for n in range(1, 21)),
        has_time=False,
    ),
    "lime": Model(
        "soapy:driver=lime",
        (2, 2),
        (-12, 64),
        (30e6, 3.8e9),
        queue=1 << 22,
        buffer=1020,
        rates=((1e5, 61.44e6),),
        elements=("RF", "BB"),
        reports_overflows=False,
    ),
    "pluto": Model(
        "soapy:driver=plutosdr",
        (1, 1),
        (0, 89),
        (70e6, 6e9),
        queue=4 * 4096,
        buffer=4096,
        rates=((25e6 / 384, 61.44e6),),
        has_time=False,
        reports_overflows=False,
    ),
    "rtlsdr": Model(
        "soapy:driver=rtlsdr",
        (1, 0),
        (0, 49.6),
        (24e6, 1.764e9),
        rates=((225_001, 300e3), (900_001, 3.2e6)),
        elements=("RF", "CORR"),
    ),
}


def fits(method, arguments):
    """Whether an overload in a pybind11 docstring takes these arguments."""
    for line in method.__doc__.splitlines():
        if signature := re.match(rf"(?:\d\. )?{method.__name__}\(self: [\w.]+(.*)\) ->", line):
            wanted = re.findall(r", \w+: ([\w.]+)[^,=]*(=)?", signature[1])
            required = sum(not default for _, default in wanted)
            if required <= len(arguments) <= len(wanted) and all(
                is_a(value, name) for value, (name, _) in zip(arguments, wanted, strict=False)
            ):
                return True
    return False


def is_a(value, name):
    names = {cls.__name__.lower() for cls in type(value).__mro__}
    return name.rpartition(".")[2].lower() in names or (name == "float" and type(value) is int)


class Device:
    """The settings of one direction of a radio. `lo` and `shift` sum to a channel's centre."""

    def __init__(self, model, channels):
        self.model, self.rate = model, 1e6
        self.lo, self.shift, self.gain = ([0.0] * channels for _ in range(3))
        self.bandwidth = [model.bandwidth] * channels
        self.antenna = [None] * channels

    def centre(self, channel):
        return self.lo[channel] + self.shift[channel]

    def get_gain(self, channel):
        return self.gain[channel]

    def set_clock_source(self, name, *_):
        self.clock_source = name

    def start(self):
        pass


class Usrp(Device):
    streaming = 1  # channels

    def get_clock_rate(self, _=0):
        if self.model.clock:
            return self.model.clock
        multiple = 2 ** math.floor(math.log2(61.44e6 / self.streaming / self.rate))
        return self.rate * (1 if multiple == 2 else multiple)

    def start(self):
        self.streaming = len(self.lo)

    def set_samp_rate(self, rate):
        clock = self.model.clock
        self.rate = clock / round(clock / rate) if clock else min(rate, 61.44e6)

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, request, channel):
        result = uhd.tune_result_t()
        result.actual_rf_freq = self.lo[channel] = np.clip(request.rf_freq, *self.model.lo_range)
        reach = min(self.get_clock_rate(), self.bandwidth[channel]) / 2
        low, high = self.model.lo_range
        target = np.clip(request.target_freq, low - reach, high + reach)
        self.shift[channel] = target - self.lo[channel]
        return result

    def centre(self, channel):
        return self.lo[channel] + math.remainder(self.shift[channel], self.get_clock_rate())

    get_center_freq = centre

    def set_bandwidth(self, bandwidth, channel):
        self.bandwidth[channel] = bandwidth

    def get_bandwidth(self, channel):
        return self.bandwidth[channel]

    def set_antenna(self, name, channel):
        self.antenna[channel] = name

    def get_gain_range(self, _):
        return uhd.meta_range_t(*self.model.gains, 0.25)

    def set_gain(self, gain, channel):
        self.gain[channel] = np.clip(gain, *self.model.gains)


class Soapy(Device):
    length_tag = ""

    def set_length_tag_name(self, name):
        self.length_tag = name

    def set_sample_rate(self, _, rate):
        if not any(low <= rate <= high for low, high in self.model.rates):
            raise ValueError(f"source: Unsupported sample rate ({rate})")
        self.rate = rate

    def get_sample_rate(self, _):
        return self.rate

    def list_frequencies(self, _):
        return list(self.model.elements)

    def get_frequency_range(self, _, name):
        assert name == "BB" in self.model.elements
        return [soapy.range_t(-4 * self.rate, 4 * self.rate)]

    def set_frequency(self, channel, *request):
        *name, frequency = request
        assert set(name) <= set(self.model.elements)
        if name == ["BB"]:
            self.shift[channel] = frequency
        elif self.model.lo_range[0] <= frequency <= self.model.lo_range[1]:
            self.lo[channel] = frequency
        elif self.model is not MODELS["pluto"]:  # whose driver does not look at the result
            raise RuntimeError("setFrequency failed")

    def get_frequency(self, channel, name="RF"):
        """With no name, a Lime leaves out a shift that was set by name."""
        return self.shift[channel] if name == "BB" else self.lo[channel]

    def set_bandwidth(self, channel, bandwidth):
        self.bandwidth[channel] = bandwidth

    def set_antenna(self, channel, name):
        self.antenna[channel] = name

    def set_gain_mode(self, _, automatic):
        self.has_agc = automatic

    def get_gain_range(self, _):
        return soapy.range_t(*self.model.gains)

    def set_gain(self, channel, gain):
        if self.model.gains[0] <= gain <= self.model.gains[1]:
            self.gain[channel] = gain


class Bench:
    """The air around the stand-ins, and what befalls them."""

    def __init__(self):
        self.device = None
        self.air = np.zeros((2, 0), np.complex64)  # at each antenna
        self.overflow_at = self.failure = self.when_drained = None
        self.is_dead = False
        self.sent = np.zeros(0, np.complex64)  # what left the antenna
        self.bursts = []  # (start, length)


class Radio(gr.sync_block):
    def __init__(self, real, bench, arguments):
        assert fits(real.__init__, arguments), arguments
        if bench.failure:
            raise bench.failure
        is_uhd, transmits = real.__name__.startswith("usrp"), real.__name__.endswith("sink")
        address = f"{'uhd' if is_uhd else 'soapy'}:{arguments[0]}"
        (model,) = (each for each in MODELS.values() if each.address == address)
        channels = len(arguments[1].channels) if is_uhd else arguments[2]
        if channels > model.channels[transmits]:
            raise (IndexError if is_uhd else ValueError)("Unsupported number of channels")
        ports = [np.complex64] * channels
        super().__init__("stand_in", *((ports, None) if transmits else (None, ports)))
        self.real, self.bench, self.model, self.is_uhd = real, bench, model, is_uhd
        self.device = bench.device = (Usrp if is_uhd else Soapy)(model, channels)
        if is_uhd and transmits:
            self.device.length_tag = arguments[2]

    def __getattr__(self, name):
        if not name.startswith(("set_", "get_", "list_")) or hasattr(gr.block, name):
            return super().__getattr__(name)
        if not hasattr(self.real, name):
            return super().__getattr__(name)

        def checked(*arguments):
            assert fits(getattr(self.real, name), arguments), (name, arguments)
            return getattr(self.device, name)(*arguments)

        return checked

    def start(self):
        self.device.start()
        return True

    def work(self, inputs, outputs):
        if self.bench.is_dead:
            time.sleep(0.02)
            return 0
        return self.move(inputs, outputs)


class Sink(Radio):
    def start(self):
        self.taken, self.burst_end, self.busy_until = [], 0, 0
        return super().start()

    def move(self, inputs, _):
        samples, start = inputs[0], self.nitems_read(0)
        if self.device.length_tag:
            if not self.is_uhd:  # its uninitialised counter can lose any burst
                return len(samples)
            key = pmt.intern(self.device.length_tag)
            for tag in self.get_tags_in_window(0, 0, 1, key):
                self.bench.bursts.append((start, pmt.to_long(tag.value)))
                self.burst_end = start + pmt.to_long(tag.value)
            if start >= self.burst_end:  # a tag gap
                return len(samples)
            samples = samples[: self.burst_end - start]
        self.taken.append(samples.copy())
        if self.is_uhd:  # in real time, since a sender of bursts can only wait for it
            now, rate = time.monotonic(), self.device.rate
            self.busy_until = max(self.busy_until, now) + len(samples) / rate
            time.sleep(max(0, self.busy_until - now - self.model.queue / rate))
        return len(samples)

    def stop(self):
        """What is queued is lost. A host is faster than its radio, so a stream keeps that full."""
        taken = np.concatenate([self.bench.sent[:0], *self.taken])
        queued = self.model.queue + len(taken) % self.model.buffer
        if self.is_uhd:
            queued = int(max(0, self.busy_until - time.monotonic()) * self.device.rate)
        self.bench.sent = taken[: max(0, len(taken) - queued)]
        return True


class Source(Radio):
    def move(self, _, outputs):
        bench, start, count = self.bench, self.nitems_written(0), len(outputs[0])
        marks = [0, bench.overflow_at] if self.model.reports_overflows else [0]
        keys = ["rx_time"] * self.model.has_time + ["rx_rate", "rx_freq"]
        for channel, out in enumerate(outputs):
            piece = bench.air[channel, start : start + count]
            out[:] = 0
            out[: len(piece)] = piece
            for offset in marks:
                if offset is not None and start <= offset < start + count:
                    for key in keys:
                        self.add_item_tag(channel, offset, pmt.intern(key), pmt.PMT_T)
        if start > bench.air.shape[1] + 100_000:
            time.sleep(0.02)
            action, bench.when_drained = bench.when_drained, None
            if action:
                action()
        return count


def install(monkeypatch):
    bench = Bench()
    for module, prefix in (uhd, "usrp_"), (soapy, ""):
        for name, kind in (f"{prefix}sink", Sink), (f"{prefix}source", Source):
            real = getattr(module, name)
            monkeypatch.setattr(module, name, lambda *a, kind=kind, real=real: kind(real, bench, a))
    return bench
