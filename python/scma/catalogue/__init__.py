# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebooks by name, and the one call that opens a name or a file."""

import os
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module

from ..design.udcg import udcg
from ..scma_python import codebook
from . import optimized


def _design(module: str, function: str, *arguments: int, **options: int) -> codebook:
    """Imported on use, for a quick start."""
    return getattr(import_module(f"..design.{module}", __package__), function)(
        *arguments, **options
    )


_BUILDERS: dict[str, Callable[[], codebook]] = {
    # Of the paper's settings, those that need the least Eb/N0 for BER 1e-4 in AWGN.
    "udcg-4x6-m4": partial(udcg, 4, r=1, step="superimposed"),
    "udcg-4x6-m8": partial(udcg, 8, r=2, step="codebook"),
    "udcg-4x6-m16": partial(udcg, 16, r=3, step="superimposed"),
    "udcg-5x10-m4": partial(udcg, 4, r=1, step="superimposed", resources=5, epsilon=(1, 2)),
    **{
        f"{name}-4x6-m{size}": partial(_design, "baselines", name, size)
        for name in ("ocb", "crcb", "lcrcb", "lcb", "gam")
        for size in (4, 8, 16)
    },
    # Named for the SCMA system whose bits a resource they match.
    "qam-4x6-m4": partial(_design, "qam", "orthogonal_qam", resources=4, bits=3),
    "qam-4x6-m8": partial(_design, "qam", "alternating_qam"),
    "qam-4x6-m16": partial(_design, "qam", "orthogonal_qam", resources=4, bits=6),
    "qam-5x10-m4": partial(_design, "qam", "orthogonal_qam", resources=5, bits=4),
}


def codebook_names() -> list[str]:
    """The names that `load_codebook` knows."""
    return [*_BUILDERS, *optimized.names()]


@cache
def _build(name: str) -> codebook:
    cb = _BUILDERS[name]() if name in _BUILDERS else optimized.load(name)
    return codebook(cb.codewords, {**cb.origin, "name": name})


def describe(name: str) -> str:
    """What a name stands for, in one short line."""
    cb, family = _build(name), name.partition("-")[0]
    channel = "fading" if name.endswith("fading") else "AWGN"
    design = {
        "udcg": "UDCG: rings of points whose sums all differ",
        "ocb": "the original design: rotated real constellations",
        "crcb": "rotated Gray PAM",
        "lcrcb": "one rotated QAM symbol, repeated",
        "lcb": "a cut of the lattice D4",
        "gam": "a golden-angle spiral",
        "qam": f"orthogonal QAM at {cb.origin.get('bits_per_resource')} bits a resource, not SCMA",
        "opt": f"optimised for {channel}",
    }[family]
    return f"{cb.users} users, {cb.resources} resources, size {cb.size}; {design}"


def load_codebook(
    source: str | os.PathLike[str] | codebook,
    *,
    variable: str | None = None,
    layout: str | None = None,
    users: int | None = None,
    encoding: str | None = None,
) -> codebook:
    """Open a catalogue name such as "udcg-4x6-m8", or a file. A codebook is returned as it is.

    Files are AFF3CT .cb, .mat, .npy, .npz, .pt, CSV, .xlsx, JSON, MATLAB or Python scripts, or
    notebooks, and keep their values.
    The options are for a file that is ambiguous; its error says which to give.

    variable: the variable, sheet or run of variables ("C1..C6") to read.
    layout: the axes, from J (user), K (resource), M (codeword) and C (real, imaginary), as in
        "KMJ". With commas, letters that stand together share an axis: "K,JM".
    users: J, where it shares an axis.
    encoding: of a text file, such as "cp1252".
    """
    if isinstance(source, codebook):
        return source
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"source is of type {type(source).__name__}; it must be a name or a path")
    if isinstance(source, str):
        name = source.strip().lower()
        if name in codebook_names():
            if any(option is not None for option in (variable, layout, users, encoding)):
                raise ValueError(
                    f"{name} is a name; variable, layout, users and encoding are for files"
                )
            return _build(name)
        if not {".", os.sep} & set(source) and not os.path.exists(source):
            from difflib import get_close_matches

            near = get_close_matches(name, codebook_names(), n=4)
            raise ValueError(
                f"codebook is {source!r}; it must be a file or a name"
                + (f" such as {', '.join(near)}" if near else f": {', '.join(codebook_names())}")
            )
    from ..formats import read_codebook

    return read_codebook(os.path.expanduser(source), variable, layout, users, encoding)


def display_name(cb: codebook, name: str | None = None) -> str:
    """What to call a codebook in a table or a legend. A reconstruction says that it is one."""
    origin = cb.origin
    name = name or str(origin.get("name") or origin.get("file") or origin.get("method", "codebook"))
    return f"{name} (reconstruction)" if origin.get("reconstruction") else name
