"""Calls a solver that is a Python function, and gives up on one that hangs."""

import ctypes
import inspect
import math
import os
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

from robust_cp.runtime.errors import MarketError, show
from robust_cp.verify.outside.capture import capturing
from robust_cp.verify.outside.command import POLL, PRINTED_KEPT
from robust_cp.verify.outside.given import Given

SolverFunction: TypeAlias = Callable[..., object]
T = TypeVar("T")


def require_function(function: object, given: Given, parameters: Sequence[str]) -> None:
    """Raise `MarketError` unless the function can be called with a market in the form `given`."""
    wanted = f"solver({', '.join(parameters)})"
    if not callable(function):
        raise MarketError(f"solver: {show(function)} is not a function. Give one, as {wanted}.")
    try:
        inspect.signature(function, follow_wrapped=False).bind(*parameters)
    except ValueError:  # A function in C may have no signature.
        pass
    except TypeError as error:
        raise MarketError(
            f'solver: with given="{given}" it is called as {wanted}, which fails ({error}). '
            "Change its parameters, or `given`."
        ) from None


def call_each(calls: Sequence[Callable[[], T]], seconds: float) -> Iterator[tuple[T | None, str]]:
    """What each call returns, or None for one that outlasts `seconds`, with what it printed.

    The calls run in this process, so that closures and debuggers work. They run on another thread,
    so that one that hangs can be abandoned. One thread makes them all, since starting a thread
    costs more than a call does.
    """
    # Someone at a terminal who lifts the time limit may be in a debugger, and must see its prompt.
    debugging = math.isinf(seconds) and os.isatty(0)
    done = 0
    while done < len(calls):
        with capturing(not debugging) as take_printed:
            returned = _call_until_hang(calls[done:], seconds, take_printed)
        yield from returned
        done += len(returned)


def own_traceback(error: BaseException) -> str:
    """The traceback from the solver's first frame on."""
    frames = error.__traceback__
    while frames and Path(frames.tb_frame.f_code.co_filename).parent == Path(__file__).parent:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _call_until_hang(
    calls: Sequence[Callable[[], T]], seconds: float, take_printed: Callable[[], str]
) -> list[tuple[T | None, str]]:
    """As `call_each`, up to the first call that hangs."""
    returned: list[tuple[T | None, str]] = []
    errors: list[BaseException] = []
    abandoned, lock = threading.Event(), threading.Lock()
    began, printed = time.monotonic(), ""  # of the call under way

    def collect() -> str:
        nonlocal printed
        if new := take_printed():
            printed += new
            if len(printed) > PRINTED_KEPT:
                printed = "..." + printed[-PRINTED_KEPT:]
        return printed

    def run() -> None:
        nonlocal began, printed
        try:
            for call in calls:
                result = call()
                with lock:
                    if abandoned.is_set():
                        return
                    returned.append((result, collect()))
                    began, printed = time.monotonic(), ""
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while True:
            thread.join(min(seconds, POLL))
            with lock:
                if errors:
                    raise errors[0]
                if len(returned) == len(calls):
                    return returned
                collect()  # This keeps the file small, however long a call goes on printing.
                if time.monotonic() > began + seconds:
                    abandoned.set()
                    return [*returned, (None, printed)]
    finally:
        abandoned.set()
        if len(returned) < len(calls) and not errors:  # Stop the thread at its next line of Python.
            ident = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
