# SPDX-License-Identifier: GPL-3.0-or-later
"""What each shortcut costs against ten exact iterations, on the same noise, from BER 1e-2 to 1e-5.

A loss in dB is the log ratio of the error counts over the slope of the exact curve there.
"""

import argparse
import itertools
import math
from collections import Counter

import numpy as np
from gnuradio import scma
from signals import transmit

# The Eb/N0 in dB of BER near 1e-2, 1e-3, 1e-4 and 1e-5.
POINTS = {
    ("ocb-4x6-m4", "awgn"): (7, 10.5, 13.5, 15.3),
    ("udcg-4x6-m4", "awgn"): (8, 10.5, 12.2, 13.5),
    ("udcg-4x6-m4", "rayleigh"): (12, 17, 22, 27),
    ("udcg-4x6-m8", "awgn"): (12.4, 14.7, 16.6, 18.5),
    ("udcg-4x6-m8", "rayleigh"): (16, 21, 25.6, 30.5),
    ("udcg-4x6-m16", "awgn"): (16.6, 18.6, 20.7, 23),
    ("udcg-4x6-m16", "rayleigh"): (20.3, 24.5, 28.2, 32.5),
    ("udcg-4x6-m16", "rayleigh-uplink"): (17, 20.3, 23.1, 26),
    ("opt-4x6-m16-awgn", "awgn"): (12.8, 14.8, 16, 17.1),
    ("udcg-5x10-m4", "awgn"): (12, 13.8, 15.3, 16.8),
    ("udcg-5x10-m4", "rayleigh"): (15.5, 19.5, 23.5, 28),
}
DETECTORS = {"exact": (10, "exact"), "fast": (10, "fast")}
SHORTCUTS = {"exact, 6 iterations": (6, "exact"), "max-log": (10, "max-log")}


def measure(
    name: str, channel: str, ebn0_db: float, errors: int, detectors: dict[str, tuple[int, str]]
) -> tuple[Counter[str], float, float]:
    """Each detector's bit errors, the exact BER, and fast's share of exact's information."""
    cb = scma.load_codebook(name)
    wrong: Counter[str] = Counter()
    information = {"exact": 0.0, "fast": 0.0}
    bits = 0
    for seed in itertools.takewhile(lambda _: wrong["exact"] < errors, itertools.count()):
        signal = transmit(cb, 20_000, ebn0_db, channel, seed)
        bits += signal.bits.size
        for title, settings in detectors.items():
            llr = signal.detect(*settings)
            against = np.where(signal.bits, -llr, llr)
            wrong[title] += int(np.count_nonzero(against >= 0))
            if title in information:
                # Bits that are right by more than this add nothing that shows.
                lost = np.logaddexp(0, against[against > -15]).sum() / math.log(2)
                information[title] += signal.bits.size - lost
    return wrong, wrong["exact"] / bits, information["fast"] / information["exact"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--codebook", nargs="+", help="only these (default: all)")
    parser.add_argument("--errors", type=int, default=500, help="at BER 1e-5; more above it")
    parser.add_argument("--shortcuts", action="store_true", help="also max-log and 6 iterations")
    parser.add_argument("--channel", help="only this (default: all)")
    args = parser.parse_args()
    detectors = DETECTORS | (SHORTCUTS if args.shortcuts else {})
    others = list(detectors)[1:]
    print(f"| Codebook | Channel | Exact BER | {' | '.join(others)} | Least information |")
    print("|---" * (4 + len(others)) + "|")
    for (name, channel), levels in POINTS.items():
        if name not in (args.codebook or [name]) or args.channel not in (None, channel):
            continue
        counts, bers, shares = zip(
            *(
                measure(name, channel, level, args.errors * times, detectors)
                for level, times in zip(levels, (40, 10, 3, 1), strict=True)
            ),
            strict=True,
        )
        slopes = -np.gradient(np.log(bers), levels)
        cells = [" ".join(f"{ber:.0e}" for ber in bers)]
        for title in others:
            losses = np.log([count[title] / count["exact"] for count in counts]) / slopes
            cells.append(" ".join(f"{loss:+.2f}" for loss in losses))
        print(f"| {name} | {channel} | {' | '.join(cells)} | {min(shares):.1%} |", flush=True)


if __name__ == "__main__":
    main()
