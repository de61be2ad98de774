"""Loads a heavy library in a way that Ctrl-C cannot cut short.

An interrupted import leaves numba or pandas broken until the interpreter ends, and OR-Tools turns
the interrupt into an `ImportError`. Signals go to the main thread alone, so another one does the
work. The caller is still interrupted at once, and the library finishes loading behind it.
"""

import queue
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.05  # On Windows a wait without an end takes no signal.

_seconds_waited = 0.0


def seconds_waited() -> float:
    """How long the main thread has waited, in all, for libraries to load and loops to compile."""
    return _seconds_waited


@cache
def load(module: str) -> Any:
    """The module of that name.

    >>> load("math").floor(2.5)
    2
    """
    return to_completion(lambda: import_module(module))


def to_completion(work: Callable[[], T]) -> T:
    """What `work` returns or raises. If the caller is interrupted, it still runs to its end."""
    global _seconds_waited
    if threading.current_thread() is not threading.main_thread():
        return work()
    ended: queue.SimpleQueue[tuple[T] | BaseException] = queue.SimpleQueue()

    def run() -> None:
        try:
            ended.put((work(),))
        except BaseException as error:
            ended.put(error)

    began = time.monotonic()
    threading.Thread(target=run, name="loading").start()
    while True:
        try:
            outcome = ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        _seconds_waited += time.monotonic() - began
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome[0]
