# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-scma design: print a UDCG design, and save it."""

import argparse
import math

import numpy as np

from ..design.graph import allocate
from ..design.points import closest_pair, superimpose
from ..design.udcg import CRITERIA, udcg
from ..formats import save_codebook, writer_for
from ..scma_python import codebook
from ._values import factor_graph


def _step(text: str) -> str | float:
    try:
        return text if text in CRITERIA else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"it is {text!r}; it must be superimposed, codebook or a number"
        ) from None


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"it is {text!r}; it must be like 1 or 1,2.5") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--size", type=int, default=4, metavar="M", help="codewords of one user (default: 4)")
    add("--r", type=int, default=1, help="a ring has 2^r points (default: 1)")
    add(
        "--step",
        type=_step,
        default="superimposed",
        help="distance between rings: a number, or the search that finds it, superimposed "
        "(t_c, the default) or codebook (t_x)",
    )
    add("--step-grid", type=_numbers, metavar="T,T,...", help="default: 0.05,0.1,...,1.95")
    add("--resources", type=int, default=4, metavar="K", help="default: 4")
    add("--degree", type=int, default=2, metavar="B", help="resources of one user (default: 2)")
    add(
        "--factor-graph",
        type=factor_graph,
        metavar="ROWS",
        help="your own graph, a row for each resource, as in 110,101,011",
    )
    add(
        "--epsilon",
        type=_numbers,
        default=[1, 2],
        metavar="E,E,...",
        help="constellations turn by pi / 2^(r + E) (default: 1,2)",
    )
    add("--a", type=float, default=0.5, help="radius of the innermost ring (default: 0.5)")
    add("--out", metavar="FILE", help="save as .cb, .mat, .npy or .json")


def run(args: argparse.Namespace) -> int:
    if args.out is not None:
        writer_for(args.out)
    cb = udcg(
        args.size,
        args.r,
        args.step,
        args.resources,
        args.degree,
        args.epsilon,
        args.a,
        factor_graph=args.factor_graph,
        step_grid=args.step_grid,
    )
    if args.out is not None:
        save_codebook(cb, args.out)
    print(_summary(cb), _allocation(cb), _codewords(cb), sep="\n\n")
    if args.out is not None:
        print(f"\nSaved to {args.out}")
    return 0


def _summary(cb: codebook) -> str:
    origin = cb.origin
    step = "none (one ring)" if origin["step"] is None else f"{origin['step']:g}"
    if origin["criterion"]:
        step += f" (best {origin['criterion']} coding gain)"
    fullest = cb.factor_graph.sum(axis=1).argmax()
    users = np.flatnonzero(cb.factor_graph[fullest])
    distance, _, _ = closest_pair(superimpose(cb.codewords[users, fullest]))
    return "\n".join(
        [
            f"UDCG codebook: {cb.users} users, {cb.resources} resources, size {cb.size}",
            f"r                  {origin['r']}",
            f"a                  {origin['a']:g}",
            f"epsilon            {', '.join(f'{value:g}' for value in origin['epsilon'])}",
            f"step               {step}",
            f"resource distance  {distance:.6f} at codeword energy 1 "
            f"({distance / math.sqrt(cb.size):.4f} on the paper's scale)",
        ]
    )


def _allocation(cb: codebook) -> str:
    rows = (
        "".join(f"{'C' + str(n) if n >= 0 else '.':>4}" for n in row)
        for row in allocate(cb.factor_graph)
    )
    return "\n".join(["Constellations (a row for each resource, a column for each user)", *rows])


def _codewords(cb: codebook) -> str:
    lines = ["Codewords, by label"]
    rounded = cb.codewords.round(4) + 0j
    for user, resource in np.argwhere(cb.factor_graph.T):
        values = [f"{x.real: .4f}{x.imag:+.4f}j" for x in rounded[user, resource]]
        for start in range(0, cb.size, 4):
            edge = "" if start else f"user {user} resource {resource}"
            lines.append(f"{edge:<20}{' '.join(values[start : start + 4])}")
    return "\n".join(lines)
