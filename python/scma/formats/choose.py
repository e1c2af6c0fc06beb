# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the codebook among a file's arrays, or list the choices."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .contents import CODEBOOK_HINT, MAX_VALUES, Contents, excerpt
from .layout import Reading, judge, prefer, readings_of

_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,9})(\D*)$")
_CODEBOOK_NAME = re.compile(r"(?i)(?<!earlier:)(?<!\w)(cb|(code_?)?books?)[\W\d_]*$")
_PART_NAMES = [("real", "imaginary"), ("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")]
_NO_SIGN = "shows no sign of being one; if it is, give layout= (--layout)"
_ONLY_A_PART = "seems only a part; to take it, give variable= (--variable)"


@dataclass
class Candidate:
    """An array that may be the codebook: one variable, or several joined."""

    name: str
    array: NDArray[Any]
    stated_axes: str = ""
    members: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    best: list[Reading] = field(default_factory=list)
    settled: bool = False
    runner_up: Reading | None = None

    @property
    def is_called_codebook(self) -> bool:
        return len(self.stated_axes) > 1 or bool(_CODEBOOK_NAME.search(self.name))

    @property
    def has_both_signs(self) -> bool:
        """Unlike error rates, counts, probabilities and their logarithms."""
        return np.iscomplexobj(self.array) or bool(self.array.min() < 0 < self.array.max())

    @property
    def shows_a_sign(self) -> bool:
        """Of being a codebook: its name, users absent from resources, or a mean of zero."""
        if self.is_called_codebook or not self.array.any():
            return len(self.stated_axes) > 1 or bool(self.array.any())
        if self.has_both_signs:
            return any(reading.sparsity or reading.is_centred for reading in self.best)
        # Light has no negative values, so a codebook for it is told by its graph alone.
        return self.is_convincing and any(
            r.looks_like_scma and not np.allclose(r.codewords.sum(axis=2)[r.edges], 1, atol=1e-3)
            for r in self.best
        )

    def is_part_of(self, other: "Candidate") -> bool:
        """Some of the other's users, or the codewords that it mirrors, scaled or not."""
        mine, theirs = self.best[0], other.best[0]
        is_smaller_design = mine.shape[2] < theirs.shape[2] and mine.is_centred
        if is_smaller_design or math.prod(mine.shape) >= math.prod(theirs.shape):
            return False
        peak = np.abs(theirs.codewords).max()
        whole = _words(theirs, peak)
        return any(_words(mine, scale) <= whole for scale in (peak, np.abs(mine.codewords).max()))

    @property
    def is_convincing(self) -> bool:
        """Unlike the factor graphs, gains and results that workspaces also hold."""
        return any(
            reading.sparsity > 0
            and reading.shape[0] > 1
            and (reading.looks_like_scma or not reading.splits_users)
            and reading.has_distinct_codewords()
            for reading in self.best
        )


def _words(reading: Reading, scale: float) -> set[bytes]:
    words = (reading.codewords / scale).round(9).transpose(0, 2, 1) + 0j
    return {word.tobytes() for user in words for word in user}


def _subject(name: str) -> str:
    return (name if name.isprintable() and len(name) < 80 else excerpt(name)) or "its array"


def _listed(items: list[str], separator: str = "; ", most: int = 8) -> str:
    more = [f"and {len(items) - most} more"] * (len(items) > most)
    return separator.join(items[:most] + more)


def _with_parts_joined(contents: Contents, faults: dict[str, str]) -> dict[str, Candidate]:
    """The arrays by name, with CB_re and CB_im or the like made one."""
    found = {name: _single(name, contents) for name in contents.arrays}
    spelled = {name.lower(): name for name in [*contents.skipped, *found]}
    for real in spelled.values():
        for part, other in _PART_NAMES:
            before, marker, after = real.lower().rpartition(part)
            imaginary = spelled.get(before + other + after) if marker else None
            halves = [found[name].array for name in (real, imaginary) if name in found]
            if imaginary is None or not halves or any(map(np.iscomplexobj, halves)):
                continue
            name = f"{real}+{imaginary}"
            contents.sizes[name] = 1 + sum(half.size for half in halves)
            if len(halves) == 2 and halves[0].shape == halves[1].shape:
                joined = np.stack(halves, axis=-1).astype(float).view(complex)[..., 0]
                found[name] = Candidate(name, joined, found[real].stated_axes, [real, imaginary])
            else:
                faults[name] = "lacks a part, or has parts of unequal shape"
            found.pop(real, None)
            found.pop(imaginary, None)
    return found


def _single(name: str, contents: Contents) -> Candidate:
    return Candidate(name, contents.arrays[name], contents.layouts.get(name, ""), [name])


