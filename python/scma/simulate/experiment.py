# SPDX-License-Identifier: GPL-3.0-or-later
"""One codebook in one scenario: bits in, errors out."""

import hashlib
import json
import math
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import scma_python
from .._arrays import detect, noise_variance
from ..link.coded import CodedLink
from ..link.levels import resource_power
from ..scma_python import codebook
from .channel import ACTIVITY, PAYLOAD, Key
from .settings import Scenario
from .tally import Tally

# A chunk is long enough to hide Python's share, and short enough to stay in the cache and to
# let an interruption through.
_CHUNK_VALUES = 2**18
_CHUNK_WORK = 2**26
_LEAST_CHUNK = 16


@dataclass(frozen=True)
class Experiment:
    """An endless run of trials at each Eb/N0. A trial is a frame, or a fading block if longer.

    Trial i depends on the seed, Eb/N0 and i alone, so it is the same on any worker. Codebooks of
    one shape meet the same bits, gains and noise, which sharpens a comparison.
    """

    cb: codebook
    scenario: Scenario

    def __post_init__(self) -> None:
        if self.scenario.algorithm == "ml":
            scma_python._check_ml_size(self.cb)
        elif self.scenario.algorithm != "ep":
            self.cb._require_listable()
        self.rate  # noqa: B018, the link refuses a code that cannot work

    @cached_property
    def rate(self) -> float:
        link = self.scenario.link(self.cb)
        return link.rate if link else 1.0

    @cached_property
    def frame_bits(self) -> NDArray[np.int64]:
        """Of each user. Silent users send none, so they make no errors."""
        sends = self.cb.factor_graph.any(axis=0)
        return np.asarray(sends * np.array(self.scenario.k or self.cb.bits))

    @property
    def _codewords(self) -> int:
        return int(-(-(self.scenario.n or 1) // self.cb.bits))

    @property
    def trial_frames(self) -> int:
        return -(-(self.scenario.coherence or 1) // self._codewords)

    @cached_property
    def trial_bits(self) -> int:
        """In the mean, where users are not always active."""
        bits = int(self.frame_bits.sum()) * self.trial_frames
        return math.ceil(bits * (self.scenario.activity or 1))

    def user_frames(self, tally: Tally) -> list[int]:
        always = (self.frame_bits > 0) * tally.trials * self.trial_frames
        return tally.frames_sent(self.cb.users) or list(always.tolist())

    def user_bits(self, tally: Tally) -> list[int]:
        return list((self.frame_bits * self.user_frames(tally)).tolist())

    @cached_property
    def trial_work(self) -> int:
        """A guess in superimposed points weighed. No clock is read, or counts would vary."""
        cb, scenario = self.cb, self.scenario
        degrees = cb.factor_graph.sum(axis=1).tolist()
        if scenario.algorithm == "ep":
            points = sum(degree * (cb.size + degree**2) for degree in degrees)
        else:
            points = sum(cb.size**degree for degree in degrees)
        if scenario.algorithm == "ml":
            points += cb.size**cb.users // 16
        points += 4 * (scenario.antennas or 0) * cb.users * cb.resources
        frame = max(points, 256) * self._codewords * (4 if scenario.n else 1)
        return int(frame * self.trial_frames)

    @cached_property
    def _digest(self) -> bytes:
        facts = json.dumps([self.cb.codewords.shape, self.scenario.facts], sort_keys=True)
        return hashlib.sha256(facts.encode() + self.cb.codewords.astype("<c16").tobytes()).digest()

    def name_of(self, ebn0: float) -> str:
        """Equal for two points only if their trials are."""
        return hashlib.sha256(self._digest + ebn0.hex().encode()).hexdigest()[:24]

    def run(
        self, ebn0: float, first: int, count: int, stop: threading.Event | None = None
    ) -> Tally:
        """Run trials first to first + count, unless `stop` is set meanwhile."""
        link, cb = self.scenario.link(self.cb), self.cb
        codewords = self._codewords * self.trial_frames
        values = codewords * cb.users * cb.bits * (self.scenario.antennas or 1)
        chunk = min(_CHUNK_VALUES // values, _CHUNK_WORK // self.trial_work)
        chunk = max(chunk, min(_LEAST_CHUNK, _LEAST_CHUNK * _CHUNK_VALUES // values), 1)
        tally = Tally.empty(cb.users)
        for start in range(first, first + count, chunk):
            if stop is not None and stop.is_set():
                raise InterruptedError
            tally += self._run_chunk(link, ebn0, start, min(chunk, first + count - start))
        return tally

    def _key(self, ebn0: float) -> Key:
        high, low = divmod(self.scenario.seed, 2**32)
        return low, high, round(ebn0 * 1e6) % 2**32

    def _random(self, ebn0: float, stream: int, first: int, mask: int, *shape: int) -> Any:
        width, key = int(np.prod(shape[1:])), (*self._key(ebn0), stream)
        return scma_python._random_bytes(key, first * width, shape[0] * width, mask).reshape(shape)

    def _run_chunk(self, link: CodedLink | None, ebn0: float, first: int, trials: int) -> Tally:
        cb, scenario = self.cb, self.scenario
        first, frames = first * self.trial_frames, trials * self.trial_frames
        if link:
            bits = self._random(ebn0, PAYLOAD, first, 1, frames, cb.users, np.max(link.k))
            symbols = link.symbols(bits).reshape(-1, cb.users)
        else:
            symbols = self._random(ebn0, PAYLOAD, first, cb.size - 1, frames, cb.users)
        sends, active = self.frame_bits > 0, None
        if scenario.activity:
            draws = self._random(ebn0, ACTIVITY, first, 255, frames, cb.users, 4).view("<u4")
            sends = sends & (draws[..., 0] < scenario.activity * 2**32)
            active = np.repeat(sends, self._codewords, axis=0)

        channel, noise_var = scenario.cell_channel, noise_variance(cb, ebn0, self.rate)
        start = first * self._codewords
        y, h = channel.transmit(cb, symbols, start, noise_var, self._key(ebn0), active)
        noise_var = channel.heard_variance(noise_var, resource_power(cb))

        rounds = None
        if link:
            y = y.reshape(frames, -1, *y.shape[1:])
            h = None if h is None else h.reshape(frames, -1, *h.shape[1:])
            decoded, _, rounds = link._decode(y, noise_var, h, scenario.iterations or 1)
            payload = np.arange(bits.shape[2]) < self.frame_bits[:, None]
            errors = np.count_nonzero((decoded != bits) & payload, axis=2)
        else:
            errors = self._uncoded_errors(symbols, y, noise_var, h)
        errors = errors if sends.all() else errors * sends
        if self.trial_frames > 1:
            errors = errors.reshape(trials, self.trial_frames, cb.users)
        return Tally.of(trials, errors, rounds, None if active is None else sends.sum(axis=0))

    def _uncoded_errors(self, symbols: Any, y: Any, noise_var: float, h: Any) -> Any:
        cb, scenario = self.cb, self.scenario
        if scenario.iterations is None:
            llr = scma_python._detect_ml(cb, y, h)
        else:
            llr = detect(cb, y, noise_var, h, scenario.iterations, str(scenario.algorithm))
        if not (scenario.activity or scenario.coherence):
            # Far quicker, but it keeps only the codewords that have errors.
            return scma_python._list_bit_errors(cb, llr, symbols)
        sent = np.unpackbits(symbols[..., None], axis=2)[..., -cb.bits :]
        return np.count_nonzero((llr > 0) != sent, axis=2)
