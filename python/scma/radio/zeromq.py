# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples over ZeroMQ, as GNU Radio's PUSH Sink and PULL Source carry them without tags.

An empty message ends the stream; GNU Radio's source passes over it.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import zmq
from zmq.utils.monitor import recv_monitor_message

from .addresses import parse_address
from .streams import POLL_SECONDS, Capture, SampleEnd, SampleSink

_POLL_MS = int(1000 * POLL_SECONDS)
_LAST_WORD_MS = 1000
_QUEUED_MESSAGES = 16
_LARGEST_SENT = 1 << 18
_COMINGS_AND_GOINGS = zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED
# Both ends' queues, and TCP's buffers between them.
_IN_FLIGHT = 2 * _QUEUED_MESSAGES * _LARGEST_SENT + (12 << 20)


def open_capture(text: str, stack: ExitStack) -> Capture:
    host, port = parse_address("--from", text, listens=False)
    socket = stack.enter_context(_socket(zmq.PULL, text))
    socket.connect(f"tcp://{host}:{port}")
    left = memoryview(b"")

    def read(room: memoryview) -> int | None:
        nonlocal left
        if not left:
            if not socket.poll(_POLL_MS):
                return None
            left = memoryview(socket.recv())
        count = min(len(left), len(room))
        room[:count], left = left[:count], left[count:]
        return count

    return Capture(read, _IN_FLIGHT, note=f"taking samples from zmq:{host}:{port}")


def open_sink(text: str, part: np.dtype, stack: ExitStack) -> SampleEnd:
    host, port = parse_address("--to", text, listens=True)
    socket = stack.enter_context(_socket(zmq.PUSH, text))
    events = stack.enter_context(socket.get_monitor_socket(_COMINGS_AND_GOINGS))
    receivers = 0
    socket.bind(f"tcp://{host}:{port or '*'}")
    bound = socket.getsockopt_string(zmq.LAST_ENDPOINT).removeprefix("tcp://")

    def write(data: memoryview) -> int:
        message = data[:_LARGEST_SENT]
        try:
            socket.send(message)
        except zmq.Again:
            return 0
        return len(message)

    def has_receiver() -> bool:
        nonlocal receivers
        while events.poll(0):
            receivers += 1 if recv_monitor_message(events)["event"] == zmq.EVENT_ACCEPTED else -1
        return receivers > 0

    def end_stream(failure: object, *_: object) -> None:
        if failure is not None and not has_receiver():
            return
        # After a success, wait until all has left; after a failure, only try to tell.
        patience = -1 if failure is None else _LAST_WORD_MS
        socket.sndtimeo = patience
        with suppress(zmq.Again):
            socket.send(b"")
            socket.linger = patience

    socket.sndtimeo = _POLL_MS
    stack.callback(socket.disable_monitor)
    stack.push(end_stream)
    note = f"waiting for a receiver on zmq:{bound}"
    return SampleEnd(SampleSink(write, part, 1), note=note, has_receiver=has_receiver)


@contextmanager
def _socket(kind: int, name: str) -> Iterator[zmq.Socket]:
    context = zmq.Context()
    socket = context.socket(kind)
    socket.linger = 0
    socket.hwm = _QUEUED_MESSAGES
    try:
        yield socket
    except zmq.ZMQError as error:
        raise OSError(error.errno, zmq.strerror(error.errno), name) from error
    finally:
        socket.close()
        context.term()
