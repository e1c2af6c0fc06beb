# SPDX-License-Identifier: GPL-3.0-or-later
"""The `gr-scma` command, one module a subcommand."""
