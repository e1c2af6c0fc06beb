# SPDX-License-Identifier: GPL-3.0-or-later
"""One optimisation for a coded link, from its start to the verdict."""

from contextlib import closing
from typing import Any

from ..scma_python import codebook
from ..simulate.threshold import HIGHEST_DB
from .evolution import CodedSearch
from .job import STEP, Spent

_FEWEST_FRAMES, _MOST_FRAMES = 32, 8192


def optimize_coded(
    search: CodedSearch, start: codebook, restarts: bool
) -> tuple[Any, dict[str, Any]]:
    """The points of the better of the start and the search's result, and what to record of it."""
    graph, budget, interrupted = search.form.graph, search.budget, False
    with closing(search.pools):
        try:
            budget.binding = True
            search.run(start, restarts)
        except Spent:
            pass
        except KeyboardInterrupt:
            interrupted = True
        budget.binding = False
        budget.status = "comparing with the start"
        frames = budget.steps_done * STEP * graph.bits // (search.scenario.n or 1) // 60
        frames = _FEWEST_FRAMES if interrupted else min(max(frames, _FEWEST_FRAMES), _MOST_FRAMES)
        points = graph.points(start)
        first = needed = search.thresholds(graph.codebook(points), search.bler, frames)
        if search.best:
            found = search.form.points(search.best.vectors)
            levels = search.thresholds(graph.codebook(found), search.bler, frames, search.best.ebn0)
            if search.score(levels) < search.score(first):
                points, needed = found, levels

    def reported(levels: dict[str, float]) -> dict[str, float | None]:
        return {name: round(db, 2) if db < HIGHEST_DB else None for name, db in levels.items()}

    return points, {
        "code": {name: getattr(search.scenario, name) for name in ("code", "n", "k")},
        "target_bler": search.bler,
        "ebn0": reported(needed),
        "start_ebn0": reported(first),
        "start_meets_limits": True,
        "kept_start": needed is first,
        "interrupted": interrupted,
    }
