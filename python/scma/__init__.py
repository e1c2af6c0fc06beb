# SPDX-License-Identifier: GPL-3.0-or-later
"""Sparse code multiple access for GNU Radio: codebooks, blocks and simulation."""

import re as _re
from importlib import import_module as _import_module
from pathlib import Path as _Path

# Imported at once, so that a broken install shows its real error here.
_import_module("gnuradio.gr")
_import_module(f"{__name__}.scma_python")

# The public names stand once, in the stub that type checkers read. Each is imported on first
# use, since GRC imports this module at every edit.
_STUB = _Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOME_OF = {name: home for home, name in _re.findall(r"from (\.\S+) import\W+(\w+) as", _STUB)}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(_import_module(_HOME_OF[name], __name__), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__
