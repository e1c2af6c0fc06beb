# SPDX-License-Identifier: GPL-3.0-or-later
"""`scma.ber`: from its arguments to its result."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._checks import number
from .._progress import Progress
from ..catalogue import load_codebook
from ..link.coded import CodedLink
from ..link.levels import snr_over_ebn0_db, with_powers
from ..link.plans import PlannedLink
from ..scma_python import codebook
from .air import AirExperiment
from .checkpoint import open_checkpoint
from .curves import Curve, Interval, Point
from .experiment import Experiment
from .results import Sweep
from .schedule import Measurement, Request, measure
from .settings import Limits, Scenario, make_limits, make_scenario
from .tally import Count
from .workers import start_workers

MAX_POINTS = 1000
MAX_CURVES = 200

Path = str | os.PathLike[str]
Source: TypeAlias = codebook | CodedLink | Path


def ber(
    codebooks: Source | Iterable[Source] | Mapping[str, Source],
    ebn0: ArrayLike | None = None,
    *,
    snr: ArrayLike | None = None,
    channel: str = "awgn",
    k_factor: float | None = None,
    algorithm: str | None = None,
    iterations: int = 10,
    code: str = "none",
    rate: str | float | None = None,
    n: int | None = None,
    crc: int | None = None,
    receiver: str | None = None,
    antennas: int = 1,
    coherence: int = 1,
    gain_error: float = 0,
    activity: float = 1,
    powers: Sequence[float] | None = None,
    ofdm: bool | Mapping[str, Any] = False,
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
        A link, such as a mode, brings its own code.
    ebn0: at each antenna, so A antennas in AWGN gain 10 log A dB.
    snr: in place of ebn0; the power on a resource, all users together, over the noise.
    channel: "awgn", "rayleigh", "rayleigh-uplink" or "rician"; or "tdl-a" to "tdl-e" of
        3GPP TR 38.901, which imply `ofdm`.
    k_factor: Rician only; direct over scattered power, not in dB. Default 4.
    algorithm: "fast" (default), "exact", "max-log", "ep", or "ml" for exhaustive search. With a
        code, only "ep".
    code: "none", "polar" or "ldpc". A code takes `rate` (default "1/2"), and `n`, `crc` and
        `receiver` as its link does.
    antennas: of the receiver, which fade independently.
    coherence: codewords in a row that share their gains.
    gain_error: the variance of the error in each gain that the receiver is told.
    activity: the chance that a user sends in a frame. The receiver knows who does.
    powers: each user's received power in dB. Eb/N0 is that of their mean.
    ofdm: cross the whole OFDM link, whose receiver estimates all that it needs. True, or a dict
        of `fft_size`, `cp_len` and the impairments of docs/simulation.md. The levels are those
        of a data cell.
    errors, max_bits: a point ends at this many frame errors, or this many bits of all users.
        A frame is one user's codeword, or its coded block.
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
        antennas=antennas,
        coherence=coherence,
        gain_error=gain_error,
        activity=activity,
        powers=powers,
        ofdm=ofdm,
    )
    limits = make_limits(errors, max_bits, min_ber)
    if (ebn0 is None) == (snr is None):
        raise ValueError("give the levels as either ebn0 or snr")
    grid = _grid("ebn0", ebn0) if snr is None else _grid("snr", snr)
    requests = [
        make_request(label, source, scenario, grid, limits, by_snr=snr is not None)
        for label, source in labelled(codebooks).items()
    ]
    curves = run_requests(requests, workers, scheduler, checkpoint, progress)
    return Sweep(settings_of(requests[0]) | ({} if snr is None else {"axis": "snr"}), tuple(curves))


def make_request(
    label: str,
    source: Source,
    scenario: Scenario,
    levels: Iterable[float],
    limits: Limits,
    context: str = "",
    by_snr: bool = False,
) -> Request:
    if isinstance(source, CodedLink):
        scenario = scenario.with_code_of(source)
    cb = source.cb if isinstance(source, CodedLink) else load_codebook(source)
    try:
        experiment = _experiment(source, cb, scenario)
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from None
    offset = snr_over_ebn0_db(cb, experiment.rate) if by_snr else 0
    return Request(label, experiment, tuple(float(db - offset) for db in levels), limits, context)


def _experiment(source: Source, cb: codebook, scenario: Scenario) -> Experiment:
    if scenario.ofdm is None:
        return Experiment(with_powers(cb, scenario.powers) if scenario.powers else cb, scenario)
    if isinstance(source, CodedLink) and not isinstance(source, PlannedLink):
        raise ValueError("over the OFDM link it must be a codebook, a mode or a plan")
    return AirExperiment(cb, scenario, source if isinstance(source, PlannedLink) else None)


def settings_of(request: Request) -> dict[str, Any]:
    settings = asdict(request.experiment.scenario) | asdict(request.limits)
    if settings["ofdm"] is not None:
        settings["ofdm"] = json.loads(json.dumps(dict(settings["ofdm"])))  # as a file holds it
    listed = {name: list(v) if isinstance(v, tuple) else v for name, v in settings.items()}
    return {name: value for name, value in listed.items() if value is not None}


def run_requests(
    requests: Sequence[Request],
    workers: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    progress: bool,
) -> list[Curve]:
    with (
        closing(start_workers(workers, scheduler)) as pool,
        open_checkpoint(checkpoint) as journal,
        closing(Progress(progress, says_share=False)) as display,
    ):
        measured = measure(requests, pool, journal, display)
    return [_curve_of(*pair) for pair in zip(requests, measured, strict=True)]


def _grid(name: str, levels: Any) -> list[float]:
    values: Any = levels if isinstance(levels, range | list | tuple) else np.atleast_1d(levels)
    if not 1 <= len(values) <= MAX_POINTS:
        raise ValueError(f"{name} has {len(values)} values; it must have from 1 to {MAX_POINTS}")
    # Rounded, so that 0.1 + 0.2 and 0.3 are one point; adding 0.0 does the same for -0.0.
    return sorted({round(number(name, value, -100, 100), 6) + 0.0 for value in values})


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
        os.fspath(source)
        if isinstance(source, str | os.PathLike)
        else getattr(source, "name", f"codebook {i + 1}")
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
    cb, trials = experiment.cb, tally.trials
    user_bits, frames = experiment.user_bits(tally), sum(experiment.user_frames(tally))
    users = tally.users(cb.users)

    def interval(count: Count, chances: int) -> Interval:
        return count.interval(trials, chances / trials) if chances else (0.0, 1.0)

    return Point(
        ebn0=measured.ebn0,
        bits=measured.bits,
        bit_errors=tally.bits.total,
        ber_interval=interval(tally.bits, measured.bits),
        frames=frames,
        frame_errors=tally.frames.total,
        fer_interval=interval(tally.frames, frames),
        user_bits=tuple(user_bits),
        user_bit_errors=tuple(count.total for count in users),
        user_ber_intervals=tuple(map(interval, users, user_bits)),
        snr=round(measured.ebn0 + snr_over_ebn0_db(cb, experiment.rate), 6),
        rounds=tally.mean_rounds(cb.users),
    )
