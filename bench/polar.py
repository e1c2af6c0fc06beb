# SPDX-License-Identifier: GPL-3.0-or-later
"""The polar receivers, against AFF3CT's uncoded demodulator and gr-fec's polar SC decoder."""

from collections.abc import Callable

import numpy as np
from gnuradio import blocks, fec, gr, scma
from signals import coded_frames
from timing import Context, Row, rate

EBN0_DB = 4
GR_FEC = "gr-fec's SC decoder"


def link_measure(
    name: str, ebn0_db: float, frames: int, calls: int = 1, receiver: str = "best", n: int = 256
) -> Callable[[], float]:
    """Payload Mbit/s of all users through `polar_link.decode`, at rate 1/2 in AWGN."""
    link = scma.polar_link(scma.load_codebook(name), n, n // 2, receiver=receiver)
    noise_var = scma.noise_variance(link.cb, ebn0_db, link.rate)
    bits, y = coded_frames(link, frames, noise_var)
    pieces = np.split(y, calls)
    return lambda: rate(lambda: [link.decode(piece, noise_var) for piece in pieces], bits.size)


def gr_fec_measure(n: int) -> Callable[[], float]:
    """Payload Mbit/s of gr-fec's SC decoder at rate 1/2, on LLRs that are ready made."""
    k, coded_bits = n // 2, 1 << 20
    places = np.arange(n.bit_length())
    weights = (np.arange(n)[:, None] >> places & 1) @ 2 ** (places / 4)
    frozen = sorted(np.argsort(weights)[: n - k].tolist())
    mean = 2 * 10 ** (EBN0_DB / 10)  # of the LLRs of a word of zeros
    llrs = np.random.default_rng(0).normal(-mean, (2 * mean) ** 0.5, 100 * n).tolist()

    def measure() -> float:
        top = gr.top_block()
        decoder = fec.polar_decoder_sc.make(n, k, frozen, [0] * len(frozen))
        top.connect(
            blocks.vector_source_f(llrs, True),
            blocks.head(gr.sizeof_float, coded_bits),
            fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char),
            blocks.null_sink(gr.sizeof_char),
        )
        return rate(top.run, coded_bits / 2)

    return measure


def run(context: Context) -> list[Row]:
    cs1 = ("ocb-4x6-m4", EBN0_DB, 3000)
    at_cs1 = f"CS1, AWGN {EBN0_DB} dB"
    usual, long = f"Polar `best`, {at_cs1}", f"Polar `best`, {at_cs1}, n = 1024"
    others = {
        f"Polar `best`, {at_cs1}, one frame a call": link_measure(*cs1, calls=cs1[2]),
        f"Polar `jidd`, {at_cs1}": link_measure(*cs1, receiver="jidd"),
        f"Polar `separate`, {at_cs1}": link_measure(*cs1, receiver="separate"),
        "Polar `best`, udcg-4x6-m8, AWGN 11 dB": link_measure("udcg-4x6-m8", 11, 1000),
        "Polar `best`, udcg-4x6-m16, AWGN 16 dB": link_measure("udcg-4x6-m16", 16, 200),
    }
    compared = {
        usual: link_measure(*cs1),
        "gr-fec": gr_fec_measure(256),
        long: link_measure("ocb-4x6-m4", EBN0_DB, 750, n=1024),
        "gr-fec, long": gr_fec_measure(1024),
    }
    if context.aff3ct:
        compared["AFF3CT"] = context.aff3ct.demodulate_mbps
    rates = context.in_turn(compared | others)
    rows = [
        Row(case, rates[case], "Mbit/s", rates[case] / rates[peer], against, target)
        for case, peer, against, target in [
            (usual, "AFF3CT", "AFF3CT", 6),
            (usual, "gr-fec", GR_FEC, 4),
            (long, "gr-fec, long", GR_FEC, 4),
        ]
        if peer in rates
    ]
    return rows + [Row(case, rates[case], "Mbit/s") for case in others]
