# SPDX-License-Identifier: GPL-3.0-or-later
"""The links that a frame's header can name: the modes, and plans for users near and far."""

from collections.abc import Iterable
from typing import Any

from .. import scma_python
from .._checks import number
from ..scma_python import codebook
from .codes import ldpc_link

MODES = tuple(scma_python._modes())


class PlannedLink(ldpc_link):
    """An `ldpc_link` that `downlink_tx` can send to receivers that know nothing of it."""

    def __init__(self, maker: str, *arguments: Any) -> None:
        self._made_by = maker, *arguments
        self._plan = made = getattr(scma_python, maker)(*arguments)
        self.name: str = made.name
        super().__init__(codebook(made.cb.codewords, {"name": made.name}), made.n, made.k)

    @property
    def bits_per_resource(self) -> tuple[float, ...]:
        """Each user's payload."""
        each = self.k if isinstance(self.k, tuple) else [self.k] * self.cb.users
        return tuple(k / (self.codewords * self.cb.resources) for k in each)

    def __repr__(self) -> str:
        rates = ", ".join(f"{rate:.3g}" for rate in self.bits_per_resource)
        return f"<scma link: {self.name}, with {rates} bits a resource>"

    def __reduce__(self) -> tuple[Any, ...]:
        return PlannedLink, self._made_by


def mode(bits: float) -> PlannedLink:
    """The shipped link for 0.75, 1.5, 2.25, 3 or 4.5 payload bits a resource, of all users."""
    return PlannedLink("_link_plan", number("mode", bits, 0, 100))


def plan(snr_db: Iterable[float], weights: Iterable[float] | None = None) -> PlannedLink:
    """The link with the highest common rate at which every user loses at most 1% of its blocks.

    snr_db: for each of up to ten users, in AWGN: the power on a resource, all users together,
        over that user's `noise_var`. Each decodes with its own, and best with `users=[itself]`.
    weights: the rates keep these proportions. No user gets less than 0.03 bits a resource.
    """

    def listed(name: str, values: Any, low: float, high: float) -> list[float]:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ValueError(f"{name} is {values!r}; it must be a list, with a value for each user")
        return [number(f"each of {name}", value, low, high) for value in values]

    shares = [] if weights is None else listed("weights", weights, 1e-6, 1e6)
    return PlannedLink("_best_plan", listed("snr_db", snr_db, -100, 100), shares)
