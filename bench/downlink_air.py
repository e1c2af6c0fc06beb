# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the downlink in hard conditions, and prints Markdown tables.

With --against, another checkout receives the same samples, in turn with this one.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from downlink_link import ALL, over, random_packets, transmit
from gnuradio import scma
from gnuradio.scma.simulate.sample_channel import SampleChannel
from gnuradio.scma.simulate.threshold import crossing
from scipy.signal import welch

CLEAN = SampleChannel(frequency_offset=0.002)
STEADY = replace(ALL, doppler=0)
Table = Iterator[list[str]]


@dataclass(frozen=True)
class Link:
    """Every user sends one packet in each frame."""

    rate: str | None = "1/2"
    size: int = 4
    frames: int = 60
    packet_size: int = 1000
    shaped: bool = False

    @property
    def codebook(self) -> str:
        return f"udcg-4x6-m{self.size}"


@cache
def sent(link: Link) -> np.ndarray:
    packets = random_packets(range(6), link.frames, link.packet_size)
    code = {"rate": link.rate} if link.rate else {"code": "none"}
    cb = scma.load_codebook(link.codebook)  # in frames that an earlier checkout receives too
    return transmit(cb, packets, shaped=link.shaped, frame_version=1, **code)


class Receiver:
    """downlink_replay.py in a process of its own."""

    def __init__(self, name: str, python: list[str], stack: ExitStack) -> None:
        self.name = name
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        command = [*python, str(Path(__file__).with_name("downlink_replay.py"))]
        self._process = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )

    def __call__(self, link: Link, *antennas: np.ndarray) -> dict:
        paths = [str(self._folder / f"{number}.cf32") for number in range(len(antennas))]
        for path, samples in zip(paths, antennas, strict=True):
            samples.tofile(path)
        assert self._process.stdin and self._process.stdout
        print(json.dumps([link.codebook, paths]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def share(self, link: Link, hear: "Antennas", snr_db: float) -> float:
        """Of the packets that arrive."""
        return sum(self(link, *hear(sent(link), snr_db))["packets"]) / (6 * link.frames)

    def snr_needed(self, link: Link, hear: "Antennas", guess: float, step: float = 0.5) -> float:
        """For 90% of the packets, which far fewer frames resolve than 99%."""

        def odds_of_loss(snr_db: float) -> float:
            share = np.clip(self.share(link, hear, snr_db), 0.002, 0.998)
            return (1 - share) / share

        wanted, odds = 1 / 9, {guess: odds_of_loss(guess)}
        step = step if odds[guess] > wanted else -step
        for steps in range(1, 9):
            odds[guess + steps * step] = odds_of_loss(guess + steps * step)
            levels = sorted(odds)
            found = crossing(levels, [odds[level] for level in levels], wanted)
            if not np.isnan(found):
                return found
        return np.inf


Antennas = Callable[[np.ndarray, float], list[np.ndarray]]


def antennas(*channels: SampleChannel) -> Antennas:
    return lambda samples, snr_db: [
        over(channel, samples, snr_db, 0, number) for number, channel in enumerate(channels)
    ]


def clean_but(**changes: object) -> Antennas:
    return antennas(replace(CLEAN, **changes))  # type: ignore[arg-type]


def packets(receivers: list[Receiver]) -> Table:
    yield ["Condition", "SNR", *(each.name for each in receivers)]
    link = Link(frames=200)
    for name, snr_db, hear in [
        ("A tone at -5 dB", 8, clean_but(tones=((0.1234, -5),))),
        ("Bursts at +10 dB, 300 samples in 10,000", 8, clean_but(burst_db=10)),
        ("Bursts at +30 dB", 8, clean_but(burst_db=30)),
        ("Rayleigh, Doppler 1e-4", 25, clean_but(doppler=1e-4)),
        ("Rayleigh, Doppler 2e-4", 25, clean_but(doppler=2e-4)),
        ("Rayleigh, Doppler 3e-4", 25, clean_but(doppler=3e-4)),
        ("TDL-C of 2 samples, 2e-4", 25, clean_but(doppler=2e-4, profile="tdl-c", delay_spread=2)),
        ("TDL-A of 2 samples, 2e-5", 12, clean_but(doppler=2e-5, profile="tdl-a", delay_spread=2)),
        ("+12%, +100 ppm", 5, clean_but(frequency_offset=0.12, clock_offset_ppm=100)),
        ("-12%, -100 ppm", 5, clean_but(frequency_offset=-0.12, clock_offset_ppm=-100)),
        ("Inverted", 5, clean_but(inverted=True)),
    ]:
        yield [name, str(snr_db), *(f"{each.share(link, hear, snr_db):.1%}" for each in receivers)]


def costs(receivers: list[Receiver]) -> Table:
    """In dB, against the first row of each mode."""
    yield ["Mode", "Condition", *(each.name for each in receivers)]
    three = ((0.1234, 10), (-0.2871, 10), (0.0312, 10))
    tones = {
        "three tones at +10 dB": {"tones": three},
        "the same near 0, at 0.41 and at 0.5": {"tones": ((3e-4, 10), (0.41, 10), (0.5, 10))},
        "the same within one carrier": {"tones": ((0.2, 10), (0.2007, 10), (0.205, 10))},
        "three at -10, -18 and -24 dB": {"tones": ((0.1234, -10), (-0.2871, -18), (0.0312, -24))},
    }
    images = {
        "receiver's image at -25 dB": {"image_db": -25},
        "sender's": {"tx_image_db": -25},
        "both": {"image_db": -25, "tx_image_db": -25},
        "receiver's, no offset": {"image_db": -25, "frequency_offset": 0},
    }
    offsets = {"+12%, +100 ppm": {"frequency_offset": 0.12, "clock_offset_ppm": 100}}
    modes: list[tuple[str, Link, float, dict]] = [
        ("Polar 1/2, M = 4", Link(), 3.3, {**tones, **offsets, "inverted": {"inverted": True}}),
        ("Polar 3/4, M = 8", Link("3/4", 8, 40), 14.3, tones),
        ("Uncoded, M = 16", Link(None, 16, 100), 29.5, images),
    ]
    for mode, link, guess, conditions in modes:
        clean = [each.snr_needed(link, clean_but(), guess) for each in receivers]
        yield [mode, "clean, the SNR needed", *(f"{snr_db:.2f}" for snr_db in clean)]
        for name, changes in conditions.items():
            yield ["", name] + [
                f"{each.snr_needed(link, clean_but(**changes), snr_db) - snr_db:+.2f}"
                for each, snr_db in zip(receivers, clean, strict=True)
            ]


def ordinary(receivers: list[Receiver]) -> Table:
    """The SNR needed where no defence should act."""
    yield ["Mode", "Channel", *(each.name for each in receivers)]
    for mode, link, guesses in [
        ("Polar 1/3, M = 4", Link("1/3"), (0.5, 1.5)),
        ("Polar 1/2, M = 4", Link(), (3.3, 4.5)),
        ("Polar 3/4, M = 8", Link("3/4", 8, 40), (14.3, 15.3)),
        ("Uncoded, M = 16", Link(None, 16, 100), (29.5, 32)),
    ]:
        for name, channel, guess in ("clean", CLEAN, guesses[0]), ("steady", STEADY, guesses[1]):
            needed = (each.snr_needed(link, antennas(channel), guess) for each in receivers)
            yield [mode, name, *(f"{snr_db:.2f}" for snr_db in needed)]


def headers(receivers: list[Receiver]) -> Table:
    snrs_db, frames = (-1.3, -3, -4, -5), 3000
    yield ["Channel", "Receiver", *(f"{snr_db:g} dB" for snr_db in snrs_db)]
    link = Link(None)
    cb = scma.load_codebook(link.codebook)
    different = [transmit(cb, random_packets([j], 1, 8 + j, j), code="none") for j in range(5)]
    samples = np.tile(np.concatenate(different), frames // len(different))
    for name, channel in ("clean", CLEAN), ("steady", STEADY):
        for each in receivers:
            heard = (each(link, over(channel, samples, snr_db)) for snr_db in snrs_db)
            yield [name, each.name, *(f"{counts['frames'] / frames:.2%}" for counts in heard)]


def diversity(receivers: list[Receiver]) -> Table:
    """The gain in dB over the first antenna alone."""
    yield ["Antennas", "Polar 1/3", "Polar 1/2"]
    needed = receivers[0].snr_needed
    links = Link("1/3"), Link()
    alone = [
        needed(link, clean_but(), guess) for link, guess in zip(links, (0.5, 3.3), strict=True)
    ]

    def beside(other: Callable[[np.ndarray, float], np.ndarray]) -> Antennas:
        return lambda samples, snr_db: [over(CLEAN, samples, snr_db), other(samples, snr_db)]

    second = partial(over, CLEAN, antenna=1)
    for name, hear, guess in [
        ("Two equal", antennas(CLEAN, CLEAN), 3),
        ("Four equal", antennas(*[CLEAN] * 4), 6),
        ("The second gives zeros", beside(lambda x, _: second(0 * x, None)), 0),
        ("The second gives only noise", beside(lambda x, snr_db: second(0 * x, snr_db)), 0),
        ("The second has 20 dB more noise", beside(lambda x, snr_db: second(x, snr_db - 20)), 0),
    ]:
        gains = (
            one - needed(link, hear, one - guess) for link, one in zip(links, alone, strict=True)
        )
        yield [name, *(f"{gain:+.2f}" for gain in gains)]
    fading = replace(CLEAN, doppler=2e-5)
    row = ["Two in independent Rayleigh fading, 2e-5"]
    for link, guess in zip(links, (13, 17), strict=True):
        link = replace(link, frames=120)
        one = needed(link, antennas(fading), guess, 2)
        row.append(f"{one - needed(link, antennas(fading, fading), one - 9, 2):+.1f}")
    yield row


def speed(receivers: list[Receiver]) -> Table:
    """MS/CPU-s of a file source and the block: the median of nine turns."""
    yield ["Input", *(each.name for each in receivers)]
    short = Link(None, frames=1, packet_size=20)
    for name, link, samples, snr_db in [
        ("Polar 1/2, 8 dB", Link(), sent(Link(frames=100)), 8),
        ("Uncoded, 22 dB", Link(), sent(Link(None, frames=200)), 22),
        ("Uncoded, 20 bytes a frame", short, np.tile(sent(short), 1500), 22),
        ("Noise", short, np.zeros(10**7, np.complex64), 0),
    ]:
        heard = over(CLEAN, samples, snr_db)
        turns = [[each(link, heard)["cpu_seconds"] for each in receivers] for _ in range(9)]
        medians = map(statistics.median, zip(*turns, strict=True))
        yield [name, *(f"{len(heard) / seconds / 1e6:.1f}" for seconds in medians)]


def spectrum_db(samples: np.ndarray, frequency: float) -> float:
    """The highest density from that frequency outwards, over the mean in the band."""
    frequencies, density = welch(samples, nperseg=512, detrend=False, return_onesided=False)
    outside, inside = abs(frequencies) >= frequency, abs(frequencies) < 0.36
    return 10 * np.log10(density[outside].max() / density[inside].mean())


def shaping(receivers: list[Receiver]) -> Table:
    """The SNR that the receiver sees without noise, by the delay of an echo of -3 dB."""
    delays = (0, 10, 16, 20, 22, 24)
    yield ["Shaped", "From 0.44", "From 0.47", *(f"Echo at {delay}" for delay in delays)]
    for shaped in False, True:
        link = Link(None, frames=20, shaped=shaped)
        row = [str(shaped), *(f"{spectrum_db(sent(link), at):.1f}" for at in (0.44, 0.47))]
        for delay in delays:
            taps = np.eye(delay + 1)[0] + 0.7j * np.eye(delay + 1)[-1]
            heard = over(replace(CLEAN, taps=tuple(taps)), sent(link), None)
            row.append(f"{receivers[0](link, heard)['snr_db']:.0f}")
        yield row


TABLES = {
    table.__name__: table
    for table in (packets, costs, ordinary, headers, diversity, speed, shaping)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    args = parser.parse_args()
    with ExitStack() as stack:
        receivers = [Receiver("This", [sys.executable], stack)]
        if args.against:
            receivers.append(
                Receiver("Other", [str(args.against / "scripts/env"), "python3"], stack)
            )
        for name in args.tables:
            for number, row in enumerate(TABLES[name](receivers)):
                print("|", " | ".join(row), "|", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")
            print()


if __name__ == "__main__":
    main()
