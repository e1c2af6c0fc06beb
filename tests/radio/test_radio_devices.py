# SPDX-License-Identifier: GPL-3.0-or-later
"""UHD and Soapy up to the device: stand-ins replace the four classes that would open one."""

import os
import signal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from gnuradio import scma
from gnuradio.scma.radio import receiver, running, transfers
from hypothesis import given, settings
from hypothesis import strategies as st
from waiting import wait_until

uhd = pytest.importorskip("gnuradio.uhd")
soapy = pytest.importorskip("gnuradio.soapy")
from stand_in_radios import MODELS, fits, install  # noqa: E402

EXAMPLES = Path(__file__).parents[2] / "examples"
B210, N210, HACKRF, LIME, PLUTO, RTLSDR = (model.address for model in MODELS.values())
TX = "tx --send 0=a.bin --code none --frequency 915e6 --to"
RX = "rx --out got --json --frequency 915e6 --timeout 0.1 --from"


@pytest.fixture(autouse=True)
def bench(monkeypatch):
    Path("a.bin").write_bytes(b"data")
    return install(monkeypatch)


@pytest.fixture
def air(command, recording):
    command(TX, "air.cf32", "--shape")  # as for a radio
    return np.fromfile("air.cf32", np.complex64)


def interrupt():
    os.kill(os.getpid(), signal.SIGINT)


def usrp(address, channels=1):
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    return uhd.usrp_source(address.removeprefix("uhd:"), stream)


def test_the_signature_check_can_fail():
    method = soapy.block.set_sample_rate
    assert fits(method, (0, 1e6))
    assert not fits(method, (1e6, 0)) and not fits(method, (0,))


def test_a_usrp_gets_whole_tagged_bursts(command, bench, air):
    assert command(TX, B210).status == 0
    np.testing.assert_array_equal(bench.sent, air)
    starts, lengths = np.transpose(bench.bursts)
    assert [*starts, len(air)] == [0, *np.cumsum(lengths)] and len(starts) == 10


def test_a_slow_n210_empties_its_memory_before_the_end(command, bench, air):
    assert command(TX, N210, "--sample-rate", 4e5).status == 0
    np.testing.assert_array_equal(bench.sent, air)


@pytest.mark.parametrize("size", [100, 20_000])
@pytest.mark.parametrize("radio", [HACKRF, LIME, PLUTO, f"{N210} --continuous --sample-rate 1e7"])
def test_a_stream_is_flushed_to_its_last_frame(command, bench, random_file, radio, size):
    random_file("a.bin", size)
    command(TX, "air.cf32", "--shape")
    assert command(f"{TX} {radio}").status == 0
    assert not bench.device.length_tag and bench.device.gain == [bench.device.model.gains[0]]
    air = np.fromfile("air.cf32", np.complex64)
    np.testing.assert_array_equal(bench.sent[bench.sent != 0], air[air != 0])


@pytest.mark.parametrize("name", MODELS)
def test_reception_goes_on_after_an_overflow(command, bench, recording, air, name):
    model = MODELS[name]
    bench.overflow_at = len(air) * 35 // 100
    bench.air = np.delete(air, slice(bench.overflow_at, bench.overflow_at + 5000))[None]
    bench.when_drained = interrupt
    outcome = command(RX, model.address, "--timeout", 300, "--record", "copy.cf32")
    assert outcome.result["overflows"] == model.reports_overflows
    assert ("it reports no overflow" in outcome.err) != model.reports_overflows
    assert outcome.result["frames_cut"] == 1
    assert outcome.result["transfers"][0]["gaps"] == [[3000, 3999]]
    assert Path("got/user0.bin").read_bytes()[4000:] == recording[4000:]
    assert Path("copy.cf32").read_bytes().startswith(bench.air.tobytes())


