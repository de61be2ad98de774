"""A cache of costly preparation, for `verify`, which asks many questions of one problem."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from robust_cp.market.model import Market
from robust_cp.market.problem import Problem

T = TypeVar("T")

MOST_ENTRIES = 1_000_000  # On a larger market, memory matters more than the time saved.

# Each value is kept with its market, so that no other market can take over the `id` in its key.
_kept: ContextVar[dict[object, tuple[Any, Market]] | None] = ContextVar("kept", default=None)


@contextmanager
def reusing(market: Market) -> Iterator[None]:
    """Turn on the cache of `prepared` for a block that works on this market. Blocks may nest."""
    kept = _kept.get()
    token = _kept.set({} if kept is None and market.entries <= MOST_ENTRIES else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def prepared(name: str, problem: Problem, make: Callable[[], T]) -> T:
    """The result of `make`, which is cached under this name inside a `reusing` block.

    The result is shared, so it must not be modified, depend on the costs, or hold a deadline.
    """
    kept = _kept.get()
    if kept is None:
        return make()
    rules = problem.ties, problem.independent, problem.require, problem.forbid, problem.must_run
    key = name, id(problem.market), rules
    if key not in kept:
        kept[key] = make(), problem.market
    value: T = kept[key][0]
    return value
