"""The pairs that a robust matching may still use, and the rule that eliminates them.

Both sides are treated alike: a worker is an agent with one seat. A partner *shields* an agent
from a suitor if it is strictly better (under `weak`: at least as good). A pair then blocks unless
it is matched, or one of its agents has all its seats filled by shields.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from robust_cp.deadline import Deadline
from robust_cp.errors import TooLargeError
from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Problem, Ties

WORKERS, FIRMS = 0, 1
NOWHERE = -1  # the number of every pair that no list mentions; arrays keep a last place for it
MAX_EDGES = 400_000_000  # pairs times views, at four bytes each


def _level_partners_shield(ties: Ties) -> bool:
    match ties:
        case "super":
            return False
        case "weak":
            return True
        case _:
            assert_never(ties)


class View:
    """One side's lists in one profile, as pair numbers.

    Agent a's list is `pairs[start[a]:start[a + 1]]`. It splits at `edge[p]`: the entries before
    shield a from its partner in pair p, and the rest do not. `edge[p]` is -1 if p is not listed.
    """

    def __init__(self, side: int, lists: Lists, pairs: Ints, size: int, weak: bool) -> None:
        self.side, self.lists, self.pairs = side, lists, pairs.astype(np.int32)
        self.start: list[int] = lists.start.tolist()
        edges: Ints = np.arange(len(pairs), dtype=np.int32) + weak
        if lists.ranks is not None:
            tie = lists.entry_ties()
            edges = np.searchsorted(tie, tie, "right" if weak else "left")
        self.edge = np.full(size + 1, -1, np.int32)
        self.edge[pairs] = edges
        # Before this entry an agent is known to have fewer pairs left than seats.
        self.unfilled = list(self.start)


class Pairs:
    """`alive[p]` is false once pair p is known to be in no robust matching.

    `full[side][a]` is true once agent a is known to fill its seats in every robust matching.
    """

    def __init__(self, problem: Problem, deadline: Deadline | None = None) -> None:
        market = problem.market
        self.problem, self.weak = problem, _level_partners_shield(problem.ties_in_force)
        self.names = market.workers, market.firms
        self.seats: tuple[list[int], ...] = [1] * len(market.workers), market.capacities.tolist()
        self.full = [np.zeros(len(names), bool) for names in self.names]
        self._number_pairs(deadline or Deadline())
        self.alive = self.usable(self.views.values())

    def usable(self, views: Iterable[View]) -> NDArray[np.bool_]:
        """The pairs that all these views list, and that the seats and the filters allow."""
        problem = self.problem
        usable = np.ones(len(self._keys) + 1, bool)
        for view in views:
            usable &= view.edge >= 0
        workers, firms = self.scenario(0, 0)
        usable[firms.pairs[np.repeat(problem.market.capacities == 0, firms.lists.lengths)]] = False
        for worker, firm in problem.forbid:
            usable[self.number(WORKERS, worker, firm)] = False
        for worker, firm in problem.require:
            row = workers.pairs[workers.start[worker] : workers.start[worker + 1]]
            usable[row[row != self.number(WORKERS, worker, firm)]] = False
        return usable

    def _number_pairs(self, deadline: Deadline) -> None:
        profiles = self.problem.market.profiles
        height, width = map(len, self.names)
        given = {(WORKERS, id(p.workers)): p.workers for p in profiles}
        given |= {(FIRMS, id(p.firms)): p.firms for p in profiles}

        def keys(side: int, lists: Lists) -> Ints:
            deadline.check()
            ends = lists.owners(), lists.items.astype(np.int64)
            return ends[side] * width + ends[1 - side]

        # Where lists are long every pair gets a number, which saves sorting them.
        dense = height * width <= 2 * len(profiles[0].workers.items)
        self._keys: Sequence[int] = range(height * width)
        if not dense:
            known = np.sort(np.concatenate([keys(s, lists) for (s, _), lists in given.items()]))
            known = known[np.diff(known, prepend=-1) > 0]
            self._keys = known.data
        if (edges := len(given) * len(self._keys)) > MAX_EDGES:
            raise TooLargeError(
                f"A proof about this market would track {edges:,} places in lists, and the limit "
                f"is {MAX_EDGES:,}. Give fewer profiles."
            )
        self.views = {}
        for (side, identity), lists in given.items():
            pairs = keys(side, lists) if dense else np.searchsorted(known, keys(side, lists))
            self.views[side, identity] = View(side, lists, pairs, len(self._keys), self.weak)

    def scenario(self, of_workers: int, of_firms: int) -> tuple[View, View]:
        """The workers' lists of one profile, and the firms' lists of the same or another."""
        profiles = self.problem.market.profiles
        return (
            self.views[WORKERS, id(profiles[of_workers].workers)],
            self.views[FIRMS, id(profiles[of_firms].firms)],
        )

    def number(self, side: int, agent: int, other: int) -> int:
        """The number of the pair of `agent`, who is on `side`, and `other`."""
        width = len(self.seats[FIRMS])
        key = agent * width + other if side == WORKERS else other * width + agent
        if isinstance(self._keys, range):
            return key
        place = bisect_left(self._keys, key)
        return place if place < len(self._keys) and self._keys[place] == key else NOWHERE

    def ends(self, pair: int) -> tuple[int, int]:
        """The pair's worker and firm."""
        return divmod(self._keys[pair], len(self.seats[FIRMS]))

    def matched(self, assignment: Assignment) -> list[int]:
        partners = enumerate(assignment.tolist())
        return [self.number(WORKERS, w, f) for w, f in partners if f != UNMATCHED]

    def wants(self, view: View, agent: int, pair: int) -> bool:
        """Whether `agent` lists the pair and has too few shields left to fill its seats."""
        edge, seats = view.edge.item(pair), self.seats[view.side][agent]
        if edge < 0 or seats == 0:
            return False
        if edge <= view.unfilled[agent]:
            return True
        shields = int(np.count_nonzero(self.alive[view.pairs[view.start[agent] : edge]]))
        if shields < seats:  # Each further entry adds one at most.
            view.unfilled[agent] = edge + (seats - 1 - shields)
        # Under `weak` the pair itself lies before its edge, and is no shield.
        return shields - (self.weak and self.alive.item(pair)) < seats

    def cut(self, view: View, agent: int, offers: list[int]) -> Ints:
        """Eliminate the agent's pairs that are neither offers nor shields from one; return them.

        Sound if each offer comes from someone who wants the agent, and the offers cannot all be
        matched with a seat to spare. One is then turned down unless they take every seat.
        """
        tail = view.pairs[max(map(view.edge.item, offers)) : view.start[agent + 1]]
        spared = [pair for pair in offers if self.alive[pair]]
        self.alive[spared] = False
        lost: Ints = tail[self.alive[tail]]
        self.alive[lost] = False
        self.alive[spared] = True
        self.full[view.side][agent] = True
        return lost
