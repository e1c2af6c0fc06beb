# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a compiled Qt example unseen: move each slider, then print what it has counted.

Usage: grc_driver.py FILE.py
"""

import json
import os
import runpy
import socket
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import scma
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
        if isinstance(block, scma.downlink_rx)
        or (block.input_signature().min_streams() and not block.output_signature().max_streams())
    )


def let_run(application, condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("the flowgraph made no progress")
        application.processEvents()
        time.sleep(0.02)


def local_socket() -> socket.socket:
    bound = socket.socket(type=socket.SOCK_DGRAM)
    bound.bind(("127.0.0.1", 0))
    bound.settimeout(PATIENCE)
    return bound


def free_ports() -> dict[str, int]:
    with local_socket() as first, local_socket() as second:
        return {"in_port": first.getsockname()[1], "out_port": second.getsockname()[1]}


def cross_udp(flowgraph: Any) -> dict[str, Any]:
    sent = [os.urandom(size) for size in (1, 1472, 4097, 30, 4096)]
    with local_socket() as sender, local_socket() as listener:
        listener.sendto(b"here", ("127.0.0.1", flowgraph.out_port))
        for datagram in sent:
            sender.sendto(datagram, ("127.0.0.1", flowgraph.in_port))
        received = [listener.recv(65536) for _ in range(4)]
    return {"sent": [d.hex() for d in sent], "received": [d.hex() for d in received]}


def follow_sliders(application: Any, flowgraph: Any, far_db: int, near_db: int) -> dict[str, Any]:
    """The rates once the plan has followed, and each user's block errors from then on."""
    flowgraph.set_far_db(far_db)
    flowgraph.set_near_db(near_db)
    wanted = np.array([far_db] * 2 + [near_db] * 4) - 1  # the margin

    def has_followed() -> bool:
        planned = flowgraph.tx.statistics()["planned_snr_db"]
        return bool(planned) and np.allclose(planned, wanted, atol=0.7)

    def counts(key: str) -> Any:
        return np.add(flowgraph.far_rx.statistics()[key], flowgraph.near_rx.statistics()[key])

    let_run(application, has_followed)
    sent = flowgraph.tx.statistics()
    let_run(application, lambda: counts("test_frames") > 2 * sent["frames"] + 4)
    blocks, errors = counts("test_blocks"), counts("test_block_errors")
    let_run(application, lambda: min(counts("test_blocks") - blocks) >= 20)
    bler = (counts("test_block_errors") - errors) / (counts("test_blocks") - blocks)
    return {"rates": sent["bits_per_resource"], "bler": bler.tolist()}


def panels_of(flowgraph: Any) -> dict[str, str]:
    members = vars(flowgraph).items()
    return {name: one.text() for name, one in members if isinstance(one, scma.statistics_panel)}


def drive_downlink(application: Any, flowgraph: Any) -> dict[str, Any]:
    report: dict[str, Any] = {}
    if hasattr(flowgraph, "udp_in"):
        report = cross_udp(flowgraph)
    elif hasattr(flowgraph, "far_rx"):
        settings = [(5, 17), (12, 24), (2, 10)]
        report["steps"] = [follow_sliders(application, flowgraph, *pair) for pair in settings]
    else:
        let_run(application, lambda: "since the start" in flowgraph.statistics.text())
    settled = time.monotonic() + 0.6  # for the panels to refresh, and the window to follow
    let_run(application, lambda: time.monotonic() > settled)
    return report | {"panels": panels_of(flowgraph)}


def main():
    path = Path(sys.argv[1])
    application = QtWidgets.QApplication([])
    ports = free_ports() if path.stem.endswith("_udp") else {}
    flowgraph = runpy.run_path(str(path))[path.stem](**ports)
    flowgraph.start()
    flowgraph.show()

    def let_items_pass():
        before = progress(flowgraph)
        let_run(application, lambda: progress(flowgraph) > before)

    let_items_pass()
    report = drive_downlink(application, flowgraph) if panels_of(flowgraph) else {}
    application.processEvents()
    area = flowgraph.top_scroll
    report["cropped"] = area.widget().size() != area.maximumViewportSize()
    if hasattr(flowgraph, "ber"):
        let_run(application, lambda: min(flowgraph.ber.counts().bits) >= FIRST_BITS)
        name = flowgraph.ber.widget.findChild(QtWidgets.QLabel)
        report |= {"first_name": name.text(), "first_ber": flowgraph.ber.counts().ber}
    counters = flowgraph.findChildren(QtWidgets.QDoubleSpinBox)
    for counter in counters:
        counter.stepUp()
        let_items_pass()
    report |= {"sliders": len(counters), "items": progress(flowgraph)}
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
