# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the error rates in docs/polar.md, and exits 1 if a target is missed."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from gnuradio import scma

CS1 = "ocb-4x6-m4"
PUBLISHED_JIDD = {2: 0.303, 3: 3.27e-2, 4: 3.61e-4, 5: 2.4e-6}
# Where each curve is near 1e-3, in dB.
FLOOR_STARTS = {
    ("udcg-4x6-m4", "awgn"): 4.0,
    ("udcg-4x6-m4", "rayleigh"): 5.5,
    ("udcg-4x6-m8", "awgn"): 9.0,
    ("udcg-4x6-m8", "rayleigh"): 11.0,
    ("udcg-4x6-m16", "awgn"): 14.0,
    ("udcg-4x6-m16", "rayleigh"): 16.5,
}

Measure = Callable[..., Any]


def curve(codebook: str, ebn0: Iterable[float], **options: Any) -> Any:
    return scma.ber(codebook, list(ebn0), code="polar", **options)[0]


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def published(measure: Measure) -> bool:
    """JIDD in 5 rounds, within 0.2 dB of its published curve."""
    print("| Eb/N0 | Published | Ours | Gap | Target |\n|---|---|---|---|---|")
    gaps = []
    for ebn0, ber in PUBLISHED_JIDD.items():
        grid = [ebn0 - 0.5, ebn0, ebn0 + 0.5, ebn0 + 1]
        ours = measure(CS1, grid, crc=0, receiver="jidd", iterations=5, min_ber=ber)
        at_ebn0 = dict(zip(ours.ebn0, ours.ber, strict=True)).get(ebn0, float("nan"))
        gaps.append(ours.ebn0_at(ber) - ebn0)
        met = verdict(abs(gaps[-1]) <= 0.2)
        print(f"| {ebn0} dB | {ber:.2e} | {at_ebn0:.2e} | {gaps[-1]:+.2f} dB | {met} |")
    return all(abs(gap) <= 0.2 for gap in gaps)


def receivers(measure: Measure) -> bool:
    """Eb/N0 for BER 3.6e-4."""
    print("| Receiver | CRC | Rounds | Eb/N0 | Target |\n|---|---|---|---|---|")
    all_met = True
    for receiver, crc, iterations, start, target in [
        ("separate", 16, 5, 5.5, None),
        ("jidd", 0, 5, 3.5, None),
        ("best", 16, 5, 3.25, 4.0),
        ("best", 16, 10, 3.0, 3.5),
        ("best", 8, 10, 2.75, None),
        ("best", 0, 10, 3.25, None),
    ]:
        grid = [start + step / 4 for step in range(12)]
        options = {"crc": crc, "receiver": receiver, "iterations": iterations}
        needed = measure(CS1, grid, min_ber=3.6e-4, **options).ebn0_at(3.6e-4)
        goal = "" if target is None else f"{target} dB, {verdict(needed <= target)}"
        all_met &= target is None or needed <= target
        print(f"| `{receiver}` | {crc} | {iterations} | {needed:.2f} dB | {goal} |")
    return all_met


def floors(measure: Measure) -> bool:
    """The default receiver in 10 rounds: down to BER 1e-6, and still there 10 dB further on."""
    print("| Codebook | Channel | BER by Eb/N0 in dB | Target |\n|---|---|---|---|")
    all_met = True
    for (name, channel), start in FLOOR_STARTS.items():
        run = partial(measure, name, channel=channel, iterations=10)
        falling = run([start + step for step in range(6)], min_ber=1e-6).points
        points = [*falling, *run([falling[-1].ebn0 + 10]).points]
        met = all(point.ber < 1e-6 for point in points[-2:])
        all_met &= met
        rates = "; ".join(f"{point.ebn0:g}: {point.ber:.2g}" for point in points)
        print(f"| {name} | {channel} | {rates} | {verdict(met)} |", flush=True)
    return all_met


def lengths(measure: Measure) -> bool:
    """Eb/N0 for BER 1e-3 with the default receiver in 10 rounds."""
    starts = {"1/3": 1.25, "1/2": 2.25, "3/4": 4.0}
    print("| n | " + " | ".join(f"Rate {rate}" for rate in starts) + " |\n|---|---|---|---|")
    for n in (128, 256, 512, 1024, 2048):
        run = partial(measure, CS1, n=n, iterations=10, min_ber=1e-3)
        needed = [
            run([start + step / 4 for step in range(20)], rate=rate).ebn0_at(1e-3)
            for rate, start in starts.items()
        ]
        print(f"| {n} | " + " | ".join(f"{ebn0:.1f} dB" for ebn0 in needed) + " |", flush=True)
    return True


PARTS = {part.__name__: part for part in (published, receivers, floors, lengths)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--max-bits", type=float, default=3e7, help="a point (default: 3e7)")
    parser.add_argument("--workers", type=int, help="threads (default: one a core)")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    measure = partial(curve, errors=300, max_bits=args.max_bits, workers=args.workers)
    all_met = True
    for name in args.parts or PARTS:
        print(f"\n{PARTS[name].__doc__}\n")
        all_met &= PARTS[name](measure)
    return 0 if all_met else 1


if __name__ == "__main__":
    raise SystemExit(main())
