# SPDX-License-Identifier: GPL-3.0-or-later
"""What `gr-scma rx` says of the link, and of what is missing."""

import math
from collections.abc import Iterator
from typing import Any

from . import runs
from .console import Statistics, counted, per_second
from .search import name_in_catalogue
from .transfers import MOST_OPEN_TRANSFERS

_GAPS_SHOWN = 10
_FAULTS = {
    "frames_missed": "frames missed",
    "frames_cut": "frames cut",
    "header_errors": "bad headers",
    "wrong_codebook": "wrong codebook",
    "overflows": "overflows",
    "dropped_packets": "packets dropped for a slow disk",
}


def live_line(now: Statistics, before: Statistics | None) -> str:
    samples = per_second(now, before, lambda counts: counts["samples"])
    bits = per_second(now, before, lambda counts: 8 * sum(counts["bytes"]))
    parts = [f"{now['seconds']:.0f} s", f"{samples / 1e6:.1f} MS/s", f"{bits / 1e6:.2f} Mbit/s"]
    if now["snr_db"] is not None:
        parts.append(f"SNR {now['snr_db']:.1f} dB")
    if tested := runs.tested_users(now):
        rates = "BER {ber:.1e}, raw {raw_ber:.1e}, blocks wrong {bler:.1%}, EVM {evm:.1%}"
        parts[2:3] = [rates.format(**runs.measured(now, tested))]
    else:
        parts += [counted(sum(now["packets"]), "packet"), f"{sum(now['lost'])} lost"]
    return ", ".join([*parts, *_faults(now), *_level_and_offsets(now)])


def summary_lines(result: Statistics) -> list[str]:
    counts = [counted(result["samples"], "sample"), counted(result["frames"], "frame")]
    lines = [", ".join([*counts, *_faults(result)])]
    if result["snr_db"] is not None:
        link = [result["link"], f"SNR {result['snr_db']:.1f} dB", *_level_and_offsets(result)]
        if len(result["antenna_snr_db"]) > 1:
            link[1] += f" ({' and '.join(f'{db:.1f}' for db in result['antenna_snr_db'])})"
        link += ["spectrum inverted"] * result["inverted"]
        link += filter(None, [result["codebook"], f"FFT size {result['fft_size']}"])
        lines.append(f"last frame: {', '.join(link)}")
    for transfer in result["transfers"]:
        of_total = "" if transfer["total"] is None else f" of {transfer['total']}"
        place = f" in {transfer['path']}" if transfer["path"] else ""
        amount = f"{transfer['received']}{of_total} {_unit(transfer)}s"
        lines.append(f"user {transfer['user']}: {amount}{place}")
    return lines + (runs.table(result) if any(result["test_bits"]) else [])


def problems(result: Statistics, left_early: bool, why_no_frame: str) -> Iterator[str]:
    """All that makes the reception incomplete. `left_early`: a stream may well be going on."""
    for transfer in result["transfers"]:
        user = f"user {transfer['user']}"
        if transfer["missing"]:
            yield f"{user} lacks {counted(transfer['missing'], _unit(transfer))}: {_gaps(transfer)}"
        if transfer["total"] is None and not left_early:
            yield f"{user}: the end was not heard, so the last {_unit(transfer)}s may be missing"
        if not transfer["intact"]:
            yield f"{user}: the file fails its checksum; it may have changed while it was sent"
    for user in result["lost_users"]:
        yield f"user {user}: no packet arrived"
    if result["sender_codebook"] and not result["frames"]:
        yield _wrong_codebook(result["sender_codebook"])
    if result["unsupported"] or result["newer_packets"]:
        yield "the sender uses a newer format; update gr-scma"
    elif not (result["transfers"] or result["sender_codebook"] or any(result["test_bits"])):
        yield _why_nothing(result) or why_no_frame
    if result["crowded_packets"]:
        yield (
            f"{counted(result['crowded_packets'], 'packet')} found no room: a user may have "
            f"{MOST_OPEN_TRANSFERS} unfinished transfers at once; give each sender its own user"
        )
    if result["not_forwarded"]:
        yield f"{counted(result['not_forwarded'], 'datagram')} could not be forwarded"


def _why_nothing(result: Statistics) -> str | None:
    if result["foreign_packets"]:
        return f"{counted(result['foreign_packets'], 'packet')} came, but not from `gr-scma tx`"
    if any(result["crc_errors"]):
        return "every packet failed its CRC; the SNR is too low for this codebook and code"
    if result["frames"]:
        return "frames came, but no whole packet for the users asked for"
    return None if result["samples"] else "no samples came"


def _wrong_codebook(sender: dict[str, int]) -> str:
    if name := name_in_catalogue(sender["fingerprint"]):
        return f"wrong codebook: the sender uses --codebook {name}"
    return (
        "wrong codebook: the sender's has {users} users, {resources} resources, size {size} and "
        "fingerprint {fingerprint:08x}; give its file as --codebook".format(**sender)
    )


def _unit(transfer: dict[str, Any]) -> str:
    return "datagram" if transfer["kind"] == "datagrams" else "byte"


def _gaps(transfer: dict[str, Any]) -> str:
    shown = transfer["gaps"][:_GAPS_SHOWN]
    text = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in shown)
    is_all = sum(last + 1 - first for first, last in shown) == transfer["missing"]
    return text if is_all else f"{text} and more, which --json lists"


def _faults(counts: Statistics) -> list[str]:
    faults = {"CRC errors": sum(counts["crc_errors"])}
    faults |= {label: counts[name] for name, label in _FAULTS.items()}
    return [f"{label}: {count}" for label, count in faults.items() if count]


def _level_and_offsets(counts: Statistics) -> list[str]:
    values = [counts[name] for name in ("level_db", "frequency_offset", "clock_offset_ppm")]
    if None in values or not all(map(math.isfinite, values)):
        return []
    offset, rate = counts["frequency_offset"], counts["sample_rate"]
    carrier = f"{round(offset * rate):+} Hz" if rate else f"{round(offset, 4) or 0:+.2%}"
    return [
        f"level {counts['level_db']:.1f} dBFS",
        f"carrier {carrier}",
        f"clock {round(counts['clock_offset_ppm']):+} ppm",
    ]
