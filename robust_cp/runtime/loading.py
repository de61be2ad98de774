"""Loads a heavy library in a way that Ctrl-C cannot cut short, and names one that is broken.

An interrupted import leaves numba or pandas broken until the interpreter ends, and OR-Tools turns
the interrupt into an `ImportError`. Signals go to the main thread alone, so another one does the
work. The caller is still interrupted at once, and the library finishes loading behind it.
"""

import queue
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from robust_cp.runtime.errors import LibraryError

T = TypeVar("T")

_POLL_SECONDS = 0.05  # On Windows a wait without an end takes no signal.
# The package that installs each library. OR-Tools itself imports pandas, and numba llvmlite.
_PACKAGES = {
    "llvmlite": "llvmlite",
    "numba": "numba",
    "ortools": "ortools",
    "pandas": "pandas",
    "pysat": "python-sat",
    "pysolvers": "python-sat",
}

_seconds_waited = 0.0


def seconds_waited() -> float:
    """How long the main thread has waited, in all, for libraries to load and loops to compile."""
    return _seconds_waited


@cache
def load(module: str) -> Any:
    """The module of that name. Raises `LibraryError` if a library is missing or broken.

    >>> load("math").floor(2.5)
    2
    """
    return to_completion(lambda: _import(module))


def _import(module: str) -> Any:
    try:
        return import_module(module)
    except MemoryError:
        raise
    except Exception as error:
        # A broken library can raise anything: pandas 2.0 beside numpy 2 raises `ValueError`.
        package = _find_failing_package(module, error)
        if package is None and isinstance(error, ImportError):
            raise
        package = package or module.partition(".")[0]
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        raise LibraryError(
            f"robust-cp needs the library {package}, which fails to import ({reason}). "
            f"Install it again with: pip install --upgrade --force-reinstall {package}"
        ) from error


def _find_failing_package(module: str, error: Exception) -> str | None:
    """The innermost of `_PACKAGES` that was being imported when the error was raised."""
    frames = traceback.walk_tb(error.__traceback__)
    names = [module, *(frame.f_globals.get("__name__", "") for frame, _ in frames)]
    if isinstance(error, ImportError) and error.name:
        names.append(error.name)
    libraries = (name.partition(".")[0] for name in reversed(names))
    return next((_PACKAGES[library] for library in libraries if library in _PACKAGES), None)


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
