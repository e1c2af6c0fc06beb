# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the commands and snippets that the manual shows, and follows its links."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
FENCE = re.compile(r"^( *<!-- not run: [^\n]*-->\n+)? *```(\w*)\n(.*?)^ *```$", re.M | re.S)


def snippets(page):
    """(language, text) of each block to run. Other shell blocks belong to the install tests."""
    return [
        (language, text)
        for excused, language, text in FENCE.findall(page.read_text())
        if not excused
        and (language == "python" or (language == "sh" and re.search(r"^gr-scma ", text, re.M)))
    ]


@pytest.mark.parametrize("page", filter(snippets, PAGES), ids=lambda page: page.name)
def test_snippets_run_in_order(page, tmp_path):
    """One interpreter runs a page, so that a block may use the names of those before."""
    program = ["import subprocess as _subprocess"]
    for language, text in snippets(page):
        assert not re.search(r"(--to|--from)[ =](uhd|soapy)|usrp_s|soapy\.s", text), "opens a radio"
        if language == "python":
            program.append(f"exec(compile({text!r}, {page.name!r}, 'exec'))")
        else:
            program.append(f"_subprocess.run(['bash', '-ec', {text!r}], check=True)")
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(program)],
        cwd=tmp_path,
        env={**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache"), "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr[-3000:]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", page.read_text())):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
