# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a user's data in the loopback."""

from collections.abc import Sequence
from typing import IO

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

_DONE = -1
_BLOCK_BYTES = 1 << 14


class PayloadSource(gr.sync_block):
    """Give `bits` bits, one a byte: those of a file, if there is one, and then random ones."""

    def __init__(self, bits: int, seed: int, file: IO[bytes] | None) -> None:
        gr.sync_block.__init__(self, "scma_payload_source", None, [np.uint8])
        self.error: OSError | None = None
        self._bits_left = bits
        self._random = np.random.default_rng(seed)
        self._file = file
        self._ready: NDArray[np.uint8] = np.empty(0, np.uint8)

    def work(self, inputs: object, outputs: Sequence[NDArray[np.uint8]]) -> int:
        if not self._bits_left:
            return _DONE
        if not len(self._ready):
            # Blocks of one size, so that the bits do not depend on the scheduler.
            try:
                data = self._file.read(_BLOCK_BYTES) if self._file else b""
            except OSError as error:
                self.error = error
                return _DONE
            data = data or self._random.bytes(_BLOCK_BYTES)
            self._ready = np.unpackbits(np.frombuffer(data, np.uint8))
        count = min(len(outputs[0]), len(self._ready), self._bits_left)
        outputs[0][:count], self._ready = self._ready[:count], self._ready[count:]
        self._bits_left -= count
        return count


class PayloadSink(gr.sync_block):
    """Write the first `size` bytes to a file. Unlike blocks.file_sink, keep a write's error."""

    def __init__(self, size: int, file: IO[bytes]) -> None:
        gr.sync_block.__init__(self, "scma_payload_sink", [np.uint8], None)
        self.error: OSError | None = None
        self._bytes_left = size
        self._file = file

    def work(self, inputs: Sequence[NDArray[np.uint8]], outputs: object) -> int:
        data = inputs[0][: self._bytes_left]
        try:
            self._file.write(data.tobytes())
        except OSError as error:
            self.error = error
            return _DONE
        self._bytes_left -= len(data)
        return len(inputs[0])