def _numbered_runs(names: list[str]) -> list[list[tuple[int, str]]]:
    runs = defaultdict(list)
    for name in names:
        first_part = name.partition("+")[0]
        if match := _LAST_NUMBER.search(first_part):
            stem = (first_part[: match.start()].lower(), match[2].lower())
            runs[stem].append((int(match[1]), name))
    return [sorted(run) for run in runs.values() if len(run) > 1]


def _stacked(
    run: list[tuple[int, str]], found: dict[str, Candidate], unread: dict[str, str]
) -> Any:
    """A variable for each user, as one array. With one amiss, the rest are no codebook."""
    first = found.get(run[0][1])
    for expected, (number, name) in enumerate(run, start=min(run[0][0], 1)):
        if number != expected:
            raise ValueError(f"has {_subject(name)} where number {expected} should come")
        if first is None or name not in found:
            raise ValueError(f"lacks {_subject(name)}, which {unread[name]}")
        if found[name].array.shape != first.array.shape:
            raise ValueError(
                f"has shape {first.array.shape} in {_subject(first.name)} but "
                f"{found[name].array.shape} in {_subject(name)}"
            )
    arrays = [found[name].array for _, name in run]
    if len(arrays) * arrays[0].size > MAX_VALUES:
        raise ValueError(f"holds over {MAX_VALUES} numbers")
    return np.stack(arrays)


def _candidates(contents: Contents, faults: dict[str, str]) -> list[Candidate]:
    found = _with_parts_joined(contents, faults)
    candidates, unread = list(found.values()), {**contents.skipped, **faults}
    for run in _numbered_runs(list({**unread, **found})):
        members = [name for _, name in run]
        if not any(name in found for name in members):
            continue
        name = f"{members[0]}..{members[-1]}"
        contents.sizes[name] = 1 + sum(contents.sizes.get(member, 0) for member in members)
        try:
            stacked = _stacked(run, found, unread)
            candidates.insert(0, Candidate(name, stacked, "J", members))
        except ValueError as error:
            faults[name] = str(error)
    return candidates


def _named(candidates: list[Candidate], variable: str, contents: Contents) -> list[Candidate]:
    def holds_all(candidate: Candidate) -> bool:
        member = re.compile(re.escape(variable) + r"(?![a-z])", re.IGNORECASE)
        return all(member.match(name) for name in candidate.members)

    if variable in contents.arrays:
        return [_single(variable, contents)]
    exact = [c for c in candidates if c.name.lower() == variable.lower()]
    return exact or [c for c in candidates if holds_all(c)]


def choose(
    contents: Contents, layout: str | None, users: int | None
) -> tuple[str, Reading, list[str]]:
    """The name and reading of the one codebook in a file, and any doubts about them."""
    faults: dict[str, str] = {}
    candidates = _candidates(contents, faults)
    if contents.variable is not None:
        candidates = _named(candidates, contents.variable, contents)
        if not candidates:
            reason = {**contents.skipped, **faults}.get(contents.variable)
            names = [_subject(name) for name in _by_promise(contents, contents.arrays) if name]
            raise ValueError(
                f"variable is {contents.variable!r}"
                + (f", which {reason}" if reason else f"; it has {_listed(names, ', ') or 'none'}")
            )
    for candidate in candidates:
        try:
            _weigh(candidate, layout, users, contents.customary_layout)
        except ValueError as error:
            faults[candidate.name] = str(error)
    readable = [candidate for candidate in candidates if candidate.best]
    if layout or users or contents.variable is not None:
        readable = prefer(readable, lambda candidate: candidate.shows_a_sign)
    else:
        for candidate in readable:
            if not candidate.shows_a_sign:
                faults[candidate.name] = _NO_SIGN
        readable = [candidate for candidate in readable if candidate.name not in faults]
    copies = _only_one(readable, faults, contents)
    chosen = copies[0]
    if not chosen.settled:
        raise ValueError(_ambiguity(chosen))
    return chosen.name, chosen.best[0], _doubts(copies, contents)


def reads_back(codewords: NDArray[Any]) -> bool:
    """Whether the values of an array (J, K, M) are enough to tell what it is."""
    candidate = Candidate("", codewords)
    candidate.best, settled, runner_up = judge(readings_of(codewords, None, None), False, "JKM")
    is_clear = settled and not runner_up and candidate.shows_a_sign
    return is_clear and candidate.best[0].layout == "JKM"


