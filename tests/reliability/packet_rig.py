# SPDX-License-Identifier: GPL-3.0-or-later
"""A downlink whose receiver checks every packet against what was sent."""

import resource
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, scma
from waiting import wait_until

CB = scma.load_codebook("udcg-4x6-m4")
_POOL = np.random.default_rng(1).bytes(1 << 16)
_USER, _SEQUENCE = pmt.intern("user"), pmt.intern("sequence")


def payload(user, sequence, longest):
    start = (7919 * sequence + 9973 * user) % (len(_POOL) - longest)
    return _POOL[start : start + longest - (sequence * 31) % (longest // 2)]


def resident_mib():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


class Checker(gr.basic_block):
    def __init__(self, longest):
        super().__init__("checker", None, None)
        self.longest = longest
        self.good = [0] * CB.users
        self.latest = [-1] * CB.users
        self.wrong = 0
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.check)

    def check(self, pdu):
        user, sequence = (
            pmt.to_python(pmt.dict_ref(pmt.car(pdu), key, pmt.PMT_NIL))
            for key in (_USER, _SEQUENCE)
        )
        data = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        if data == payload(user, sequence, self.longest) and sequence > self.latest[user]:
            self.good[user] += 1
            self.latest[user] = sequence
        else:
            self.wrong += 1


class PacketRig(gr.top_block):
    def __init__(self, *between, longest=1000, **options):
        super().__init__()
        self.tx = scma.downlink_tx(CB, queue_size=16, **options)
        self.rx = scma.downlink_rx(CB)
        self.between = between
        self.checker = Checker(longest)
        self.sent = 0  # for each user
        self.connect(self.tx, *between, self.rx)
        self.msg_connect(self.rx, "pdus", self.checker, "pdus")

    def send_round(self):
        for user in range(CB.users):
            assert self.tx.send(user, payload(user, self.sent, self.checker.longest), 120)
        self.sent += 1

    def await_latest(self):
        wait_until(lambda: min(self.checker.latest) == self.sent - 1)

    def assert_all_accounted_for(self):
        counts = self.rx.statistics()
        assert self.checker.wrong == 0
        assert counts["packets"] == self.checker.good
        assert list(np.add(counts["packets"], counts["lost"])) == [self.sent] * CB.users
