# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a compiled Qt example unseen: move each slider, then print what it has counted.

Usage: grc_driver.py FILE.py
"""

import json
import runpy
import sys
import time
from pathlib import Path

from PyQt5 import QtWidgets

PATIENCE = 200  # seconds
FIRST_BITS = 50_000


def progress(flowgraph):
    """Items that have reached the slowest stream sink."""
    members = vars(flowgraph).values()
    sinks = [block for block in members if hasattr(block, "input_signature")]
    return min(
        block.nitems_read(0)
        for block in sinks
        if block.input_signature().min_streams() and not block.output_signature().max_streams()
    )


def let_run(application, condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("the flowgraph made no progress")
        application.processEvents()
        time.sleep(0.02)


def main():
    path = Path(sys.argv[1])
    application = QtWidgets.QApplication([])
    flowgraph = runpy.run_path(str(path))[path.stem]()
    flowgraph.start()
    flowgraph.show()

    def let_items_pass():
        before = progress(flowgraph)
        let_run(application, lambda: progress(flowgraph) > before)

    let_items_pass()
    if hasattr(flowgraph, "rx"):
        let_run(application, lambda: min(flowgraph.rx.statistics()["packets"]) > 0)
    application.processEvents()
    area = flowgraph.top_scroll
    report = {"cropped": area.widget().size() != area.maximumViewportSize()}
    if hasattr(flowgraph, "ber"):
        let_run(application, lambda: min(flowgraph.ber.counts().bits) >= FIRST_BITS)
        name = flowgraph.ber.widget.findChild(QtWidgets.QLabel)
        report |= {"first_name": name.text(), "first_ber": flowgraph.ber.counts().ber}
    counters = flowgraph.findChildren(QtWidgets.QDoubleSpinBox)
    for counter in counters:
        counter.stepUp()
        let_items_pass()
    report |= {"sliders": len(counters), "items": progress(flowgraph)}
    if hasattr(flowgraph, "rx"):
        let_run(application, lambda: " dB\n" in flowgraph.statistics.text())
        report |= {"statistics": flowgraph.rx.statistics(), "panel": flowgraph.statistics.text()}
    if hasattr(flowgraph, "designer"):
        designed = flowgraph.designer.codebook()
        let_run(application, lambda: flowgraph.detector.codebook() == designed)
        report["design"] = designed.origin
    if hasattr(flowgraph, "ber"):
        if hasattr(flowgraph, "power") or hasattr(flowgraph, "designer"):
            let_run(application, lambda: name.text() != report["first_name"])
        let_run(application, lambda: not flowgraph.ber.widget.resets_due)
        let_run(application, lambda: min(flowgraph.ber.counts().bits) >= FIRST_BITS)
        report |= {"name": name.text(), "ber": flowgraph.ber.counts().ber}
    flowgraph.stop()
    flowgraph.wait()
    if hasattr(flowgraph, "ber"):
        flowgraph.ber.widget.grab()  # paints it
        flowgraph.ber.widget.findChild(QtWidgets.QPushButton).click()
        report["bits_after_reset"] = flowgraph.ber.counts().bits
    print(json.dumps(report))


if __name__ == "__main__":
    main()
