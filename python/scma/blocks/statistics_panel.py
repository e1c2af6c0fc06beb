# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt widget that shows the statistics of a downlink transmitter or receiver."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from itertools import zip_longest
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..link.ofdma import ofdma_rates
from ._window import uncrop_window

_PERIOD_MS = 250
_LAYOUT_MS = 100  # for Qt to pass a new size up to the window
_RATE_PERIODS = 8
# A transmitter and a receiver each have some of these.
_LINES = {
    "snr_db": ("SNR", "{:.1f} dB"),
    "cell_snr_db": ("Cell SNR", "{:.1f} dB"),
    "level_db": ("Level", "{:.1f} dBFS"),
    "frequency_offset": ("Carrier offset", "{:+.3%} of the sample rate"),
    "clock_offset_ppm": ("Clock offset", "{:+.0f} ppm"),
    "link": ("Link", "{}"),
    "frames": ("Frames", "{}"),
    "test_frames": ("Test frames", "{}"),
    "frames_missed": ("Frames missed", "{}"),
    "header_errors": ("Header errors", "{}"),
    "wrong_codebook": ("Wrong codebook", "{}"),
    "overflows": ("Overflows", "{}"),
    "clipped_samples": ("Clipped samples", "{}"),
    "malformed": ("Bad messages", "{}"),
}
_COLUMNS = {
    "packets": "Packets",
    "crc_errors": "Bad CRC",
    "lost": "Lost",
    "queued": "Queued",
    "dropped": "Dropped",
}
_ERROR_RATES = {"Raw BER": "raw_bit", "BER": "bit", "BLER": "block", "PER": "packet"}


def _shown(values: Iterable[float | None], layout: str) -> list[str]:
    return ["-" if value is None else format(value, layout) for value in values]


def _table(heading: str, columns: Mapping[str, Iterable[Any]]) -> list[str]:
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    widths = [max(len(label), 7) for label in columns]
    widths[0] = len("User")
    laid_out = (zip(row, widths, strict=True) for row in rows)
    return ["", heading, *("  ".join(f"{c:>{width}}" for c, width in row) for row in laid_out)]


def _growth(now: Iterable[float], before: Iterable[float]) -> list[float]:
    return [new - old for new, old in zip_longest(now, before, fillvalue=0)]  # plans add users


def _ratios(parts: Iterable[float], wholes: Iterable[float]) -> list[float | None]:
    return [part / whole if whole else None for part, whole in zip(parts, wholes, strict=True)]


def _packet_table(now: Mapping[str, Any], before: Mapping[str, Any], seconds: float) -> list[str]:
    def rates(key: str, scale: float) -> list[str]:
        counts = _growth(now[key], before[key])
        return _shown((scale * count / seconds if seconds else None for count in counts), ".1f")

    columns = {
        "User": range(len(now["packets"])),
        "Packets/s": rates("packets", 1),
        "kbit/s": rates("bytes", 8e-3),
        **{label: now[key] for key, label in _COLUMNS.items() if key in now},
    }
    return _table("Packets", columns)


def _error_rates(now: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, list[str]]:
    def grown(key: str) -> list[float]:
        return _growth(now[key], before.get(key, []))

    return {
        label: _shown(_ratios(grown(f"test_{unit}_errors"), grown(f"test_{unit}s")), ".1e")
        for label, unit in _ERROR_RATES.items()
    }


def _recent_evm(now: Mapping[str, Any], before: Mapping[str, Any]) -> list[str]:
    """From two means since the start. With one codebook, raw bits count their cells."""

    def sums(of: Mapping[str, Any]) -> list[float]:
        means = zip(of["test_evm"], of["test_raw_bits"], strict=True)
        return [(evm or 0) ** 2 * bits for evm, bits in means]

    bits = _growth(now["test_raw_bits"], before["test_raw_bits"])
    powers = _ratios(_growth(sums(now), sums(before)), bits)
    return _shown((math.sqrt(power) if power and power > 0 else None for power in powers), ".1%")


