# SPDX-License-Identifier: GPL-3.0-or-later
"""The loopback's channel, from GNU Radio's own blocks."""

import math

from gnuradio import analog, blocks, gr

from ..scma_python import codebook, superimposer


class Channel(gr.hier_block2):
    """In: each user's codewords. Out: y and, unless `gains` is "none", the gains h.

    gains: "none", "downlink" or "uplink", drawn anew for each codeword and resource.
    k_factor: the power of the fixed path over that of the scattered ones.
    """

    def __init__(
        self, cb: codebook, noise_var: float, gains: str, k_factor: float, seeds: tuple[int, int]
    ) -> None:
        width, item = cb.resources, gr.sizeof_gr_complex
        gain_width = {"none": 0, "downlink": width, "uplink": cb.users * width}[gains]
        outputs = [width * item, gain_width * item][: 2 if gain_width else 1]
        gr.hier_block2.__init__(
            self,
            "scma_channel",
            gr.io_signature(cb.users, cb.users, width * item),
            gr.io_signature.makev(len(outputs), len(outputs), outputs),
        )
        users = [(self, user) for user in range(cb.users)]
        if gain_width:
            scattered = self._gaussian(1 / (k_factor + 1), gain_width, seeds[0])
            h = blocks.add_const_vcc([math.sqrt(k_factor / (k_factor + 1))] * gain_width)
            self.connect(scattered, h, (self, 1))
        if gains == "uplink":
            split = blocks.vector_to_streams(width * item, cb.users)
            self.connect(h, split)
            users = [
                self._combine(blocks.multiply_cc(width), signal, (split, user))
                for user, signal in enumerate(users)
            ]
        y = self._combine(superimposer(cb), *users)
        if gains == "downlink":
            y = self._combine(blocks.multiply_cc(width), y, h)
        noise = self._gaussian(noise_var, width, seeds[1])
        self.connect(self._combine(blocks.add_cc(width), y, noise), (self, 0))

    def _gaussian(self, variance: float, width: int, seed: int) -> gr.basic_block:
        # The fast noise source repeats a small pool, whose tails would bend a low BER.
        source = analog.noise_source_c(analog.GR_GAUSSIAN, math.sqrt(variance), seed)
        vectors = blocks.stream_to_vector(gr.sizeof_gr_complex, width)
        self.connect(source, vectors)
        return vectors

    def _combine(self, block: gr.basic_block, *inputs: object) -> gr.basic_block:
        for port, source in enumerate(inputs):
            self.connect(source, (block, port))
        return block
