# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep measured, and its JSON and CSV files."""

import csv
import json
import math
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import IO, Any

from .._checks import number, whole_number
from .._files import as_cell, atomic_write, require_suffix
from .curves import Curve, Interval, Point, describe, table_of

_FORMAT, _VERSION = "gr-scma sweep", 1
_MAX_BYTES = 256 * 2**20
SUFFIXES = (".json", ".csv")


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
        return "\n\n".join([describe(self.settings), *map(table_of, self.curves)])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, which `load_sweep` reads, or .csv with a row a point."""
        suffix = require_suffix(path, SUFFIXES)
        with atomic_write(path) as stream:
            (write_json if suffix == ".json" else _write_csv)(self, stream)

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Any:
        """Draw the BER into a .png, .pdf or .svg, or on Matplotlib axes; return those."""
        from .plot import plot_curves

        return plot_curves(self.curves, self.settings, path, ax)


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
        + ["snr", "rounds"]
    )
    for curve in sweep:
        for p in curve.points:
            row: list[Any] = [as_cell(curve.label), int(curve._is_reconstruction), p.ebn0]
            row += [p.bits, p.bit_errors, p.ber, *p.ber_interval]
            row += [p.frames, p.frame_errors, p.fer, *p.fer_interval]
            for user in range(users):
                sends = user < len(p.user_bits) and p.user_bits[user]
                row += [p.user_ber[user], *p.user_ber_intervals[user]] if sends else [""] * 3
            writer.writerow([*row, p.snr, p.rounds])


def _read_point(stored: dict[str, Any], users: int) -> Point:
    def count(name: str, value: Any) -> int:
        return whole_number(name, value, 0, 2**63)

    def interval(pair: Any) -> Interval:
        low, high = (number("a confidence limit", limit, 0, 1) for limit in pair)
        return low, high

    def optional(name: str) -> float | None:
        return None if stored.get(name) is None else number(name, stored[name], -1e3, 1e3)

    point = Point(
        ebn0=number("ebn0", stored["ebn0"], -100, 100),
        bits=count("bits", stored["bits"]),
        bit_errors=count("bit_errors", stored["bit_errors"]),
        ber_interval=interval(stored["ber_interval"]),
        frames=count("frames", stored["frames"]),
        frame_errors=count("frame_errors", stored["frame_errors"]),
        fer_interval=interval(stored["fer_interval"]),
        user_bits=tuple(count("user_bits", bits) for bits in stored["user_bits"]),
        user_bit_errors=tuple(count("user_bit_errors", e) for e in stored["user_bit_errors"]),
        user_ber_intervals=tuple(map(interval, stored["user_ber_intervals"])),
        snr=optional("snr"),
        rounds=optional("rounds"),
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
