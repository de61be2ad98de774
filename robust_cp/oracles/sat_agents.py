"""The market as the SAT oracle reads it: each agent's distinct lists and possible partners."""

from collections.abc import Sequence
from itertools import count, pairwise
from typing import TypeAlias

import numpy as np

from robust_cp.market import UNMATCHED, Lists, Market, Pair
from robust_cp.market.couples import firm_pairs, joint_lists
from robust_cp.market.intakes import worker_places
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import TooLargeError

# For each agent on a list, two literals: the list's owner has filled its seats with partners
# that it ranks strictly higher; and with partners that it ranks at least as high.
FilledLiterals: TypeAlias = dict[int, tuple[int, int]]

MAX_SAT_ENTRIES = 5_000_000  # in the distinct lists; some 200 bytes each


class EncodedAgent:
    """A worker, a firm or a group, with its lists and its variables."""

    __slots__ = ("candidates", "filled", "full", "list_in", "lists", "seats", "variable")

    def __init__(self, seats: int) -> None:
        self.seats = seats
        self.lists: list[dict[int, int]] = []  # the rank of each listed agent, best first
        self.list_in: list[int] = []  # by profile, an index into `lists`
        self.candidates: set[int] = set()  # the agents that it may be matched to
        self.variable: dict[int, int] = {}  # by candidate, the variable of the pair
        self.filled: list[FilledLiterals] = []  # one for each of `lists`
        self.full = 0  # the literal that says that all its seats are taken


class EncodedGroup(EncodedAgent):
    """A group. Its `variable` for a worker is the literal that says that it holds the worker."""

    __slots__ = ("has_list", "pairs_of")

    def __init__(self, seats: int, has_list: bool) -> None:
        super().__init__(seats)
        self.has_list = has_list  # If not, `lists` has one tie of all whom its firms list.
        self.pairs_of: dict[int, list[int]] = {}  # by worker, the variables of its pairs here


class EncodedFirm(EncodedAgent):
    """A firm. In a group, it has an entry of `lists` for each distinct two lists of both."""

    __slots__ = ("group", "group_lists", "minimum", "runs")

    def __init__(self, seats: int) -> None:
        super().__init__(seats)
        self.group: EncodedGroup | None = None
        self.group_lists: Sequence[int] = ()  # for each of `lists`, an index into the group's
        self.minimum = 0
        self.runs = 0  # with a minimum, the literal that says that the firm is open

    def accepts(self, w: int, index: int) -> bool:
        """Whether the firm has seats, and one of its lists and the group's have this worker."""
        if not self.seats or w not in self.lists[index]:
            return False
        return self.group is None or w in self.group.lists[self.group_lists[index]]

    def join(self, group: EncodedGroup) -> None:
        """Put the firm into a group, once both have their lists."""
        distinct: dict[tuple[int, int], int] = {}
        by_profile = zip(self.list_in, group.list_in, strict=True)
        self.list_in = [distinct.setdefault(both, len(distinct)) for both in by_profile]
        self.lists = [self.lists[own] for own, _ in distinct]
        self.group, self.group_lists = group, [theirs for _, theirs in distinct]
        if not group.seats:
            self.seats = 0
        if not group.has_list:
            for ranks in self.lists:
                group.lists[0].update(dict.fromkeys(ranks, 1))


class EncodedCouple(EncodedAgent):
    """A couple. Its lists and candidates hold the codes of pairs of firms."""

    __slots__ = ("firms_of", "members")

    def __init__(self, members: list[int], firms_of: dict[int, list[int]]) -> None:
        super().__init__(1)
        self.members = members
        self.firms_of = firms_of  # by code, a firm or UNMATCHED for each member

    def places(self, code: int) -> list[Pair]:
        """Each member that this pair of firms places, with its firm."""
        both = zip(self.members, self.firms_of[code], strict=True)
        return [(w, f) for w, f in both if f != UNMATCHED]

    def scenarios(self, independent: bool) -> list[tuple[Sequence[int], Sequence[int]]]:
        """Which of its lists can meet the firms' lists of which profiles, in any combination."""
        if independent:
            return [(range(len(self.lists)), range(len(self.list_in)))]
        return [([index], [profile]) for profile, index in enumerate(self.list_in)]


