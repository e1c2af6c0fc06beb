# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Dask scheduler, a worker or `gr-scma`, with every socket held to 127.0.0.1.

Without an explicit host, Dask finds its own address by aiming a socket at a public one.
"""

import asyncio
import os
import sys

HOST = "127.0.0.1"
LOCAL = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}


def hold_to_loopback(event, arguments):
    """Called before the socket is touched."""
    if event in ("socket.bind", "socket.connect", "socket.sendto") and arguments[1][0] != HOST:
        print(f"{event} to {arguments[1]}", file=sys.stderr, flush=True)
        os._exit(99)


async def serve(role, argument):
    from distributed import Scheduler, Worker

    if role == "scheduler":
        node = Scheduler(**LOCAL)
    else:
        node = Worker(argument, nthreads=1, memory_limit=0, **LOCAL)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(hold_to_loopback)
    if sys.argv[1] == "gr-scma":
        from gnuradio.scma.cli.main import main

        sys.exit(main(sys.argv[2:]))
    asyncio.run(serve(sys.argv[1], sys.argv[-1]))
