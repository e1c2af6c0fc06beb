# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks in GNU Radio Companion."""

# ruff: noqa: F401, F811  (pytest finds the imported fixtures by name)
import ast

import pytest
from gnuradio import blocks, scma
from test_grc_blocks import canvas, complaints, platform


def test_the_settings_reach_the_blocks(canvas):
    canvas.add("variable_scma_codebook", "cb")
    canvas.add("variable", "rate", value="1/2")
    grid = {"fft_size": 256, "cp_len": 20}
    canvas.add("scma_downlink_tx", "tx", rate="rate", length_tag="it's", shaped=True, **grid)
    block = canvas.add("scma_downlink_rx", "rx", users="[3]", antennas=2, **grid)
    drawn = canvas.instantiate()
    drawn.set_rate(1 / 3)
    for user in 0, 3:
        drawn.tx.send(user, b"x")
    drawn.tx.finish()
    assert len(block.active_sinks) == 2
    for antenna in 0, 1:
        drawn.connect(drawn.tx, (drawn.rx, antenna))
    drawn.run()
    counts = drawn.rx.statistics()
    assert counts["samples"] % (256 + 20) == 2 * (128 + 7)
    assert (counts["rate"], counts["packets"]) == ("1/3", [0, 0, 0, 1, 0, 0])


def keys(ports) -> list[str]:
    return [port.key for port in ports]


def test_new_ports_are_there_only_when_asked_for(canvas):
    canvas.add("variable_scma_codebook", "cb")
    tx, rx = canvas.add("scma_downlink_tx", "tx"), canvas.add("scma_downlink_rx", "rx")
    usual = ["pdus", "stats", "symbols", "reports"]
    assert (keys(tx.active_sinks), keys(rx.active_sources)) == (["pdus"], usual)
    canvas.edit(tx, send_with="reports", byte_inputs=2)
    canvas.edit(rx, byte_outputs=1, extra_ports=True)
    assert keys(tx.active_sinks) == ["0", "1", "pdus", "reports"]
    assert keys(rx.active_sources) == ["0", *usual, "channel", "failed", "llrs"]
    drawn = canvas.instantiate()
    for port in keys(rx.active_sources)[1:]:
        drawn.msg_connect(drawn.rx, port, drawn.tx, "reports")  # raises for an unknown port


def heard(drawn) -> dict[str, object]:
    drawn.tx.finish()
    drawn.connect(drawn.tx, drawn.rx)
    drawn.run()
    return drawn.rx.statistics()


@pytest.mark.parametrize(
    ("values", "link", "version"),
    [
        ({"code": "ldpc", "rate": "3/4"}, "ldpc 3/4", 2),
        ({"frame_version": 1}, "polar 1/2", 1),
        ({"send_with": "mode", "bits": 3, "cb": "it's missing"}, "mode 3", 2),
        ({"send_with": "reports", "users": "3 + 3"}, "mode 0.75", 2),
    ],
)
def test_bytes_cross_each_kind_of_link(canvas, values, link, version):
    canvas.add("variable_scma_codebook", "cb")
    tx = canvas.add("scma_downlink_tx", "tx", byte_inputs=1, **values)
    cb = "" if "send_with" in values else "cb"
    rx = canvas.add("scma_downlink_rx", "rx", cb=cb, byte_outputs=1, threads=2)
    assert complaints(tx) + complaints(rx) == ""
    drawn, sink = canvas.instantiate(), blocks.vector_sink_b()
    drawn.connect(blocks.vector_source_b(list(b"bytes")), drawn.tx, drawn.rx, sink)
    drawn.run()
    counts = drawn.rx.statistics()
    assert (bytes(sink.data()), counts["link"], counts["frame_version"]) == (
        b"bytes",
        link,
        version,
    )


