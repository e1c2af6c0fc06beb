# SPDX-License-Identifier: GPL-3.0-or-later
"""One codebook in one scenario: bits in, errors out."""

import hashlib
import json
import threading
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import scma_python
from .._arrays import detect, noise_variance
from ..polar import polar_link
from ..scma_python import codebook
from .settings import FADING_OF, Scenario
from .tally import Tally

_PAYLOAD, _FADING, _NOISE = range(3)
# A chunk is long enough to hide Python's share, and short enough to stay in the cache and to
# let an interruption through.
_CHUNK_VALUES = 2**18
_CHUNK_WORK = 2**26
_LEAST_CHUNK = 16


def make_link(cb: codebook, scenario: Scenario) -> polar_link:
    options = {name: getattr(scenario, name) for name in ("n", "k", "crc", "receiver")}
    return polar_link(cb, **{name: value for name, value in options.items() if value is not None})


@dataclass(frozen=True)
class Experiment:
    """An endless run of trials at each Eb/N0.

    Trial i depends on the seed, Eb/N0 and i alone, so it is the same on any worker. Codebooks of
    one shape meet the same bits, gains and noise, which sharpens a comparison.
    """

    cb: codebook
    scenario: Scenario

    def __post_init__(self) -> None:
        if not self.heard.any():
            raise ValueError("every user of the codebook is silent; at least one must send")
        if self.scenario.algorithm == "ml":
            scma_python._check_ml_size(self.cb)

    @cached_property
    def heard(self) -> NDArray[np.bool_]:
        """Silent users send no bits, so they make no errors."""
        return np.asarray(self.cb.factor_graph.any(axis=0))

    @property
    def frame_bits(self) -> int:
        return int(self.scenario.k or self.cb.bits)

    @cached_property
    def trial_bits(self) -> int:
        return self.frame_bits * int(self.heard.sum())

    @property
    def _codewords(self) -> int:
        return int(-(-(self.scenario.n or 1) // self.cb.bits))

    @cached_property
    def trial_work(self) -> int:
        """A guess in superimposed points weighed. No clock is read, or counts would vary."""
        cb = self.cb
        points = sum(cb.size ** int(degree) for degree in cb.factor_graph.sum(axis=1))
        if self.scenario.algorithm == "ml":
            points += cb.size**cb.users // 16
        return int(max(points, 256) * self._codewords * (4 if self.scenario.n else 1))

    @cached_property
    def _digest(self) -> bytes:
        facts = json.dumps([self.cb.codewords.shape, asdict(self.scenario)], sort_keys=True)
        return hashlib.sha256(facts.encode() + self.cb.codewords.astype("<c16").tobytes()).digest()

    def name_of(self, ebn0: float) -> str:
        """Equal for two points only if their trials are."""
        return hashlib.sha256(self._digest + ebn0.hex().encode()).hexdigest()[:24]

    def run(
        self, ebn0: float, first: int, count: int, stop: threading.Event | None = None
    ) -> Tally:
        """Run trials first to first + count, unless `stop` is set meanwhile."""
        link = make_link(self.cb, self.scenario) if self.scenario.code == "polar" else None
        values = self._codewords * self.cb.users * self.cb.bits
        chunk = max(_LEAST_CHUNK, min(_CHUNK_VALUES // values, _CHUNK_WORK // self.trial_work))
        tally = Tally.empty(self.cb.users)
        for start in range(first, first + count, chunk):
            if stop is not None and stop.is_set():
                raise InterruptedError
            trials = min(chunk, first + count - start)
            if link is None:
                errors = self._uncoded_errors(ebn0, start, trials)
            else:
                errors = self._coded_errors(link, ebn0, start, trials)
            tally += Tally.of(trials, errors if self.heard.all() else errors * self.heard)
        return tally

    def _key(self, ebn0: float, stream: int) -> tuple[int, ...]:
        high, low = divmod(self.scenario.seed, 2**32)
        return low, high, round(ebn0 * 1e6) % 2**32, stream

    def _payload(self, ebn0: float, first: int, shape: tuple[int, ...], mask: int) -> Any:
        width = int(np.prod(shape[1:]))
        key = self._key(ebn0, _PAYLOAD)
        return scma_python._random_bytes(key, first * width, shape[0] * width, mask).reshape(shape)

    def _transmit(self, ebn0: float, first: int, symbols: Any, noise_var: float) -> Any:
        return scma_python._transmit(
            self.cb,
            symbols,
            first,
            FADING_OF[self.scenario.channel],
            self.scenario.k_factor or 0,
            noise_var,
            self._key(ebn0, _FADING),
            self._key(ebn0, _NOISE),
        )

    def _uncoded_errors(self, ebn0: float, first: int, trials: int) -> Any:
        cb, algorithm, iterations = self.cb, self.scenario.algorithm, self.scenario.iterations
        noise_var = noise_variance(cb, ebn0)
        symbols = self._payload(ebn0, first, (trials, cb.users), cb.size - 1)
        y, h = self._transmit(ebn0, first, symbols, noise_var)
        if iterations is None:
            llr = scma_python._detect_ml(cb, y, h)
        else:
            llr = detect(cb, y, noise_var, h, iterations, str(algorithm))
        return scma_python._list_bit_errors(cb, llr, symbols)

    def _coded_errors(self, link: polar_link, ebn0: float, first: int, trials: int) -> Any:
        cb, frames = self.cb, (trials, link.codewords)
        noise_var = noise_variance(cb, ebn0, link.rate)
        bits = self._payload(ebn0, first, (trials, cb.users, self.frame_bits), 1)
        symbols = link.symbols(bits).reshape(-1, cb.users)
        y, h = self._transmit(ebn0, first * link.codewords, symbols, noise_var)
        iterations = self.scenario.iterations
        assert iterations is not None
        gains = None if h is None else h.reshape(frames + h.shape[1:])
        decoded = link.decode(y.reshape(*frames, -1), noise_var, h=gains, iterations=iterations)
        return np.count_nonzero(decoded != bits, axis=2)
