"""Pairs of a worker and a firm, from their names."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from robust_cp.market.model import Market
from robust_cp.market.values import as_list
from robust_cp.runtime.errors import MarketError, show

Pair: TypeAlias = tuple[int, int]  # worker, firm
NamedPairs: TypeAlias = Iterable[tuple[str, str]] | Mapping[str, str]


def find_pair(market: Market, pair: object, place: str) -> Pair:
    """A (worker, firm) pair of names, by index."""
    names = as_list(pair)
    if names is None or len(names) != 2:
        raise MarketError(f"{place}: {show(pair)} is not a pair. Give (worker, firm) pairs.")
    return market.workers.find(names[0], place), market.firms.find(names[1], place)


def find_pairs(market: Market, given: NamedPairs | None, place: str) -> tuple[Pair, ...]:
    """The distinct pairs among these, by index."""
    if given is None:
        return ()
    pairs: Any = given.items() if isinstance(given, Mapping) else given
    if not isinstance(pairs, Iterable) or getattr(pairs, "ndim", None) == 0:
        raise MarketError(f"{place}: found {show(given)}. Give a list of (worker, firm) pairs.")
    return tuple(dict.fromkeys(find_pair(market, pair, place) for pair in pairs))