@pytest.mark.parametrize(
    ("values", "good", "bad", "link"),
    [
        ({"send_with": "mode", "bits": "plan"}, 2.25, 2, lambda: scma.mode(2.25)),
        (
            {"send_with": "plan", "snr_db": "plan, 20", "weights": "1, 2"},
            9,
            -50,
            lambda: scma.plan([9, 20], [1, 2]),
        ),
    ],
    ids=["mode", "plan"],
)
def test_a_slider_changes_the_link_and_survives_a_refusal(canvas, values, good, bad, link):
    for name, value in {"plan": 3, "backoff_db": 12, "test_frames": 2}.items():
        canvas.add("variable", name, value=value)
    tx = canvas.add(
        "scma_downlink_tx", "tx", backoff_db="backoff_db", test_frames="test_frames", **values
    )
    canvas.add("scma_downlink_rx", "rx", cb=None)
    assert complaints(tx) == ""
    drawn = canvas.instantiate()
    drawn.set_plan(good)
    drawn.set_plan(bad)
    drawn.set_backoff_db(-1)
    drawn.set_test_frames(-2)
    drawn.set_test_frames(1.0)
    counts = heard(drawn)
    assert counts["test_frames"] == 3
    assert counts["bits_per_resource"] == pytest.approx(link().bits_per_resource)


@pytest.mark.parametrize("title", ['it\'s "far"', "${x} <% é %>\\n", "x'); exit(3); ('"])
def test_a_panels_title_stays_text(canvas, title):
    canvas.edit(canvas.graph.options_block, generate_options="qt_gui")
    panel = canvas.add("scma_statistics_panel", "panel", title=title)
    call = ast.parse(panel.templates.render("make")).body[0].value
    assert ast.literal_eval(call.args[1]) == title


@pytest.mark.parametrize(
    ("kind", "values", "reason"),
    [
        ("tx", {"code": "turbo"}, "Code must be"),
        ("tx", {"cb": None}, "Codebook must be"),
        ("tx", {"send_with": "mode", "bits": 2}, "Bits a resource must be"),
        ("tx", {"send_with": "plan", "snr_db": [-40, 9]}, "SNRs must be"),
        ("tx", {"send_with": "plan", "snr_db": [9] * 11}, "SNRs must be"),
        ("tx", {"send_with": "plan", "weights": [1, 2]}, "Weights must be"),
        ("tx", {"send_with": "reports", "users": 11}, "Users must be"),
        ("tx", {"send_with": "reports", "margin_db": -1}, "Margin must be"),
        ("tx", {"send_with": "reports", "stale_seconds": 0}, "Stale after must be"),
        ("tx", {"byte_inputs": 7}, "Byte inputs must be"),
        ("tx", {"send_with": "plan", "snr_db": [9, 9], "byte_inputs": 3}, "Byte inputs must be"),
        ("tx", {"test_frames": -2}, "Test frames must be"),
        ("tx", {"frame_version": 3}, "Frame version must be 1 or 2"),
        ("tx", {"frame_version": 1, "code": "ldpc"}, "Frame version must be 2"),
        ("tx", {"frame_version": 1, "send_with": "mode"}, "Frame version must be 2"),
        ("tx", {"frame_version": 1, "test_frames": 1}, "Frame version must be 2"),
        ("rx", {"threads": 0}, "Threads must be"),
        ("rx", {"users": [4], "byte_outputs": 2}, "Byte outputs must be"),
        ("rx", {"cb": None, "users": [10]}, "Users must be"),
        ("tx", {"rate": "2/3"}, "Code rate must be"),
        ("tx", {"fft_size": 100}, "FFT size must be"),
        ("tx", {"backoff_db": -1}, "Back-off must be"),
        ("tx", {"padding": -1}, "Padding must be"),
        ("tx", {"queue_size": 0}, "Queue size must be"),
        ("rx", {"cb": 4}, "Codebook must be"),
        ("rx", {"cp_len": 33}, "Cyclic prefix must be"),
        ("rx", {"users": [6]}, "Users must be"),
        ("rx", {"iterations": 0}, "Iterations must be"),
        ("rx", {"antennas": 9}, "Antennas must be"),
    ],
)
def test_a_bad_setting_turns_the_block_red(canvas, kind, values, reason):
    canvas.add("variable_scma_codebook", "cb")
    assert reason in complaints(canvas.add(f"scma_downlink_{kind}", "wrong", **values))
