# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep measured, and its JSON and CSV files."""

import csv
import json
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

from .._files import atomic_write
from ..design._checks import whole_number
from .settings import number

_FORMAT, _VERSION = "gr-scma sweep", 1
_MAX_BYTES = 256 * 2**20
SUFFIXES = (".json", ".csv")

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

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def user_ber(self) -> tuple[float, ...]:
        """NaN for a silent user."""
        counts = zip(self.user_bit_errors, self.user_bits, strict=True)
        return tuple(errors / bits if bits else math.nan for errors, bits in counts)

    @property
    def worst_user_ber(self) -> float:
        return max(rate for rate in self.user_ber if not math.isnan(rate))


def crossing(ebn0: Sequence[float], rates: Sequence[float], target: float) -> float:
    """Where the rates first fall to the target, on a line in their logarithm; NaN if unknown."""
    for (left, above), (right, below) in pairwise(zip(ebn0, rates, strict=True)):
        if above >= target >= below > 0 and above > below:
            return left + (right - left) * math.log(above / target) / math.log(above / below)
    return math.nan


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


@dataclass(frozen=True)
class Sweep:
    """Curves, by label or position, and the settings they share."""

    settings: dict[str, Any]
    curves: tuple[Curve, ...]

    def __getitem__(self, which: str | int) -> Curve:
        if not isinstance(which, str):
            return self.curves[which]
        by_label = {curve.label: curve for curve in self.curves}
        if which not in by_label:
            raise KeyError(f"the label is {which!r}; it must be one of {', '.join(by_label)}")
        return by_label[which]

    def __iter__(self) -> Iterator[Curve]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def __str__(self) -> str:
        return "\n\n".join([describe(self.settings), *map(_table_of, self.curves)])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, which `load_sweep` reads, or .csv with a row a point."""
        suffix = require_suffix(path, SUFFIXES)
        with atomic_write(path) as stream:
            (write_json if suffix == ".json" else _write_csv)(self, stream)

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Any:
        """Draw BER against Eb/N0 into a .png, .pdf or .svg, or on Matplotlib axes; return those."""
        from .plot import plot_sweep

        return plot_sweep(self, path, ax)


def require_suffix(path: str | os.PathLike[str], allowed: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise ValueError(f"the file is {path}; its name must end in one of {', '.join(allowed)}")
    return suffix


def describe(settings: dict[str, Any]) -> str:
    channel = {
        "awgn": "AWGN",
        "rayleigh": "Downlink Rayleigh",
        "rayleigh-uplink": "Uplink Rayleigh",
        "rician": f"Rician, K = {settings.get('k_factor', 0):g}",
    }[settings["channel"]]
    if settings["code"] == "polar":
        code = "polar ({n}, {k})" + (", CRC {crc}" if settings["crc"] else "")
        receiver = ", {receiver} receiver, {iterations} iterations"
    elif settings["algorithm"] == "ml":
        code, receiver = "uncoded", ", exhaustive ML"
    else:
        code, receiver = "uncoded", ", {algorithm} MPA, {iterations} iterations"
    return f"{channel}, {(code + receiver).format(**settings)}"


def _table_of(curve: Curve) -> str:
    row = "{:>6} {:>9} {:>21} {:>10} {:>9} {:>12} {:>8}".format
    lines = [
        curve._heading,
        row("Eb/N0", "BER", "95% interval", "worst user", "FER", "frame errors", "bits"),
    ]
    for point in curve.points:
        lines.append(
            row(
                f"{point.ebn0:g}",
                f"{point.ber:.2e}",
                "{:.2e} to {:.2e}".format(*point.ber_interval),
                f"{point.worst_user_ber:.2e}",
                f"{point.fer:.2e}",
                point.frame_errors,
                f"{point.bits:.1e}",
            )
        )
    return "\n".join(lines)


def write_json(sweep: Sweep, stream: IO[str]) -> None:
    def with_rates(point: Point) -> dict[str, Any]:
        user_ber = [None if math.isnan(rate) else rate for rate in point.user_ber]
        return asdict(point) | {"ber": point.ber, "fer": point.fer, "user_ber": user_ber}

    curves = [
        {"label": c.label, "codebook": c.codebook, "points": list(map(with_rates, c.points))}
        for c in sweep
    ]
    document = {"format": _FORMAT, "version": _VERSION, "settings": sweep.settings}
    json.dump(document | {"curves": curves}, stream, indent=1)
    stream.write("\n")


def _write_csv(sweep: Sweep, stream: IO[str]) -> None:
    def rate(name: str) -> list[str]:
        return [name, f"{name}_low", f"{name}_high"]

    users = max(len(curve.points[0].user_bits) for curve in sweep)
    writer = csv.writer(stream)
    writer.writerow(
        ["codebook", "reconstruction", "ebn0", "bits", "bit_errors", *rate("ber")]
        + ["frames", "frame_errors", *rate("fer")]
        + [column for user in range(users) for column in rate(f"user{user}_ber")]
    )
    for curve in sweep:
        # A spreadsheet would run a label that starts like a formula.
        formula = curve.label.lstrip().startswith(("=", "+", "-", "@"))
        for p in curve.points:
            row: list[Any] = ["'" * formula + curve.label, int(curve._is_reconstruction), p.ebn0]
            row += [p.bits, p.bit_errors, p.ber, *p.ber_interval]
            row += [p.frames, p.frame_errors, p.fer, *p.fer_interval]
            for user in range(users):
                sends = user < len(p.user_bits) and p.user_bits[user]
                row += [p.user_ber[user], *p.user_ber_intervals[user]] if sends else [""] * 3
            writer.writerow(row)


def _read_point(stored: dict[str, Any], users: int) -> Point:
    def count(name: str, value: Any, least: int = 0) -> int:
        return whole_number(name, value, least, 2**63)

    def interval(pair: Any) -> Interval:
        low, high = (number("a confidence limit", limit, 0, 1) for limit in pair)
        return low, high

    point = Point(
        ebn0=number("ebn0", stored["ebn0"], -100, 100),
        bits=count("bits", stored["bits"], 1),
        bit_errors=count("bit_errors", stored["bit_errors"]),
        ber_interval=interval(stored["ber_interval"]),
        frames=count("frames", stored["frames"], 1),
        frame_errors=count("frame_errors", stored["frame_errors"]),
        fer_interval=interval(stored["fer_interval"]),
        user_bits=tuple(count("user_bits", bits) for bits in stored["user_bits"]),
        user_bit_errors=tuple(count("user_bit_errors", e) for e in stored["user_bit_errors"]),
        user_ber_intervals=tuple(map(interval, stored["user_ber_intervals"])),
    )
    if not len(point.user_ber) == len(point.user_ber_intervals) == users:
        raise ValueError(f"a point does not list {users} users")
    if (sum(point.user_bits), sum(point.user_bit_errors)) != (point.bits, point.bit_errors):
        raise ValueError("the users' counts do not add up to the total")
    return point


def _read_curve(stored: dict[str, Any]) -> Curve:
    points = tuple(_read_point(point, stored["codebook"]["users"]) for point in stored["points"])
    if not points:
        raise ValueError("a curve has no points")
    if not isinstance(stored["codebook"]["origin"], dict):
        raise ValueError("a codebook's origin is not an object")
    return Curve(str(stored["label"]), stored["codebook"], points)


def load_sweep(path: str | os.PathLike[str]) -> Sweep:
    """Read the JSON that `gr-scma ber` or `Sweep.save` wrote."""
    with open(path, "rb") as stream:
        if os.fstat(stream.fileno()).st_size > _MAX_BYTES:
            raise ValueError(f"{path} is too large; at most 256 MiB are read")
        content = stream.read(_MAX_BYTES)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON, so it is not a saved sweep: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'{path} is not a saved sweep: its "format" must be "{_FORMAT}"')
    if document.get("version") != _VERSION:
        raise ValueError(
            f"{path} has version {document.get('version')!r}; this gr-scma reads version {_VERSION}"
        )
    try:
        sweep = Sweep(dict(document["settings"]), tuple(map(_read_curve, document["curves"])))
        describe(sweep.settings)
        if not sweep.curves:
            raise ValueError("it has no curves")
    except KeyError as error:
        raise ValueError(f"{path} is damaged: {error} is missing or unknown") from None
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    return sweep
