# SPDX-License-Identifier: GPL-3.0-or-later
"""What each BER figure measures, and how deep."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...scma_python import codebook
from ..settings import Limits
from .designs import SIZES, baselines, by_epsilon, overloaded, proposed

CHANNELS = {"awgn": "AWGN", "rayleigh": "Rayleigh"}
# The paper's text gives neither the values of ε in its plots nor, in three of them, r.
ONE_RING_EPSILONS = (0.25, 0.5, 1, 2, 3)
STEP_EPSILONS = (0.5, 1, 2)
STEP_R = 2

# By size, for a quick run and a full one. A full run reaches the BER of each claim it can afford.
_UNCODED = {
    4: (Limits(100, 3 * 10**6, 1e-4), Limits(300, 5 * 10**7, 1e-5)),
    8: (Limits(100, 10**6, 1e-4), Limits(200, 2 * 10**7, 1e-5)),
    16: (Limits(100, 2 * 10**6, 1e-4), Limits(200, 3 * 10**7, 1e-5)),
}
_CLOSE_RACE_ERRORS = 1000  # for the plots whose claims are about gaps of half a dB
_CODED = {
    4: (Limits(40, 10**6, 1e-3), Limits(150, 2 * 10**7, 1e-4)),
    8: (Limits(40, 5 * 10**5, 1e-3), Limits(100, 10**7, 1e-4)),
    16: (Limits(40, 10**5, 1e-2), Limits(100, 2 * 10**6, 1e-3)),
}


@dataclass(frozen=True)
class Panel:
    """One plot. `scenario` holds arguments of `scma.ber`."""

    name: str
    title: str
    codebooks: dict[str, codebook]
    ebn0: tuple[float, ...]
    quick: Limits
    full: Limits
    scenario: dict[str, Any] = field(default_factory=dict)
    drawn: bool = True


def _grid(start: float, stop: float, step: float) -> tuple[float, ...]:
    return tuple(np.arange(start, stop + step / 2, step).tolist())


def _size_of(codebooks: dict[str, codebook]) -> int:
    return int(next(iter(codebooks.values())).size)


def _uncoded(name: str, title: str, codebooks: dict[str, codebook], channel: str = "awgn") -> Panel:
    size = _size_of(codebooks)
    ebn0 = _grid(0, 40, 1) if channel == "awgn" else _grid(0, 50, 2)
    # At M = 16 the exact detector would take hours to reach the BER of the paper's claims.
    algorithm = "exact" if size < 16 else "fast"
    scenario = {"channel": channel, "algorithm": algorithm, "iterations": 10}
    return Panel(name, title, codebooks, ebn0, *_UNCODED[size], scenario)


def _coded(name: str, title: str, codebooks: dict[str, codebook], channel: str = "awgn") -> Panel:
    size = _size_of(codebooks)
    ebn0 = _grid(0, 25, 0.5) if channel == "awgn" else _grid(0, 30, 1)
    scenario = {"channel": channel, "code": "polar", "crc": 0, "receiver": "jidd", "iterations": 5}
    return Panel(name, title, codebooks, ebn0, *_CODED[size], scenario)


def _deep_point(size: int, ebn0: float, labels: tuple[str, ...]) -> Panel:
    """Where the paper says that BER is 1e-6 or less."""
    codebooks = {label: proposed(size)[label] for label in labels}
    panel = _uncoded(f"deep-m{size}", f"Uncoded, M = {size}, AWGN, {ebn0} dB", codebooks)
    quick, full = Limits(100, 2 * 10**6, 0), Limits(100, 10**8, 0)
    return replace(panel, ebn0=(ebn0,), quick=quick, full=full, drawn=False)


def uncoded() -> Iterator[Panel]:
    for channel, shown in CHANNELS.items():
        for size in SIZES:
            codebooks = baselines(size) | proposed(size)
            name = f"uncoded-m{size}-{channel}"
            panel = _uncoded(name, f"Uncoded, M = {size}, {shown}", codebooks, channel)
            if channel == "awgn" or size == 4:
                panel = replace(panel, full=replace(panel.full, errors=_CLOSE_RACE_ERRORS))
            yield panel
    yield _deep_point(8, 24, ("r=1 tx", "r=2 tx"))
    yield _deep_point(16, 36, ("r=2 tc", "r=3 tc", "r=3 tx"))


def epsilon() -> Iterator[Panel]:
    for size, r in (4, 2), (8, 3):
        codebooks = by_epsilon(size, r, "tc", ONE_RING_EPSILONS)
        yield _uncoded(f"epsilon-m{size}", f"Uncoded, M = {size}, r = {r}, AWGN", codebooks)
    for size in 8, 16:
        for step in "tc", "tx":
            codebooks = by_epsilon(size, STEP_R, step, STEP_EPSILONS)
            title = f"Uncoded, M = {size}, r = {STEP_R}, step {step}, AWGN"
            yield _uncoded(f"epsilon-m{size}-{step}", title, codebooks)


def overload() -> Iterator[Panel]:
    yield _uncoded("overload", "Uncoded, 5×10, M = 4, r = 2, AWGN", overloaded())


def coded() -> Iterator[Panel]:
    for channel, shown in CHANNELS.items():
        for size in SIZES:
            codebooks = baselines(size) | {"r=1 tc": proposed(size)["r=1 tc"]}
            name = f"coded-m{size}-{channel}"
            yield _coded(name, f"Polar-coded, M = {size}, {shown}", codebooks, channel)


def r_study() -> Iterator[Panel]:
    for size in SIZES:
        yield _coded(f"r-m{size}", f"Polar-coded, M = {size}, AWGN", proposed(size))


FIGURES: dict[str, Callable[[], Iterator[Panel]]] = {
    "uncoded": uncoded,
    "epsilon": epsilon,
    "overload": overload,
    "coded": coded,
    "r": r_study,
}
