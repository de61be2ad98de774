"""A CP-SAT search on a thread of its own, which the caller can read from and stop.

The two threads communicate only through `SimpleQueue`s, which are written in C. Events and
semaphores are written in Python, so Ctrl-C can leave their locks held.
"""

import atexit
import queue
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, TypeVar

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.loading import load

Found = TypeVar("Found")

_AHEAD = 64  # solutions that the search may find before the reader takes them
_POLL_SECONDS = 0.05
_STOP_SECONDS = 0.5

_running: set["SolverThread[Any]"] = set()


def helper() -> Any:
    """CP-SAT's native module."""
    return load("ortools.sat.python.cp_model_helper")


class SolverThread(Generic[Found]):
    """One run of the solver, on a thread of its own so that the caller's can take signals.

    `read` runs on that thread at each solution. It is given CP-SAT's `SolutionCallback`.
    """

    def __init__(self, proto: Any, parameters: Any, read: Callable[[Any], Found]) -> None:
        self.latest: Found | None = None  # the last solution found, taken or not
        self._response: Any = None
        self._proto = proto
        self._read = read
        self._error: BaseException | None = None
        self._stopping = False
        self._found: queue.SimpleQueue[Found | None] = queue.SimpleQueue()
        # A semaphore: the search takes a permit for each solution, and the reader gives it back.
        self._permits: queue.SimpleQueue[None] = queue.SimpleQueue()
        for _ in range(_AHEAD):
            self._permits.put(None)
        self._solver: Any = helper().SolveWrapper()
        self._solver.set_parameters(parameters)
        # Python waits for ordinary threads before it runs `_stop_all`, so this one is a daemon.
        self._thread = threading.Thread(target=self._run, name="cp-sat", daemon=True)

    def start(self) -> None:
        _running.add(self)
        self._thread.start()

    def take(self, deadline: Deadline) -> Found | None:
        """The next solution, or None once the search has ended or the deadline has passed."""
        while deadline.remaining():
            try:
                found = self._found.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            self._permits.put(None)
            return found
        return None

    def stop(self, patience: float = _STOP_SECONDS) -> None:
        """Ask the search to end, and wait up to `patience` seconds for it."""
        self._stopping = True
        self._solver.stop_search()
        # The garbage collector may drop an iterator on the search's own thread.
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join(patience)

    def result(self) -> Any:
        """The solver's response, or None if it is still winding down."""
        if self._error is not None:
            raise self._error
        return self._response

    def _run(self) -> None:
        try:
            listener = _listener_class()(self._hand_over)
            self._solver.add_solution_callback(listener)
            self._response = self._solver.solve(self._proto)
        except BaseException as error:
            self._error = error
        finally:
            self._found.put(None)
            _running.discard(self)

    def _hand_over(self, solution: Any) -> None:
        """Queue a solution for the reader, and wait while the reader is `_AHEAD` behind."""
        try:
            self.latest = self._read(solution)
        except Exception as error:  # If it reached the solver's own code, the process would abort.
            self._error = error
            self._solver.stop_search()
            return
        while not self._stopping:
            try:
                self._permits.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            self._found.put(self.latest)
            return


@cache
def _listener_class() -> Any:
    """The callback class. It is made on first use, because its base class needs CP-SAT loaded."""

    class Listener(helper().SolutionCallback):  # type: ignore[misc]
        def __init__(self, keep: Callable[[Any], None]) -> None:
            super().__init__()
            self._hand_over = keep

        def OnSolutionCallback(self) -> None:
            self._hand_over(self)

    return Listener


@atexit.register
def _stop_all() -> None:
    """Stop every search at exit: a callback into an exiting interpreter aborts the process."""
    for search in list(_running):
        search.stop(patience=10)
