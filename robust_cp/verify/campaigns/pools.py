"""Where batches run: in this process, on local cores, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import LibraryError, MarketError, show
from robust_cp.verify.campaigns.tally import Batch, Tally, run_batch
from robust_cp.verify.outside.command import abandon_commands
from robust_cp.verify.plan import Plan

T = TypeVar("T")

CONNECT_SECONDS = 10
DESERTED_SECONDS = 60  # for a cluster to replace its last worker
MAX_WINDOWS_JOBS = 61  # the most that a process pool can wait for there


class Pool:
    """Runs each batch at once, in this process. The other pools extend it."""

    lost: tuple[type[BaseException], ...] = ()  # what a batch raises when its worker died

    def width(self) -> int:
        """How many batches to keep in flight. Raises `MarketError` if none can run any more."""
        return 1

    def submit(self, plan: Plan, batch: Batch, seconds: float) -> Future[Tally]:
        """Run the batch, starting no market of it after `seconds`."""
        future: Future[Tally] = Future()
        future.set_result(run_batch(plan, batch, seconds))
        return future

    def close(self) -> None:
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self.close()


class LocalPool(Pool):
    """Runs batches in `jobs` processes, and starts new ones if one dies."""

    lost = (BrokenProcessPool,)

    def __init__(self, jobs: int) -> None:
        self._jobs = min(jobs, MAX_WINDOWS_JOBS) if sys.platform == "win32" else jobs
        self._bystanders = set(multiprocessing.active_children())
        self._executor = self._start()

    def width(self) -> int:
        return 2 * self._jobs

    def submit(self, plan: Plan, batch: Batch, seconds: float) -> Future[Tally]:
        return self.call(partial(run_batch, plan, batch, seconds))

    def call(self, work: Callable[[], T]) -> Future[T]:
        """Run any function that can be pickled."""
        with _block_ctrl_c():
            try:
                return self._executor.submit(work)
            except BrokenProcessPool:
                self.close()
                self._executor = self._start()
                return self._executor.submit(work)

    def close(self) -> None:
        for worker in set(multiprocessing.active_children()) - self._bystanders:
            worker.terminate()
        self._executor.shutdown(cancel_futures=True)

    def _start(self) -> Executor:
        # Forking a process that has run solver threads is not safe.
        return ProcessPoolExecutor(self._jobs, multiprocessing.get_context("spawn"), _start_worker)


@dataclass(frozen=True)
class _BatchCall:
    """An object that runs a batch when it is unpickled.

    A Dask task is then `pickle.loads` of some bytes, and names nothing of ours. So a scheduler
    needs no robust-cp, and a worker without it raises an ordinary error instead of dying silently.
    """

    plan: Plan
    batch: Batch
    seconds: float

    def __reduce__(self) -> tuple[Any, ...]:
        return run_batch, (self.plan, self.batch, self.seconds)


class DaskPool(Pool):
    """Runs batches on a Dask cluster, which itself hands a dead worker's batches to another.

    `tell` is called with a message when the cluster has no worker.
    """

    def __init__(self, address: str, tell: Callable[[str], object]) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise MarketError(
                "--scheduler needs Dask. In robust-cp's folder, run pip install '.[dask]'."
            ) from None
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise MarketError(
                f"--scheduler: no scheduler answers at {show(address)} ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self.lost = (KilledWorker,)
        self._tell = tell
        self._wait: Deadline | None = None  # runs while the cluster has no worker
        self._had_workers = False

    def width(self) -> int:
        threads = int(sum(self._client.nthreads().values()))
        if threads:
            self._had_workers, self._wait = True, None
        elif self._wait is None and self._had_workers:
            self._tell(f"The last worker has gone. Waiting {DESERTED_SECONDS} s for another.")
            self._wait = Deadline(DESERTED_SECONDS)
        elif self._wait is None:  # Workers may sit in a queue for hours before they start.
            self._tell("The scheduler has no worker yet. Start some with `dask worker`.")
            self._wait = Deadline()
        elif not self._wait.remaining():
            raise MarketError("--scheduler: no worker is left. Start some with `dask worker`.")
        return 2 * max(1, threads)

    def submit(self, plan: Plan, batch: Batch, seconds: float) -> Future[Tally]:
        call = pickle.dumps(_BatchCall(plan, batch, seconds))
        future: Future[Tally] = self._executor.submit(pickle.loads, call)
        return future

    def close(self) -> None:
        with suppress(TimeoutError):
            self._client.close(timeout=1)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        # What a lost scheduler raises depends on the call that notices it.
        lost = isinstance(error, CancelledError | OSError) or self._client.status != "running"
        self.close()
        if isinstance(error, ModuleNotFoundError):
            raise MarketError(
                f"--scheduler: a worker cannot import what it needs ({error}). "
                "Install robust-cp in the Python of every worker."
            ) from None
        if isinstance(error, LibraryError):
            raise LibraryError(f"{error} (With --scheduler, on every worker too.)") from None
        if lost and isinstance(error, Exception):
            raise MarketError("--scheduler: the connection was lost. Start it again.") from None


def run_in_own_process(work: Callable[[], T]) -> T | None:
    """What `work` returns in a process of its own; None if that process dies."""
    with LocalPool(1) as pool, suppress(BrokenProcessPool):
        return pool.call(work).result()
    return None


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _block_ctrl_c() -> Iterator[None]:
    """Block SIGINT, so that workers started meanwhile ignore it. The parent stops them itself."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    """See that a worker, and any command it runs, ends when told to or when its parent dies."""

    def leave(*_: object) -> None:
        abandon_commands()
        os._exit(1)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            leave()

    signal.signal(signal.SIGTERM, leave)
    threading.Thread(target=follow_parent, daemon=True).start()
