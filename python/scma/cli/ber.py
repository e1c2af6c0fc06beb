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
from ..link.coded import CodedLink
from ..link.levels import bits_per_resource
from ..link.ofdma import ofdma_link
from ..scma_python import codebook
from ..simulate import results, settings
from ..simulate.sweep import Source, ber, labelled
from ._codebook_file import add_file_arguments, load
from ._scenario import add_scenario_arguments, mode_of, scenario_options
from ._values import ebn0_values, flag_of

_OFDM_FLAGS: dict[str, tuple[type, str, str]] = {
    "fft_size": (int, "N", "(default: 128)"),
    "cp_len": (int, "N", "the cyclic prefix"),
    "delay_spread": (float, "SAMPLES", "of a TDL channel, rms"),
    "doppler": (float, "F", "the greatest shift, as a fraction of the sample rate"),
    "frequency_offset": (float, "F", "of the carrier, as a fraction of the sample rate"),
    "clock_offset_ppm": (float, "PPM", "of the sample clock"),
    "phase_noise": (float, "RAD", "a random walk, rms a sample"),
    "image_db": (float, "DB", "the receiver's IQ image, over the signal"),
    "dc_db": (float, "DB", "over the signal"),
    "burst_db": (float, "DB", "noise over the signal, for 300 samples in every 10,000"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Without this, argparse takes the range -2:10:2 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add = parser.add_argument_group("what to measure").add_argument
    add("--codebook", **several, metavar="NAME", help="names or files (default: udcg-4x6-m4)")
    add("--mode", **several, type=float, metavar="BITS", help="shipped links, by bits a resource")
    add(
        "--baselines",
        action="store_true",
        help="add the catalogue's codebooks of that shape, and with a code 5G OFDMA at that rate",
    )
    add("--ebn0", **several, metavar="DB", help="values, or START:STOP:STEP (default: 0:20:2)")
    add("--snr", **several, metavar="DB", help="in place of --ebn0: on a resource, of all users")
    add("--activity", type=float, metavar="P", help="the chance that a user sends (default: 1)")
    add_scenario_arguments(parser, settings.ALGORITHMS, settings.PROFILES)
    add = parser.add_argument_group("the whole OFDM link").add_argument
    add("--ofdm", action="store_true", help="implied by the flags below, and by --channel tdl-*")
    for name, (kind, unit, text) in _OFDM_FLAGS.items():
        add(flag_of(name), type=kind, metavar=unit, help=text)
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


def _shapes_of(given: Iterable[codebook]) -> list[str]:
    return list(dict.fromkeys(f"-{cb.resources}x{cb.users}-m{cb.size}" for cb in given))


def _peers_of(given: Iterable[codebook]) -> list[str]:
    return [
        name
        for shape in _shapes_of(given)
        for name in codebook_names()
        if re.fullmatch(rf"\w+{shape}(-awgn|-fading)?", name)
    ]


def _ofdma_beside(sources: Iterable[Any], args: argparse.Namespace) -> dict[str, CodedLink]:
    """One for each rate among the coded links. It has one user, so unequal powers mean nothing."""
    scenario = settings.make_scenario(**scenario_options(args))
    links = [each if isinstance(each, CodedLink) else scenario.link(each) for each in sources]
    rates = [bits_per_resource(link.cb, link.rate) for link in links if link and not args.powers]
    return {f"NR OFDMA {bits:.3g}": ofdma_link(bits, scenario.channel) for bits in rates}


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
    command = repr((os.getcwd(), args.codebook + (args.mode or []), args.ebn0, options))
    return folder / f"ber-{hashlib.sha256(command.encode()).hexdigest()[:16]}.checkpoint"


def run(args: argparse.Namespace) -> int:
    args.codebook = args.codebook or ([] if args.mode else ["udcg-4x6-m4"])
    options = scenario_options(args, "activity", "errors", "max_bits", "min_ber", "seed")
    impairments = {name: vars(args)[name] for name in _OFDM_FLAGS if vars(args)[name] is not None}
    if args.ofdm or impairments or args.channel in settings.PROFILES:
        options["ofdm"] = impairments
    if args.snr:
        options["snr"] = ebn0_values(args.snr, "snr")
    ebn0 = None if args.snr and not args.ebn0 else ebn0_values(args.ebn0 or ["0:20:2"])
    _check_outputs(args)
    given = _load(args.codebook, args) if args.codebook else {}
    modes = [mode_of(args, bits) for bits in args.mode or []]
    codebooks: dict[str, Source] = {**given, **{link.name: link for link in modes}}
    if args.baselines:
        ofdma = {} if "ofdm" in options else _ofdma_beside(codebooks.values(), args)
        peers = {name: load_codebook(name) for name in _peers_of(given.values())}
        if not (peers or ofdma):
            shapes = " or ".join(_shapes_of(given.values())) or "a mode's shape"
            raise ValueError(f"--baselines found nothing: no name in the catalogue has {shapes}")
        codebooks |= {name: link for name, link in (peers | ofdma).items() if name not in codebooks}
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
