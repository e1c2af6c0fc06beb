# SPDX-License-Identifier: GPL-3.0-or-later
"""The downlink and the polar blocks through restarts, locks and odd buffer sizes."""

import numpy as np
import pytest
from gnuradio import blocks, gr, scma
from packet_rig import CB, PacketRig
from waiting import wait_until


def restart(top, rng):
    top.stop()
    top.wait()
    top.start(int(rng.integers(64, 9000)))


def relock(top, _):
    top.lock()
    top.unlock()


each_way = pytest.mark.parametrize("interrupt", [restart, relock])


@each_way
@pytest.mark.parametrize("continuous", [False, True])
def test_the_downlink_goes_on_after_a_hundred_interruptions(interrupt, continuous):
    rng = np.random.default_rng(1)
    rig = PacketRig(longest=60, continuous=continuous)
    rig.start()
    for turn in range(100):
        rig.send_round()
        interrupt(rig, rng)
        if turn % 10 == 9:
            # A frame in GNU Radio's buffers may be lost, but not one that starts later.
            rig.send_round()
            rig.await_latest()
    rig.stop()
    rig.wait()
    rig.assert_all_accounted_for()


@each_way
def test_the_polar_link_goes_on_after_a_hundred_interruptions(interrupt):
    rng = np.random.default_rng(1)
    code = {"n": 64, "k": 16}
    top, total = gr.top_block(), scma.superimposer(CB)
    decoder = scma.polar_decoder(CB, 0.01, users=[0], **code)
    for user in range(CB.users):
        source = blocks.vector_source_b(rng.integers(2, size=160).tolist(), True)
        encoder = scma.polar_encoder(CB, user, **code)
        top.connect(source, encoder, scma.mapper(CB, user), (total, user))
    top.connect(total, decoder, blocks.null_sink(1))
    top.start()
    for _ in range(100):
        interrupt(top, rng)
    frames, failures = decoder.frames(), decoder.failures()
    wait_until(lambda: decoder.frames() > frames + 200)
    top.stop()
    top.wait()
    assert decoder.failures() == failures
