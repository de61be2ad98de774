"""Agents' names. They are used only for input and output: elsewhere an agent is an index."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from robust_cp.market.limits import MAX_NAME
from robust_cp.market.values import whole_number, whole_value
from robust_cp.runtime.errors import MarketError, did_you_mean, show
from robust_cp.runtime.words import worded


def as_name(value: object, place: str) -> str:
    """The value as a name: a string as it is, or a whole number as its digits."""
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
    """The least number of this type that is no name: too long, or an inexact float."""
    if whole_number(number) is not None:
        return 10**100
    if isinstance(number, float):
        return 2**53
    return 1 << (int(np.finfo(number.dtype).nmant) + 1)


def normalised(name: str) -> str:
    """The form in which names are compared: accents composed, and no spaces round it."""
    return unicodedata.normalize("NFC", name).strip()


class Names:
    """The names of one side of a market, in order: `market.workers` or `market.firms`.

    It has a length, and can be iterated, indexed by position and asked `name in names`.

    Attributes
    ----------
    side : str
        "worker" or "firm".
    all : tuple of str
        The names.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
    >>> len(market.workers), market.workers[1], "ann" in market.workers
    (2, 'bo', True)
    """

    def __init__(self, side: str, names: Iterable[str]) -> None:
        self.side = side
        self.all = tuple(names)

    @classmethod
    def from_index(cls, side: str, index: dict[str, int]) -> "Names":
        """Build the names from a ready `index`.

        Parameters
        ----------
        side : str
            "worker" or "firm".
        index : dict
            Each name with its position, in order. It is kept, not copied.

        Returns
        -------
        Names
            The keys of `index`.
        """
        names = cls(side, index)
        names.index = index
        return names

    @classmethod
    def numbered(cls, side: str, size: int) -> "Names":
        """Build the names "0", "1", and so on.

        Parameters
        ----------
        side : str
            "worker" or "firm".
        size : int
            How many agents there are.

        Returns
        -------
        Names
            Each agent's position, as text.
        """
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
        """A dictionary from each name to its position. Do not change it.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> market.workers.index["bo"]
        1
        """
        return dict(zip(self.all, range(len(self.all)), strict=True))

    @cached_property
    def _lookalikes(self) -> dict[str, int | None]:
        """From each normalised name to its agent, or to None if several agents share it."""
        found: dict[str, int | None] = {}
        for agent, name in enumerate(map(normalised, self.all)):
            found[name] = None if name in found else agent
        return found

    def find(self, value: object, place: str, remedy: str = "Correct the name.") -> int:
        """Find an agent by name, whatever the spaces round it or the coding of its accents.

        Parameters
        ----------
        value : str or int
            The name. A whole number stands for its digits.
        place : str
            What an error message begins with: where the name was found.
        remedy : str, optional
            What the message ends with if the name is unknown.

        Returns
        -------
        int
            The agent's position.

        Raises
        ------
        MarketError
            If no agent has that name. The message suggests the nearest.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": []}, firms={"x": ["ann"]})
        >>> market.workers.find(" bo ", "my list")
        1
        """
        if type(value) is str and value in self.index:
            return self.index[value]
        name = as_name(value, place)
        agent = position_of(self, name)
        if agent is None:
            raise no_such_agent(self, name, place, remedy)
        return agent


def position_of(names: Names, name: str) -> int | None:
    """The agent that `Names.find` would give, or None."""
    return names.index[name] if name in names.index else names._lookalikes.get(normalised(name))


def no_such_agent(names: Names, name: str, place: str, remedy: str) -> MarketError:
    hint = did_you_mean(name, names.all)
    return MarketError(f"{place}: there is no {worded(names.side)} {show(name)}.{hint} {remedy}")
