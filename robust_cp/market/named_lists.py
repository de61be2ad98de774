"""Lists by index that behave as a document's mapping from name to list, for the table readers."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from robust_cp.market.lists import Ints, Lists, offsets
from robust_cp.market.names import Names
from robust_cp.runtime.deadline import Deadline, paced_in_batches


class NamedLists(Mapping[str, list[Any]]):
    """`agents[i]` has list `i`, whose entries index `others`. Neither has a duplicate name.

    A list by name is built only when it is looked up. Building a market needs none of them.

    >>> dict(NamedLists(["ann"], Lists.from_rows([[2, [0, 1]]], 3), ["x", "y", "z"]))
    {'ann': ['z', ['x', 'y']]}
    """

    def __init__(self, agents: Sequence[str], lists: Lists, others: Sequence[str]) -> None:
        self.agents, self.lists, self.others = agents, lists, others

    def __len__(self) -> int:
        return len(self.agents)

    def __iter__(self) -> Iterator[str]:
        return iter(self.agents)

    def __getitem__(self, agent: str) -> list[Any]:
        return named_row(self.lists, self._positions[agent], self.others)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.agents, range(len(self.agents)), strict=True))

    def over(self, others: Names, deadline: Deadline) -> Lists | None:
        """The lists, renumbered to index `others`; None if an entry is not exactly one of those."""
        known, lists = others.index, self.lists
        found = [known.get(name, -1) for name in paced_in_batches(self.others, deadline)]
        items = np.array(found, np.int32)[lists.items]
        return None if (items < 0).any() else Lists(lists.start, items, len(others), lists.ranks)


def named_row(lists: Lists, agent: int, others: Sequence[str]) -> list[Any]:
    """One agent's list as a document writes it: by name, with each tie as a nested list."""
    name = others.__getitem__
    if lists.strict:
        return list(map(name, lists.row(agent).tolist()))
    return [name(tie[0]) if len(tie) == 1 else list(map(name, tie)) for tie in lists.groups(agent)]


def lists_by_level(owners: Ints, items: Ints, levels: Any, agents: int, others: int) -> Lists:
    """Lists from their entries, sorted by owner and then by level. Equal levels tie.

    >>> lists = lists_by_level(*np.array([[0, 0, 0], [2, 0, 1], [4, 9, 9]]), agents=2, others=3)
    >>> lists.groups(0), lists.groups(1)
    ([[2], [0, 1]], [])
    """
    lengths = np.bincount(owners, minlength=agents)
    start = offsets(lengths)
    new_tie = np.ones(len(items), bool)
    new_tie[1:] = (levels[1:] != levels[:-1]) | (owners[1:] != owners[:-1])
    if new_tie.all():
        return Lists(start, items, others)
    ties = offsets(new_tie)
    return Lists(start, items, others, ties[1:] - np.repeat(ties[start[:-1]], lengths))
