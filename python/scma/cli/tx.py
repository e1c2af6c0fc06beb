# SPDX-License-Identifier: GPL-3.0-or-later
"""Send users' files or datagrams over the OFDM downlink."""

import argparse
import cmath
from contextlib import ExitStack

from ..catalogue import load_codebook
from ..link.codes import CODES
from ..link.plans import MODES, PlannedLink, mode, plan
from ..radio import ends, packets
from ..radio.channel import Channel
from ..radio.console import Console, Statistics, counted, per_second
from ..radio.conversion import HELD_SAMPLES, plan_conversion
from ..radio.devices import takes_bursts
from ..radio.payloads import open_payloads
from ..radio.reports import ReportListener
from ..radio.running import Interrupts
from ..radio.search import DEFAULT_CODEBOOK
from ..radio.streams import DEFAULT_SAMPLE_RATE
from ..radio.transmitter import Transmitter, queue_size
from ..scma_python import downlink_tx
from . import _link
from ._link import within
from ._values import by_user, numbers, refuse_given

_IMPAIRMENTS = ("snr", "frequency_offset", "clock_offset", "taps")
_MOST_TAPS = 512
_PADDING = 128
_HEADER_SNR_DB = -1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    what = parser.add_mutually_exclusive_group(required=True).add_argument
    what(
        "--test",
        type=within(0, 1e12, whole=True),
        metavar="N",
        help="send N frames of known payload, in which rx counts errors; 0 is until Ctrl-C",
    )
    what(
        "--send",
        action="append",
        default=[],
        metavar="USER=SOURCE",
        help="a file, a pipe, - or udp:[HOST:]PORT to listen on; once for each user",
    )
    add("--to", required=True, metavar="END", help=ends.FORMS)
    add("--code", choices=CODES, help="(default: polar)")
    add("--rate", help="of the code: 1/3, 1/2 or 3/4 (default: 1/2)")
    add(
        "--packet-size",
        type=within(1, packets.MAX_DATA, whole=True),
        default=1000,
        metavar="N",
        help="bytes of a file in each packet (default: %(default)s)",
    )
    add(
        "--repeat",
        type=within(0, 1e9, whole=True),
        default=1,
        metavar="N",
        help="send each file N times, which fills a receiver's gaps; 0 is until Ctrl-C",
    )
    add(
        "--backoff-db",
        type=within(0, 100),
        default=12,
        metavar="DB",
        help="mean power below full scale (default: %(default)s)",
    )
    add(
        "--padding",
        type=within(0, 1e6, whole=True),
        metavar="N",
        help=f"zeros before and after each frame (default: {_PADDING})",
    )
    add("--continuous", action="store_true", help="give a USRP zeros between frames, not bursts")
    add(
        "--shape",
        action=argparse.BooleanOptionalAction,
        help="filter the spectrum's edges (default: for a radio)",
    )
    add("--frame-version", type=int, choices=(1, 2), default=2, help="1 for older receivers")

    group = parser.add_argument_group("in place of --codebook, --code and --rate; rx needs no flag")
    add = group.add_mutually_exclusive_group().add_argument
    add("--mode", type=float, metavar="BITS", help=f"bits a resource: {str(MODES)[1:-1]}")
    add("--user-snr", type=numbers, metavar="DB,...", help="plan for these SNRs at a data cell")
    add("--reports", metavar="udp:[HOST:]PORT", help="plan for the SNRs that `rx --report` sends")
    group.add_argument(
        "--margin",
        type=within(0, 30),
        metavar="DB",
        help="taken off each SNR (default: 1 with --reports, else 0)",
    )
    _link.add_link_arguments(parser, receives=False)

    add = parser.add_argument_group("a simulated channel, for a recording or ZeroMQ").add_argument
    add("--snr", type=within(-100, 200), metavar="DB", help="add noise, over the whole sample rate")
    add(
        "--frequency-offset",
        type=within(-0.5, 0.5),
        metavar="F",
        help="of the carrier, as a fraction of the sample rate",
    )
    add("--clock-offset", type=within(-1e4, 1e4), metavar="PPM", help="of the sample clock")
    add("--taps", metavar="LIST", help="multipath gains, a sample apart, such as 1,0,0.3-0.2j")
    add("--seed", type=within(0, 2e9, whole=True), default=0, help="of the noise (default: 0)")


