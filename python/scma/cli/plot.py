# SPDX-License-Identifier: GPL-3.0-or-later
"""Plot the error rates of test runs beside the simulated curve."""

import argparse
import math
import re
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from .._files import require_suffix
from ..catalogue import load_codebook
from ..link.coded import CodedLink
from ..link.plans import mode
from ..radio import runs
from ..scma_python import _downlink_code
from ..simulate import plot
from ..simulate.curves import Curve
from ..simulate.results import load_sweep
from ..simulate.sweep import ber

_SIMULATED_POINTS = 16
_RATES = {"1/3": 1 / 3, "1/2": 1 / 2, "3/4": 3 / 4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", type=Path, metavar="CSV", help="written by `gr-scma rx --csv`")
    add("--out", required=True, metavar="FILE", help=".png, .pdf or .svg")
    add(
        "--sweep", metavar="JSON", help="of `gr-scma ber` (default: each link is simulated in AWGN)"
    )
    add("--raw", action="store_true", help="the errors before decoding")


def run(args: argparse.Namespace) -> int:
    require_suffix(args.out, plot.SUFFIXES)
    rows = sorted((row for path in args.runs for row in _rows_of(path)), key=_link_of)
    ax, rate = plot.new_figure().subplots(), "raw_ber" if args.raw else "ber"
    curves = list(load_sweep(args.sweep)) if args.sweep else []
    points = {
        link: _points_by_user(list(group), rate) for link, group in groupby(rows, key=_link_of)
    }
    for link, by_user in points.items():
        levels = [snr for each in by_user.values() for snr, _ in each]
        if levels and not args.sweep:
            curves += _simulated(*link, min(levels), max(levels), args.raw)
    ax.set_yscale("log")
    for index, curve in enumerate(curves):
        style = {"color": "0.3", "linewidth": 1, "linestyle": plot.DASHES[index % len(plot.DASHES)]}
        label = plot.as_text(f"{curve.label}, simulated")
        ax.plot(curve.snr, [each or math.nan for each in curve.ber], label=label, **style)
    for index, (link, by_user) in enumerate(points.items()):
        _draw_users(ax, by_user, index, " ".join(link).strip() if len(points) > 1 else None)
    title = " ".join(*points).strip() if len(points) == 1 else "Test runs"
    what = "Bit error rate before decoding" if args.raw else "Bit error rate"
    plot.label_axes(ax, f"{title}: measured and simulated", "SNR at a data cell (dB)", what)
    plot.save_figure(ax.figure, args.out)
    if clean := sum(not y for users in points.values() for xy in users.values() for _, y in xy):
        _remark(f"{clean} points have no errors, and so no place on the axis")
    return 0


def _remark(text: str) -> None:
    print(f"gr-scma plot: {text}", file=sys.stderr)


def _rows_of(path: Path) -> list[runs.Row]:
    path.stat()
    if not (rows := runs.read_rows(path)):
        raise ValueError(f"{path} holds no run; `gr-scma rx --csv` adds one for test frames")
    return rows


def _link_of(row: runs.Row) -> tuple[str, str]:
    return row.get("codebook", ""), row["link"]


def _points_by_user(rows: list[runs.Row], rate: str) -> dict[int, list[tuple[float, float]]]:
    points: dict[int, list[tuple[float, float]]] = {}
    for row in rows:
        for name, level in row.items():
            if level and (found := re.fullmatch(r"user(\d{1,2})_snr_db", name)):
                errors = row.get(f"user{found[1]}_{rate}", "")
                try:
                    point = float(level.replace(",", ".")), float(errors.replace(",", "."))
                except ValueError:
                    raise ValueError(
                        f"a run has {level!r} and {errors!r} as the SNR and the error rate of "
                        f"user {found[1]}; they must be numbers"
                    ) from None
                if abs(point[0]) <= 90 and 0 <= point[1] <= 1:
                    points.setdefault(int(found[1]), []).append(point)
    return dict(sorted(points.items()))


def _draw_users(
    ax: Any, points: dict[int, list[tuple[float, float]]], index: int, link: str | None
) -> None:
    """Colours tell users apart, or links if there are several."""
    for place, (user, each) in enumerate(points.items()):
        snr_db, rates = np.array(each).T
        ax.plot(
            snr_db,
            np.where(rates > 0, rates, np.nan),
            plot.MARKERS[user % len(plot.MARKERS)],
            color=plot.COLOURS[(user if link is None else index) % len(plot.COLOURS)],
            markersize=3.5,
            markerfacecolor="none",
            markeredgewidth=0.8,
            label=f"user {user}" if link is None else None if place else plot.as_text(link),
        )


def _simulated(codebook: str, name: str, low: float, high: float, raw: bool) -> list[Curve]:
    kind, _, rate = name.partition(" ")
    try:
        link: Any = mode(float(rate)) if kind == "mode" else load_codebook(codebook)
        if kind != "mode" and name != "uncoded":
            n, k, crc = _downlink_code(kind, _RATES[rate])
            link = CodedLink(link, kind, n, k, crc, "best", "fast")
    except (ValueError, OSError, KeyError):
        _remark(f"{codebook or name} cannot be simulated from its name; give --sweep")
        return []
    source = getattr(link, "cb", link) if raw else link
    levels = np.linspace(low - 0.5, high + 0.5, _SIMULATED_POINTS)
    errors = 100 if isinstance(source, CodedLink) else 10_000  # wrong blocks, or codewords
    return list(ber({name: source}, snr=levels, errors=errors, max_bits=3e6, min_ber=1e-6))
