# SPDX-License-Identifier: GPL-3.0-or-later
"""Each user's BER in a Qt window."""

import math

from PyQt5 import QtCore, QtGui, QtWidgets

from ._framing import Link
from ._window import uncrop_window
from .ber_counter import Counts, ber_counter

_PERIOD_MS = 250
_DECADES = 8
_HEADINGS = ("BER", "Errors", "Bits", "BLER")
_BAR_COLOUR = QtGui.QColor(31, 119, 180)
_CENTRED = QtCore.Qt.AlignmentFlag.AlignCenter


def bar_length(ber: float) -> float:
    """From 0 at the left end of the log scale to 1 at a BER of 1."""
    return max(1 + math.log10(ber) / _DECADES, 0) if ber > 0 else 0


def _figures(counts: Counts, user: int) -> list[str]:
    bits, errors = counts.bits[user], counts.errors[user]
    if not bits:
        return ["-"] * len(_HEADINGS)
    rates = errors / bits, counts.block_errors[user] / counts.blocks
    ber, bler = (f"{rate:.1e}" if rate else "0" for rate in rates)
    return [ber, str(errors), f"{bits:.1e}", bler]


class _Bars(QtWidgets.QWidget):
    """A row for each user: a bar on a log scale, and the figures behind it."""

    def __init__(self, counts: Counts, coded: bool) -> None:
        super().__init__()
        self.counts = counts
        self._headings = _HEADINGS if coded else _HEADINGS[:-1]
        metrics = self.fontMetrics()
        self._column = metrics.horizontalAdvance("0" * 10)
        self._line = metrics.height() + 4
        self.setMinimumSize(
            self._column * (len(self._headings) + 6), self._line * (len(counts.bits) + 1)
        )

    def paintEvent(self, event: object) -> None:
        counts, column = self.counts, self._column
        row = min(self.height() / (len(counts.bits) + 1), 2.5 * self._line)
        scale = self.width() - column * (len(self._headings) + 1.3)
        painter = QtGui.QPainter(self)

        def write(left: float, line: int, text: str) -> None:
            painter.drawText(QtCore.QRectF(left, line * row, column, row), _CENTRED, text)

        for decade in range(_DECADES + 1):
            x = column + scale * (1 - decade / _DECADES)
            painter.fillRect(QtCore.QRectF(x, row, 1, row * len(counts.bits)), self.palette().mid())
            if decade % 2 == 0:
                write(x - column / 2, 0, f"1e-{decade}" if decade else "1")
        table = [list(self._headings)]
        for user, ber in enumerate(counts.ber):
            write(0, user + 1, f"User {user}")
            bar = QtCore.QRectF(column, (user + 1.2) * row, scale * bar_length(ber), 0.6 * row)
            painter.fillRect(bar, _BAR_COLOUR)
            table.append(_figures(counts, user)[: len(self._headings)])
        for line, cells in enumerate(table):
            for place, text in enumerate(cells):
                write(self.width() - column * (len(cells) - place), line, text)
        painter.end()


class _Panel(QtWidgets.QWidget):
    def __init__(self, counter: ber_counter, coded: bool) -> None:
        super().__init__()
        self.resets_due = 0
        self._counter = counter
        self._name = QtWidgets.QLabel()
        self._name.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self._name.setWordWrap(True)
        self._bars = _Bars(counter.counts(), coded)
        reset = QtWidgets.QPushButton("Reset")
        reset.clicked.connect(lambda: counter.reset())
        layout = QtWidgets.QGridLayout(self)
        layout.addWidget(self._name, 0, 0)
        layout.addWidget(reset, 0, 1)
        layout.addWidget(self._bars, 1, 0, 1, 2)
        layout.setColumnStretch(0, 1)
        layout.setRowStretch(1, 1)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_PERIOD_MS)
        self._refresh()

    def showEvent(self, event: object) -> None:
        QtCore.QTimer.singleShot(0, lambda: uncrop_window(self))

    def _refresh(self) -> None:
        if self.resets_due:
            self.resets_due -= 1
            self._counter.reset()
        self._name.setText(self._counter.link_name())
        self._bars.counts = self._counter.counts()
        self._bars.update()


class ber_display(ber_counter):
    """A `ber_counter` with a Qt `widget`: the link's name, each BER on a log scale, and a reset."""

    def __init__(self, link: Link) -> None:
        ber_counter.__init__(self, link)
        if not isinstance(QtWidgets.QApplication.instance(), QtWidgets.QApplication):
            # Qt would abort the program.
            raise RuntimeError("ber_display needs a QApplication; without one, use ber_counter")
        self.widget = _Panel(self, self._framing.coded is not None)

    def reset_soon(self) -> None:
        """For a slider: reset once the bits from before its move have had time to arrive."""
        self.widget.resets_due = 2
