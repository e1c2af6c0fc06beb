# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the two commands' words go: results to standard output, the rest to standard error."""

import json
import math
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .file_names import STANDARD_STREAM

JSON_VERSION = 1
_STDOUT, _STDERR = 1, 2
Statistics = dict[str, Any]


class Console:
    """`samples_to` is where the command writes samples, which may be its standard output."""

    def __init__(
        self, command: str, as_json: bool, interval: float, samples_to: str | None
    ) -> None:
        self._samples_take_stdout = _is_stdout(samples_to)
        self._prefix = f"gr-scma {command}: "
        self._as_json = as_json
        self._interval = interval or math.inf
        self._began = self._last = time.monotonic()
        self._previous: Statistics | None = None
        self._line_is_open = False

    def __enter__(self) -> "Console":
        """GNU Radio logs to standard output, into the JSON; so that is moved aside meanwhile."""
        sys.stdout.flush()
        self._stdout = os.dup(_STDOUT)
        os.dup2(_STDERR, _STDOUT)
        return self

    def __exit__(self, *_: object) -> None:
        self._to_stderr("")
        os.dup2(self._stdout, _STDOUT)
        os.close(self._stdout)

    def say(self, text: str) -> None:
        self._to_stderr(f"{self._prefix}{text}\n")

    def tick(
        self,
        measure: Callable[[], Statistics],
        describe: Callable[[Statistics, Statistics | None], str],
    ) -> None:
        """Shows the statistics if they are due. `describe` also gets those shown before."""
        if time.monotonic() - self._last < self._interval:
            return
        self._last = time.monotonic()
        now = self._stamped(measure(), final=False)
        if self._as_json:
            self._print(json.dumps(now))
        elif sys.stderr.isatty():
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            self._to_stderr(describe(now, self._previous)[: columns - 1])
            self._line_is_open = True
        else:
            self._to_stderr(f"{describe(now, self._previous)}\n")
        self._previous = now

    def conclude(self, statistics: Statistics, lines: list[str]) -> None:
        self._to_stderr("")
        self._print(
            json.dumps(self._stamped(statistics, True)) if self._as_json else "\n".join(lines)
        )

    def _print(self, text: str) -> None:
        descriptor = _STDERR if self._samples_take_stdout else self._stdout
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(os.fsencode(f"{text}\n"))

    def _stamped(self, statistics: Statistics, final: bool) -> Statistics:
        return {
            "version": JSON_VERSION,
            "final": final,
            "seconds": round(time.monotonic() - self._began, 6),
            **{
                name: None if isinstance(value, float) and not math.isfinite(value) else value
                for name, value in statistics.items()
            },
        }

    def _to_stderr(self, text: str) -> None:
        with suppress(OSError):  # a closed terminal must not cost the data
            print("\r\x1b[K" * self._line_is_open + text, end="", file=sys.stderr, flush=True)
        self._line_is_open = False


def _is_stdout(path: str | None) -> bool:
    if path == STANDARD_STREAM:
        return True
    try:
        return path not in (None, os.devnull) and os.path.samestat(
            os.stat(str(path)), os.fstat(_STDOUT)
        )
    except OSError:
        return False


def per_second(now: Statistics, before: Statistics | None, count: Callable[[Any], int]) -> float:
    if before is None:
        return count(now) / now["seconds"]
    return (count(now) - count(before)) / (now["seconds"] - before["seconds"])


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
