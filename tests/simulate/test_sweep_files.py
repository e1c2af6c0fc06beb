# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from hypothesis import given
from hypothesis import strategies as st

SAMPLE = Path(__file__).parents[1] / "samples" / "sweep-v1.json"
AWKWARD = '=cmd|"a,b"\n$\\nope{$'


@pytest.fixture(scope="module")
def sweep():
    one_silent = scma.codebook(np.array([[[1, -1]], [[0, 0]]]))
    return scma.ber({AWKWARD: one_silent, "_lcb": "lcb-4x6-m4"}, [0, 5, 40], max_bits=1e5)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda words: (main(["ber", "--max-bits", "1e4", *words.split()]), capsys.readouterr())


def test_json_comes_back_the_same(sweep, tmp_path):
    sweep.save(tmp_path / "a.json")
    assert scma.load_sweep(tmp_path / "a.json") == sweep
    assert "NaN" not in (tmp_path / "a.json").read_text()


def test_the_first_format_still_opens():
    stored = scma.load_sweep(SAMPLE)
    assert stored.settings["channel"] == "rayleigh"
    assert stored["udcg-4x6-m4"].ebn0 == [4, 8]
    assert 0.01 < stored[0].points[1].ber < stored[0].points[0].ber < 0.3


def test_csv_has_a_row_a_point_and_labels_stay_text(sweep, tmp_path):
    sweep.save(tmp_path / "a.CSV")
    with open(tmp_path / "a.CSV", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["codebook"] for row in rows] == ["'" + AWKWARD] * 3 + ["_lcb"] * 3
    assert [row["reconstruction"] for row in rows[2:4]] == ["0", "1"]
    point = sweep["_lcb"].points[1]
    assert float(rows[4]["ber"]) == point.ber
    assert float(rows[4]["fer_low"]) == point.fer_interval[0]
    assert float(rows[4]["user5_ber_high"]) == point.user_ber_intervals[5][1]
    assert rows[0]["user1_ber"] == rows[0]["user5_ber"] == ""


def test_the_plot_shows_the_points_with_errors_and_every_label(sweep, tmp_path):
    ax = sweep.plot(tmp_path / "a.pdf")
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), [*sweep[0].ber[:2], np.nan])
    assert ax.get_legend().get_texts()[1].get_text() == " _lcb (reconstruction)"


def test_a_sweep_without_errors_can_be_drawn(tmp_path):
    ax = scma.ber("qam-4x6-m4", 60, max_bits=100).plot(tmp_path / "a.svg")
    assert ax.texts[0].get_text() == "no errors were seen"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2; this gr-scma reads version 1"),
        ("gr-scma sweep", "other", "not a saved sweep"),
        ('"frames"', '"pictures"', "'frames' is missing"),
        ('"bit_errors": ', '"bit_errors": 1', "do not add up"),
        ('"curves": [', '"curves": ', "not JSON"),
    ],
)
def test_other_files_are_refused(tmp_path, old, new, message):
    (tmp_path / "a.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        scma.load_sweep(tmp_path / "a.json")


@given(st.data())
def test_a_damaged_file_is_refused_or_usable(tmp_path, data):
    document = node = json.loads(SAMPLE.read_text())
    while True:
        key = data.draw(st.sampled_from(list(node if isinstance(node, dict) else range(len(node)))))
        if not (isinstance(node[key], dict | list) and data.draw(st.integers(0, 4))):
            break
        node = node[key]
    node[key] = data.draw(st.sampled_from([None, -1, 0, "x", [], {}, 1e400]))
    (tmp_path / "a.json").write_text(json.dumps(document))
    loaded = None
    with suppress(ValueError):
        loaded = scma.load_sweep(tmp_path / "a.json")
    assert loaded is None or "Eb/N0" in str(loaded)


def test_the_command_writes_what_python_gives(command, tmp_path):
    status, printed = command(
        "--codebook gam-4x6-m4 --ebn0 -1:1:0.5 7,9 --channel rician --k-factor 2 --seed 3 "
        "--out a.json a.csv --plot a.png"
    )
    options = {"channel": "rician", "k_factor": 2, "seed": 3, "max_bits": 1e4}
    expected = scma.ber("gam-4x6-m4", [-1, -0.5, 0, 0.5, 1, 7, 9], **options)
    assert status == 0
    assert printed.out == f"{expected}\n"
    assert printed.err.startswith("0/7 points")
    assert scma.load_sweep("a.json") == expected
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.json", "a.png"]


def test_a_file_is_set_beside_the_field(command, tmp_path):
    scma.save_codebook(scma.udcg(4, 2), "mine.mat")
    status, printed = command("--codebook mine.mat --baselines --ebn0 6 --json --quiet")
    labels = [curve["label"] for curve in json.loads(printed.out)["curves"]]
    assert (status, printed.err, labels[0]) == (0, "", "mine.mat")
    assert {"udcg-4x6-m4", "ocb-4x6-m4", "qam-4x6-m4"} < set(labels)
    assert all("4x6-m4" in label for label in labels[1:])
    assert not list((tmp_path / "cache" / "gr-scma").iterdir())


def test_a_variable_is_chosen_from_a_file_with_several(command):
    np.savez("two.npz", a=scma.udcg(4, 1).codewords, b=scma.udcg(4, 2).codewords)
    assert "variable" in command("--codebook two.npz")[1].err
    printed = command("--codebook two.npz gam-4x6-m4 --variable b --ebn0 6 --json")[1]
    assert (
        json.loads(printed.out)["curves"][0]["codebook"]["fingerprint"]
        == scma.udcg(4, 2).fingerprint
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--ebn0 0:2:20", "with the step last"),
        ("--ebn0 0:1:1e-300", "at most 1000 values"),
        ("--ebn0 ten", "ebn0 is 'ten'"),
        ("--out a.txt", "must end in one of .json, .csv"),
        ("--plot a.doc", "must end in one of .png"),
        ("--out nowhere/a.csv", "writable folder"),
        ("--codebook a.json --out a.json", "would overwrite an input"),
        ("--codebook absent.mat", "absent.mat"),
    ],
)
def test_the_command_refuses_in_one_line_and_leaves_nothing(command, tmp_path, words, message):
    status, printed = command(words)
    assert (status, printed.out, printed.err.count("\n")) == (2, "", 1)
    assert message in printed.err
    assert not [*tmp_path.glob("*.*"), *tmp_path.rglob("*.checkpoint")]
