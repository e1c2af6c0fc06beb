# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates."""

from .results import load_sweep
from .sweep import ber

__all__ = ["ber", "load_sweep"]
