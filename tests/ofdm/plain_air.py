# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter in plain NumPy that follows docs/formats.md, step by step."""

import struct
import zlib
from dataclasses import dataclass

import numpy as np
from gnuradio import scma

CODINGS = {None: 0, "1/3": 1, "1/2": 2, "3/4": 3}
POLAR_BYTES = {"1/3": 42, "1/2": 64, "3/4": 96}


def _sequence():
    bits = [int(bit) for bit in "100011001001010"]
    while len(bits) < 32767:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits, np.uint8)


SEQUENCE = _sequence()


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def with_crc(data, mask=0):
    return data + struct.pack(">I", zlib.crc32(data) ^ mask)


def record(user, sequence, packet):
    return with_crc(struct.pack(">HI", len(packet), sequence) + packet, user)


def first_part(cb, coding, counter, longest, version=1):
    shape = (cb.resources - 1) << 3 | (cb.bits - 1)
    fields = version << 4 | coding, cb.users, shape, cb.fingerprint, counter, longest
    return with_crc(struct.pack(">BBBIHH", *fields))


@dataclass(frozen=True)
class Grid:
    fft_size: int = 128
    cp_len: int = 24

    @property
    def carriers(self):
        return self.fft_size * 3 // 4

    @property
    def data_cells(self):
        return self.carriers * 7 // 8

    @property
    def subcarriers(self):
        return np.r_[-self.carriers // 2 : 0, 1 : self.carriers // 2 + 1]

    def data_carrier(self, symbol, cell):
        return cell + (cell + 7 - 3 * symbol % 8) // 7

    def cover(self, symbols):
        symbol = np.arange(symbols)[:, None]
        index = np.maximum(symbol - 2, 0) * self.carriers + np.arange(self.carriers)
        return (1 - 2.0 * SEQUENCE[index % 32767]) * np.where(symbol == 2, -1, 1)

    def header_symbols(self, size):
        return -(-5 * (8 * size + 6) // (2 * self.data_cells))

    def first_payload_symbol(self, users):
        return 3 + self.header_symbols(15) + self.header_symbols(2 * users + 4)

    def header_cells(self, data, first_symbol):
        taps = [[int(bit) for bit in f"{generator:07b}"] for generator in (0o133, 0o171, 0o165)]
        coded = np.concatenate([np.convolve(bits_of(data), tap) % 2 for tap in taps])
        rows = self.header_symbols(len(data))
        signs = 1 - 2.0 * np.resize(coded, (rows, self.data_cells, 2))
        row, cell = np.arange(rows)[:, None], np.arange(self.data_cells) * 25 % self.data_cells
        cells = np.ones((rows, self.carriers), complex)
        cells[row, self.data_carrier(first_symbol + row, cell)] = signs @ [1, 1j] / np.sqrt(2)
        return cells

    def codeword_cells(self, cb, count, first_symbol=None):
        """The symbol and the carrier of each resource of each codeword."""
        per_symbol = self.data_cells // cb.resources
        symbol, place = np.divmod(np.arange(count)[:, None], per_symbol)
        symbol += first_symbol or self.first_payload_symbol(cb.users)
        band = (np.arange(cb.resources) + place + symbol % 8) % cb.resources
        return symbol, self.data_carrier(symbol, band * per_symbol + place)

    def modulate(self, cells):
        bins = np.zeros((len(cells), self.fft_size), complex)
        bins[:, self.subcarriers] = cells * self.cover(len(cells))
        bodies = np.fft.ifft(bins) * self.fft_size / np.sqrt(self.carriers)
        return np.hstack([bodies[:, -self.cp_len :], bodies]).ravel().astype(np.complex64)


def amplitude(cb):
    means = cb.codewords.mean(axis=2)
    return np.sqrt(np.mean(cb.codewords.var(axis=2).sum(axis=0) + abs(means.sum(axis=0)) ** 2))


def polar_link(cb, rate):
    return scma.polar_link(cb, n=1024, k=8 * POLAR_BYTES[rate], crc=16)


def scrambled_bits(sections, block_bytes, counter):
    """(blocks, users, bits)"""
    size = -(-max(map(len, sections)) // block_bytes) * block_bytes
    rows = []
    for user, section in enumerate(sections):
        index = 8 * (509 * user + 4099 * counter) + np.arange(8 * size)
        rows.append(bits_of(section.ljust(size, b"\0")) ^ SEQUENCE[index % 32767])
    return np.reshape(rows, (len(sections), -1, 8 * block_bytes)).swapaxes(0, 1)


def codewords(cb, sections, rate, counter):
    if rate is None:
        bits = scrambled_bits(sections, cb.bits, counter).reshape(-1, cb.users, 8, cb.bits)
        labels = (bits @ 2 ** np.arange(cb.bits)[::-1]).swapaxes(1, 2).reshape(-1, cb.users)
        return cb.codewords[np.arange(cb.users), :, labels].sum(axis=1)
    blocks = []
    for block, bits in enumerate(scrambled_bits(sections, POLAR_BYTES[rate], counter)):
        sending = np.array([len(section) > block * POLAR_BYTES[rate] for section in sections])
        link = polar_link(scma.codebook(cb.codewords * sending[:, None, None]), rate)
        blocks.append(link.encode(bits[None])[0])
    return np.concatenate(blocks)


def frame(cb, sections, rate=None, counter=0, grid=Grid(), header=None, lengths=None):
    """One frame of version 1, at power 1. `header` and `lengths` replace the true ones."""
    true_lengths = [len(section) for section in sections]
    header = header or first_part(cb, CODINGS[rate], counter, max(true_lengths))
    second = with_crc(struct.pack(f">{cb.users}H", *(lengths or true_lengths)))
    return assembled(cb, header, second, codewords(cb, sections, rate, counter), grid)


def frame_v2(link, coding, sections, sent, counter=0, shares=None, test=False):
    """On a coded link. `shares` has each user's place, attenuation and bytes, for layers."""
    cb, sizes = link.cb, np.broadcast_to(link.k, link.cb.users) // 8
    used = [-(-len(section) // size) for section, size in zip(sections, sizes, strict=True)]
    bits = np.zeros((max(used), cb.users, 8 * max(sizes)), np.uint8)
    second = b""
    for user, (section, size) in enumerate(zip(sections, sizes, strict=True)):
        padded = bits_of(section.ljust(size * max(used), b"\0"))
        index = 8 * (509 * user + 4099 * counter) + np.arange(len(padded))
        bits[:, user, : 8 * size] = (padded ^ SEQUENCE[index % 32767]).reshape(max(used), -1)
        second += struct.pack(">H", len(section)) + (sent[user] % 2**24).to_bytes(3, "big")
        if shares:
            place, attenuation, block_bytes = shares[user]
            second += struct.pack(">HB", place << 12 | attenuation, block_bytes)
    x = [
        link.encode(block[None], absent=np.flatnonzero(np.array(used) <= number))[0]
        for number, block in enumerate(bits)
    ]
    shape, fingerprint = (cb.resources - 1) << 3 | (cb.bits - 1), 0 if shares else cb.fingerprint
    fields = 2 << 4 | coding, cb.users, shape, fingerprint, counter, test << 15 | max(used)
    header = with_crc(struct.pack(">BBBIHH", *fields))
    return assembled(cb, header, with_crc(second), np.concatenate(x), Grid())


def layered_link(shares):
    pairs = [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2)] if len(shares) > 3 else [(0, 1)]
    signs = 1 - 2 * (np.arange(16) >> np.arange(4)[::-1, None] & 1)
    values = np.zeros((len(shares), 4 if len(shares) > 3 else 2, 16), complex)
    for user, (place, attenuation, _) in enumerate(shares):
        qpsk = signs[:2] + 1j * signs[2:]
        values[user, pairs[place % len(pairs)], :] = 10 ** (-attenuation / 640) * qpsk
    return scma.ldpc_link(scma.codebook(values), 2112, [8 * size for _, _, size in shares])


def assembled(cb, header, second, x, grid):
    head = np.vstack([np.ones((3, grid.carriers)), grid.header_cells(header, 3)])
    head = np.vstack([head, grid.header_cells(second, len(head))])

    symbol, carrier = grid.codeword_cells(cb, len(x), len(head))
    pilots = np.arange(grid.carriers) % 8 == 3 * np.arange(symbol.max() + 1)[:, None] % 8
    cells = pilots.astype(complex)
    cells[: len(head)] = head
    cells[symbol, carrier] = x / amplitude(cb)
    return grid.modulate(cells)
