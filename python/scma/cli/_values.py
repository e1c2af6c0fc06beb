# SPDX-License-Identifier: GPL-3.0-or-later
"""Flag values that several subcommands read alike."""

import argparse
import math
import os
from collections.abc import Iterable

_MOST_IN_A_RANGE = 1000


def by_user(flag: str, given: list[str], form: str, users: int) -> dict[int, str]:
    """The values of a repeated USER=VALUE flag."""
    values: dict[int, str] = {}
    for text in given:
        number, _, value = text.partition("=")
        if not (number.isdecimal() and int(number) < users and value):
            raise ValueError(
                f"{flag} is {text!r}; it must be {form}, with a user from 0 to {users - 1}"
            )
        if int(number) in values:
            raise ValueError(f"{flag} names user {int(number)} twice; it must name each once")
        values[int(number)] = os.path.expanduser(value)  # a shell leaves the ~ of 0=~/a.bin
    return values


def factor_graph(text: str) -> list[list[int]]:
    if not text or set(text) - set("01,"):
        raise argparse.ArgumentTypeError(
            f"it is {text!r}; it must be a row of 0 and 1 for each resource, like 110,101,011"
        )
    return [[int(digit) for digit in row] for row in text.split(",")]


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"it is {text!r}; it must be numbers with commas between, like 4,4,16"
        ) from None


def ebn0_values(words: list[str], name: str = "ebn0") -> list[float]:
    """Numbers and START:STOP:STEP ranges, apart by spaces or commas."""
    return [
        x for word in " ".join(words).replace(",", " ").split() for x in _ebn0_range(word, name)
    ]


def _ebn0_range(word: str, name: str) -> list[float]:
    try:
        numbers = [float(part) for part in word.split(":")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{name} is {word!r}; it must be a number in dB, or START:STOP:STEP")
    if len(numbers) == 1:
        return numbers
    start, stop, step = [*numbers, 1][:3]
    if not 0 < step <= stop - start:
        raise ValueError(
            f"{name} is {word!r}; a range is START:STOP:STEP with the step last, above 0 and at "
            "most STOP - START, such as 0:20:2"
        )
    steps = (stop - start) / step + 1e-9
    if steps >= _MOST_IN_A_RANGE:
        raise ValueError(f"{name} is {word!r}; it may have at most {_MOST_IN_A_RANGE} values")
    return [start + i * step for i in range(int(steps) + 1)]


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def refuse_given(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    for name in names:
        if (value := getattr(args, name)) is not None:
            raise ValueError(f"{flag_of(name)} is {value}; {reason}")
