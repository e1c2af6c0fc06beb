# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs of `gr-scma rx`, and the loop that watches them."""

from collections.abc import Callable, Sequence
from threading import Event
from typing import Any

from gnuradio import gr

from ..catalogue import display_name
from ..scma_python import _packet_in, downlink_rx
from .front_end import FrontEnd
from .message_sink import MessageSink
from .relay import RelaySource
from .running import PATIENCE_SECONDS, Interrupts, StallTimer, first_error, running
from .search import HISTORY, Link, Search
from .streams import LONG_BUFFER_SAMPLES, POLL_SECONDS, Stream
from .transfers import Assembler

# Packets that may wait for a slow disk. A recording or a socket is then held back. A radio
# cannot be, so it gets more room, and then loses the oldest.
BACKLOG = 1024
RADIO_BACKLOG = 16384
# Each fill costs a call of Python at both ends of the receiver.
_BUFFER_SAMPLES = 4 * LONG_BUFFER_SAMPLES


def connect_antennas(top: gr.top_block, antennas: list[Stream], rx: downlink_rx) -> None:
    for port, stream in enumerate(antennas):
        top.connect(stream, (rx, port))


class PacketSink(MessageSink):
    def __init__(self, assembler: Assembler) -> None:
        super().__init__("pdus")
        self.dropped = 0
        self._assembler = assembler

    def accept(self, message: Any) -> None:
        self._assembler.accept(*_packet_in(message))

    def drop_beyond(self, backlog: int) -> None:
        while self.backlog() > backlog:
            self.dropped += self.delete_head_nowait(self.port) is not None


class Receiver:
    """The front end runs throughout. Behind it comes the search, and then the link's receiver."""

    def __init__(
        self,
        front: FrontEnd,
        search: Search,
        make_rx: Callable[[Link], downlink_rx],
        assembler: Assembler,
        link_rate: float | None,
        sinks: Sequence[MessageSink] = (),
    ) -> None:
        self._front = front
        self._search = search
        self._make_rx = make_rx
        self._assembler = assembler
        self._link_rate = link_rate
        self._sink = PacketSink(assembler)
        self._sinks = [self._sink, *sinks]
        self._blocks = [*front.blocks, *self._sinks]
        self._rx: downlink_rx | None = None
        self._searched = {"samples": 0, "header_errors": 0}
        self._first_sample = 0
        self._failure: Exception | None = None
        self._ending = self._is_tested = False
        self._front_ended = Event()
        front.survey.is_needed = lambda: not (assembler.announced or self._is_tested)

    def statistics(self) -> dict[str, Any]:
        counts = self._rx.statistics() if self._rx else self._search.statistics()
        counts["samples"] += self._first_sample
        link = self._search.found
        return {
            **counts,
            # The receiver starts a little way back, and no count may fall.
            **{name: max(counts[name], count) for name, count in self._searched.items()},
            "overflows": self._front.survey.overflows,
            "sample_rate": self._link_rate,
            "antennas": self._front.relay.antennas,
            "codebook": display_name(link.cb) if link and link.cb else None,
            "fft_size": link.fft_size if link else None,
            "foreign_packets": self._assembler.foreign,
            "newer_packets": self._assembler.newer,
            "dropped_packets": self._sink.dropped,
            "crowded_packets": self._assembler.crowded_out,
            "not_forwarded": self._assembler.not_forwarded,
        }

    def run(
        self, interrupts: Interrupts, timeout: float | None, tick: Callable[[], None]
    ) -> Exception | None:
        """Until the input ends, an interrupt comes, or no frame has for `timeout` seconds.

        What was read by then is decoded and written. Returns the error that ended it, if any.
        """

        def watch(ended: Event) -> bool:
            return self._watch(ended, interrupts, timeout, tick)

        try:
            if self._search.found:  # so that a radio is not kept waiting
                self._rx = self._make_rx(self._search.found)
            elif self._front.is_radio:
                self._search.widen()
            with self._front.running() as self._front_ended:
                if self._find_link(watch) and self._decode(watch):
                    watch(self._front_ended)  # the recording may still be at work
        finally:
            for sink in self._sinks:
                sink.drain()
        return first_error(self._blocks) or self._failure

    def _find_link(self, watch: Callable[[Event], bool]) -> bool:
        """Returns False if it was given up."""
        search, relay = self._search, self._front.relay
        if search.found:
            return True
        top = gr.top_block("gr-scma rx search")
        source = RelaySource(
            self._front.fill,
            relay.antennas,
            search.buffer_samples,
            is_done=lambda: search.is_over(relay.position),
        )
        self._blocks.append(source)
        for listener in search.listeners:
            connect_antennas(top, source.streams(), listener)
        with running(top, [source]) as ended:
            if not watch(ended):
                return False
        search.look()
        counts = search.statistics()
        self._searched = {name: max(counts[name], count) for name, count in self._searched.items()}
        if not search.is_glancing:
            search.close()
            return True
        search.widen()
        relay.rewind(HISTORY)
        return self._find_link(watch)

    def _decode(self, watch: Callable[[Event], bool]) -> bool:
        relay = self._front.relay
        if not self._search.found:
            return True
        try:
            self._rx = self._rx or self._make_rx(self._search.found)
        except ValueError as error:  # the flags do not fit the link that was found
            self._failure = error
            return False
        relay.rewind()
        self._first_sample = relay.position
        top = gr.top_block("gr-scma rx")
        source = RelaySource(
            self._front.fill, relay.antennas, _BUFFER_SAMPLES, must_wait=self._waits_for_disk
        )
        self._blocks.append(source)
        connect_antennas(top, source.streams(), self._rx)
        for sink in self._sinks:
            sink.first_sample = self._first_sample
            top.msg_connect(self._rx, sink.port, sink, sink.port)
        with running(top, [source]) as ended:
            return watch(ended)

    def _watch(
        self, ended: Event, interrupts: Interrupts, timeout: float | None, tick: Callable[[], None]
    ) -> bool:
        """Returns whether the flowgraph ended by itself."""
        front = self._front
        silence, stall, radio = StallTimer(), StallTimer(), StallTimer()
        while not ended.wait(POLL_SECONDS):
            samples = front.relay.position
            try:
                if front.is_radio:
                    self._sink.drop_beyond(RADIO_BACKLOG)
                    radio.check_radio(samples)
                tick()
            except OSError as error:
                self._failure = error
            is_silent = timeout and silence.seconds(self._count("frames")) > timeout
            if is_silent or interrupts.count or self._failure or first_error(self._blocks):
                self._ending = True
            self._is_tested = not self._assembler.announced and self._count("test_frames") > 0
            if self._ending or front.has_run_out:
                front.end_input()
            # Decoding always ends, however slowly. A radio or a recording's pipe may not.
            may_be_stuck = self._ending and (ended is self._front_ended or front.relay.is_starved)
            still = stall.seconds(samples if may_be_stuck else None)
            if interrupts.count > 1 or still > PATIENCE_SECONDS:
                return False
        return True

    def _waits_for_disk(self) -> bool:
        backlog = max(sink.backlog() for sink in self._sinks)
        return not (self._front.is_radio or self._ending) and backlog > BACKLOG

    def _count(self, name: str) -> int:
        return self._rx.statistics()[name] if self._rx else 0
