"""Upper bounds on the cut-offs of the CP-SAT model, tightened before the model is written.

A list's *cut-off* is the worst rank that its owner holds, or one past the list's end if the owner
has a free seat. The bounds hold in every robust matching, and models/README.md derives them from
the definition. The model imposes them, so a wrong one could lose a matching but never admit one.

`sat_pruning` and the methods prune pairs with their own code, so that no two share a bug.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias, assert_never

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Ints, Lists, Market, Pair, Problem, Profile
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import worker_places
from robust_cp.market.lists import all_lists
from robust_cp.oracles.cpsat_text import rows
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

# The most lists and entries, over all profiles. At this size one step takes under a second.
MAX_CPSAT_ENTRIES = 5_000_000
_WORTH_SHRINKING = 500  # dropping fewer entries than this does not repay rebuilding the arrays

# An agent wants someone of rank r when its cut-off is at least r + gain. A pair blocks if the two
# want each other with these gains, the worker's and the firm's.
Gains: TypeAlias = tuple[int, int]


class Entries(NamedTuple):
    """Entries of lists, sorted by list and then by rank.

    The n agents are the workers, then the firms, then any groups or couples. List
    `profile * n + agent` is that agent's in that profile.
    A *case* is a pair in one profile, or with independent lists the pair alone.

    Among roommates the agents are the people, each once, and a pair is unordered. Its earlier
    person stands where a worker would, and its later one where a firm would.
    """

    list_id: Ints
    rank: Ints
    pair: Ints
    end: Ints  # 2 * case for the worker's entry and 2 * case + 1 for the firm's

    def where(self, kept: NDArray[np.bool_]) -> "Entries":
        return Entries(*(column[kept] for column in self))

    def gain(self, gains: Gains) -> Ints:
        """For each entry, the gain of its owner's side."""
        return np.array(gains, np.int8).take(self.end & 1)


