# SPDX-License-Identifier: GPL-3.0-or-later
"""The size of a flowgraph's window."""

from PyQt5 import QtWidgets


def uncrop_window(widget: QtWidgets.QWidget) -> None:
    """Enlarge the widget's window until nothing needs scrolling, as far as the screen allows.

    GRC puts all widgets in a scroll area, whose first size takes little notice of them.
    """
    window = widget.window()
    area = window.findChild(QtWidgets.QScrollArea)
    if not isinstance(area, QtWidgets.QScrollArea) or area.widget() is None:
        return
    contents, room = area.widget(), area.maximumViewportSize()
    if room.expandedTo(contents.minimumSizeHint()) != room:
        wanted = window.size() - room + room.expandedTo(contents.sizeHint())
        window.resize(wanted.boundedTo(window.screen().availableSize()))
