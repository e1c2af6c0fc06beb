# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of `gr-scma tx`, and the loop that feeds it."""

import math
import select
import time
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import gr

from ..scma_python import downlink_tx
from . import packets
from .channel import Channel
from .conversion import Conversion
from .payloads import Payload
from .running import PATIENCE_SECONDS, Interrupts, StallTimer, first_error, running
from .streams import BUFFER_SAMPLES, POLL_SECONDS, SampleEnd

_COUNTS = (
    *("samples", "frames", "clipped_samples", "test_frames"),
    *("link", "bits_per_resource", "reports", "malformed"),
)
_CLOSING_FRAMES = 3
_REFILL_SECONDS = 0.005
_RADIO_LATENCY_SECONDS = 0.5


def queue_size(payloads: list[Payload], packet_size: int) -> int:
    """Datagrams come in bursts. Files need only enough to fill frames between two refills."""
    for_files = (1 << 17) // (packet_size + packets.HEADER.size)
    has_datagrams = any(payload.kind == packets.DATAGRAMS for payload in payloads)
    return max(for_files, 1024 if has_datagrams else 0)


class Transmitter:
    def __init__(
        self,
        tx: downlink_tx,
        payloads: list[Payload],
        end: SampleEnd,
        channel: Channel | None,
        signal_power: float,
        continuous: bool,
        conversion: Conversion,
    ) -> None:
        self._tx = tx
        self._payloads = payloads
        self._end = end
        self._continuous = continuous
        self._test_frames: float = 0
        self._top = gr.top_block("gr-scma tx")
        self._conversion = conversion
        air = channel.connect(self._top, tx, signal_power) if channel else tx
        self._top.connect(conversion.from_link(self._top, (air, 0)), end.block)

    def send_test(self, frames: int) -> None:
        """0 is until an interrupt."""
        self._test_frames = frames or math.inf
        self._tx.send_test(frames or -1)

    def statistics(self) -> dict[str, Any]:
        counts = self._tx.statistics()
        if not self._end.is_radio:
            counts["clipped_samples"] += self._end.block.clipped
        return {
            **{name: counts[name] for name in _COUNTS},
            "users": [
                {
                    "user": payload.user,
                    "source": payload.name,
                    "packets": counts["packets"][payload.user],
                    "queued": counts["queued"][payload.user],
                    "bytes": payload.bytes,
                    "dropped": payload.dropped,
                }
                for payload in self._payloads
            ],
        }

    def run(self, interrupts: Interrupts, tick: Callable[[], None]) -> None:
        """Returns once all is sent; raises KeyboardInterrupt if it had to stop short of that.

        The first interrupt ends the input and lets the queues drain. A second one stops at once.
        """
        while self._feed():  # so that the first frames carry all users
            if interrupts.count or any(p.kind == packets.DATAGRAMS for p in self._payloads):
                break
        only_files = all(payload.kind == packets.FILE for payload in self._payloads)
        stall, radio, ending = StallTimer(), StallTimer(), False
        with running(self._top, [self._end.block]) as ended:
            for _ in self._steps(ended.wait):
                if error := first_error([self._end.block]):
                    raise error
                if self._end.is_radio:
                    taken = self._end.block.nitems_read(0)
                    has_work = self._continuous or taken < self._tx.nitems_written(0)
                    radio.check_radio(taken if has_work else None)
                tick()
                has_receiver = self._end.has_receiver()
                if not interrupts.count:
                    continue
                if not has_receiver:
                    raise KeyboardInterrupt("no receiver is connected")
                if (
                    interrupts.count > 1
                    or (only_files and any(payload.cut_short for payload in self._payloads))
                    or stall.seconds(self._tx.nitems_written(0)) > PATIENCE_SECONDS
                ):
                    raise KeyboardInterrupt("interrupted")
                if not ending:
                    ending = True
                    self._test_frames = 0
                    self._tx.send_test(0)
                    for payload in self._payloads:
                        payload.end()
        if error := first_error([self._end.block]):
            raise error

    def _steps(self, has_ended: Callable[[float], bool]) -> Iterator[None]:
        """The whole transmission, in steps that each take a moment at most."""
        while not has_ended(0) and self._tx.statistics()["test_frames"] < self._test_frames:
            time.sleep(_REFILL_SECONDS)
            yield
        while busy := [each for each in self._payloads if each.blocked or not each.ended]:
            if not self._feed():
                idle = [each for each in busy if not (each.blocked or each.ended)]
                select.select(idle, [], [], POLL_SECONDS if idle == busy else _REFILL_SECONDS)
            yield
        closing = {
            each.user: packet for each in self._payloads if (packet := each.closing_packet())
        }
        # In frames of their own, so that one lost frame does not take them all.
        for _ in range(_CLOSING_FRAMES if closing else 0):
            yield from self._empty_queues()
            for user, packet in closing.items():
                self._tx.send(user, packet, 0)
        if self._end.is_radio and self._end.sample_rate:
            yield from self._empty_queues()
            yield from self._flush_radio(self._end.sample_rate)
        self._tx.finish()
        while not has_ended(POLL_SECONDS):
            yield

    def _empty_queues(self) -> Iterator[None]:
        while any(self._tx.statistics()["queued"]):
            time.sleep(_REFILL_SECONDS)
            yield

    def _flush_radio(self, sample_rate: float) -> Iterator[None]:
        """A driver drops what it holds when it stops. Zeros push that out; bursts need time."""
        held = self._end.queue_samples
        if self._continuous:
            enough = self._idle_samples() + held / self._conversion.ratio + BUFFER_SAMPLES
            while self._idle_samples() < enough:
                time.sleep(_REFILL_SECONDS)
                yield
            return
        stall, latency = (
            StallTimer(),
            _RADIO_LATENCY_SECONDS + (held + BUFFER_SAMPLES) / sample_rate,
        )
        while stall.seconds(self._tx.nitems_written(0)) < latency:
            time.sleep(POLL_SECONDS)
            yield

    def _idle_samples(self) -> int:
        """The zeros between frames so far."""
        while True:  # the two counts must be of one moment
            in_frames, written = self._tx.statistics()["samples"], self._tx.nitems_written(0)
            if in_frames == self._tx.statistics()["samples"]:
                return written - in_frames

    def _feed(self) -> bool:
        """Gives every user a turn. Returns whether more is ready at once."""
        return any([payload.feed(self._tx) for payload in self._payloads])
