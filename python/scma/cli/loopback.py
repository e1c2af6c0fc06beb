# SPDX-License-Identifier: GPL-3.0-or-later
"""Run all users through a flowgraph and print each one's BER."""

import argparse
import json
import math
import os
import stat
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._checks import whole_number
from .._files import atomic_write
from ..blocks._loopback import Loopback, UserFile
from ..catalogue import display_name, load_codebook
from ..link.codes import FAMILIES
from ..link.levels import snr_over_ebn0_db, with_powers
from ..scma_python import codebook, simd_target
from ..simulate.settings import ALGORITHMS, Scenario, make_scenario
from ._scenario import add_scenario_arguments, mode_of, scenario_options
from ._values import by_user

_DEFAULT_BITS = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    link, level = (parser.add_mutually_exclusive_group().add_argument for _ in range(2))
    link("--codebook", default="udcg-4x6-m4", help="a name or a file (default: %(default)s)")
    link("--mode", type=float, metavar="BITS", help="a shipped link, by its bits a resource")
    level("--ebn0", type=float, default=12, metavar="DB", help="Eb/N0, or inf (default: 12)")
    level("--snr", type=float, metavar="DB", help="on a resource, of all users")
    add_scenario_arguments(parser, tuple(name for name in ALGORITHMS if name != "ml"))
    add("--threads", type=int, default=1, metavar="N", help="of the detector (default: 1)")
    add(
        "--bits",
        type=float,
        metavar="N",
        help="that each user sends (default: 1e6, or the longest file)",
    )
    add(
        "--send",
        action="append",
        default=[],
        metavar="USER=FILE",
        help="send a file for this user, in place of random bits; may be repeated",
    )
    add("--out", type=Path, metavar="DIR", help="write each file as received to DIR/userN.bin")
    add("--seed", type=int, default=0, help="(default: %(default)s)")
    add("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    cb = load_codebook(args.codebook)
    scenario = make_scenario(**scenario_options(args, "seed"))
    if args.mode is not None:
        link = mode_of(args, args.mode)
        cb, scenario, args.codebook = link.cb, scenario.with_code_of(link), link.name
    cb = with_powers(cb, scenario.powers) if scenario.powers else cb
    if args.snr is not None:
        args.ebn0 = args.snr - snr_over_ebn0_db(cb, getattr(scenario.link(cb), "rate", 1))
    threads = whole_number("threads", args.threads, 1, 256)
    paths = _paths_by_user(args.send, cb)
    if args.out and not paths:
        raise ValueError(f"--out is {args.out}; it applies only with --send")
    sizes = {user: _size_of(path) for user, path in paths.items()}
    bits = _bits_to_send(args.bits, sizes)
    with ExitStack() as stack:
        files = {}
        for user, path in paths.items():
            sent, received = stack.enter_context(open(path, "rb")), None
            if args.out:
                received = stack.enter_context(atomic_write(_copy_of(user, args.out, paths), "wb"))
            files[user] = UserFile(sizes[user], sent, received)
        flowgraph = Loopback(cb, args.ebn0, scenario, bits, files, threads)
        start = time.perf_counter()
        flowgraph.run_to_end()
        seconds = time.perf_counter() - start

    senders = [user for user in range(cb.users) if cb.factor_graph[:, user].any()]
    errors = flowgraph.meter.errors()
    result = {
        "version": 1,
        "codebook": args.codebook,
        "ebn0_db": args.ebn0 if math.isfinite(args.ebn0) else None,
        **scenario.facts,
        "users": [
            {"user": user, "bits": bits, "errors": errors[user], "ber": errors[user] / bits}
            for user in senders
        ],
        "ber": sum(errors[user] for user in senders) / (bits * len(senders)),
        "seconds": seconds,
        "bits_per_second": bits * len(senders) / seconds,
        "simd_target": simd_target(),
    }
    print(json.dumps(result) if args.json else _as_text(result, cb, scenario))
    return 0


def _paths_by_user(given: list[str], cb: codebook) -> dict[int, str]:
    paths = by_user("--send", given, "USER=FILE", cb.users)
    for user in paths:
        if not cb.factor_graph[:, user].any():
            raise ValueError(f"--send names user {user}, who is silent in this codebook")
    return paths


def _size_of(path: str) -> int:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"--send names {path}; it must be a regular file")
    return status.st_size


def _bits_to_send(given: float | None, sizes: dict[int, int]) -> int:
    needed = 8 * max(sizes.values(), default=0)
    if given is None:
        return needed or _DEFAULT_BITS
    return whole_number("bits", given, max(needed, 1), 10**15)


def _copy_of(user: int, folder: Path, sent: dict[int, str]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    copy = folder / f"user{user}.bin"
    if copy.exists() and any(copy.samefile(path) for path in sent.values()):
        raise ValueError(f"--out would replace {copy}, which is being sent; choose another folder")
    return copy


def _as_text(result: dict[str, Any], cb: codebook, scenario: Scenario) -> str:
    receiver = f"{scenario.algorithm} detector"
    if family := FAMILIES.get(scenario.code):
        receiver = f"{family.title} code ({scenario.n}, {scenario.k}), {scenario.receiver} receiver"
    noise = "no noise" if result["ebn0_db"] is None else f"Eb/N0 {result['ebn0_db']:g} dB"
    name, rows = display_name(cb, result["codebook"]), result["users"]
    totals = {key: sum(row[key] for row in rows) for key in ("bits", "errors")}
    return "\n".join(
        [
            f"{name}: {cb.users} users on {cb.resources} resources, M = {cb.size}",
            f"{scenario.channel}, {noise}, {receiver}",
            "",
            f"{'user':>4} {'bits':>12} {'errors':>10} {'BER':>9}",
            *(
                "{user:>4} {bits:>12} {errors:>10} {ber:>9.2e}".format(**row)
                for row in [*rows, {"user": "all", "ber": result["ber"], **totals}]
            ),
            "",
            f"throughput: {result['bits_per_second'] / 1e6:.3g} Mbit/s through the whole "
            f"flowgraph, in {result['seconds']:.2f} s",
            f"SIMD target: {result['simd_target']}",
        ]
    )
