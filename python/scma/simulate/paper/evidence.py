# SPDX-License-Identifier: GPL-3.0-or-later
"""Decide statements about curves, or say that the counts cannot."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..curves import Curve
from ..threshold import crossing
from .designs import is_reconstruction

# The paper's gaps were read from plots. This is also what "close" and "similar" are taken to mean.
TOLERANCE_DB = 0.5


class Finding(NamedTuple):
    holds: bool | None  # None: undecided
    text: str
    reconstructed: bool = False


def all_of(*findings: Finding) -> Finding:
    """One failure decides. It rests on a reconstruction unless some failure does not."""
    text = "; ".join(dict.fromkeys(finding.text for finding in findings if finding.text))
    if failed := [finding for finding in findings if finding.holds is False]:
        return Finding(False, text, all(finding.reconstructed for finding in failed))
    holds = True if all(finding.holds for finding in findings) else None
    return Finding(holds, text, any(finding.reconstructed for finding in findings))


def about(subject: str, finding: Finding) -> Finding:
    return finding._replace(text=f"{subject}: {finding.text}")


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% limits. The figure is NaN if only limits are known."""

    value: float
    low: float
    high: float

    def __sub__(self, other: "Estimate") -> "Estimate":
        value = self.value - other.value
        if math.isnan(value):
            return Estimate(value, self.low - other.high, self.high - other.low)
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)

    def lies_within(self, low: float, high: float) -> bool | None:
        if self.high < low or high < self.low:
            return False
        return True if low <= self.low and self.high <= high else None

    def __format__(self, sign: str) -> str:
        margin = max(self.high - self.value, self.value - self.low)
        if math.isfinite(margin):
            return f"{round(self.value, 1) + 0.0:{sign}.1f} ± {math.ceil(margin * 10) / 10:.1f}"
        low, high = (f"{limit:{sign}.1f}" for limit in (self.low, self.high))
        if math.isfinite(self.low):
            return f"{low} to {high}" if math.isfinite(self.high) else f"over {low}"
        return f"under {high}" if math.isfinite(self.high) else "unknown"


def needed(curve: Curve, ber: float) -> Estimate:
    """The Eb/N0 at which a curve first falls to a BER."""
    lows, highs = zip(*(point.ber_interval for point in curve.points), strict=True)
    low, high = crossing(curve.ebn0, lows, ber), crossing(curve.ebn0, highs, ber)
    if math.isnan(high) and len(highs) > 1 and curve.ber[-1] < ber:
        # The curve ended just below the BER, so its upper limit is carried on for one step.
        (before, last), (above, end) = curve.ebn0[-2:], highs[-2:]
        high = crossing([last, 2 * last - before], [end, end * end / above], ber)
    if math.isnan(low):
        low = -math.inf
        for ebn0, rate in zip(curve.ebn0, lows, strict=True):
            if rate < ber:
                break
            low = ebn0
    if math.isnan(high):
        high = curve.ebn0[0] if highs[0] < ber else math.inf
    return Estimate(curve.ebn0_at(ber), low, high)


def power_text(value: float) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.0e}")


def _gain_within(a: Curve, b: Curve, ber: float, low: float, high: float) -> Finding:
    gain = needed(b, ber) - needed(a, ber)
    text = f"{a.label} over {b.label} at {power_text(ber)}: {gain:+}"
    reconstructed = any(is_reconstruction(curve.codebook["origin"]) for curve in (a, b))
    return Finding(gain.lies_within(low, high), text, reconstructed)


def gains(a: Curve, b: Curve, ber: float, db: float = 0) -> Finding:
    """a needs less Eb/N0 than b, by about `db` or more."""
    return _gain_within(a, b, ber, db - min(TOLERANCE_DB, db / 2), math.inf)


def differs(a: Curve, b: Curve, ber: float, db: float = 0) -> Finding:
    """a needs about `db` less than b."""
    return _gain_within(a, b, ber, db - TOLERANCE_DB, db + TOLERANCE_DB)


def gap_grows(narrow: tuple[Curve, Curve], wide: tuple[Curve, Curve], ber: float) -> Finding:
    """The first of `wide` gains more over its partner than the first of `narrow` does."""
    small, large = (needed(b, ber) - needed(a, ber) for a, b in (narrow, wide))
    text = all_of(gains(*narrow, ber), gains(*wide, ber)).text
    return Finding((large - small).lies_within(0, math.inf), text)


def _rank(curve: Curve, ber: float) -> float:
    need = needed(curve, ber)
    return need.low if math.isnan(need.value) else need.value


def _against_all(findings: list[Finding]) -> Finding:
    """Given hardest first, show the hardest, and a failure that needs no reconstruction."""
    whole = all_of(*findings)
    telling = [f for f in findings if f.holds is whole.holds][:1]
    telling += [f for f in findings if f.holds is False and not f.reconstructed][:1]
    return whole._replace(text=all_of(*telling).text)


def best(a: Curve, rivals: Iterable[Curve], ber: float, slack: float = 0) -> Finding:
    """No rival needs less than a, or not more than `slack` dB less."""
    others = sorted((b for b in rivals if b is not a), key=lambda b: _rank(b, ber))
    return _against_all([_gain_within(a, b, ber, -slack, math.inf) for b in others])


def worst(a: Curve, rivals: Iterable[Curve], ber: float) -> Finding:
    others = sorted((b for b in rivals if b is not a), key=lambda b: -_rank(b, ber))
    return _against_all([_gain_within(a, b, ber, -math.inf, 0) for b in others])


def leader(curves: Iterable[Curve], ber: float) -> Curve:
    return min(curves, key=lambda curve: _rank(curve, ber))


def below(curve: Curve, ber: float) -> Finding:
    """The curve's last point is at most about a BER: twice it is too near to tell on a plot."""
    point = curve.points[-1]
    holds = Estimate(point.ber, *point.ber_interval).lies_within(0, 2 * ber)
    seen = f"{point.ber:.1e}" if point.bit_errors else f"under {point.ber_interval[1]:.1e}"
    return Finding(holds, f"{curve.label}: BER {seen}".replace("e-0", "e-"))
