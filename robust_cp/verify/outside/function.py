"""Calls a solver that is a Python function, and gives up on one that hangs."""

import ctypes
import threading
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from robust_cp.errors import TimeLimitError, show
from robust_cp.verify.outside.answers import SolverFault, matchings_in

_MAX_LISTED = 100_000

SolverFunction = Callable[[dict[str, Any]], object]


def call_function(
    function: SolverFunction, document: dict[str, Any], seconds: float, listing: bool
) -> list[object]:
    """The matchings that it returns for a market's document: at most one, unless `listing`."""
    return _on_a_thread(lambda: _returned(function(document), listing), seconds)


def _returned(value: Any, listing: bool) -> list[object]:
    if value is None:
        return []
    if not listing and hasattr(value, "status"):  # the result of `solve`
        return matchings_in({"status": value.status, "matching": value.matching})
    if listing and isinstance(value, Iterable) and not isinstance(value, Mapping | str):
        return list(islice(value, _MAX_LISTED))
    if listing:
        raise SolverFault("garbage", f"returned {show(value)}, not a list of matchings")
    return [value]


def _on_a_thread(function: Callable[[], list[object]], seconds: float) -> list[object]:
    """Call it within this process, so that closures and debuggers work, yet a hang can be left."""
    outcome: list[Any] = []

    def run() -> None:
        try:
            outcome.append(function())
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        thread.join(min(seconds, threading.TIMEOUT_MAX))
        in_time = bool(outcome)
    finally:
        if not outcome:  # Ends the thread at its next line of Python.
            ident = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
    if not in_time:
        raise SolverFault("hang", f"gave no answer in {seconds:g} s")
    given = outcome[0]
    if isinstance(given, SolverFault | TimeLimitError | KeyboardInterrupt):
        raise given
    if isinstance(given, BaseException):
        raise SolverFault("crash", f"raised {type(given).__name__}: {given}"[:300])
    return list(given)
