# SPDX-License-Identifier: GPL-3.0-or-later
"""Message passing in double-precision NumPy, written for clarity, and links to feed it."""

import numpy as np
from gnuradio import scma
from scipy.special import logsumexp, softmax


def label_bits(size):
    """(M, log2 M), most significant bit first."""
    return np.arange(size)[:, None] >> np.arange(size.bit_length() - 2, -1, -1) & 1


def by_antenna(users, y, noise_var, h):
    """Samples (N, A, K), gains (N, A, J, K) and variances (N, A, K)."""
    variance = np.broadcast_to(np.transpose(noise_var), y.shape[::-1]).T
    gains = np.ones(y.shape) if h is None else h
    gains = gains[..., None, :] if gains.ndim == y.ndim else gains
    gains = np.broadcast_to(gains, (*y.shape[:-1], users, y.shape[-1]))
    return [part if y.ndim == 3 else part[:, None] for part in (y, gains, variance)]


def plain_ep(codewords, y, noise_var, h=None, iterations=10, priors=None, step=0.7):
    users, resources, size = codewords.shape
    y, gains, noise = by_antenna(users, y, noise_var, h)
    known = np.zeros((len(y), users, size.bit_length() - 1)) if priors is None else priors
    energies = abs(codewords) ** 2
    precision, variance = np.zeros((2, len(y), users, resources))
    pull, mean = np.zeros((2, len(y), users, resources), complex)

    def belief():
        linear = np.einsum("njk,jkm->njm", pull.conj(), codewords).real
        return 2 * linear - np.einsum("njk,jkm->njm", precision, energies)

    for share in [1] + [step] * (iterations - 1):
        weights = softmax(belief() + known @ label_bits(size).T, axis=2)
        centre = np.einsum("njm,jkm->njk", weights, codewords)
        spread = np.einsum("njm,jkm->njk", weights, energies) - abs(centre) ** 2
        width = np.minimum(spread / np.maximum(1 - precision * spread, 1e-6), 2 * energies.mean(2))
        mean += share * (centre + width * (precision * centre - pull) - mean)
        variance += share * (width - variance)
        for k in range(resources):
            g, v, m = gains[..., k], variance[..., k], mean[..., k]
            covariance = (g * v[:, None]) @ g.conj().swapaxes(1, 2)
            filters = np.linalg.solve(
                covariance + noise[..., k, None] * np.eye(y.shape[1]), g
            ).conj()
            energy = (filters * g).sum(1).real
            overlap = np.einsum("naj,na->nj", filters, y[..., k] - np.einsum("naj,nj->na", g, m))
            precision[..., k] = energy / (1 - energy * v)
            pull[..., k] = (energy * m + overlap) / (1 - energy * v)
    return extrinsic(belief(), known)


def plain_detect(codewords, y, noise_var, h=None, iterations=10, total=logsumexp, priors=None):
    """Flooding on logarithms. `total=np.max` gives max-log."""
    users, resources, size = codewords.shape
    count = len(y)
    y, gains, variance = by_antenna(users, y, noise_var, h)
    users_on = [np.flatnonzero(codewords[:, k].any(axis=1)) for k in range(resources)]

    def on_axis(values, position, degree):
        return values.reshape(count, *(size if u == position else 1 for u in range(degree)))

    tables = []
    for k, own in enumerate(users_on):
        ones = [1] * len(own)
        tables.append(0)
        for a in range(y.shape[1]):
            rest = y[:, a, k].astype(complex).reshape(count, *ones)
            for u, j in enumerate(own):
                rest = rest - on_axis(gains[:, a, j, k, None] * codewords[j, k], u, len(own))
            table = -(abs(rest) ** 2) / variance[:, a, k].reshape(count, *ones)
            tables[k] += np.where(np.isfinite(table), table, 0)

    known = np.zeros((count, users, size.bit_length() - 1)) if priors is None else priors
    label_priors = (known @ label_bits(size).T).transpose(1, 0, 2)[:, None]
    to_user = np.zeros((users, resources, count, size))
    for _ in range(iterations):
        to_resource = to_user.sum(axis=1, keepdims=True) - to_user + label_priors
        for k, own in enumerate(users_on):
            incoming = [on_axis(to_resource[j, k], u, len(own)) for u, j in enumerate(own)]
            for u, j in enumerate(own):
                joint = tables[k] + sum(incoming[:u] + incoming[u + 1 :])
                message = total(np.moveaxis(joint, u + 1, 1).reshape(count, size, -1), axis=2)
                to_user[j, k] = message - message.max(axis=1, keepdims=True)

    return extrinsic(to_user.sum(axis=1).transpose(1, 0, 2), known, total)


def extrinsic(belief, priors, total=logsumexp):
    size = belief.shape[2]
    belief = belief + priors @ label_bits(size).T
    return -priors + np.stack(
        [
            total(belief[..., bit == 1], axis=2) - total(belief[..., bit == 0], axis=2)
            for bit in label_bits(size).T
        ],
        axis=2,
    )


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def transmit(cb, count, ebn0_db, channel="awgn", seed=1, antennas=None):
    """Returns the bits sent, the samples, the noise variance and the gains."""
    if antennas:
        parts = [transmit(cb, count, ebn0_db, channel, (seed, a)) for a in range(antennas)]
        bits, ys, variances, gains = zip(*parts, strict=True)
        return (
            bits[0],
            np.stack(ys, 1),
            variances[0],
            None if channel == "awgn" else np.stack(gains, 1),
        )
    seed, antenna = seed if isinstance(seed, tuple) else (seed, 0)
    rng = np.random.default_rng(seed)
    symbols = rng.integers(cb.size, size=(count, cb.users))
    rng = np.random.default_rng([seed, antenna]) if antenna else rng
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


# Users on one to three resources, a silent user, and resources with none to four users.
IRREGULAR = [
    [1, 1, 1, 1, 0, 0],
    [1, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 0, 0],
    [1, 1, 0, 0, 0, 1],
    [0, 0, 1, 0, 0, 1],
]
CHANNELS = ["awgn", "rayleigh", "rayleigh-uplink"]
TOTALS = {"exact": {}, "max-log": {"total": np.max}}


def assert_agrees(cb, y, noise_var, h, iterations=6, algorithm="exact", priors=None):
    options = TOTALS[algorithm]
    expected = plain_detect(cb.codewords, y, noise_var, h, iterations, **options, priors=priors)
    llr = scma.detect(cb, y, noise_var, h, iterations, algorithm, priors=priors)
    small = abs(expected) < 12
    np.testing.assert_allclose(llr[small], expected[small], atol=0.02, rtol=0)
    assert np.all(llr[~small] * np.sign(expected[~small]) > 11.9)
