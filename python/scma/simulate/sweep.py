# SPDX-License-Identifier: GPL-3.0-or-later
"""`scma.ber`: from its arguments to its result."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..catalogue import load_codebook
from ..scma_python import codebook
from .checkpoint import open_checkpoint
from .experiment import Experiment, make_link
from .progress import Progress
from .results import Curve, Point, Sweep
from .schedule import Measurement, Request, measure
from .settings import Limits, Scenario, make_limits, make_scenario, number
from .workers import start_workers

MAX_POINTS = 1000
MAX_CURVES = 200

Path = str | os.PathLike[str]
Source: TypeAlias = codebook | Path


def ber(
    codebooks: Source | Iterable[Source] | Mapping[str, Source],
    ebn0: ArrayLike,
    *,
    channel: str = "awgn",
    k_factor: float | None = None,
    algorithm: str | None = None,
    iterations: int = 10,
    code: str = "none",
    rate: str | float | None = None,
    n: int | None = None,
    crc: int | None = None,
    receiver: str | None = None,
    errors: int = 200,
    max_bits: float = 1e7,
    min_ber: float = 0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: bool = False,
) -> Sweep:
    """Measure the error rates of codebooks at each Eb/N0, in dB.

    codebooks: a codebook, a catalogue name or a path; a list of those; or a dict by label.
    channel: "awgn", "rayleigh", "rayleigh-uplink" or "rician". The receiver knows the gains.
    k_factor: Rician only; direct over scattered power, not in dB. Default 4.
    algorithm: uncoded only; "fast" (default), "exact", "max-log", or "ml" for exhaustive search.
    code: "none" or "polar". Polar takes `rate` (default "1/2"), and `n`, `crc` and `receiver`
        as `polar_link` does.
    errors, max_bits: a point ends at this many frame errors, or this many bits of all users.
        A frame is one user's codeword, or its polar block.
    min_ber: a curve ends with its first point below this.
    seed: gives the same counts whatever the workers.
    workers: threads; by default one a core.
    scheduler: the address of a Dask scheduler to run on instead.
    checkpoint: a file that keeps finished work, for this call and later ones.
    """
    scenario = make_scenario(
        channel=channel,
        k_factor=k_factor,
        code=code,
        algorithm=algorithm,
        iterations=iterations,
        n=n,
        rate=rate,
        crc=crc,
        receiver=receiver,
        seed=seed,
    )
    limits = make_limits(errors, max_bits, min_ber)
    grid = _grid(ebn0)
    requests = [
        make_request(label, load_codebook(source), scenario, grid, limits)
        for label, source in labelled(codebooks).items()
    ]
    curves = run_requests(requests, workers, scheduler, checkpoint, progress)
    return Sweep(settings_of(requests[0]), tuple(curves))


def make_request(
    label: str,
    cb: codebook,
    scenario: Scenario,
    ebn0: Iterable[float],
    limits: Limits,
    context: str = "",
) -> Request:
    try:
        if scenario.code == "polar":
            # The link refuses a code that cannot work, and knows the default CRC.
            scenario = replace(scenario, crc=make_link(cb, scenario).crc)
        return Request(label, Experiment(cb, scenario), tuple(map(float, ebn0)), limits, context)
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None


def settings_of(request: Request) -> dict[str, Any]:
    settings = asdict(request.experiment.scenario) | asdict(request.limits)
    return {name: value for name, value in settings.items() if value is not None}


def run_requests(
    requests: Sequence[Request],
    workers: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    progress: bool,
) -> list[Curve]:
    points = sum(len(request.ebn0) for request in requests)
    with (
        closing(start_workers(workers, scheduler)) as pool,
        open_checkpoint(checkpoint) as journal,
        closing(Progress(points, progress)) as display,
    ):
        measured = measure(requests, pool, journal, display)
    return [_curve_of(*pair) for pair in zip(requests, measured, strict=True)]


def _grid(ebn0: ArrayLike) -> list[float]:
    values: Any = ebn0 if isinstance(ebn0, range | list | tuple) else np.atleast_1d(ebn0)
    if not 1 <= len(values) <= MAX_POINTS:
        raise ValueError(f"ebn0 has {len(values)} values; it must have from 1 to {MAX_POINTS}")
    # Rounded, so that 0.1 + 0.2 and 0.3 are one point; adding 0.0 does the same for -0.0.
    return sorted({round(number("ebn0", value, -100, 100), 6) + 0.0 for value in values})


def labelled(codebooks: Any) -> dict[str, Source]:
    if isinstance(codebooks, Mapping):
        labels, sources = [str(label) for label in codebooks], list(codebooks.values())
    else:
        several = isinstance(codebooks, Iterable) and not isinstance(codebooks, str | np.ndarray)
        sources = list(codebooks) if several else [codebooks]
        labels = _default_labels(sources)
    if not 1 <= len(sources) <= MAX_CURVES:
        raise ValueError(f"there are {len(sources)} codebooks; there must be 1 to {MAX_CURVES}")
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise ValueError(f"codebook {repeated[0]} is given twice; each may be given once")
    return dict(zip(labels, sources, strict=True))


def _default_labels(sources: list[Any]) -> list[str]:
    """A name, or a file's name, or its whole path where two files share a name."""
    paths = [
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"codebook {i + 1}"
        for i, source in enumerate(sources)
    ]
    uses = Counter(map(os.path.basename, paths))
    return [os.path.basename(path) if uses[os.path.basename(path)] == 1 else path for path in paths]


def _curve_of(request: Request, measured: list[Measurement]) -> Curve:
    cb = request.experiment.cb
    facts = ("users", "resources", "size", "fingerprint", "origin")
    described = {fact: getattr(cb, fact) for fact in facts}
    return Curve(request.label, described, tuple(map(_point_of, measured)))


def _point_of(measured: Measurement) -> Point:
    experiment, tally = measured.request.experiment, measured.tally
    trials, heard = tally.trials, experiment.heard
    senders = int(heard.sum())
    return Point(
        ebn0=measured.ebn0,
        bits=measured.bits,
        bit_errors=tally.bits.total,
        ber_interval=tally.bits.interval(trials, experiment.trial_bits),
        frames=trials * senders,
        frame_errors=tally.frames.total,
        fer_interval=tally.frames.interval(trials, senders),
        user_bits=tuple(trials * experiment.frame_bits * int(sends) for sends in heard),
        user_bit_errors=tuple(count.total for count in tally.users),
        user_ber_intervals=tuple(
            count.interval(trials, experiment.frame_bits) if sends else (0.0, 1.0)
            for count, sends in zip(tally.users, heard, strict=True)
        ),
    )
