# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the figures of docs/air-interface.md, and prints them as Markdown tables."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from downlink_link import ALL, CHANNELS, over, random_packets, receive, taps_at, transmit
from downlink_loss import Trial, snr_for
from gnuradio import analog, blocks, gr, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel

CODEBOOKS = {size: f"udcg-4x6-m{size}" for size in (4, 8, 16)}
RATES = ("1/3", "1/2", "3/4")
Table = Iterator[list[str]]


def loss(trial: Trial, first_guess: float) -> str:
    """At BER 1e-3 without a code, and at a packet error rate of 1% with one."""
    target, slope = (1e-2, 4) if trial.rate else (1e-3, 0.6)
    known = snr_for(trial.known, target, first_guess, slope)
    return f"{snr_for(trial.estimated, target, known, slope) - known:.2f} at {known:.1f}"


def uncoded_loss() -> Table:
    yield ["Channel", *(f"M = {size}" for size in CODEBOOKS)]
    for name, channel in CHANNELS.items():
        yield [name] + [
            loss(Trial(scma.load_codebook(cb), channel, 48), guess + 5 * bool(channel.doppler))
            for cb, guess in zip(CODEBOOKS.values(), (14, 20, 25), strict=True)
        ]


def polar_loss() -> Table:
    yield ["Channel", *(f"Rate {rate}" for rate in RATES)]
    cb = scma.load_codebook(CODEBOOKS[4])
    for name, guesses in ("noise alone", (0.8, 3.6, 7.6)), ("all", (9, 12, 16)):
        yield [name] + [
            loss(Trial(cb, CHANNELS[name], 250, rate), guess)
            for rate, guess in zip(RATES, guesses, strict=True)
        ]


def snr_needed() -> Table:
    yield ["Codebook", *(f"Rate {rate}" for rate in RATES), "Uncoded"]
    channel = replace(ALL, taps=taps_at({0: 1}), doppler=0)
    guesses = {4: (1, 4, 8, 19), 8: (6, 11.5, 15, 26), 16: (15, 17, 21, 31)}
    for size, name in CODEBOOKS.items():
        row = [f"`{name}`"]
        for rate, guess in zip((*RATES, None), guesses[size], strict=True):
            trial = Trial(scma.load_codebook(name), channel, 80, rate)
            row.append(f"{snr_for(trial.packet_error_rate, 1e-2, guess, 4 if rate else 1):.1f}")
        yield row


def header_share(channel: SampleChannel, snrs_db: list[float], frames: int) -> list[float]:
    """The share of short frames, back to back, whose whole header is read."""
    cb = scma.load_codebook(CODEBOOKS[4])
    different = [transmit(cb, random_packets([j], 1, 8 + j, j), code="none") for j in range(5)]
    sent = np.tile(np.concatenate(different), frames // len(different))
    heard = [receive(cb, over(channel, sent, snr_db)) for snr_db in snrs_db]
    return [reception.statistics["frames"] / frames for reception in heard]


def headers() -> Table:
    snrs_db = [3.0, -1.3, -3.0, -4.0]
    yield ["Channel", *(f"{snr_db:g} dB" for snr_db in snrs_db)]
    cases = {"noise alone": SampleChannel(), "all but Doppler": replace(ALL, doppler=0), "all": ALL}
    for name, channel in cases.items():
        yield [name, *(f"{share:.2%}" for share in header_share(channel, snrs_db, 3000))]


def idle_statistics(kind: str, samples: int) -> dict:
    """What the receiver makes of a stream with no frame in it."""
    if kind == "noise":
        source = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 0.1, 1, 1 << 16)
    elif kind == "silence":
        source = blocks.null_source(gr.sizeof_gr_complex)
    else:
        # DC, a tone on a carrier, one between two, and one that beats with that slowly.
        time = np.arange(1 << 17)
        tones = sum(np.exp(2j * np.pi * k * time / len(time)) for k in (0, 8192, -21000, -21400))
        source = blocks.vector_source_c(0.1 * tones, True)
    top, rx = gr.top_block(), scma.downlink_rx(scma.load_codebook(CODEBOOKS[4]))
    top.connect(source, blocks.head(gr.sizeof_gr_complex, samples), rx)
    top.run()
    return rx.statistics()


def false_alarms() -> Table:
    yield ["Input", "Samples", "Packets", "Frames", "Header errors"]
    for kind in "noise", "silence", "tones":
        counts = idle_statistics(kind, 10**9)
        row = counts["samples"], sum(counts["packets"]), counts["frames"], counts["header_errors"]
        yield [kind, *(f"{count:,}" for count in row)]


TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (uncoded_loss, polar_loss, snr_needed, headers, false_alarms)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    for number, row in enumerate(TABLES[parser.parse_args().table]()):
        print("|", " | ".join(row), "|", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
