# SPDX-License-Identifier: GPL-3.0-or-later
"""Received packets, put back together into each user's file or datagrams."""

import os
import socket
import zlib
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import packets
from .coverage import Coverage
from .errors import named, naming

# A stream may run for ever, and its gaps are never filled.
_MOST_STREAM_GAPS = 10_000
# Of one user, from senders that share its number. Each holds a file open.
MOST_OPEN_TRANSFERS = 8


class Transfer:
    """One file, stream or run of datagrams. Each packet is written as it arrives."""

    def __init__(self, user: int, identity: tuple[int, ...], path: Path | None) -> None:
        self.user = user
        self.kind, self._number = identity[:2]
        self.path = path
        self.total: int | None = None
        self.bytes = 0
        self.intact = True
        self._coverage = Coverage(None if self.kind == packets.FILE else _MOST_STREAM_GAPS)
        self._file = open(path, "w+b", buffering=0) if path else None  # noqa: SIM115

    @property
    def complete(self) -> bool:
        return self._coverage.front == self.total and not self._coverage.missing

    def accept(self, position: int, total: int, data: bytes) -> bool:
        """Returns whether the packet brought anything new."""
        if total != packets.UNKNOWN:
            self.total = total
        are_datagrams = self.kind == packets.DATAGRAMS
        end = position + (1 if are_datagrams else len(data))
        if position == total or not self._coverage.lacks(position, end):
            return False
        if self._file:
            self._write(self._file.fileno(), data, self.bytes if are_datagrams else position)
        self._coverage.add(position, end)
        self.bytes += len(data)
        return True

    def close(self) -> None:
        if self.total is not None:
            self._coverage.add(self.total, self.total)
        file, self._file = self._file, None
        if file is None:
            return
        with naming(self.path), file:
            if self.kind == packets.FILE and not self._coverage.missing:
                checksum = 0
                while block := file.read(1 << 20):
                    checksum = zlib.crc32(block, checksum)
                self.intact = checksum == self._number

    def summary(self) -> dict[str, Any]:
        coverage = self._coverage
        return {
            "user": self.user,
            "kind": packets.KIND_NAMES[self.kind],
            "path": str(self.path) if self.path else None,
            "total": self.total,
            "received": coverage.front - coverage.missing,
            "missing": coverage.missing,
            "gaps": [[start, end - 1] for start, end in coverage.gaps],
            "intact": self.intact,
        }

    def _write(self, descriptor: int, data: bytes, offset: int) -> None:
        try:
            while data:
                written = os.pwrite(descriptor, data, offset)
                data, offset = data[written:], offset + written
        except OSError as error:
            raise named(error, self.path) from error


class Assembler:
    """Sorts packets into transfers, and sends them on to a folder and to UDP ports."""

    def __init__(self, folder: Path | None, forward: dict[int, tuple[str, int]]) -> None:
        self.announced = 0
        self.foreign = 0
        self.newer = 0
        self.not_forwarded = 0
        self.crowded_out = 0
        self._folder = folder
        self._forward = forward
        self._known: dict[tuple[int, tuple[int, ...]], Transfer] = {}
        self._open: defaultdict[int, list[Transfer]] = defaultdict(list)  # the latest heard last
        self._begun: Counter[int] = Counter()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM) if forward else None

    @property
    def transfers(self) -> list[Transfer]:
        return list(self._known.values())

    def accept(self, user: int, packet: bytes) -> None:
        if packet[:2] == packets.MAGIC and packet[2:3] > bytes([packets.VERSION]):
            self.newer += 1
            return
        if len(packet) < packets.HEADER.size:
            self.foreign += 1
            return
        magic, version, kind, number, users, position, total = packets.HEADER.unpack_from(packet)
        data = packet[packets.HEADER.size :]
        extent = bool(data) if kind == packets.DATAGRAMS else len(data)
        if (
            (magic, version) != (packets.MAGIC, packets.VERSION)
            or kind > packets.DATAGRAMS
            or position + extent > min(total, packets.MAX_POSITION)
            or (kind == packets.FILE and total == packets.UNKNOWN)
        ):
            self.foreign += 1
            return
        self.announced |= users
        identity = (kind, number, total) if kind == packets.FILE else (kind, number)
        transfer = self._known.get((user, identity)) or self._begin(user, identity)
        if transfer not in self._open[user]:
            self.crowded_out += not transfer.complete
            return
        self._open[user].remove(transfer)
        self._open[user].append(transfer)
        if transfer.accept(position, total, data) and self._socket and user in self._forward:
            try:
                self._socket.sendto(data, self._forward[user])
            except OSError:
                self.not_forwarded += 1

    def close(self) -> None:
        """Closes every file, and then raises the first error."""
        if self._socket:
            self._socket.close()
        try:
            for transfer in self.transfers:
                transfer.close()
        finally:
            for transfer in self.transfers:
                with suppress(OSError):
                    transfer.close()

    def _begin(self, user: int, identity: tuple[int, ...]) -> Transfer:
        others = self._open[user]
        if len(others) == MOST_OPEN_TRANSFERS:
            leaving = next((each for each in others if each.complete), others[0])
            others.remove(leaving)
            leaving.close()
        self._begun[user] += 1
        suffix = f"-{self._begun[user]}" if self._begun[user] > 1 else ""
        path = self._folder / f"user{user}{suffix}.bin" if self._folder else None
        self._known[user, identity] = transfer = Transfer(user, identity, path)
        others.append(transfer)
        return transfer
