# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say how to read an ambiguous codebook file."""

import argparse

from ..catalogue import load_codebook
from ..scma_python import codebook


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for an ambiguous file, whose error says which").add_argument
    add("--variable", metavar="NAME", help="the variable, sheet or run of variables (C1..C6)")
    add(
        "--layout",
        metavar="AXES",
        help="J user, K resource, M codeword, C real and imaginary: KMJ, JKMC, or K,JM for "
        "users side by side",
    )
    add("--users", type=int, metavar="J", help="the number of users, where they share an axis")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1252")


def load(source: str, args: argparse.Namespace) -> codebook:
    return load_codebook(
        source, variable=args.variable, layout=args.layout, users=args.users, encoding=args.encoding
    )
