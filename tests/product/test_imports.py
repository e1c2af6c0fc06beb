# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports point one way."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2] / "python" / "scma"
# Each may import those after it. The modules beside them, such as _checks, come last.
LAYERS = [
    "cli",
    "optimizer",
    "radio",
    "blocks",
    "simulate",
    "inspection",
    "link",
    "catalogue",
    "formats",
    "design",
]


def imports():
    """For each module, those of the package that it imports, even late or for types alone."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    known = {name.removesuffix(".__init__") for name in paths} - {"scma"}
    found = {}
    for name, path in paths.items():
        targets = found[name.removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                for alias in node.names:
                    inner = f"{base}.{alias.name}"
                    targets |= {inner if inner in known else base} & known
    return found


def test_there_are_no_circles():
    order = list(TopologicalSorter(imports()).static_order())
    assert order.index("scma.simulate.curves") < order.index("scma.simulate.results")


def test_no_layer_imports_one_above_it():
    def depth(name):
        folder = [*name.split("."), ""][1]
        return LAYERS.index(folder) if folder in LAYERS else len(LAYERS)

    assert [(a, b) for a, all_b in imports().items() for b in all_b if depth(b) < depth(a)] == []
