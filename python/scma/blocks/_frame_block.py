# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter and the receiver share: whole frames in and out, and their tags."""

from collections.abc import Iterable, Sequence
from typing import Any

import pmt
from gnuradio import gr

from ..scma_python import _codebook_of_message, codebook

CODEBOOK_KEY = pmt.intern("codebook")


def is_codebook_tag(tag: Any) -> bool:
    return bool(pmt.eq(tag.key, CODEBOOK_KEY))


def codebook_in(tag: Any) -> codebook:
    return _codebook_of_message(tag.value)


class FrameBlock(gr.basic_block):
    """Turn each `taken` items of every input into `given` items of one output."""

    def __init__(
        self, name: str, inputs: Sequence[Any], output: Any, taken: int, given: int
    ) -> None:
        gr.basic_block.__init__(self, name, list(inputs), [output])
        self._taken, self._given = taken, given
        # From these two the scheduler sizes the buffers on both sides to hold two frames.
        self.set_output_multiple(given)
        self.set_relative_rate(given, taken)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._taken] * ninputs

    def _frames_ready(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        return min(min(map(len, inputs)) // self._taken, len(outputs[0]) // self._given)

    def _tags_by_frame(self, frames: int) -> list[tuple[int, Any]]:
        """Those of the first input, in order."""
        first = self.nitems_read(0)
        tags = self.get_tags_in_range(0, first, first + frames * self._taken)
        in_order = sorted(tags, key=lambda tag: tag.offset)
        return [((tag.offset - first) // self._taken, tag) for tag in in_order]

    def _tag_frame(self, frame: int, *key_value_source: Any) -> None:
        self.add_item_tag(0, self.nitems_written(0) + frame * self._given, *key_value_source)

    def _finish(self, frames: int, tags: Iterable[tuple[int, Any]]) -> int:
        for frame, tag in tags:
            if frame < frames:
                self._tag_frame(frame, tag.key, tag.value, tag.srcid)
        self.consume_each(frames * self._taken)
        return frames * self._given
