"""Runs a hot loop in the interpreter or compiled by numba, from one source.

A loop takes scalars, one-dimensional arrays and named tuples of them, and allocates nothing. It
may call functions that are marked `@step`, and no others of ours. The interpreter gets the arrays
as memoryviews, which index faster than numpy and yield Python integers that cannot overflow.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from robust_cp.runtime.loading import load, to_completion

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")

# Work is counted in list entries. Below SMALL a call is always interpreted. Larger calls are
# interpreted until together they have cost about as much as loading numba does.
SMALL = 4_000
BREAK_EVEN = 3_000_000
# Below this, starting a thread costs more than it saves.
THREADED = 1_000_000

_interpreted = 0  # the work of the larger calls so far
_mode: ContextVar[str | None] = ContextVar("mode", default=None)  # set by `compiling`
_steps: set[Callable[..., Any]] = set()


def step(function: Callable[P, R]) -> Callable[P, R]:
    """Marks a function that loops may call. It is compiled into each of them."""
    _steps.add(function)
    return function


class Loop(Generic[P, R]):
    """Decorates a hot loop. Call it as `loop.sized(work)(*arguments)`."""

    def __init__(self, source: Callable[P, R]) -> None:
        self.source = source
        self._native: Callable[P, R] | None = None

    def sized(self, work: int) -> Callable[P, R]:
        """The faster way to run the loop over about `work` list entries."""
        if not _worth_compiling(work):
            return self._interpret
        if self._native is None:
            compile_loop = load("robust_cp.runtime.numba_backend").compile_loop
            native = to_completion(lambda: compile_loop(self.source, _steps))
            self._native = native or self._interpret
        return self._native

    def _interpret(self, *args: Any, **_: Any) -> R:
        source: Callable[..., R] = self.source
        return source(*_as_views(args))


def across_cores(function: Callable[[T], R], jobs: Sequence[T], work: int) -> list[R]:
    """`function` of each job, on threads if the total work is enough to gain by them."""
    threads = 1 if work < THREADED else min(len(jobs), os.cpu_count() or 1)
    if threads < 2:
        return [function(job) for job in jobs]
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, jobs))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def compiling(every_loop: bool) -> Iterator[bool]:
    """Run a block with every loop compiled, however small its work, or else as usual.

    The environment variable ROBUST_CP_COMPILE overrides `every_loop`. The block is told whether
    every loop is in fact compiled.
    """
    choice = _users_choice() or ("always" if every_loop else "by size")
    token = _mode.set(choice)
    try:
        yield choice == "always"
    finally:
        _mode.reset(token)


def _users_choice() -> str | None:
    choice = os.environ.get("ROBUST_CP_COMPILE")
    return choice if choice in ("always", "never") else None


def _worth_compiling(work: int) -> bool:
    global _interpreted
    choice = _mode.get() or _users_choice()
    if choice in ("always", "never"):
        return choice == "always"
    if work < SMALL:
        return False
    _interpreted += work
    return _interpreted >= BREAK_EVEN


def _as_views(arguments: Iterable[Any]) -> list[Any]:
    views: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            views.append(argument.data)
        elif isinstance(argument, tuple):
            views.append(tuple.__new__(type(argument), _as_views(argument)))
        else:
            views.append(argument)
    return views
