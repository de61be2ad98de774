"""A market as algmatch's numbered text."""

import re
from collections.abc import Iterator
from itertools import chain

from robust_cp.market import Market
from robust_cp.market.features import require_support
from robust_cp.runtime.errors import MarketError, show


def instance_text(market: Market) -> Iterator[str]:
    """The lines of the file, with capacities unless all are 1."""
    require_support(market, "writer", "text")
    remedy = "Write it as .json, .yaml, .csv or .xlsx."
    if len(market.profiles) > 1:
        raise MarketError(f"algmatch's text holds one profile, and this has more. {remedy}")
    if not len(market.workers) or not len(market.firms):
        raise MarketError(f"algmatch's text needs agents on both sides. {remedy}")
    for name in chain(market.workers, market.firms):
        if not re.fullmatch(r"0|[1-9][0-9]*", name):
            raise MarketError(f"algmatch's text has numbers for names, not {show(name)}. {remedy}")
    profile = market.to_dict()["profiles"][0]
    with_capacities = bool((market.capacities != 1).any())
    yield f"{len(market.workers)} {len(market.firms)}\n"
    for worker, row in profile["workers"].items():
        yield _line([worker], row)
    for (firm, row), seats in zip(profile["firms"].items(), market.capacities, strict=True):
        yield _line([firm, str(seats)] if with_capacities else [firm], row)


def _line(opening: list[str], row: list[str | list[str]]) -> str:
    entries = (entry if isinstance(entry, str) else f"({' '.join(entry)})" for entry in row)
    return " ".join([*opening, *entries]) + "\n"