def _weigh(candidate: Candidate, layout: str | None, users: int | None, customary: str) -> None:
    array = candidate.array
    if not (np.abs(array) < 1e100).all():
        place = tuple(int(n) for n in np.argwhere(~(np.abs(array) < 1e100))[0])
        raise ValueError(f"holds {array[place]} at index {place}; each value must be finite")
    stated = candidate.stated_axes
    if stated == "J" and 1 in array.shape[1:] and not layout:
        raise ValueError("holds vectors; if each is a user on one resource, give layout=")
    layout = layout or (stated if len(stated) >= 3 else None)
    candidate.readings = readings_of(array, layout, users, stated)
    verdict = judge(candidate.readings, users is not None, customary)
    candidate.best, candidate.settled, candidate.runner_up = verdict


def _only_one(
    candidates: list[Candidate], faults: dict[str, str], contents: Contents
) -> list[Candidate]:
    """The one codebook, under each of its names."""
    rivals = [c for c in candidates if c.is_convincing]
    if contents.is_partial and not contents.variable:
        # Half codebooks and mother constellations are common, and the script may finish them.
        if not any(c.best[0].has_zero_mean(tolerance=0.2) for c in rivals):
            rivals = []
        faults |= {c.name: _ONLY_A_PART for c in candidates}
    # What is left of a faulty run of variables is no codebook, unless it was asked for.
    elif not rivals and (contents.variable or not any(".." in name for name in faults)):
        rivals = prefer(candidates, lambda c: not c.best[0].splits_users)
    if not rivals:
        raise ValueError(f"it holds no codebook: {_likeliest_cause(contents, faults)}")
    rivals = prefer(rivals, lambda c: c.has_both_signs or c.is_called_codebook)
    largest = sorted(rivals, key=lambda c: c.array.size)[-8:]
    copies = defaultdict(list)
    for rival in rivals:
        if not any(map(rival.is_part_of, largest)):
            copies[rival.best[0].shape, (rival.best[0].codewords + 0j).tobytes()].append(rival)
    if len(copies) > 1:
        choices = [f"{_subject(c.name)!r} of shape {c.array.shape}" for c, *_ in copies.values()]
        raise ValueError(
            f"it holds several codebooks; pick one with variable= (--variable): {_listed(choices)}"
        )
    return copies.popitem()[1]


def _promise(name: str, contents: Contents) -> tuple[bool, bool, bool, int]:
    """How likely a variable is the one that was meant, by its name and then its size."""
    size = contents.sizes.get(name, 0)
    hints = size > 0 and CODEBOOK_HINT.search(name.rpartition(":")[2])
    return bool(_CODEBOOK_NAME.search(name)), bool(hints), 16 <= size <= 2**13, size


def _by_promise(contents: Contents, names: Iterable[str]) -> list[str]:
    every = dict.fromkeys([*contents.skipped, *names])
    return sorted(every, key=lambda name: _promise(name, contents), reverse=True)


def _likeliest_cause(contents: Contents, faults: dict[str, str]) -> str:
    names = _by_promise(contents, faults)
    if not names or (len(names) > 1 and _promise(names[0], contents) < (False, False, False, 8)):
        return (
            "it has no array of 8 or more numbers" + "; scripts are not run" * contents.is_partial
        )
    return f"{_subject(names[0])} {(faults | contents.skipped)[names[0]]}"


def _choice(reading: Reading) -> str:
    users, resources, size = reading.shape
    options = f"layout={reading.layout!r}" + f", users={users}" * reading.splits_users
    return f"{options} (J={users}, K={resources}, M={size})"


def _ambiguity(candidate: Candidate) -> str:
    others = [reading for reading in candidate.readings if reading not in candidate.best]
    others.sort(key=lambda reading: (not reading.looks_like_scma, -reading.sparsity))
    return (
        f"the values of {_subject(candidate.name)}, of shape {candidate.array.shape}, do not "
        "settle which are users (J), resources (K) and codewords (M); pick with layout= "
        f"(--layout{', --users' if any(r.splits_users for r in candidate.readings) else ''}): "
        + _listed([_choice(reading) for reading in candidate.best + others])
    )


def _doubts(copies: list[Candidate], contents: Contents) -> list[str]:
    chosen, doubts = copies[0], []
    read = f"read {_subject(chosen.name)} as"
    if other := chosen.runner_up:
        doubts.append(
            f"{read} {_choice(chosen.best[0])}, the more usual order; if it is {_choice(other)}, "
            "give that layout"
        )
    # That a copy was replaced is no matter while another stands, or if it was asked for.
    standing = [copy for copy in copies if "earlier:" not in copy.name]
    copies = standing if standing or contents.variable else copies
    members = (part for copy in copies for name in copy.members for part in name.split("+"))
    if doubt := next(filter(None, map(contents.doubts.get, members)), None):
        doubts.append(f"{read} it is written, but {doubt}; scripts are not run")
    return doubts
