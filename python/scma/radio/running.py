# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that runs while the main thread watches it, and hears Ctrl-C in good order."""

import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gnuradio import gr

# After Ctrl-C, how long a flowgraph that moves no sample may take to drain.
PATIENCE_SECONDS = 3.0
DEAD_RADIO_SECONDS = 10.0
_LONGEST_STEP_SECONDS = 0.5


class Interrupts:
    """Counts Ctrl-C, SIGTERM and SIGHUP, which would otherwise strike in mid-write."""

    def __enter__(self) -> "Interrupts":
        self.count = 0
        self._previous = {
            number: signal.signal(number, self._note)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # nohup
        }
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _note(self, *_: object) -> None:
        self.count += 1


class StallTimer:
    """For how long a count has stood still, leaving out any time that the process was stopped."""

    def __init__(self) -> None:
        self._count: int | None = None
        self._seconds = self._asked = 0.0

    def seconds(self, count: int | None) -> float:
        """None starts afresh."""
        now = time.monotonic()
        if count is None or count != self._count:
            self._seconds = 0
        else:
            self._seconds += min(now - self._asked, _LONGEST_STEP_SECONDS)
        self._count, self._asked = count, now
        return self._seconds

    def check_radio(self, samples: int | None) -> None:
        """When a radio is unplugged its block's thread dies, and the flowgraph waits for ever."""
        if self.seconds(samples) > DEAD_RADIO_SECONDS:
            raise OSError(
                f"the radio has moved no sample for {DEAD_RADIO_SECONDS:g} s; is it connected?"
            )


@contextmanager
def running(top: gr.top_block, ends: Sequence[Any]) -> Iterator[threading.Event]:
    """Gives an event that is set when the flowgraph ends. Leaving stops it if it has not."""
    ended = threading.Event()

    def watch() -> None:
        top.wait()
        ended.set()

    top.start()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield ended
    finally:
        if not ended.is_set():
            for block in ends:
                if hasattr(block, "abort"):
                    block.abort()
            top.stop()
            ended.wait()


def first_error(blocks: Sequence[Any]) -> Exception | None:
    return next((block.error for block in blocks if getattr(block, "error", None)), None)
