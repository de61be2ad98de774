"""One side's preference lists, end to end in read-only integer arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from robust_cp.runtime.display import brief
from robust_cp.runtime.jit import Loop

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Row: TypeAlias = Sequence[int | list[int] | tuple[int, ...]]
_TIE = list, tuple


def index_type(size: int) -> type[np.signedinteger[Any]]:
    """The narrowest type for indices below `size`; it halves the memory of complete lists."""
    return np.int16 if size < 2**15 else np.int32 if size < 2**31 else np.int64


def frozen(values: ArrayLike, dtype: DTypeLike) -> Ints:
    """`values` as a read-only array. An array of that type is taken over, not copied."""
    array: Ints = np.ascontiguousarray(values, dtype=dtype)
    if not array.flags.aligned:  # Unpickled from a buffer that starts anywhere; loops would crash.
        array = array.copy()
    array.setflags(write=False)
    return array


def offsets(lengths: ArrayLike) -> Ints:
    """Where each row starts when rows of these lengths lie end to end, and the total last."""
    lengths = np.asarray(lengths, np.int64)
    start = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, out=start[1:])
    return start


def sorted_distinct(values: Ints) -> Ints:
    """The values in rising order, each once. Sorting is far quicker than `np.unique`'s hashing."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])


def spans(first: Ints, lengths: Ints) -> Ints:
    """The ranges `first[i] : first[i] + lengths[i]`, end to end."""
    start = offsets(lengths)
    entries: Ints = np.arange(start[-1]) + (first - start[:-1]).repeat(lengths)
    return entries


def opens_run(values: Ints) -> NDArray[np.bool_]:
    """For each value, whether it is the first of a run of equal ones."""
    opens = np.empty(len(values), bool)
    opens[:1] = True
    np.not_equal(values[1:], values[:-1], out=opens[1:])
    return opens


@Loop
def _first_repeat(start: Ints, items: Ints, seen: Ints) -> int:
    """The index of the first entry that repeats an earlier one in the same list, or -1.

    `seen` is scratch space filled with -1. For each agent of the other side, it records the last
    list that named that agent.
    """
    for agent in range(len(start) - 1):
        row = items[start[agent] : start[agent + 1]]
        for place in range(len(row)):
            if seen[row[place]] == agent:
                return int(start[agent] + place)
            seen[row[place]] = agent
    return -1


@Loop
def _find_entries(
    start: Ints, items: Ints, order: Ints, agents: Ints, others: Ints, latest: Ints, found: Ints
) -> None:
    """Set `found[i]` to the entry in which `agents[i]` lists `others[i]`, if there is one.

    `order` sorts the queries by agent, so each list is read once. `latest` records the last entry
    that named each agent of the other side. It need not be cleared between lists, because an entry
    of an earlier list lies before the current list's start.
    """
    current = -1
    for query in order:
        if agents[query] != current:
            current = agents[query]
            for entry in range(start[current], start[current + 1]):
                latest[items[entry]] = entry
        if latest[others[query]] >= start[current]:
            found[query] = latest[others[query]]


