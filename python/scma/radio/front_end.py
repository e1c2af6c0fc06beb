# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph before the receiver: each antenna's samples, brought to the link's rate."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np
from gnuradio import gr

from .conversion import Conversion, DcRemover
from .relay import Relay
from .running import running
from .streams import MOST_CHANNELS, SampleEnd, SampleSource, Stream, streams_of
from .survey import Survey

# Rides out the decoder's bursts of work.
_RADIO_BUFFER_SAMPLES = 1 << 21


def as_one(sources: dict[str, SampleEnd]) -> SampleEnd:
    """What holds for all the sources together, which are antennas of one receiver."""
    ends = list(sources.values())
    whole = replace(
        ends[0],
        channels=sum(end.channels for end in ends),
        sample_rate=_common(sources, "sample_rate", "--sample-rate"),
        frequency=_common(sources, "frequency", "--frequency"),
        remarks=[remark for end in ends for remark in end.remarks],
    )
    if whole.channels > MOST_CHANNELS:
        raise ValueError(f"--from gives {whole.channels} antennas; the most is {MOST_CHANNELS}")
    lengths = {name: end.length for name, end in sources.items() if end.length is not None}
    if len(set(lengths.values())) > 1:
        name = min(lengths, key=lengths.__getitem__)
        whole.remarks.append(f"reception ends with {name}, the shortest, at sample {lengths[name]}")
    return whole


def _common(sources: dict[str, SampleEnd], field: str, flag: str) -> float | None:
    known = [(name, value) for name, end in sources.items() if (value := getattr(end, field))]
    for name, value in known[1:]:
        if not math.isclose(value, known[0][1], abs_tol=0.5):
            raise ValueError(
                f"{known[0][0]} has a {field.replace('_', ' ')} of {known[0][1]:.10g} and {name} "
                f"of {value:.10g}; antennas must agree, or {flag} must overrule them"
            )
    return known[0][1] if known else None


class FrontEnd:
    """It ends in `relay`. The survey and the recording see the samples as they came.

    Where it would only copy samples it never runs, and `fill` reads them at their source.
    """

    def __init__(
        self,
        sources: list[SampleEnd],
        conversion: Conversion,
        record: SampleEnd | None,
        history: int,
    ) -> None:
        self._top = top = gr.top_block("gr-scma rx front end")
        self.is_radio = sources[0].is_radio
        self._sources = [source.block for source in sources]
        self._heads: list[Any] = []
        is_plain = (
            len(sources) == 1 and not (self.is_radio or record) and conversion == Conversion()
        )
        self._plain_source: SampleSource | None = self._sources[0] if is_plain else None
        antennas = [each for end in sources for each in streams_of(end.block, end.channels)]
        if self.is_radio:
            antennas = [self._buffered(stream) for stream in antennas]
        self.survey = Survey(self.is_radio)
        self.relay = Relay(len(antennas), history)
        self.blocks = [*self._sources, self.relay, *([record.block] if record else [])]
        top.connect(antennas[0], self.survey)
        for port, stream in enumerate(antennas):
            if record:
                top.connect(stream, (record.block, port))
            if conversion.moves_dc_into_link:
                self.blocks.append(remover := DcRemover())
                top.connect(stream, remover)
                stream = remover, 0
            top.connect(conversion.to_link(top, stream), (self.relay, port))

    @property
    def has_run_out(self) -> bool:
        """It does so with the shortest source."""
        return self.relay.has_ended and not self._plain_source

    def running(self) -> AbstractContextManager[Event]:
        """Gives an event that is set once the flowgraph is at rest."""
        if not self._plain_source:
            return running(self._top, self.blocks)
        self.relay.stop()
        (at_rest := Event()).set()
        return nullcontext(at_rest)

    def fill(self, outputs: list[np.ndarray]) -> int | None:
        """As `SampleSource.fill`."""
        count = self.relay.fill(outputs)
        if count != 0 or not self._plain_source:
            return count
        if count := self._plain_source.fill(outputs):
            self.relay.note([out[:count] for out in outputs])
            self.survey.add(outputs[0][:count])
        return count

    def end_input(self) -> None:
        """What has been read is still passed on."""
        for head in self._heads:
            head.set_length(0)
        for source in [] if self.is_radio else self._sources:
            source.end()

    def _buffered(self, stream: Stream) -> Stream:
        """A radio never ends, but a head can."""
        from gnuradio import blocks

        self._heads.append(head := blocks.head(gr.sizeof_gr_complex, 2**63))
        head.set_min_output_buffer(0, _RADIO_BUFFER_SAMPLES)
        self._top.connect(stream, head)
        return head, 0
