# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: on this machine's cores, or on a Dask cluster."""

import os
import threading
import time
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Protocol

from .._checks import whole_number
from .experiment import Experiment
from .tally import Tally


class Workers(Protocol):
    def capacity(self) -> int:
        """How many batches to keep under way; 0 while there is no worker."""

    def submit(
        self, experiment: Experiment, ebn0: float, first: int, count: int
    ) -> "Future[Tally]": ...

    def result(self, future: "Future[Tally]") -> Tally: ...

    def close(self) -> None:
        """Abandon what is still under way."""


class Threads:
    """The kernels release the GIL, and threads leave no orphans after a kill."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = ThreadPoolExecutor(count)
        self._stop = threading.Event()

    def capacity(self) -> int:
        return self._count

    def submit(
        self, experiment: Experiment, ebn0: float, first: int, count: int
    ) -> "Future[Tally]":
        return self._pool.submit(experiment.run, ebn0, first, count, self._stop)

    def result(self, future: "Future[Tally]") -> Tally:
        return future.result()

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)


class Cluster:
    """The scheduler gives a lost worker's batches to the others."""

    _RECOUNT_SECONDS = 1

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise ImportError(
                "scheduler needs dask.distributed (Debian: python3-distributed; PyPI: "
                f"distributed): {error}"
            ) from error
        self._address = address
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(
                f"scheduler is {address!r}; it must be the address of a running Dask "
                f"scheduler, such as tcp://127.0.0.1:8786 ({error})"
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted = 0, -float("inf")

    def _lost(self, reason: str) -> ConnectionError:
        return ConnectionError(
            f"the Dask cluster at {self._address} {reason}; a checkpoint keeps the finished work"
        )

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost("has lost its scheduler")

    def capacity(self) -> int:
        self._require_scheduler()
        if time.monotonic() - self._counted > self._RECOUNT_SECONDS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except OSError as error:
                raise self._lost("has lost its scheduler") from error
            self._counted = time.monotonic()
        return 2 * self._threads  # one batch runs while the next one travels

    def submit(
        self, experiment: Experiment, ebn0: float, first: int, count: int
    ) -> "Future[Tally]":
        try:
            return self._executor.submit(type(experiment).run, experiment, ebn0, first, count)
        except Exception:  # Dask raises the bare class here
            self._require_scheduler()
            raise

    def result(self, future: "Future[Tally]") -> Tally:
        from distributed import KilledWorker

        try:
            return future.result()
        except CancelledError as error:
            raise self._lost("has lost its scheduler or cancelled the run") from error
        except KilledWorker as error:
            raise self._lost("lost every worker that tried one batch") from error
        except ImportError as error:
            raise ImportError(f"every Dask worker needs gr-scma installed: {error}") from error

    def close(self) -> None:
        self._client.close()


def thread_count(workers: int | None) -> int:
    """By default, one for each core that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_workers(workers: int | None, scheduler: str | None) -> Workers:
    if scheduler is None:
        return Threads(thread_count(workers))
    if workers is not None:
        raise ValueError(f"workers is {workers!r}; with a scheduler, the cluster sets the number")
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise ValueError(
            f"scheduler is {scheduler!r}; it must be an address, such as tcp://127.0.0.1:8786"
        )
    return Cluster(scheduler)
