# SPDX-License-Identifier: GPL-3.0-or-later
"""What one user sends: a file, a pipe or UDP datagrams, cut into packets."""

import os
import select
import socket
import stat
import struct
import sys
import zlib
from abc import ABC, abstractmethod
from contextlib import ExitStack
from io import FileIO

from ..scma_python import downlink_tx
from . import packets
from .addresses import listen
from .errors import naming
from .file_names import STANDARD_STREAM

# One user's turn, after which the others have theirs.
_BATCH = 64
_LINUX_SO_MEMINFO = 55
_MEMINFO_DROPS = struct.Struct("32xI")


class Payload(ABC):
    """No method waits, so that no user holds up another."""

    kind: int

    def __init__(self, name: str, user: int, users: int) -> None:
        self.name = name
        self.user = user
        self.users = users
        self.transfer = int.from_bytes(os.urandom(4), "big")
        self.position = 0
        self.total = packets.UNKNOWN
        self.bytes = 0
        self.dropped = 0
        self.ended = False
        self._unsent: bytes | None = None

    @property
    def blocked(self) -> bool:
        """Whether it waits for room in the queue, rather than for input."""
        return self._unsent is not None

    @property
    def cut_short(self) -> bool:
        return False

    @abstractmethod
    def fileno(self) -> int: ...

    @abstractmethod
    def _next_packet(self) -> bytes | None: ...

    def feed(self, tx: downlink_tx) -> bool:
        """Queue some packets. Returns whether more are ready at once."""
        for _ in range(_BATCH):
            packet = self._unsent or self._next_packet()
            if packet is None:
                return False
            self._unsent = None
            if tx.send(self.user, packet, 0):
                self.bytes += len(packet) - packets.HEADER.size
            elif self.kind == packets.DATAGRAMS:
                self.dropped += 1
            else:
                self._unsent = packet
                return False
        return True

    def end(self) -> None:
        """Take no more input than has come already."""
        self.ended = True

    def closing_packet(self) -> bytes | None:
        """A packet with no data that gives the total, unless every packet gave it."""
        self.total = self.position
        return self._packet(b"", 0)

    def _packet(self, data: bytes, step: int) -> bytes:
        fields = self.kind, self.transfer, self.users, self.position, self.total
        self.position += step
        return packets.HEADER.pack(packets.MAGIC, packets.VERSION, *fields) + data


class FilePayload(Payload):
    kind = packets.FILE

    def __init__(self, file: FileIO, user: int, users: int, packet_size: int, repeat: int) -> None:
        super().__init__(str(file.name), user, users)
        self._file = file
        self._packet_size = packet_size
        self._repeat = repeat
        self._passes = 0
        self.transfer = self.total = 0
        while block := file.read(1 << 20):
            self.transfer = zlib.crc32(block, self.transfer)
            self.total += len(block)
        self.ended = self.total == 0

    @property
    def cut_short(self) -> bool:
        return self.bytes < self.total

    def fileno(self) -> int:
        return self._file.fileno()

    def closing_packet(self) -> bytes | None:
        return None if self.total else super().closing_packet()

    def _next_packet(self) -> bytes | None:
        if self.ended:
            return None
        size = min(self._packet_size, self.total - self.position)
        data = os.pread(self.fileno(), size, self.position)
        if len(data) < size:
            raise ValueError(f"{self.name} shrank while it was being sent")
        packet = self._packet(data, size)
        if self.position == self.total:
            self.position = 0
            self._passes += 1
            self.ended = self._passes == self._repeat
        return packet


class StreamPayload(Payload):
    """A pipe or a device, whose length shows only at its end."""

    kind = packets.STREAM

    def __init__(self, file: FileIO, user: int, users: int, packet_size: int) -> None:
        super().__init__(str(file.name), user, users)
        self._file = file
        self._packet_size = packet_size

    def fileno(self) -> int:
        return self._file.fileno()

    def _next_packet(self) -> bytes | None:
        if self.ended or not select.select([self], [], [], 0)[0]:
            return None
        data = os.read(self.fileno(), self._packet_size)
        self.ended = not data
        return self._packet(data, len(data)) if data else self.closing_packet()


class DatagramPayload(Payload):
    """UDP cannot be slowed. A dropped datagram uses up a number, so the receiver sees a gap."""

    kind = packets.DATAGRAMS

    def __init__(self, listener: socket.socket, user: int, users: int) -> None:
        super().__init__("udp:{}:{}".format(*listener.getsockname()), user, users)
        self._socket = listener
        self._system_drops = 0
        self._ending = False

    def fileno(self) -> int:
        return self._socket.fileno()

    def end(self) -> None:
        # A socket that is connected to itself hears nobody else, and keeps what it holds.
        self._socket.connect(self._socket.getsockname())
        self._ending = True

    def feed(self, tx: downlink_tx) -> bool:
        more = super().feed(tx)
        self._count_system_drops()
        self.ended = self._ending and not more
        return more

    def _next_packet(self) -> bytes | None:
        for _ in range(_BATCH):
            try:
                data = self._socket.recv(packets.MAX_DATA + 1)
            except BlockingIOError:
                break
            if len(data) <= packets.MAX_DATA:
                return self._packet(data, 1)
            self._drop(1)
        return None

    def _count_system_drops(self) -> None:
        """Those that found the socket's own buffer full. Only Linux tells."""
        if sys.platform != "linux":
            return
        try:
            info = self._socket.getsockopt(
                socket.SOL_SOCKET, _LINUX_SO_MEMINFO, _MEMINFO_DROPS.size
            )
            (drops,) = _MEMINFO_DROPS.unpack(info)
        except (OSError, struct.error):
            return
        self._drop((drops - self._system_drops) % 2**32)
        self._system_drops = drops

    def _drop(self, count: int) -> None:
        self.dropped += count
        self.position += count


def open_payloads(
    sources: dict[int, str], packet_size: int, repeat: int, stack: ExitStack
) -> list[Payload]:
    users = packets.mask_of(sources)
    payloads: list[Payload] = []
    for user, source in sorted(sources.items()):
        with naming(source):
            if source.startswith("udp:"):
                payloads.append(DatagramPayload(listen("--send", source, stack), user, users))
                continue
            file = stack.enter_context(
                FileIO("/dev/stdin" if source == STANDARD_STREAM else source)
            )
            if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                payloads.append(FilePayload(file, user, users, packet_size, repeat))
            else:
                payloads.append(StreamPayload(file, user, users, packet_size))
    return payloads
