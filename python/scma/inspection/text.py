# SPDX-License-Identifier: GPL-3.0-or-later
"""An inspection, laid out for a terminal."""

import json
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Any

from ..design.bounds import LEAST_BOUND
from .facts import Bounds, Facts

_CLOSED_FORMS = {
    "phase_distance": "d_1, two users move along the inner ring",
    "ring_distance": "d_2, two users change ring",
    "codeword_distance": "d_min^x, one user on two resources",
    "superimposed_energy": "mean E_c",
    "codeword_energy": "mean E_x",
}


def printable(text: str) -> str:
    """Names and origins come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() else "?" for c in text)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2e}" if 0 < abs(value) < 1e-3 else f"{value:.4f}"
    if isinstance(value, list):
        return ",".join(map(str, value)) or "none"
    return "-" if value is None else str(value)


def _table(rows: Iterable[Sequence[Any]]) -> str:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _decibels(value: float | None) -> str | None:
    return None if value is None else f"{value:.2f} dB"


def as_text(report: Facts) -> str:
    parts = [_heading, _summary, _graph, _users, _resources, _closed_forms, _bounds]
    return "\n\n".join(filter(None, (part(report) for part in parts)))


def _heading(report: Facts) -> str:
    cb = report.codebook
    facts = [
        f"{key} {value if isinstance(value, str) else json.dumps(value)}"
        for key, value in cb.origin.items()
        if key not in ("name", "reconstruction") and value is not None
    ]
    origin = printable(textwrap.shorten(f"Origin: {'; '.join(facts) or 'not recorded'}", 600))
    return "\n".join(
        [
            f"{printable(report.name)}: {cb.users} users, {cb.resources} resources, size "
            f"{cb.size}, {cb.users * cb.bits / cb.resources:g} bits a resource",
            textwrap.fill(origin, 100, subsequent_indent="  "),
            f"Mean user energy {cb.mean_energy:.6g}; all figures below are at mean user energy 1.",
        ]
    )


def _summary(report: Facts) -> str:
    distance = _cell(report.system_distance)
    if not report.system_distance_exact:
        distance = f"at most {distance} (too large to search in full)"
    paper_scale = report.resource_distance / report.codebook.size**0.5
    return _table(
        [
            ("system distance", distance),
            ("system coding gain", report.system_distance**2),
            (
                "resource distance",
                f"{_cell(report.resource_distance)} ({paper_scale:.4f} on the paper's scale)",
            ),
            ("uniquely decodable", report.uniquely_decodable),
            ("user distance", report.user_distance),
            ("product distance", report.product_distance),
            ("diversity", report.diversity),
            ("PAPR", _decibels(report.papr_db)),
        ]
    )


def _graph(report: Facts) -> str:
    rows = ("  " + " ".join(map(str, row)) for row in report.codebook.factor_graph)
    return "\n".join(["Factor graph (a row for each resource, a column for each user)", *rows])


def _measures(header: str, measures: Iterable[Any]) -> str:
    """The columns are the fields, of which PAPR is the last."""
    rows = [(*values, _decibels(papr)) for *values, papr in map(astuple, measures)]
    return _table([header.split(","), *rows])


def _users(report: Facts) -> str:
    header = "user,resources,energy,distance,product distance,diversity,coding gain,PAPR"
    return _measures(header, report.per_user)


def _resources(report: Facts) -> str:
    header = "resource,users,energy,distance,uniquely decodable,coding gain,PAPR"
    return _measures(header, report.per_resource)


def _closed_forms(report: Facts) -> str:
    if report.closed_forms is None:
        return ""
    rows = [(f"  {label}", report.closed_forms[key]) for key, label in _CLOSED_FORMS.items()]
    return "The paper's closed forms (special cases, before interleaving)\n" + _table(rows)


def _union(bounds: Bounds) -> str:
    value, error = bounds.union_bound, bounds.union_bound_error or 0.0
    if value is None:
        return "too large to sum"
    if error > value / 2 or value <= LEAST_BOUND:
        return f"below {value + 2 * error:.1e}"
    return f"{value:.2e}" + f" +-{max(error / value, 0.01):.0%}" * (error > 0)


def _bounds(report: Facts) -> str:
    if not report.bounds:
        return ""
    half = len(report.bounds) // 2
    rows = [
        (f"{a.ebn0:g} dB", _union(a), _union(r), f"{a.paper_bound:.2e}", f"{r.paper_bound:.2e}")
        for a, r in zip(report.bounds[:half], report.bounds[half:], strict=True)
    ]
    header = "Eb/N0", "union, AWGN", "union, Rayleigh", "paper's, AWGN", "paper's, Rayleigh"
    notes = [
        "The union bound is on the BER of maximum-likelihood detection. The paper's is on codeword",
        "errors, and is no true bound: it takes two codewords to differ on every resource.",
    ]
    if any(bounds.union_bound_error for bounds in report.bounds):
        notes.append("There are too many pairs to add up, so the union bound is from a sample.")
    return "\n".join([_table([header, *rows]), *notes])
