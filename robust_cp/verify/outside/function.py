"""Calls a solver that is a Python function, and gives up on one that hangs."""

import ctypes
import inspect
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

from robust_cp.runtime.errors import MarketError, show
from robust_cp.verify.outside.given import Given

SolverFunction: TypeAlias = Callable[..., object]
T = TypeVar("T")


def require_function(function: object, given: Given) -> None:
    """Raise `MarketError` unless the function can be called with a market in the form `given`."""
    three = given in ("dicts", "arrays")
    parameters = ["workers", "firms", "capacities"] if three else [given]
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


def call_each(calls: Sequence[Callable[[], T]], seconds: float) -> Iterator[T | None]:
    """What each call returns, or None for one that outlasts `seconds`.

    The calls run in this process, so that closures and debuggers work. They run on another thread,
    so that one that hangs can be abandoned. One thread makes them all, since starting a thread
    costs more than a call does.
    """
    done = 0
    while done < len(calls):
        returned = _call_until_hang(calls[done:], seconds)
        yield from returned
        done += len(returned)
        if done < len(calls):
            yield None
            done += 1


def own_traceback(error: BaseException) -> str:
    """The traceback from the solver's first frame on."""
    frames = error.__traceback__
    while frames and Path(frames.tb_frame.f_code.co_filename).parent == Path(__file__).parent:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _call_until_hang(calls: Sequence[Callable[[], T]], seconds: float) -> list[T]:
    """The results of the calls before the first that hangs."""
    returned: list[T] = []
    errors: list[BaseException] = []
    abandoned = threading.Event()
    began = time.monotonic()

    def run() -> None:
        nonlocal began
        try:
            for call in calls:
                result = call()
                if abandoned.is_set():
                    return
                began = time.monotonic()
                returned.append(result)
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        while True:
            # This is read before `began`, so that `began` is never the start of an earlier call.
            in_time = len(returned)
            left = began + seconds - time.monotonic()
            if in_time == len(calls) or left <= 0:
                return returned[:in_time]
            thread.join(min(left, threading.TIMEOUT_MAX))
            if errors:
                raise errors[0]
    finally:
        abandoned.set()
        if len(returned) < len(calls) and not errors:  # Stop the thread at its next line of Python.
            ident = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
