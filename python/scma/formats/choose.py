# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the codebook among a file's arrays, or list the choices."""

import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .contents import MAX_VALUES, Contents, excerpt
from .layout import Reading, likeliest, readings_of

_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,9})(\D*)$")
_PART_NAMES = [("real", "imaginary"), ("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")]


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


def choose(contents: Contents, layout: str | None, users: int | None) -> tuple[str, Reading]:
    """The name and reading of the one codebook in a file."""
    faults: dict[str, str] = {}
    candidates = _candidates(contents, faults)
    if contents.variable is not None:
        candidates = _named(candidates, contents.variable, contents)
        if not candidates:
            reason = {**contents.skipped, **faults}.get(contents.variable)
            names = [_subject(name) for name in {**contents.arrays, **contents.skipped} if name]
            raise ValueError(
                f"variable is {contents.variable!r}"
                + (f", which {reason}" if reason else f"; it has {_listed(names, ', ') or 'none'}")
            )
    for candidate in candidates:
        try:
            _weigh(candidate, layout, users)
        except ValueError as error:
            faults[candidate.name] = str(error)
    chosen = _only_one([c for c in candidates if c.best], faults, contents)
    if not chosen.settled:
        raise ValueError(_ambiguity(chosen))
    if layout is None and users is None:
        _warn_if_transposed(chosen, contents.customary_layout)
    return chosen.name, chosen.best[0]


def reads_back(codewords: NDArray[Any]) -> bool:
    """Whether the values of an array (J, K, M) are enough to tell its axes."""
    best, settled = likeliest(readings_of(codewords, None, None), users_known=False)
    return settled and best[0].layout == "JKM"


def _weigh(candidate: Candidate, layout: str | None, users: int | None) -> None:
    array = candidate.array
    if not (np.abs(array) < 1e100).all():
        place = tuple(int(n) for n in np.argwhere(~(np.abs(array) < 1e100))[0])
        raise ValueError(f"holds {array[place]} at index {place}; each value must be finite")
    stated = candidate.stated_axes
    if stated == "J" and 1 in array.shape[1:] and not layout:
        raise ValueError("holds vectors; if each is a user on one resource, give layout=")
    layout = layout or (stated if len(stated) >= 3 else None)
    candidate.readings = readings_of(array, layout, users, stated)
    candidate.best, candidate.settled = likeliest(candidate.readings, users is not None)


def _only_one(candidates: list[Candidate], faults: dict[str, str], contents: Contents) -> Candidate:
    convincing = [c for c in candidates if c.is_convincing]
    if contents.is_partial and not contents.variable:
        # Half codebooks and mother constellations are common, and the script may finish them.
        if not any(c.best[0].has_zero_mean(tolerance=0.2) for c in convincing):
            convincing = []
        for candidate in candidates[:1]:
            faults[candidate.name] = "seems only a part; to take it, give variable= (--variable)"
    # What is left of a faulty run of variables is no codebook, unless it was asked for.
    elif not convincing and (contents.variable or not any(".." in name for name in faults)):
        convincing = [c for c in candidates if not c.best[0].splits_users] or candidates
    # Workspaces often hold one codebook under two names.
    distinct = {(c.best[0].shape, c.best[0].codewords.tobytes()): c for c in reversed(convincing)}
    if len(distinct) > 1:
        choices = [f"{_subject(c.name)!r} of shape {c.array.shape}" for c in convincing]
        raise ValueError(
            f"it holds several codebooks; pick one with variable= (--variable): {_listed(choices)}"
        )
    if not distinct:
        reasons = {**faults, **contents.skipped}
        names = sorted(reasons, key=lambda name: not re.search(r"(?i)cb|code|\.\.", name))
        listed = _listed([f"{_subject(name)} {reasons[name]}" for name in names], most=3)
        raise ValueError(f"it holds no codebook: {listed or 'it has no array'}")
    return convincing[0]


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


def _warn_if_transposed(candidate: Candidate, customary: str) -> None:
    """Another order won over the customary one only by having more users than resources."""
    best = candidate.best[0]
    swapped = best.layout.translate(str.maketrans("JK", "KJ"))
    for reading in candidate.readings if swapped == customary and best.is_overloaded else ():
        if reading.layout == swapped and reading.degree:
            warnings.warn(
                f"read {_subject(candidate.name)} as {_choice(best)}, for it has more users "
                f"than resources; if it is {_choice(reading)}, give that layout",
                stacklevel=6,
            )
