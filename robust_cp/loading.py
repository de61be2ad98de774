"""Loads a heavy library in a way that Ctrl-C cannot cut short.

An interrupted import leaves numba or pandas broken until the interpreter ends, and OR-Tools turns
the interrupt into an `ImportError`. Signals go to the main thread alone, so another one does the
work. The caller is still interrupted at once, and the library finishes loading behind it.
"""

import queue
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.05  # On Windows a wait without an end takes no signal.


@cache
def load(module: str) -> Any:
    """The module of that name.

    >>> load("math").floor(2.5)
    2
    """
    return to_completion(lambda: import_module(module))


def to_completion(work: Callable[[], T]) -> T:
    """What `work` returns or raises. If the caller is interrupted, it still runs to its end."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    ended: queue.SimpleQueue[tuple[T] | BaseException] = queue.SimpleQueue()

    def run() -> None:
        try:
            ended.put((work(),))
        except BaseException as error:
            ended.put(error)

    threading.Thread(target=run, name="loading").start()
    while True:
        try:
            outcome = ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome[0]
