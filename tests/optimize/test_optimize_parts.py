# SPDX-License-Identifier: GPL-3.0-or-later
"""The optimiser's parts: sampling, the judge, labels and starts."""

import math

import numpy as np
import pytest
from gnuradio import scma
from gnuradio.scma.design.graph import regular_graph
from gnuradio.scma.design.udcg import group_of
from gnuradio.scma.optimizer import starts
from gnuradio.scma.optimizer.constraints import Constraints
from gnuradio.scma.optimizer.family import Member
from gnuradio.scma.optimizer.graph import Graph
from gnuradio.scma.optimizer.job import Budget, Job, Task, ThreadPools
from gnuradio.scma.optimizer.judge import judge
from gnuradio.scma.optimizer.labels import better_order, bit_counts
from gnuradio.scma.optimizer.sampling import CHANNELS, draw
from gnuradio.scma.simulate.threshold import HIGHEST_DB
from hypothesis import given
from hypothesis import strategies as st


def judged(cb, channel, codewords=40000):
    graph = Graph(cb.factor_graph, cb.size)
    task = Task(graph, {channel: 1}, 1e-4, Constraints(), 0)
    job = Job(task, Budget(None, 10**6, lambda *_: None), ThreadPools(1))
    return judge(job, graph.points(cb), codewords, 1)


@pytest.mark.parametrize("channel", CHANNELS)
def test_weighted_samples_have_the_channels_moments(channel):
    batch = draw(Graph(regular_graph(4, 2), 4), channel, 1e-4, 100000, np.random.default_rng(0))
    for values in (1, abs(batch.noise[:, 0]) ** 2, abs(batch.gains[:, 5]) ** 2):
        assert np.mean(batch.weights * values) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("channel", "theory"), [("awgn", 8.40), ("rayleigh", 33.98), ("rayleigh-uplink", 33.98)]
)
def test_judge_finds_what_theory_gives_for_bpsk(channel, theory):
    score = judged(scma.codebook([[[1, -1]]]), channel, 200000)
    assert score.mean == pytest.approx(theory, abs=0.1 if channel == "awgn" else 0.5)


def test_judge_finds_the_competition_codebooks_figure():
    cb = scma.load_codebook("ocb-4x6-m4")
    ebn0 = judged(cb, "awgn", 400000).mean
    plain = scma.ber(cb, [ebn0], algorithm="exact", errors=300, workers=1)[0].ber[0]
    assert plain == pytest.approx(1e-4, rel=0.35)


def test_judge_ranks_an_error_floor_last():
    assert judged(scma.codebook([[[1, -1]], [[1, -1]]]), "awgn", 2000).mean > HIGHEST_DB


def test_a_line_of_points_gets_gray_labels():
    neighbours = np.eye(8, k=1)
    label_of = np.argsort(better_order(neighbours))
    assert bit_counts(label_of[1:] ^ label_of[:-1]).tolist() == [1] * 7


@given(bits=st.integers(1, 5), seed=st.integers(0, 1000))
def test_relabelling_permutes_and_never_costs_more(bits, seed):
    labels = np.arange(2**bits)
    confusion = np.random.default_rng(seed).random((len(labels),) * 2) ** 8
    order, distance = better_order(confusion), bit_counts(labels[:, None] ^ labels)
    assert sorted(order) == labels.tolist()
    assert (confusion[np.ix_(order, order)] * distance).sum() <= (confusion * distance).sum()


def test_nested_start_is_one_qam_on_each_resource():
    graph = Graph(regular_graph(4, 2), 4)
    cb = graph.codebook(starts.nested(graph, np.random.default_rng(0)))
    assert scma.inspect(cb, ()).resource_distance == pytest.approx(2 * math.sqrt(1.5 / 42))


@pytest.mark.parametrize(("size", "r"), [(4, 1), (4, 2), (8, 2), (16, 3), (16, 4)])
def test_family_holds_the_papers_designs(size, r):
    cb = scma.udcg(size, r)
    graph = Graph(cb.factor_graph, size)
    np.testing.assert_allclose(Member.of(group_of(cb)).points(graph), graph.points(cb), atol=1e-12)
