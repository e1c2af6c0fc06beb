# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that `gr-scma tx` and `gr-scma rx` share."""

import argparse
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..radio import ends
from ..radio.streams import EndSettings

_RADIO_ONLY = ("gain", "lo_offset", "bandwidth", "antenna", "clock_source")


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


def add_link_arguments(parser: argparse.ArgumentParser, default_gain: str) -> None:
    # Before Python 3.14, argparse takes -1e-3 and -1,0.3j for flags.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group("the same at both ends").add_argument
    add("--codebook", default="udcg-4x6-m4", help="a name or a file (default: %(default)s)")
    add(
        "--fft-size",
        type=int,
        default=128,
        choices=(64, 128, 256, 512, 1024),
        help="(default: 128)",
    )
    add(
        "--cp-len",
        type=within(4, 256, whole=True),
        metavar="N",
        help="the cyclic prefix (default: 3/16 of the FFT size, and at least 16)",
    )
    hertz: dict[str, Any] = {"type": within(1, 1e12), "metavar": "HZ"}
    add("--frequency", **hertz, help="the carrier; a radio needs it, and SigMF records it")
    add("--sample-rate", **hertz, help="(default for a radio: 1e6); SigMF records it")

    add = parser.add_argument_group("for a radio").add_argument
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


def settings_of(args: argparse.Namespace, end: str) -> EndSettings:
    if not ends.is_radio(end):
        refuse_given(args, _RADIO_ONLY, "it applies only to a radio")
    return EndSettings(
        **{field.name: getattr(args, field.name, None) for field in fields(EndSettings)}
    )


def refuse_given(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    for name in names:
        if (value := getattr(args, name)) is not None:
            raise ValueError(f"--{name.replace('_', '-')} is {value}; {reason}")


def refuse_replacing(flag: str, end: str, inputs: Iterable[str | Path]) -> None:
    existing = [path for path in inputs if os.path.isfile(path)]
    for output in ends.files_of(end):
        if output.is_file() and any(output.samefile(path) for path in existing):
            raise ValueError(f"{flag} would replace {output}, which is an input; name another file")


def describe_link(args: argparse.Namespace) -> str:
    """For a recording's metadata."""
    prefix = f" --cp-len {args.cp_len}" if args.cp_len else ""
    name = Path(args.codebook).name
    return f"gr-scma OFDM downlink: --codebook {name} --fft-size {args.fft_size}{prefix}"
