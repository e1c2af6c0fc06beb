# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's codebooks, under the labels that the figures and claims use."""

from functools import cache
from typing import Any

from ...catalogue import load_codebook
from ...design.udcg import udcg
from ...scma_python import codebook

SIZES = (4, 8, 16)
BASELINES = {"OCB": "ocb", "CRCB": "crcb", "LCRCB": "lcrcb", "LCB": "lcb", "GAMCB": "gam"}
STEPS = {"tc": "superimposed", "tx": "codebook"}


@cache
def baselines(size: int) -> dict[str, codebook]:
    return {label: load_codebook(f"{name}-4x6-m{size}") for label, name in BASELINES.items()}


@cache
def proposed(size: int) -> dict[str, codebook]:
    """Every r with both steps, as "r=1 tc"; with one ring there is no step, as in "r=2"."""
    bits = size.bit_length() - 1
    designs = {
        f"r={r} {name}": udcg(size, r, step) for r in range(1, bits) for name, step in STEPS.items()
    }
    return designs | {f"r={bits}": udcg(size, bits)}


def by_epsilon(size: int, r: int, step: str, epsilons: tuple[float, ...]) -> dict[str, codebook]:
    return {f"ε={epsilon:g}": udcg(size, r, STEPS[step], epsilon=epsilon) for epsilon in epsilons}


def overloaded() -> dict[str, codebook]:
    """Ten users on five resources."""
    pairs = (1, 2), (1, 3), (2, 3)
    return {f"ε={a},{b}": udcg(4, 2, resources=5, epsilon=(a, b)) for a, b in pairs}


def is_reconstruction(origin: dict[str, Any]) -> bool:
    return bool(origin.get("reconstruction"))


def marked(label: str, origin: dict[str, Any]) -> str:
    return label + "†" * is_reconstruction(origin)
