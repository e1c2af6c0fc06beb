# SPDX-License-Identifier: GPL-3.0-or-later
"""The format as docs/formats.md defines it, and the textbook decoders, in plain NumPy."""

from functools import reduce

import numpy as np
from gnuradio import scma
from scipy.special import logsumexp

POLYNOMIALS = {0: 0, 8: 0x9B, 11: 0x621, 16: 0x1021, 24: 0xB2B117}


def positions(n, k, crc):
    base = 122 if crc == 0 else 130 if n <= 512 and 32 * (k + crc) > 17 * n else 125
    of_bit = [2**20]
    while 2 ** len(of_bit) < n:
        of_bit.append(of_bit[-1] * base // 100)
    weights = [sum(w for b, w in enumerate(of_bit) if i >> b & 1) for i in range(n)]
    return np.sort(np.argsort(weights)[n - k - crc :])


def check_bits(payload, width):
    if width == 0:
        return []
    register = 2**width - 1
    for bit in payload:
        feedback = (register >> width - 1) ^ int(bit)
        register = (register << 1) % 2**width ^ (POLYNOMIALS[width] if feedback else 0)
    return [register >> shift & 1 for shift in reversed(range(width))]


def splitmix64(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def interleaver(n, user):
    order = list(range(n))
    for i, draw in zip(range(n - 1, 0, -1), splitmix64(user), strict=False):
        j = draw % (i + 1)
        order[i], order[j] = order[j], order[i]
    return np.array(order)


def codeword(payload, n, crc):
    u = np.zeros(n, bool)
    u[positions(n, len(payload), crc)] = [*payload, *check_bits(payload, crc)]
    generator = reduce(np.kron, [np.array([[1, 0], [1, 1]], bool)] * (n.bit_length() - 1))
    return generator[u].sum(axis=0) % 2


def sent_bits(payload, n, crc, user, label_bits):
    return np.pad(codeword(payload, n, crc)[interleaver(n, user)], (0, -n % label_bits))


def bits_of(labels, width):
    return np.asarray(labels)[..., None] >> np.arange(width)[::-1] & 1


# From here on a positive LLR means bit 0, as in the textbooks.


def min_sum(a, b):
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))


def scan(llr, frozen):
    """One pass from a cleared state over (blocks, n): the extrinsic LLRs, and those of u."""
    if len(frozen) == 1:
        return np.full_like(llr, np.inf if frozen[0] else 0), llr
    (low, high), (left_frozen, right_frozen) = np.hsplit(llr, 2), np.split(frozen, 2)
    left, left_u = scan(min_sum(low, high), left_frozen)
    right, right_u = scan(high + min_sum(low, left), right_frozen)
    extrinsic = np.hstack([min_sum(left, high + right), right + min_sum(low, left)])
    return extrinsic, np.hstack([left_u, right_u])


def frozen_of(link):
    return ~np.isin(np.arange(link.n), positions(link.n, link.k, link.crc))


def jidd(link, y, noise_var, h, iterations):
    """The LLRs of one frame's payloads, in double precision. h is (codewords, J, K)."""
    cb, n = link.cb, link.n
    labels = bits_of(np.arange(cb.size), cb.bits)
    orders = np.array([interleaver(n, user) for user in range(cb.users)])
    priors = np.zeros((cb.users, link.codewords * cb.bits))
    priors[:, n:] = 1e3
    for _ in range(iterations):
        of_label = -priors.reshape(cb.users, -1, cb.bits) @ labels.T
        belief = np.zeros_like(of_label)
        for k, on in enumerate(cb.factor_graph):
            users = np.flatnonzero(on)
            choices = np.indices([cb.size] * len(users)).reshape(len(users), -1)
            pairs = list(zip(users, choices, strict=True))
            points = sum(h[:, j, k, None] * cb.codewords[j, k, m] for j, m in pairs)
            fit = -(abs(y[:, k, None] - points) ** 2) / noise_var
            for j, own in pairs:
                joint = fit + sum(of_label[i][:, m] for i, m in pairs if i != j)
                belief[j] += np.transpose(
                    [logsumexp(joint[:, own == m], axis=1) for m in range(cb.size)]
                )
        zeros, ones = ([logsumexp(belief[..., b == v], 2) for b in labels.T] for v in (0, 1))
        sent = (np.stack(zeros, 2) - np.stack(ones, 2)).reshape(cb.users, -1)
        llr = np.take_along_axis(sent, np.argsort(orders), 1)
        extrinsic, u = scan(llr, frozen_of(link))
        share = 0.6 * abs(extrinsic).mean(1, keepdims=True) / abs(llr).mean(1, keepdims=True)
        priors[:, :n] = np.take_along_axis(extrinsic + share * llr, orders, 1)
    return u[:, positions(n, link.k, link.crc)[: link.k]]


def list_paths(llr, frozen, penalties, size):
    """Decodes (paths, n) bit by bit: each survivor's parent, codeword, u and penalty."""
    paths = np.arange(len(llr))
    if len(frozen) == 1:
        bits = np.repeat([0] if frozen[0] else [0, 1], len(paths))
        parents = np.resize(paths, len(bits))
        costs = penalties[parents] + np.maximum(llr[parents, 0] * (2 * bits - 1), 0)
        kept = np.argsort(costs, kind="stable")[:size]
        return parents[kept], bits[kept, None], bits[kept, None], costs[kept]
    (low, high), (left_frozen, right_frozen) = np.hsplit(llr, 2), np.split(frozen, 2)
    first, left, left_u, penalties = list_paths(min_sum(low, high), left_frozen, penalties, size)
    combined = high[first] + (1 - 2 * left) * low[first]
    second, right, right_u, penalties = list_paths(combined, right_frozen, penalties, size)
    x, u = np.hstack([left[second] ^ right, right]), np.hstack([left_u[second], right_u])
    return first[second], x, u, penalties


def list_decode(link, llr, size=8):
    """The payload of one block, and whether its CRC holds."""
    _, _, u, penalties = list_paths(llr[None], frozen_of(link), np.zeros(1), size)
    words = u[np.argsort(penalties)][:, positions(link.n, link.k, link.crc)]
    valid = [w for w in words if list(w[link.k :]) == check_bits(w[: link.k], link.crc)]
    return (valid or words)[0][: link.k], bool(valid)


def complex_normal(rng, shape):
    return (rng.normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]).astype(np.complex64)


def send(link, frames, ebn0_db, channel="awgn", absent=(), seed=1):
    """Returns the payloads, and the arguments of link.decode: y, noise_var and h."""
    cb, rng = link.cb, np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, cb.users, link.k), np.uint8)
    x, h = link.encode(bits, absent=absent), None
    if channel == "rayleigh":
        h = complex_normal(rng, x.shape)
        x = x * h
    elif channel == "rayleigh-uplink":
        h = complex_normal(rng, (frames, link.codewords, cb.users, cb.resources))
        h[:, :, list(absent)] = 0
        x = (h * cb.codewords[np.arange(cb.users), :, link.symbols(bits)]).sum(axis=2)
    noise_var = scma.noise_variance(cb, ebn0_db, link.rate)
    y = x + noise_var**0.5 * complex_normal(rng, x.shape)
    return bits, (y.astype(np.complex64), noise_var, h)
