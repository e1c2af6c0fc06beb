# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of `gr-scma rx`, and the loop that watches it."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..scma_python import downlink_rx
from .running import PATIENCE_SECONDS, Interrupts, Stillness, first_error, running
from .streams import POLL_SECONDS, SampleEnd
from .transfers import Assembler

# Packets that may wait for a slow disk. A recording or a socket is then held back. A radio
# cannot be, so it gets more room, and then loses the oldest.
BACKLOG = 1024
RADIO_BACKLOG = 16384
_RADIO_BUFFER_SAMPLES = 1 << 21


class PacketSink(gr.basic_block):
    def __init__(self, assembler: Assembler) -> None:
        super().__init__("packet_sink", None, None)
        self.error: Exception | None = None
        self.dropped = 0
        self._assembler = assembler
        self._port, self._user_key = pmt.intern("pdus"), pmt.intern("user")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.handle)

    def handle(self, pdu: Any) -> None:
        if self.error:
            return
        user = pmt.to_long(pmt.dict_ref(pmt.car(pdu), self._user_key, pmt.PMT_NIL))
        # Serialised, the bytes come last; u8vector_elements would make an object of each.
        vector = pmt.cdr(pdu)
        serialised = pmt.serialize_str(vector)
        try:
            self._assembler.accept(user, serialised[len(serialised) - pmt.length(vector) :])
        except Exception as error:  # it would abort the process from this thread
            self.error = error

    def backlog(self) -> int:
        return self.nmsgs(self._port)

    def drop_beyond(self, backlog: int) -> None:
        while self.backlog() > backlog:
            self.dropped += self.delete_head_nowait(self._port) is not None

    def drain(self) -> None:
        """The scheduler may end a block before its last messages."""
        while self.backlog():
            self.handle(self.delete_head_nowait(self._port))


class Receiver:
    def __init__(
        self, rx: downlink_rx, source: SampleEnd, assembler: Assembler, record: SampleEnd | None
    ) -> None:
        self._rx = rx
        self._source = source
        self._assembler = assembler
        self._sink = sink = PacketSink(assembler)
        self._blocks = [source.block, sink, *([record.block] if record else [])]
        self._top = gr.top_block("gr-scma rx")
        self._end_input: Callable[[], None]
        if source.is_radio:
            from gnuradio import blocks

            # A radio never ends, but a head can; its buffer rides out the decoder's bursts of work.
            samples = blocks.head(gr.sizeof_gr_complex, 2**63)
            samples.set_min_output_buffer(0, _RADIO_BUFFER_SAMPLES)
            self._top.connect(source.block, samples)
            self._end_input = lambda: samples.set_length(0)
        else:
            samples = source.block
            samples.must_wait = lambda: sink.backlog() > BACKLOG
            self._end_input = samples.end
        self._top.connect(samples, rx)
        self._top.msg_connect(rx, "pdus", sink, "pdus")
        if record:
            self._top.connect(samples, record.block)

    def statistics(self) -> dict[str, Any]:
        return {
            **self._rx.statistics(),
            "sample_rate": self._source.sample_rate,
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
        silence, stillness, radio = Stillness(), Stillness(), Stillness()
        failure, ending = None, False
        try:
            with running(self._top, self._blocks) as ended:
                while not ended.wait(POLL_SECONDS) and interrupts.count < 2:
                    samples = self._rx.nitems_read(0)
                    try:
                        if self._source.is_radio:
                            self._sink.drop_beyond(RADIO_BACKLOG)
                            radio.check_radio(samples)
                        tick()
                    except OSError as error:
                        failure = error
                    if timeout and silence.seconds(self._rx.statistics()["frames"]) > timeout:
                        ending = True
                    if ending or interrupts.count or failure or first_error(self._blocks):
                        self._end_input()
                        if stillness.seconds(samples) > PATIENCE_SECONDS:
                            break
        finally:
            self._sink.drain()
        return first_error(self._blocks) or failure
