# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive the OFDM downlink into each user's file or UDP port."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from .._files import atomic_write
from ..catalogue import codebook_names, load_codebook
from ..radio import ends, packets, reception, runs
from ..radio.addresses import parse_address
from ..radio.channel_log import ChannelLog
from ..radio.console import Console, Statistics
from ..radio.conversion import Conversion, plan_conversion
from ..radio.errors import naming
from ..radio.front_end import FrontEnd, as_one
from ..radio.message_sink import MessageSink
from ..radio.receiver import Receiver
from ..radio.reports import ReportSender
from ..radio.running import Interrupts
from ..radio.search import HISTORY, Link, Search, grids_to_try
from ..radio.streams import EndSettings, SampleEnd
from ..radio.transfers import Assembler
from ..scma_python import codebook, downlink_rx
from . import _link
from ._link import within
from ._values import by_user, flag_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--from",
        dest="sources",
        action="append",
        required=True,
        metavar="END",
        help=f"{ends.FORMS}; once for each antenna that has a file of its own",
    )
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
    add(
        "--threads",
        type=within(1, 256, whole=True),
        default=1,
        metavar="N",
        help="that decode (default: %(default)s)",
    )
    add("--csv", type=Path, metavar="FILE", help="add a row with the errors in test frames")
    add("--channel-log", type=Path, metavar="FILE", help="write each frame's channel as CSV")
    add("--report", metavar="udp:[HOST:]PORT", help="send the SNR to `tx --reports`")
    _link.add_link_arguments(parser, receives=True)


def run(args: argparse.Namespace) -> int:
    cb = None if args.codebook is None else load_codebook(args.codebook)
    users, forward = _users_and_forwarding(args, cb)
    _check_ends(args)

    def make_rx(link: Link) -> downlink_rx:
        _users_and_forwarding(args, link.cb)
        return downlink_rx(
            link.cb, users, link.fft_size, link.cp_len, args.iterations, args.threads
        )

    with ExitStack() as stack:
        sources = {
            text: ends.open_source(text, _link.settings_of(args, text, receives=True), stack)
            for text in args.sources
        }
        source = as_one(sources)
        conversion = plan_conversion(
            source.sample_rate, source.frequency, args.link_rate, args.link_frequency
        )
        stated = _link.described_grid(source.description)
        likely = [(stated["fft_size"], stated.get("cp_len"))] if stated else []
        search = Search(cb, grids_to_try(args.fft_size, args.cp_len, likely))
        remarks = [*source.remarks, *_remarks(args, source, stated)]
        if args.out:
            _prepare_folder(args.out)
        record = _open_record(args, source, stack)
        assembler = Assembler(args.out, forward)
        front = FrontEnd([*sources.values()], conversion, record, 0 if search.found else HISTORY)
        link_rate, sinks = args.link_rate or source.sample_rate, _open_sinks(args, stack)
        receiver = Receiver(front, search, make_rx, assembler, link_rate, sinks)
        console = Console("rx", args.json, args.interval, args.record)
        with console, Interrupts() as interrupts, stack.pop_all() as outputs:
            notes = [end.note for end in (*sources.values(), record) if end and end.note]
            for text in *notes, *remarks:
                console.say(text)
            with closing(assembler):
                error = receiver.run(
                    interrupts,
                    args.timeout,
                    lambda: console.tick(receiver.statistics, reception.live_line),
                )
            result = _result(receiver.statistics(), assembler, users)
            left_early = interrupts.count > 0 or error is not None
            problems = _problems(result, left_early, front, source, conversion)
            result |= {"remarks": remarks, "problems": problems}
            result["complete"] = not problems and not error
            if not (record and record.block.error):
                outputs.close()  # a failure elsewhere must not cost the recording
            console.conclude(result, reception.summary_lines(result))
            for problem in problems:
                console.say(problem)
            if args.csv and any(result["test_bits"]):
                runs.append_run(args.csv, result, " ".join(args.sources))
            elif args.csv:
                console.say(f"no test frame was decoded, so {args.csv} gets no row")
            if error:
                raise error
    return 1 if problems else 0