def run(args: argparse.Namespace) -> int:
    link = _planned_link(args)
    if not link:
        args.codebook = DEFAULT_CODEBOOK if args.codebook is None else args.codebook
    cb = link.cb if link else load_codebook(args.codebook)
    sources = by_user("--send", args.send, "USER=FILE or USER=udp:[HOST:]PORT", cb.users)
    for user in sources:
        if not cb.factor_graph[:, user].any():
            raise ValueError(f"--send names user {user}, who is silent in this codebook")
    if args.code == "none":
        refuse_given(args, ["rate"], f"it applies only with --code {' or '.join(CODES[1:])}")
    if args.continuous and not ends.is_radio(args.to):
        raise ValueError(f"--to is {args.to!r}; with --continuous it must be a radio")
    _link.refuse_replacing("--to", args.to, sources.values())
    settings, channel = _link.settings_of(args, args.to, receives=False), _channel_of(args)
    rate = settings.sample_rate or (DEFAULT_SAMPLE_RATE if ends.is_radio(args.to) else None)
    conversion = plan_conversion(rate, settings.frequency, args.link_rate, args.link_frequency)
    resamples = conversion.ratio != 1  # which would leave a burst's length tag wrong
    continuous = ends.is_radio(args.to) and (
        args.continuous or resamples or not takes_bursts(args.to)
    )
    length_tag = "" if continuous else "packet_len"
    padding = _PADDING if args.padding is None else args.padding
    if channel:  # its filters keep the stream's first and last few samples
        padding += len(channel.taps) + 8
    if resamples:
        padding += HELD_SAMPLES

    with ExitStack() as reporting, ExitStack() as stack:
        payloads = open_payloads(sources, args.packet_size, args.repeat, stack)
        tx = downlink_tx(
            link or cb,
            args.code or "polar",
            args.rate or "1/2",
            args.fft_size,
            args.cp_len,
            args.backoff_db,
            padding,
            queue_size(payloads, args.packet_size),
            continuous,
            length_tag,
            ends.is_radio(args.to) if args.shape is None else args.shape,
            args.frame_version,
        )
        reports = None
        if args.reports:
            tx.adapt(1 if args.margin is None else args.margin)
            reports = ReportListener(args.reports, tx, stack)
        end = ends.open_sink(args.to, settings, length_tag, _link.describe_link(args), stack)
        transmitter = Transmitter(
            tx, payloads, end, channel, 10 ** (-args.backoff_db / 10), continuous, conversion
        )
        if args.test is not None:
            transmitter.send_test(args.test)
        console = reporting.enter_context(Console("tx", args.json, args.interval, args.to))
        with Interrupts() as interrupts:
            for payload in payloads:
                if payload.kind == packets.DATAGRAMS:
                    console.say(f"user {payload.user} listens on {payload.name}; Ctrl-C ends")
            if end.note:
                console.say(end.note)
            if reports:
                console.say(f"reports come to {reports.name}")

            def tick() -> None:
                if reports:
                    reports.pass_on()
                console.tick(transmitter.statistics, _live_line)

            try:
                transmitter.run(interrupts, tick)
            except KeyboardInterrupt as reason:
                console.say(f"stopped before all was sent: {reason}")
                raise
        stack.close()  # the samples are on disk, or have left, before the report says so
        result = transmitter.statistics()
        console.conclude(result, _summary_lines(result))

    for payload in payloads:
        if payload.dropped:
            console.say(
                f"user {payload.user} dropped {counted(payload.dropped, 'datagram')}: too fast "
                f"for the link, or longer than {packets.MAX_DATA} bytes"
            )
        if payload.cut_short:
            console.say(f"user {payload.user}: only a part of {payload.name} was sent")
    return int(any(payload.dropped or payload.cut_short for payload in payloads))


def _planned_link(args: argparse.Namespace) -> PlannedLink | None:
    if args.user_snr is None and args.reports is None:
        refuse_given(args, ["margin"], "it applies only with --user-snr or --reports")
        if args.mode is None:
            return None
    refuse_given(args, ["codebook", "code", "rate"], "a mode or plan has its own")
    if args.mode is not None:
        return mode(args.mode)
    if args.reports is not None:
        return mode(MODES[0])
    if min(args.user_snr) < _HEADER_SNR_DB:
        raise ValueError(
            f"--user-snr holds {min(args.user_snr):g}; each must be {_HEADER_SNR_DB} dB or more, "
            "since a frame's header reaches no farther"
        )
    return plan([snr_db - (args.margin or 0) for snr_db in args.user_snr])


def _channel_of(args: argparse.Namespace) -> Channel | None:
    if ends.is_radio(args.to):
        refuse_given(args, _IMPAIRMENTS, "a simulated channel cannot go to a radio")
    if all(getattr(args, name) is None for name in _IMPAIRMENTS):
        return None
    taps = [1 + 0j] if args.taps is None else _taps_in(args.taps)
    return Channel(args.snr, args.frequency_offset or 0, args.clock_offset or 0, taps, args.seed)


def _taps_in(text: str) -> list[complex]:
    try:
        taps = [complex(word.replace(" ", "").replace("i", "j")) for word in text.split(",")]
        if len(taps) <= _MOST_TAPS and all(map(cmath.isfinite, taps)) and any(taps):
            largest = max(max(abs(tap.real), abs(tap.imag)) for tap in taps)
            return [tap / largest for tap in taps]
    except ValueError:
        pass
    raise ValueError(
        f"--taps is {text[:60]!r}; it must be 1 to {_MOST_TAPS} complex numbers, not all zero, "
        "such as 1,0,0.3-0.2j"
    )


def _total(counts: Statistics, name: str) -> int:
    return sum(user[name] for user in counts["users"])


def _live_line(now: Statistics, before: Statistics | None) -> str:
    samples = per_second(now, before, lambda counts: counts["samples"])
    return (
        f"{now['seconds']:.0f} s, {samples / 1e6:.1f} MS/s, {now['link'] or 'idle'}, "
        f"{counted(_total(now, 'packets'), 'packet')}, {_total(now, 'queued')} queued, "
        f"{_total(now, 'dropped')} dropped, {counted(now['clipped_samples'], 'sample')} clipped"
    )


def _summary_lines(result: Statistics) -> list[str]:
    return [
        f"{counted(result['samples'], 'sample')}, {counted(result['frames'], 'frame')}, "
        f"{counted(result['clipped_samples'], 'sample')} clipped",
        *(
            f"user {user['user']}: {counted(user['bytes'], 'byte')} from {user['source']}"
            for user in result["users"]
        ),
    ]
