# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of an inspection."""

from dataclasses import dataclass

from ..design.measures import ResourceMeasures, UserMeasures
from ..scma_python import codebook


@dataclass(frozen=True)
class Bounds:
    """union_bound: on BER; None where the system is too large even to sample.
    union_bound_error: its standard error if it was sampled, else 0.
    paper_bound: the paper's, on the error rate of the superimposed codeword.
    """

    channel: str
    ebn0: float
    union_bound: float | None
    union_bound_error: float | None
    paper_bound: float


@dataclass(frozen=True, repr=False)
class Facts:
    """Distances and energies are those of the codebook scaled to mean user energy 1.

    The single figures are the worst over the users that are not silent, or over the resources.
    """

    codebook: codebook
    name: str
    system_distance: float
    system_distance_exact: bool
    resource_distance: float
    uniquely_decodable: bool
    user_distance: float
    product_distance: float
    diversity: int
    papr_db: float
    per_user: list[UserMeasures]
    per_resource: list[ResourceMeasures]
    closed_forms: dict[str, float | None] | None
    bounds: list[Bounds]
