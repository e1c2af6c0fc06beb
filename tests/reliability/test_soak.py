# SPDX-License-Identifier: GPL-3.0-or-later
"""A long run through transmitter, impairments and receiver."""

import numpy as np
import pytest
from gnuradio import channels, gr
from packet_rig import PacketRig, resident_mib


class PoorFrontEnd(gr.basic_block):
    """DC, 12 bits, and now and then an overflow or a sample that is no number."""

    def __init__(self):
        super().__init__("poor_front_end", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.rng = np.random.default_rng(2)
        self.until_fault = 100_000
        self.faulty = True

    def general_work(self, inputs, outputs):
        count = min(len(inputs[0]), len(outputs[0]))
        parts = outputs[0][:count].view(np.float32)
        parts[:] = np.rint(inputs[0][:count].view(np.float32) * 2048 + 36) / 2048
        self.consume_each(count)
        self.until_fault -= count
        if self.until_fault > 0 or not self.faulty:
            return count
        self.until_fault = self.rng.integers(500_000)
        parts[self.rng.integers(len(parts))] = np.nan
        return int(self.rng.integers(count))


@pytest.mark.parametrize("samples", [4 * 10**6, pytest.param(10**9, marks=pytest.mark.slow)])
def test_flat_memory_no_wrong_packet_and_every_lost_one_counted(samples):
    # 20 dB of SNR, at which this channel spoils some uncoded packets.
    channel = channels.channel_model(0.025, 0.03, 1 + 40e-6, [0.2j, 0, 0, 0.95, 0, -0.25], 3)
    front_end = PoorFrontEnd()
    rig = PacketRig(channel, front_end, code="none")
    rig.start()
    memory = []
    for tenth in range(1, 11):
        while rig.tx.statistics()["samples"] < samples * tenth / 10:
            rig.tx.set_code("polar" if rig.sent % 200 < 10 else "none")
            for _ in range(10):
                rig.send_round()
        memory.append(resident_mib())

    # A loss shows as a gap, so a packet that arrives must follow the last one lost.
    front_end.faulty = False
    channel.set_noise_voltage(0.001)
    for _ in range(40):
        rig.send_round()
    rig.tx.finish()
    rig.wait()

    counts = rig.rx.statistics()
    print(f"sent {6 * rig.sent}, lost {sum(counts['lost'])}, MiB {np.round(memory, 1)}")
    rig.assert_all_accounted_for()
    assert 0 < sum(counts["lost"]) < sum(counts["packets"])
    assert memory[-1] < memory[2] + 8
