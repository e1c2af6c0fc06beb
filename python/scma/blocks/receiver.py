# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector and decoders of all users, as one block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._arrays import detect
from .._checks import checked_iterations, one_of, whole_number
from ..scma_python import codebook
from ._frame_block import FrameBlock, codebook_in, is_codebook_tag
from ._framing import Framing, Link

_FAILED_KEY = pmt.intern("crc_failed")


class receiver(FrameBlock):
    """Separate and decode all users.

    In: y, the gains h and the noise variance, as `channel` gives them. The first item begins a
        frame. A value that is not finite, or a variance below 0, erases what it touches.
    Out: vectors of J bits. A block that fails gives the best guess, and its frame a tag
        "crc_failed" whose value is the user.

    link: a codebook or a coded link. A "codebook" tag on y changes the codewords.
    iterations, threads: as in `detect`.
    algorithm: as in `detect`; with a code, "fast" or "ep". None means the link's, or "fast".
    gains: "downlink" for K gains an antenna, or "uplink" for J × K.
    """

    def __init__(
        self,
        link: Link,
        iterations: int = 10,
        algorithm: str | None = None,
        *,
        gains: str = "downlink",
        antennas: int = 1,
        threads: int = 1,
    ) -> None:
        framing = Framing(link)
        cb = framing.cb
        antennas = whole_number("antennas", antennas, 1, 64)
        uplink = one_of("gains", gains, ("downlink", "uplink")) == "uplink"
        y_shape = (antennas, cb.resources)
        h_shape = (antennas, cb.users, cb.resources) if uplink else y_shape
        inputs = [(np.complex64, y_shape), (np.complex64, h_shape), np.float32]
        frame = framing.codewords, framing.items
        FrameBlock.__init__(self, "scma_receiver", inputs, framing.bit_wire, *frame)
        self._threads = whole_number("threads", threads, 1, 256)
        self._algorithm = algorithm or (framing.coded.algorithm if framing.coded else "fast")
        self._framing = framing
        self._change_to(cb)
        self.set_iterations(iterations)

    def codebook(self) -> codebook:
        """The codebook of the latest frame."""
        return self._framing.cb

    def set_iterations(self, iterations: int) -> None:
        self._iterations = checked_iterations(iterations)

    def _change_to(self, cb: Any) -> None:
        framing = self._framing.with_codebook(cb, self._algorithm)
        if not framing.coded:  # a codebook that the algorithm refuses must not get into work
            detect(cb, np.zeros((1, cb.resources), np.complex64), 1, None, 1, self._algorithm)
        self._framing = framing

    def general_work(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> int:
        frames = self._frames_ready(inputs, outputs)
        if not frames:
            return 0
        tags = []
        for frame, tag in self._tags_by_frame(frames):
            if is_codebook_tag(tag):
                if frame:
                    frames = frame
                    break
                if not self._follow(tag):
                    continue
            tags.append((frame, tag))
        y, h, noise_var = (rows[: frames * self._taken] for rows in inputs)
        noise_var = np.where(noise_var >= 0, noise_var, np.float32("inf"))
        settings = self._iterations, self._algorithm, self._threads
        bits, failed = self._framing.decide(y, noise_var, h, *settings)
        outputs[0][: len(bits)] = bits
        for frame, user in failed:
            self._tag_frame(frame, _FAILED_KEY, pmt.from_long(user))
        return self._finish(frames, tags)

    def _follow(self, tag: Any) -> bool:
        try:
            self._change_to(codebook_in(tag))
        except ValueError as error:
            gr.logger(self.alias()).warn(f"dropped a codebook tag: {error}")
            return False
        return True
