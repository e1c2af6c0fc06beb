# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that move samples between a flowgraph and a file or a socket.

GNU Radio's own file and ZeroMQ blocks can neither be ended in good order nor report an error.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

POLL_SECONDS = 0.1
BUFFER_SAMPLES = 1 << 16
DEFAULT_SAMPLE_RATE = 1e6
FLOAT32 = np.dtype("<f4")
_WORK_DONE = -1

# Both wait for POLL_SECONDS at most. Read gives None if nothing came, and 0 at the end.
Read = Callable[[memoryview], int | None]
Write = Callable[[memoryview], int]


@dataclass(frozen=True)
class EndSettings:
    """What the flags say of an end. None leaves it to the file, to the driver or to us."""

    frequency: float | None = None
    sample_rate: float | None = None
    channels: int | None = None
    gain: float | None = None
    lo_offset: float | None = None
    bandwidth: float | None = None
    antenna: str | None = None
    clock_source: str | None = None


@dataclass
class SampleEnd:
    """The first block of the receiver or the last of the transmitter, and what is known of it."""

    block: Any
    sample_rate: float | None = None
    frequency: float | None = None
    channels: int = 1
    is_radio: bool = False
    note: str | None = None
    queue_samples: int = 0  # that a radio may hold and not yet have sent
    has_receiver: Callable[[], bool] = lambda: True


class SampleSource(gr.sync_block):
    """`part` is the type of I and of Q. `in_flight` bytes are still read after end()."""

    def __init__(self, read: Read, part: np.dtype = FLOAT32, in_flight: int = 0) -> None:
        super().__init__("sample_source", None, [np.complex64])
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        self.error: Exception | None = None
        self.must_wait: Callable[[], bool] = lambda: False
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
            while self.must_wait() and not self._ending:
                time.sleep(POLL_SECONDS / 10)
            return self._fill(outputs[0].view(np.float32)) or _WORK_DONE
        except Exception as error:  # it would abort the process from this thread
            self.error = error
            return _WORK_DONE

    def _fill(self, out: np.ndarray) -> int:
        part = self._part
        raw = out if part == out.dtype else np.empty(len(out), part)
        count = self._read_samples(raw.view(np.uint8).data, 2 * part.itemsize)
        if raw is not out:
            parts = out[: 2 * count]
            parts[:] = raw[: 2 * count]
            if part.kind != "f":
                parts *= 2.0 ** (1 - 8 * part.itemsize)
            if part.kind == "u":
                parts -= 1
        return count

    def _read_samples(self, room: memoryview, sample_size: int) -> int:
        """At least one whole sample, unless the input has ended. A pipe may split one."""
        filled = len(self._fragment)
        room[:filled] = self._fragment
        while filled < sample_size:
            ending = self._ending
            if ending and self._in_flight <= 0:
                return 0
            count = self._read(room[filled:])
            if count == 0 or (ending and count is None):
                return 0
            filled += count or 0
        if self._ending:
            self._in_flight -= filled
        self._fragment = bytes(room[filled - filled % sample_size : filled])
        return filled // sample_size


class SampleSink(gr.sync_block):
    def __init__(self, write: Write) -> None:
        super().__init__("sample_sink", [np.complex64], None)
        self.error: Exception | None = None
        self._write = write
        self._aborted = False

    def abort(self) -> None:
        self._aborted = True

    def work(self, inputs: list, _: list) -> int:
        left = inputs[0].view(np.float32).astype(FLOAT32, copy=False).view(np.uint8).data
        try:
            while left and not self._aborted:
                left = left[self._write(left) :]
        except Exception as error:  # it would abort the process from this thread
            self.error = error
        return _WORK_DONE if left else len(inputs[0])
