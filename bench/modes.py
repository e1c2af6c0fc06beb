# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the SNR that the coded links need, for docs/links.md and the planner's tables."""

import argparse
import math
from typing import Any

import numpy as np
from gnuradio import scma
from gnuradio.scma.design.qam import nr_qam
from gnuradio.scma.link.levels import bits_per_resource, resource_power
from gnuradio.scma.link.ofdma import NR_OFDMA, ofdma_link
from gnuradio.scma.link.plans import MODES
from gnuradio.scma.simulate.threshold import find_threshold

BLER = 1e-2
SLOPE = {"awgn": 8.0, "rayleigh": 5.0}
TARGETS = {0.75: (-0.6, 0.7), 1.5: (3.8, 5.6), 2.25: (7.3, 9.7), 3: (10.2, 12.6), 4.5: (15.8, 19.2)}
LAYER_BYTES = (8, 12, 16, 24, 36, 50, 66, 88, 110, 132, 154, 176, 178, 198, 216, 230, 240)


def threshold(
    link: Any, channel: str, errors: int, bler: float = BLER, gap: float = 1.5, ofdm: bool = False
) -> float:
    def measure(snr: float, errors: int) -> tuple[float, float]:
        most = 3 * errors / bler * np.max(link.k)
        curve = scma.ber(
            link, snr=snr, channel=channel, errors=errors, max_bits=round(most), seed=7, ofdm=ofdm
        )[0]
        return curve.fer[0], 0.0

    start = 10 * math.log10(2 ** bits_per_resource(link.cb, link.rate) - 1) + gap
    near = find_threshold(lambda snr: measure(snr, 10), 5 * bler, start, SLOPE[channel], 0.7)[0]
    return find_threshold(
        lambda snr: measure(snr, errors), bler, near + 1.6 / SLOPE[channel], SLOPE[channel], 0.3, 5
    )[0]


def user_bler(
    link: Any, snr_db: float, frames: int, user: int | None = None, channel: str = "awgn"
) -> Any:
    """Of every user, or of one that listens for itself alone."""
    rng, wrong = np.random.default_rng(3), []
    noise_var = resource_power(link.cb) * 10 ** (-snr_db / 10)
    for _ in range(0, frames, 100):
        bits = rng.integers(0, 2, (100, link.cb.users, np.max(link.k)), np.uint8)
        bits *= np.arange(bits.shape[2]) < np.reshape(link.k, (-1, 1))
        y = link.encode(bits)
        gains, noise = rng.standard_normal((2, *y.shape, 2), np.float32).view("c8")[..., 0] / 2**0.5
        h = None if channel == "awgn" else gains
        y = (y if h is None else h * y) + noise_var**0.5 * noise
        decoded = link.decode(y, noise_var, h, users=None if user is None else [user])
        wrong.append((decoded != bits).any(axis=2))
    rates = np.mean(wrong, axis=(0, 1))
    return rates if user is None else rates[user]


def modes(errors: int) -> None:
    print("| Mode | Channel | SNR | Target | OFDMA | BLER 1 dB on |\n" + "|---" * 6 + "|")
    for bits in MODES:
        link = scma.mode(bits)
        for channel, target in zip(SLOPE, TARGETS[bits], strict=True):
            snr = threshold(link, channel, errors, gap=1.5 if channel == "awgn" else 3)
            beyond = scma.ber(link, snr=snr + 1, channel=channel, max_bits=1e5 * errors)[0].points[
                0
            ]
            verdict = "" if round(snr, 2) <= target else ", MISSED"
            print(
                f"| {bits:g} | {channel} | {snr:.2f} | {target}{verdict} "
                f"| {NR_OFDMA[channel][bits]} | {beyond.frame_errors} of {beyond.frames} |",
                flush=True,
            )


def fairness(errors: int) -> None:
    """The worst user's block error rate over the mean, at the targets."""
    for bits in MODES:
        for channel, snr_db in zip(SLOPE, TARGETS[bits], strict=True):
            rates = user_bler(scma.mode(bits), snr_db, 15 * errors, channel=channel)
            each = " ".join(f"{rate:.2%}" for rate in rates)
            worst = rates.max() / rates.mean() if rates.any() else 1
            print(f"mode {bits:g}, {channel}: {each}; worst {worst:.1f}×", flush=True)


def ofdma(errors: int) -> None:
    for channel, table in NR_OFDMA.items():
        gap = 1.5 if channel == "awgn" else 3
        print(
            channel,
            {
                b: round(threshold(ofdma_link(b, channel), channel, errors, gap=gap), 2)
                for b in table
            },
        )


def layers(errors: int) -> None:
    for size in LAYER_BYTES:
        snr = threshold(scma.ldpc_link(nr_qam(2), 2112, 8 * size), "awgn", errors // 8, 3e-3)
        print(f"{{ {size}, {snr:.2f} }},", flush=True)


def air(errors: int) -> None:
    """Over the whole OFDM link in noise alone, with nothing known."""
    for bits in MODES:
        snr = threshold(scma.mode(bits), "awgn", errors, ofdm=True)
        print(f"mode {bits:g}: {snr:.2f} dB, target {TARGETS[bits][0] + 0.7:.1f}", flush=True)


def plans(errors: int) -> None:
    """Each user's block error rate under the plan for the users' SNRs."""
    rng = np.random.default_rng(0)
    cases = [
        [3.8] * 2 + [15.8] * 4,
        *(rng.uniform(-2, 24, n).round(1).tolist() for n in (2, 3, 5, 6, 6, 6, 8)),
    ]
    for snr_db in cases:
        link = scma.plan(snr_db)
        rates = [user_bler(link, snr, 3 * errors, user) for user, snr in enumerate(snr_db)]
        print(snr_db, link, " ".join(f"{rate:.1%}" for rate in rates), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (modes, fairness, ofdma, layers, air, plans)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--errors", type=int, default=400, help="wrong blocks a point")
    args = parser.parse_args()
    parts[args.part](args.errors)
