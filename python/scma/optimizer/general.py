# SPDX-License-Identifier: GPL-3.0-or-later
"""The general mode: train many starts briefly, and ever fewer of them ever longer."""

from dataclasses import replace
from functools import partial

from . import starts
from .job import Job
from .ranking import Candidate, Ranking
from .sampling import usual_ebn0
from .train import Design, Recipe, train

_SKETCH = Recipe(rate=(0.12, 0.015), ease=(40, 1.5), bend=0, temperature=2)
_SKETCH_STEPS = 300
_SKETCH_JUDGING = 50
_GENERATION = 16
_PARENTS = 6
# The share of the budget that is used when fresh starts end, and when shaken ones do.
_FRESH_UNTIL, _SHAKEN_UNTIL = 0.2, 0.42
# Then for each stage: that share, the most candidates, the fewest steps for each, and the recipe.
_STAGES = (
    (0.62, 24, 800, Recipe(rate=(0.06, 0.005), ease=(2, 0.5), bend=0.3, temperature=1.8)),
    (0.80, 5, 1500, Recipe(rate=(0.04, 0.002), ease=(1, 0.5), bend=0.6, temperature=1.5)),
    (0.96, 1, 1500, Recipe(rate=(0.012, 0.0007), ease=(1, 0.8), bend=1, temperature=1.2)),
)
_UPDATES = 600
_JUDGING_SHARE = 0.2


def search(job: Job, ranking: Ranking, restarts: bool) -> None:
    start = ranking.best
    ranking.open_trial(_SKETCH_JUDGING)
    steps = int(min(_SKETCH_STEPS, max(job.budget.steps_until(_SHAKEN_UNTIL) / 3, 30)))
    ranking.add("exploring", lambda candidate: candidate, [start])
    sketch = partial(_trained, job, ranking, steps, _SKETCH_STEPS)
    ranking.add("exploring", sketch, [(start.design, replace(_SKETCH, bend=1), (0, 0))])
    made = 0
    while (
        restarts
        and (room := int(job.budget.steps_until(_SHAKEN_UNTIL) / (steps + _SKETCH_JUDGING))) > 0
    ):
        fresh = made < _GENERATION or job.budget.used < _FRESH_UNTIL
        numbers = range(made + 1, made + 1 + min(room, _GENERATION))
        designs = [_new_design(job, [] if fresh else ranking.candidates, n) for n in numbers]
        ranking.add(
            "exploring",
            sketch,
            [(d, _SKETCH, (0, n)) for d, n in zip(designs, numbers, strict=True)],
        )
        made += len(numbers)

    for stage, (until, most, fewest, recipe) in enumerate(_STAGES, 1):
        room = int(job.budget.steps_until(until))
        chosen = ranking.candidates[: min(most, max(room // fewest, 1))]
        judging = _JUDGING_SHARE * room / len(chosen)
        steps = int((room - judging) / len(chosen) - judging)
        if steps < 10:
            continue
        ranking.open_trial(judging)
        ranking.add("refining", ranking.again, [ranking.best])
        work = [(candidate.design, recipe, (stage, n)) for n, candidate in enumerate(chosen)]
        ranking.add("refining", partial(_trained, job, ranking, steps, _UPDATES), work)


def _new_design(job: Job, parents: list[Candidate], number: int) -> Design:
    graph, rng = job.task.graph, job.task.random(number)
    if parents:
        parent = parents[rng.integers(min(len(parents), _PARENTS))].design
        return replace(parent, points=starts.shaken(graph, parent.points, rng))
    kinds = [starts.layered, starts.layered, starts.layered, starts.gaussian]
    if job.task.constraints.min_resource_distance is not None:
        kinds[1] = kinds[3] = starts.nested
    return Design(kinds[number % len(kinds)](graph, rng))


def _trained(
    job: Job,
    ranking: Ranking,
    steps: int,
    updates: int,
    work: tuple[Design, Recipe, tuple[int, int]],
) -> Candidate:
    task, (design, recipe, purpose) = job.task, work
    design = train(job, design, recipe, steps, updates, task.random(*purpose))
    guess = {
        channel: usual_ebn0(task.graph, channel, task.ber) + offset
        for channel, offset in design.offsets.items()
    }
    return ranking.measure(design.labelled(task.graph), design, guess)
