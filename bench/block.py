# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector block in a flowgraph, against the array function on the same samples."""

import tempfile
from functools import partial

import numpy as np
from gnuradio import blocks, gr, scma
from numpy.typing import NDArray
from timing import Context, Row, rate

CASES = [("ocb-4x6-m4", 10, 24), ("udcg-4x6-m8", 17, 8)]  # codebook, Eb/N0, passes
CODEWORDS = 1 << 17


def received(cb: scma.codebook, noise_var: float) -> NDArray[np.complex64]:
    random = np.random.default_rng(0)
    x = scma.encode(cb, random.integers(0, cb.size, (CODEWORDS, cb.users)))
    noise = random.normal(0, (noise_var / 2) ** 0.5, (*x.shape, 2)).view(complex)[..., 0]
    return (x + noise).astype(np.complex64)


def array_rate(cb: scma.codebook, y: NDArray[np.complex64], noise_var: float, passes: int) -> float:
    def work() -> None:
        for _ in range(passes):
            scma.detect(cb, y, noise_var)

    return rate(work, passes * len(y) * cb.users * cb.bits)


def block_rate(
    cb: scma.codebook, recording: str, count: int, noise_var: float, output: str
) -> float:
    """Counts the CPU time of the file source, the sink and the scheduler too."""
    top = gr.top_block()
    detector = scma.mpa_detector(cb, noise_var, output=output)
    sink = blocks.null_sink(detector.output_signature().sizeof_stream_item(0))
    top.connect(blocks.file_source(cb.resources * gr.sizeof_gr_complex, recording), detector)
    for user in range(cb.users):
        top.connect((detector, user), (sink, user))
    return rate(top.run, count * cb.users * cb.bits)


def compare(context: Context, name: str, ebn0_db: float, passes: int) -> list[Row]:
    cb = scma.load_codebook(name)
    noise_var = scma.noise_variance(cb, ebn0_db)
    y = received(cb, noise_var)
    with tempfile.NamedTemporaryFile() as recording:
        np.tile(y, (passes, 1)).tofile(recording.name)
        replay = partial(block_rate, cb, recording.name, passes * len(y), noise_var)
        rates = context.in_turn(
            {
                "array": partial(array_rate, cb, y, noise_var, passes),
                "bits": partial(replay, "bits"),
                "llr": partial(replay, "llr"),
            }
        )
    case = f"`mpa_detector` block, {name}, AWGN {ebn0_db} dB"
    return [
        Row(
            f"{case}, {output}",
            rates[output],
            "Mbit/s",
            rates[output] / rates["array"],
            "`scma.detect`",
            0.8,
        )
        for output in ("bits", "llr")
    ]


def run(context: Context) -> list[Row]:
    return [row for case in CASES for row in compare(context, *case)]
