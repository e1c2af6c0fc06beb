# SPDX-License-Identifier: GPL-3.0-or-later
"""Improve a codebook's points and labels for a channel."""

from .run import optimize

__all__ = ["optimize"]
