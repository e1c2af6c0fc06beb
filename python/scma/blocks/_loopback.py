# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph behind `gr-scma loopback`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

from .._arrays import noise_variance
from ..polar import polar_link
from ..scma_python import codebook, mapper, mpa_detector, polar_decoder, polar_encoder
from ..simulate.settings import FADING_OF, Scenario
from ._channel import Channel
from ._payload import PayloadSink, PayloadSource
from .ber_meter import ber_meter

# GNU Radio's arithmetic blocks keep back the last few items, which do not fill a SIMD vector.
_SPARE_CODEWORDS = 32


@dataclass(frozen=True)
class UserFile:
    """A file of `size` bytes that a user sends, and where its received copy goes."""

    size: int
    sent: IO[bytes]
    received: IO[bytes] | None


class _Coding(NamedTuple):
    encoders: list[gr.basic_block]  # one a user, or none
    receiver: gr.basic_block
    noise_var: float
    padding: int  # bits that push a user's last ones through


def _settings(scenario: Scenario, *names: str) -> dict[str, Any]:
    return {name: getattr(scenario, name) for name in names}


def _uncoded(cb: codebook, ebn0_db: float, scenario: Scenario, threads: int) -> _Coding:
    noise_var = noise_variance(cb, ebn0_db)
    options = _settings(scenario, "iterations", "algorithm")
    detector = mpa_detector(
        cb, noise_var, gains=FADING_OF[scenario.channel], threads=threads, **options
    )
    return _Coding([], detector, noise_var, _SPARE_CODEWORDS * cb.bits)


def _polar(cb: codebook, ebn0_db: float, scenario: Scenario, threads: int) -> _Coding:
    if threads != 1:
        raise ValueError(f"threads is {threads}; it applies only with code 'none'")
    code = _settings(scenario, "n", "k", "crc")
    link = polar_link(cb, **code)
    noise_var = noise_variance(cb, ebn0_db, link.rate)
    decoder = polar_decoder(
        cb,
        noise_var,
        **code,
        **_settings(scenario, "receiver", "iterations"),
        gains=FADING_OF[scenario.channel],
    )
    encoders = [polar_encoder(cb, user, **code) for user in range(cb.users)]
    spare_frames = 1 + math.ceil(_SPARE_CODEWORDS / link.codewords)
    return _Coding(encoders, decoder, noise_var, spare_frames * link.k)


class Loopback(gr.top_block):
    """Sources, any encoders, mappers, a channel, the receiver and a BER meter.

    Each user sends `bits` bits: its file, then random ones.
    """

    def __init__(
        self,
        cb: codebook,
        ebn0_db: float,
        scenario: Scenario,
        bits: int,
        files: Mapping[int, UserFile],
        threads: int = 1,
    ) -> None:
        gr.top_block.__init__(self, "scma_loopback")
        # GNU Radio takes a seed of 0 from the clock.
        seeds = np.random.default_rng(scenario.seed).integers(1, 2**31, cb.users + 2).tolist()
        gains = FADING_OF[scenario.channel]
        coding = _polar if scenario.code == "polar" else _uncoded
        encoders, receiver, noise_var, padding = coding(cb, ebn0_db, scenario, threads)
        self._bits = bits
        self.meter = ber_meter(cb.users)
        # Python blocks must outlive the run, and connecting them keeps no reference.
        self._ends: list[PayloadSource | PayloadSink] = []
        channel = Channel(cb, noise_var, gains, scenario.k_factor or 0, (seeds[-2], seeds[-1]))
        for port in range(1 if gains == "none" else 2):
            self.connect((channel, port), (receiver, port))
        for user in range(cb.users):
            file = files.get(user)
            source = PayloadSource(bits + padding, seeds[user], file.sent if file else None)
            self._ends.append(source)
            self.connect(source, *encoders[user : user + 1], mapper(cb, user), (channel, user))
            self.connect(source, blocks.head(1, bits), (self.meter, user))
            self.connect((receiver, user), (self.meter, cb.users + user))
            if file and file.received:
                self._ends.append(PayloadSink(file.size, file.received))
                self.connect((receiver, user), blocks.pack_k_bits_bb(8), self._ends[-1])

    def run_to_end(self) -> None:
        """Raise what stopped the flowgraph early, which `run` would keep to itself."""
        self.handle_sigint = False
        try:
            self.run()
        except KeyboardInterrupt:
            self.stop()
            self.wait()
            raise
        for end in self._ends:
            if end.error:
                raise end.error
        if self.meter.bits() != self._bits:
            raise OSError(f"the flowgraph ended after {self.meter.bits()} of {self._bits} bits")
