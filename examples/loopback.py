# SPDX-License-Identifier: GPL-3.0-or-later
"""Six users share four resources, in a flowgraph written by hand."""

import numpy as np
from gnuradio import analog, blocks, gr, scma

cb = scma.udcg(size=4, r=1)
noise_var = scma.noise_variance(cb, ebn0=12)
sent = np.random.default_rng(0).integers(0, 2, (cb.users, 100_000))

flowgraph = gr.top_block()
superimposer = scma.superimposer(cb)
channel = blocks.add_cc(cb.resources)
detector = scma.mpa_detector(cb, noise_var)
flowgraph.connect(superimposer, channel, detector)
flowgraph.connect(
    analog.noise_source_c(analog.GR_GAUSSIAN, noise_var**0.5, seed=1),
    blocks.stream_to_vector(gr.sizeof_gr_complex, cb.resources),
    (channel, 1),
)

sinks = [blocks.vector_sink_b() for _ in range(cb.users)]
for user in range(cb.users):
    source = blocks.vector_source_b(sent[user].tolist())
    flowgraph.connect(source, scma.mapper(cb, user), (superimposer, user))
    flowgraph.connect((detector, user), sinks[user])
flowgraph.run()

for user, sink in enumerate(sinks):
    print(f"user {user}: BER {np.mean(sent[user] != sink.data()):.1e}")
