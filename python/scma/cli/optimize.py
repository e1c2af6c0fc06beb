# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-scma optimize`: search for a better codebook, and save it."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..formats import save_codebook, writer_for
from ..link.codes import CODES
from ..optimizer import optimize
from ..optimizer.request import MODES
from ..optimizer.run import DEFAULT_SECONDS
from ..scma_python import codebook
from ._values import factor_graph

_PASSED_ON = (
    *("size", "resources", "degree", "factor_graph", "channel", "target_ber", "mode", "restarts"),
    *("equal_energy", "max_papr", "min_resource_distance", "seconds", "steps", "seed", "workers"),
    *("code", "rate", "n", "target_bler", "separable"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where to start: a codebook, or a shape").add_argument
    add("--codebook", metavar="NAME", help="a name or a file")
    add("--size", type=int, metavar="M", help="codewords of one user (default: 4)")
    add("--resources", type=int, metavar="K", help="default: 4")
    add("--degree", type=int, metavar="B", help="resources of one user (default: 2)")
    add(
        "--factor-graph",
        type=factor_graph,
        metavar="ROWS",
        help="your own graph, as in 110,101,011",
    )
    add = parser.add_argument_group("what to aim for").add_argument
    add(
        "--channel",
        help="awgn (default), rayleigh, rayleigh-uplink, or weights for their Eb/N0 in dB, as in "
        "awgn=0.3,rayleigh=0.7",
    )
    add("--target-ber", type=float, metavar="BER", help="lower the Eb/N0 for this (default: 1e-4)")
    add("--equal-energy", action="store_true", help="give all users the same energy")
    add("--max-papr", type=float, metavar="DB", help="of the sums on any resource")
    add(
        "--min-resource-distance",
        type=float,
        metavar="D",
        help="keep each resource uniquely decodable, its sums this far apart at user energy 1",
    )
    add = parser.add_argument_group("for a coded link").add_argument
    add("--code", choices=CODES, help="aim at a block error rate under this code (default: none)")
    add("--rate", help="payload over coded bits (default: 1/2)")
    add("--n", type=int, help="coded bits a block (default: the code's usual)")
    add("--target-bler", type=float, metavar="BLER", help="(default: 1e-2)")
    add("--separable", action="store_true", help="keep I and Q apart, which is quick to detect")
    add = parser.add_argument_group("how to search").add_argument
    add(
        "--mode",
        choices=MODES,
        help="general (default) moves every point and label; udcg searches r, t, epsilon and the "
        "interleaving",
    )
    add("--no-restarts", dest="restarts", action="store_false", help="try no random starts")
    add("--seconds", type=float, help=f"the time budget (default: {DEFAULT_SECONDS})")
    add("--steps", type=float, metavar="N", help="a budget of work, with which a seed repeats")
    add("--seed", type=int, help="default: 0")
    add("--workers", type=int, metavar="N", help="threads (default: one a core)")
    add("--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        metavar="FILE",
        help=".json, which records the command, .cb, .mat or .npy (default: optimized.json, or "
        "the first of optimized-2.json, ... that is free)",
    )


def _free_name() -> str:
    name, number = "optimized.json", 1
    while os.path.lexists(name):
        number += 1
        name = f"optimized-{number}.json"
    return name


def _check_output(name: str) -> None:
    """A mistyped name should cost no search."""
    writer_for(name)
    path = Path(name).expanduser()
    if path.is_dir() or not os.access(path.parent, os.W_OK) or not path.parent.is_dir():
        raise ValueError(f"out is {name}; it must be a file in a writable folder")


@contextmanager
def _termination_interrupts() -> Iterator[None]:
    """A batch system's SIGTERM keeps the best result, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def run(args: argparse.Namespace) -> int:
    _check_output(_free_name() if args.out is None else args.out)
    options = {name: vars(args)[name] for name in _PASSED_ON if vars(args)[name] is not None}
    with _termination_interrupts():
        cb = optimize(args.codebook, **options, progress=not args.quiet)
    out = args.out or _free_name()
    try:
        save_codebook(cb, out)
    except OSError:
        _rescue(cb)
        raise
    print(_summary(cb), f"Saved to {out}", sep="\n")
    return 130 if cb.origin["interrupted"] else 0


def _rescue(cb: codebook) -> None:
    print("The result could not be saved, so it goes to standard output.", file=sys.stderr)
    writer_for("result.json")(cb, sys.stdout.buffer)


def _summary(cb: codebook) -> str:
    origin = cb.origin
    kind = "bler" if "target_bler" in origin else "ber"
    aim = f"Eb/N0 for {kind.upper()} {origin[f'target_{kind}']:g}"
    lines = [f"{aim:<24}{'start':>10}{'result':>10}"]
    for channel, result in origin["ebn0"].items():
        cells = (
            "never" if db is None else f"{db:.2f} dB"
            for db in (origin["start_ebn0"][channel], result)
        )
        lines.append(f"{channel:<24}" + "".join(f"{cell:>10}" for cell in cells))
    if "udcg" in origin:
        lines.append(
            ", ".join(f"{name} {value}" for name, value in origin["udcg"].items() if value)
        )
    notes = {
        "The search was interrupted.": origin["interrupted"],
        "Nothing measured better than the start, so that is the result.": origin["kept_start"],
        "The start does not meet the limits; the result does.": not origin["start_meets_limits"],
    }
    return "\n".join(lines + [note for note, holds in notes.items() if holds])
