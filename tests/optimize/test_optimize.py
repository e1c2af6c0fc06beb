# SPDX-License-Identifier: GPL-3.0-or-later
"""scma.optimize and gr-scma optimize, on small budgets."""

import itertools
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from gnuradio.scma.optimizer import general, job


def measured(cb, ebn0, channel="awgn"):
    return scma.ber(cb, [ebn0], channel=channel, algorithm="exact", workers=1)[0].ber[0]


def energies(cb):
    return (abs(cb.codewords) ** 2).sum(1).mean(1)


def test_result_beats_its_start_in_a_plain_simulation():
    cb = scma.optimize("udcg-4x6-m4", steps=2500, workers=1)
    assert measured(cb, 9) < measured("udcg-4x6-m4", 9) / 2
    assert cb.origin["ebn0"]["awgn"] < cb.origin["start_ebn0"]["awgn"] - 1
    assert cb.mean_energy == pytest.approx(1)
    assert (cb.factor_graph == scma.udcg().factor_graph).all()


@pytest.mark.parametrize("channel", ["rayleigh", "rayleigh-uplink"])
def test_fading_gains_the_diversity_that_the_start_lacks(channel):
    start = scma.codebook([[[1, 1, -1, -1], [1, -1, 1, -1]]])
    cb = scma.optimize(start, channel=channel, steps=600, workers=1)
    assert measured(cb, 17, channel) < measured(start, 17, channel) / 3


def test_labels_improve_too():
    cb = scma.optimize(scma.codebook([[[1, 1j, -1, -1j]]]), restarts=False, steps=1000, workers=1)
    points = cb.codewords[0, 0]
    assert abs(points[0] - points).argmax() == 3


def test_a_seed_repeats_whatever_the_workers():
    options = {"resources": 3, "channel": {"awgn": 1, "rayleigh": 3}, "steps": 1500}
    one, several = (scma.optimize(**options, seed=5, workers=workers) for workers in (1, 3))
    assert one == several
    assert one.origin == several.origin
    assert one != scma.optimize(**options, seed=6, workers=1)


def test_a_worse_result_gives_way_to_the_start(monkeypatch):
    def flatter_a_bad_one(work, ranking, restarts):
        points = ranking.best.points.copy()
        points[:3] *= 0.3
        ranking.best = general.replace(ranking.best, points=points)

    monkeypatch.setattr(general, "search", flatter_a_bad_one)
    start = scma.load_codebook("opt-4x6-m4-awgn")
    cb = scma.optimize(start, steps=100, workers=1)
    assert cb.origin["kept_start"]
    np.testing.assert_allclose(cb.codewords, start.codewords)


def test_limits_are_met_together():
    cb = scma.optimize(equal_energy=True, max_papr=4.5, min_resource_distance=0.2, steps=1500)
    report = scma.inspect(cb, ())
    np.testing.assert_allclose(energies(cb), 1)
    assert report.papr_db <= 4.5
    assert report.resource_distance >= 0.2
    assert not cb.origin["start_meets_limits"]


def test_a_limit_that_was_not_reached_is_refused_with_the_nearest():
    with pytest.raises(ValueError, match=r"nearest has a PAPR of .* where max_papr is 0\.01"):
        scma.optimize(max_papr=0.01, min_resource_distance=0.3, steps=200, workers=1)


def test_udcg_mode_stays_in_the_family():
    cb = scma.optimize(scma.udcg(8, 1, 1.9, resources=3), mode="udcg", steps=1000, workers=1)
    found = cb.origin["udcg"]
    assert cb.origin["ebn0"]["awgn"] < cb.origin["start_ebn0"]["awgn"] - 0.5
    plain = scma.udcg(8, found["r"], found["step"] or 0, 3, epsilon=found["epsilon"])
    # Interleaving moves labels on the second resource, and no point.
    for ours, theirs in zip(*(c.codewords.reshape(-1, 8) for c in (cb, plain)), strict=True):
        assert abs(ours[:, None] - theirs).min(0).max() < 1e-9


def test_a_silent_user_stays_silent():
    codewords = scma.udcg(resources=3).codewords.copy()
    codewords[1] = 0
    cb = scma.optimize(scma.codebook(codewords), equal_energy=True, steps=400, workers=1)
    np.testing.assert_allclose(energies(cb), [1, 0, 1])


def test_the_time_budget_ends_the_search(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(job.time, "monotonic", lambda: next(ticks) / 1000)
    scma.optimize(resources=3, seconds=2, workers=1)
    assert 1000 < next(ticks) < 2200


def test_an_interrupt_returns_the_best_so_far(monkeypatch):
    calls, train = itertools.count(), general.train

    def interrupted_at_the_fourth(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return train(*arguments)

    monkeypatch.setattr(general, "train", interrupted_at_the_fourth)
    origin = scma.optimize(seconds=1e6, workers=2).origin
    assert origin["interrupted"]
    assert origin["ebn0"]["awgn"] < origin["start_ebn0"]["awgn"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_best_so_far(number, tmp_path):
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from gnuradio.scma.cli.main import main;"
        "raise SystemExit(main('optimize --steps 2e4 --seconds 1e4 --workers 2'.split()))"
    )
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "exploring" in line)
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=300)[1]
    assert process.returncode == 130
    assert scma.load_codebook(tmp_path / "optimized.json").origin["interrupted"]


def test_the_recorded_command_makes_the_same_codebook(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "optimized.json").write_text("an earlier result")
    cb = scma.optimize(
        factor_graph=[[1, 1, 0], [0, 1, 1]],
        channel={"rayleigh": 2, "awgn": 1},
        target_ber=1e-3,
        equal_energy=True,
        max_papr=5,
        steps=400,
        seed=3,
    )
    assert main(shlex.split(cb.origin["command"])[1:]) == 0
    assert scma.load_codebook("optimized-2.json") == cb
    assert (tmp_path / "optimized.json").read_text() == "an earlier result"
    shown = capsys.readouterr()
    assert f"{cb.origin['ebn0']['rayleigh']:.2f} dB" in shown.out
    assert "50%" in shown.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "rician"}, "channel is 'rician'; it must be one of awgn"),
        ({"channel": "awgn=1,awgn=2"}, "channel is"),
        ({"channel": "awgn=x"}, "channel is"),
        ({"channel": 3}, "channel is 3"),
        ({"channel": {"awgn": -1}}, "weight of awgn is -1"),
        ({"channel": {"awgn": 0}}, "at least one weight"),
        ({"mode": "best"}, "mode is 'best'"),
        ({"seconds": 0}, "seconds is 0"),
        ({"seconds": float("nan")}, "seconds is nan"),
        ({"steps": 1.5}, "steps is 1.5"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"target_ber": 0.5}, "target_ber is 0.5"),
        ({"size": 6}, "size is 6; it must be a power of two"),
        ({"size": 64}, r"at most 2\^16"),
        ({"max_papr": -1}, "max_papr is -1"),
        ({"min_resource_distance": 0.5}, r"no codebook of this shape can pass 0\.436"),
        ({"cb": "udcg-4x6-m4", "size": 8}, "has its own shape"),
        ({"factor_graph": [[1]], "resources": 1}, "has its own resources"),
        ({"cb": "gam-4x6-m4", "mode": "udcg"}, "not a UDCG design"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        scma.optimize(**options)


@pytest.mark.parametrize("out", ["result.txt", "absent/result.json"])
def test_a_bad_output_is_refused_before_the_search(out, tmp_path, capsys):
    assert main(["optimize", "--seconds", "1e6", "--out", str(tmp_path / out)]) == 2
    assert out in capsys.readouterr().err
