# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import math
import random
from collections import defaultdict
from functools import cache

import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from gnuradio.scma.simulate.curves import Curve, Point
from gnuradio.scma.simulate.paper import evidence
from gnuradio.scma.simulate.paper.claims import CLAIMS
from gnuradio.scma.simulate.paper.figures import FIGURES
from gnuradio.scma.simulate.results import Sweep


def curve(label, shift=0.0, *, spread=1.05, floor=0.0, stop=20, reconstruction=False):
    """A decade each 2 dB, reaching 1e-4 at 8 dB + shift."""
    points = []
    for ebn0 in range(stop):
        ber = min(0.4, 10 ** (-(ebn0 - shift) / 2) + floor)
        limits = ber / spread, ber * spread
        points.append(Point(ebn0, 10**15, round(ber * 1e15), limits, 1, 1, (0, 1), (), (), ()))
    return Curve(label, {"origin": {"reconstruction": reconstruction}}, tuple(points))


@pytest.mark.parametrize(
    ("rival", "claimed", "holds", "text"),
    [
        (curve("B", 2), 2, True, "+2.0 ± 0.1"),
        (curve("B", 1.7), 2, True, "+1.7 ± 0.1"),
        (curve("B", 1), 2, False, "+1.0 ± 0.1"),
        (curve("B", -1), 0, False, "-1.0 ± 0.1"),
        (curve("B", 0.1), 0.5, False, "+0.1 ± 0.1"),
        (curve("B", 0.3, spread=3), 0, None, "+0.3 ± 1.0"),
        (curve("B", 0.9, spread=1.5, stop=10), 0, True, "+0.9 ± 0.4"),
        (curve("B", floor=1e-3), 2, True, "over +11.0"),
        (curve("B", 1, stop=6), 0, None, "over -3.0"),
    ],
)
def test_a_gain_is_decided_only_where_the_limits_allow(rival, claimed, holds, text):
    assert evidence.gains(curve("A"), rival, 1e-4, claimed)[:2] == (
        holds,
        f"A over B at 1e-4: {text}",
    )


def test_two_floors_decide_nothing():
    finding = evidence.differs(curve("A", floor=1e-3), curve("B", floor=1e-2), 1e-4)
    assert finding[:2] == (None, "A over B at 1e-4: unknown")


def test_a_verdict_says_whether_it_rests_on_a_reconstruction():
    a, real, rebuilt = curve("A"), curve("real", 1), curve("rebuilt", -2, reconstruction=True)
    assert evidence.best(a, [a, real], 1e-4)[::2] == (True, False)
    assert evidence.best(a, [real, rebuilt], 1e-4)[::2] == (False, True)
    assert evidence.best(real, [a, rebuilt], 1e-4)[::2] == (False, False)
    assert evidence.worst(real, [a, rebuilt], 1e-4)[::2] == (True, True)
    assert evidence.worst(a, [real, rebuilt], 1e-4)[::2] == (False, False)


def test_a_point_without_errors_proves_only_its_upper_limit():
    def verdict(bits):
        return evidence.below(scma.ber("qam-4x6-m4", 40, max_bits=bits)[0], 1e-4).holds

    assert (verdict(1e4), verdict(1e6)) == (None, True)


@cache
def straight(label, shift, decade):
    """`decade` dB for each tenfold fall; with none to speak of it never gets far down."""
    points = []
    for ebn0 in range(-20, 61, 20):
        ber = 10 ** (-4 - (ebn0 - 8 - shift) / decade)
        points.append(
            Point(
                ebn0, 10**60, round(ber * 1e60), (ber / 1.05, ber * 1.05), 1, 1, (0, 1), (), (), ()
            )
        )
    return Curve(label, {"origin": {}}, tuple(points))


@pytest.mark.parametrize("figure", FIGURES)
def test_every_claim_finds_its_curves_and_can_go_either_way(figure):
    panels, rng = list(FIGURES[figure]()), random.Random(0)
    seen, one_sided = defaultdict(set), ["all"]
    for _ in range(3000):
        shifts = defaultdict(lambda: rng.choice([0, 0, 0, 1, 1, 1.5, 2, -1, -2, 3, 6]))
        decades = defaultdict(lambda: rng.choice([2] * 6 + [1.5, 3, 80]))
        sweeps = {
            p.name: Sweep(
                {}, tuple(straight(c, shifts[c] + shifts[p.name], decades[c]) for c in p.codebooks)
            )
            for p in panels
        }
        for claim, finding in CLAIMS[figure](sweeps):
            seen[claim].add(finding.holds)
        if not (one_sided := [claim for claim in seen if not {True, False} <= seen[claim]]):
            break
    assert seen and one_sided == []


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_tables_and_a_figure_are_made_and_a_second_run_adds_no_work(tmp_path, capsys):
    words = f"reproduce --quick --only overload tables --min-ber 1e-2 --out {tmp_path}".split()
    assert main(words) == 0
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert report in capsys.readouterr().out
    assert "| ε=2,3 is the worst | undecided |" in report
    assert "always uniquely decomposable | **does not hold** |" in report

    table = rows_of(tmp_path / "table-2.csv")
    assert [row["Same"] for row in table].count("yes") == 13
    assert all(row["Same"] != "no" for row in table)
    ours = [row for row in rows_of(tmp_path / "table-1.csv") if "UDCG" in row["Codebook"]]
    assert [row["Computed"] for row in ours] == ["0.0412", "0.0008", "0.0012"]
    sweep = scma.load_sweep(tmp_path / "curves" / "overload.json")
    assert [math.isfinite(c.ebn0_at(1e-2)) and c.codebook["users"] for c in sweep] == [10] * 3
    assert (tmp_path / "overload.png").read_bytes().startswith(b"\x89PNG")

    work = (tmp_path / "checkpoint").read_bytes()
    assert main(words) == 0
    assert (tmp_path / "checkpoint").read_bytes() == work


@pytest.mark.slow
def test_every_figure_is_made(tmp_path):
    assert main(f"reproduce --max-bits 3000 --min-ber 0.05 --out {tmp_path}".split()) == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == set(FIGURES)
    coded = scma.load_sweep(tmp_path / "curves" / "coded-m8-rayleigh.json")
    assert (len(coded), coded.settings["receiver"], coded.settings["iterations"]) == (6, "jidd", 5)
