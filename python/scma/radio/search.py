# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the sender's FFT size and codebook, by listening on every grid at once."""

import time
from dataclasses import dataclass, replace
from functools import lru_cache

from ..catalogue import codebook_names, load_codebook
from ..scma_python import codebook, downlink_rx
from .console import Statistics
from .streams import LONG_BUFFER_SAMPLES, POLL_SECONDS

DEFAULT_CODEBOOK = "udcg-4x6-m4"
FFT_SIZES = (128, 64, 256, 512, 1024)  # the default first
_SAMPLES_BETWEEN_LOOKS = 1 << 18
_SAMPLES_OF_A_GLANCE = 1 << 17
# To be received again: the above, the flowgraph's buffers and a frame's start, with a margin.
HISTORY = 1 << 21

Grid = tuple[int, int | None]  # the FFT size, and the prefix unless it is the default


@dataclass(frozen=True)
class Link:
    cb: codebook | None  # modes and plans need none
    fft_size: int
    cp_len: int | None


class Search:
    """`cb` is the codebook to insist on, if any.

    It begins with a glance at the first grid alone, which mostly saves making the other listeners.
    """

    def __init__(self, cb: codebook | None, grids: list[Grid]) -> None:
        self.links = [Link(cb or load_codebook(DEFAULT_CODEBOOK), *grid) for grid in grids]
        self.found = self.links[0] if cb and len(grids) == 1 else None
        self.listeners = [] if self.found else [_listener(self.links[0])]
        self._any_codebook = cb is None
        self._last_counts: Statistics = {}
        self._looked_at, self._looked_when = 0, 0.0

    @property
    def is_glancing(self) -> bool:
        return not self.found and len(self.listeners) < len(self.links)

    @property
    def buffer_samples(self) -> int:
        """The listeners hear all that was read ahead, so a glance reads little."""
        return _SAMPLES_OF_A_GLANCE // 8 if self.is_glancing else LONG_BUFFER_SAMPLES

    def widen(self) -> None:
        """Makes a new listener for every grid."""
        self.listeners = [_listener(link) for link in self.links]
        self._looked_at = 0

    def is_over(self, position: int) -> bool:
        """Cheap enough to be asked before each run of samples, whose first is `position`."""
        now = time.monotonic()
        if self.is_glancing:
            self._looked_when = self._looked_when or now
            self.look()
            is_late = position >= _SAMPLES_OF_A_GLANCE or now - self._looked_when >= POLL_SECONDS
            return is_late or self.found is not None
        if (
            position - self._looked_at >= _SAMPLES_BETWEEN_LOOKS
            or now - self._looked_when >= POLL_SECONDS
        ):
            self._looked_at, self._looked_when = position, now
            self.look()
        return self.found is not None

    def look(self) -> None:
        for link, listener in zip(self.links, self.listeners, strict=False):
            self.found = self.found or self._link_heard(link, listener.statistics())

    def close(self) -> None:
        """Lets go of the listeners, whose FFTs then serve the receiver."""
        self._last_counts, self.listeners = self.statistics(), []

    def statistics(self) -> Statistics:
        """Those of the listener that came nearest to a frame."""
        return max(
            (listener.statistics() for listener in self.listeners),
            key=lambda counts: (
                counts["frames"],
                counts["wrong_codebook"] + counts["unsupported"],
                counts["header_errors"],
            ),
            default=dict(self._last_counts),
        )

    def _link_heard(self, link: Link, counts: Statistics) -> Link | None:
        if counts["frames"]:
            is_planned = counts["rate"] == "planned" and self._any_codebook
            return replace(link, cb=None) if is_planned else link
        if counts["wrong_codebook"] and self._any_codebook:
            name = name_in_catalogue(counts["sender_codebook"]["fingerprint"])
            return Link(load_codebook(name), link.fft_size, link.cp_len) if name else None
        return None


def grids_to_try(fft_size: int | None, cp_len: int | None, likely: list[Grid]) -> list[Grid]:
    """All that the flags leave open. `likely` are those that a recording says it has."""
    sizes = [fft_size] if fft_size else [size for size in FFT_SIZES if 4 * (cp_len or 0) <= size]
    stated = [(size, prefix) for size, prefix in likely if size in sizes and not cp_len]
    return list(dict.fromkeys([*stated, *((size, cp_len) for size in sizes)]))


@lru_cache(maxsize=16)
def name_in_catalogue(fingerprint: int) -> str | None:
    names = (name for name in codebook_names() if load_codebook(name).fingerprint == fingerprint)
    return next(names, None)


def _listener(link: Link) -> downlink_rx:
    """Only headers matter to it, so it decodes as little as it can."""
    listener = downlink_rx(link.cb, [0], link.fft_size, link.cp_len, 1)
    listener.set_log_level("error")  # another codebook is no fault here
    return listener
