"""Lets many questions about one problem share the preparation that each would repeat."""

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
    """Within a block that works on this market, `prepared` keeps what it makes. Blocks may nest."""
    kept = _kept.get()
    token = _kept.set({} if kept is None and market.entries <= MOST_ENTRIES else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def prepared(name: str, problem: Problem, make: Callable[[], T]) -> T:
    """What `make` returns. It must not depend on the costs or hold a deadline, nor be changed."""
    kept = _kept.get()
    if kept is None:
        return make()
    rules = problem.ties, problem.independent, problem.require, problem.forbid
    key = name, id(problem.market), rules
    if key not in kept:
        kept[key] = make(), problem.market
    value: T = kept[key][0]
    return value