@pytest.mark.parametrize("radio", [HACKRF, N210])
def test_a_radio_that_runs_at_another_rate_and_centre(command, bench, random_file, radio):
    data = random_file("a.bin", 2000)
    link = "--link-rate 1e6 --link-frequency 915.4e6 --sample-rate"
    assert command(f"{TX} {radio} {link} 4e6 --fft-size 256 --codebook lcb-4x6-m4").status == 0
    # A dongle at half that rate, with its DC spur 20 dB above the signal.
    bench.air = bench.sent[None, : np.flatnonzero(bench.sent)[-1] + 1000 : 2] / 10 + 0.25
    bench.when_drained = interrupt
    result = command(f"{RX} {RTLSDR} {link} 2e6 --timeout 300").result
    assert Path("got/user0.bin").read_bytes() == data
    assert result["sample_rate"] == 1e6 and result["snr_db"] > 30


@pytest.mark.parametrize("radio", [B210, LIME])
def test_a_radio_with_two_antennas(command, bench, air, radio):
    bench.air, bench.when_drained = np.stack([air, 0.5j * air]), interrupt
    flags = "--channels 2 --antenna A --gain 20 --timeout 300 --record two.cf32"
    result = command(f"{RX} {radio} {flags}").result
    assert result["complete"] and result["antennas"] == 2
    device = bench.device
    assert [device.centre(0), device.centre(1)] == [915e6] * 2
    assert (device.antenna, device.gain) == (["A"] * 2, [20] * 2)
    assert Path("two.cf32").read_bytes().startswith(bench.air.T.tobytes())


def test_a_radio_outruns_a_slow_disk(command, bench, air, monkeypatch):
    bench.air, write = air[None], transfers.Transfer._write
    sinks, make_sink = [], receiver.PacketSink

    def stalled_write(*arguments):
        wait_until(lambda: sinks[0].dropped)
        write(*arguments)

    monkeypatch.setattr(receiver, "RADIO_BACKLOG", 0)
    monkeypatch.setattr(receiver, "PacketSink", lambda a: sinks.append(make_sink(a)) or sinks[0])
    monkeypatch.setattr(transfers.Transfer, "_write", stalled_write)
    result = command(RX, B210, "--timeout", 1.5).result
    assert result["transfers"][0]["missing"] == 1000 * result["dropped_packets"] > 0


def test_uhd_settings(command, bench):
    flags = "--sample-rate 5e6 --antenna RX2 --clock-source external --bandwidth 16e6"
    outcome = command(f"{RX} {B210} {flags}")
    assert "915 MHz, 5 MS/s, gain 44.875 dB, LO offset 5 MHz" in outcome.err
    device = bench.device
    assert (device.lo, device.centre(0)) == ([920e6], 915e6)
    assert (device.antenna, device.clock_source, device.bandwidth) == (["RX2"], "external", [16e6])


@pytest.mark.parametrize(
    ("radio", "offset"),
    [
        (f"{B210} --sample-rate 20e6", 0),
        (f"{B210} --sample-rate 5e6 --bandwidth 12e6", 0),
        (f"{B210} --lo-offset -3e6", -3),
        (f"{B210} --lo-offset 0", 0),
        (f"{N210} --sample-rate 10e6", 10),
        (f"{N210} --sample-rate 25e6", 0),
        (LIME, 0),
        (f"{LIME} --lo-offset 2e6", 2),
        (HACKRF, 0),
    ],
)
def test_the_lo_offset_that_is_printed_is_the_radios(command, bench, radio, offset):
    assert f"LO offset {offset} MHz" in command(f"{RX} {radio}").err
    assert (bench.device.lo, bench.device.centre(0)) == ([915e6 + offset * 1e6], 915e6)


def test_soapy_settings(command, bench):
    command(f"{RX} {LIME} --antenna LNAW --clock-source external --gain 20 --lo-offset 1e6")
    device = bench.device
    assert (device.antenna, device.clock_source, device.gain) == (["LNAW"], "external", [20])
    assert (device.bandwidth, device.has_agc) == ([3e6], False)


