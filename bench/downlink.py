# SPDX-License-Identifier: GPL-3.0-or-later
"""The downlink's speed, against GNU Radio's own OFDM receiver."""

import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from checkout_worker import children_time
from downlink_link import over, random_packets, through
from gnuradio import blocks, digital, gr, scma
from gnuradio.scma.simulate.sample_channel import SampleChannel
from timing import Context, Row, rate

CODEBOOK = "udcg-4x6-m4"
PACKET_SIZE = 1000
# Packets a user. Each makes about 50 million samples, beside which starting Python is small.
PACKETS = {"none": 1600, "polar": 800}
SNR_DB = {"none": 22, "polar": 8}  # about 4 dB above what each needs
FREQUENCY = 0.002
PEER = "digital.ofdm_rx with QPSK"
PEER_PACKET_SIZE = 500  # with 1000, digital.ofdm_tx overruns its buffers
PEER_BYTES = 1200 * PEER_PACKET_SIZE


def peer_recording(path: Path) -> int:
    """At 25 dB, since that receiver's synchroniser needs it. Returns the samples."""
    data = np.random.default_rng(0).integers(256, size=PEER_BYTES).tolist()
    sent = through(
        blocks.vector_source_b(data),
        blocks.stream_to_tagged_stream(1, 1, PEER_PACKET_SIZE, "length"),
        digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2),
    )
    sent *= 0.25 / sent.std()
    samples = over(SampleChannel(frequency_offset=FREQUENCY), sent, 25)
    samples.tofile(path)
    return len(samples)


def run_peer(path: Path) -> None:
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.file_source(gr.sizeof_gr_complex, str(path))
    top.connect(source, digital.ofdm_rx(bps_payload=2), sink)
    top.run()
    if sink.nitems_read(0) < 0.9 * PEER_BYTES:
        raise RuntimeError(f"{PEER} lost over a tenth of its packets")


def transmitter_rate(cb: Any, code: str) -> float:
    packets = random_packets(range(cb.users), PACKETS[code] // 4, PACKET_SIZE)
    top, tx = gr.top_block(), scma.downlink_tx(cb, code, queue_size=PACKETS[code])
    top.connect(tx, blocks.null_sink(gr.sizeof_gr_complex))

    def send() -> None:
        for user, queue in packets.items():
            for packet in queue:
                tx.send(user, packet)
        tx.finish()
        top.run()

    return rate(send, 1) * tx.statistics()["samples"]


def command_rate(recording: Path, *arguments: object) -> float:
    """Of a whole process, start-up and all. `rx` fails unless every packet arrives."""
    command = ["gr-scma", *map(str, arguments), "--codebook", CODEBOOK, "--interval", "0"]
    work = partial(subprocess.run, command, check=True, capture_output=True)
    return rate(work, 1, children_time) * recording.stat().st_size / gr.sizeof_gr_complex


def receiver_rate(recording: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        return command_rate(recording, "rx", "--from", recording, "--out", out)


def record(cb: Any, code: str, folder: Path, *flags: str) -> Path:
    recording = folder / f"{code}.cf32"
    arguments = [f"--code={code}", f"--snr={SNR_DB[code]}", f"--frequency-offset={FREQUENCY}"]
    for user, (data,) in random_packets(range(cb.users), 1, PACKETS[code] * PACKET_SIZE).items():
        (folder / f"{user}.bin").write_bytes(data)
        arguments.append(f"--send={user}={folder / f'{user}.bin'}")
    command_rate(
        recording, "tx", "--to", recording, f"--packet-size={PACKET_SIZE}", *arguments, *flags
    )
    return recording


def run(context: Context) -> list[Row]:
    cb = scma.load_codebook(CODEBOOK)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peer = folder / "peer.cf32"
        measures: dict[str, Callable[[], float]] = {
            PEER: partial(rate, partial(run_peer, peer), peer_recording(peer))
        }
        for code in PACKETS:
            measures[f"rx {code}"] = partial(receiver_rate, record(cb, code, folder))
            measures[f"tx {code}"] = partial(transmitter_rate, cb, code)
        speeds = context.in_turn(measures)

    unit = "MS/CPU-s"
    rows = [Row(PEER, speeds[PEER], unit)]
    for code, label, target in ("none", "uncoded", 4), ("polar", "polar 1/2", None):
        rx, tx = speeds[f"rx {code}"], speeds[f"tx {code}"]
        case = f"{label}, M = 4, six users"
        rows += [
            Row(
                f"`gr-scma rx`, {case}, {SNR_DB[code]} dB",
                rx,
                unit,
                rx / speeds[PEER],
                PEER,
                target,
            ),
            Row(f"`downlink_tx`, {case}", tx, unit, tx / rx, "`gr-scma rx`", 1),
        ]
    return rows
