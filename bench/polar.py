# SPDX-License-Identifier: GPL-3.0-or-later
"""The polar receivers, against AFF3CT's uncoded demodulator and gr-fec's polar SC decoder."""

from collections.abc import Callable

import numpy as np
from gnuradio import blocks, fec, gr, scma
from timing import Context, Row, rate

EBN0_DB = 4
N, K = 256, 128


def link_measure(
    name: str, ebn0_db: float, frames: int, calls: int = 1, receiver: str = "best"
) -> Callable[[], float]:
    """Payload Mbit/s of all users through `polar_link.decode`, in AWGN."""
    link = scma.polar_link(scma.load_codebook(name), N, K, receiver=receiver)
    random = np.random.default_rng(0)
    bits = random.integers(0, 2, (frames, link.cb.users, K), np.uint8)
    y = link.encode(bits)
    noise_var = scma.noise_variance(link.cb, ebn0_db, link.rate)
    y += random.normal(0, (noise_var / 2) ** 0.5, (*y.shape, 2)) @ [1, 1j]
    pieces = np.split(y, calls)
    return lambda: rate(lambda: [link.decode(piece, noise_var) for piece in pieces], bits.size)


def gr_fec_measure(count: int = 4000) -> Callable[[], float]:
    """Payload Mbit/s of gr-fec's SC decoder on ready LLRs of a code of the same size."""
    weights = (np.arange(N)[:, None] >> np.arange(8) & 1) @ 2 ** (np.arange(8) / 4)
    frozen = sorted(np.argsort(weights)[: N - K].tolist())
    mean = 4 * K / N * 10 ** (EBN0_DB / 10)  # of the LLRs of a word of zeros
    llrs = np.random.default_rng(0).normal(-mean, (2 * mean) ** 0.5, 100 * N).tolist()

    def measure() -> float:
        top = gr.top_block()
        decoder = fec.polar_decoder_sc.make(N, K, frozen, [0] * len(frozen))
        top.connect(
            blocks.vector_source_f(llrs, True),
            blocks.head(gr.sizeof_float, count * N),
            fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char),
            blocks.null_sink(gr.sizeof_char),
        )
        return rate(top.run, count * K)

    return measure


def run(context: Context) -> list[Row]:
    cs1 = ("ocb-4x6-m4", EBN0_DB, 3000)
    at_cs1 = f"CS1, AWGN {EBN0_DB} dB"
    headline = f"Polar `best`, {at_cs1}"
    ours = {
        headline: link_measure(*cs1),
        f"Polar `best`, {at_cs1}, one frame a call": link_measure(*cs1, calls=cs1[2]),
        f"Polar `jidd`, {at_cs1}": link_measure(*cs1, receiver="jidd"),
        f"Polar `separate`, {at_cs1}": link_measure(*cs1, receiver="separate"),
        "Polar `best`, udcg-4x6-m8, AWGN 11 dB": link_measure("udcg-4x6-m8", 11, 1000),
        "Polar `best`, udcg-4x6-m16, AWGN 16 dB": link_measure("udcg-4x6-m16", 16, 200),
    }
    peers = {"gr-fec's SC decoder": (gr_fec_measure(), 4)}
    if context.aff3ct:
        peers["AFF3CT"] = (context.aff3ct.demodulate_mbps, 6)
    rates = context.in_turn(ours | {peer: measure for peer, (measure, _) in peers.items()})
    best = rates[headline]
    return [
        Row(headline, best, "Mbit/s", best / rates[peer], peer, target)
        for peer, (_, target) in peers.items()
    ] + [Row(case, rates[case], "Mbit/s") for case in ours if case != headline]
