# SPDX-License-Identifier: GPL-3.0-or-later
"""Message passing in double-precision NumPy, written for clarity, and links to feed it."""

import numpy as np
from gnuradio import scma
from scipy.special import logsumexp


def label_bits(size):
    """(M, log2 M), most significant bit first."""
    return np.arange(size)[:, None] >> np.arange(size.bit_length() - 2, -1, -1) & 1


def plain_detect(codewords, y, noise_var, h=None, iterations=10, total=logsumexp):
    """Flooding on logarithms. `total=np.max` gives max-log."""
    users, resources, size = codewords.shape
    count = len(y)
    gains = np.ones((count, resources)) if h is None else h
    gains = np.broadcast_to(gains[:, None] if gains.ndim == 2 else gains, (count, users, resources))
    variance = np.broadcast_to(np.transpose(noise_var), (resources, count))
    users_on = [np.flatnonzero(codewords[:, k].any(axis=1)) for k in range(resources)]

    def on_axis(values, position, degree):
        return values.reshape(count, *(size if u == position else 1 for u in range(degree)))

    tables = []
    for k, own in enumerate(users_on):
        ones = [1] * len(own)
        rest = y[:, k].astype(complex).reshape(count, *ones)
        for u, j in enumerate(own):
            rest = rest - on_axis(gains[:, j, k, None] * codewords[j, k], u, len(own))
        table = -(abs(rest) ** 2) / variance[k].reshape(count, *ones)
        tables.append(np.where(np.isfinite(table), table, 0))

    to_user = np.zeros((users, resources, count, size))
    for _ in range(iterations):
        to_resource = to_user.sum(axis=1, keepdims=True) - to_user
        for k, own in enumerate(users_on):
            incoming = [on_axis(to_resource[j, k], u, len(own)) for u, j in enumerate(own)]
            for u, j in enumerate(own):
                joint = tables[k] + sum(incoming[:u] + incoming[u + 1 :])
                message = total(np.moveaxis(joint, u + 1, 1).reshape(count, size, -1), axis=2)
                to_user[j, k] = message - message.max(axis=1, keepdims=True)

    belief = to_user.sum(axis=1).transpose(1, 0, 2)
    return np.stack(
        [
            total(belief[..., bit == 1], axis=2) - total(belief[..., bit == 0], axis=2)
            for bit in label_bits(size).T
        ],
        axis=2,
    )


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def transmit(cb, count, ebn0_db, channel="awgn", seed=1):
    """Returns the bits sent, the samples, the noise variance and the gains."""
    rng = np.random.default_rng(seed)
    symbols = rng.integers(cb.size, size=(count, cb.users))
    noise_var = scma.noise_variance(cb, ebn0_db)
    if channel == "rayleigh-uplink":
        h = gaussian(rng, count, cb.users, cb.resources)
        x = (h * cb.codewords[np.arange(cb.users), :, symbols]).sum(axis=1)
    else:
        h = gaussian(rng, count, cb.resources) if channel == "rayleigh" else None
        x = scma.encode(cb, symbols) * (1 if h is None else h)
    y = (x + noise_var**0.5 * gaussian(rng, count, cb.resources)).astype(np.complex64)
    return label_bits(cb.size).astype(bool)[symbols], y, noise_var, h


def random_codebook(graph, size, seed=1):
    """Gaussian points on a factor graph (K, J), with unequal user powers."""
    rng = np.random.default_rng(seed)
    on = np.transpose(graph)[..., None]
    powers = rng.uniform(0.3, 1.5, (len(on), 1, 1))
    return scma.codebook(on * powers * gaussian(rng, *on.shape[:2], size))
