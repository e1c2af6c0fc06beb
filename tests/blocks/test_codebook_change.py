# SPDX-License-Identifier: GPL-3.0-or-later
"""Changing the codebook of a running flowgraph."""

import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
from block_rigs import (
    PATIENCE,
    Link,
    random_bits,
    run,
    run_detector,
    scrambled,
    symbols_of,
    tag,
    tags_of,
)
from gnuradio import blocks, gr, scma
from waiting import wait_until

CB = scma.udcg(size=4, r=1)
OTHERS = [scrambled(CB, seed) for seed in range(7)]
ITEM = CB.resources * gr.sizeof_gr_complex
NO_ERRORS = [0] * CB.users


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def tag_remover():
    block = blocks.copy(ITEM)
    block.set_tag_propagation_policy(gr.TPP_DONT)
    return block


def with_field(name, value):
    return pmt.dict_add(scma.codebook_message(OTHERS[0]), pmt.intern(name), value)


BAD_MESSAGES = [
    pmt.PMT_NIL,
    pmt.intern("codebook"),
    pmt.cons(pmt.from_long(1), pmt.from_long(2)),
    pmt.list2(pmt.PMT_T, pmt.PMT_F),
    pmt.cons(pmt.make_dict(), pmt.init_u8vector(2, [1, 2])),
    with_field("version", pmt.from_long(2)),
    with_field("users", pmt.from_long(2**40)),
    with_field("size", pmt.from_double(4)),
    with_field("index", pmt.from_long(-1)),
    with_field("codewords", pmt.init_c64vector(3, [1, 2, 3])),
    with_field("codewords", pmt.init_c64vector(96, [complex("nan")] * 96)),
    with_field("codewords", pmt.PMT_T),
    scma.codebook_message(scma.udcg(size=8, r=2)),
]


