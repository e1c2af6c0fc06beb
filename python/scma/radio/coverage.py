# SPDX-License-Identifier: GPL-3.0-or-later
"""Which parts of a transfer have arrived."""

from bisect import bisect_right


class Coverage:
    """Ranges are half open. Memory grows with the gaps, and not with what arrives.

    Past `most_gaps`, further gaps are counted in `missing` but neither listed nor filled.
    """

    def __init__(self, most_gaps: int | None = None) -> None:
        self.front = 0
        self.missing = 0
        self.gaps: list[tuple[int, int]] = []
        self._most_gaps = most_gaps

    def lacks(self, start: int, end: int) -> bool:
        """Whether any of the range is yet to arrive."""
        return end > self.front or bool(self._gaps_within(start, end))

    def add(self, start: int, end: int) -> None:
        if start > self.front:
            self.missing += start - self.front
            if self.gaps and self.gaps[-1][1] == self.front:
                self.gaps[-1] = (self.gaps[-1][0], start)
            elif self._most_gaps is None or len(self.gaps) < self._most_gaps:
                self.gaps.append((self.front, start))
        elif start < self.front:
            self._fill(start, end)
        self.front = max(self.front, end)

    def _gaps_within(self, start: int, end: int) -> range:
        if start == end:
            return range(0)
        first = bisect_right(self.gaps, start, key=lambda gap: gap[1])
        return range(first, bisect_right(self.gaps, end - 1, key=lambda gap: gap[0]))

    def _fill(self, start: int, end: int) -> None:
        for index in reversed(self._gaps_within(start, end)):
            low, high = self.gaps[index]
            self.missing -= min(high, end) - max(low, start)
            self.gaps[index : index + 1] = [(a, b) for a, b in ((low, start), (end, high)) if a < b]
