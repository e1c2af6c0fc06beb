# SPDX-License-Identifier: GPL-3.0-or-later
"""Sockets as the command line names them."""

import socket
from contextlib import ExitStack


def parse_address(flag: str, text: str, listens: bool) -> tuple[str, int]:
    """The IPv4 address and port of SCHEME:[HOST:]PORT. Port 0 asks for any free one."""
    scheme, _, rest = text.partition(":")
    host, _, port = rest.removeprefix("//").rpartition(":")
    lowest = 0 if listens else 1
    if not (port.isdecimal() and len(port) <= 5 and lowest <= int(port) <= 65535):
        raise ValueError(
            f"{flag} is {text!r}; it must be {scheme}:PORT or {scheme}:HOST:PORT, with a port "
            f"from {lowest} to 65535"
        )
    try:
        return socket.gethostbyname(host) if host else "127.0.0.1", int(port)
    except (OSError, UnicodeError):
        raise ValueError(f"{flag} is {text!r}; its host must have an IPv4 address") from None


def listen(flag: str, source: str, stack: ExitStack) -> socket.socket:
    """A UDP socket that never waits."""
    address = parse_address(flag, source, listens=True)
    listener = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    listener.setblocking(False)
    listener.bind(address)
    return listener
