# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-scma convert: write a codebook in another format."""

import argparse
import os

from ..catalogue import display_name
from ..formats import save_codebook, writer_for
from ..inspection.text import printable
from ._codebook_file import add_file_arguments, load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="IN",
        help="a name, or a .cb, .mat, .npy, .npz, .pt, .csv, .xlsx, .m, .py, .ipynb or .json",
    )
    parser.add_argument("target", metavar="OUT", help="a .cb, .mat, .npy or .json file")
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> int:
    writer_for(args.target)
    cb = load(args.source, args)
    paths = args.source, args.target
    if all(map(os.path.exists, paths)) and os.path.samefile(*paths):
        raise ValueError(f"OUT is {args.target!r}, which is IN; what else it holds would be lost")
    save_codebook(cb, args.target)
    how = [f"{key} {cb.origin[key]}" for key in ("variable", "layout") if key in cb.origin]
    source = display_name(cb, args.source) + f" ({', '.join(how)})" * bool(how)
    shape = f"{cb.users} users, {cb.resources} resources, size {cb.size}"
    print(printable(f"{source} -> {args.target}: {shape}"))
    return 0
