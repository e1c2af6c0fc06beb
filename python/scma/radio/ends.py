# SPDX-License-Identifier: GPL-3.0-or-later
"""From the text of --to, --from or --record to the block that it names."""

import os
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from . import raw_recording
from .devices import open_radio
from .streams import EndSettings, SampleEnd

_SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf")
_RAW_SUFFIXES = (".cf32", ".fc32", ".cfile")
RECORDINGS = "FILE.cf32, FILE.sigmf-meta, FILE.sigmf"
FORMS = f"{RECORDINGS}, zmq:[HOST:]PORT, uhd[:ARGS] or soapy[:ARGS]"


def is_radio(text: str) -> bool:
    return text.partition(":")[0] in ("uhd", "soapy")


def files_of(text: str) -> list[Path]:
    """The files that an end would read or replace."""
    if text.endswith(_SIGMF_SUFFIXES[:2]):
        return [Path(text).with_suffix(suffix) for suffix in _SIGMF_SUFFIXES[:2]]
    return [Path(text)]


def open_source(text: str, settings: EndSettings, stack: ExitStack) -> SampleEnd:
    if is_radio(text):
        return open_radio(text, settings, None)
    if text.startswith("zmq:"):
        end = _module("zeromq").open_source(text, stack)
    elif Path(text).suffix in _SIGMF_SUFFIXES:
        end = _module("sigmf_recording").open_source(Path(text), stack)
    elif _is_raw(text):
        end = raw_recording.open_source(text, stack)
    else:
        raise ValueError(f"--from is {text!r}; it must be {FORMS}")
    end.sample_rate = settings.sample_rate or end.sample_rate
    end.frequency = settings.frequency or end.frequency
    return end


def open_sink(
    text: str, settings: EndSettings, length_tag: str, description: str, stack: ExitStack
) -> SampleEnd:
    if is_radio(text):
        return open_radio(text, settings, length_tag)
    if text.startswith("zmq:"):
        return _module("zeromq").open_sink(text, stack)
    if not is_recording(text):
        raise ValueError(f"--to is {text!r}; it must be {FORMS}")
    return open_recording(text, settings.sample_rate, settings.frequency, description, stack)


def is_recording(text: str) -> bool:
    return Path(text).suffix in _SIGMF_SUFFIXES or _is_raw(text)


def open_recording(
    text: str,
    sample_rate: float | None,
    frequency: float | None,
    description: str,
    stack: ExitStack,
) -> SampleEnd:
    if Path(text).suffix not in _SIGMF_SUFFIXES:
        return raw_recording.open_sink(text, stack)
    return _module("sigmf_recording").open_sink(
        Path(text), sample_rate, frequency, description, stack
    )


def _is_raw(text: str) -> bool:
    """Other names are refused, since their samples may be of any type; but a pipe has any name."""
    return text.lower().endswith(_RAW_SUFFIXES) or (
        os.path.exists(text) and (text.startswith("/dev/") or not os.path.isfile(text))
    )


def _module(name: str) -> Any:
    """Imported on use, for a quick start."""
    return import_module(f".{name}", __package__)
