"""The pairs that a robust matching may still use, and the rule that eliminates them.

This is the checker's own definition of blocking, which it shares with no method or oracle.

Both sides are treated alike: a worker has a seat for each place. A partner *shields* an agent from
a suitor if the agent ranks the partner strictly better (under `weak`: at least as well). An
acceptable pair then blocks unless it is matched, or one of its agents has all its seats filled by
shields. Under `strong` that must hold twice: once with tied partners as shields for the workers
alone, and once for the firms alone.

A pair is *live* until it is shown to be in no robust matching, and then it is *dead*. An agent
*wants* a partner that it lists if it has fewer live shields from that partner than seats.

Groups and minimums let a firm turn down a worker that it wants. With them no pair is eliminated,
and `firm_rules` completes the definition. A couple's member never blocks alone, so neither agent of
its pair wants the other, and `couple_rules` completes the definition. Roommates are held as a
market with everyone on both sides, whose robust matchings include theirs.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from copy import copy
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Lists, Market, Pair, Problem, Ties
from robust_cp.market.assignments import pair_list
from robust_cp.market.couples import is_member
from robust_cp.market.features import require_support
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import worker_places
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import TooLargeError

WORKERS, FIRMS = 0, 1
NOWHERE = -1  # the number of every pair that no list mentions; arrays have a last slot for it
MAX_EDGES = 400_000_000  # pairs times views, at four bytes each


def _ways_to_block(ties: Ties) -> dict[str, tuple[bool, bool]]:
    """The ways in which a pair may block, each named by who in it must gain strictly.

    For the worker and for the firm, it says whether a partner who is tied with a suitor is reason
    enough to turn the suitor down.
    """
    match ties:
        case "super":
            return {"neither": (False, False)}
        case "strong":
            return {"worker": (True, False), "firm": (False, True)}
        case "weak":
            return {"both": (True, True)}
        case _:
            assert_never(ties)


def both_ways(market: Market, pairs: Iterable[Pair]) -> set[Pair]:
    """These pairs and, among roommates, each of them the other way round."""
    given = set(pairs)
    return given if market.people is None else given | {(b, a) for a, b in given}


class PairLists:
    """One side's lists in one profile, as pair numbers. The code calls this a *view*.

    Agent a's list is `pairs[start[a]:start[a + 1]]`. The *edge* of pair p, `edge[p]`, is the index
    into `pairs` that splits this list: the entries before it shield a from its partner in p, and
    the rest do not. So the edge is where p's tie begins. With `level_shields`, tied partners shield
    too, and the edge is just past the tie's end. `edge[p]` is -1 if p is not listed.
    """

    def __init__(
        self, side: int, lists: Lists, pairs: Ints, size: int, level_shields: bool
    ) -> None:
        self.side = side
        self.lists = lists
        self.level_shields = level_shields
        self.pairs = pairs.astype(np.int32)
        self.start: list[int] = lists.start.tolist()
        self.edge = np.full(size + 1, -1, np.int32)
        self.edge[pairs] = _edges(lists, level_shields)

    def before(self, agent: int, edge: int) -> Ints:
        """The agent's pairs up to an edge of its list."""
        return self.pairs[self.start[agent] : edge]

    def row(self, agent: int) -> Ints:
        """All the pairs of the agent's list."""
        return self.before(agent, self.start[agent + 1])


def _edges(lists: Lists, level_shields: bool) -> Ints:
    """For each entry, the index where its tie begins; with `level_shields`, just past its end."""
    if lists.ranks is None:  # each entry is a tie of its own
        indices = np.arange(len(lists.items), dtype=np.int32)
        return indices + 1 if level_shields else indices
    tie = lists.entry_ties()
    return np.searchsorted(tie, tie, "right" if level_shields else "left")


