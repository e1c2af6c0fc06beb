# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped results of `gr-scma optimize`. Each file's origin holds the command that made it."""

from pathlib import Path

from ...scma_python import codebook

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """By system, and then by size."""
    found = (path.stem for path in _FOLDER.glob("opt-*.json"))
    return sorted(found, key=lambda name: (name.split("-")[1], len(name.split("-")[2]), name))


def load(name: str) -> codebook:
    from ...formats import read_codebook

    if name not in names():
        raise ValueError(f"name is {name!r}; it must be one of {', '.join(names())}")
    return read_codebook(str(_FOLDER / f"{name}.json"), None, None, None, None)
