# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of a reproduction: a picture a figure, the counts, and a report in Markdown."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..._files import atomic_write
from ..curves import Curve
from ..plot import draw, new_figure, save_figure
from ..results import Sweep
from .claims import CLAIMS
from .designs import BASELINES, marked
from .evidence import Finding, needed, power_text
from .figures import Panel
from .tables import Table, markdown, table_one, table_two

_VERDICTS = {True: "holds", False: "**does not hold**", None: "undecided"}
_HEADINGS = {
    "tables": "Distances",
    "uncoded": "Uncoded",
    "epsilon": "The rotation ε",
    "overload": "200% overload",
    "coded": "Polar-coded",
    "r": "The number of rings, polar-coded",
}
_LEGEND = (
    "† marks a reconstruction, and a verdict that rests on one. Gaps are in dB, with 95% limits: "
    '"A over B at 1e-4: +1.0" means that A needs 1.0 dB less than B for BER 1e-4.'
)


def _shown(curve: Curve) -> str:
    return marked(curve.label, curve.codebook["origin"])


def _draw_figure(panels: Sequence[Panel], sweeps: Mapping[str, Sweep], path: Path) -> None:
    panels = [panel for panel in panels if panel.drawn]
    columns = min(3, len(panels))
    rows = len(panels) // columns
    figure = new_figure(rows, columns)
    for ax, panel in zip(figure.subplots(rows, columns, squeeze=False).flat, panels, strict=True):
        curves = sweeps[panel.name].curves
        dashes = ["--" if curve.label in BASELINES else "-" for curve in curves]
        draw(ax, curves, panel.title, list(map(_shown, curves)), dashes)
    save_figure(figure, path.with_suffix(".png"), dpi=150)
    save_figure(figure, path.with_suffix(".pdf"))


def _depth_table(panels: Sequence[Panel], sweeps: Mapping[str, Sweep]) -> Table:
    rows = [["Plot", "Frame errors, or bits, a point", "To BER", "Eb/N0 in dB at that BER"]]
    for panel in panels:
        sweep = sweeps[panel.name]
        errors, bits, ber = (sweep.settings[name] for name in ("errors", "max_bits", "min_ber"))
        needs = ", ".join(f"{_shown(curve)} {needed(curve, ber):}" for curve in sweep)
        reached = [power_text(ber), needs] if ber else ["", ""]
        rows.append([panel.title, f"{errors}, or {power_text(bits)}", *reached])
    return rows


def _verdict(finding: Finding) -> str:
    return _VERDICTS[finding.holds] + "†" * finding.reconstructed


def _write_tables(folder: Path) -> list[str]:
    parts = []
    for number, table in ("I", table_one()), ("II", table_two()):
        with atomic_write(folder / f"table-{len(number)}.csv") as stream:
            csv.writer(stream).writerows(table)
        parts += [f"### Table {number}", markdown(table)]
    return parts


def _write_figure(
    folder: Path, name: str, panels: Sequence[Panel], sweeps: Mapping[str, Sweep]
) -> list[str]:
    (folder / "curves").mkdir(exist_ok=True)
    for panel in panels:
        for suffix in ".json", ".csv":
            sweeps[panel.name].save(folder / "curves" / f"{panel.name}{suffix}")
    _draw_figure(panels, sweeps, folder / name)
    return [f"![{_HEADINGS[name]}]({name}.png)", markdown(_depth_table(panels, sweeps))]


def write_report(
    folder: Path, parts: Mapping[str, Sequence[Panel]], sweeps: Mapping[str, Sweep]
) -> str:
    """Write everything into the folder, and return the report."""
    body: list[str] = []
    verdicts: Counter[bool | None] = Counter()
    for name, panels in parts.items():
        claims = list(CLAIMS[name](sweeps))
        verdicts.update(finding.holds for _, finding in claims)
        rows = [[claim, _verdict(finding), finding.text] for claim, finding in claims]
        body += [f"## {_HEADINGS[name]}"]
        body += _write_figure(folder, name, panels, sweeps) if panels else _write_tables(folder)
        body += ["### Claims", markdown([["The paper says", "Verdict", "Measured"], *rows])]
    summary = (
        f"Of {verdicts.total()} claims, {verdicts[True]} hold, {verdicts[False]} do not, and "
        f"{verdicts[None]} cannot be decided at this depth."
    )
    report = "\n\n".join(["# The UDCG paper, reproduced", summary, _LEGEND, *body]) + "\n"
    with atomic_write(folder / "report.md") as stream:
        stream.write(report)
    return report
