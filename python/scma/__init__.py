# SPDX-License-Identifier: GPL-3.0-or-later
"""Sparse code multiple access for GNU Radio: codebooks, blocks and simulation."""

from importlib import import_module
from typing import Any

# Imported at once, so that a broken install shows its real error here.
from . import scma_python  # noqa: F401

# Each name is imported on first use: GRC evaluates this module at every edit.
_HOME_OF = {
    "ber": "simulate",
    "ber_meter": "blocks.ber_meter",
    "codebook": "scma_python",
    "codebook_designer": "blocks.codebook_designer",
    "codebook_message": "scma_python",
    "codebook_names": "catalogue",
    "detect": "_arrays",
    "downlink_rx": "scma_python",
    "downlink_tx": "scma_python",
    "encode": "_arrays",
    "inspect": "design.report",
    "load_codebook": "catalogue",
    "load_sweep": "simulate",
    "mapper": "scma_python",
    "mpa_detector": "scma_python",
    "noise_variance": "_arrays",
    "optimize": "design.optimize",
    "polar_decoder": "scma_python",
    "polar_encoder": "scma_python",
    "polar_link": "polar",
    "save_codebook": "formats",
    "simd_target": "scma_python",
    "statistics_panel": "blocks.statistics_panel",
    "superimposer": "scma_python",
    "udcg": "design.udcg",
}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__
