# SPDX-License-Identifier: GPL-3.0-or-later
import math
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.cli.main import main
from gnuradio.scma.design.graph import allocate, regular_graph
from gnuradio.scma.design.group import Group
from gnuradio.scma.design.points import closest_pair, superimpose
from hypothesis import given
from hypothesis import strategies as st
from plain_measures import least_distance

# The steps are the paper's. The distances were computed apart from this project, and give its
# Table II but for the two entries that it prints as 0.0002.
DESIGNS = [
    # size, r, criterion, step, resource distance, system distance
    (4, 1, "superimposed", 1.15, 0.150480, 0.7030),
    (4, 1, "codebook", 1.00, 0.108512, 0.6598),
    (4, 2, None, None, 0.082392, 0.5822),
    (8, 1, "superimposed", 0.95, 0.028375, 0.4321),
    (8, 1, "codebook", 1.00, 0.021932, 0.4364),
    (8, 2, "superimposed", 0.60, 0.036717, 0.0825),
    (8, 2, "codebook", 0.70, 0.002264, 0.1964),
    (8, 3, None, None, 0.010603, 0.1371),
    (16, 1, "superimposed", 1.00, 0.010901, 0.2169),
    (16, 1, "codebook", 1.00, 0.010901, 0.2169),
    (16, 2, "superimposed", 0.95, 0.005451, 0.0527),
    (16, 2, "codebook", 0.70, 0.001199, 0.0324),
    (16, 3, "superimposed", 0.85, 0.004644, 0.0528),
    (16, 3, "codebook", 0.40, 0.000043, 0.0543),
    (16, 4, None, None, 0.001129, 0.0542),
]


def resource_distances(cb):
    rows = enumerate(cb.factor_graph == 1)
    return [least_distance(superimpose(cb.codewords[users, k])) for k, users in rows]


@pytest.mark.parametrize("size, r, criterion, step, on_resource, system", DESIGNS)
def test_the_papers_designs(size, r, criterion, step, on_resource, system):
    cb = scma.udcg(size, r, criterion or "superimposed")
    assert (cb.origin["step"], cb.origin["criterion"]) == (step, criterion)
    assert cb.mean_energy == pytest.approx(1)
    assert resource_distances(cb) == pytest.approx([on_resource] * 4, abs=6e-7)
    report = scma.inspect(cb, ebn0=())
    assert report.system_distance_exact
    assert report.system_distance == pytest.approx(system, abs=6e-5)


def test_allocation_is_the_papers_generation_matrix():
    assert allocate(regular_graph(4, 2)).tolist() == [
        [2, 0, 1, -1, -1, -1],
        [0, -1, -1, 1, 2, -1],
        [-1, 1, -1, 2, -1, 0],
        [-1, -1, 2, -1, 0, 1],
    ]


@pytest.mark.parametrize("order", [[1, 2], [3, 1, 4, 2], [5, 7, 1, 3, 6, 8, 2, 4]])
def test_labels_and_interleaving(order):
    phases = len(order)
    r, rings = phases.bit_length() - 1, 16 // phases
    user = scma.udcg(16, r, 0.85).codewords[1]  # C0 on resource 0, C1 on resource 2
    user = user * 0.5 / np.abs(user[0]).min()
    for ring, phase in np.ndindex(rings, phases):
        label = (ring ^ ring >> 1) * phases + (phase ^ phase >> 1)
        first = (0.5 + 0.85 * ring) * np.exp(2j * np.pi * phase / phases)
        turn = 2 * np.pi * (order[phase] - 1) / phases - np.pi / 2 ** (r + 1)
        second = (0.5 + 0.85 * (rings - 1 - ring)) * np.exp(1j * turn)
        assert user[[0, 2], label] == pytest.approx([first, second])


@pytest.mark.parametrize("resources, degree, users", [(5, 2, 10), (4, 3, 4), (5, 3, 10), (3, 1, 3)])
def test_other_systems(resources, degree, users):
    cb = scma.udcg(resources=resources, degree=degree)
    assert (cb.users, cb.resources) == (users, resources)
    assert set(cb.factor_graph.sum(axis=0)) == {degree}
    values = 2 ** np.arange(resources)[::-1] @ cb.factor_graph
    assert (np.diff(values) < 0).all()
    assert min(resource_distances(cb)) > 1e-5


def test_only_even_resources_of_a_user_are_interleaved():
    first, second, third = np.abs(scma.udcg(degree=3).codewords[0, :3])
    assert third == pytest.approx(first)
    assert second == pytest.approx(first[::-1])


def test_epsilon_goes_on_in_ones():
    assert scma.udcg(resources=5, epsilon=1.5) == scma.udcg(resources=5, epsilon=(1.5, 2.5))
    assert scma.udcg(resources=5, degree=3).origin["epsilon"] == [1, 2, 3]


