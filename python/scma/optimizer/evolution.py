# SPDX-License-Identifier: GPL-3.0-or-later
"""An evolution strategy on the simulated coded link."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..link.levels import bits_per_resource
from ..scma_python import codebook
from ..simulate.experiment import Experiment
from ..simulate.settings import Scenario
from ..simulate.threshold import HIGHEST_DB, find_threshold
from .job import STEP, Budget, ThreadPools
from .linear import LinearForm, Vectors
from .ranking import describe

# Roughly how far the logarithm of the block error rate falls with each dB.
_SLOPE = {"awgn": 7.0, "rayleigh": 4.5, "rayleigh-uplink": 4.5}
_PAIRS = 6


class _Stage(NamedTuple):
    until: float  # the share of the budget
    kept: int  # of the lines of descent
    generations: int  # for each, if the budget allows
    steps: tuple[float, float]  # the first and the last, as shares of a user's amplitude
    symmetry: float
    ease: float  # the error rate that it works at, over the target: rare errors teach slowly


_STAGES = (
    _Stage(0.25, 12, 14, (0.2, 0.12), 1, 25),
    _Stage(0.50, 3, 30, (0.12, 0.06), 0.8, 12),
    _Stage(0.90, 1, 60, (0.07, 0.03), 0.4, 5),
)


@dataclass(frozen=True)
class Line:
    """Where a line of descent stands, and the Eb/N0 at which it works in each channel."""

    vectors: Vectors
    ebn0: dict[str, float]


@dataclass
class CodedSearch:
    """Lowers the mean, by `weights`, of the Eb/N0 in dB that each channel needs for `bler`."""

    form: LinearForm
    scenario: Scenario
    weights: dict[str, float]
    bler: float
    budget: Budget
    pools: ThreadPools
    best: Line | None = None

    def _run(
        self, cb: codebook, channel: str, ebn0: float, first: int, frames: int
    ) -> tuple[float, float]:
        """The block error rate, and the share of the allowed rounds that was used."""
        experiment = Experiment(cb, replace(self.scenario, channel=channel))
        tally = experiment.run(round(ebn0, 3), first, frames)
        self.budget.spend(frames * self._codewords // len(self.weights))
        rounds = (tally.mean_rounds(cb.users) or 0) / (self.scenario.iterations or 1)
        return tally.frames.total / sum(experiment.user_frames(tally)), rounds

    @property
    def _codewords(self) -> int:
        return math.ceil((self.scenario.n or 1) / self.form.graph.bits)

    def _codebook(self, vectors: Vectors) -> codebook:
        return self.form.graph.codebook(self.form.points(vectors))

    def _load(self, cb: codebook) -> float:
        return bits_per_resource(cb, Experiment(cb, self.scenario).rate)

    def thresholds(
        self, cb: codebook, bler: float, frames: int, guess: dict[str, float] | None = None
    ) -> dict[str, float]:
        """On frames that no generation meets."""
        load, found = self._load(cb), {}
        for channel in self.weights:

            def measure(ebn0: float, channel: str = channel) -> tuple[float, float]:
                starts = list(range(2**40, 2**40 + frames, part := min(frames, 64)))
                parts = self.pools.parts(lambda at: self._run(cb, channel, ebn0, at, part), starts)
                rate = float(np.mean(parts, axis=0)[0])
                return rate, min((rate * frames / 2 + 1e-9) ** -0.5 / 2, 0.7)

            start = guess[channel] if guess else 10 * math.log10((2**load - 1) / load) + 3
            level, _ = find_threshold(measure, bler, start, _SLOPE[channel], tries=16)
            found[channel] = min(level, HIGHEST_DB)
        return found

    def score(self, ebn0: dict[str, float]) -> float:
        return sum(weight * ebn0[channel] for channel, weight in self.weights.items())

    def _generation(
        self, line: Line, stage: _Stage, step: float, frames: int, rng: np.random.Generator
    ) -> Line:
        """All children meet the same frames. Their rounds tell them apart where none fails."""
        form, first = self.form, int(rng.integers(2**39))
        half = [form.random(rng, stage.symmetry) for _ in range(_PAIRS)]
        moves = step * form.step_sizes(line.vectors) * np.array(half + [-move for move in half])

        def outcome(move: Vectors) -> list[tuple[float, float]]:
            cb = self._codebook(form.normalised(line.vectors + move))
            return [self._run(cb, name, line.ebn0[name], first, frames) for name in self.weights]

        outcomes = np.array(list(self.pools.each(outcome, moves)))
        order = np.argsort(outcomes.sum(axis=2) @ list(self.weights.values()), kind="stable")
        pull = np.log(_PAIRS + 0.5) - np.log(np.arange(1, _PAIRS + 1))
        move = np.tensordot(pull / pull.sum(), moves[order[:_PAIRS]], 1)

        aim, levels = min(stage.ease * self.bler, 0.4), {}
        for channel, seen in zip(self.weights, outcomes[..., 0].mean(axis=0), strict=True):
            excess = 3 if seen > 0.85 else math.log(max(seen / aim, 0.1))
            levels[channel] = min(line.ebn0[channel] + 0.7 * excess / _SLOPE[channel], HIGHEST_DB)
        return Line(form.normalised(line.vectors + move), levels)

    def _evolved(self, line: Line, stage: _Stage, frames: float, rng: np.random.Generator) -> Line:
        """frames: that it may take in all."""
        each = max(int(frames / (stage.generations + 3) / (2 * _PAIRS)), 2)
        generations = min(stage.generations, max(int(frames / each / 2 / _PAIRS), 0))
        for step in np.geomspace(*stage.steps, generations):
            line = self._generation(line, stage, step, each, rng)
        cb, bler = self._codebook(line.vectors), min(stage.ease * self.bler, 0.4) / 2
        line = replace(line, ebn0=self.thresholds(cb, bler, 2 * _PAIRS * each, line.ebn0))
        return line

    def run(self, start: codebook, restarts: bool) -> None:
        """Leaves the result in `best`, also when it is cut short."""
        seed, load = self.scenario.seed, self._load(start)

        def first_lines(count: int) -> Iterable[Line]:
            for number in range(count):
                vectors = self.form.stacked(np.random.default_rng([seed, number]), load)
                if number == 0:
                    vectors = self.form.nearest(self.form.graph.points(start))
                yield Line(vectors, self.thresholds(self._codebook(vectors), 0.3, 4))

        lines = list(first_lines(4 * _STAGES[0].kept if restarts else 1))
        for number, stage in enumerate(_STAGES):
            chosen, lines = sorted(lines, key=lambda line: self.score(line.ebn0))[: stage.kept], []
            self.best = chosen[0]
            for place, line in enumerate(chosen):
                self.budget.status = f"evolving, best {describe(self.best.ebn0)}"
                steps = self.budget.steps_until(stage.until) / (len(chosen) - place)
                rng = np.random.default_rng([seed, number, place])
                lines.append(self._evolved(line, stage, steps * STEP / self._codewords, rng))
                self.best = min(lines, key=lambda line: self.score(line.ebn0))
