# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate that the receiver sustains in each mode, and how late it delivers a packet."""

import time
from functools import partial
from statistics import median

import numpy as np
import pmt
from downlink_link import ArraySource, over, random_packets, transmit
from gnuradio import gr, scma
from gnuradio.scma.link.levels import band_snr_db
from gnuradio.scma.simulate.sample_channel import SampleChannel
from timing import Context, Row, rate

# At a data cell, 1 dB above what each needs.
SNR_DB = {0.75: 0.3, 1.5: 4.7, 2.25: 8.1, 3: 11.1, 4.5: 16.7}
CHANNEL = SampleChannel(frequency_offset=0.002)
PACKETS = 100


def samples_of(bits: float, packets: int, antennas: int = 1) -> list[np.ndarray]:
    """Each frame is full, with one packet for every user. The antennas share the SNR."""
    link = scma.mode(bits)
    size = 4096 // link.codewords * link.k // 8 - 10
    sent = transmit(link, random_packets(range(6), packets, size))
    snr_db = band_snr_db(SNR_DB[bits]) - 10 * np.log10(antennas)
    return [over(CHANNEL, sent, snr_db, antenna=antenna) for antenna in range(antennas)]


def sustained(antennas: list[np.ndarray], threads: int) -> float:
    """Samples of each antenna."""
    top, sources = gr.top_block(), [*map(ArraySource, antennas)]
    rx = scma.downlink_rx(threads=threads)
    for port, source in enumerate(sources):
        top.connect(source, (rx, port))
    speed = rate(top.run, len(antennas[0]), time.perf_counter)
    if sum(rx.statistics()["lost"]) > PACKETS // 20:
        raise RuntimeError("the receiver lost too many packets for its speed to count")
    return speed


class PacedSource(ArraySource):
    """Gives a chunk each millisecond or so, as a radio at 1 MS/s would, and notes when."""

    CHUNK = 1024

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__(samples)
        self._times: list[float] = []

    def work(self, inputs: list, outputs: list) -> int:
        time.sleep(1e-3)
        self._times.append(time.perf_counter())
        return super().work(inputs, [outputs[0][: self.CHUNK]])

    def time_of(self, sample: int) -> float:
        return self._times[sample // self.CHUNK]


class ArrivalClock(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("arrival_clock", None, None)
        self.arrivals: list[tuple[int, float]] = []
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.note)

    def note(self, pdu: object) -> None:
        self.arrivals.append((pmt.to_python(pmt.car(pdu))["offset"], time.perf_counter()))


def delay_ms(samples: np.ndarray, frames: int, threads: int) -> float:
    """From a frame's last sample to its packets, in the median."""
    top, source, clock = gr.top_block(), PacedSource(samples), ArrivalClock()
    top.connect(source, rx := scma.downlink_rx(threads=threads))
    top.msg_connect(rx, "pdus", clock, "pdus")
    top.run()
    length = len(samples) // frames - 2 * 128  # without the padding
    return 1e3 * median(at - source.time_of(start + length) for start, at in clock.arrivals)


def run(context: Context) -> list[Row]:
    rows = []
    for bits in SNR_DB:
        samples, (few,) = samples_of(bits, PACKETS), samples_of(bits, 12)
        speeds = {
            "one thread": partial(sustained, samples, 1),
            "two threads": partial(sustained, samples, 2),
            "two threads, two antennas": partial(sustained, samples_of(bits, PACKETS, 2), 2),
        }
        delays = {f"delay with {n}": partial(delay_ms, few, 12, n) for n in (1, 2)}
        for measures, unit in (speeds, "MS/s"), (delays, "ms"):
            medians = context.in_turn(measures)
            rows += [Row(f"Mode {bits:g}, {name}", value, unit) for name, value in medians.items()]
    return rows