class LivePairs:
    """What the steps so far have shown of every robust matching.

    `alive[p]` is false once pair p is known to be in none of them. `full[side][a]` is true once
    agent a is known to fill its seats in all of them. `names` and `seats` are by side too.
    """

    def __init__(self, problem: Problem, deadline: Deadline | None = None) -> None:
        require_support(problem, "part", "checker")
        market = problem.market
        self.problem = problem
        self.ways = _ways_to_block(problem.ties_in_force)
        self.names = market.workers, market.firms
        self.profiles = {profile.name: position for position, profile in enumerate(market.profiles)}
        self.seats: tuple[list[int], ...] = (
            worker_places(market).tolist(),
            market.capacities.tolist(),
        )
        self.full = [np.zeros(len(names), bool) for names in self.names]
        deadline = deadline or Deadline()
        self._number_pairs(deadline)
        self.alive = self.usable(self.views.values())
        self.in_couple = np.zeros_like(self.alive)  # by pair, whether its worker is in a couple
        if market.couples is not None:
            members = is_member(market)
            for view in paced(self.views.values(), deadline):
                workers = view.lists.items if view.side == FIRMS else view.lists.owners()
                self.in_couple[view.pairs] = members[workers]
        if market.groups is not None:
            for position in paced(range(len(market.profiles)), deadline):
                self.alive &= self.group_ranks(position) > 0
        # For a view and an agent, an edge such that the entries before it are known not to fill the
        # agent's seats. A split assumes one, and `wants` saves those that it finds by counting.
        self.unfilled: dict[tuple[PairLists, int], int] = {}

    def fork(self) -> "LivePairs":
        """A copy that can be narrowed on its own, to the matchings of one case."""
        other = copy(self)
        other.alive, other.full = self.alive.copy(), [full.copy() for full in self.full]
        other.unfilled = self.unfilled.copy()
        return other

    def mirrors(self) -> Ints:
        """Among roommates, for each live pair, the pair of the same two people the other way."""
        workers, firms = self.scenario(0, 0)  # These are two views of the same lists.
        mirror = np.full(len(self.alive), NOWHERE, np.int32)
        mirror[workers.pairs] = firms.pairs
        return mirror

    def usable(self, views: Iterable[PairLists]) -> NDArray[np.bool_]:
        """The pairs that all these views list, and that the seats and the filters allow."""
        problem = self.problem
        usable = np.ones(len(self._keys) + 1, bool)
        for view in views:
            usable &= view.edge >= 0
        workers, firms = self.scenario(0, 0)
        for view in (workers, firms):
            has_no_seat = np.repeat(np.equal(self.seats[view.side], 0), view.lists.lengths)
            usable[view.pairs[has_no_seat]] = False
        for worker, firm in both_ways(problem.market, problem.forbid):
            usable[self.number(WORKERS, worker, firm)] = False
        for worker, firm in both_ways(problem.market, problem.require):
            if self.seats[WORKERS][worker] == 1:
                row = workers.row(worker)
                usable[row[row != self.number(WORKERS, worker, firm)]] = False
        return usable

    def group_ranks(self, position: int) -> Ints:
        """For each pair that its firm lists in a profile, the rank that the firm's group gives it.

        That is 0 if the group has no seat, or has a list that lacks the worker. A group with no
        list gives every worker the rank 1, and so does the lack of a group.
        """
        market, ranks = self.problem.market, np.ones(len(self._keys) + 1, np.int32)
        groups, lists = market.groups, market.profiles[position].groups
        if groups is not None and lists is not None:
            view = self.scenario(position, position)[FIRMS]
            group = groups.of_firm[view.lists.owners()]
            grouped = group != NO_GROUP
            pairs, workers, group = view.pairs[grouped], view.lists.items[grouped], group[grouped]
            ranks[pairs] = np.where(groups.has_list[group], lists.rank_of(group, workers), 1)
            ranks[pairs[groups.capacities[group] == 0]] = 0
        return ranks

    def _number_pairs(self, deadline: Deadline) -> None:
        """Set `_keys` and `views`.

        A pair's key is `worker * firms + firm`, and its number is its index in the sorted `_keys`.
        Profiles that share a side's lists share the view of them.
        """
        market = self.problem.market
        workers, firms = len(market.workers), len(market.firms)
        distinct = {(WORKERS, id(profile.workers)): profile.workers for profile in market.profiles}
        distinct |= {(FIRMS, id(profile.firms)): profile.firms for profile in market.profiles}

        def keys(side: int, lists: Lists) -> Ints:
            deadline.check()
            owners, listed = lists.owners(), lists.items.astype(np.int64)
            return owners * firms + listed if side == WORKERS else listed * firms + owners

        # Where lists are long every pair gets a number, which saves sorting them.
        dense = workers * firms <= 2 * len(market.profiles[0].workers.items)
        self._keys: Sequence[int] = range(workers * firms)
        if not dense:
            known = np.concatenate([keys(side, lists) for (side, _), lists in distinct.items()])
            known.sort()
            known = known[np.diff(known, prepend=-1) > 0]  # each key once
            self._keys = known.data
        edges = len(distinct) * len(self.ways) * len(self._keys)
        if edges > MAX_EDGES:
            raise TooLargeError(
                f"A proof about this market would track {edges:,} places in lists, and the limit "
                f"is {MAX_EDGES:,}. Give fewer profiles."
            )
        self.views = {}
        for (side, identity), lists in distinct.items():
            pairs = keys(side, lists) if dense else np.searchsorted(known, keys(side, lists))
            for way, level_shields in self.ways.items():
                view = PairLists(side, lists, pairs, len(self._keys), level_shields[side])
                self.views[side, identity, way] = view

    def scenario(
        self, of_workers: int, of_firms: int, way: str | None = None
    ) -> tuple[PairLists, PairLists]:
        """The workers' lists of one profile, and the firms' lists of the same or another.

        Their shields are those of one of the `ways` to block, by default the first.
        """
        profiles, way = self.problem.market.profiles, way or next(iter(self.ways))
        return (
            self.views[WORKERS, id(profiles[of_workers].workers), way],
            self.views[FIRMS, id(profiles[of_firms].firms), way],
        )

    def number(self, side: int, agent: int, other: int) -> int:
        """The number of the pair of `agent`, who is on `side`, and `other`."""
        worker, firm = (agent, other) if side == WORKERS else (other, agent)
        key = worker * len(self.seats[FIRMS]) + firm
        if isinstance(self._keys, range):
            return key
        index = bisect_left(self._keys, key)
        return index if index < len(self._keys) and self._keys[index] == key else NOWHERE

    def ends(self, pair: int) -> tuple[int, int]:
        """The pair's worker and firm."""
        return divmod(self._keys[pair], len(self.seats[FIRMS]))

    def named(self, pair: int) -> tuple[str, str]:
        """The names of the pair's worker and firm."""
        worker, firm = self.ends(pair)
        return self.names[WORKERS][worker], self.names[FIRMS][firm]

    def by_name(self, marked: NDArray[np.bool_]) -> list[int]:
        """The marked pairs, in the order of their workers' names and then their firms'."""
        return sorted(np.flatnonzero(marked).tolist(), key=self.named)

    def matched(self, assignment: Assignment) -> list[int]:
        """The numbers of the matching's pairs."""
        return [self.number(WORKERS, *pair) for pair in pair_list(assignment)]

    def living(self, pairs: Ints) -> list[int]:
        """The live pairs among these."""
        living: list[int] = pairs[self.alive[pairs]].tolist()
        return living

    def wants(self, view: PairLists, agent: int, pair: int) -> bool:
        """Whether `agent` lists the pair and has too few shields left to fill its seats."""
        edge, seats = view.edge.item(pair), self.seats[view.side][agent]
        if edge < 0 or seats == 0 or self.in_couple[pair]:
            return False
        if edge <= self.unfilled.get((view, agent), 0):
            return True
        shields = int(np.count_nonzero(self.alive[view.before(agent, edge)]))
        if shields < seats:  # Saves counting again: each further entry adds one at most.
            self.unfilled[view, agent] = edge + (seats - 1 - shields)
        if view.level_shields and self.alive.item(pair):
            shields -= 1  # The pair itself lies before its edge, and is no shield.
        return shields < seats

    def cut(self, view: PairLists, agent: int, offers: list[int]) -> Ints:
        """Apply a step: mark the agent as full, and eliminate the pairs below its offers.

        A pair survives if it is an offer, or a shield from the worst offer. Returns the pairs that
        died.

        The caller must have checked that each offer comes from someone who wants the agent, and
        that the offers cannot all be matched with a seat to spare. Then either they take every
        seat, or one is turned down, and the agent is full of shields from that one.
        """
        worst_edge = max(map(view.edge.item, offers))
        no_shields = view.pairs[worst_edge : view.start[agent + 1]]
        live_offers = [pair for pair in offers if self.alive[pair]]
        self.alive[live_offers] = False  # only for a moment, to keep them out of `lost`
        lost: Ints = no_shields[self.alive[no_shields]]
        self.alive[lost] = False
        self.alive[live_offers] = True
        self.full[view.side][agent] = True
        return lost
