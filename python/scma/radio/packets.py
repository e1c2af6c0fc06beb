# SPDX-License-Identifier: GPL-3.0-or-later
"""The header that `gr-scma tx` puts on each packet. docs/formats.md defines it."""

from collections.abc import Iterable
from struct import Struct

from ..scma_python import downlink_tx

MAGIC = b"SC"
VERSION = 1
FILE, STREAM, DATAGRAMS = range(3)
KIND_NAMES = ("file", "stream", "datagrams")

# Magic, version, kind, transfer, users, position, total.
HEADER = Struct(">2sBBIQQQ")
UNKNOWN = 2**64 - 1
MAX_POSITION = 2**62
MAX_DATA = downlink_tx.max_packet_size - HEADER.size


def mask_of(users: Iterable[int]) -> int:
    return sum(1 << user for user in users)


def users_in(mask: int) -> list[int]:
    return [user for user in range(mask.bit_length()) if mask >> user & 1]
