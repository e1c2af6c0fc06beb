# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-scma reproduce`: the UDCG paper's tables and figures, and a verdict on each claim."""

import argparse
from dataclasses import asdict
from itertools import islice
from pathlib import Path

from ..simulate.paper.claims import CLAIMS
from ..simulate.paper.figures import FIGURES, Panel
from ..simulate.results import Sweep
from ..simulate.schedule import Request
from ..simulate.settings import make_limits, make_scenario
from ..simulate.sweep import make_request, run_requests, settings_of
from .ber import add_limit_arguments, add_run_arguments, resumable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--quick", action="store_true", help="stop at higher BERs, and finish in a few minutes")
    add(
        "--only",
        nargs="+",
        action="extend",
        choices=CLAIMS,
        metavar="PART",
        help=f"some of: {', '.join(CLAIMS)}",
    )
    add("--out", default="paper", metavar="DIR", help="the folder to fill (default: paper)")
    add_limit_arguments(parser, *["each plot's own"] * 3)
    add_run_arguments(parser)


def _requests_of(panel: Panel, args: argparse.Namespace) -> list[Request]:
    own = asdict(panel.quick if args.quick else panel.full)
    given = {name: vars(args)[name] for name in own if vars(args)[name] is not None}
    limits = make_limits(**own | given)
    scenario = make_scenario(**panel.scenario, seed=args.seed)
    return [
        make_request(label, cb, scenario, panel.ebn0, limits, context=panel.name)
        for label, cb in panel.codebooks.items()
    ]


def run(args: argparse.Namespace) -> int:
    # Imported before the run, so that a missing Matplotlib costs none.
    from ..simulate.paper.report import write_report

    chosen = [name for name in CLAIMS if name in (args.only or CLAIMS)]
    parts = {name: list(FIGURES[name]()) if name in FIGURES else [] for name in chosen}
    requests = {
        panel.name: _requests_of(panel, args) for panels in parts.values() for panel in panels
    }
    folder = Path(args.out)
    folder.mkdir(parents=True, exist_ok=True)
    checkpoint = folder / "checkpoint"
    with resumable(checkpoint):
        everything = [request for group in requests.values() for request in group]
        curves = iter(
            run_requests(everything, args.workers, args.scheduler, checkpoint, not args.quiet)
        )
        sweeps = {
            name: Sweep(settings_of(group[0]), tuple(islice(curves, len(group))))
            for name, group in requests.items()
        }
        print(write_report(folder, parts, sweeps))
    print(f"The report, plots and counts are in {folder}.")
    return 0