def _test_tables(now: Mapping[str, Any], before: Mapping[str, Any]) -> list[str]:
    def table(heading: str, columns: Mapping[str, list[str]]) -> list[str]:
        users = [user for user, bits in enumerate(now["test_bits"]) if bits]
        theirs = {label: [cells[user] for user in users] for label, cells in columns.items()}
        return _table(heading, {"User": users, **theirs})

    recent = _error_rates(now, before)
    if now["rate"] != "planned":
        recent["EVM"] = _recent_evm(now, before)
    total = _error_rates(now, {})
    total |= {"EVM": _shown(now["test_evm"], ".1%"), "SNR dB": _shown(now["test_snr_db"], ".1f")}
    return table("Test frames, last 2 s", recent) + table("Test frames, since the start", total)


def _plan_table(now: Mapping[str, Any]) -> list[str]:
    """The plan beside OFDMA at the same SNRs. A user who is not in use has no SNR."""
    planned = {user: db for user, db in enumerate(now["planned_snr_db"]) if db is not None}
    scma = [now["bits_per_resource"][user] for user in planned]
    ofdma = ofdma_rates(list(planned.values()))
    columns: dict[str, Iterable[Any]] = {
        "User": [*planned, "All"],
        "Plan SNR dB": [*_shown(planned.values(), ".1f"), ""],
        "SCMA": _shown([*scma, sum(scma)], ".3f"),
        "OFDMA": _shown([*ofdma, sum(ofdma)], ".3f"),
    }
    return _table("Bits a resource", columns)


def _as_text(now: Mapping[str, Any], before: Mapping[str, Any], seconds: float) -> str:
    lines = [
        f"{label:<16}{'-' if now[key] is None else layout.format(now[key])}"
        for key, (label, layout) in _LINES.items()
        if key in now
    ]

    if len(now.get("antenna_snr_db") or []) > 1:
        each = ", ".join(f"{snr_db:.1f}" for snr_db in now["antenna_snr_db"])
        lines.insert(1, f"{'Each antenna':<16}{each} dB")
    if now.get("inverted"):
        lines.append("The spectrum is inverted")
    if now.get("planned_snr_db"):
        lines += _plan_table(now)
    if any(now.get("test_bits", [])):
        lines += _test_tables(now, before)
    if not now["test_frames"] or any(any(now.get(key, [])) for key in _COLUMNS):
        lines += _packet_table(now, before, seconds)
    return "\n".join(lines)


class statistics_panel(QtWidgets.QLabel):
    """Poll `statistics`, such as a `downlink_rx`'s method of that name, four times a second."""

    def __init__(self, statistics: Callable[[], Mapping[str, Any]], title: str = "") -> None:
        super().__init__()
        self.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
        self.setMargin(8)
        self._statistics = statistics
        self._title = f"{title}\n\n" if title else ""
        self._history: deque[tuple[float, Mapping[str, Any]]] = deque(maxlen=_RATE_PERIODS + 1)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_PERIOD_MS)

    def _refresh(self) -> None:
        try:
            self._history.append((time.monotonic(), self._statistics()))
        except AttributeError as error:  # GRC cannot check a block's ID, and Qt would abort
            self.setText(f"Block ID must name an SCMA downlink block:\n{error}")
            return
        (start, before), (end, now) = self._history[0], self._history[-1]
        self.setText(self._title + _as_text(now, before, end - start))
        self._make_room()

    def _make_room(self) -> None:
        # Tables come with the first frames. Never shrinking keeps the neighbours still.
        needed = self.minimumSize().expandedTo(self.sizeHint())
        if needed != self.minimumSize():
            self.setMinimumSize(needed)
            QtCore.QTimer.singleShot(_LAYOUT_MS, lambda: uncrop_window(self))
