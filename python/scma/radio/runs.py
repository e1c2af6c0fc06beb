# SPDX-License-Identifier: GPL-3.0-or-later
"""What test frames showed, as text and as a CSV with a row a run. docs/formats.md defines it."""

import csv
import datetime
import io
import math
import os
from itertools import zip_longest
from pathlib import Path
from typing import Any

from .._files import as_cell, atomic_write
from .console import Statistics

VERSION = 1
COUNTS = (
    *("bits", "bit_errors", "raw_bits", "raw_bit_errors"),
    *("blocks", "block_errors", "packets", "packet_errors"),
)
_RATES = {"ber": "bit", "raw_ber": "raw_bit", "bler": "block", "per": "packet"}
_OF_THE_RUN = ("link", "codebook", "fft_size", "antennas", "test_frames", "frames_missed")
_NEEDED = ("version", "link", *COUNTS)

Row = dict[str, Any]


def measured(counts: Statistics, users: list[int]) -> Row:
    """Of these users together, each of whom has test bits."""
    row: Row = {name: sum(counts[f"test_{name}"][user] for user in users) for name in COUNTS}
    row |= {name: row[f"{unit}_errors"] / max(row[f"{unit}s"], 1) for name, unit in _RATES.items()}
    for name in "snr_db", "evm":
        known = [value for user in users if (value := counts[f"test_{name}"][user]) is not None]
        row[name] = sum(known) / len(known) if known else math.nan
    return row


def tested_users(counts: Statistics) -> list[int]:
    return [user for user, bits in enumerate(counts["test_bits"]) if bits]


def table(counts: Statistics) -> list[str]:
    users = tested_users(counts)
    line = (
        "{user:>4} {bits:>11} {raw_ber:>9.2e} {ber:>9.2e} {block_errors:>6}/{blocks:<7} "
        "{packet_errors:>6}/{packets:<6} {snr_db:>6.1f} {evm:>7.1%}"
    )
    rows = [measured(counts, [user]) | {"user": user} for user in users]
    return [
        "user   test bits   raw BER       BER  blocks wrong   packets wrong    SNR     EVM",
        *(line.format(**row) for row in [*rows, measured(counts, users) | {"user": "all"}]),
    ]


def _cells_of(path: Path) -> list[list[str]]:
    """Also as a spreadsheet saves them again. Empty lines are left out."""
    from ..formats.text import read_text  # on use, for a quick start

    with open(path, "rb") as stream:
        text = read_text(stream, None)
    separator = max(",;\t", key=text.partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return [cells for line in lines if any(cells := [cell.strip() for cell in line])]


def read_rows(path: Path) -> list[Row]:
    """None at all if the file is empty or not there."""
    if not path.exists():
        return []
    if not path.is_file():
        raise ValueError(f"{path} is not a CSV of test runs: it must be a regular file")
    try:
        header, *lines = _cells_of(path) or [list(_NEEDED)]
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path} is not a CSV of test runs: {error}") from None
    names = [name.lower() for name in header]
    if missing := [name for name in _NEEDED if name not in names]:
        raise ValueError(
            f"{path} is not a CSV of test runs: its first line names no column {missing[0]!r}"
        )
    rows = [dict(zip_longest(names, cells, fillvalue="")) for cells in lines]
    for number, (row, cells) in enumerate(zip(rows, lines, strict=True), 1):
        if len(cells) > len(names):
            raise ValueError(f"run {number} of {path} has more cells than there are columns")
        if row["version"].removesuffix(".0") != str(VERSION):
            raise ValueError(
                f"run {number} of {path} has version {row['version']!r}; it must be {VERSION}"
            )
    return rows


def append_run(path: Path, counts: Statistics, source: str) -> None:
    users = tested_users(counts)
    now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    row = {"version": VERSION, "time": now, "source": source}
    row |= {name: counts[name] for name in _OF_THE_RUN} | measured(counts, users)
    for user in users:
        row |= {f"user{user}_{name}": value for name, value in measured(counts, [user]).items()}
    row = {name: as_cell(value) if isinstance(value, str) else value for name, value in row.items()}
    # Written anew, since a run with more users brings more columns.
    rows = [*read_rows(path), row]
    with atomic_write(os.path.realpath(path)) as stream:
        writer = csv.DictWriter(stream, list({name: None for each in rows for name in each}))
        writer.writeheader()
        writer.writerows(rows)
