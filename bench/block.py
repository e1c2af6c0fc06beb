# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector block in a flowgraph, against the array function on the same samples."""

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
    cb: scma.codebook, y: NDArray[np.complex64], noise_var: float, passes: int, output: str
) -> float:
    """Counts the CPU time of the source, the sink and the scheduler too."""
    top = gr.top_block()
    detector = scma.mpa_detector(cb, noise_var, output=output)
    sink = blocks.null_sink(detector.output_signature().sizeof_stream_item(0))
    source = blocks.vector_source_c(y.ravel().tolist(), True, cb.resources)
    # The source only replays the samples, so it gets as large a buffer as our blocks have.
    source.set_min_output_buffer(0, 1 << 15)
    top.connect(source, blocks.head(y[0].nbytes, passes * len(y)), detector)
    for user in range(cb.users):
        top.connect((detector, user), (sink, user))
    return rate(top.run, passes * len(y) * cb.users * cb.bits)


def run(context: Context) -> list[Row]:
    rows = []
    for name, ebn0_db, passes in CASES:
        cb = scma.load_codebook(name)
        noise_var = scma.noise_variance(cb, ebn0_db)
        case = (cb, received(cb, noise_var), noise_var, passes)
        rates = context.in_turn(
            {
                "array": partial(array_rate, *case),
                "bits": partial(block_rate, *case, "bits"),
                "llr": partial(block_rate, *case, "llr"),
            }
        )
        for output in ("bits", "llr"):
            label = f"`mpa_detector` block, {name}, AWGN {ebn0_db} dB, output {output}"
            ratio = rates[output] / rates["array"]
            rows.append(Row(label, rates[output], "Mbit/s", ratio, "`scma.detect`", 0.8))
    return rows