@settings(max_examples=100)
@given(st.floats(2e5, 30.72e6), st.sampled_from([70e6, 2.45e9, 5.9999e9]), st.integers(1, 2))
def test_a_b210_is_on_its_carrier_with_the_spur_on_dc(bench, rate, frequency, channels):
    tuned = scma.tune_radio(usrp(B210, channels), frequency, rate)
    bench.device.start()
    for channel in range(channels):
        assert bench.device.centre(channel) == pytest.approx(frequency, abs=1)
        assert bench.device.lo[channel] - frequency == pytest.approx(tuned.lo_offset, abs=1)
    assert round(tuned.lo_offset / rate, 6) in (0, 1)
    assert 2 * tuned.lo_offset + rate <= bench.device.get_clock_rate()


@pytest.mark.parametrize(("rate", "offset"), [(1e6, 1e6), (15e6, 15e6), (20e6, 0)])
@pytest.mark.parametrize("name", ["usrp_tx", "usrp_rx"])
def test_the_examples_are_on_the_frequency_that_they_show(bench, name, rate, offset):
    graph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
    blocks = {block["name"]: block["parameters"] for block in graph["blocks"]}
    top = SimpleNamespace(usrp=usrp(B210), freq=2.45e9, samp_rate=rate)
    top.lo_offset = eval(blocks["lo_offset"]["value"], {}, vars(top))
    top.usrp.set_samp_rate(rate)
    top.usrp.set_center_freq(eval(blocks["usrp"]["center_freq0"], {"uhd": uhd}, vars(top)), 0)
    assert bench.device.centre(0) == 2.45e9
    exec(blocks["tune"]["code"], {"scma": scma, "self": top})
    assert (bench.device.centre(0), bench.device.lo) == (2.45e9, [2.45e9 + offset])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"rx --from {B210}", "--frequency is missing"),
        (f"{TX} {B210} --snr 3", "cannot go to a radio"),
        (f"{TX} {PLUTO} --gain 90", "allows 0 to 89 dB"),
        (f"{TX} {N210} --sample-rate 3e6", "--sample-rate is 3000000; it must be one that the"),
        (f"{TX} {N210} --frequency 5e9", "reached only 4420000000"),
        (f"{TX} {N210} --frequency 4.4e9 --lo-offset 2e6", "--lo-offset is 2e+06; the radio"),
        (f"{TX} {PLUTO} --frequency 50e6", "--frequency is 50000000; the radio reached only"),
        (f"{TX} {B210} --sample-rate 20e6 --lo-offset 20e6", "allows up to 2.5e+06 either way"),
        (f"{TX} {HACKRF} --lo-offset 1e6", "--lo-offset is 1e+06; this radio allows only 0"),
        (f"{TX} {HACKRF} --sample-rate 2.5e6", "Unsupported sample rate"),
        (f"{RX} {B210} --from {N210}", "a radio must stand alone"),
        (f"{RX} {B210} --format cs16", "does not apply to a radio"),
        (f"{RX} {PLUTO} --channels 2", "Unsupported number of channels"),
        (f"{TX} {RTLSDR}", "Unsupported number of channels"),
        (f"{RX} {RTLSDR} --frequency 2.45e9", "driver=rtlsdr: setFrequency failed"),
    ],
)
def test_a_radio_that_cannot_comply_sends_nothing(command, bench, line, words):
    outcome = command(line)
    assert outcome.status == 2 and words in outcome.err and not bench.sent.size


def test_no_device_is_one_line(command, bench):
    bench.failure = RuntimeError("LookupError: KeyError: No devices found for ----->\nEmpty")
    outcome = command(RX, "uhd")
    assert outcome.status == 2
    assert "uhd: LookupError" in outcome.err and outcome.err.count("\n") == 1


@pytest.mark.parametrize("line", [f"{TX} {B210}", f"{TX} {HACKRF}", f"{RX} {B210} --timeout 300"])
def test_a_radio_that_stops_is_an_error(command, bench, monkeypatch, line):
    bench.is_dead = True
    monkeypatch.setattr(running, "DEAD_RADIO_SECONDS", 0.3)
    monkeypatch.setattr(receiver, "PATIENCE_SECONDS", 0.3)
    outcome = command(line)
    assert outcome.status == 2 and "the radio has moved no sample" in outcome.err
