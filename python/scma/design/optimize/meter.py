# SPDX-License-Identifier: GPL-3.0-or-later
"""Progress on standard error, by the share of the budget that is used."""

import sys
import time


class Meter:
    """A bar on a terminal; in a log, a line for each tenth of the budget."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._began = time.monotonic()
        self._tenths = -1
        self._bar = None
        if shown and sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar:20}| {elapsed}{postfix}"
            self._bar = tqdm(total=1000, bar_format=layout, miniters=0, leave=False)

    def __call__(self, used: float, status: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(status, refresh=False)
            self._bar.update(int(1000 * used) - self._bar.n)
        elif self._shown and int(10 * used) > self._tenths:
            self._tenths = int(10 * used)
            elapsed = time.monotonic() - self._began
            print(f"{used:4.0%} after {elapsed:.0f} s, {status}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
