# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers' SNR reports on their way to the transmitter, over UDP."""

import socket
from contextlib import ExitStack, suppress
from typing import Any

import pmt

from ..scma_python import downlink_tx
from .addresses import listen, parse_address
from .errors import naming
from .message_sink import MessageSink

_LONGEST = 256
_MOST_AT_ONCE = 256


def _require_udp(flag: str, text: str) -> None:
    if not text.startswith("udp:"):
        raise ValueError(f"{flag} is {text!r}; it must be udp:[HOST:]PORT")


class ReportSender(MessageSink):
    def __init__(self, target: str, stack: ExitStack) -> None:
        super().__init__("reports")
        _require_udp("--report", target)
        self._address = parse_address("--report", target, listens=False)
        self._socket = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self._socket.setblocking(False)

    def accept(self, message: Any) -> None:
        with suppress(OSError):  # the transmitter falls back by itself, and the data must go on
            self._socket.sendto(bytes(pmt.u8vector_elements(pmt.cdr(message))), self._address)


class ReportListener:
    def __init__(self, source: str, tx: downlink_tx, stack: ExitStack) -> None:
        _require_udp("--reports", source)
        with naming(source):
            self._socket = listen("--reports", source, stack)
        self._tx = tx
        self.name = "udp:{}:{}".format(*self._socket.getsockname())

    def pass_on(self) -> None:
        with suppress(BlockingIOError):
            for _ in range(_MOST_AT_ONCE):
                data = list(self._socket.recv(_LONGEST))
                pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), data))
                self._tx._post(pmt.intern("reports"), pdu)
