# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives each recording named on standard input, and prints its statistics as JSON.

It uses only what every release has, so that another checkout can run it.
"""

import json
import sys
import time

from gnuradio import blocks, gr, scma


def replay(codebook: str, paths: list[str]) -> dict:
    """One path for each antenna."""
    top, rx = gr.top_block(), scma.downlink_rx(scma.load_codebook(codebook))
    for antenna, path in enumerate(paths):
        source = blocks.file_source(gr.sizeof_gr_complex, path)
        source.set_min_output_buffer(0, 1 << 16)
        top.connect(source, (rx, antenna))
    start = time.process_time()
    top.run()
    return {**rx.statistics(), "cpu_seconds": time.process_time() - start}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(replay(*json.loads(line))), flush=True)
