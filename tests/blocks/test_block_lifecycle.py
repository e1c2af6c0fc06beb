# SPDX-License-Identifier: GPL-3.0-or-later
"""Restarts, locks, odd buffer sizes and setters from other threads."""

import resource
import threading
from pathlib import Path

import numpy as np
import pytest
from block_rigs import Link, gaussian, run, scrambled, wait_for_end
from gnuradio import blocks, gr, scma
from hypothesis import given, settings
from hypothesis import strategies as st
from waiting import wait_until

CB = scma.udcg(size=4, r=1)
OTHERS = [scrambled(CB, seed) for seed in range(3)]
NO_ERRORS = [0] * CB.users


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def tagless_link():
    remover = blocks.copy(CB.resources * gr.sizeof_gr_complex)
    remover.set_tag_propagation_policy(gr.TPP_DONT)
    link = Link(CB, between=[remover])
    link.add_designer(link.detector)
    return link


def tagged_link():
    link = Link(CB)
    link.add_designer()
    return link


each_link = pytest.mark.parametrize("make_link", [tagged_link, tagless_link])


@each_link
def test_a_hundred_starts_and_stops(make_link):
    link = make_link()
    for n in range(100):
        link.start(1024)
        link.pass_bits(n % 2)
        link.designer.set_codebook(OTHERS[n % 3])
        link.pass_bits(n % 4 == 0)
        link.stop()
        wait_for_end(link)
    assert link.meter.errors() == NO_ERRORS


@each_link
def test_a_hundred_locks_and_unlocks(make_link):
    with make_link() as link:
        for n in range(100):
            link.designer.set_codebook(OTHERS[n % 3])
            link.lock()
            link.unlock()
            link.pass_bits(n % 4 == 0)
        link.flush()
    assert link.meter.errors() == NO_ERRORS
    assert link.detector.codebook() == OTHERS[0]


def test_a_mapper_that_joins_late_follows_the_designer():
    with tagged_link() as link:
        link.flush()
        old, new = link.mappers[0], scma.mapper(CB, 0)
        link.lock()
        link.msg_disconnect(link.designer, "codebook", old, "codebook")
        link.disconnect(link.sources[0], old, (link.superimposer, 0))
        link.connect(link.sources[0], new, (link.superimposer, 0))
        link.msg_connect(link.designer, "codebook", new, "codebook")
        link.unlock()
        link.designer.set_codebook(OTHERS[0])
        link.flush()
    assert link.meter.errors() == NO_ERRORS


@settings(max_examples=15)
@given(
    st.sampled_from([4, 8]), st.lists(st.integers(4, 3000), min_size=8, max_size=8), st.booleans()
)
def test_random_buffer_sizes(size, limits, small_buffers):
    cb = scma.udcg(size=size, r=2)
    link = Link(cb, codewords=1500)
    for block, limit in zip([*link.mappers, link.superimposer, link.detector], limits, strict=True):
        block.set_max_noutput_items(limit)
        if small_buffers:
            block.set_max_output_buffer(limit)
    link.add_designer().set_codebook(scrambled(cb, 0))
    run(link)
    assert (link.meter.bits(), link.meter.errors()) == (1500 * cb.bits, NO_ERRORS)


def test_a_costly_codebook_is_taken_in_small_pieces_so_that_the_flowgraph_can_stop():
    cb = scma.codebook(gaussian((5, 1, 16), 0))  # 2^20 points on the resource
    top, sink = gr.top_block(), blocks.vector_sink_b()
    detector = scma.mpa_detector(cb, 1, iterations=64, algorithm="exact", users=[0])
    top.connect(blocks.null_source(gr.sizeof_gr_complex), detector, sink)
    top.start()
    wait_until(sink.data)
    top.stop()
    wait_for_end(top)
    assert len(sink.data()) < 1000


def test_setters_from_several_threads():
    link, failures = tagged_link(), []
    setters = [
        (link.detector.set_noise_var, [1e-3, 2e-3]),
        (link.detector.set_iterations, [6, 8]),
        (link.detector.set_algorithm, ["exact", "max-log", "fast"]),
        (link.designer.set_codebook, OTHERS),
    ]

    def call_often(setter, values):
        try:
            for n in range(30):
                setter(values[n % len(values)])
                link.pass_bits(1)
        except Exception as error:
            failures.append(error)

    with link:
        threads = [threading.Thread(target=call_often, args=pair) for pair in setters]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert not failures
    assert link.meter.errors() == NO_ERRORS


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs Linux")
def test_memory_is_constant_while_running():
    with tagged_link() as link:
        used = []
        for n in range(600):
            link.designer.set_codebook(OTHERS[n % 3])
            link.pass_bits(50_000)
            used.append(resident_bytes())
    assert np.ptp(used[60:]) < 4 << 20


def test_a_restart_keeps_the_buffers_and_warns_of_nothing(capfd):
    link, sizes = Link(scma.udcg(4)), []
    for _ in range(3):
        with link:
            link.pass_bits(1000)
        large = link.mappers[0], link.superimposer, link.detector
        sizes.append([block.max_output_buffer(0) for block in large])
    assert sizes[0] == sizes[1] == sizes[2] and min(sizes[0]) >= 2**14
    assert "buffer" not in "".join(capfd.readouterr())
