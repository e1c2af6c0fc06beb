# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors that say which file or socket they are about."""

from collections.abc import Iterator
from contextlib import contextmanager


def named(error: OSError, name: object) -> OSError:
    """A failed write does not know its file's name."""
    return OSError(error.errno, error.strerror or str(error), str(name))


@contextmanager
def naming(name: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise named(error, name) from error
