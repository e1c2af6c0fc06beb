# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import plain_measures as plain
import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from gnuradio.scma.design import bounds, distance
from gnuradio.scma.design.graph import regular_graph
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

PUBLISHED = {
    "CS1.cb": (6, 4, 4, 0.5610),
    "CS2.cb": (6, 4, 4, 0.7318),
    "CS4.cb": (6, 4, 4, 0.8194),
    "CS6.cb": (6, 4, 4, 1.0606),
    "CS8.cb": (6, 4, 4, 0),
    "huang_4x6_M4.mat": (6, 4, 4, 1.2972),
    "pib_4x6_M4.mat": (6, 4, 4, 1.1387),
    "lpcb_4x6_M8.mat": (6, 4, 8, 0.6626),
    "lpcb_4x6_M16.mat": (6, 4, 16, 0.2394),
    "gam_4x6_M16.mat": (6, 4, 16, 0.0793),
    "lpcb_5x10_M4.mat": (10, 5, 4, 0.9427),
    "qamseg_4x6_M4.mat": (6, 4, 4, 0.3867),
    "ntn_v73.mat": (6, 4, 4, 0.9587),
    "zihao_4x6_M4_JKM.npy": (6, 4, 4, 0.8995),
}
TRIANGLE_AND_TAIL = [[1, 1, 0, 1], [1, 0, 1, 1], [0, 1, 1, 1]]
graphs = st.lists(st.integers(1, 15), min_size=1, max_size=6).map(
    lambda columns: np.array(columns) >> np.arange(4)[:, None] & 1
)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_files(shared, name):
    report = scma.inspect(shared / "codebooks" / name, ebn0=())
    found = (*report.codebook.codewords.shape, report.system_distance)
    assert found == pytest.approx(PUBLISHED[name], abs=6e-5)


@pytest.mark.parametrize("small_tree, first_work", [(2**17, 10**8), (13, 10**8), (13, 0), (1, 0)])
@given(graph=graphs, seed=st.integers(0, 99), size=st.sampled_from([2, 4]), grid=st.booleans())
def test_system_distance_against_brute_force(
    monkeypatch, small_tree, first_work, graph, seed, size, grid
):
    monkeypatch.setattr(distance, "_SMALL_TREE", small_tree)
    monkeypatch.setattr(distance, "_FIRST_WORK", first_work)
    codewords = plain.random_codewords(seed, graph, size)
    if grid:
        codewords = np.round(3 * codewords) / 3
    expected = plain.least_distance(plain.all_sums(codewords)[1])
    assert distance.system_distance(codewords) == (pytest.approx(expected, abs=1e-9), True)


def test_a_search_that_is_too_large_says_so(monkeypatch):
    monkeypatch.setattr(distance, "_FIRST_WORK", 10**4)
    monkeypatch.setattr(distance, "_MOST_WORK", 10**5)
    report = scma.inspect("udcg-4x6-m8", ebn0=())
    assert not report.system_distance_exact and report.system_distance >= 0.1963
    assert "at most" in str(report)


@pytest.mark.slow
def test_the_hardest_kind_at_size_16_is_exact():
    """Nearly a lattice: a large distance, which prunes little, and no two differences alike."""
    graph = regular_graph(4, 2)
    qpsk = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    rows = np.array([np.repeat(qpsk, 4), np.tile(qpsk, 4)])[graph.cumsum(axis=0) - 1]
    layered = (graph * 2.0 ** (graph.cumsum(axis=1) - 1))[:, :, None] * rows
    codewords = (layered.transpose(1, 0, 2) + 0.03 * plain.random_codewords(0, graph, 16)) / 28**0.5
    found, exact = distance.system_distance(codewords)
    assert exact and 0.3 < found < 2 / 28**0.5


@pytest.mark.parametrize("channel", bounds.CHANNELS)
@pytest.mark.parametrize("noise_var", [0.5, 0.02, 0.003])
def test_union_bound_against_brute_force(channel, noise_var):
    codewords = plain.random_codewords(1, TRIANGLE_AND_TAIL, 4)
    least, _ = distance.system_distance(codewords)
    value, error = bounds.UnionBound(codewords).at(noise_var, channel, least)
    assert error == 0
    assert value == pytest.approx(plain.union_bound(codewords, noise_var, channel), rel=0.01, abs=0)


@pytest.mark.parametrize("channel", bounds.CHANNELS)
def test_the_sampled_bound_is_within_its_error(monkeypatch, channel):
    codewords = scma.load_codebook("gam-4x6-m4").codewords
    exact, _ = bounds.UnionBound(codewords).at(0.05, channel, 0.65)
    monkeypatch.setattr(bounds, "_MOST_PRODUCTS", 10**5)
    value, error = bounds.UnionBound(codewords).at(0.05, channel, 0.65)
    assert 0 < error < 0.2 * value and abs(value - exact) < 3 * error


