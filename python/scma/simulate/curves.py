# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured points and curves, and their words."""

import math
from dataclasses import dataclass
from typing import Any

from .._checks import number, whole_number
from ..link.codes import FAMILIES
from .threshold import crossing

Interval = tuple[float, float]


@dataclass(frozen=True)
class Point:
    """The counts at one Eb/N0, with 95% confidence intervals."""

    ebn0: float
    bits: int
    bit_errors: int
    ber_interval: Interval
    frames: int
    frame_errors: int
    fer_interval: Interval
    user_bits: tuple[int, ...]
    user_bit_errors: tuple[int, ...]
    user_ber_intervals: tuple[Interval, ...]
    snr: float | None = None  # on a resource, in dB
    rounds: float | None = None  # that the receiver of a code took, in the mean

    @property
    def ber(self) -> float:
        return self.bit_errors / max(self.bits, 1)

    @property
    def fer(self) -> float:
        return self.frame_errors / max(self.frames, 1)

    @property
    def user_ber(self) -> tuple[float, ...]:
        """NaN for a silent user."""
        counts = zip(self.user_bit_errors, self.user_bits, strict=True)
        return tuple(errors / bits if bits else math.nan for errors, bits in counts)

    @property
    def worst_user_ber(self) -> float:
        return (
            max(rate for rate in self.user_ber if not math.isnan(rate)) if self.bits else math.nan
        )


@dataclass(frozen=True)
class Curve:
    """One codebook's points, at rising Eb/N0. `codebook` has its shape, fingerprint and origin."""

    label: str
    codebook: dict[str, Any]
    points: tuple[Point, ...]

    @property
    def _is_reconstruction(self) -> bool:
        return bool(self.codebook["origin"].get("reconstruction"))

    @property
    def _heading(self) -> str:
        return self.label + " (reconstruction)" * self._is_reconstruction

    @property
    def ebn0(self) -> list[float]:
        return [point.ebn0 for point in self.points]

    @property
    def snr(self) -> list[float]:
        """NaN in a file that does not hold it."""
        return [math.nan if point.snr is None else point.snr for point in self.points]

    @property
    def fer(self) -> list[float]:
        return [point.fer for point in self.points]

    @property
    def ber(self) -> list[float]:
        return [point.ber for point in self.points]

    def ebn0_at(self, ber: float, user: int | str | None = None) -> float:
        """The Eb/N0 that a BER needs: over all users, for one, or for the "worst".

        It is interpolated between two points with errors, and NaN without such a pair.
        """
        if user is None:
            rates = self.ber
        elif user == "worst":
            rates = [point.worst_user_ber for point in self.points]
        else:
            index = whole_number("user", user, 0, self.codebook["users"] - 1)
            rates = [point.user_ber[index] for point in self.points]
        return crossing(self.ebn0, rates, number("ber", ber, 0, 1))


def describe(settings: dict[str, Any]) -> str:
    channel = {
        "awgn": "AWGN",
        "rayleigh": "Downlink Rayleigh",
        "rayleigh-uplink": "Uplink Rayleigh",
        "rician": f"Rician, K = {settings.get('k_factor', 0):g}",
        **{f"tdl-{letter}": f"TDL-{letter.upper()}" for letter in "abcde"},
    }[settings["channel"]]
    if "ofdm" in settings:
        channel = f"OFDM link, {channel}"
    if "antennas" in settings:
        channel += ", {antennas} antennas"
    detector = "EP" if settings.get("algorithm") == "ep" else "{algorithm} MPA"
    if settings["code"] != "none":
        link = FAMILIES[settings["code"]].title + " ({n}, {k})"
        link += ", CRC {crc}" * bool(settings["crc"]) + ", {receiver} receiver"
        link += " with EP" * (detector == "EP") + ", {iterations} iterations"
    elif settings["algorithm"] == "ml":
        link = "uncoded, exhaustive ML"
    else:
        link = f"uncoded, {detector}, {{iterations}} iterations"
    return f"{channel}, {link}".format(**settings)


def table_of(curve: Curve) -> str:
    columns = "Eb/N0", "SNR", "BER", "95% interval", "worst user", "FER", "frame errors", "bits"
    row = "{:>6} {:>6} {:>9} {:>21} {:>10} {:>9} {:>12} {:>8}".format
    has_rounds = any(point.rounds is not None for point in curve.points)
    lines = [curve._heading, row(*columns) + "  rounds" * has_rounds]
    for point in curve.points:
        cells = row(
            f"{round(point.ebn0, 2):g}",
            "" if point.snr is None else f"{round(point.snr, 2):g}",
            f"{point.ber:.2e}",
            "{:.2e} to {:.2e}".format(*point.ber_interval),
            f"{point.worst_user_ber:.2e}",
            f"{point.fer:.2e}",
            point.frame_errors,
            f"{point.bits:.1e}",
        )
        lines.append(cells + ("" if point.rounds is None else f"{point.rounds:8.2f}"))
    return "\n".join(lines)
