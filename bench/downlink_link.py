# SPDX-License-Identifier: GPL-3.0-or-later
"""The downlink's two blocks on arrays, and the channels between them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel

BACKOFF_DB = 12
POWER = 10 ** (-BACKOFF_DB / 10)


class ArraySource(gr.sync_block):
    """Much quicker to fill than a vector source, which copies through Python objects."""

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__("array_source", None, [np.complex64])
        self.set_min_output_buffer(0, 1 << 17)
        self.left = samples

    def work(self, _: list, outputs: list) -> int:
        count = min(len(self.left), len(outputs[0]))
        outputs[0][:count], self.left = self.left[:count], self.left[count:]
        return count or -1


class ArraySink(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("array_sink", [np.complex64], None)
        self.parts = [np.zeros(0, np.complex64)]

    def work(self, inputs: list, _: list) -> int:
        self.parts.append(inputs[0].copy())
        return len(inputs[0])


def through(source: Any, *chain: Any) -> np.ndarray:
    """Run a block, or an array, through a chain of blocks."""
    if isinstance(source, np.ndarray):
        source = ArraySource(source)
    top, sink = gr.top_block(), ArraySink()
    top.connect(source, *chain, sink)
    top.run()
    return np.concatenate(sink.parts)


def random_packets(users: Iterable[int], count: int, size: int, seed: int = 0) -> dict:
    rng = np.random.default_rng(seed)
    return {user: [rng.bytes(size) for _ in range(count)] for user in users}


def transmit(cb: Any, packets: dict[int, list[bytes]], **options: Any) -> np.ndarray:
    longest_queue = max(map(len, packets.values()))
    tx = scma.downlink_tx(cb, queue_size=longest_queue, **options)
    for user, queue in packets.items():
        for packet in queue:
            tx.send(user, packet)
    tx.finish()
    return through(tx)


@dataclass
class Reception:
    pdus: list[tuple[dict, bytes]]
    statistics: dict

    @property
    def packets(self) -> dict[int, list[bytes]]:
        by_user: dict[int, list[bytes]] = {}
        for meta, data in self.pdus:
            by_user.setdefault(meta["user"], []).append(data)
        return by_user


def stored(store: Any) -> list:
    """A message_debug's messages, with any that were still queued when it ended."""
    messages = [store.get_message(i) for i in range(store.num_messages())]
    port = pmt.intern("store")
    while store.nmsgs(port):
        messages.append(store.delete_head_nowait(port))
    return messages


def receive(cb: Any, samples: np.ndarray | list, *chain: Any, **options: Any) -> Reception:
    """A list holds each antenna's samples. The chain comes before the first."""
    top, rx, store = gr.top_block(), scma.downlink_rx(cb, **options), blocks.message_debug()
    sources = [*map(ArraySource, samples if isinstance(samples, list) else [samples])]
    top.connect(sources[0], *chain, rx)
    for antenna in range(1, len(sources)):
        top.connect(sources[antenna], (rx, antenna))
    top.msg_connect(rx, "pdus", store, "store")
    top.run()
    pdus = [
        (pmt.to_python(pmt.car(pdu)), bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        for pdu in stored(store)
    ]
    return Reception(pdus, rx.statistics())


def taps_at(paths: dict[int, complex]) -> tuple[complex, ...]:
    """From a gain for each delay."""
    return tuple(paths.get(delay, 0) for delay in range(max(paths) + 1))


def over(
    channel: SampleChannel, sent: np.ndarray, snr_db: float | None, seed: int = 0, antenna: int = 0
) -> np.ndarray:
    """What arrives of `transmit`'s samples, with their last echoes."""
    return channel(np.pad(sent, (0, len(channel.taps) + 64)), snr_db, seed, POWER, antenna)


# For the default grid. The first path is 12 dB below the strongest.
ECHOES = taps_at({0: 0.25j, 7: 1, 11: -0.3 + 0.2j, 24: 0.2})
ALL = SampleChannel(
    ECHOES,
    doppler=2e-5,
    k_factor=4,
    phase_noise=1.4e-3,
    frequency_offset=0.03,
    clock_offset_ppm=40,
    dc_db=-20,
    bits=12,
    level_db=-60,
)
CHANNELS = {
    "noise alone": SampleChannel(),
    "carrier +3%": SampleChannel(frequency_offset=0.03),
    "clock -40 ppm": SampleChannel(clock_offset_ppm=-40),
    "multipath": SampleChannel(ECHOES),
    "Doppler": SampleChannel(doppler=ALL.doppler, k_factor=ALL.k_factor),
    "phase noise": SampleChannel(phase_noise=ALL.phase_noise),
    "DC, 12 bits, -60 dB": SampleChannel(frequency_offset=-0.02, dc_db=-20, bits=12, level_db=-60),
    "all": ALL,
    "all, mirrored": replace(ALL, frequency_offset=-0.03, clock_offset_ppm=-40, level_db=0),
}
