# SPDX-License-Identifier: GPL-3.0-or-later
"""What `gr-scma tx` and `gr-scma rx` put around the downlink blocks, and `scma.tune_radio`."""
