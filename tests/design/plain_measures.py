# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances and bounds by brute force, over every pair of superimposed codewords."""

from itertools import product

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import erfc


def all_sums(codewords):
    users, _, size = codewords.shape
    labels = np.array(list(product(range(size), repeat=users)))
    return labels, codewords[np.arange(users), :, labels].sum(axis=1)


def least_distance(points):
    points = np.ascontiguousarray(points, complex).reshape(len(points), -1).view(float)
    return cKDTree(points).query(points, k=2)[0][:, 1].min()


def union_bound(codewords, noise_var, channel):
    labels, sums = all_sums(codewords)
    flipped = (labels[:, None] ^ labels).astype(np.uint8)
    wrong_bits = np.unpackbits(flipped, axis=2).sum(axis=2)
    snr = np.abs(sums[:, None] - sums) ** 2 / (4 * noise_var)
    if channel == "awgn":
        pairwise = erfc(np.sqrt(snr.sum(axis=2))) / 2
    else:
        angles = (np.arange(100) + 0.5) * np.pi / 200
        pairwise = sum(1 / (1 + snr / np.sin(angle) ** 2).prod(axis=2) for angle in angles) / 200
    return (wrong_bits * pairwise).sum() / len(labels) / np.log2(len(labels))


def random_codewords(seed, graph, size):
    random = np.random.default_rng(seed)
    shape = (*np.shape(graph)[::-1], size)
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) * np.transpose([graph])
