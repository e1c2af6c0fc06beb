# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that move samples between a flowgraph and a file or a socket.

GNU Radio's own file and ZeroMQ blocks can neither be ended in good order nor report an error.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import gr

from .sample_types import to_parts, to_samples

POLL_SECONDS = 0.1
BUFFER_SAMPLES = 1 << 16
# A call of a Python block costs as much as copying 10^5 samples.
LONG_BUFFER_SAMPLES = 1 << 18
DEFAULT_SAMPLE_RATE = 1e6
MOST_CHANNELS = 8
WORK_DONE = -1

# Both wait for POLL_SECONDS at most. Read gives None if nothing came, and 0 at the end.
Read = Callable[[memoryview], int | None]
Write = Callable[[memoryview], int]
Stream = tuple[Any, int]  # a block and its port


@dataclass(frozen=True)
class EndSettings:
    """What the flags say of an end. None leaves it to the file, to the driver or to us."""

    frequency: float | None = None
    sample_rate: float | None = None
    format: str | None = None
    channels: int | None = None
    gain: float | None = None
    lo_offset: float | None = None
    bandwidth: float | None = None
    antenna: str | None = None
    clock_source: str | None = None


@dataclass
class Capture:
    """The bytes of a file, a pipe or a socket, and what it says of itself."""

    read: Read
    in_flight: int = 0  # bytes that may have left the sender and not yet have been read
    part: np.dtype | None = None
    channels: int | None = None
    sample_rate: float | None = None
    frequency: float | None = None
    size: int | None = None  # in bytes
    description: str = ""
    note: str | None = None


@dataclass
class SampleEnd:
    """The first block of the receiver or the last of the transmitter, and what is known of it."""

    block: Any
    sample_rate: float | None = None
    frequency: float | None = None
    channels: int = 1  # a port of the block for each antenna
    is_radio: bool = False
    note: str | None = None
    remarks: list[str] = field(default_factory=list)
    length: int | None = None  # of a file, in samples of one antenna
    description: str = ""
    queue_samples: int = 0  # that a radio may hold and not yet have sent
    has_receiver: Callable[[], bool] = lambda: True


def streams_of(block: Any, channels: int) -> list[Stream]:
    return [(block, port) for port in range(channels)]


class SampleSource(gr.sync_block):
    """`part` is the type of I and of Q, and the channels' samples take turns.

    `in_flight` bytes are still read after end().
    """

    def __init__(self, read: Read, part: np.dtype, channels: int, in_flight: int) -> None:
        super().__init__("sample_source", None, [np.complex64] * channels)
        for port in range(channels):
            self.set_min_output_buffer(port, LONG_BUFFER_SAMPLES)
        self.error: Exception | None = None
        self._read = read
        self._part = part
        self._in_flight = in_flight
        self._ending = False
        self._fragment = b""

    def end(self) -> None:
        self._ending = True

    def abort(self) -> None:
        self._ending, self._in_flight = True, 0

    def work(self, _: list, outputs: list) -> int:
        try:
            while (count := self.fill(outputs)) is None:
                pass
            return count or WORK_DONE
        except Exception as error:  # it would abort the process from this thread
            self.error = error
            return WORK_DONE

    def fill(self, outputs: list[np.ndarray]) -> int | None:
        """Returns the samples written: None if none came for a moment, and 0 at the end."""
        part, channels = self._part, len(outputs)
        if part == np.float32 and channels == 1:
            return self._read_samples(outputs[0].view(np.uint8).data, 2 * part.itemsize)
        raw = np.empty((len(outputs[0]), 2 * channels), part)
        if count := self._read_samples(raw.reshape(-1).view(np.uint8).data, raw.strides[0]):
            for out, samples in zip(outputs, to_samples(raw[:count]).T, strict=True):
                out[:count] = samples
        return count

    def _read_samples(self, room: memoryview, sample_size: int) -> int | None:
        """A pipe may split a sample."""
        ending, filled = self._ending, len(self._fragment)
        if ending and self._in_flight <= 0:
            return 0
        room[:filled] = self._fragment
        count = self._read(room[filled:])
        if not count:
            return 0 if ending else count
        if self._ending:
            self._in_flight -= count
        filled += count
        self._fragment = bytes(room[filled - filled % sample_size : filled])
        return filled // sample_size or None


class SampleSink(gr.sync_block):
    def __init__(self, write: Write, part: np.dtype, channels: int) -> None:
        super().__init__("sample_sink", [np.complex64] * channels, None)
        self.clipped = 0
        self.error: Exception | None = None
        self._write = write
        self._part = part
        self._aborted = False

    def abort(self) -> None:
        self._aborted = True

    def work(self, inputs: list, _: list) -> int:
        samples = inputs[0] if len(inputs) == 1 else np.stack(inputs, axis=1).reshape(-1)
        if self._part.kind != "f":
            self.clipped += int(np.count_nonzero((abs(samples.real) > 1) | (abs(samples.imag) > 1)))
        left = to_parts(samples, self._part).view(np.uint8).data
        try:
            while left and not self._aborted:
                left = left[self._write(left) :]
        except Exception as error:  # it would abort the process from this thread
            self.error = error
        return WORK_DONE if left else len(inputs[0])
