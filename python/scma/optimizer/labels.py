# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit labels that give codewords which are often confused few differing bits."""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

# A smaller gain may be no more than the noise in the counts.
_LEAST_GAIN = 0.03


def bit_counts(values: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.unpackbits(values.astype(np.uint8)[..., None], axis=-1).sum(-1, np.int64)


def better_order(confusion: NDArray[np.float64]) -> NDArray[np.int64]:
    """For each label, the present label of the codeword that should get it.

    confusion: (M, M), how often each label is taken for each other.
    """
    labels = np.arange(len(confusion))
    distance = bit_counts(labels[:, None] ^ labels).astype(float)
    both_ways = (confusion + confusion.T) * (distance > 0)
    # Adding one bit to another turns natural labels into Gray ones, which takes many swaps.
    bits = range(len(labels).bit_length() - 1)
    additions = [labels ^ (labels >> a & 1) << b for a, b in permutations(bits, 2)]

    def cost(order: NDArray[np.int64]) -> float:
        return float((both_ways[np.ix_(order, order)] * distance).sum())

    order = labels
    while True:
        present = both_ways[np.ix_(order, order)]
        moved = present @ distance
        change = moved + moved.T - moved.diagonal() - moved.diagonal()[:, None]
        pair = np.array(divmod((change + 2 * present * distance).argmin(), len(labels)))
        swapped = order.copy()
        swapped[pair] = order[pair[::-1]]
        best = min([swapped, *(order[addition] for addition in additions)], key=cost)
        if cost(best) >= cost(order) * (1 - 1e-6):
            return order if cost(order) < cost(labels) * (1 - _LEAST_GAIN) else labels
        order = best
