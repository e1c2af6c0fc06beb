# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks in GNU Radio Companion."""

# ruff: noqa: F401, F811  (pytest finds the imported fixtures by name)
import pytest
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


@pytest.mark.parametrize(
    ("kind", "values", "reason"),
    [
        ("tx", {"code": "ldpc"}, "Code must be"),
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
