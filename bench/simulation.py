# SPDX-License-Identifier: GPL-3.0-or-later
"""`scma.ber` end to end on one core, against AFF3CT's whole simulation of the same case."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gnuradio import scma
from gnuradio.scma import scma_python
from gnuradio.scma.simulate.channel import CellChannel
from timing import Context, Row, rate

BITS = 48 * 10**6
PEER = "AFF3CT's simulation"

# Those with a target have AFF3CT's codebook, Eb/N0 and iterations.
CASES: dict[str, tuple[dict[str, Any], float | None]] = {
    "`ber`, CS1, AWGN 6 dB, `fast`, 6 iterations": ({"ebn0": 6, "iterations": 6}, 40),
    "`ber`, CS1, AWGN 6 dB, `exact`, 6 iterations": (
        {"ebn0": 6, "iterations": 6, "algorithm": "exact"},
        None,
    ),
    "`ber`, CS1, AWGN 12 dB, defaults": ({"ebn0": 12}, None),
    "`ber`, CS1, Rayleigh 20 dB, defaults": ({"ebn0": 20, "channel": "rayleigh"}, None),
}
SOURCE = "Symbols, encoder and AWGN alone"


def _make_samples(cb: scma.codebook) -> None:
    count, key = 8192, (1, 2, 3, 4)
    for first in range(0, BITS // (cb.users * cb.bits), count):
        symbols = scma_python._random_bytes(key, first * cb.users, count * cb.users, cb.size - 1)
        CellChannel().transmit(cb, symbols.reshape(count, -1), first, 0.1, key[:3])


def run(context: Context) -> list[Row]:
    cb = scma.load_codebook("ocb-4x6-m4")
    sweep = partial(scma.ber, cb, errors=BITS, workers=1)
    sweep(6, max_bits=1)  # imports are not part of the throughput

    measures: dict[str, Callable[[], float]] = {
        case: partial(rate, partial(sweep, max_bits=BITS, **options), BITS)
        for case, (options, _) in CASES.items()
    }
    measures[SOURCE] = partial(rate, partial(_make_samples, cb), BITS)
    if context.aff3ct:
        measures[PEER] = context.aff3ct.simulation_mbps
    speed = context.in_turn(measures)

    peer = speed.pop(PEER, None)
    targets = {case: target for case, (_, target) in CASES.items()}
    rows = [
        Row(case, mbps, "Mbit/s", mbps / peer if peer else None, PEER, targets.get(case))
        for case, mbps in speed.items()
    ]
    return [Row(f"{PEER}, CS1, AWGN 6 dB", peer, "Mbit/s"), *rows] if peer else rows
