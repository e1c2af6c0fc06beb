# SPDX-License-Identifier: GPL-3.0-or-later
"""Plan a link for users near and far, and compare it with OFDMA."""

import argparse
import json
import math
import re
from typing import Any

from .._files import require_suffix
from ..link.ofdma import ofdma_rates
from ..link.plans import PlannedLink, plan
from ..link.region import RateRegion
from ._values import numbers

_ROW = "{user:>4} {snr_db:>8g} {power_db:>10.1f} {k:>12} {bits_per_resource:>6.3f} {ofdma:>6.3f}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    add("--user-snr", type=numbers, required=True, metavar="DB,...", help="at a data cell")
    add("--weights", type=numbers, metavar="W,...", help="the rates keep these proportions")
    add("--plot", metavar="FILE", help="the far group's rate against the near one's")
    add("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> int:
    link = plan(args.user_snr, args.weights)
    if args.plot:
        _plot(RateRegion(args.user_snr), link, args.plot)
    ofdma = ofdma_rates(args.user_snr, args.weights)
    energies = (abs(link.cb.codewords) ** 2).sum(axis=1).mean(axis=1)
    users: list[dict[str, Any]] = [
        {
            "user": user,
            "snr_db": snr_db,
            "power_db": 10 * math.log10(energies[user]),
            "k": link.k[user] if isinstance(link.k, tuple) else link.k,
            "bits_per_resource": link.bits_per_resource[user],
            "ofdma": ofdma[user],
        }
        for user, snr_db in enumerate(args.user_snr)
    ]
    if args.json:
        print(json.dumps({"version": 1, "link": link.name, "n": link.n, "users": users}))
        return 0
    print(f"{link.name} on {link.cb.resources} resources, in LDPC blocks of {link.n} bits\n")
    print(f"{'':>38}bits a resource\nuser SNR (dB) power (dB) bits a block   SCMA  OFDMA")
    print("\n".join(_ROW.format(**row) for row in users))
    return 0


def _plot(region: RateRegion, link: PlannedLink, path: str) -> None:
    from ..simulate import plot

    require_suffix(path, plot.SUFFIXES)
    ax = plot.new_figure().subplots()
    ax.plot(*region.capacity().T, color="0.4", linestyle=":", linewidth=1, label="Capacity")
    ax.plot(*region.planned().T, color=plot.COLOURS[0], linewidth=1.2, label="SCMA, as planned")
    ax.plot(
        *region.ofdma().T,
        color=plot.COLOURS[1],
        linestyle="--",
        linewidth=1.2,
        label="5G OFDMA, best time and power",
    )
    ax.plot(*region.by_group(link.bits_per_resource), "o", color=plot.COLOURS[0], markersize=4)
    ax.set(xlim=(0, None), ylim=(0, None))
    far = int(region.is_far.sum())
    plot.label_axes(
        ax,
        "Bits a resource at 1% block errors",
        f"Far group: {far} at {region.far_db:g} dB",
        f"Near group: {len(region.is_far) - far} at {region.near_db:g} dB",
    )
    plot.save_figure(ax.figure, path)
