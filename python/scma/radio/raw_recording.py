# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in a file or a named pipe, with nothing around them."""

import os
import select
from contextlib import ExitStack
from io import FileIO

from .._files import atomic_write
from .errors import naming
from .streams import POLL_SECONDS, SampleEnd, SampleSink, SampleSource

_LARGEST_PIPE = 1 << 20


def open_source(path: str, stack: ExitStack) -> SampleEnd:
    file = stack.enter_context(FileIO(path))

    def read(room: memoryview) -> int | None:
        with naming(path):
            return file.readinto(room) if select.select([file], [], [], POLL_SECONDS)[0] else None

    return SampleEnd(SampleSource(read, in_flight=0 if file.seekable() else _LARGEST_PIPE))


def open_sink(path: str, stack: ExitStack) -> SampleEnd:
    return SampleEnd(sink_into(stack.enter_context(atomic_write(path, "wb")).fileno(), path))


def sink_into(descriptor: int, path: object) -> SampleSink:
    os.set_blocking(descriptor, False)

    def write(data: memoryview) -> int:
        with naming(path):
            try:
                return os.write(descriptor, data)
            except BlockingIOError:
                select.select([], [descriptor], [], POLL_SECONDS)
                return 0

    return SampleSink(write)
