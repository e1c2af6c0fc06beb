# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph behind `gr-scma loopback`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import IO, Any

import numpy as np
from gnuradio import blocks, gr

from ..link.coded import CodedLink
from ..scma_python import _link_decoder, _link_encoder, codebook, mapper, mpa_detector, superimposer
from ..simulate.settings import Scenario
from ._payload import PayloadSink, PayloadSource
from .ber_meter import ber_meter
from .channel import channel


@dataclass(frozen=True)
class UserFile:
    """A file of `size` bytes that a user sends, and where its received copy goes."""

    size: int
    sent: IO[bytes]
    received: IO[bytes] | None


def _receiver(cb: codebook, link: CodedLink | None, scenario: Scenario, threads: int) -> Any:
    path, iterations = scenario.cell_channel, scenario.iterations or 1
    gains = "uplink" if path.fading == "uplink" else "downlink"
    if link is None:
        ports: dict[str, Any] = {"gains": gains, "antennas": path.antennas}
        return mpa_detector(cb, 0, iterations, str(scenario.algorithm), threads=threads, **ports)
    if threads != 1:
        raise ValueError(f"threads is {threads}; it applies only with code 'none'")
    return _link_decoder(link._kernel, 0, iterations, [], [], gains, "per-codeword", path.antennas)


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
        seeds = np.random.default_rng(scenario.seed).integers(1, 2**31, cb.users).tolist()
        link, path = scenario.link(cb), asdict(scenario.cell_channel)
        receiver = _receiver(cb, link, scenario, threads)
        self._bits = bits
        self.meter = ber_meter(cb.users)
        # Python blocks must outlive the run, and connecting them keeps no reference.
        self._ends: list[PayloadSource | PayloadSink] = []
        self._channel = channel(link or cb, ebn0_db, path.pop("name"), **path, seed=scenario.seed)
        if scenario.cell_channel.fading == "uplink":
            gather = blocks.streams_to_vector(cb.resources * gr.sizeof_gr_complex, cb.users)
        else:
            gather = superimposer(cb)
        self.connect(gather, self._channel)
        for port in range(3):
            self.connect((self._channel, port), (receiver, port))
        for user in range(cb.users):
            file = files.get(user)
            # One more frame pushes a user's last bits through.
            padded = bits + (link.k if link else cb.bits)
            source = PayloadSource(padded, seeds[user], file.sent if file else None)
            self._ends.append(source)
            encoder = [_link_encoder(link._kernel, user)] if link else []
            self.connect(source, *encoder, mapper(cb, user), (gather, user))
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