def test_the_union_bound_lies_just_above_the_detectors_ber():
    cb, random = scma.load_codebook("udcg-4x6-m4"), np.random.default_rng(0)
    symbols = random.integers(0, 4, (100_000, 6))
    noise_var = scma.noise_variance(cb, 11)
    noise = random.normal(0, (noise_var / 2) ** 0.5, (len(symbols), 4, 2)) @ [1, 1j]
    bits = scma.detect(cb, scma.encode(cb, symbols) + noise, noise_var, algorithm="exact") > 0
    ber = np.mean(bits != np.stack([symbols >> 1, symbols & 1], axis=2))
    assert 0.6 < ber / scma.inspect(cb, ebn0=11).bounds[0].union_bound < 1.4


def test_the_papers_bounds():
    assert bounds.paper_bound((6, 4, 4), 0.15, 0.01, "awgn") == pytest.approx(
        4095 * erfc(np.sqrt(4 / 0.02) * 0.15 / 2**0.5) / 2
    )
    power = np.random.default_rng(0).gamma(4, size=400_000)
    mean = np.mean(erfc(np.sqrt(power / 0.02) * 0.15 / 2**0.5) / 2)
    assert bounds.paper_bound((6, 4, 4), 0.15, 0.01, "rayleigh") == pytest.approx(4095 * mean, 0.01)


def test_measures_of_a_codebook_worked_by_hand():
    codewords = np.zeros((3, 3, 2), complex)
    codewords[0, :2] = [[3, -3], [4, -4]]
    codewords[1, 0] = [5j, -5j]
    report = scma.inspect(scma.codebook(codewords), ebn0=10)
    first, second, silent = report.per_user
    assert (first.energy, first.distance, first.coding_gain) == pytest.approx((1, 2, 4))
    assert (first.diversity, first.product_distance) == (2, pytest.approx(1.2 * 1.6))
    assert (second.diversity, second.papr_db, silent.resources) == (1, 0, [])
    assert [r.distance for r in report.per_resource] == [pytest.approx(1.2), 1.6, None]
    assert report.per_resource[0].coding_gain == pytest.approx(1.44 / 1.36)
    assert (report.system_distance, report.diversity) == (pytest.approx(2), 1)
    assert report.uniquely_decodable and report.closed_forms is None
    assert report.bounds[0].union_bound == pytest.approx(erfc(10**0.5) / 2, rel=0.01)  # BPSK
    json.dumps(report.to_dict(), allow_nan=False)
    assert "none" in str(report) and report.plot().axes


def test_papr_and_repeated_sums():
    report = scma.inspect("lcrcb-4x6-m4", ebn0=())
    assert not report.uniquely_decodable and report.system_distance > 0.8
    pam = scma.inspect(scma.codebook([[[-3, -1, 1, 3]]]), ebn0=())
    assert pam.papr_db == pam.per_user[0].papr_db == pytest.approx(10 * np.log10(9 / 5))


def test_closed_forms_need_an_origin_that_is_true():
    cb = scma.udcg(4, 2)
    forms = scma.inspect(cb, ebn0=()).closed_forms
    assert forms["codeword_distance"] == pytest.approx(2**0.5)
    assert (forms["superimposed_energy"], forms["ring_distance"]) == (pytest.approx(1.5), None)
    for other in (
        scma.codebook(cb.codewords[::-1], cb.origin),
        scma.codebook(cb.codewords, {"method": "udcg", "r": []}),
    ):
        assert scma.inspect(other, ebn0=()).closed_forms is None


def test_inspect_command(tmp_path, capsys):
    picture = tmp_path / "points.png"
    assert (
        main(["inspect", "ocb-4x6-m4", "--json", "--ebn0", "8:12:2", "--plot", str(picture)]) == 0
    )
    document = json.loads(capsys.readouterr().out)
    assert (document["format"], document["version"]) == ("gr-scma inspection", 1)
    assert document["system_distance"] == pytest.approx(0.5610, abs=1e-4)
    assert [bound["ebn0"] for bound in document["bounds"]] == [8, 10, 12] * 2
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["inspect", "--codebook", "ocb-4x6-m4", "--ebn0", "nan"]) == 2
    assert main(["inspect", "ocb-4x6-m4", "--plot", "points.doc"]) == 2
    assert capsys.readouterr().out == ""


def test_a_name_from_a_file_stays_text(tmp_path):
    cb = scma.codebook([[[1, -1]]], {"name": "$\\oops$\x1b[2J", "note": "\x1b]0;"})
    report = scma.inspect(cb, ebn0=())
    assert "\x1b" not in str(report)
    assert report.plot(tmp_path / "points.svg").texts[0].get_text() == "$\\oops$?[2J"
