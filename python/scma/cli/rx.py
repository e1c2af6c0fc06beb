# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive the OFDM downlink into each user's file or UDP port."""

import argparse
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from ..catalogue import load_codebook
from ..radio import ends, packets, reception
from ..radio.addresses import parse_address
from ..radio.console import Console, Statistics
from ..radio.errors import naming
from ..radio.receiver import Receiver
from ..radio.running import Interrupts
from ..radio.transfers import Assembler
from ..scma_python import codebook, downlink_rx
from . import _link
from ._link import within
from ._values import by_user


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="END", help=ends.FORMS)
    add("--out", type=Path, metavar="DIR", help="write what each user gets to DIR/userN.bin")
    add(
        "--forward",
        action="append",
        default=[],
        metavar="USER=udp:[HOST:]PORT",
        help="send on a user's packets as datagrams; may be repeated",
    )
    add(
        "--user",
        action="append",
        default=[],
        type=int,
        metavar="N",
        help="receive only this user; may be repeated (default: all)",
    )
    add("--record", metavar="FILE", help=f"also keep the samples, in {ends.RECORDINGS}")
    add("--timeout", type=within(0.1, 1e9), metavar="S", help="end after so long with no frame")
    add(
        "--iterations",
        type=within(1, 1000, whole=True),
        default=10,
        metavar="N",
        help="the most rounds of message passing (default: %(default)s)",
    )
    _link.add_link_arguments(parser, default_gain="the middle of the range")


def run(args: argparse.Namespace) -> int:
    cb = load_codebook(args.codebook)
    users = _chosen_users(args.user, cb)
    forward = _forwarding(args.forward, users, cb)
    settings = _link.settings_of(args, args.source)
    if args.record is not None:
        if not ends.is_recording(args.record):
            raise ValueError(f"--record is {args.record!r}; it must be one of {ends.RECORDINGS}")
        _link.refuse_replacing("--record", args.record, ends.files_of(args.source))
    rx = downlink_rx(cb, users, args.fft_size, args.cp_len, args.iterations)

    with ExitStack() as stack:
        source, record = ends.open_source(args.source, settings, stack), None
        if args.out:
            _prepare_folder(args.out)
        if args.record:
            record = ends.open_recording(
                args.record, source.sample_rate, source.frequency, _link.describe_link(args), stack
            )
        assembler = Assembler(args.out, forward)
        receiver = Receiver(rx, source, assembler, record)
        console = Console("rx", args.json, args.interval, args.record)
        with console, Interrupts() as interrupts, stack.pop_all() as outputs:
            if source.note:
                console.say(source.note)
            with closing(assembler):
                error = receiver.run(
                    interrupts,
                    args.timeout,
                    lambda: console.tick(receiver.statistics, reception.live_line),
                )
            result = _result(receiver.statistics(), assembler, users, cb)
            left_early = interrupts.count > 0 or error is not None
            problems = list(reception.problems(result, left_early))
            result |= {"problems": problems, "complete": not problems and not error}
            if not (record and record.block.error):
                outputs.close()  # a failure elsewhere must not cost the recording
            console.conclude(result, reception.summary_lines(result))
            for problem in problems:
                console.say(problem)
            if error:
                raise error
    return 1 if problems else 0


def _chosen_users(given: list[int], cb: codebook) -> list[int]:
    for user in given:
        if not 0 <= user < cb.users:
            raise ValueError(f"--user is {user}; it must be from 0 to {cb.users - 1}")
    return sorted(set(given))


def _forwarding(given: list[str], users: list[int], cb: codebook) -> dict[int, tuple[str, int]]:
    targets = by_user("--forward", given, "USER=udp:[HOST:]PORT", cb)
    for user, target in targets.items():
        if not target.startswith("udp:"):
            raise ValueError(f"--forward names {target!r}; it must be udp:[HOST:]PORT")
        if users and user not in users:
            raise ValueError(f"--forward names user {user}; it must be one that --user names")
    return {user: parse_address("--forward", text, listens=False) for user, text in targets.items()}


def _prepare_folder(folder: Path) -> None:
    """Fail now, and not when the first packet of a transmission comes."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out is {folder}; it must be a folder")
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def _result(counts: Statistics, assembler: Assembler, users: list[int], cb: codebook) -> Statistics:
    transfers = sorted((each.summary() for each in assembler.transfers), key=lambda t: t["user"])
    # Each packet names all users who send. With no packet at all, CRC errors show some of them.
    expected = users or [user for user in packets.users_in(assembler.announced) if user < cb.users]
    expected = expected or [user for user, errors in enumerate(counts["crc_errors"]) if errors]
    lost_users = sorted(set(expected) - {transfer["user"] for transfer in transfers})
    return {**counts, "transfers": transfers, "lost_users": lost_users}
