# SPDX-License-Identifier: GPL-3.0-or-later
"""Six users share four resources, in a flowgraph written by hand."""

from gnuradio import gr, scma

link = scma.load_codebook("udcg-4x6-m4")  # or a coded link, such as scma.mode(1.5)

source = scma.bit_source(link, bits=100_000)
transmitter = scma.transmitter(link)
channel = scma.channel(link, ebn0=12)
receiver = scma.receiver(link)
counter = scma.ber_counter(link)

flowgraph = gr.top_block()
flowgraph.connect(source, transmitter, channel)
for port in range(3):  # samples, gains and noise variance
    flowgraph.connect((channel, port), (receiver, port))
flowgraph.connect(source, (counter, 0))
flowgraph.connect(receiver, (counter, 1))
flowgraph.run()

print(counter.link_name())
for user, ber in enumerate(counter.counts().ber):
    print(f"user {user}: BER {ber:.1e}")
