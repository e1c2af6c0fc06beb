# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-scma ber`: error rates of codebooks over a range of Eb/N0."""

import argparse
import hashlib
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._files import require_suffix
from ..catalogue import codebook_names, load_codebook
from ..scma_python import codebook
from ..simulate import results, settings
from ..simulate.sweep import ber, labelled
from ._codebook_file import add_file_arguments, load
from ._scenario import add_scenario_arguments, scenario_options
from ._values import ebn0_values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Without this, argparse takes the range -2:10:2 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add = parser.add_argument_group("what to measure").add_argument
    add("--codebook", **several, metavar="NAME", help="names or files (default: udcg-4x6-m4)")
    add("--baselines", action="store_true", help="add the catalogue's codebooks of that shape")
    add("--ebn0", **several, metavar="DB", help="values, or START:STOP:STEP (default: 0:20:2)")
    add("--snr", **several, metavar="DB", help="in place of --ebn0: on a resource, of all users")
    add("--activity", type=float, metavar="P", help="the chance that a user sends (default: 1)")
    add_scenario_arguments(parser, settings.ALGORITHMS)
    add_limit_arguments(parser, "200", "1e7", "0")
    add_run_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--out", **several, default=[], metavar="FILE", help=".csv, .json or both")
    add("--plot", **several, default=[], metavar="FILE", help=".png, .pdf or .svg")
    add("--json", action="store_true", help="print JSON in place of the table")
    add(
        "--checkpoint",
        metavar="FILE",
        help="keep finished work here for later runs (default: only until this one succeeds)",
    )
    add_file_arguments(parser)


def add_limit_arguments(parser: argparse.ArgumentParser, *defaults: str) -> None:
    add = parser.add_argument_group("when to stop").add_argument
    flags = {
        "--errors": "a point ends at this many frame errors",
        "--max-bits": "or at this many bits",
        "--min-ber": "a curve ends with its first point below this",
    }
    for (flag, text), default in zip(flags.items(), defaults, strict=True):
        add(flag, type=float, metavar="N", help=f"{text} (default: {default})")


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how to run").add_argument
    add("--seed", type=int, default=0, help="the same counts on any workers (default: 0)")
    add("--workers", type=int, metavar="N", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--quiet", action="store_true", help="show no progress")


@contextmanager
def resumable(checkpoint: Path) -> Iterator[None]:
    # Dask logs a page of tracebacks for a lost scheduler, which we report in a line.
    logging.disable(logging.ERROR)
    try:
        yield
    except KeyboardInterrupt:
        print(f"interrupted; the same command resumes from {checkpoint}", file=sys.stderr)
        raise
    finally:
        logging.disable(logging.NOTSET)


def _load(sources: list[str], args: argparse.Namespace) -> dict[str, codebook]:
    """The flags for ambiguous files apply to each file, and to no name."""
    return {
        label: load_codebook(source) if source in codebook_names() else load(str(source), args)
        for label, source in labelled(sources).items()
    }


def _baselines_of(given: Iterable[codebook]) -> list[str]:
    shapes = dict.fromkeys(f"-{cb.resources}x{cb.users}-m{cb.size}" for cb in given)
    peers = [
        name
        for shape in shapes
        for name in codebook_names()
        if re.fullmatch(rf"\w+{shape}(-awgn|-fading)?", name)
    ]
    if not peers:
        raise ValueError(
            f"--baselines found nothing: no name in the catalogue has {' or '.join(shapes)}"
        )
    return peers


def _check_outputs(args: argparse.Namespace) -> None:
    """A mistyped name should cost no run."""
    for path in args.out:
        require_suffix(path, results.SUFFIXES)
    for path in args.plot:
        from ..simulate import plot

        require_suffix(path, plot.SUFFIXES)
    inputs = {os.path.realpath(path) for path in [*args.codebook, args.checkpoint] if path}
    for path in map(Path, args.out + args.plot):
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"the output is {path}; it must be a file in a writable folder")
        if os.path.realpath(path) in inputs:
            raise ValueError(f"the output is {path}, which would overwrite an input")


def _own_checkpoint(args: argparse.Namespace, options: dict[str, object]) -> Path:
    """Beside the first output, or without one in the user's cache."""
    if outputs := args.out + args.plot:
        return Path(f"{outputs[0]}.checkpoint")
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gr-scma"
    folder.mkdir(parents=True, exist_ok=True)
    command = repr((os.getcwd(), args.codebook, args.ebn0, options))
    return folder / f"ber-{hashlib.sha256(command.encode()).hexdigest()[:16]}.checkpoint"


def run(args: argparse.Namespace) -> int:
    args.codebook = args.codebook or ["udcg-4x6-m4"]
    options = scenario_options(args, "activity", "errors", "max_bits", "min_ber", "seed")
    if args.snr:
        options["snr"] = ebn0_values(args.snr, "snr")
    ebn0 = None if args.snr and not args.ebn0 else ebn0_values(args.ebn0 or ["0:20:2"])
    _check_outputs(args)
    codebooks = _load(args.codebook, args)
    if args.baselines:
        for name in _baselines_of(codebooks.values()):
            codebooks.setdefault(name, load_codebook(name))
    checkpoint = Path(args.checkpoint) if args.checkpoint else _own_checkpoint(args, options)

    with resumable(checkpoint):
        sweep = ber(
            codebooks,
            ebn0,
            **options,
            workers=args.workers,
            scheduler=args.scheduler,
            checkpoint=checkpoint,
            progress=not args.quiet,
        )
        try:
            _write_files(sweep, args, checkpoint)
        finally:
            _print(sweep, args.json)
    if not args.checkpoint:
        checkpoint.unlink(missing_ok=True)
    return 0


def _write_files(sweep: results.Sweep, args: argparse.Namespace, checkpoint: Path) -> None:
    try:
        for path in args.out:
            sweep.save(path)
        for path in args.plot:
            sweep.plot(path)
    except OSError as error:
        advice = f"the counts are kept in {checkpoint}, so run again once it can be written"
        raise OSError(error.errno, f"{error.strerror}; {advice}", error.filename) from error


def _print(sweep: results.Sweep, as_json: bool) -> None:
    if as_json:
        results.write_json(sweep, sys.stdout)
    else:
        print(sweep)
    sys.stdout.flush()
