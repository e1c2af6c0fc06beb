# SPDX-License-Identifier: GPL-3.0-or-later
"""The air format: against its definition, against gr-fec, and against a stored sample."""

import binascii
import hashlib
import json
from pathlib import Path

import numpy as np
import plain_polar as plain
import pytest
from gnuradio import blocks, fec, gr, scma
from hypothesis import given
from hypothesis import strategies as st

LENGTHS = (64, 128, 256, 512, 1024, 2048)
SAMPLE = json.loads((Path(__file__).parents[1] / "samples" / "polar-blocks-v1.json").read_text())


def link_of(n, k, crc, users=1, size=2):
    """Each user has a resource of its own: only the shape counts here."""
    values = np.eye(users)[..., None] * np.arange(1, size + 1)
    return scma.polar_link(scma.codebook(values), n, k, crc)


def sent_by_kernel(payload, n, crc, user=0, size=2):
    link = link_of(n, len(payload), crc, user + 1, size)
    labels = link.symbols(np.broadcast_to(payload, (1, user + 1, link.k)))
    return plain.bits_of(labels[0, :, user], link.cb.bits).ravel()


def codeword_by_kernel(payload, n, crc):
    return sent_by_kernel(payload, n, crc)[np.argsort(plain.interleaver(n, 0))]


@given(
    st.sampled_from(LENGTHS),
    st.floats(0, 1),
    st.sampled_from(list(plain.POLYNOMIALS)),
    st.integers(0, 31),
    st.integers(1, 8),
)
def test_encoder_follows_the_definition(n, share, crc, user, label_bits):
    payload = np.random.default_rng(n).integers(0, 2, max(1, round(share * (n - crc))))
    expected = plain.sent_bits(payload, n, crc, user, label_bits)
    assert np.array_equal(sent_by_kernel(payload, n, crc, user, 2**label_bits), expected)


@pytest.mark.parametrize("n", LENGTHS)
def test_encoder_agrees_with_gr_fec(n):
    k = n // 3
    payload = np.random.default_rng(n).integers(0, 2, k)
    frozen = np.setdiff1d(np.arange(n), plain.positions(n, k, 0)).tolist()
    encoder = fec.polar_encoder.make(n, k, frozen, [0] * len(frozen), False)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(payload.tolist()), fec.encoder(encoder, 1, 1), sink)
    top.run()
    width = n.bit_length() - 1
    reversal = plain.bits_of(np.arange(n), width) @ (1 << np.arange(width))
    assert np.array_equal(codeword_by_kernel(payload, n, 0)[reversal], sink.data())


def test_definition_gives_published_check_values():
    """So that the reference of the tests above is itself right."""
    text = b"123456789"
    bits = np.unpackbits(np.frombuffer(text, np.uint8))
    assert plain.check_bits(bits, 16) == list(plain.bits_of(binascii.crc_hqx(text, 0xFFFF), 16))
    assert next(plain.splitmix64(0)) == 0xE220A8397B1DCDAF


@pytest.mark.parametrize("block", SAMPLE["blocks"], ids=lambda block: str(block["n"]))
def test_stored_blocks_are_still_sent(block):
    payload = np.unpackbits(np.frombuffer(bytes.fromhex(block["payload"]), np.uint8))
    sent = sent_by_kernel(payload, block["n"], block["crc"], block["user"])
    assert np.packbits(sent).tobytes().hex() == block["sent"]


def test_every_code_is_unchanged():
    digest = hashlib.sha256()
    cb = link_of(64, 1, 0).cb
    for n in LENGTHS:
        for crc in plain.POLYNOMIALS:
            for k in range(1, n - crc + 1, 1 if n <= 512 else 7):
                payload = np.arange(k) ** 2 % 5 % 2 ^ 1
                digest.update(scma.polar_link(cb, n, k, crc).symbols([[payload]]).tobytes())
    assert digest.hexdigest() == SAMPLE["sha256_of_every_code"]


@pytest.mark.parametrize("name", ["ocb-4x6-m4", "udcg-4x6-m8", "udcg-5x10-m4"])
def test_samples_are_the_sum_of_the_users_who_send(name):
    link = scma.polar_link(scma.load_codebook(name), 64, 20)
    cb = link.cb
    bits = np.random.default_rng(0).integers(0, 2, (3, cb.users, link.k))
    each = cb.codewords[np.arange(cb.users), :, link.symbols(bits)]
    assert np.allclose(link.encode(bits), each.sum(axis=2), atol=1e-6)
    others = np.delete(each, [1, 4], axis=2).sum(axis=2)
    assert np.allclose(link.encode(bits, absent=[1, 4]), others, atol=1e-6)


def test_crc_and_padding_count_as_overhead():
    link = link_of(256, 128, 16, size=8)
    assert (link.codewords, link.rate) == (86, 128 / 258)
