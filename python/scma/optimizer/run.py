# SPDX-License-Identifier: GPL-3.0-or-later
"""One optimisation, from the request to the verdict."""

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import positive_number, whole_number
from .._progress import Progress
from ..design.udcg import group_of
from ..link.levels import bits_per_resource
from ..scma_python import codebook
from ..simulate.experiment import Experiment
from ..simulate.settings import make_scenario
from ..simulate.threshold import HIGHEST_DB
from ..simulate.workers import thread_count
from . import family, general, request
from .coded import optimize_coded
from .evolution import CodedSearch
from .graph import Graph, Points
from .job import STEP, Budget, Job, Spent, Task, ThreadPools
from .judge import Score, judge
from .linear import LinearForm
from .ranking import Candidate, Ranking
from .train import Design

DEFAULT_SECONDS = 60
_QUICK_LOOK = 4096
_LONGEST_VERDICT = 2**19
_VERDICT_TRIAL = 1000


def optimize(
    cb: codebook | str | os.PathLike[str] | None = None,
    *,
    size: int | None = None,
    resources: int | None = None,
    degree: int | None = None,
    factor_graph: ArrayLike | None = None,
    channel: str | Mapping[str, float] = "awgn",
    target_ber: float = 1e-4,
    mode: str = "general",
    code: str = "none",
    rate: str | float | None = None,
    n: int | None = None,
    target_bler: float | None = None,
    separable: bool = False,
    restarts: bool = True,
    equal_energy: bool = False,
    max_papr: float | None = None,
    min_resource_distance: float | None = None,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> codebook:
    """Search for the codebook that needs the least Eb/N0 for a BER, with 10 exact iterations.

    The result has mean user energy 1. Its `origin` holds the command that repeats the search, and
    the Eb/N0 that it and the start need. It is the start itself unless it measures better, or the
    start breaks a limit. A KeyboardInterrupt ends the search and returns the best so far.

    cb: the start: a codebook, a name or a path. Without one, a design of `size` (4) on
        `factor_graph`, or with a user for each choice of `degree` (2) of the `resources` (4).
    channel: "awgn", "rayleigh" or "rayleigh-uplink"; or weights for the Eb/N0 in dB of several,
        as in {"awgn": 0.3, "rayleigh": 0.7}.
    mode: "general" moves every point and label. "udcg" searches r, t, ε and the interleaving.
    code, rate, n: as in `ber`. With a code the search aims at `target_bler` (1e-2) on the simulated
        link, over codewords that are linear in their bits. Only equal_energy may limit it.
    separable: with a code; keep I and Q apart, which is many times quicker to detect.
    restarts: also try random starts on the same factor graph.
    equal_energy, max_papr (dB), min_resource_distance: limits, as `inspect` measures them.
    seconds, steps: the budget; 60 seconds if neither is given. With `steps` alone, a seed gives
        the same result whatever the workers.
    workers: threads; by default one a core.

    Raises ValueError if the limits cannot be met, or were not within the budget.
    """
    if mode not in request.MODES:
        raise ValueError(f"mode is {mode!r}; it must be one of {', '.join(request.MODES)}")
    weights = request.channel_weights(channel)
    constraints = request.checked_constraints(equal_energy, max_papr, min_resource_distance)
    target_ber = request.checked_ber(target_ber)
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    workers = thread_count(workers)
    if steps is not None:
        steps = whole_number("steps", steps, 1, 10**12)
    if seconds is not None or steps is None:
        seconds = positive_number("seconds", DEFAULT_SECONDS if seconds is None else seconds, 1e8)
    start = request.starting_codebook(cb, size, resources, degree, factor_graph)
    graph = Graph(start.factor_graph, start.size)
    constraints.require_possible(graph)
    scenario = make_scenario(code=code, rate=rate, n=n, seed=seed)
    bler = request.checked_bler(scenario, target_bler, separable, mode, target_ber, constraints)

    with closing(Progress(progress)) as display:
        budget = Budget(seconds, steps, display.show)
        if bler is None:
            task = Task(graph, weights, target_ber, constraints, seed)
            points, verdict = _optimize_uncoded(task, budget, workers, start, mode, restarts)
        else:
            form = LinearForm(graph, bool(separable), constraints.equal_energy)
            if cb is None:  # a UDCG design does badly under a code, and is slow to decode
                load = bits_per_resource(start, Experiment(start, scenario).rate)
                start = graph.codebook(form.points(form.stacked(np.random.default_rng(seed), load)))
            search = CodedSearch(form, scenario, weights, bler, budget, ThreadPools(workers))
            points, verdict = optimize_coded(search, start, restarts)

    rows = ",".join("".join(map(str, row)) for row in graph.matrix)
    mix = ",".join(f"{name}={weight:.12g}" for name, weight in weights.items())
    flags = {
        "codebook": _source(cb),
        "size": start.size if cb is None else None,
        "resources": None if resources is None else graph.resources,
        "degree": None if degree is None else int(degree),
        "factor_graph": None if factor_graph is None else rows,
        "channel": mix if len(weights) > 1 else next(iter(weights)),
        "target_ber": None if target_ber == 1e-4 else target_ber,
        "mode": None if mode == "general" else mode,
        "code": None if bler is None else code,
        "rate": rate,
        "n": n,
        "target_bler": target_bler,
        "separable": bool(separable),
        "no_restarts": not restarts,
        **asdict(constraints),
        "seconds": seconds,
        "steps": steps,
        "seed": seed,
    }
    origin: dict[str, Any] = {
        "method": "optimize",
        "command": request.as_command(flags),
        "earlier_commands": _commands_of(start),
        "start_fingerprint": start.fingerprint,
    }
    return graph.codebook(points, origin | verdict)


def _optimize_uncoded(
    task: Task, budget: Budget, workers: int, start: codebook, mode: str, restarts: bool
) -> tuple[Points, dict[str, Any]]:
    points, design = task.graph.points(start), _first_design(mode, start, task.graph)
    first, best, interrupted = _run(task, budget, workers, points, design, restarts)
    verdict: dict[str, Any] = {
        "target_ber": task.ber,
        "ebn0": _reported(best.score),
        "start_ebn0": _reported(first.score),
        "start_meets_limits": not first.fault,
        "kept_start": best is first,
        "interrupted": interrupted,
    }
    if mode == "udcg":
        verdict["udcg"] = best.design.parameters()
    return best.points, verdict


def _source(cb: codebook | str | os.PathLike[str] | None) -> str | None:
    """A codebook that has neither name nor file must be saved before a command can read it."""
    if isinstance(cb, codebook):
        return str(cb.origin.get("name") or cb.origin.get("file") or "start.json")
    return None if cb is None else os.fspath(cb)


def _commands_of(start: codebook) -> list[str]:
    """What made a start that is itself a result, oldest first."""
    origin = start.origin
    earlier = origin.get("earlier_commands")
    commands = [*(earlier if isinstance(earlier, list) else []), origin.get("command")]
    return [command for command in commands if isinstance(command, str)]


def _first_design(mode: str, start: codebook, graph: Graph) -> Design | family.Member:
    if mode == "general":
        return Design(graph.points(start))
    if (group := group_of(start)) is None:
        raise ValueError(
            "mode is udcg, but the start is not a UDCG design; give one by name or as .json, or "
            "only a size and a factor graph"
        )
    return family.Member.of(group)


def _reported(score: Score) -> dict[str, float | None]:
    return {name: round(db, 2) if db < HIGHEST_DB else None for name, db in score.ebn0.items()}


def _run(
    task: Task,
    budget: Budget,
    workers: int,
    points: Points,
    design: Design | family.Member,
    restarts: bool,
) -> tuple[Candidate, Candidate, bool]:
    """The start, the result, and whether the search was interrupted."""
    score = judge(Job(task, budget, ThreadPools(1)), points, _QUICK_LOOK, 0)
    first = Candidate(points, design, score, task.constraints.faults(task.graph, points)[0])
    job = Job(task, budget, ThreadPools(workers))
    ranking = Ranking(job, first)
    interrupted = False
    try:
        budget.binding = True
        search = general.search if isinstance(design, Design) else family.search
        search(job, ranking, restarts)
    except Spent:
        pass
    except KeyboardInterrupt:
        interrupted = True
    finally:
        budget.cancelled = True
        job.pools.close()

    best = ranking.best
    if best.fault:
        raise ValueError(
            f"the search {'was interrupted before it found a' if interrupted else 'found no'} "
            f"codebook within the limits: the nearest has "
            f"{task.constraints.faults(task.graph, best.points)[1]}; relax that or search longer"
        )
    budget.binding = budget.cancelled = False
    budget.status = "comparing with the start"
    try:
        with closing(ThreadPools(workers)) as pools:
            first, best = _measured_afresh(Job(task, budget, pools), first, best, interrupted)
    except KeyboardInterrupt:
        interrupted = True
    # A gain within the standard error does not displace the start.
    doubt = np.hypot(first.score.error, best.score.error)
    wins = first.fault or best.score.mean < first.score.mean - doubt
    return first, best if wins else first, interrupted


def _measured_afresh(job: Job, first: Candidate, best: Candidate, hurry: bool) -> list[Candidate]:
    """The winner of many measurements was lucky in them, so new noise gives the verdict."""
    codewords = min(job.budget.steps_done * STEP // 60, _LONGEST_VERDICT)
    codewords = _QUICK_LOOK * 4 if hurry else max(codewords, _QUICK_LOOK)
    return [
        replace(one, score=judge(job, one.points, codewords, _VERDICT_TRIAL, one.score.ebn0))
        for one in (first, best)
    ]
