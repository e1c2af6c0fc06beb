# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt widget that shows the statistics of a downlink transmitter or receiver."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from itertools import zip_longest
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..link.ofdma import ofdma_rates
from ._window import uncrop_window

_PERIOD_MS = 250
_RATE_PERIODS = 8
# A transmitter and a receiver each have some of these.
_LINES = {
    "snr_db": ("SNR", "{:.1f} dB"),
    "level_db": ("Level", "{:.1f} dBFS"),
    "frequency_offset": ("Carrier offset", "{:+.3%} of the sample rate"),
    "clock_offset_ppm": ("Clock offset", "{:+.0f} ppm"),
    "link": ("Link", "{}"),
    "frames": ("Frames", "{}"),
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


def _shown(values: Iterable[float | None], layout: str) -> list[str]:
    return ["-" if value is None else format(value, layout) for value in values]


def _test_columns(now: Mapping[str, Any]) -> dict[str, Any]:
    def rates(unit: str) -> list[str]:
        counts = zip(now[f"test_{unit}_errors"], now[f"test_{unit}s"], strict=True)
        return _shown((wrong / seen if seen else None for wrong, seen in counts), ".1e")

    return {
        "Raw BER": rates("raw_bit"),
        "BER": rates("bit"),
        "BLER": rates("block"),
        "PER": rates("packet"),
        "Cell SNR": _shown(now["test_snr_db"], ".1f"),
        "EVM": _shown(now["test_evm"], ".1%"),
    }


def _plan_columns(now: Mapping[str, Any]) -> dict[str, Any]:
    """In bits a resource, of the plan and of OFDMA at the same SNRs."""
    planned = now["planned_snr_db"]
    ofdma = iter(ofdma_rates([snr_db for snr_db in planned if snr_db is not None]))
    return {
        "Plan SNR": _shown(planned, ".1f"),
        "SCMA b/r": _shown(now["bits_per_resource"], ".3f"),
        "OFDMA b/r": _shown((None if snr_db is None else next(ofdma) for snr_db in planned), ".3f"),
    }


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

    def rates(key: str, scale: float) -> list[str]:
        counts = zip_longest(now[key], before[key], fillvalue=0)  # a plan may bring more users
        return [f"{scale * (new - old) / seconds:.1f}" if seconds else "-" for new, old in counts]

    table = {
        "User": range(len(now["packets"])),
        "Packets/s": rates("packets", 1),
        "kbit/s": rates("bytes", 8e-3),
        **{label: now[key] for key, label in _COLUMNS.items() if key in now},
    }
    if any(now.get("test_bits", [])):
        table = {"User": table["User"], **_test_columns(now)}
    if now.get("planned_snr_db"):
        table |= _plan_columns(now)
    rows = [tuple(table), *zip(*table.values(), strict=True)]
    return "\n".join([*lines, "", *(" ".join(f"{cell:>9}" for cell in row) for row in rows)])


class statistics_panel(QtWidgets.QLabel):
    """Poll `statistics`, such as a `downlink_rx`'s method of that name, four times a second."""

    def __init__(self, statistics: Callable[[], Mapping[str, Any]]) -> None:
        super().__init__()
        self.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
        self.setMargin(8)
        self._statistics = statistics
        self._history: deque[tuple[float, Mapping[str, Any]]] = deque(maxlen=_RATE_PERIODS + 1)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_PERIOD_MS)

    def showEvent(self, event: object) -> None:
        QtCore.QTimer.singleShot(2 * _PERIOD_MS, lambda: uncrop_window(self))

    def _refresh(self) -> None:
        try:
            self._history.append((time.monotonic(), self._statistics()))
        except AttributeError as error:  # GRC cannot check a block's ID, and Qt would abort
            self.setText(f"Block ID must name an SCMA downlink block:\n{error}")
            return
        (start, before), (end, now) = self._history[0], self._history[-1]
        self.setText(_as_text(now, before, end - start))
