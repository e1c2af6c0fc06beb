# SPDX-License-Identifier: GPL-3.0-or-later
"""Flag values that several subcommands read alike."""

import os

from ..scma_python import codebook


def by_user(flag: str, given: list[str], form: str, cb: codebook) -> dict[int, str]:
    """The values of a repeated USER=VALUE flag."""
    values: dict[int, str] = {}
    for text in given:
        number, _, value = text.partition("=")
        if not (number.isdecimal() and int(number) < cb.users and value):
            raise ValueError(
                f"{flag} is {text!r}; it must be {form}, with a user from 0 to {cb.users - 1}"
            )
        if int(number) in values:
            raise ValueError(f"{flag} names user {int(number)} twice; it must name each once")
        values[int(number)] = os.path.expanduser(value)  # a shell leaves the ~ of 0=~/a.bin
    return values
