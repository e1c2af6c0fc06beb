# SPDX-License-Identifier: GPL-3.0-or-later
"""Progress on standard error: a bar on a terminal, a line now and then in a log."""

import sys
import time

_LOG_SECONDS = 10
_STEPS = 1000


class Progress:
    """says_share: whether a log's line starts with it. Lines come with each tenth, or sooner."""

    def __init__(self, shown: bool, says_share: bool = True) -> None:
        self._shown, self._says_share = shown, says_share
        self._began = self._logged = time.monotonic()
        self._tenths = -1
        self._bar = None
        if shown and sys.stderr.isatty():
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar:20}| {elapsed}{postfix}"
            self._bar = tqdm(total=_STEPS, bar_format=layout, miniters=0, leave=False)

    def show(self, share: float, status: str) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(status, refresh=False)
            self._bar.update(int(_STEPS * share) - self._bar.n)
            return
        now, tenths = time.monotonic(), int(10 * share)
        if self._shown and (tenths > self._tenths or now - self._logged > _LOG_SECONDS):
            start = f"{share:4.0%} after {now - self._began:.0f} s, " * self._says_share
            print(start + status, file=sys.stderr, flush=True)
            self._logged, self._tenths = now, tenths

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
