# SPDX-License-Identifier: GPL-3.0-or-later
"""What to call a running link."""

import numpy as np

from ..catalogue import display_name
from ..scma_python import codebook
from ._framing import Framing


def _codebook_name(cb: codebook) -> str:
    origin = cb.origin
    if display_name(cb) == "udcg" and {"r", "step", "epsilon"} <= origin.keys():
        return f"udcg with r = {origin['r']}, t = {origin['step']}, ε = {origin['epsilon']}"
    return display_name(cb)


def _amplitudes(chosen: codebook, running: codebook) -> list[float] | None:
    """Of each user who sends, if they are all that tells the two codebooks apart."""
    old, new = (cb.codewords.reshape(cb.users, -1) for cb in (chosen, running))
    sends = chosen.factor_graph.any(axis=0)
    amplitudes = np.linalg.norm(new, axis=1) / np.where(sends, np.linalg.norm(old, axis=1), 1)
    # A tag carries single precision.
    scaled = np.allclose(new, old * amplitudes[:, None], rtol=1e-4, atol=0)
    return amplitudes[sends].tolist() if scaled and amplitudes[sends].all() else None


def link_name(framing: Framing, tagged: codebook | None) -> str:
    """A tag carries no name, so its codebook is told by how it differs from the link's."""
    name = _codebook_name(framing.cb)
    if tagged is not None:
        amplitudes = _amplitudes(framing.cb, tagged)
        if amplitudes is None:
            name = f"codebook {tagged.fingerprint:08x}, in place of {name}"
        elif not np.allclose(amplitudes, 1, atol=1e-3):
            name += f" at {', '.join(f'{20 * np.log10(a):+.1f}' for a in amplitudes)} dB"
    return f"{name}: {framing}"
