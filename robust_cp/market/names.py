"""Agents' names, which exist only at the edge: inside, an agent is an index."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from robust_cp.errors import MarketError, did_you_mean, show
from robust_cp.market.limits import MAX_NAME
from robust_cp.market.numbers import whole_number, whole_value


def as_name(value: object, place: str) -> str:
    """A string as it is, and a whole number as its digits."""
    if type(value) is str and len(value) <= MAX_NAME and value.strip():
        return value  # The usual cases come before the slow tests.
    if type(value) is int and abs(value) < 2**53:
        return str(value)
    number = whole_value(value)
    if number is not None and abs(number) < _exact_below(value):
        return str(number)
    if not isinstance(value, str):
        raise MarketError(f"{place}: {show(value)} is not a name. Write a name in quotes.")
    if not value.strip():
        raise MarketError(f"{place}: a name is blank. Fill it in or remove it.")
    if len(value) > MAX_NAME:
        raise MarketError(
            f"{place}: the name {show(value)} is over {MAX_NAME:,} characters long. Shorten it."
        )
    return str(value)


def _exact_below(number: Any) -> int:
    """The size from which a number is too long for a name, or as a float has lost digits."""
    if whole_number(number) is not None:
        return 10**100
    return 2**53 if isinstance(number, float) else 2 ** (int(np.finfo(number.dtype).nmant) + 1)


def _as_seen(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


class Names:
    """The names of one side, in order. `side` is "worker" or "firm"."""

    def __init__(self, side: str, names: Iterable[str]) -> None:
        self.side = side
        self.all = tuple(names)

    @classmethod
    def from_index(cls, side: str, index: dict[str, int]) -> "Names":
        """From a mapping of each name to its position, in order. It is taken over."""
        names = cls(side, index)
        names.index = index
        return names

    @classmethod
    def numbered(cls, side: str, size: int) -> "Names":
        return cls(side, map(str, range(size)))

    def __len__(self) -> int:
        return len(self.all)

    def __iter__(self) -> Iterator[str]:
        return iter(self.all)

    def __getitem__(self, agent: int) -> str:
        return self.all[agent]

    def __contains__(self, name: object) -> bool:
        return name in self.index

    def __eq__(self, other: object) -> bool:
        return self.all == (other.all if isinstance(other, Names) else other)

    def __hash__(self) -> int:
        return hash(self.all)

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self.side, self.all)

    def __repr__(self) -> str:
        return show(self.all)

    @cached_property
    def index(self) -> dict[str, int]:
        return dict(zip(self.all, range(len(self.all)), strict=True))

    @cached_property
    def _lookalikes(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for agent, name in enumerate(map(_as_seen, self.all)):
            found[name] = None if name in found else agent
        return found

    def find(self, value: object, place: str, remedy: str = "Correct the name.") -> int:
        """The agent of that name, whatever the spaces round it or the coding of its accents."""
        if type(value) is str and value in self.index:
            return self.index[value]
        name = as_name(value, place)
        agent = self.index[name] if name in self.index else self._lookalikes.get(_as_seen(name))
        if agent is None:
            hint = did_you_mean(name, self.all)
            raise MarketError(f"{place}: there is no {self.side} {show(name)}.{hint} {remedy}")
        return agent