class CutoffCeilings:
    """An upper bound on each list's cut-off, and the pairs that those bounds leave possible.

    `seats`, `length` and the bound `high` are by list. `worker`, `firm` and `possible` are by pair.
    So is `simple`: no group, minimum or couple has a say, so the two lists alone say if it blocks.
    `entries` holds the workers' and the firms' entries of the possible pairs, and of the others
    that might still block. `group_rank` has the groups' side of them.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        market = problem.market
        profiles, workers, firms = len(market.profiles), len(market.workers), len(market.firms)
        places, groups = worker_places(market), market.groups
        seats = _seats(market)
        self.agents = sum(map(len, seats))
        require_room(market.entries + profiles * self.agents)
        self._deadline = deadline
        self.gains: list[Gains]  # no pair may block with any of these
        match problem.ties:
            case "super":
                self.gains = [(0, 0)]
            case "strong":
                self.gains = [(1, 0), (0, 1)]
            case "weak":
                self.gains = [(1, 1)]
            case _:
                assert_never(problem.ties)

        tables = [lists for each in market.profiles for lists in all_lists(each)[: len(seats)]]
        self.length = np.concatenate([lists.lengths for lists in tables])
        self.seats = np.concatenate(seats * profiles)
        self.high = np.where(self.seats > 0, self.length + 1, 0)
        list_id = np.repeat(np.arange(len(self.length)), self.length)
        other = np.concatenate([lists.items for lists in tables]).astype(np.int64)
        rank = np.concatenate([lists.entry_ranks() for lists in tables])
        self.group_rank: dict[tuple[int, int], int] = {}  # by a group's list and a worker on it
        if groups is not None or market.couples is not None:
            kept = list_id % self.agents < workers + firms
            if groups is not None:
                kept = self._set_groups_apart(market, list_id, other, rank)
            list_id, other, rank = list_id[kept], other[kept], rank[kept]
        profile, agent = np.divmod(list_id, max(1, self.agents))
        by_firm, first_firm = (
            (agent >= workers, workers) if market.people is None else (agent > other, 0)
        )
        code = np.where(by_firm, other * firms + agent - first_firm, agent * firms + other)
        deadline.check()
        codes, pair = np.unique(code, return_inverse=True)
        deadline.check()
        self.worker, self.firm = np.divmod(codes, max(1, firms))
        always_listed = np.bincount(pair) == 2 * profiles  # by both, in every profile
        self.possible = always_listed & (market.capacities[self.firm] > 0)
        self.possible &= places[self.worker] > 0
        self.simple = _has_no_group_or_minimum(market)[self.firm]
        case = pair
        if profiles > 1 and not problem.independent:
            case = np.unique(pair * profiles + profile, return_inverse=True)[1]
        deadline.check()
        self._ends = 2 * len(case)
        self.entries = Entries(list_id, rank, pair, np.where(by_firm, 2 * case + 1, 2 * case))

    def _set_groups_apart(
        self, market: Market, list_id: Ints, other: Ints, rank: Ints
    ) -> NDArray[np.bool_]:
        """Note the groups' ranks, and return which entries stay.

        The groups' own entries go. So do a firm's entries for workers whom its group cannot take.
        """
        groups, workers = market.groups, len(market.workers)
        assert groups is not None
        first_group, agent = self.agents - len(groups), list_id % self.agents
        of_group = agent >= first_group
        listed = rows(self._deadline, list_id[of_group], other[of_group], rank[of_group])
        self.group_rank = {(group_list, worker): r for group_list, worker, r in listed}
        group_of = np.full(self.agents, NO_GROUP)
        group_of[workers:first_group] = groups.of_firm
        (grouped,) = np.nonzero(group_of[agent] != NO_GROUP)
        group = group_of[agent[grouped]]
        group_list = list_id[grouped] - agent[grouped] + first_group + group
        on_list = np.isin(
            group_list * workers + other[grouped], list_id[of_group] * workers + other[of_group]
        )
        kept: NDArray[np.bool_] = ~of_group
        kept[grouped] = (on_list | ~groups.has_list[group]) & (groups.capacities[group] > 0)
        return kept

    def rule_out(self, pairs: Sequence[Pair]) -> None:
        """Mark these pairs as impossible. They can still block."""
        for worker, firm in pairs:
            self._deadline.check()
            first, end = np.searchsorted(self.worker, (worker, worker + 1))
            self.possible[first:end] &= self.firm[first:end] != firm

    def tighten(self) -> None:
        """Lower `high`, and rule out the pairs beyond it, until nothing changes."""
        while self._tighten_until_sparse():
            self.entries = self._mutual(self.entries.rank <= self.high[self.entries.list_id])

    def of_possible_pairs(self) -> Entries:
        """The entries of the pairs that may still be matched."""
        return self.entries.where(self.possible[self.entries.pair])

    def that_may_block(self, gains: Gains) -> Entries:
        """The entries of the cases in which the bounds allow each to want the other."""
        least = self.entries.rank + self.entries.gain(gains)
        return self._mutual(least <= self.high[self.entries.list_id])

    def _mutual(self, holds: NDArray[np.bool_]) -> Entries:
        """The entries of which `holds` is true, as it is at the other end of their case."""
        return self.entries.where(holds & self._opposite(holds))

    def _opposite(self, holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each entry, whether `holds` is true of an entry at the other end of its case."""
        at_end = np.zeros(self._ends, np.bool_)
        at_end[self.entries.end[holds]] = True
        other_end = self.entries.end ^ 1  # swaps 2 * case and 2 * case + 1
        return at_end.take(other_end)

    def _from_couples(self, gains: Gains) -> NDArray[np.bool_]:
        """For each entry, whether it names a couple's member who is a suitor of the list."""
        return np.zeros(len(self.entries.pair), np.bool_)

    def _tighten_until_sparse(self) -> bool:
        """Apply the rules in rounds, to all lists at once.

        Returns False once nothing changes. Returns True sooner if so many entries are beyond `high`
        that the caller should drop them before it goes on.
        """
        list_id, rank, pair, _ = self.entries
        self._deadline.check()
        seats, start = self.seats[list_id], np.searchsorted(list_id, list_id)
        # The owner does not want an entry's agent if it fills its seats before `content_before`.
        sort_key = list_id * (self.length.max(initial=0) + 2) + rank
        contents_before = [np.searchsorted(sort_key, sort_key + gain) for gain, _ in self.gains]
        from_couples = [self._from_couples(gains) for gains in self.gains]
        count = np.zeros(len(list_id) + 1, np.int64)
        simple = self.simple[pair]  # other firms may turn away a worker whom they want
        while True:
            possible = self.possible[pair]
            # Each rule treats the two sides alike, so its gains serve as a suitor's and an owner's.
            for (suitor_gain, gain), content_before, members in zip(
                self.gains, contents_before, from_couples, strict=True
            ):
                self._deadline.check()
                # An entry's rivals are the possible partners that its owner would keep instead.
                # With too few of them, the owner surely wants the entry's agent.
                np.cumsum(possible, out=count[1:])
                rivals = count[content_before] - count[start]
                rivals -= possible * suitor_gain  # the entry stands before the end of its own tie
                wanted = self._opposite(rivals < seats) & simple | members
                # A list's suitors are the listed agents who surely want its owner. The cut-off is
                # no worse than the suitor who fills the last seat. If a suitor must be refused,
                # the cut-off is also low enough that the owner does not want that suitor.
                np.cumsum(wanted, out=count[1:])
                suitors = count[1:] - count[start]
                filled = wanted & (suitors == seats)
                refused = wanted & ((suitors > seats) | ~possible)
                np.minimum.at(self.high, list_id[filled], rank[filled])
                np.minimum.at(self.high, list_id[refused], rank[refused] + gain - 1)

            beyond = rank > self.high[list_id]
            lost = pair[beyond & possible]
            if not len(lost):
                return False
            self.possible[lost] = False
            if np.count_nonzero(beyond) > max(_WORTH_SHRINKING, len(list_id) // 8):
                return True


def guess(problem: Problem, deadline: Deadline) -> set[Pair]:
    """A guess at a robust matching: each worker's best possible firms, ties broken as written.

    It is of use only where the bounds are deferred acceptance, as they are with several places.
    """

    def strict(lists: Lists) -> Lists:
        return Lists(lists.start, lists.items, lists.others)

    market = problem.market
    profiles = tuple(Profile(p.name, strict(p.workers), strict(p.firms)) for p in market.profiles)
    without_ties = Problem(replace(market, profiles=profiles), independent=problem.independent)
    bounds = CutoffCeilings(without_ties, deadline)
    bounds.rule_out(problem.forbid)
    bounds.tighten()
    entries = bounds.of_possible_pairs()
    entries = entries.where(entries.list_id < len(market.workers))
    ahead = np.arange(len(entries.pair)) - np.searchsorted(entries.list_id, entries.list_id)
    best = entries.pair[ahead < bounds.seats[entries.list_id]]
    return set(zip(bounds.worker[best].tolist(), bounds.firm[best].tolist(), strict=True))


def _seats(market: Market) -> list[Ints]:
    """The seats of each kind of agent, in the order of `all_lists`."""
    if market.people is not None:
        return [worker_places(market)]
    seats = [worker_places(market), market.capacities]
    if market.groups is not None:
        seats.append(market.groups.capacities)
    if market.couples is not None:
        seats.append(np.ones(len(market.couples), np.int64))
    return seats


def _has_no_group_or_minimum(market: Market) -> NDArray[np.bool_]:
    simple = np.ones(len(market.firms), np.bool_)
    if market.groups is not None:
        simple &= market.groups.of_firm == NO_GROUP
    if market.minimums is not None:
        simple &= market.minimums == 0
    return simple


def require_room(size: int) -> None:
    if size > MAX_CPSAT_ENTRIES:
        raise TooLargeError(
            f"The CP-SAT model would take in {size:,} lists and entries, and the limit is "
            f"{MAX_CPSAT_ENTRIES:,}. For one matching, use robust-cp solve with method auto."
        )
