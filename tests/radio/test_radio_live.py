# SPDX-License-Identifier: GPL-3.0-or-later
"""Processes, sockets, pipes and signals. Everything stays on 127.0.0.1."""

import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio import blocks, gr, zeromq
from waiting import wait_until

LIVE = "--json --interval 0.05"


@pytest.fixture
def udp():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as end:
        end.bind(("127.0.0.1", 0))
        end.settimeout(300)
        yield end


@pytest.fixture
def push():
    with zmq.Context() as context, context.socket(zmq.PUSH) as end:
        end.linger, end.sndtimeo = 0, 300_000
        yield end, end.bind_to_random_port("tcp://127.0.0.1")


def test_two_processes_over_zeromq_with_a_receiver_that_stalls(spawn, random_file):
    a, b = random_file("a.bin", 200_000), random_file("b.bin", 777)
    tx = spawn("tx --send 0=a.bin --send 3=b.bin --code none --to zmq:0")
    rx = spawn(f"rx --from zmq:{tx.port()} --out got {LIVE}")
    rx.until(lambda now: now["frames"])
    rx.popen.send_signal(signal.SIGSTOP)
    time.sleep(2)  # longer than GNU Radio's own sink lingers
    rx.popen.send_signal(signal.SIGCONT)
    assert (tx.finish().status, rx.finish().status) == (0, 0)
    assert [Path(f"got/user{user}.bin").read_bytes() for user in (0, 3)] == [a, b]


def test_datagrams_leave_at_once_and_keep_their_bounds(spawn, udp):
    os.mkfifo("idle")
    idle = os.open("idle", os.O_RDWR)
    tx = spawn("tx --send 1=udp:0 --send 2=idle --to zmq:0 --snr 20 --interval 0 --fft-size 256")
    listener, air = tx.port(), tx.port()
    rx = spawn(f"rx --from zmq:{air} --forward 1=udp:{udp.getsockname()[1]} --json")
    for datagram in b"one", b"", bytes(4064):
        udp.sendto(datagram, ("127.0.0.1", listener))
        assert udp.recv(5000) == datagram
    assert tx.finish(signal.SIGINT).status == 0
    outcome = rx.finish()
    assert outcome.status == 0
    assert [each["total"] for each in outcome.result["transfers"]] == [3, 0]
    os.close(idle)


def test_datagrams_that_do_not_fit_are_counted_at_both_ends(spawn, udp):
    tx = spawn(f"tx --send 0=udp:0 --code none --to zmq:0 {LIVE}")
    listener, air = tx.port(), tx.port()
    for datagram in [bytes(4065)] + [b"x"] * 3000:  # with no receiver yet, the queue fills
        udp.sendto(datagram, ("127.0.0.1", listener))
    tx.until(lambda now: now["users"][0]["dropped"] > 1)
    rx = spawn(f"rx --from zmq:{air} {LIVE}")
    rx.until(lambda now: now["frames"])
    sent, received = tx.finish(signal.SIGINT), rx.finish()
    assert (sent.status, received.status) == (1, 1)
    (transfer,) = received.result["transfers"]
    assert transfer["total"] == 3001
    assert transfer["missing"] == sent.result["users"][0]["dropped"]
    assert transfer["gaps"][0] == [0, 0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_loses_nothing_received(spawn, push, recording, number):
    sender, port = push
    samples = Path("air.cf32").read_bytes()
    part = samples[: len(samples) * 6 // 10]
    rx = spawn(f"rx --from zmq:{port} --out got --record copy.cf32 {LIVE}")
    for piece in part[:1001], part[1001:]:  # which splits a sample
        sender.send(piece)
    rx.until(lambda now: now["frames"])
    outcome = rx.finish(number)
    assert outcome.status == 1 and "6000-9999" in outcome.err
    assert Path("got/user0.bin").read_bytes() == recording[:6000]
    assert Path("copy.cf32").read_bytes() == part


def test_an_interrupted_sender_leaves_no_half_recording(spawn, random_file):
    random_file("a.bin", 10**7)
    tx = spawn(f"tx --send 0=a.bin --to air.cf32 --snr 10 {LIVE}")
    tx.until(lambda now: now["frames"])
    assert tx.finish(signal.SIGINT).status == 130
    assert os.listdir() == ["a.bin"]


def test_a_sender_with_no_receiver_is_held_back_and_can_be_stopped(spawn):
    tx = spawn(f"tx --send 0=/dev/zero --to zmq:0 {LIVE}")
    assert tx.until(lambda now: now["seconds"] > 1)["users"][0]["bytes"] < 200_000
    assert tx.finish(signal.SIGINT).status == 130


@pytest.mark.parametrize("source", ["a.bin", "udp:0"])
def test_a_sender_with_no_receiver_stops_at_once_and_says_so(spawn, random_file, source):
    random_file("a.bin", 100)
    # With this patience, only the missing receiver can end it.
    patient = "from gnuradio.scma.radio import transmitter as t, zeromq as z; "
    patient += "t.PATIENCE_SECONDS = z._LAST_WORD_MS = 10**9"
    tx = spawn(f"tx --send 0={source} --to zmq:0 {LIVE}", patient)
    tx.until(lambda now: now["seconds"])
    outcome = tx.finish(signal.SIGINT)
    assert outcome.status == 130 and "no receiver is connected" in outcome.err


@pytest.mark.parametrize(
    ("stdin", "stdout", "kind"), [("/dev/stdin", "/dev/stdout", ""), ("-", "-", "--format wav")]
)
def test_pipes_at_both_ends(spawn, stdin, stdout, kind):
    data = np.random.default_rng(0).bytes(5000)
    tx = spawn(f"tx --send 4={stdin} --to {stdout} --fft-size 64 {kind}", stdin=subprocess.PIPE)
    rx = spawn(f"rx --from {stdin} --out got {kind}", stdin=tx.popen.stdout)
    tx.popen.stdin.write(data)
    tx.popen.stdin.close()
    assert rx.finish().status == 0
    assert Path("got/user4.bin").read_bytes() == data
    assert b"user 4: 5000 bytes" in tx.popen.stderr.read()


def test_gnu_radios_push_sink_feeds_the_receiver(spawn, recording):
    top = gr.top_block()
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*")
    top.connect(blocks.file_source(gr.sizeof_gr_complex, "air.cf32"), sink)
    top.start()
    try:
        rx = spawn(f"rx --from zmq:{sink.last_endpoint().rpartition(':')[2]} --out got {LIVE}")
        rx.until(lambda now: now["packets"][0] == 10)
        assert rx.finish(signal.SIGINT).status == 0
    finally:
        top.stop()
        top.wait()
    assert Path("got/user0.bin").read_bytes() == recording


def test_the_sender_feeds_gnu_radios_pull_source(spawn, recording):
    expected = np.fromfile("air.cf32", np.complex64)
    tx = spawn("tx --send 0=a.bin --code none --to zmq:0")
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = zeromq.pull_source(gr.sizeof_gr_complex, 1, f"tcp://127.0.0.1:{tx.port()}")
    top.connect(source, sink)
    top.start()
    try:
        assert tx.finish().status == 0
        wait_until(lambda: sink.nitems_read(0) >= len(expected))
    finally:
        top.stop()
        top.wait()
    np.testing.assert_array_equal(sink.data(), expected)


def test_timeout_and_the_live_line(command, push):
    outcome = command(f"rx --from zmq:{push[1]} --timeout 0.5 --interval 0.05")
    assert outcome.status == 1
    assert "0.0 MS/s, 0.00 Mbit/s, 0 packets" in outcome.err and "no samples came" in outcome.err
