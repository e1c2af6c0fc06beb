# SPDX-License-Identifier: GPL-3.0-or-later
"""Trials that cross the whole OFDM link: one test frame each, to a receiver of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import scma_python
from ..link.coded import CodedLink
from ..link.levels import band_snr_db, snr_over_ebn0_db
from ..link.plans import PlannedLink
from .experiment import Experiment
from .tally import Tally

_SILENCE = 512  # samples before and after a frame
_UNCODED_BLOCK = 8  # codewords
_FRAME_CODEWORDS = 4096


@dataclass(frozen=True)
class AirExperiment(Experiment):
    """A block that was never decoded, as when its header was lost, has half its bits wrong."""

    plan: PlannedLink | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._frame(0)  # refuses a grid or a rate that the downlink lacks

    @cached_property
    def frame_bits(self) -> Any:
        return super().frame_bits * (1 if self.scenario.n else _UNCODED_BLOCK)

    @property
    def _codewords(self) -> int:
        return super()._codewords if self.scenario.n else _UNCODED_BLOCK

    @property
    def trial_frames(self) -> int:
        return _FRAME_CODEWORDS // self._codewords

    def _frame(self, counter: int) -> Any:
        scenario, plan = self.scenario, self.plan and self.plan._plan
        rate = float(np.max(scenario.k or 1)) / (scenario.n or 1)
        return scma_python._test_frame(self.cb, plan, scenario.code, rate, *scenario.grid, counter)

    def _run_chunk(self, link: CodedLink | None, ebn0: float, first: int, trials: int) -> Tally:
        errors, rounds = zip(*(self._trial(ebn0, first + i) for i in range(trials)), strict=True)
        return Tally.of(trials, np.array(errors), np.concatenate(rounds) if link else None)

    def _trial(self, ebn0: float, number: int) -> tuple[Any, Any]:
        scenario, users = self.scenario, self.cb.users
        snr_db = band_snr_db(ebn0 + snr_over_ebn0_db(self.cb, self.rate))
        seed = int(np.random.SeedSequence([*self._key(ebn0), number]).generate_state(1, "u8")[0])
        sent, channel = np.pad(self._frame(number % 2**16), _SILENCE), scenario.sample_channel
        heard = [channel(sent, snr_db, seed, 1, a) for a in range(scenario.antennas or 1)]
        counts, rounds = scma_python._test_errors(
            self.cb, heard, *scenario.grid, scenario.iterations or 1
        )
        # Only each user's totals are known, and only they are tallied.
        errors = np.zeros((self.trial_frames, users), np.int64)
        for user, (blocks, wrong_blocks, wrong_bits) in enumerate(counts[:users]):
            errors[:wrong_blocks, user] = 1
            errors[0, user] += wrong_bits - wrong_blocks
            errors[blocks:, user] = self.frame_bits[user] // 2
        decoded = max(blocks for blocks, _, _ in counts)
        return errors, np.full(decoded, rounds / max(decoded, 1))
