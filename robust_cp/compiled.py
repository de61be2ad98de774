"""Runs a hot loop in the interpreter or compiled by numba, from one source.

A loop takes scalars, one-dimensional arrays and named tuples of them, and allocates nothing. It
may call functions that are marked `@step`, and no others of ours. The interpreter gets the arrays
as memoryviews, which index faster than numpy and yield Python integers that cannot overflow.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from robust_cp.loading import load, to_completion

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")

# Work is counted in list entries. Below SMALL a call is always interpreted. Larger calls are
# interpreted until together they have cost about as much as loading numba does.
SMALL = 4_000
BREAK_EVEN = 3_000_000
# Below this, starting a thread costs more than it saves.
THREADED = 1_000_000

_interpreted = 0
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
            compile_loop = load("robust_cp.compiling").compile_loop
            native = to_completion(lambda: compile_loop(self.source, _steps))
            self._native = native or self._interpret
        return self._native

    def _interpret(self, *args: Any, **_: Any) -> R:
        source: Callable[..., R] = self.source
        return source(*map(_as_views, args))


def across_cores(function: Callable[[T], R], jobs: Sequence[T], work: int) -> list[R]:
    """`function` of each job, on threads where the total work repays them."""
    threads = min(len(jobs), os.cpu_count() or 1)
    if work < THREADED or threads < 2:
        return [function(job) for job in jobs]
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, jobs))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _worth_compiling(work: int) -> bool:
    global _interpreted
    choice = os.environ.get("ROBUST_CP_COMPILE")
    if choice in ("always", "never"):
        return choice == "always"
    if work < SMALL:
        return False
    _interpreted += work
    return _interpreted >= BREAK_EVEN


def _as_views(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.data
    if isinstance(argument, tuple):
        return tuple.__new__(type(argument), map(_as_views, argument))
    return argument
