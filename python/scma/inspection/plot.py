# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of a codebook: on each resource, the users' points and their sums."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .._files import atomic_write
from ..design.points import superimpose
from ..scma_python import codebook
from .text import printable

_MOST_COLUMNS = 8
_MARKERS = "osD^vPX"


def picture_format(path: str | os.PathLike[str]) -> str:
    ending = Path(path).suffix.lower()[1:]
    if ending not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"plot is {os.fspath(path)!r}; it must end in .png, .pdf or .svg")
    return ending


def draw(cb: codebook, title: str, path: str | os.PathLike[str] | None) -> Figure:
    codewords = cb.codewords / math.sqrt(cb.mean_energy)
    columns = min(cb.resources, _MOST_COLUMNS)
    bands = math.ceil(cb.resources / columns)
    figure = Figure(figsize=(max(2.7 * columns, 5), 5.8 * bands + 0.3), layout="constrained")
    figure.suptitle(printable(title), parse_math=False)
    grid = figure.add_gridspec(2 * bands, columns)
    # One scale for all resources, so that they can be compared.
    parts = np.stack([codewords.real, codewords.imag, -codewords.real, -codewords.imag]).max(axis=3)
    user_reach, sum_reach = parts.max(), parts.sum(axis=1).max()
    for resource, on_it in enumerate(cb.factor_graph):
        band, column = divmod(resource, columns)
        users = np.flatnonzero(on_it)
        own = _panel(figure, grid[2 * band, column], f"Resource {resource}", user_reach)
        for place, user in enumerate(users):
            _draw_user(own, codewords[user, resource], user, place)
        if users.size:
            own.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, -0.1),
                ncol=3,
                fontsize=8,
                frameon=False,
                handletextpad=0,
                columnspacing=0.4,
            )
        sums = superimpose(codewords[users, resource])
        distinct = np.unique(sums.round(9))
        name = f"{len(sums)} sums" + f", {len(distinct)} distinct" * (len(distinct) < len(sums))
        summed = _panel(figure, grid[2 * band + 1, column], name, sum_reach)
        size = float(np.clip(30 / len(distinct) ** 0.4, 0.3, 5))
        style = {"markersize": size, "markeredgewidth": 0, "rasterized": len(distinct) > 5000}
        summed.plot(distinct.real, distinct.imag, "o", color="0.15", **style)
    if path is not None:
        ending = picture_format(path)
        with atomic_write(path, "wb") as stream:
            figure.savefig(stream, format=ending, dpi=110)
    return figure


def _panel(figure: Figure, place: Any, title: str, reach: float) -> Any:
    limits = (-1.15 * reach, 1.15 * reach)
    axes = figure.add_subplot(place, xlim=limits, ylim=limits, aspect="equal")
    axes.set_title(title, fontsize=10)
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=5)
    axes.axhline(0, color="0.88", linewidth=0.8, zorder=0)
    axes.axvline(0, color="0.88", linewidth=0.8, zorder=0)
    return axes


def _draw_user(axes: Any, points: Any, user: int, place: int) -> None:
    colour = colormaps["tab10"](user % 10)
    marker = _MARKERS[place % len(_MARKERS)]
    size = 6 if len(points) <= 16 else 3
    # Hollow, so that users who share a point all show.
    style = {"color": colour, "markersize": size, "fillstyle": "none", "label": f"user {user}"}
    axes.plot(points.real, points.imag, marker, **style)
    if len(points) <= 4:
        for point in np.unique(points.round(9)):
            labels = np.flatnonzero(np.abs(points - point) < 1e-8)
            text = ",".join(map(str, labels))
            where = {"xytext": (4, 3), "textcoords": "offset points"}
            axes.annotate(text, (point.real, point.imag), color=colour, fontsize=7, **where)
