# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for a link and its channel, which `ber` and `loopback` share."""

import argparse
from typing import Any

from ..link.codes import CODES, FAMILIES
from ..link.plans import PlannedLink, mode
from ..simulate.channel import FADING_OF
from ..simulate.settings import RECEIVERS
from ._values import numbers, refuse_given

_NAMES = (
    *("channel", "k_factor", "antennas", "coherence", "gain_error", "powers"),
    *("algorithm", "iterations", "code", "rate", "n", "crc", "receiver"),
)


def add_scenario_arguments(
    parser: argparse.ArgumentParser,
    algorithms: tuple[str, ...],
    more_channels: tuple[str, ...] = (),
) -> None:
    def by_code(fact: str) -> str:
        return ", ".join(f"{getattr(code, fact)} for {name}" for name, code in FAMILIES.items())

    add = parser.add_argument_group("the channel").add_argument
    add("--channel", choices=(*FADING_OF, *more_channels), help="(default: awgn)")
    add("--k-factor", type=float, help="Rician: direct over scattered power (default: 4)")
    add("--antennas", type=int, metavar="A", help="of the receiver; levels are those of each")
    add("--coherence", type=int, metavar="N", help="codewords that share their gains (default: 1)")
    add(
        "--gain-error", type=float, metavar="VAR", help="variance of the receiver's errors in gains"
    )
    add("--powers", type=numbers, metavar="DB,...", help="each user's received power")
    add = parser.add_argument_group("the link").add_argument
    add("--algorithm", choices=algorithms, help="of the detector (default: fast)")
    add("--iterations", type=int, metavar="N", help="the most rounds (default: 10)")
    add("--code", choices=CODES, help="(default: none)")
    add("--rate", help="payload over coded bits (default: 1/2)")
    add("--n", type=int, help=f"coded bits a block (default: {by_code('usual_n')})")
    add("--crc", type=int, metavar="BITS", help=f"check bits (default: {by_code('usual_crc')})")
    add("--receiver", choices=RECEIVERS, help="of a code (default: best)")


def mode_of(args: argparse.Namespace, bits: float) -> PlannedLink:
    refuse_given(args, ("code", "rate", "n", "crc", "receiver"), "a mode has its own code")
    return mode(bits)


def scenario_options(args: argparse.Namespace, *more: str) -> dict[str, Any]:
    """Those that were given."""
    return {name: vars(args)[name] for name in (*_NAMES, *more) if vars(args)[name] is not None}
