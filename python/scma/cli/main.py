# SPDX-License-Identifier: GPL-3.0-or-later
"""Pick the subcommand, and turn each error and warning into one line."""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

SUBCOMMANDS = {
    "loopback": "run all users through a flowgraph and print each one's BER",
    "design": "design a UDCG codebook",
    "inspect": "show a codebook's distances, energies and constellations",
    "convert": "write a codebook in another format",
    "ber": "measure error rates over a range of Eb/N0",
    "reproduce": "make the tables and figures of the UDCG paper",
    "optimize": "improve a codebook for a channel",
    "plan": "plan a link for users near and far, and compare it with OFDMA",
    "tx": "send users' files or datagrams over the OFDM downlink",
    "rx": "receive the OFDM downlink",
    "plot": "plot the error rates of test runs beside the simulated curve",
    "doctor": "find out why an install does not work",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        build = json.loads((Path(__file__).parents[1] / "_build.json").read_text())
        print(f"gr-scma {build['version']}")
        parser.exit()


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """The parser with the chosen subcommand's flags only, so that the rest stay unimported."""
    parser = _Parser(prog="gr-scma", description="Sparse code multiple access for GNU Radio.")
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(dest="subcommand", metavar="COMMAND", required=True)
    for name, summary in SUBCOMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = import_module(f"{__package__}.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _one_line(error: Exception | str) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split()) or type(error).__name__


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        print(f"gr-scma {words[0]}: warning: {_one_line(message)}", file=sys.stderr)

    try:
        args = build_parser(words[0]).parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            status = int(args.run(args) or 0)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ImportError, MemoryError) as error:
        print(f"gr-scma {words[0]}: error: {_one_line(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