@pytest.mark.parametrize("detector_has", ["tags", "messages", "both"])
@pytest.mark.parametrize("changes", [150, pytest.param(3000, marks=pytest.mark.slow)])
def test_no_bit_error_across_many_changes_at_full_speed(detector_has, changes):
    link = Link(CB, between=[tag_remover()] if detector_has == "messages" else [])
    designer = link.add_designer(*([] if detector_has == "tags" else [link.detector]))
    seen = blocks.tag_debug(ITEM, "", "codebook")
    seen.set_display(False)
    seen.set_save_all(True)
    link.connect(link.superimposer, seen)

    def change_often(first):
        for n in range(first, changes, 2):
            designer.set_codebook(OTHERS[n % len(OTHERS)])
            link.pass_bits(n % 3 == 0)

    with link:
        threads = [threading.Thread(target=change_often, args=[first]) for first in (0, 1)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        link.flush()
    assert link.meter.errors() == NO_ERRORS
    assert link.detector.codebook() == designer.codebook() != CB
    offsets = [found.offset for found in seen.current_tags()]
    assert len(offsets) == len(set(offsets)) >= 5


def test_the_rig_shows_a_change_that_the_detector_misses():
    link = Link(CB, between=[tag_remover()])
    link.add_designer().set_codebook(OTHERS[0])
    with link:
        link.pass_bits(1000)
    assert min(link.meter.errors()) > 0


def test_setters_and_messages_redesign():
    link, heard = Link(CB), blocks.message_debug()
    designer = link.add_designer(link.detector)
    link.msg_connect(designer, "codebook", heard, "store")
    requests = [
        (lambda: designer.set_step(0.8), {"step": 0.8}),
        (lambda: designer.set_epsilon(1.2), {"epsilon": 1.2}),
        (
            lambda: post(designer, "design", pmt.cons(pmt.intern("step"), pmt.to_pmt(1.1))),
            {"step": 1.1},
        ),
        (lambda: post(designer, "design", pmt.to_pmt({"r": 2, "a": 1.0})), {"r": 2, "a": 1.0}),
    ]
    settings = {"r": 1}
    with link:
        for request, change in requests:
            link.pass_bits(1)
            request()
            settings |= change
            wanted = scma.udcg(size=4, **settings)
            wait_until(lambda cb=wanted: link.detector.codebook() == cb)
        post(designer, "design", scma.codebook_message(OTHERS[0]))
        wait_until(lambda: heard.num_messages() == 6)
        link.flush()
    assert link.meter.errors() == NO_ERRORS
    assert link.detector.codebook() == OTHERS[0]
    messages = [pmt.to_python(heard.get_message(n)) for n in range(6)]
    indices = [message["index"] for message in messages]
    assert indices == sorted(indices)
    assert indices[0] == 0 < indices[1]
    np.testing.assert_array_equal(messages[-1]["codewords"], OTHERS[0].codewords.ravel())


def test_a_design_given_before_the_start_holds_from_the_first_codeword_and_the_run_ends():
    link, sink = Link(CB, codewords=500), blocks.vector_sink_c(CB.resources)
    link.connect(link.superimposer, sink)
    link.add_designer().set_step(0.8)
    run(link)
    expected = scma.encode(scma.udcg(4, 1, 0.8), symbols_of(CB, random_bits(CB, 500)))
    np.testing.assert_allclose(sink.data(), expected.ravel(), atol=1e-6)
    assert tags_of(sink) == [(0, "codebook")]
    assert (link.meter.bits(), link.meter.errors()) == (1000, NO_ERRORS)


def test_messages_with_an_index_change_at_that_codeword():
    link, sink = Link(CB, codewords=500, between=[tag_remover()]), blocks.vector_sink_c(4)
    link.connect(link.superimposer, sink)
    for block in (*link.mappers, link.detector):
        for index, cb in [(123, OTHERS[0]), (124, OTHERS[1]), (300, OTHERS[1])]:
            post(block, "codebook", scma.codebook_message(cb, index))
    run(link)
    assert tags_of(sink) == [(123, "codebook"), (124, "codebook")]
    assert (link.meter.bits(), link.meter.errors()) == (1000, NO_ERRORS)


def test_a_tag_crosses_a_delay():
    late, early = blocks.delay(ITEM, 100), blocks.skiphead(ITEM, 100)
    link = Link(CB, between=[late, early])
    designer = link.add_designer()
    with link:
        for cb in OTHERS:
            link.pass_bits(1)
            designer.set_codebook(cb)
        link.flush()
    assert link.meter.errors() == NO_ERRORS


def test_plain_setters_end_in_agreement():
    with Link(CB) as link:
        for cb in OTHERS:
            link.pass_bits(1)
            for block in (link.detector, *link.mappers):
                block.set_codebook(cb)
        link.flush()
        errors = link.meter.errors()
        link.flush()
    assert link.meter.errors() == errors
    assert link.detector.codebook() == OTHERS[-1]


def test_a_message_of_version_1_is_read():
    sample = Path(__file__).parents[1] / "samples" / "codebook-message-v1.pmt"
    message = pmt.deserialize_str(sample.read_bytes())
    top, sink = gr.top_block(), blocks.vector_sink_c()
    mapper = scma.mapper(scma.codebook([[[1, -1]]]), 0)
    post(mapper, "codebook", message)
    top.connect(blocks.vector_source_b([0, 1, 0, 1]), mapper, sink)
    run(top)
    assert list(sink.data()) == [1, -1, 2j, -3]


def test_bad_messages_are_dropped():
    link = Link(CB, codewords=500)
    designer = link.add_designer()
    bad_designs = [{"step": -1}, {"size": 8}, {"r": "x"}, {"epsilon": float(np.log2(1.5))}]
    for message in [*BAD_MESSAGES, *map(pmt.to_pmt, bad_designs)]:
        for block in (*link.mappers, link.detector):
            post(block, "codebook", message)
        post(designer, "design", message)
    run(link)
    assert (link.meter.bits(), link.meter.errors()) == (1000, NO_ERRORS)
    assert designer.codebook() == link.mappers[0].codebook() == link.detector.codebook() == CB


def test_bad_tags_are_dropped():
    bits = random_bits(CB, 50)
    tags = [tag(n, "codebook", message) for n, message in enumerate(BAD_MESSAGES)]
    y = scma.encode(CB, symbols_of(CB, bits))
    sinks = run_detector(scma.mpa_detector(CB, 1e-3), y, tags=tags)
    np.testing.assert_array_equal([sink.data() for sink in sinks], bits)


def test_a_dropped_message_is_logged_with_its_reason():
    # GNU Radio's logger keeps the standard output of the process, so this needs its own.
    program = """
import pmt
from gnuradio import blocks, gr, scma
cb, top = scma.udcg(), gr.top_block()
mapper, designer = scma.mapper(cb, 0), scma.codebook_designer(cb)
top.connect(blocks.vector_source_b([0, 1]), mapper, blocks.null_sink(32))
top.msg_connect(designer, "codebook", mapper, "codebook")
mapper._post(pmt.intern("codebook"), pmt.to_pmt({"version": 2}))
designer._post(pmt.intern("design"), pmt.to_pmt({"step": -3}))
top.run()
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=PATIENCE
    )
    log = done.stdout + done.stderr
    assert done.returncode == 0, log
    assert "version is 2; this release reads version 1" in log
    assert "step is -3" in log


def test_a_refused_design_changes_nothing():
    designer = scma.codebook_designer(CB, step=0.8)
    with pytest.raises(ValueError, match="not uniquely decomposable"):
        designer.set_step(0.5 * (2**0.5 - 1))
    with pytest.raises(ValueError, match=r"shape \(6, 4, 8\)"):
        designer.set_codebook(scma.udcg(size=8, r=2))
    with pytest.raises(ValueError, match="the setting is 'size'"):
        designer.set_design(size=8)
    assert not designer.try_design({"r": 3})
    assert designer.try_design({"epsilon": 1.2, "step": None})
    assert designer.codebook() == scma.udcg(4, 1, 0.8, epsilon=1.2)


def test_two_designers_on_one_mapper_let_the_flowgraph_end():
    link = Link(scma.udcg(4), codewords=500)
    designers = [link.add_designer(), link.add_designer()]
    run(link)
    assert (link.meter.bits(), link.meter.errors()) == (1000, [0] * 6)
    assert all(designer.codebook() == link.detector.codebook() for designer in designers)
