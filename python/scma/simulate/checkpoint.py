# SPDX-License-Identifier: GPL-3.0-or-later
"""A journal of finished batches, so that no run does them twice.

The first line names the format. Each other line is a CRC-32 in hex, a space, and the JSON list
[point, first trial, trials, sums]. Lines are only ever appended, so a kill or a full disk can
tear the last one and no other.
"""

import errno
import fcntl
import json
import os
import re
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO

import numpy as np

from .._files import atomic_write
from .tally import Tally

_VERSION = 1
_HEADER = b"gr-scma checkpoint %d\n" % _VERSION
_MAX_LINE = 2**14
_FOREIGN_LINES = 1000  # without a header or one sound line, the file is someone else's
_SYNC_SECONDS = 10

Batch = tuple[str, int, int]  # point, first trial, trials


def _line_of(batch: Batch, tally: Tally) -> bytes:
    body = json.dumps([*batch, tally.sums.tolist()], separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(body), body)


def _parse(line: bytes) -> tuple[Batch, Tally] | None:
    if line[:9] != b"%08x " % zlib.crc32(line[9:]):
        return None
    try:
        point, first, trials, sums = json.loads(line[9:])
        tally = Tally(int(trials), np.array(sums, np.int64).reshape(-1, 3))
        return (str(point), int(first), tally.trials), tally
    except (ValueError, TypeError, OverflowError, RecursionError):
        return None


def _refuse_newer(header: bytes, path: str) -> None:
    named = re.fullmatch(rb"gr-scma checkpoint (\d{1,9})\n", header)
    if named and int(named[1]) > _VERSION:
        raise ValueError(
            f"checkpoint {path} has version {int(named[1])}; this gr-scma reads "
            f"version {_VERSION}, so upgrade it or name another file"
        )


class Checkpoint:
    """The batches finished so far. Without a file they are kept in memory only."""

    def __init__(self, file: FileIO | None = None) -> None:
        self.batches: dict[Batch, Tally] = {}
        self._file = file
        self._synced = time.monotonic()
        if file is not None:
            self._read(file)

    def add(self, batch: Batch, tally: Tally) -> None:
        self.batches[batch] = tally
        self._append(_line_of(batch, tally))

    def _append(self, data: bytes) -> None:
        if self._file is None:
            return
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            # Nothing may follow a torn line.
            path, self._file = self._file.name, None
            advice = "the work saved so far is kept, so make room and run again to resume"
            raise OSError(error.errno, f"{error.strerror}; {advice}", path) from error

    def _read(self, file: FileIO) -> None:
        with open(file.fileno(), "rb", closefd=False) as stream:
            stream.seek(0)
            header = stream.readline(_MAX_LINE)
            if header != _HEADER and _HEADER.startswith(header):
                self._append(_HEADER[len(header) :])
                return
            _refuse_newer(header, str(file.name))
            damaged, whole = int(header != _HEADER), stream.tell()
            while line := stream.readline(_MAX_LINE):
                if len(line) < _MAX_LINE and not line.endswith(b"\n"):
                    break  # torn
                whole += len(line)
                if record := _parse(line[:-1]):
                    self.batches[record[0]] = record[1]
                else:
                    damaged += 1
                if header != _HEADER and not self.batches and damaged > _FOREIGN_LINES:
                    break
        if header != _HEADER and not self.batches:
            raise ValueError(
                f"{file.name} is not a checkpoint of gr-scma, or is damaged throughout; "
                "it was left as it is, so remove it or name another file"
            )
        if damaged:
            self._mend(str(file.name), damaged)
        file.truncate(whole)

    def _mend(self, path: str, damaged: int) -> None:
        with atomic_write(path, "wb") as stream:
            stream.write(_HEADER)
            stream.writelines(_line_of(*record) for record in self.batches.items())
        raise ValueError(
            f"checkpoint {path} had {damaged} damaged line(s), now removed; its "
            f"{len(self.batches)} sound batches are kept, so run again to resume"
        )


@contextmanager
def open_checkpoint(path: str | os.PathLike[str] | None) -> Iterator[Checkpoint]:
    if path is None:
        yield Checkpoint()
        return
    with FileIO(os.fspath(path), "a+") as file:
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            raise ValueError(f"checkpoint is {path}; it must be an ordinary file")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"checkpoint {path} is in use by another run") from None
        except OSError as error:
            # Some clusters' file systems have no locks.
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise
        yield Checkpoint(file)
