# SPDX-License-Identifier: GPL-3.0-or-later
"""Orthogonal QAM at the bit load of an SCMA system: what SCMA has to beat."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..scma_python import codebook
from .graph import normalised
from .points import gray_labelled


def pam(size: int) -> NDArray[np.float64]:
    """The odd integers about zero, by Gray label."""
    return gray_labelled(np.arange(1.0 - size, size, 2))


def qam(size: int) -> NDArray[np.complex128]:
    """Square QAM by Gray label; twice as wide as high for an odd number of bits."""
    height = 2 ** ((size.bit_length() - 1) // 2)
    return np.add.outer(pam(size // height), 1j * pam(height)).ravel()


def nr_qam(bits: int) -> codebook:
    """Square QAM for one user, labelled as 5G does: I and Q in turn, the surest bits first."""
    by_axis = qam(2**bits).reshape([2] * bits)
    order = np.arange(bits).reshape(2, -1).T.ravel()
    origin = _origin(f"Gray {2**bits}-QAM", bits)
    return normalised(-by_axis.transpose(order).reshape(1, 1, -1), origin)


def _origin(description: str, bits: float) -> dict[str, Any]:
    return {"method": "qam", "description": description, "bits_per_resource": bits}


def orthogonal_qam(resources: int, bits: int) -> codebook:
    """One user on each resource."""
    origin = _origin(f"Gray {2**bits}-QAM, one user on each resource", bits)
    return normalised(np.eye(resources)[:, :, None] * qam(2**bits), origin)


def alternating_qam() -> codebook:
    """4.5 bits on each of 4 resources: 16-QAM and rectangular 32-QAM in turn, on one grid.

    Every user of a codebook has the same size, so three users of 3 bits share each pair of
    resources. Two of them carry one bit each of the same 4-PAM axis, which is thus not Gray.
    """
    four_levels, sign = np.repeat(pam(4), 2), np.tile(pam(2), 4)
    pair = [[np.zeros(8), pam(8)], [four_levels, 2j * sign], [1j * four_levels, 1j * sign]]
    origin = _origin("16-QAM and rectangular 32-QAM on alternate resources", 4.5)
    return normalised(np.kron(np.eye(2)[:, :, None], np.array(pair)), origin)
