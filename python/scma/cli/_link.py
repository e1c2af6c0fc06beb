# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that `gr-scma tx` and `gr-scma rx` share."""

import argparse
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..radio import ends
from ..radio.sample_types import FORMATS, format_named
from ..radio.search import DEFAULT_CODEBOOK, FFT_SIZES
from ..radio.streams import MOST_CHANNELS, EndSettings
from ._values import flag_of, refuse_given

_RADIO_ONLY = ("gain", "lo_offset", "bandwidth", "antenna", "clock_source")
_DESCRIPTION = "gr-scma OFDM downlink"
_DESCRIBED = ("codebook", "fft_size", "cp_len")


def within(low: float, high: float, whole: bool = False) -> Callable[[str], float]:
    """An argparse type for a number in a range."""

    def parse(text: str) -> float:
        try:
            value = float(text)
            if low <= value <= high and (value.is_integer() or not whole):
                return int(value) if whole else value
        except ValueError:
            pass
        kind = "a whole number" if whole else "a number"
        raise argparse.ArgumentTypeError(
            f"it is {text!r}; it must be {kind} from {low:g} to {high:g}"
        )

    return parse


def _format(text: str) -> str:
    if name := format_named(text):
        return name
    raise argparse.ArgumentTypeError(f"it is {text!r}; it must be {FORMATS}")


def add_link_arguments(parser: argparse.ArgumentParser, receives: bool) -> None:
    # Before Python 3.14, argparse takes -1e-3 and -1,0.3j for flags.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group("the same at both ends").add_argument
    add(
        "--codebook",
        help=f"a name or a file (default: {'any with a name' if receives else DEFAULT_CODEBOOK})",
    )
    add(
        "--fft-size",
        type=int,
        default=None if receives else FFT_SIZES[0],
        choices=sorted(FFT_SIZES),
        help=f"(default: {'any' if receives else '%(default)s'})",
    )
    add(
        "--cp-len",
        type=within(4, 256, whole=True),
        metavar="N",
        help="the cyclic prefix (default: 3/16 of the FFT size, and at least 16)",
    )
    hertz: dict[str, Any] = {"type": within(1, 1e12), "metavar": "HZ"}
    add("--link-frequency", **hertz, help="the link's carrier, if it is not --frequency")
    add("--link-rate", **hertz, help="the link's sample rate, if it is not --sample-rate")

    add = parser.add_argument_group("the samples of this end").add_argument
    add("--frequency", **hertz, help="their centre; a radio needs it, and SigMF records it")
    add("--sample-rate", **hertz, help="(default for a radio: 1e6); SigMF and WAV record it")
    add("--format", type=_format, metavar="TYPE", help=f"{FORMATS} (default: by the file's name)")
    if receives:
        add(
            "--channels",
            type=within(1, MOST_CHANNELS, whole=True),
            metavar="N",
            help="antennas: of a radio, or interleaved in the samples (default: 1)",
        )

    add = parser.add_argument_group("for a radio").add_argument
    default_gain = "the middle of the range" if receives else "the lowest"
    add("--gain", type=within(-200, 200), metavar="DB", help=f"(default: {default_gain})")
    add(
        "--lo-offset",
        type=within(-1e9, 1e9),
        metavar="HZ",
        help="(default: the sample rate on a USRP that has room for it, else 0)",
    )
    add("--bandwidth", **hertz, help="of the analogue filter")
    add("--antenna", metavar="NAME", help="such as TX/RX or RX2")
    add("--clock-source", metavar="NAME", help="such as external or gpsdo")

    add = parser.add_argument_group("statistics").add_argument
    add("--json", action="store_true", help="print them as JSON, one object a line")
    add(
        "--interval",
        type=within(0, 1e6),
        default=1,
        metavar="S",
        help="between live statistics; 0 shows only the last (default: 1)",
    )


def settings_of(args: argparse.Namespace, end: str, receives: bool) -> EndSettings:
    if ends.is_radio(end):
        refuse_given(args, ["format"], "it does not apply to a radio")
    else:
        refuse_given(args, _RADIO_ONLY, "it applies only to a radio")
    given = EndSettings(
        **{each.name: getattr(args, each.name, None) for each in fields(EndSettings)}
    )
    if receives and not ends.is_radio(end):
        return given  # a capture may know better than the link
    return replace(
        given,
        frequency=args.frequency or args.link_frequency,
        sample_rate=args.sample_rate or args.link_rate,
    )


def refuse_replacing(flag: str, end: str, inputs: Iterable[str | Path]) -> None:
    existing = [path for path in inputs if os.path.isfile(path)]
    for output in ends.files_of(end):
        if output.is_file() and any(output.samefile(path) for path in existing):
            raise ValueError(f"{flag} would replace {output}, which is an input; name another file")


def describe_link(args: argparse.Namespace) -> str:
    """For a recording's metadata: the flags that it takes to receive it."""
    values = {name: value for name in _DESCRIBED if (value := getattr(args, name))}
    flags = " ".join(f"{flag_of(name)} {Path(str(value)).name}" for name, value in values.items())
    return f"{_DESCRIPTION}: {flags}" if flags else _DESCRIPTION


def described_grid(description: str) -> dict[str, int]:
    """The FFT size and prefix that `describe_link` wrote, if they are possible ones."""
    found = re.fullmatch(
        rf"{_DESCRIPTION}:.* --fft-size (\d{{1,4}})(?: --cp-len (\d{{1,3}}))?", description
    )
    if not found or int(found[1]) not in FFT_SIZES:
        return {}
    size, prefix = int(found[1]), int(found[2] or 0)
    return {"fft_size": size} | ({"cp_len": prefix} if 4 <= prefix <= size // 4 else {})
