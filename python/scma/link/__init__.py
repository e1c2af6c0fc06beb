# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of a link, on NumPy arrays."""
