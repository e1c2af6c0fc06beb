# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from one flowgraph to the next, so that the receiver can change while a radio runs.

GNU Radio's lock() would stop the radio to rewire the flowgraph, and lose what came meanwhile.
"""

import threading
from collections import deque
from collections.abc import Callable

import numpy as np
from gnuradio import gr

from .streams import BUFFER_SAMPLES, POLL_SECONDS, WORK_DONE, Stream, streams_of


class Relay(gr.sync_block):
    """A sink with an input for each antenna. It keeps up to `history` samples after their turn."""

    def __init__(self, antennas: int, history: int) -> None:
        super().__init__("relay", [np.complex64] * antennas, None)
        self.antennas = antennas
        self.position = 0  # of the next sample to be taken
        self.has_ended = False
        self._history = history
        self._waiting: deque[np.ndarray] = deque()  # each (antennas, samples)
        self._taken: deque[np.ndarray] = deque()
        self._waiting_count = self._taken_count = 0
        self._changed = threading.Condition()

    @property
    def is_starved(self) -> bool:
        return not (self._waiting or self.has_ended)

    def work(self, inputs: list, _: list) -> int:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting_count < BUFFER_SAMPLES or self.has_ended)
            if self.has_ended:
                return WORK_DONE
            self._waiting.append(np.array(inputs))
            self._waiting_count += len(inputs[0])
            self._changed.notify_all()
        return len(inputs[0])

    def stop(self) -> bool:
        self.abort()
        return True

    def abort(self) -> None:
        with self._changed:
            self.has_ended = True
            self._changed.notify_all()

    def take(self, most: int) -> np.ndarray | None:
        """None if no sample came for a moment; an empty array at the end."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._waiting or self.has_ended, POLL_SECONDS):
                return None
            if not self._waiting:
                return np.empty((self.antennas, 0), np.complex64)
            samples = self._waiting.popleft()
            if samples.shape[1] > most:
                self._waiting.appendleft(samples[:, most:])
                samples = samples[:, :most]
            self._waiting_count -= samples.shape[1]
            self._remember(samples)
            self._changed.notify_all()
            return samples

    def note(self, antennas: list[np.ndarray]) -> None:
        """Counts as taken some samples that came another way."""
        if self._history:
            self._remember(np.array(antennas))
        else:
            self.position += len(antennas[0])

    def fill(self, outputs: list[np.ndarray]) -> int | None:
        """As `SampleSource.fill`."""
        if (samples := self.take(len(outputs[0]))) is None:
            return None
        for out, antenna in zip(outputs, samples, strict=True):
            out[: len(antenna)] = antenna
        return samples.shape[1]

    def rewind(self, history: int = 0) -> None:
        """Gives the history again, and keeps only so much from now on."""
        with self._changed:
            self._waiting.extendleft(reversed(self._taken))
            self._waiting_count += self._taken_count
            self.position -= self._taken_count
            self._taken.clear()
            self._taken_count, self._history = 0, history

    def _remember(self, samples: np.ndarray) -> None:
        self.position += samples.shape[1]
        self._taken.append(samples)
        self._taken_count += samples.shape[1]
        while self._taken_count > self._history:
            self._taken_count -= self._taken.popleft().shape[1]


class RelaySource(gr.sync_block):
    """Gives the samples of `fill` to a flowgraph, until they end or `is_done` says so."""

    def __init__(
        self,
        fill: Callable[[list[np.ndarray]], int | None],
        antennas: int,
        buffer_samples: int,
        is_done: Callable[[], bool] = lambda: False,
        must_wait: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__("relay_source", None, [np.complex64] * antennas)
        for port in range(antennas):
            self.set_min_output_buffer(port, buffer_samples)
        self.error: Exception | None = None
        self._fill = fill
        self._antennas = antennas
        self._is_done = is_done
        self._must_wait = must_wait
        self._aborted = threading.Event()

    def streams(self) -> list[Stream]:
        return streams_of(self, self._antennas)

    def abort(self) -> None:
        self._aborted.set()

    def work(self, _: list, outputs: list) -> int:
        try:
            while not (self._aborted.is_set() or self._is_done()):
                if self._must_wait():
                    self._aborted.wait(POLL_SECONDS / 10)
                elif (count := self._fill(outputs)) is not None:
                    return count or WORK_DONE
        except Exception as error:  # it would abort the process from this thread
            self.error = error
        return WORK_DONE
