# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebook constructions, and the measures that compare them."""