def agents_of(market: Market, deadline: Deadline) -> tuple[list[EncodedAgent], list[EncodedFirm]]:
    """The workers and the firms. Two are candidates if they are acceptable in every profile.

    A person is one object, which is both a worker and a firm.
    """
    first = market.profiles[0]
    entries = len(first.firms.items) + (len(first.workers.items) if market.people is None else 0)
    _require_room(entries + len(market.workers) + len(market.firms))
    firms = [EncodedFirm(seats) for seats in paced_in_batches(market.capacities.tolist(), deadline)]
    entries = _read_lists(firms, [profile.firms for profile in market.profiles], 0, deadline)
    workers: list[EncodedAgent] = list(firms)
    if market.people is None:
        places = worker_places(market).tolist()
        workers = [EncodedAgent(seats) for seats in paced_in_batches(places, deadline)]
        versions = [profile.workers for profile in market.profiles]
        entries = _read_lists(workers, versions, entries, deadline)
    if market.minimums is not None:
        for firm, minimum in zip(firms, market.minimums.tolist(), strict=True):
            firm.minimum = minimum
    if market.groups is not None:
        limits = zip(
            market.groups.capacities.tolist(), market.groups.has_list.tolist(), strict=True
        )
        groups = [EncodedGroup(seats, has_list) for seats, has_list in limits]
        versions = [profile.groups for profile in market.profiles if profile.groups is not None]
        _read_lists(groups, versions, entries, deadline)
        for group, members in zip(groups, market.groups.members(), strict=True):
            for f in members:
                deadline.check()
                firms[f].join(group)

    always_listed = []
    for firm in firms:
        deadline.check()
        listed = _always_listed(firm)
        if firm.group:
            listed = {w for w in listed if all(w in ranks for ranks in firm.group.lists)}
        always_listed.append(listed)
    for w, worker in enumerate(workers):
        deadline.check()
        for f in _always_listed(worker):
            if worker.seats and firms[f].seats and w in always_listed[f]:
                worker.candidates.add(f)
                firms[f].candidates.add(w)
    return workers, firms


def couples_of(
    market: Market, workers: list[EncodedAgent], firms: list[EncodedFirm], deadline: Deadline
) -> list[EncodedCouple]:
    """The couples. Their members lose their own lists, since they never block alone."""
    assert market.couples is not None
    versions = [joint_lists(profile) for profile in market.profiles]
    firms_of: dict[int, list[int]] = {}
    for profile in paced(market.profiles, deadline):
        codes, entries = np.unique(joint_lists(profile).items, return_index=True)
        firms_of.update(zip(codes.tolist(), firm_pairs(profile)[entries].tolist(), strict=True))
    couples = [EncodedCouple(members, firms_of) for members in market.couples.members.tolist()]
    _read_lists(couples, versions, 0, deadline)
    for couple in paced(couples, deadline):
        for code in _always_listed(couple):
            places, (f, g) = couple.places(code), firms_of[code]
            fits = f != g or firms[f].seats > 1
            if fits and all(firm in workers[w].candidates for w, firm in places):
                couple.candidates.add(code)
        for w in couple.members:
            workers[w].lists, workers[w].list_in = [], []
    return couples


def _read_lists(
    side: Sequence[EncodedAgent], versions: Sequence[Lists], entries: int, deadline: Deadline
) -> int:
    """Give each agent its distinct lists. Returns `entries` plus the total length of those."""
    known: dict[tuple[int, tuple[int, ...], tuple[int, ...]], int] = {}
    for lists in versions:
        items = lists.items.tolist()
        ranks = [] if lists.ranks is None else lists.ranks.tolist()
        for number, (first, end) in enumerate(pairwise(lists.start.tolist())):
            deadline.check()
            agent, row = side[number], tuple(items[first:end])
            tied = bool(ranks and row) and ranks[end - 1] < len(row)  # fewer ranks than entries
            row_ranks = tuple(ranks[first:end]) if tied else ()
            index = known.setdefault((number, row, row_ranks), len(agent.lists))
            if index == len(agent.lists):
                agent.lists.append(dict(zip(row, row_ranks or count(1), strict=False)))
                entries += len(row)
            agent.list_in.append(index)
        _require_room(entries)
    return entries


def _always_listed(agent: EncodedAgent) -> set[int]:
    """The agents that are on every one of its lists."""
    return set(agent.lists[0]).intersection(*agent.lists[1:])


def _require_room(entries: int) -> None:
    if entries > MAX_SAT_ENTRIES:
        raise TooLargeError(
            f"The SAT encoding would take in {entries:,} or more entries of lists, and the limit "
            f"is {MAX_SAT_ENTRIES:,}. For one matching, use robust-cp solve with method auto."
        )
