# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in a file or a pipe, bare or after a WAV header."""

import os
import select
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import FileIO

import numpy as np

from .._files import atomic_write
from . import file_names, wav
from .errors import naming
from .file_names import STANDARD_STREAM
from .sample_types import FORMATS, PARTS, WAV, guess_format
from .streams import DEFAULT_SAMPLE_RATE, POLL_SECONDS, Capture, EndSettings, SampleEnd, SampleSink

_LARGEST_PIPE = 1 << 20
_BYTES_TO_GUESS_FROM = 1 << 20
_STDIN, _STDOUT = 0, 1


def is_pipe(name: str) -> bool:
    """Or a device. These have any name, and hold floats unless told otherwise."""
    return name == STANDARD_STREAM or (
        os.path.exists(name) and (name.startswith("/dev/") or not os.path.isfile(name))
    )


def open_capture(name: str, given_format: str | None, stack: ExitStack) -> Capture:
    with naming(name):
        if name == STANDARD_STREAM:
            _refuse_terminal(_STDIN, "input")
        file = stack.enter_context(FileIO(os.dup(_STDIN) if name == STANDARD_STREAM else name))
        start = (
            os.pread(file.fileno(), _BYTES_TO_GUESS_FROM, file.tell()) if _is_file(file) else b""
        )
    left: int | None = None

    def read(room: memoryview) -> int | None:
        nonlocal left
        with naming(name):
            if not select.select([file], [], [], POLL_SECONDS)[0]:
                return None
            count = file.readinto(room[:left])
        if left and count:
            left -= count
        return count

    capture = Capture(read, in_flight=0 if file.seekable() else _LARGEST_PIPE)
    capture.sample_rate, capture.frequency = file_names.rate_and_frequency_of(name)
    chosen = given_format or file_names.format_of(name) or ("cf32" if is_pipe(name) else None)
    if chosen == WAV or wav.is_wav(start):
        with naming(name):
            header = wav.read_header(file, name)
        capture.part, capture.channels = header.part, header.channels
        capture.sample_rate = header.sample_rate
        # The name can hold a frequency above 2^32 Hz, and the header cannot.
        capture.frequency = capture.frequency or header.frequency
        left = header.size
    elif not given_format:
        if not chosen:
            chosen = _guessed(start, name)
            capture.note = f"{name} looks like {chosen}; --format names another type"
        capture.part = PARTS[chosen]
    if _is_file(file):
        capture.size = os.fstat(file.fileno()).st_size - file.tell()
        if left is not None and capture.size - left >= 2**32:  # the header's size has wrapped
            left = None
        capture.size = min(capture.size, left or capture.size)
    return capture


def open_sink(name: str, settings: EndSettings, stack: ExitStack) -> SampleEnd:
    by_name = file_names.format_of(name)
    is_wav = WAV in (by_name, settings.format)
    part = PARTS.get(settings.format or by_name or "cf32", PARTS["cs16"])
    channels, rate = settings.channels or 1, settings.sample_rate or DEFAULT_SAMPLE_RATE
    header = wav.pack_header(part, channels, rate, None) if is_wav else b""
    if name == STANDARD_STREAM:
        descriptor = stack.enter_context(_standard_output())
    else:
        descriptor = stack.enter_context(atomic_write(name, "wb")).fileno()
    with naming(name):
        os.write(descriptor, header)

    def complete_header(failure: object, *_: object) -> None:
        if failure is None:
            size = os.fstat(descriptor).st_size - len(header)
            os.pwrite(descriptor, wav.pack_header(part, channels, rate, size), 0)

    if is_wav and not is_pipe(name):
        stack.push(complete_header)
    end = SampleEnd(sink_into(descriptor, name, part, channels), channels=channels)
    if is_wav and not settings.sample_rate:
        end.note = f"the header of {name} says {rate / 1e6:g} MS/s; --sample-rate sets that"
    return end


def sink_into(descriptor: int, path: object, part: np.dtype, channels: int) -> SampleSink:
    os.set_blocking(descriptor, False)

    def write(data: memoryview) -> int:
        with naming(path):
            try:
                return os.write(descriptor, data)
            except BlockingIOError:
                select.select([], [descriptor], [], POLL_SECONDS)
                return 0

    return SampleSink(write, part, channels)


def _is_file(file: FileIO) -> bool:
    return os.path.isfile(file.fileno())


def _guessed(start: bytes, name: str) -> str:
    if guess := guess_format(start):
        return guess
    raise ValueError(
        f"{name}: neither its name nor its bytes tell the type of its samples; give --format "
        f"{FORMATS}, or an ending as in FILE.cf32"
    )


def _refuse_terminal(descriptor: int, direction: str) -> None:
    if os.isatty(descriptor):
        raise ValueError(f"standard {direction} is a terminal; for samples it must be redirected")


@contextmanager
def _standard_output() -> Iterator[int]:
    _refuse_terminal(_STDOUT, "output")
    descriptor, was_blocking = os.dup(_STDOUT), os.get_blocking(_STDOUT)
    try:
        yield descriptor
    finally:
        os.set_blocking(descriptor, was_blocking)  # the next command may share it
        os.close(descriptor)
