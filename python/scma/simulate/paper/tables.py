# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables I and II: the least distance between two superimposed points of a resource."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...design.points import closest_pair, superimpose
from ...scma_python import codebook
from .designs import SIZES, baselines, marked, proposed

# As the paper prints them, for M = 4, 8 and 16.
PRINTED_I = {
    "OCB": ("0.0733/0.0732/0.0732/0.0733", "0.0010/0.0000/0.0000/0.0010", "0.0000"),
    "CRCB": ("0.0000", "0.0000", "0.0000"),
    "LCRCB": ("0.0000", "0.0000", "0.0000"),
    "LCB": ("0.0000/0.1305/0.1305/0.0000", "0.0000/0.0000/0.0029/0.0032", "0.0000"),
    "GAMCB": (
        "0.0000/0.0438/0.0438/0.0000",
        "0.0003/0.0057/0.0043/0.0025",
        "0.0003/0.0001/0.0002/0.0003",
    ),
    "UDCG": ("0.0412", "0.0008", "0.0012"),
}
PRINTED_II = {
    4: {"r=1 tc": "0.0752", "r=1 tx": "0.0543", "r=2": "0.0412"},
    8: {
        **{"r=1 tc": "0.0100", "r=1 tx": "0.0078", "r=2 tc": "0.0130", "r=2 tx": "0.0008"},
        "r=3": "0.0037",
    },
    16: {
        **{"r=1 tc": "0.0027", "r=1 tx": "0.0027", "r=2 tc": "0.0014", "r=2 tx": "0.0002"},
        **{"r=3 tc": "0.0012", "r=3 tx": "0.0000", "r=4": "0.0002"},
    },
}
TABLE_I_DESIGN = {4: "r=2", 8: "r=2 tx", 16: "r=3 tc"}

Table = list[list[str]]  # the first row is the heading


def distances(cb: codebook) -> list[float]:
    """On each resource, with a user's whole K×M matrix scaled to norm 1 as in the paper."""
    scale = math.sqrt(cb.mean_energy * cb.size)
    return [
        closest_pair(superimpose(cb.codewords[users == 1, k]))[0] / scale
        for k, users in enumerate(cb.factor_graph)
    ]


def _cell(values: Iterable[float]) -> str:
    """One figure where all resources agree."""
    texts = [f"{value:.4f}" for value in values]
    return "/".join(texts if len(set(texts)) > 1 else texts[:1])


def _agreement(ours: str, printed: str) -> str:
    """Resources may be numbered in another order."""
    a, b = (np.sort(np.array(cell.split("/"), float)) for cell in (ours, printed))
    last_digits = round(np.abs(a - b).max() * 1e4)
    return {0: "yes", 1: "to 0.0001"}.get(last_digits, "no")


def table_one() -> Table:
    rows = [["M", "Codebook", "Computed", "Paper", "Same"]]
    for column, size in enumerate(SIZES):
        codebooks = baselines(size) | {"UDCG": proposed(size)[TABLE_I_DESIGN[size]]}
        for label, cb in codebooks.items():
            ours, printed = _cell(distances(cb)), PRINTED_I[label][column]
            name = f"UDCG {TABLE_I_DESIGN[size]}" if label == "UDCG" else marked(label, cb.origin)
            rows.append([str(size), name, ours, printed, _agreement(ours, printed)])
    return rows


def table_two() -> Table:
    rows = [["M", "Design", "Step t", "Computed", "Paper", "Same"]]
    for size in SIZES:
        for label, cb in proposed(size).items():
            step = f"{cb.origin['step']:.2f}" if cb.origin["step"] else "none"
            ours, printed = _cell(distances(cb)), PRINTED_II[size][label]
            rows.append([str(size), label, step, ours, printed, _agreement(ours, printed)])
    return rows


def markdown(table: Sequence[Sequence[str]]) -> str:
    rows = [table[0], ["---"] * len(table[0]), *table[1:]]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