def _check_ends(args: argparse.Namespace) -> None:
    for text in args.sources:
        if args.sources.count(text) > 1:
            raise ValueError(f"--from names {text} twice; it must name each antenna once")
        if ends.is_radio(text) and len(args.sources) > 1:
            raise ValueError(
                f"--from names {text} among others; a radio must stand alone, since only its own "
                "antennas are sampled in step. Give --channels"
            )
    inputs = [path for text in args.sources for path in ends.files_of(text) if path.is_file()]
    if (
        args.channel_log
        and args.channel_log.exists()
        and any(map(args.channel_log.samefile, inputs))
    ):
        raise ValueError(f"--channel-log would replace {args.channel_log}, which is an input")
    if args.csv:  # a mistyped name should cost no run
        runs.read_rows(args.csv)
        with naming(args.csv):
            tempfile.TemporaryFile(dir=args.csv.parent).close()
    if args.record is not None:
        if not ends.is_recording(args.record):
            raise ValueError(f"--record is {args.record!r}; it must be one of {ends.RECORDINGS}")
        _link.refuse_replacing("--record", args.record, inputs)


def _remarks(args: argparse.Namespace, source: SampleEnd, stated: dict[str, int]) -> Iterator[str]:
    for name, value in stated.items():
        if (given := getattr(args, name)) not in (None, value):
            yield ends.contradiction(flag_of(name), given, args.sources[0], value)
    for name, of_link in ("sample_rate", args.link_rate), ("frequency", args.link_frequency):
        if of_link and not getattr(source, name):
            yield f"with no {flag_of(name)}, that of the samples is taken to be the link's"


def _open_sinks(args: argparse.Namespace, stack: ExitStack) -> list[MessageSink]:
    sinks: list[MessageSink] = [ReportSender(args.report, stack)] if args.report else []
    if args.channel_log:
        sinks.append(ChannelLog(stack.enter_context(atomic_write(args.channel_log))))
    return sinks


def _open_record(args: argparse.Namespace, source: SampleEnd, stack: ExitStack) -> SampleEnd | None:
    if args.record is None:
        return None
    settings = EndSettings(source.frequency, source.sample_rate, channels=source.channels)
    return ends.open_recording(args.record, settings, _link.describe_link(args), stack)


def _users_and_forwarding(
    args: argparse.Namespace, cb: codebook | None
) -> tuple[list[int], dict[int, tuple[str, int]]]:
    if not (args.user or args.forward):
        return [], {}
    # Until the sender's codebook is known, any user of the catalogue may be meant.
    cb = cb or max(map(load_codebook, codebook_names()), key=lambda each: each.users)
    users = _chosen_users(args.user, cb)
    return users, _forwarding(args.forward, users, cb)


def _chosen_users(given: list[int], cb: codebook) -> list[int]:
    for user in given:
        if not 0 <= user < cb.users:
            raise ValueError(f"--user is {user}; it must be from 0 to {cb.users - 1}")
    return sorted(set(given))


def _forwarding(given: list[str], users: list[int], cb: codebook) -> dict[int, tuple[str, int]]:
    targets = by_user("--forward", given, "USER=udp:[HOST:]PORT", cb.users)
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


def _problems(
    result: Statistics, left_early: bool, front: FrontEnd, source: SampleEnd, conversion: Conversion
) -> list[str]:
    if not list(reception.problems(result, left_early, why_no_frame="")):
        return []
    from ..radio import diagnosis  # on use, for a quick start

    seen = front.survey.seen()
    why_no_frame = diagnosis.why_no_frame(seen, source, conversion)
    problems = list(reception.problems(result, left_early, why_no_frame))
    if result["frames"] and (clipping := diagnosis.clipping(seen)):
        problems.append(clipping)
    return problems


def _result(counts: Statistics, assembler: Assembler, users: list[int]) -> Statistics:
    transfers = sorted((each.summary() for each in assembler.transfers), key=lambda t: t["user"])
    # Each packet names all users who send. With no packet at all, CRC errors show some of them.
    announced = packets.users_in(assembler.announced)
    expected = users or [user for user in announced if user < len(counts["packets"])]
    expected = expected or [user for user, errors in enumerate(counts["crc_errors"]) if errors]
    heard = {transfer["user"] for transfer in transfers} | set(runs.tested_users(counts))
    lost_users = sorted(set(expected) - heard)
    return {**counts, "transfers": transfers, "lost_users": lost_users}
