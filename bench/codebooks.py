# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the tables and curves of docs/choosing-a-codebook.md, by plain Monte Carlo."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import scma
from gnuradio.scma.simulate.curves import Curve
from gnuradio.scma.simulate.threshold import find_threshold
from matplotlib.figure import Figure

BER = 1e-4
BLOCK_ERROR_RATE = 1e-2
# The most Eb/N0 in dB for that BER: -awgn in AWGN, -fading in AWGN, -fading in Rayleigh.
TARGETS = {
    "4x6-m4": (9.8, 10.5, 21.0),
    "4x6-m8": (13.0, 14.0, 23.8),
    "4x6-m16": (16.3, 19.5, 27.5),
    "5x10-m4": (12.0, 14.0, 22.4),
}
CHANNELS = {"awgn": "AWGN", "rayleigh": "Rayleigh"}
CURVE_EBN0 = {"awgn": np.arange(2, 27), "rayleigh": np.arange(5, 53, 2.5)}
POLAR_SLOPE = {"awgn": 3.5, "rayleigh": 2.0}
# The two exact points lie this far to each side of the crossing, in dB.
BRACKET = {"awgn": 0.2, "rayleigh": 0.7}


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self._shared = {"seed": args.seed, "workers": args.workers, "checkpoint": args.checkpoint}
        self._others = {path.stem: scma.load_codebook(path) for path in args.also}

    def codebooks(self, system: str) -> dict[str, Any]:
        names = f"opt-{system}-awgn", f"opt-{system}-fading", f"udcg-{system}", f"qam-{system}"
        return {name: scma.load_codebook(name) for name in names} | {
            name: cb
            for name, cb in self._others.items()
            if system == f"{cb.resources}x{cb.users}-m{cb.size}"
        }

    def sweep(self, codebooks: Any, ebn0: Any, channel: str, **options: Any) -> Any:
        return scma.ber(codebooks, ebn0, channel=channel, **options, **self._shared)

    def curves(self, system: str, channel: str) -> Any:
        limits = {"errors": 300, "max_bits": 4e6, "min_ber": 0.6 * BER}
        return self.sweep(self.codebooks(system), CURVE_EBN0[channel], channel, **limits)

    def exact(self, name: str, channel: str) -> Curve:
        """Two neighbouring points around the BER, each with 1,000 wrong codewords."""
        step = 2 * BRACKET[channel]
        first = scma.load_codebook(name).origin["ebn0"][channel] - BRACKET[channel]
        while True:
            ebn0 = [round(first, 2), round(first + step, 2)]
            curve = self.sweep(name, ebn0, channel, algorithm="exact", errors=1000, max_bits=1e9)[0]
            if not math.isnan(curve.ebn0_at(BER)):
                return curve
            first += step if curve.ber[1] > BER else -step

    def polar(self, cb: Any, channel: str) -> float:
        """Eb/N0 for the block error rate over all users."""

        def measure(ebn0: float) -> tuple[float, float]:
            sweep = self.sweep(cb, ebn0, channel, code="polar", errors=40, max_bits=4e5)
            return sweep[0].fer[0], max(sweep[0].points[0].frame_errors, 1) ** -0.5

        return find_threshold(measure, BLOCK_ERROR_RATE, 6, POLAR_SLOPE[channel], tries=20)[0]


def row(*cells: Any) -> None:
    words = (
        ("none" if math.isnan(cell) else f"{cell:.1f}") if isinstance(cell, float) else cell
        for cell in cells
    )
    print("|", " | ".join(words), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def print_targets(bench: Bench, systems: list[str]) -> bool:
    heading("Codebook", "Channel", "Eb/N0", "Target", "Worst user's BER", "Bit errors")
    all_met = True
    for system in systems:
        cases = ("awgn", "awgn"), ("fading", "awgn"), ("fading", "rayleigh")
        for (kind, channel), target in zip(cases, TARGETS[system], strict=True):
            curve = bench.exact(f"opt-{system}-{kind}", channel)
            ebn0 = curve.ebn0_at(BER)
            errors = np.sum([point.user_bit_errors for point in curve.points], axis=0)
            all_met &= ebn0 <= target
            row(
                f"`{curve.label}`",
                CHANNELS[channel],
                f"{ebn0:.2f}",
                f"{target}" + ("" if ebn0 <= target else ", MISSED"),
                f"{BER * errors.max() / errors.mean():.1e}",
                f"{errors.sum():,}",
            )
    return all_met


def print_comparison(bench: Bench, systems: list[str], images: Path | None) -> None:
    kinds = [f"{title}{kind}" for title in CHANNELS.values() for kind in ("", ", worst user")]
    heading("Codebook", *kinds)
    for system in systems:
        sweeps = [bench.curves(system, channel) for channel in CHANNELS]
        for curves in zip(*sweeps, strict=True):
            cells = (curve.ebn0_at(BER, user) for curve in curves for user in (None, "worst"))
            row(f"`{curves[0].label}`", *cells)
        if images:
            figure = Figure(figsize=(8, 3.3), layout="constrained")
            for sweep, ax in zip(sweeps, figure.subplots(1, 2), strict=True):
                sweep.plot(ax=ax).set_ylim(2e-5, 0.3)
            figure.savefig(images / f"codebooks-{system}.png", dpi=100)


def print_polar(bench: Bench, systems: list[str]) -> None:
    heading("Codebook", *CHANNELS.values())
    for system in systems:
        for name, cb in bench.codebooks(system).items():
            row(f"`{name}`", *(bench.polar(cb, channel) for channel in CHANNELS))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("table", choices=("targets", "comparison", "polar"))
    add("--system", nargs="+", choices=TARGETS, default=list(TARGETS))
    add("--also", nargs="+", type=Path, default=[], metavar="FILE", help="codebooks to compare")
    add("--images", type=Path, metavar="FOLDER", help="where the comparison draws its curves")
    add("--seed", type=int, default=2)
    add("--workers", type=int)
    add("--checkpoint", metavar="FILE", help="keep finished work here")
    args = parser.parse_args()
    bench = Bench(args)
    if args.table == "targets":
        return 0 if print_targets(bench, args.system) else 1
    if args.table == "comparison":
        print_comparison(bench, args.system, args.images)
    else:
        print_polar(bench, args.system)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
