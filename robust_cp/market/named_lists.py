"""A side's lists that a reader already holds by index, dressed as a document's mapping."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from robust_cp.market.lists import Ints, Lists, offsets
from robust_cp.market.names import Names
from robust_cp.runtime.deadline import Deadline, paced_in_batches


class NamedLists(Mapping[str, list[Any]]):
    """`agents[i]` has list `i`, whose entries index `others`. No name is there twice.

    The lists by name are written out only for whoever asks; a market is built without them.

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
        name, position = self.others.__getitem__, self._positions[agent]
        if self.lists.strict:
            return list(map(name, self.lists.row(position).tolist()))
        ties = self.lists.groups(position)
        return [name(tie[0]) if len(tie) == 1 else list(map(name, tie)) for tie in ties]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.agents, range(len(self.agents)), strict=True))

    def over(self, others: Names, deadline: Deadline) -> Lists | None:
        """The lists with entries that index `others`; None unless each is exactly such a name."""
        known, lists = others.index, self.lists
        found = [known.get(name, -1) for name in paced_in_batches(self.others, deadline)]
        items = np.array(found, np.int32)[lists.items]
        return None if (items < 0).any() else Lists(lists.start, items, len(others), lists.ranks)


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
