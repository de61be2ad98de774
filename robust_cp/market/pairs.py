"""A user's filters by index: pairs of a worker and a firm, and the firms that must run."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from robust_cp.market.model import Market
from robust_cp.market.values import as_list
from robust_cp.runtime.errors import MarketError, show

Pair: TypeAlias = tuple[int, int]  # worker, firm
NamedPairs: TypeAlias = Iterable[tuple[str, str]] | Mapping[str, str]
MustRun: TypeAlias = bool | Iterable[str]  # True stands for all the firms


def find_pair(market: Market, pair: object, place: str) -> Pair:
    """A (worker, firm) pair of names, by index."""
    names = as_list(pair)
    if names is None or len(names) != 2:
        raise MarketError(f"{place}: {show(pair)} is not a pair. Give {_pairs(market)}.")
    return market.workers.find(names[0], place), market.firms.find(names[1], place)


def find_pairs(market: Market, given: NamedPairs | None, place: str) -> tuple[Pair, ...]:
    """The distinct pairs among these, by index."""
    if given is None:
        return ()
    pairs: Any = given.items() if isinstance(given, Mapping) else given
    if not isinstance(pairs, Iterable) or getattr(pairs, "ndim", None) == 0:
        raise MarketError(f"{place}: found {show(given)}. Give a list of {_pairs(market)}.")
    return tuple(dict.fromkeys(find_pair(market, pair, place) for pair in pairs))


def _pairs(market: Market) -> str:
    return "(worker, firm) pairs" if market.people is None else "pairs of people"


def find_must_run(market: Market, given: MustRun | None) -> tuple[int, ...]:
    """The distinct firms that `must_run=` names, by index. A single name needs no list."""
    if market.people is not None and (isinstance(given, np.ndarray) or given):
        raise MarketError(
            "must_run has no meaning in a market of people. To pair two of them, use require."
        )
    if given is None or isinstance(given, bool | np.bool_):
        return tuple(range(len(market.firms))) if given else ()
    names: Any = [given] if isinstance(given, str) else given
    if not isinstance(names, Iterable) or getattr(names, "ndim", None) == 0:
        raise MarketError(f"must_run: found {show(given)}. Give a list of firms, or True for all.")
    return tuple(sorted({market.firms.find(name, "must_run") for name in names}))
