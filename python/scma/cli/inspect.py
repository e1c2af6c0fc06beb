# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-scma inspect: show a codebook's distances, energies and constellations."""

import argparse
import json
import os
from dataclasses import replace

from ..catalogue import codebook_names, describe, display_name, load_codebook
from ..inspection.report import DEFAULT_EBN0, inspect
from ._codebook_file import add_file_arguments, load
from ._values import ebn0_values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True).add_argument
    which("source", nargs="?", metavar="CODEBOOK", help="a name or a file")
    which("--codebook", help="the same, as in the other commands")
    which("--list", action="store_true", help="list and describe the names")
    parser.add_argument(
        "--ebn0",
        nargs="*",
        metavar="DB",
        help="where to evaluate the bounds: values, START:STOP:STEP or nothing (default: 10:30:5)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw the constellations: .png, .pdf, .svg")
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.list:
        names = codebook_names()
        shown = {name: display_name(load_codebook(name)) for name in names}
        width = max(map(len, shown.values()))
        lines = (f"{shown[name]:{width}}  {describe(name)}" for name in names)
        print(json.dumps(names) if args.json else "\n".join(lines))
        return 0
    if args.plot is not None:
        from ..inspection.plot import picture_format

        picture_format(args.plot)
    ebn0 = DEFAULT_EBN0 if args.ebn0 is None else ebn0_values(args.ebn0)
    source = args.codebook if args.source is None else args.source
    report = inspect(load(source, args), ebn0)
    if "name" not in report.codebook.origin:
        report = replace(report, name=display_name(report.codebook, os.path.basename(source)))
    print(json.dumps(report.to_dict(), indent=2) if args.json else report)
    if args.plot is not None:
        report.plot(args.plot)
    return 0
