# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs for the tests of the stream blocks."""

import threading

import numpy as np
import pmt
from gnuradio import blocks, gr, scma
from waiting import PATIENCE, wait_until


def random_bits(cb, codewords, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (cb.users, codewords * cb.bits))


def symbols_of(cb, bits):
    """(J, N log2 M) bits as (N, J) symbols."""
    return (bits.reshape(cb.users, -1, cb.bits) @ (1 << np.arange(cb.bits)[::-1])).T


def gaussian(shape, seed, variance=1.0):
    parts = np.random.default_rng(seed).normal(0, (variance / 2) ** 0.5, (2, *shape))
    return (parts[0] + 1j * parts[1]).astype(np.complex64)


def tag(offset, key, value=pmt.PMT_T):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def tags_of(sink):
    return sorted((found.offset, str(found.key)) for found in sink.tags())


def vector_source(rows, tags=()):
    rows = np.asarray(rows).reshape(len(rows), -1)
    kind = blocks.vector_source_c if np.iscomplexobj(rows) else blocks.vector_source_f
    return kind(rows.ravel().tolist(), False, rows.shape[1], tags)


def wait_for_end(top):
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    ended = not waiter.is_alive()
    top.stop()
    assert ended, "the flowgraph did not end"


def run(top, max_items=10_000_000):
    top.start(max_items)
    wait_for_end(top)


def run_detector(detector, *inputs, tags=(), max_items=10_000_000):
    """The sink of each output, after the arrays have passed."""
    top = gr.top_block()
    for port, rows in enumerate(inputs):
        top.connect(vector_source(rows, tags if port == 0 else ()), (detector, port))
    floats = detector.output_signature().sizeof_stream_item(0) == gr.sizeof_float
    sinks = [(blocks.vector_sink_f if floats else blocks.vector_sink_b)() for _ in detector.users()]
    for port, sink in enumerate(sinks):
        top.connect((detector, port), sink)
    run(top, max_items)
    return sinks


def scrambled(cb, seed):
    """As easy to detect as `cb`, but with other labels, so that a mix-up shows as errors."""
    rng = np.random.default_rng(seed)
    values = [rows[:, rng.permutation(cb.size)] for rows in cb.codewords]
    return scma.codebook(np.array(values) * np.exp(2j * np.pi * rng.random()))


class Link(gr.top_block):
    """A link with no noise and a BER meter. Without `codewords` it runs for ever.

    between: blocks for the way from the superimposer to the detector.
    """

    def __init__(self, cb, codewords=None, between=(), **detector_options):
        gr.top_block.__init__(self)
        self.mappers = [scma.mapper(cb, user) for user in range(cb.users)]
        self.superimposer = scma.superimposer(cb)
        self.detector = scma.mpa_detector(cb, 1e-3, **detector_options)
        self.meter = scma.ber_meter(cb.users)
        self.sources = [
            blocks.vector_source_b(bits.tolist(), codewords is None)
            for bits in random_bits(cb, codewords or 1009)
        ]
        self.connect(self.superimposer, *between, self.detector)
        for user, source in enumerate(self.sources):
            self.connect(source, self.mappers[user], (self.superimposer, user))
            self.connect(source, (self.meter, user))
            self.connect((self.detector, user), (self.meter, cb.users + user))

    def add_designer(self, *also):
        self.designer = scma.codebook_designer(self.detector.codebook())
        for block in (*self.mappers, *also):
            self.msg_connect(self.designer, "codebook", block, "codebook")
        return self.designer

    def pass_bits(self, count):
        goal = self.meter.bits() + count
        wait_until(lambda: self.meter.bits() >= goal)

    def flush(self):
        """Wait for more bits than the buffers hold."""
        self.pass_bits(200_000)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        wait_for_end(self)
