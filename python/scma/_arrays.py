# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels as functions of NumPy arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import scma_python
from ._checks import checked_iterations, kernel_integer, require_codebook
from .scma_python import codebook


def noise_variance(cb: codebook, ebn0: float, rate: float = 1.0) -> float:
    """The variance of the complex noise on one resource at an Eb/N0 in dB and a code rate."""
    require_codebook(cb)
    if not -300 <= ebn0 <= 300 and ebn0 != math.inf:
        raise ValueError(f"ebn0 is {ebn0}; it must be from -300 to 300, or inf for no noise")
    if not 0 < rate <= 1:
        raise ValueError(f"rate is {rate}; it must be above 0 and at most 1")
    return float(cb.mean_energy / (rate * cb.bits) * 10 ** (-ebn0 / 10))


def encode(cb: codebook, symbols: ArrayLike) -> NDArray[np.complex64]:
    """Map symbols (N, J), each from 0 to M - 1, and sum the users into samples (N, K)."""
    require_codebook(cb)
    labels = np.asarray(symbols)
    if labels.size:
        if labels.dtype.kind not in "iub":
            raise ValueError(f"symbols holds {labels.dtype}; it must hold integers")
        for extreme in (labels.min(), labels.max()):
            if not 0 <= extreme < cb.size:
                raise ValueError(f"symbols holds {extreme}; each must be from 0 to {cb.size - 1}")
    return scma_python._encode(cb, np.ascontiguousarray(labels, np.uint8))


def detect(
    cb: codebook,
    y: ArrayLike,
    noise_var: ArrayLike,
    h: ArrayLike | None = None,
    iterations: int = 10,
    algorithm: str = "fast",
    *,
    threads: int = 1,
    priors: ArrayLike | None = None,
) -> NDArray[np.float32]:
    """Separate the users in samples (N, K) and return LLRs (N, J, log2 M).

    A positive LLR means bit 1, and LLRs saturate at ±50. A sample that is not finite is erased.

    y: with A antennas, (N, A, K).
    noise_var: of the complex noise on one resource; a number, (N,) or the shape of y.
    h: None; downlink gains of the shape of y, or without N if they never change; or uplink gains
        (N, J, K) or (N, A, J, K).
    algorithm: "exact" and "max-log" run `iterations` flooding rounds; "fast" stops each
        codeword once it has settled, and skips points far from the sample; "ep" is expectation
        propagation, for large systems with several antennas.
    threads: the result is the same for any number.
    priors: LLRs (N, J, log2 M), as from a decoder. A bit's result leaves out its own prior.
        With them "fast" is "exact".
    """
    require_codebook(cb)
    iterations = checked_iterations(iterations)
    threads = kernel_integer("threads", threads, "from 1 to 256")
    return scma_python._detect(cb, y, noise_var, h, iterations, str(algorithm), threads, priors)