class Lists:
    """Agent `a` lists `items[start[a]:start[a + 1]]`, best first, out of `others` agents.

    `ranks` holds each entry's rank (1 + the tie groups ahead), or is None if nothing is tied.
    The constructor takes its arrays over and trusts them; readers validate first.

    >>> lists = Lists.from_rows([[2, [0, 1]], []], others=3)
    >>> lists.row(0).tolist(), lists.row_ranks(0).tolist(), lists.groups(0)
    ([2, 0, 1], [1, 2, 2], [[2], [0, 1]])
    """

    def __init__(
        self, start: ArrayLike, items: ArrayLike, others: int, ranks: ArrayLike | None = None
    ) -> None:
        self.start = frozen(start, np.int64)
        self.items = frozen(items, index_type(others))
        self.others = others
        self.lengths = frozen(self.start[1:] - self.start[:-1], np.int64)
        self.ranks = None if ranks is None else frozen(ranks, np.int32)
        if self.ranks is not None:
            # A list is strict exactly if its last rank is its length.
            filled = self.lengths > 0
            last_ranks = self.ranks[self.start[1:][filled] - 1]
            if (last_ranks == self.lengths[filled]).all():
                self.ranks = None

    @classmethod
    def from_rows(cls, rows: Sequence[Row], others: int) -> "Lists":
        """From a list of Python integers for each agent; a nested list is a tie."""
        flat: list[Any] = list(chain.from_iterable(rows))
        if not any(issubclass(kind, _TIE) for kind in set(map(type, flat))):
            return cls(list(accumulate(map(len, rows), initial=0)), flat, others)
        items: list[int] = []
        ranks: list[int] = []
        start = [0]
        for row in rows:
            for rank, entry in enumerate(row, 1):
                group = entry if isinstance(entry, _TIE) else [entry]
                items += group
                ranks += [rank] * len(group)
            start.append(len(items))
        return cls(start, items, others, ranks)

    def __len__(self) -> int:
        return len(self.lengths)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Lists):
            return NotImplemented
        same_shape = len(self) == len(other) and len(self.items) == len(other.items)
        return same_shape and not self.differs(other).any()

    def __hash__(self) -> int:
        return hash((len(self), len(self.items)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Lists, (self.start, self.items, self.others, self.ranks)

    def __repr__(self) -> str:
        return brief(self, agents=len(self), entries=len(self.items))

    @property
    def strict(self) -> bool:
        """Whether no list holds a tie."""
        return self.ranks is None

    @property
    def complete(self) -> bool:
        """Whether every agent lists all of the other side."""
        return len(self.items) == len(self) * self.others

    def row(self, agent: int) -> Ints:
        """The agents that one agent lists, best first, ties flattened."""
        return self.items[self.start[agent] : self.start[agent + 1]]

    def row_ranks(self, agent: int) -> Ints:
        """The rank of each entry of `row(agent)`, from 1."""
        if self.ranks is None:
            return np.arange(1, self.lengths[agent] + 1)
        return self.ranks[self.start[agent] : self.start[agent + 1]]

    def rows(self) -> list[list[int]]:
        """Every list as Python integers, ties flattened."""
        items = self.items.tolist()
        return [items[first:end] for first, end in pairwise(self.start.tolist())]

    def groups(self, agent: int) -> list[list[int]]:
        """One agent's tie groups, best first."""
        groups: list[list[int]] = []
        ranks = self.row_ranks(agent).tolist()
        for other, rank in zip(self.row(agent).tolist(), ranks, strict=True):
            if rank > len(groups):
                groups.append([])
            groups[-1].append(other)
        return groups

    def owners(self) -> Ints:
        """For each entry, the agent whose list holds it."""
        return np.arange(len(self)).repeat(self.lengths)

    def entry_ranks(self) -> Ints:
        """For each entry, its rank."""
        if self.ranks is not None:
            return self.ranks
        return np.arange(1, len(self.items) + 1) - self.start[:-1].repeat(self.lengths)

    def entry_ties(self) -> Ints:
        """For each entry, a key that is equal within a tie, and rises from each tie to the next."""
        return self.start[:-1].repeat(self.lengths) + self.entry_ranks()

    def rank_of(self, agents: ArrayLike, others: ArrayLike) -> Ints:
        """The rank that `agents[i]` gives `others[i]`, or 0 if it is not listed."""
        agents, others = np.array(agents, np.int32), np.array(others, np.int32)
        found = np.full(len(agents), -1, np.int64)
        # A stable sort of 16-bit keys is a radix sort.
        order = agents.astype(index_type(len(self))).argsort(kind="stable")
        work = len(agents) + min(len(self.items), len(agents) * self.others)
        latest = np.full(self.others, -1, np.int64)
        _find_entries.sized(work)(self.start, self.items, order, agents, others, latest, found)
        ranks = found - self.start[agents] + 1 if self.ranks is None else self.ranks[found]
        return np.where(found >= 0, ranks, 0).astype(np.int32)

    def first_repeat(self) -> tuple[int, int] | None:
        """The first agent whose list has a duplicate, and the duplicate; None if there is none."""
        seen = np.full(self.others, -1, np.int32)
        entry = _first_repeat.sized(len(self.items))(self.start, self.items, seen)
        if entry < 0:
            return None
        return int(np.searchsorted(self.start, entry, "right")) - 1, int(self.items[entry])

    @cached_property
    def canonical(self) -> Ints:
        """`items` with each tie in rising order, since the order within a tie means nothing."""
        if self.ranks is None:
            return self.items
        if self.others * len(self.items) >= 2**62:  # The keys below would overflow.
            return frozen(self.items[np.lexsort((self.items, self.entry_ties()))], self.items.dtype)
        keys = self.entry_ties() * self.others + self.items
        return frozen(np.sort(keys) % self.others, self.items.dtype)

    def differs(self, other: "Lists") -> NDArray[np.bool_]:
        """For each agent, whether its list in `other` differs from its list here."""
        changed: NDArray[np.bool_] = self.lengths != other.lengths
        (alike,) = (~changed & (self.lengths > 0)).nonzero()
        if self is other or not len(alike):
            return changed
        mine: Ints | slice = slice(None)
        theirs, heads = mine, self.start[alike]
        if np.count_nonzero(changed):
            lengths = self.lengths[alike]
            mine, theirs = spans(heads, lengths), spans(other.start[alike], lengths)
            heads = offsets(lengths)[:-1]
        unequal = self.canonical[mine] != other.canonical[theirs]
        if not (self.strict and other.strict):
            unequal |= self.entry_ranks()[mine] != other.entry_ranks()[theirs]
        changed[alike] = np.logical_or.reduceat(unequal, heads)
        return changed

    def take(self, agents: Ints) -> "Lists":
        """The lists of these agents, in that order."""
        entries = spans(self.start[agents], self.lengths[agents])
        ranks = None if self.ranks is None else self.ranks[entries]
        return Lists(offsets(self.lengths[agents]), self.items[entries], self.others, ranks)

    def replace(self, agents: Ints, new: "Lists") -> "Lists":
        """A copy in which `agents[i]` has list `i` of `new`. `agents` has no duplicates."""
        if not len(agents):
            return self
        if len(agents) == len(self):
            in_order = bool((agents[1:] > agents[:-1]).all())
            return new if in_order else new.take(np.argsort(agents))
        source = np.arange(len(self))
        source[agents] = len(self) + np.arange(len(agents))
        strict = self.strict and new.strict
        both = Lists(
            offsets(np.concatenate([self.lengths, new.lengths])),
            np.concatenate([self.items, new.items]),
            self.others,
            None if strict else np.concatenate([self.entry_ranks(), new.entry_ranks()]),
        )
        return both.take(source)


@dataclass(frozen=True)
class Profile:
    """One version of everybody's preferences: an item of `market.profiles`.

    Attributes
    ----------
    name : str
        Its name, which no other profile of the market has.
    workers : Lists
        The workers' lists, by position. `row(w)` is an array of the firms that worker `w` lists,
        best first, and `groups(w)` is the same as a list of ties. For lists by name, use
        `Market.to_dict`. In a market of people, these are their lists, and `firms` is the same.
    firms : Lists
        The firms' lists of workers, likewise. A firm that takes its group's list has it here too.
    groups : Lists or None
        In a market with groups, their lists of workers. That of a group with no list is empty.
    couples : Lists or None
        In a market with couples, their lists of pairs of firms, which `Market.to_dict` gives by
        name. A member's row of `workers` then only says which firms its couple lists for it.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read(workers={"ann": ["y", "x"]}, firms={"x": ["ann"], "y": []})
    >>> profile = market.profiles[0]
    >>> profile
    Profile(name='A', workers=Lists(agents=1, entries=2), firms=Lists(agents=2, entries=1))
    >>> [market.firms[firm] for firm in profile.workers.row(0)]
    ['y', 'x']
    """

    name: str
    workers: Lists
    firms: Lists
    groups: Lists | None = field(default=None, repr=False)
    couples: Lists | None = field(default=None, repr=False)


def all_lists(profile: Profile) -> tuple[Lists, ...]:
    """The workers' lists, the firms' and, if the market has either, the groups' or the couples'."""
    more = (lists for lists in (profile.groups, profile.couples) if lists is not None)
    return profile.workers, profile.firms, *more


def map_lists(profile: Profile, function: Callable[[Lists], Lists]) -> Profile:
    """The profile with each of `all_lists` changed. People still have one list for both sides."""
    workers = function(profile.workers)
    firms = workers if profile.firms is profile.workers else function(profile.firms)
    groups, couples = (x if x is None else function(x) for x in (profile.groups, profile.couples))
    return Profile(profile.name, workers, firms, groups, couples)


def default_profile_name(position: int) -> str:
    """A, B, ..., Z, AA, AB, ...

    >>> [default_profile_name(i) for i in (0, 25, 26)]
    ['A', 'Z', 'AA']
    """
    name = ""
    while position >= 0:
        position, letter = divmod(position, 26)
        name = chr(ord("A") + letter) + name
        position -= 1
    return name
