# SPDX-License-Identifier: GPL-3.0-or-later
"""Read the code against another release of GNU Radio, whose source GNURADIO_SOURCE names."""

import ast
import os
import re
from pathlib import Path

import pytest
import yaml
from installing import ROOT, cmake_setting, compile_commands

SOURCE = Path(os.environ.get("GNURADIO_SOURCE", ""))
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not SOURCE.name, reason="GNURADIO_SOURCE names no source tree"),
]


def test_the_cpp_compiles_against_its_headers(user):
    includes = [f"-I{folder}" for folder in SOURCE.glob("*/include")]
    sources = list(compile_commands("lib/**/*.cc", "python/scma/bindings/*.cc"))
    compiler = cmake_setting("CMAKE_CXX_COMPILER")
    checked = []
    for source, flags in sources:
        headers = user.run(compiler, *includes, *flags, "-M", source).split()
        # config.h is made by GNU Radio's build, so the installed one stands in.
        theirs = [h for h in headers if re.search("include/(gnuradio|pmt)/(?!scma/|config.h)", h)]
        assert [header for header in theirs if not Path(header).is_relative_to(SOURCE)] == []
        if any(not header.endswith("/attributes.h") for header in theirs):
            user.run(compiler, *includes, *flags, "-fsyntax-only", source)
            checked.append(Path(source).name)
    assert "mapper.cc" in checked


def python_names(module):
    """Every name that the module's bindings quote, or that its Python defines."""
    folder = f"gr-{module}/python"
    if module in ("gr", "pmt"):
        folder = "gnuradio-runtime/python"
    names = set()
    for file in (SOURCE / folder).rglob("*"):
        if file.suffix in (".cc", ".py") and not file.name.startswith("qa_"):
            pattern = r'"(\w+)"|\b(?:def|class|import|as) (\w+)|^(\w+) ='
            names.update(map("".join, re.findall(pattern, file.read_text(), re.MULTILINE)))
    return names


def test_the_python_names_that_we_use_are_in_it():
    used = {}
    for file in [*ROOT.glob("python/**/*.py"), *ROOT.glob("examples/*.py")]:
        nodes = list(ast.walk(ast.parse(file.read_text())))
        modules = {"pmt": "pmt"}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module == "gnuradio":
                modules |= {a.asname or a.name: a.name for a in node.names if a.name != "scma"}
        for node in nodes:
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in modules:
                used.setdefault(modules[node.value.id], set()).add(node.attr)
    assert "top_block" in used["gr"]
    gone = {module: names - python_names(module) for module, names in used.items()}
    assert not any(gone.values()), gone


def test_the_blocks_in_the_examples_are_in_it():
    ids = {"virtual_sink", "virtual_source", "epy_block", "epy_module"}  # built into GRC
    for file in [*SOURCE.rglob("*.block.yml*"), *ROOT.glob("grc/*.block.yml")]:
        ids.update(re.findall(r"(?m)^id: *(\w+)", file.read_text()))
    for tree in SOURCE.rglob("*.tree.yml"):  # names the blocks whose files are generated
        ids.update(re.findall(r"(?m)- (\w+)$", tree.read_text()))
    examples = [yaml.safe_load(file.read_text()) for file in ROOT.glob("examples/*.grc")]
    used = {block["id"] for example in examples for block in example["blocks"]}
    assert used
    assert used - ids == set()
