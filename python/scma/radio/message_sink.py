# SPDX-License-Identifier: GPL-3.0-or-later
"""The end of a message port, in Python."""

import time
from typing import Any

import pmt
from gnuradio import gr

# Messages come in bursts. Woken for each, this thread would keep stopping their sender.
_LINGER_SECONDS = 0.0005


class MessageSink(gr.basic_block):
    """Hands each message of the port `name` to `accept`, and keeps the first error."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name}_sink", None, None)
        self.error: Exception | None = None
        self.first_sample = 0  # of the input, at which the receiver began
        self.port = pmt.intern(name)
        self.message_port_register_in(self.port)
        self.set_msg_handler(self.port, self.handle)

    def accept(self, message: Any) -> None:
        raise NotImplementedError

    def handle(self, message: Any) -> None:
        """Takes those that wait behind it too: a call from the scheduler costs more than each."""
        take_next = self.delete_head_nowait
        while message is not None:
            try:
                if not self.error:
                    self.accept(message)
            except Exception as error:  # it would abort the process from this thread
                self.error = error
            if (message := take_next(self.port)) is None:
                time.sleep(_LINGER_SECONDS)
                message = take_next(self.port)

    def backlog(self) -> int:
        return int(self.nmsgs(self.port))

    def drain(self) -> None:
        """The scheduler may end a block before its last messages."""
        self.handle(self.delete_head_nowait(self.port))
