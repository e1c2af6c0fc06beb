# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the speed benchmarks and prints medians and ratios as a Markdown table."""

import argparse
import platform
import re
import tempfile
from importlib import import_module
from pathlib import Path

from aff3ct import Aff3ct
from gnuradio import scma
from timing import Context, Row

BENCHMARKS = (
    "detector",
    "block",
    "polar",
    "ldpc",
    "downlink",
    "sustained",
    "simulation",
    "checkouts",
)


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*:\s*(.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def table_line(row: Row) -> str:
    ratio = "" if row.ratio is None else f"{row.ratio:.3g}× {row.against}"
    target = "" if row.target is None else f"{row.target:g}×"
    if row.ratio is not None and row.target is not None:
        target += ", met" if row.ratio >= row.target else ", MISSED"
    return f"| {row.case} | {row.value:.3g} {row.unit} | {ratio} | {target} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--aff3ct", type=Path, help="an AFF3CT program to measure against")
    parser.add_argument("--srsran", type=Path, help="srsRAN Project's ldpc_decoder_benchmark")
    parser.add_argument("--against", type=Path, help="another checkout, for `checkouts`")
    parser.add_argument("--repeats", type=int, default=5, help="turns a case (default: 5)")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()!r}; choose from {BENCHMARKS}")
    if args.repeats < 1:
        parser.error(f"--repeats is {args.repeats}; it must be 1 or more")
    for flag, program in ("--aff3ct", args.aff3ct), ("--srsran", args.srsran):
        if program and not program.is_file():
            parser.error(f"{flag} is {program}, which is not a file")
    if "checkouts" in args.names and not args.against:
        parser.error("`checkouts` needs --against")

    print(f"{cpu_name()}, {scma.simd_target()}, medians of {args.repeats}\n")
    print("| Case | Measured | Ratio | Target |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        peer = None
        if args.aff3ct:
            peer = Aff3ct(args.aff3ct.resolve(), Path(folder) / "CS1.cb")
            scma.save_codebook(scma.load_codebook("ocb-4x6-m4"), peer.codebook)
        context = Context(args.repeats, peer, args.against, args.srsran and args.srsran.resolve())
        for name in args.names or BENCHMARKS:
            for row in import_module(name).run(context):
                print(table_line(row), flush=True)


if __name__ == "__main__":
    main()
