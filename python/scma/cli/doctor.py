# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr-scma doctor`: the cause and cure of the usual failures of an install.

This file needs the standard library alone: the launcher runs it by its path when the module
does not import.
"""

import argparse
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).parents[1].resolve()
REQUIRED_PACKAGES = ("scipy", "matplotlib", "tqdm")
OPTIONAL_PACKAGES = {
    "h5py": "MAT v7.3 codebooks",
    "openpyxl": "Excel codebooks",
    "sigmf": "SigMF recordings",
    "distributed": "sweeps on a cluster",
}
REBUILD = "delete the build folder, then build and install gr-scma again"
REGISTER = "run `gr-scma doctor --register`"

Facts = dict[str, Any]


class Finding(NamedTuple):
    status: str  # "ok", "note" or "FAIL"
    topic: str
    text: str
    cure: str = ""


def _probe(python: str) -> Facts:
    """Import in another process: a mismatched binary may crash whatever loads it."""
    source = Path(__file__).with_name("_probe.py").read_text()
    try:
        done = subprocess.run(
            [python, "-c", source, str(PACKAGE.parent)],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=300,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return {"gnuradio_error": str(error)}
    crash = f"Python ended with status {done.returncode}"
    facts: Facts = {"gnuradio_error": crash, "module_error": crash}
    for line in re.findall("^probe: (.*)", done.stdout, re.MULTILINE):
        facts |= json.loads(line)
    return facts


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def _check_interpreter(build: Facts, seen: Facts) -> Finding:
    version = "{}.{}".format(*sys.version_info)
    if version != build["python_version"]:
        problem = f"is Python {version}, but gr-scma was built for {build['python_version']}"
    elif "gnuradio" not in seen:
        problem = f"cannot import GNU Radio ({seen['gnuradio_error']})"
    else:
        return Finding("ok", "interpreter", f"{sys.executable}, Python {version}")
    right = build["python"]
    if sys.executable == right:
        cure = f"install GNU Radio, or remove whatever hides it or its NumPy; then {REBUILD}"
    else:
        cure = f"use {right}, or an environment from `{right} -m venv --system-site-packages`"
    return Finding("FAIL", "interpreter", f"{sys.executable} {problem}", cure)


def _check_gnuradio(build: Facts, seen: Facts) -> Finding:
    version = seen["gnuradio"]["version"]
    if _release(version) == _release(build["gnuradio"]):
        return Finding("ok", "GNU Radio", version)
    text = f"{version} is installed, but gr-scma was built for {build['gnuradio']}"
    return Finding("FAIL", "GNU Radio", text, REBUILD)


def _pybind11_abi(binary: Path) -> str | None:
    """Two modules know each other's classes only if this tag is the same in both."""
    tag = re.search(rb"__pybind11_internals_(\w+?)__", binary.read_bytes())
    return tag[1].decode() if tag else None


def _check_pybind11(build: Facts, seen: Facts) -> Finding:
    binary = next(PACKAGE.glob("scma_python.*so"), None)
    if binary is None:
        return Finding("FAIL", "pybind11", f"the bindings are missing from {PACKAGE}", REBUILD)
    ours, theirs = _pybind11_abi(binary), _pybind11_abi(Path(seen["gnuradio"]["binary"]))
    if ours == theirs:
        return Finding("ok", "pybind11", f"{build['pybind11']}, compatible with GNU Radio's")
    return Finding(
        "FAIL",
        "pybind11",
        f"gr-scma has {build['pybind11']} with the ABI {ours}, but GNU Radio has {theirs}",
        "build with the pybind11 that `gnuradio-config-info --pybind` names, and with the "
        "compiler that built GNU Radio",
    )


def _check_numpy(build: Facts, seen: Facts) -> Finding:
    version = seen["gnuradio"]["numpy"]
    if _release(version) < (2,) or _release(build["pybind11"]) >= (2, 12):
        return Finding("ok", "NumPy", version)
    return Finding(
        "FAIL",
        "NumPy",
        f"{version} is in use, but pybind11 {build['pybind11']} works only with NumPy 1",
        f"uncover the system's NumPy: `{sys.executable} -m pip uninstall numpy`",
    )


def _check_library(seen: Facts) -> Finding:
    if "module" in seen:
        return Finding("ok", "library", f"loads, and uses {seen['module']}")
    error = seen["module_error"]
    if missing := re.search(r"(\S+): cannot open shared object", error):
        cure = (
            f"add the folder of {missing[1]} to LD_LIBRARY_PATH, or run `sudo ldconfig`; "
            f"if the file is gone, {REBUILD}"
        )
    elif "undefined symbol" in error:
        cure = (
            "a library from another build was loaded: take it off LD_LIBRARY_PATH or remove "
            f"it (`ldd {PACKAGE}/scma_python*.so` shows which); or {REBUILD}"
        )
    elif "unknown base type" in error:
        cure = "this comes of a pybind11 mismatch, as above"
    else:
        cure = REBUILD
    return Finding("FAIL", "library", f"does not load ({error})", cure)


