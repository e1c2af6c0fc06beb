# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and Soapy up to the device: stand-ins replace the four classes that would open one.

Each call on a stand-in is also checked against the signatures of the installed binding.
"""

import os
import re
import signal
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr
from gnuradio.scma.radio import receiver, running, transfers

uhd = pytest.importorskip("gnuradio.uhd")
soapy = pytest.importorskip("gnuradio.soapy")
TX = "tx --send 0=a.bin --code none --frequency 2.45e9 --to"
RX = "rx --out got --json --frequency 2.45e9 --timeout 0.3 --from"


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


class Bench:
    """What the stand-ins were told, and how they answer."""

    def __init__(self):
        self.calls, self.sent, self.tags = {}, [], []
        self.air = np.zeros(0, np.complex64)
        self.overflow_at = None
        self.answers = {"get_clock_rate": 32e6, "get_bandwidth": 56e6}
        self.failure = self.when_drained = None
        self.can_offset = True
        self.is_dead = False

    def call(self, real, name, arguments):
        assert fits(getattr(real, name), arguments), (name, arguments)
        self.calls[name] = arguments
        if name in self.answers or not name.startswith("get_"):
            return self.answers.get(name)
        is_uhd = real.__name__.startswith("usrp")
        if name == "get_gain_range":
            return uhd.meta_range_t(0, 76, 1) if is_uhd else soapy.range_t(0, 76)
        value = self.calls[name.replace("get_", "set_")][0 if is_uhd else 1]
        return getattr(value, "target_freq", value)


def stand_in(real, bench):
    transmits = real.__name__.endswith("sink")

    class Radio(gr.sync_block):
        def __init__(self, *arguments):
            bench.call(real, "__init__", arguments)
            if bench.failure:
                raise bench.failure
            if "OFFSET" in str(arguments) and not bench.can_offset:
                raise ValueError("source: Unsupported tune argument OFFSET for channel 0")
            ports = ([np.complex64], None) if transmits else (None, [np.complex64])
            super().__init__("stand_in", *ports)

        def __getattr__(self, name):
            if (
                name.startswith(("set_", "get_"))
                and hasattr(real, name)
                and not hasattr(gr.block, name)
            ):
                return lambda *arguments: bench.call(real, name, arguments)
            return super().__getattr__(name)

        def work(self, inputs, outputs):
            if bench.is_dead:
                time.sleep(0.02)
                return 0
            return self.take(inputs[0]) if transmits else self.give(outputs[0])

        def take(self, samples):
            time.sleep(len(samples) / 1e7)
            bench.sent.append(samples.copy())
            for tag in self.get_tags_in_window(0, 0, len(samples)):
                bench.tags.append((pmt.to_python(tag.key), tag.offset, pmt.to_python(tag.value)))
            return len(samples)

        def give(self, out):
            start = self.nitems_written(0)
            piece = bench.air[start : start + len(out)]
            out[:] = 0
            out[: len(piece)] = piece
            for offset in 0, bench.overflow_at:
                if offset is not None and start <= offset < start + len(out):
                    self.add_item_tag(0, offset, pmt.intern("rx_time"), pmt.PMT_T)
            if start > len(bench.air) + 100_000:
                time.sleep(0.02)
                action, bench.when_drained = bench.when_drained, None
                if action:
                    action()
            return len(out)

    return Radio


@pytest.fixture(autouse=True)
def bench(monkeypatch):
    bench = Bench()
    for module, names in (uhd, ("usrp_sink", "usrp_source")), (soapy, ("sink", "source")):
        for name in names:
            monkeypatch.setattr(module, name, stand_in(getattr(module, name), bench))
    Path("a.bin").write_bytes(b"data")
    return bench


def interrupt():
    os.kill(os.getpid(), signal.SIGINT)


def test_the_signature_check_can_fail():
    method = soapy.block.set_sample_rate
    assert fits(method, (0, 1e6))
    assert not fits(method, (1e6, 0)) and not fits(method, (0,))


@pytest.mark.parametrize("radio", ["uhd:type=b200", "soapy:driver=lime"])
def test_a_radio_gets_whole_tagged_bursts(command, bench, recording, radio):
    assert command(TX, radio).status == 0
    assert bench.calls["__init__"][0] == radio.partition(":")[2]
    assert bench.calls.get("set_length_tag_name", bench.calls["__init__"])[-1] == "packet_len"
    assert set(bench.calls["set_gain"]) == {0}
    sent = np.concatenate(bench.sent)
    np.testing.assert_array_equal(sent, np.fromfile("air.cf32", np.complex64))
    # Both sinks drop what lies outside a tagged burst.
    starts, lengths = np.transpose([tag[1:] for tag in bench.tags if tag[0] == "packet_len"])
    assert [*starts, len(sent)] == [0, *np.cumsum(lengths)]


@pytest.mark.parametrize("radio", ["uhd", "soapy"])
def test_reception_goes_on_after_an_overflow(command, bench, recording, radio):
    air = np.fromfile("air.cf32", np.complex64)
    bench.overflow_at = len(air) * 35 // 100
    bench.air = np.delete(air, slice(bench.overflow_at, bench.overflow_at + 5000))
    bench.when_drained = interrupt
    result = command(RX, radio, "--timeout", 300, "--record", "copy.cf32").result
    assert result["overflows"] == 1
    assert result["transfers"][0]["gaps"] == [[3000, 3999]]
    assert Path("got/user0.bin").read_bytes()[4000:] == recording[4000:]
    assert Path("copy.cf32").read_bytes().startswith(bench.air.tobytes())


def test_a_radio_outruns_a_slow_disk(command, bench, recording, monkeypatch):
    bench.air, write = np.fromfile("air.cf32", np.complex64), transfers.Transfer._write
    sinks, make_sink = [], receiver.PacketSink

    def stalled_write(*arguments):
        deadline = time.monotonic() + 300
        while not sinks[0].dropped and time.monotonic() < deadline:
            time.sleep(0.05)
        write(*arguments)

    monkeypatch.setattr(receiver, "RADIO_BACKLOG", 0)
    monkeypatch.setattr(receiver, "PacketSink", lambda a: sinks.append(make_sink(a)) or sinks[0])
    monkeypatch.setattr(transfers.Transfer, "_write", stalled_write)
    result = command(RX, "uhd", "--timeout", 3).result
    assert result["transfers"][0]["missing"] == 1000 * result["dropped_packets"] > 0


def test_uhd_settings(command, bench):
    flags = "--sample-rate 5e6 --antenna RX2 --clock-source external --bandwidth 12e6"
    outcome = command(f"{RX} uhd {flags}")
    assert "2450 MHz, 5 MS/s, gain 38 dB, LO offset 2.5 MHz" in outcome.err
    stream, tune = bench.calls["__init__"][1], bench.calls["set_center_freq"][0]
    assert (stream.cpu_format, stream.channels) == ("fc32", [0])
    assert (tune.target_freq, tune.rf_freq) == (2.45e9, 2.4525e9)
    assert [bench.calls[f"set_{name}"][0] for name in ("antenna", "clock_source", "bandwidth")] == [
        "RX2",
        "external",
        12e6,
    ]


@pytest.mark.parametrize(
    ("flags", "offset"),
    [("--sample-rate 32e6", 0), ("--lo-offset=-3e6", -3e6), ("--lo-offset 0", 0)],
)
def test_uhd_lo_offset(command, bench, flags, offset):
    command(f"{RX} uhd {flags}")
    assert bench.calls["set_center_freq"][0].rf_freq == 2.45e9 + offset


def test_soapy_lo_offset(command, bench):
    command(f"{RX} soapy --antenna LNAW --clock-source external --gain 20")
    assert bench.calls["__init__"][5] == ["OFFSET=500000.000000"]
    assert bench.calls["set_bandwidth"] == (0, 2e6)
    assert bench.calls["set_gain_mode"] == (0, False)
    bench.can_offset = False
    assert "LO offset 0 MHz" in command(RX, "soapy").err
    assert "allows only 0" in command(f"{RX} soapy --lo-offset 1e6").err


def test_continuous_has_no_tags(command, bench):
    command(f"{TX} uhd --continuous --sample-rate 1e7")
    assert bench.calls["__init__"][2] == "" and not bench.tags
    assert any(part.any() for part in bench.sent) and not bench.sent[-1].any()


@pytest.mark.parametrize(
    ("line", "answers", "words"),
    [
        ("rx --from uhd", {}, "--frequency is missing"),
        (f"{TX} uhd --snr 3", {}, "cannot go to a radio"),
        (f"{TX} soapy --gain 90", {}, "allows 0 to 76 dB"),
        (f"{TX} uhd --sample-rate 3e6", {"get_samp_rate": 3.125e6}, "such as 3125000"),
        (f"{TX} soapy", {"get_frequency": 1.7e9}, "reached only 1700000000"),
    ],
)
def test_a_radio_that_cannot_comply_sends_nothing(command, bench, line, answers, words):
    bench.answers |= answers
    outcome = command(line)
    assert outcome.status == 2 and words in outcome.err and not bench.sent


def test_no_device_is_one_line(command, bench):
    bench.failure = RuntimeError("LookupError: KeyError: No devices found for ----->\nEmpty")
    outcome = command(RX, "uhd")
    assert outcome.status == 2
    assert "uhd: LookupError" in outcome.err and outcome.err.count("\n") == 1


@pytest.mark.parametrize("line", [f"{TX} uhd --sample-rate 1e8", f"{RX} uhd --timeout 300"])
def test_a_radio_that_stops_is_an_error(command, bench, monkeypatch, line):
    bench.is_dead = True
    monkeypatch.setattr(running, "DEAD_RADIO_SECONDS", 0.3)
    outcome = command(line)
    assert outcome.status == 2 and "the radio has moved no sample" in outcome.err
