# SPDX-License-Identifier: GPL-3.0-or-later
"""The downlink's two blocks on arrays, and GNU Radio's channel models between them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, channels, gr, scma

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


def receive(cb: Any, samples: np.ndarray, *chain: Any, **options: Any) -> Reception:
    top, rx, store = gr.top_block(), scma.downlink_rx(cb, **options), blocks.message_debug()
    source = ArraySource(samples)
    top.connect(source, *chain, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.run()
    pdus = [
        (pmt.to_python(pmt.car(pdu)), bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        for pdu in stored(store)
    ]
    return Reception(pdus, rx.statistics())


@dataclass(frozen=True)
class Channel:
    """What lies between the blocks. The defaults do nothing."""

    paths: dict[int, complex] = field(default_factory=lambda: {0: 1})  # delay: gain
    doppler: float = 0  # cycles a sample; each path fades by itself, with a Rice factor of 4
    phase_step: float = 0  # rms radians a sample
    frequency: float = 0  # cycles a sample
    ppm: float = 0  # by which the sender's clock is the faster
    dc_db: float | None = None  # over the signal's power
    bits: int | None = None
    level_db: float = 0  # after the converter

    def propagate(self, samples: np.ndarray) -> np.ndarray:
        """The linear part, which is the same at each call. It keeps the mean power."""
        samples = np.concatenate([samples, np.zeros(max(self.paths) + 64, np.complex64)])
        taps = np.zeros(max(self.paths) + 1, complex)
        taps[list(self.paths)] = list(self.paths.values())
        taps /= np.linalg.norm(taps)
        if self.doppler:
            faders = {d: channels.fading_model(8, self.doppler, True, 4, d + 1) for d in self.paths}
            paths = [np.roll(through(samples, fader), d) * taps[d] for d, fader in faders.items()]
            samples = np.sum(paths, axis=0, dtype=np.complex64)
            taps = np.ones(1)
        chain = [channels.channel_model(0, self.frequency, 1 + self.ppm * 1e-6, list(taps))]
        if self.phase_step:
            corner = 1e-4  # far slower than a symbol, so the phase is a random walk
            chain.append(channels.phase_noise_gen(self.phase_step / corner, corner))
        # channel_model swallows the first three samples.
        return through(np.concatenate([np.zeros(3, np.complex64), samples]), *chain)

    def digitise(self, arrived: np.ndarray, snr_db: float, seed: int = 0) -> np.ndarray:
        """Noise, DC, the converter and the level. SNR is over the whole sample rate."""
        parts = np.random.default_rng(seed).standard_normal(2 * len(arrived), np.float32)
        parts *= np.sqrt(POWER / 2 * 10 ** (-snr_db / 10))
        samples = parts.view(np.complex64)
        samples += arrived
        if self.dc_db is not None:
            samples += np.sqrt(POWER * 10 ** (self.dc_db / 10)) * np.exp(1j)
        if self.bits:
            steps = 2 ** (self.bits - 1)
            parts[:] = np.clip(np.rint(parts * steps), -steps, steps - 1) / steps
        samples *= 10 ** (self.level_db / 20)
        return samples

    def __call__(self, samples: np.ndarray, snr_db: float, seed: int = 0) -> np.ndarray:
        return self.digitise(self.propagate(samples), snr_db, seed)


# For the default grid. The first path is 12 dB below the strongest.
ECHOES = {0: 0.25j, 7: 1, 11: -0.3 + 0.2j, 24: 0.2}
ALL = Channel(ECHOES, 2e-5, 1.4e-3, 0.03, 40, dc_db=-20, bits=12, level_db=-60)
CHANNELS = {
    "noise alone": Channel(),
    "carrier +3%": Channel(frequency=0.03),
    "clock -40 ppm": Channel(ppm=-40),
    "multipath": Channel(ECHOES),
    "Doppler": Channel(doppler=ALL.doppler),
    "phase noise": Channel(phase_step=ALL.phase_step),
    "DC, 12 bits, -60 dB": Channel(frequency=-0.02, dc_db=-20, bits=12, level_db=-60),
    "all": ALL,
    "all, mirrored": replace(ALL, frequency=-0.03, ppm=-40, level_db=0),
}