def _check_path(topic: str, python: str, seen: Facts) -> Finding:
    found = seen.get("location") and Path(seen["location"]).parent.resolve()
    if found == PACKAGE:
        return Finding("ok", topic, f"{python} finds {PACKAGE}")
    if found:
        text = f"{python} finds {found}, which hides {PACKAGE}"
        return Finding("FAIL", topic, text, "uninstall the copy that you do not want")
    folder = shlex.quote(str(PACKAGE.parents[1]))
    cure = f"{REGISTER}, or `export PYTHONPATH={folder}`"
    return Finding("FAIL", topic, f"{python} does not find {PACKAGE}", cure)


def _check_copies() -> Iterator[Finding]:
    folders = {Path(folder, "gnuradio/scma").resolve() for folder in sys.path}
    for other in sorted(folders - {PACKAGE}):
        if (other / "__init__.py").is_file():
            yield Finding("note", "Python path", f"another copy, in {other}, is not in use")


def _check_blocks(blocks: Path, seen: Facts) -> Finding:
    if not any(blocks.glob("scma_*.block.yml")):
        return Finding("FAIL", "GRC blocks", f"they are missing from {blocks}", REBUILD)
    if "block_paths" not in seen:
        return Finding("note", "GRC blocks", "GNU Radio Companion is not installed")
    if any(blocks.is_relative_to(Path(folder).resolve()) for folder in seen["block_paths"]):
        return Finding("ok", "GRC blocks", f"GRC finds {blocks}")
    cure = f"{REGISTER}, or `export GRC_BLOCKS_PATH={shlex.quote(str(blocks))}`"
    return Finding("FAIL", "GRC blocks", f"GRC does not search {blocks}", cure)


def _check_packages() -> Iterator[Finding]:
    for name in (*REQUIRED_PACKAGES, *OPTIONAL_PACKAGES):
        if find_spec(name):
            continue
        # Debian has no sigmf.
        cure = "`pip install sigmf`" if name == "sigmf" else f"`apt install python3-{name}`"
        if name in OPTIONAL_PACKAGES:
            text = f"{name} is missing; only {OPTIONAL_PACKAGES[name]} need it"
            yield Finding("note", "packages", text, cure)
        else:
            yield Finding("FAIL", "packages", f"{name} is missing", cure)


def _examine(build: Facts) -> Iterator[Finding]:
    seen = _probe(sys.executable)
    interpreter = _check_interpreter(build, seen)
    yield interpreter
    if interpreter.status == "FAIL":
        return  # all else would fail for the same reason
    yield _check_gnuradio(build, seen)
    yield _check_pybind11(build, seen)
    yield _check_numpy(build, seen)
    yield _check_library(seen)
    yield _check_path("Python path", sys.executable, seen)
    yield from _check_copies()
    if sys.executable != build["python"]:
        # GRC evaluates parameters in GNU Radio's interpreter, whatever environment is active.
        yield _check_path("GRC's Python", build["python"], _probe(build["python"]))
    yield _check_blocks(build["blocks"], seen)
    yield from _check_packages()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    change = parser.add_mutually_exclusive_group()
    change.add_argument(
        "--register",
        action="store_true",
        help="first tell your GRC, and its Python, where this install is",
    )
    change.add_argument("--unregister", action="store_true", help="undo --register")


def run(args: argparse.Namespace) -> int:
    build = json.loads((PACKAGE / "_build.json").read_text())
    build["blocks"] = (PACKAGE / build["blocks"]).resolve()
    if (args.register or args.unregister) and not __package__:
        print("Nothing is changed, since the module does not import.")
    elif args.register or args.unregister:
        from ._register import register, unregister

        change = register if args.register else unregister
        changes = change(PACKAGE, build["blocks"], build["python"])
        print("\n".join(changes) or "Nothing needs changing.")
        if args.unregister:
            return 0

    print(f"gr-scma {build['version']}")
    failed = False
    for finding in _examine(build):
        print(f"{finding.status:<5} {finding.topic:<13} {finding.text}")
        if finding.cure:
            print(f"{'':<5} {'cure':<13} {finding.cure}")
        failed |= finding.status == "FAIL"
    return int(failed)


def main(argv: Sequence[str]) -> int:
    """The way in when the module does not import."""
    parser = argparse.ArgumentParser(prog="gr-scma doctor", allow_abbrev=False)
    add_arguments(parser)
    return run(parser.parse_args(argv))
