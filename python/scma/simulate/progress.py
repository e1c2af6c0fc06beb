# SPDX-License-Identifier: GPL-3.0-or-later
"""Progress on standard error: a bar on a terminal, a line now and then in a log."""

import sys
import time

_LOG_SECONDS = 10


class Progress:
    def __init__(self, points: int, shown: bool) -> None:
        self._points, self._shown = points, shown
        self._logged = -float("inf")
        self._bar = None
        if shown and sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{n}/{total} points |{bar:20}| {elapsed}{postfix}"
            self._bar = tqdm(total=points, bar_format=layout, miniters=0, leave=False)

    def show(self, points_left: int, status: str) -> None:
        done = self._points - points_left
        if self._bar is not None:
            self._bar.set_postfix_str(status, refresh=False)
            self._bar.update(done - self._bar.n)
        elif self._shown and time.monotonic() - self._logged > _LOG_SECONDS:
            print(f"{done}/{self._points} points, {status}", file=sys.stderr, flush=True)
            self._logged = time.monotonic()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
