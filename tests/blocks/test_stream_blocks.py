# SPDX-License-Identifier: GPL-3.0-or-later
"""The mapper, superimposer, detector and BER meter against the array functions."""

import numpy as np
import pytest
from block_rigs import (
    Link,
    gaussian,
    random_bits,
    run,
    run_detector,
    symbols_of,
    tag,
    tags_of,
    vector_source,
)
from gnuradio import blocks, gr, scma
from hypothesis import given
from hypothesis import strategies as st

CB = scma.udcg(size=4, r=1)


def random_codebook(graph, size, seed=0):
    graph = np.array(graph).T
    return scma.codebook(gaussian((*graph.shape, size), seed) * graph[:, :, None])


CODEBOOKS = {
    "4x6": CB,
    "size 8": scma.udcg(size=8, r=2),
    "5x10": scma.udcg(size=4, r=1, resources=5),
    "irregular, one silent": random_codebook([[1, 1, 0, 1], [0, 1, 0, 0], [1, 0, 0, 1]], 2),
    "size 256": random_codebook([[1], [1]], 256),
}
each_codebook = pytest.mark.parametrize("cb", CODEBOOKS.values(), ids=CODEBOOKS)


def transmit(cb, bits, tags=None):
    top, superimposer = gr.top_block(), scma.superimposer(cb)
    sink = blocks.vector_sink_c(cb.resources)
    for user, row in enumerate(bits):
        source = blocks.vector_source_b(row.tolist(), False, 1, (tags or {}).get(user, ()))
        top.connect(source, scma.mapper(cb, user), (superimposer, user))
    top.connect(superimposer, sink)
    run(top)
    return sink


def noisy(cb, codewords):
    x = scma.encode(cb, symbols_of(cb, random_bits(cb, codewords)))
    return x + gaussian(x.shape, 1, 0.05)


def by_user(llr):
    return llr.transpose(1, 0, 2).reshape(llr.shape[1], -1)


def data_of(sinks):
    return np.array([sink.data() for sink in sinks])


@each_codebook
def test_mappers_and_superimposer_give_what_encode_gives(cb):
    bits = random_bits(cb, 3001)
    expected = scma.encode(cb, symbols_of(cb, bits)).ravel()
    np.testing.assert_allclose(transmit(cb, bits).data(), expected, atol=1e-6)


def test_mapper_reads_the_lowest_bit_and_drops_an_unfinished_codeword():
    bits = random_bits(CB, 10)
    dirty = np.column_stack([bits + 254, np.ones(CB.users, int)])
    assert transmit(CB, dirty).data() == transmit(CB, bits).data()


@each_codebook
@pytest.mark.parametrize("algorithm", ["fast", "exact", "max-log"])
def test_detector_gives_the_llrs_of_detect(cb, algorithm):
    y = noisy(cb, 301)
    sinks = run_detector(scma.mpa_detector(cb, 0.05, 4, algorithm, output="llr"), y)
    expected = scma.detect(cb, y, 0.05, iterations=4, algorithm=algorithm)
    np.testing.assert_array_equal(data_of(sinks), by_user(expected))


@pytest.mark.parametrize("threads", [1, 2])
def test_detector_gives_the_bits_of_chosen_users(threads):
    y = noisy(CB, 20_000)
    sinks = run_detector(scma.mpa_detector(CB, 0.05, users=[4, 1], threads=threads), y)
    np.testing.assert_array_equal(data_of(sinks), by_user(scma.detect(CB, y, 0.05))[[4, 1]] > 0)


@pytest.mark.parametrize(
    ("options", "gain_shape", "variance_shape"),
    [
        ({}, (4,), None),
        ({}, (4,), ()),
        ({"gains": "uplink"}, (6, 4), None),
        ({"gains": "uplink", "noise": "per-resource"}, (6, 4), (4,)),
        ({"gains": "none"}, None, ()),
        ({"gains": "none", "noise": "per-resource"}, None, (4,)),
    ],
)
def test_detector_takes_gains_and_variances(options, gain_shape, variance_shape):
    y, h, variances = noisy(CB, 6000), None, None
    if gain_shape is not None:
        h = gaussian((len(y), *gain_shape), 2)
    if variance_shape is not None:
        variances = abs(gaussian((len(y), *variance_shape), 3))
    inputs = [rows for rows in (y, h, variances) if rows is not None]
    sinks = run_detector(scma.mpa_detector(CB, 0.05, output="llr", **options), *inputs)
    expected = scma.detect(CB, y, 0.05 if variances is None else variances, h)
    np.testing.assert_array_equal(data_of(sinks), by_user(expected))