def test_own_irregular_graph():
    graph = [[1, 1, 1, 0], [1, 0, 0, 1], [0, 1, 0, 0]]
    cb = scma.udcg(8, 2, factor_graph=graph)
    assert cb.factor_graph.tolist() == graph
    assert cb.mean_energy == pytest.approx(1)
    assert min(resource_distances(cb)) > 0.01


def test_a_finer_grid_finds_a_better_step():
    fine = scma.udcg(16, 3, step_grid=np.arange(20, 30) / 100)
    assert fine.origin["step"] == 0.24
    assert resource_distances(fine)[0] / 0.004644 == pytest.approx(1.7, abs=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"step": 0.5 * (math.sqrt(2) - 1)},
        {"step": 1.0, "epsilon": math.log2(1.5)},
        {"step": 1.0, "resources": 5, "epsilon": (1, 1)},
    ],
)
def test_coinciding_sums_are_refused_and_named(options):
    with pytest.raises(ValueError, match=r"not uniquely decomposable: the sums C0\[\d\] \+ C1"):
        scma.udcg(4, 1, **options)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"size": 6}, "size is 6; it must be a power of two"),
        ({"size": 512}, "size is 512"),
        ({"size": "4"}, "size is '4'"),
        ({"size": 128}, r"2\^21 superimposed points"),
        ({"r": 3}, "r is 3; it must be a whole number from 1 to 2"),
        ({"r": 0}, "r is 0"),
        ({"r": 1.5}, "r is 1.5"),
        ({"step": "best"}, "step is 'best'"),
        ({"step": -1}, "step is -1"),
        ({"step": math.nan}, "step is nan"),
        ({"step_grid": []}, "step_grid is empty"),
        ({"a": 0}, "a is 0"),
        ({"epsilon": (1, -2)}, "epsilon is -2"),
        ({"epsilon": "1"}, "epsilon is '1'"),
        ({"resources": 33}, "resources is 33"),
        ({"resources": 32, "degree": 16}, "601080390 users"),
        ({"degree": 5}, "degree is 5"),
        ({"factor_graph": [[1, 2]]}, "factor_graph holds 2"),
        ({"factor_graph": [[1, 0], [1]]}, "unequal length"),
        ({"factor_graph": [1, 1]}, r"shape \(2,\)"),
        ({"factor_graph": [[1, 0], [1, 0]]}, "user 1 on no resource"),
        ({"factor_graph": np.eye(33)}, "rows of factor_graph is 33"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        scma.udcg(**options)


@given(st.integers(1, 3), st.floats(0.1, 2), st.floats(0.2, 3))
def test_closed_forms_against_the_points(r, step, epsilon):
    group = Group(8, r, 3, (epsilon,), 0.5, step)
    sums = superimpose(group.constellations())
    assert group.superimposed_energy() == pytest.approx(np.mean(np.abs(sums) ** 2))
    repeated = np.stack([group.base()] * 2, axis=1)
    assert group.codeword_distance() == pytest.approx(least_distance(repeated))
    assert group.codeword_energy() == pytest.approx(2 * np.mean(np.abs(repeated) ** 2))
    # Special cases: each is the distance between some two sums.
    distances = np.abs(sums[:, None] - sums)
    for special in filter(None, (group.phase_distance(), group.ring_distance())):
        assert np.abs(distances - special).min() < 1e-9


@given(st.integers(0, 10**6), st.integers(2, 300), st.sampled_from([0, 1, 9]))
def test_closest_pair(seed, count, decimals):
    points = np.random.default_rng(seed).normal(0, 5, (count, 2)).round(decimals) @ [1, 1j]
    distance, first, second = closest_pair(points)
    assert first != second
    assert distance == pytest.approx(least_distance(points))
    assert distance == pytest.approx(abs(points[first] - points[second]))


def test_designing_imports_nothing_heavy(tmp_path):
    code = (
        "import sys; from gnuradio import scma\n"
        "scma.save_codebook(scma.load_codebook('udcg-4x6-m16'), 'a.cb')\n"
        "scma.load_codebook('a.cb')\n"
        "print({'scipy', 'matplotlib', 'h5py', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"set()"


def test_design_command(tmp_path, capsys):
    path = tmp_path / "mine.json"
    assert main(["design", "--size", "8", "--r", "2", "--out", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "0.6 (best superimposed" in printed and "0.036717" in printed
    assert scma.load_codebook(path) == scma.udcg(8, 2)
    assert main(["design", "--factor-graph", "110,101,011", "--step", "0.7"]) == 0
    assert "3 users, 3 resources" in capsys.readouterr().out


def test_design_command_refuses_in_one_line(tmp_path, capsys):
    assert main(["design", "--r", "5", "--out", str(tmp_path / "mine.cb")]) == 2
    assert main(["design", "--out", str(tmp_path / "mine.txt")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 2
    assert not list(tmp_path.iterdir())
