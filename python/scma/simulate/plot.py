# SPDX-License-Identifier: GPL-3.0-or-later
"""BER curves, sized for a column of a paper and legible in grey."""

import os
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._files import atomic_write, require_suffix
from .curves import Curve, describe

SUFFIXES = (".png", ".pdf", ".svg")
# Okabe and Ito's colours, which the colour-blind can tell apart, less the yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
MARKERS = "os^Dv<>pXhP*"
DASHES = ("-", "--", ":", "-.")
_FONT_SIZE = 8


def _draw_curve(ax: Any, curve: Curve, index: int, label: str, dashes: str, by_snr: bool) -> None:
    # A point without errors has no place on a logarithmic axis.
    rates = np.array([rate or np.nan for rate in curve.ber])
    limits = np.array([point.ber_interval for point in curve.points]).T
    levels = curve.snr if by_snr else curve.ebn0
    colour = COLOURS[index % len(COLOURS)]
    ax.plot(
        levels,
        rates,
        color=colour,
        linestyle=dashes,
        linewidth=1,
        marker=MARKERS[index % len(MARKERS)],
        markersize=3.5,
        markerfacecolor="white",
        markeredgewidth=0.8,
        label=as_text(label),
    )
    seen = np.isfinite(rates)
    ax.vlines(np.array(levels)[seen], *limits[:, seen], color=colour, linewidth=0.6)


def as_text(label: str) -> str:
    """Matplotlib reads $ as mathematics, and leaves a label with _ in front out of the legend."""
    return " " * label.startswith("_") + label.replace("$", r"\$")


def draw(
    ax: Any,
    curves: Sequence[Curve],
    title: str,
    labels: Sequence[str],
    dashes: Sequence[str],
    by_snr: bool = False,
) -> None:
    ax.set_yscale("log")
    for i, curve in enumerate(curves):
        _draw_curve(ax, curve, i, labels[i], dashes[i], by_snr)
    rates = [rate for curve in curves for rate in curve.ber if rate]
    if rates:
        # One error's interval reaches far down, and would squeeze the curves.
        ax.set_ylim(min(rates) / 2, 1)
    else:
        ax.set_ylim(1e-8, 1)
        ax.text(0.5, 0.5, "no errors were seen", ha="center", transform=ax.transAxes)
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    label_axes(
        ax, title, "SNR on a resource (dB)" if by_snr else "$E_b/N_0$ (dB)", "Bit error rate"
    )


def label_axes(ax: Any, title: str, x: str, y: str) -> None:
    ax.set_xlabel(x, fontsize=_FONT_SIZE)
    ax.set_ylabel(y, fontsize=_FONT_SIZE)
    ax.set_title(as_text(title), fontsize=_FONT_SIZE, wrap=True)
    ax.tick_params(which="both", direction="in", labelsize=_FONT_SIZE - 1)
    ax.grid(True, which="major", linewidth=0.4, color="0.8")
    ax.grid(True, which="minor", linewidth=0.2, color="0.92")
    ax.legend(fontsize=_FONT_SIZE - 2, loc="best", labelspacing=0.25, framealpha=0.85)


def new_figure(rows: int = 1, columns: int = 1) -> Figure:
    """Not one of pyplot's, so no display is needed and no window opens."""
    return Figure(figsize=(3.5 * columns, 3 * rows), constrained_layout=True)


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 300) -> None:
    suffix = require_suffix(path, SUFFIXES)
    # Publishers refuse the Type 3 fonts that Matplotlib embeds by default.
    with matplotlib.rc_context({"pdf.fonttype": 42}), atomic_write(path, "wb") as stream:
        figure.savefig(stream, format=suffix[1:], dpi=dpi)


def plot_curves(
    curves: Sequence[Curve], settings: dict[str, Any], path: str | os.PathLike[str] | None, ax: Any
) -> Any:
    if ax is None and path is None:
        from matplotlib import pyplot

        ax = pyplot.figure().subplots()
    elif ax is None:
        ax = new_figure().subplots()
    dashes = [DASHES[i // len(COLOURS) % len(DASHES)] for i in range(len(curves))]
    draw(
        ax,
        curves,
        describe(settings),
        [c._heading for c in curves],
        dashes,
        settings.get("axis") == "snr",
    )
    if path is not None:
        save_figure(ax.figure, path)
    return ax
