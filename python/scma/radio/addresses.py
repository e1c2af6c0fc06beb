# SPDX-License-Identifier: GPL-3.0-or-later
"""Sockets as the command line names them."""

import socket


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
