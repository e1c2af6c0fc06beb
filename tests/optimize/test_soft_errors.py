# SPDX-License-Identifier: GPL-3.0-or-later
"""The training kernel against a plain NumPy loss, and against that loss's finite differences."""

import itertools
import math

import numpy as np
import pytest
from gnuradio.scma.design.graph import regular_graph
from gnuradio.scma.optimizer.graph import Graph
from gnuradio.scma.optimizer.judge import bit_errors
from gnuradio.scma.optimizer.sampling import draw
from gnuradio.scma.optimizer.starts import gaussian
from gnuradio.scma.scma_python import _soft_errors

UNEVEN = np.array([[1, 1, 0, 1, 0], [0, 0, 0, 0, 0], [1, 0, 0, 1, 1], [1, 0, 0, 0, 0]])
SHAPES = {
    "4x6": (regular_graph(4, 2), 4),
    "5x10": (regular_graph(5, 2), 2),
    "3x3": (regular_graph(3, 2), 8),
    "uneven, with a silent user and an empty resource": (UNEVEN, 4),
}


def plain_soft_errors(graph, points, batch, rounds, temperature):
    count, size = len(batch.weights), graph.size
    faded = batch.gains[:, :, None] * points
    sent = np.take_along_axis(faded, batch.sent[:, graph.user_of, None].astype(int), 2)[..., 0]
    same_user = graph.user_of[:, None] == graph.user_of
    logs = np.zeros((count, graph.edges, size))
    for _ in range(rounds):
        priors = np.einsum("ef,nfm->nem", same_user, logs) - logs
        sums = np.zeros_like(logs)
        for edges in graph.edges_on:
            y = batch.noise[:, graph.resource_of[edges[0]]] + sent[:, edges].sum(1)
            for labels in itertools.product(range(size), repeat=len(edges)):
                own = priors[:, edges, labels]
                whole = own.sum(1) - abs(y - faded[:, edges, labels].sum(1)) ** 2
                sums[:, edges, labels] += np.exp(whole[:, None] - own)
        logs = np.log(sums / sums.sum(2, keepdims=True))
    total = 0
    for user, bit in itertools.product(graph.active, 2 ** np.arange(graph.bits)):
        posterior = np.exp(logs[:, graph.user_of == user].sum(1))
        right = (np.arange(size) & bit) == (batch.sent[:, user, None] & bit)
        odds = (posterior * right).sum(1) / (posterior * ~right).sum(1)
        soft = 1 / (1 + odds ** (1 / temperature)) - 1 / (1 + math.exp(16 / temperature))
        total += batch.weights @ soft.clip(0)
    return total


def case(shape, count=37):
    graph, rng = Graph(*SHAPES[shape]), np.random.default_rng(1)
    return graph, 2.5 * gaussian(graph, rng), draw(graph, "rayleigh-uplink", 0.05, count, rng)


@pytest.mark.parametrize("shape", SHAPES)
def test_loss_and_gradient_match_plain_numpy(shape, simd_target):
    graph, points, batch = case(shape)
    soft, _, gradient, _ = graph.kernel.evaluate(points, *batch, 3, 2.0, math.inf, math.inf)
    assert soft == pytest.approx(plain_soft_errors(graph, points, batch, 3, 2.0), rel=1e-3)
    rng = np.random.default_rng(2)
    move = 1e-5 * rng.standard_normal((graph.edges, 2 * graph.size)).view(complex)
    ahead, behind = (plain_soft_errors(graph, points + m, batch, 3, 2.0) for m in (move, -move))
    assert np.vdot(gradient, move).real == pytest.approx((ahead - behind) / 2, rel=5e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_hard_errors_are_those_of_the_exact_detector(shape):
    graph, points, batch = case(shape, 2000)
    points = graph.normalised(points, by_user=False)
    hard = graph.kernel.evaluate(points * graph.amplitude(8), *batch, 10, 2.0, 0, 1)[1]
    shares = bit_errors(graph, graph.codebook(points), batch, 8, uplink=True)
    assert hard == pytest.approx(shares.sum() * len(graph.active) * graph.bits, rel=0.01)


def test_following_few_codewords_leaves_the_gradient_unbiased():
    graph, points, batch = case("4x6", 20000)
    whole, some = (
        graph.kernel.evaluate(points, *batch, 3, 2.0, followed, math.inf)[2]
        for followed in (math.inf, 5000)
    )
    assert 0 < np.linalg.norm(some - whole) < 0.2 * np.linalg.norm(whole)


def test_confusion_holds_each_followed_codewords_weight():
    graph, points, batch = case("4x6")
    confusion = graph.kernel.evaluate(points / 10, *batch, 3, 2.0, math.inf, 1)[3]
    for user in range(graph.users):
        by_sent = np.bincount(batch.sent[:, user], batch.weights, graph.size)
        np.testing.assert_allclose(confusion[user].sum(1), by_sent, rtol=1e-4)


def test_bad_arguments_are_refused():
    graph, points, batch = case("4x6")
    with pytest.raises(ValueError, match="edges must rise"):
        _soft_errors(2, 2, 4, [(1, 0), (0, 1)])
    with pytest.raises(ValueError, match=r"points must have shape \(12, 4\)"):
        graph.kernel.evaluate(points[1:], *batch, 3, 2.0, 1, 1)
    with pytest.raises(ValueError, match="sent holds"):
        graph.kernel.evaluate(points, *batch._replace(sent=batch.sent + 4), 3, 2.0, 1, 1)
    with pytest.raises(ValueError, match="rounds is 0"):
        graph.kernel.evaluate(points, *batch, 0, 2.0, 1, 1)
