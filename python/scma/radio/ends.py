# SPDX-License-Identifier: GPL-3.0-or-later
"""From the text of --to, --from or --record to the block that it names."""

import math
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from . import file_names, raw_recording
from .sample_types import FLOAT32, FORMATS, PARTS, WAV, name_of
from .streams import Capture, EndSettings, SampleEnd, SampleSource

RECORDINGS = "FILE.cf32, .cs16, .cs8, .cu8, .wav, .sigmf-meta or .sigmf"
FORMS = f"{RECORDINGS}; - or a pipe; zmq:[HOST:]PORT; uhd[:ARGS] or soapy[:ARGS]"


def is_radio(text: str) -> bool:
    return text.partition(":")[0] in ("uhd", "soapy")


def files_of(text: str) -> list[Path]:
    """The files that an end would read or replace."""
    if text == file_names.STANDARD_STREAM:
        return []
    return file_names.sigmf_pair(text) or [Path(text)]


def open_source(text: str, settings: EndSettings, stack: ExitStack) -> SampleEnd:
    if is_radio(text):
        return _module("devices").open_radio(text, settings, None)
    if text.startswith("zmq:"):
        _refuse_wav(settings, "ZeroMQ")
        capture = _module("zeromq").open_capture(text, stack)
    elif file_names.is_sigmf(text) and not _lacks_metadata(text, settings):
        _refuse_wav(settings, "SigMF")
        capture = _module("sigmf_recording").open_capture(Path(text), stack)
    else:
        capture = raw_recording.open_capture(text, settings.format, stack)
    part = PARTS.get(settings.format or "", capture.part or FLOAT32)
    channels = settings.channels or capture.channels or 1
    return SampleEnd(
        SampleSource(capture.read, part, channels, capture.in_flight),
        settings.sample_rate or capture.sample_rate,
        settings.frequency or capture.frequency,
        channels=channels,
        note=capture.note,
        remarks=_contradictions(text, settings, capture),
        length=None if capture.size is None else capture.size // (2 * part.itemsize * channels),
        description=capture.description,
    )


def open_sink(
    text: str, settings: EndSettings, length_tag: str, description: str, stack: ExitStack
) -> SampleEnd:
    if is_radio(text):
        return _module("devices").open_radio(text, settings, length_tag)
    if text.startswith("zmq:"):
        _refuse_wav(settings, "ZeroMQ")
        return _module("zeromq").open_sink(text, PARTS[settings.format or "cf32"], stack)
    if not (settings.format or is_recording(text)):
        raise ValueError(f"--to is {text!r}; without --format it must be {FORMS}")
    return open_recording(text, settings, description, stack)


def is_recording(text: str) -> bool:
    """Whether its name is enough to tell what to write."""
    return bool(
        file_names.is_sigmf(text) or file_names.format_of(text) or raw_recording.is_pipe(text)
    )


def open_recording(
    text: str, settings: EndSettings, description: str, stack: ExitStack
) -> SampleEnd:
    if not file_names.is_sigmf(text):
        return raw_recording.open_sink(text, settings, stack)
    _refuse_wav(settings, "SigMF")
    return _module("sigmf_recording").open_sink(Path(text), settings, description, stack)


def _lacks_metadata(text: str, settings: EndSettings) -> bool:
    """With --format, a SigMF data file that has lost its other half can still be read."""
    pair = file_names.sigmf_pair(text)
    return bool(settings.format and pair and pair[1] == Path(text) and not pair[0].exists())


def _refuse_wav(settings: EndSettings, end: str) -> None:
    if settings.format == WAV:
        raise ValueError(f"--format is {WAV}; for {end} it must be another of {FORMATS}")


def _contradictions(text: str, settings: EndSettings, capture: Capture) -> list[str]:
    found = [
        (flag, f"{given:.10g}", f"{stated:.10g}")
        for flag, given, stated in [
            ("--sample-rate", settings.sample_rate, capture.sample_rate),
            ("--frequency", settings.frequency, capture.frequency),
            ("--channels", settings.channels, capture.channels),
        ]
        # Names and WAV headers hold whole hertz.
        if given and stated and not math.isclose(given, stated, abs_tol=0.5)
    ]
    if capture.part and PARTS.get(settings.format or "", capture.part) != capture.part:
        found.append(("--format", str(settings.format), name_of(capture.part)))
    return [contradiction(flag, given, text, stated) for flag, given, stated in found]


def contradiction(flag: str, given: object, text: str, stated: object) -> str:
    return f"{flag} is {given}, but {text} says {stated}; the flag is followed"


def _module(name: str) -> Any:
    """Imported on use, for a quick start."""
    return import_module(f".{name}", __package__)
