# SPDX-License-Identifier: GPL-3.0-or-later
"""Every later release must keep what released_interface.txt records."""

from public_interface import breaking, current_facts, lost_facts, recorded_facts


def test_nothing_released_is_gone_or_changed():
    assert lost_facts() == []


def test_all_that_is_public_is_recorded():
    added = sorted(current_facts() - recorded_facts())
    assert added == [], "make these private, or run tests/product/public_interface.py"


def test_a_new_required_argument_counts_as_a_break():
    added = {"python scma.encode needs rate at 2", "python scma.new needs cb at 0"}
    assert breaking(added, recorded_facts()) == ["python scma.encode needs rate at 2"]
