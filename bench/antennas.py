# SPDX-License-Identifier: GPL-3.0-or-later
"""What `fast` and `ep` lose to `exact` on the uplink with several antennas, and their speed."""

from functools import partial

import numpy as np
from gnuradio import scma
from gnuradio.scma.simulate.threshold import find_threshold
from signals import Signal, transmit
from timing import Context, rate

BER = 1e-3
UPLINK = "rayleigh-uplink"
# Codebook, antennas, a guess at the Eb/N0, codewords, and the most that `ep` should lose.
CASES = (
    ("udcg-4x6-m4", 4, 2, 150_000, 0.3),
    ("udcg-4x6-m4", 2, 7, 150_000, None),
    ("udcg-4x6-m16", 4, 6, 40_000, 0.5),
    ("udcg-4x6-m16", 2, 12, 40_000, None),
)


def needed(cb: scma.codebook, antennas: int, count: int, algorithm: str, guess: float) -> float:
    def measure(ebn0: float) -> tuple[float, float]:
        signal = transmit(cb, count, ebn0, UPLINK, antennas=antennas)
        return float(np.mean((signal.detect(10, algorithm) > 0) != signal.bits)), 0

    return find_threshold(measure, BER, guess, 0.7, near=0.03)[0]


def speed(signal: Signal, algorithm: str) -> float:
    return rate(partial(signal.detect, 10, algorithm), signal.bits.size)


if __name__ == "__main__":
    print("| Codebook | Antennas | `exact` needs | `fast` loses | `ep` loses | Target | Mbit/s |")
    print("|---" * 7 + "|")
    for name, antennas, guess, count, target in CASES:
        cb = scma.load_codebook(name)
        exact = needed(cb, antennas, count, "exact", guess)
        fast, ep = (needed(cb, antennas, count, each, exact) - exact for each in ("fast", "ep"))
        signal = transmit(cb, count // 4, exact, UPLINK, antennas=antennas)
        measures = {each: partial(speed, signal, each) for each in ("exact", "fast", "ep")}
        speeds = ", ".join(f"{k} {v:.3g}" for k, v in Context().in_turn(measures).items())
        print(
            f"| {name} | {antennas} | {exact:.2f} | {fast:.2f} | {ep:.2f} | {target} | {speeds} |",
            flush=True,
        )
    for name in "udcg-4x6-m4", "udcg-4x6-m16":
        signals = {n: transmit(scma.load_codebook(name), 20_000, 0, UPLINK, 1, n) for n in (4, 16)}
        rates = Context().in_turn({f"{n}": partial(speed, s, "exact") for n, s in signals.items()})
        print(
            f"{name}, `exact`: {rates['4']:.3g} Mbit/s with 4 antennas, {rates['16']:.3g} with 16"
        )