def test_bad_samples_touch_no_other_codeword():
    y = noisy(CB, 100)
    clean = data_of(run_detector(scma.mpa_detector(CB, 0.05, output="llr"), y))
    y[10], y[50, 1] = np.nan, np.inf
    llr = data_of(run_detector(scma.mpa_detector(CB, 0.05, output="llr"), y))
    assert np.isfinite(llr).all()
    assert set(np.nonzero(llr != clean)[1] // CB.bits) == {10, 50}


def test_a_lone_codeword_is_not_held_back():
    with Link(CB, codewords=1) as link:
        link.pass_bits(CB.bits - link.meter.bits())
    assert link.meter.errors() == [0] * CB.users


def test_tags_move_to_the_codeword_of_their_bit():
    cb = CODEBOOKS["size 8"]
    tags = {0: [tag(0, "a"), tag(2, "b"), tag(3, "c")], 5: [tag(89_999, "d"), tag(4, "codebook")]}
    sink = transmit(cb, random_bits(cb, 30_000), tags)
    assert tags_of(sink) == [(0, "a"), (0, "b"), (1, "c"), (29_999, "d")]


@given(st.lists(st.integers(0, 199), max_size=6), st.integers(1, 700))
def test_tags_move_to_the_first_bit_of_their_codeword(offsets, max_items):
    cb = CODEBOOKS["size 8"]
    tags = [tag(offset, "mark") for offset in offsets]
    detector = scma.mpa_detector(cb, 0.05, 1, users=[0, 3])
    for sink in run_detector(detector, noisy(cb, 200), tags=tags, max_items=max(max_items, 3)):
        assert tags_of(sink) == [(3 * offset, "mark") for offset in sorted(offsets)]


def test_setters_reach_the_kernel():
    y, detector = noisy(CB, 100), scma.mpa_detector(CB, 1, output="llr")
    detector.set_noise_var(0.25)
    detector.set_iterations(2)
    detector.set_algorithm("max-log")
    assert (detector.noise_var(), detector.iterations()) == (0.25, 2)
    assert detector.algorithm() == "max-log"
    expected = scma.detect(CB, y, 0.25, iterations=2, algorithm="max-log")
    np.testing.assert_array_equal(data_of(run_detector(detector, y)), by_user(expected))


@pytest.mark.parametrize("window", [1, 7, 100_000])
def test_ber_meter_counts_each_window(window):
    count = window * 2 + 20_001
    wrong = np.random.default_rng(0).random((2, count)) < [[0.1], [0.3]]
    sent = np.random.default_rng(1).integers(0, 2, wrong.shape)
    top, meter = gr.top_block(), scma.ber_meter(2, window)
    assert np.isnan(meter.ber()).all()
    sinks = [blocks.vector_sink_f(), blocks.vector_sink_f()]
    for port, row in enumerate([*sent, *(sent ^ wrong)]):
        top.connect(blocks.vector_source_b(row.tolist()), (meter, port))
    for port, sink in enumerate(sinks):
        top.connect((meter, port), sink)
    run(top)
    whole_windows = wrong[:, : count // window * window].reshape(2, -1, window)
    np.testing.assert_allclose(data_of(sinks), whole_windows.mean(axis=2), rtol=1e-6)
    assert (meter.bits(), meter.errors()) == (count, wrong.sum(axis=1).tolist())
    assert meter.ber() == wrong.mean(axis=1).tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scma.mapper(CB, 6), "user is 6; it must be from 0 to 5"),
        (lambda: scma.mapper(CB, -1), "user is -1"),
        (lambda: scma.mapper(None, 0), "cb is None"),
        (lambda: scma.superimposer(None), "cb is None"),
        (lambda: scma.mpa_detector(None, 1), "cb is None"),
        (lambda: scma.mpa_detector(CB, -0.5), "noise_var is -0.5"),
        (lambda: scma.mpa_detector(CB, np.nan), "noise_var is nan"),
        (lambda: scma.mpa_detector(CB, np.inf), "noise_var is inf"),
        (lambda: scma.mpa_detector(CB, 1, iterations=0), "iterations is 0"),
        (lambda: scma.mpa_detector(CB, 1, algorithm="best"), "algorithm is .best"),
        (lambda: scma.mpa_detector(CB, 1, users=[0, 9]), "user is 9"),
        (lambda: scma.mpa_detector(CB, 1, users=[2, 2]), "users holds 2 twice"),
        (lambda: scma.mpa_detector(CB, 1, output="soft"), "output is 'soft'.*'bits', 'llr'"),
        (lambda: scma.mpa_detector(CB, 1, gains="up"), "gains is 'up'"),
        (lambda: scma.mpa_detector(CB, 1, noise="any"), "noise is 'any'"),
        (lambda: scma.mpa_detector(CB, 1, threads=10**6), "threads is 1000000"),
        (lambda: scma.mpa_detector(CB, 1).set_noise_var(-1), "noise_var is -1"),
        (lambda: scma.mpa_detector(CB, 1).set_iterations(1001), "iterations is 1001"),
        (lambda: scma.mapper(CB, 0).set_codebook(CODEBOOKS["size 8"]), "size 8; it must keep"),
        (lambda: scma.mapper(CB, 0).set_codebook(None), "cb is None"),
        (lambda: scma.codebook_message(CB, -1), "index is -1"),
        (lambda: scma.ber_meter(65), "users is 65"),
        (lambda: scma.ber_meter(6, -1), "window is -1"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_uplink_gains_must_be_connected():
    top, detector = gr.top_block(), scma.mpa_detector(CB, 1, users=[0], gains="uplink")
    top.connect(vector_source(noisy(CB, 1)), detector, blocks.null_sink(1))
    with pytest.raises(RuntimeError, match="insufficient connected input ports"):
        top.start()
