"""Catches what a solver in this process prints, from Python, from C or from a child process."""

import ctypes
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress

from robust_cp.verify.outside.command import last_printed

# A process has one standard output. A second capture at the same time would restore it wrongly.
_in_use = threading.Lock()
_C_LIBRARY = ctypes.CDLL(None) if os.name == "posix" else None


@contextmanager
def capturing(wanted: bool = True) -> Iterator[Callable[[], str]]:
    """Send standard output and error to a file. Gives a function that empties it, for its end.

    A pipe would not do, since native code that filled it while holding the GIL would never return.
    """
    with ExitStack() as stack:
        take: Callable[[], str] = str
        if wanted and _in_use.acquire(blocking=False):
            stack.callback(_in_use.release)
            with suppress(OSError):  # There may be no standard output, or no room for the file.
                take = _redirect(stack)
        yield take


def _redirect(stack: ExitStack) -> Callable[[], str]:
    streams = [sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__]

    def flush() -> None:
        for stream in filter(None, streams):
            with suppress(OSError, ValueError):  # The solver may have closed it.
                stream.flush()
        if _C_LIBRARY is not None:
            _C_LIBRARY.fflush(None)

    def take() -> str:
        flush()
        if not file.tell():
            return ""
        text = last_printed(file)
        file.seek(0)
        file.truncate()
        return text

    flush()
    file = stack.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    for descriptor, redirect in ((1, redirect_stdout), (2, redirect_stderr)):
        saved = os.dup(descriptor)
        stack.callback(os.close, saved)
        stack.callback(os.dup2, saved, descriptor)
        os.dup2(file.fileno(), descriptor)
        # This stays open, since the solver may keep it, as a handler of `logging` does.
        text = os.fdopen(descriptor, "w", 1, "utf-8", "backslashreplace", closefd=False)
        streams.append(stack.enter_context(redirect(text)))
    stack.callback(flush)
    return take
