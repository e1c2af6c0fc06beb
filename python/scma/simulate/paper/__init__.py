# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables, figures and claims of the UDCG paper.

Zhang et al., "SCMA Codebook Design Based on Uniquely Decomposable Constellation Groups",
IEEE Transactions on Wireless Communications, 2021, section V.
"""
