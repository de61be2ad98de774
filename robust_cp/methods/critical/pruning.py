"""Prunes the pairs that no robust matching holds under `strong`, one profile at a time.

`cutoffs`, the two solver oracles and the prover of certificates also prune pairs, and each has its
own code so that no two of them share a bug.
"""

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Pair, Problem, Profile, objectives
from robust_cp.market.features import require_support
from robust_cp.methods.critical.offers import Mask, SettledOffers, Side, propose, side_of
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import TooLargeError

MAX_ENTRIES = 40_000_000  # over all the profiles that are read; about 3 GB


class _Graph(NamedTuple):
    """The pairs that list each other in one profile, and the number of each among all pairs."""

    workers: Side
    firms: Side
    number: Ints


class SideOptimum(NamedTuple):
    """A side's best stable matching of live pairs in one profile."""

    assignment: Assignment
    total_rank: int  # by that side's lists there
    held: Ints  # the numbers of its pairs
    offered: Ints  # the numbers of the pairs that the side made offers for


class Narrowing:
    """The pairs that are still live, which each call of `best_for` may narrow further.

    Pair i joins `worker[i]` and `firm[i]`, and is in no robust matching unless `live[i]`. The pairs
    are sorted. `profiles` may be any in which every robust matching is stable. By default they are
    the market's own.
    """

    def __init__(
        self, problem: Problem, deadline: Deadline, profiles: Iterable[Profile] | None = None
    ) -> None:
        require_support(problem, "method", "critical")
        self._problem, self._deadline = problem, deadline
        market = problem.market
        profiles = list(market.profiles if profiles is None else profiles)
        _require_room(sum(len(p.workers.items) + len(p.firms.items) for p in profiles))
        sides = [self._sides(profile) for profile in profiles]
        keys = [self._key(workers.agent, firms.agent) for workers, firms in sides]
        deadline.check()
        self._keys, numbers, listings = np.unique(
            np.concatenate(keys), return_inverse=True, return_counts=True
        )
        deadline.check()
        by_profile = np.split(numbers, np.cumsum([len(own) for own in keys[:-1]], dtype=np.int64))
        self._graphs = [_Graph(*both, own) for both, own in zip(sides, by_profile, strict=True)]
        self.worker, self.firm = np.divmod(self._keys, max(1, len(market.firms)))
        self.live: Mask = (listings == len(profiles)) & (market.capacities[self.firm] > 0)
        self._apply_filters()

    def best_for(self, side: objectives.Side) -> list[SideOptimum] | None:
        """Each profile's best matching for a side; None if this shows that no matching is robust.

        A run in one profile may kill a pair of another profile's matching. That profile is then run
        again, until all the matchings consist of live pairs.
        """
        found: dict[int, SideOptimum] = {}
        while True:
            settled = True
            for position in range(len(self._graphs)):
                if position not in found or not self.live[found[position].held].all():
                    best = self._best_in(self._graphs[position], side)
                    if best is None:
                        return None
                    found[position], settled = best, False
            if settled:
                return list(found.values())

    def among(self, pairs: Iterable[Ints]) -> "Narrowing":
        """A copy in which a pair is live only if each of these arrays has its number."""
        other = copy(self)
        other.live = self.live.copy()
        for numbers in pairs:
            kept = np.zeros_like(self.live)
            kept[numbers] = True
            other.live &= kept
        return other

    def shortage(self) -> tuple[list[Pair], int, int]:
        """The counting argument by which the first profile has no stable matching, if it has none.

        Returns some pairs and two numbers. If none of the pairs blocks, at least the first number
        of seats are filled, and at most the second number of workers are placed.
        """
        graph = self._graphs[0]
        outcome = self._propose(graph, "workers")
        return self.pairs(graph.number[outcome.offered]), outcome.at_least, outcome.at_most

    def pairs(self, chosen: Ints | Mask) -> list[Pair]:
        """The pairs with these numbers, or in this mask."""
        return list(zip(self.worker[chosen].tolist(), self.firm[chosen].tolist(), strict=True))

    def _best_in(self, graph: _Graph, side: objectives.Side) -> SideOptimum | None:
        """Run the offers in one profile, and kill the pairs that they rule out."""
        held, live, offered, _, _ = self._propose(graph, side)
        if held is None:
            return None
        self.live[graph.number[~live]] = False
        assignment = np.full(len(graph.workers.seats), UNMATCHED, np.int32)
        assignment[graph.workers.agent[held]] = graph.firms.agent[held]
        # All the stable matchings place the same workers. So if this one leaves out a worker with
        # a required pair, they all do.
        if any(assignment[worker] != firm for worker, firm in self._problem.require):
            return None
        rank = graph.workers.rank if side == "workers" else graph.firms.rank
        return SideOptimum(
            assignment, int(rank[held].sum()), graph.number[held], graph.number[offered]
        )

    def _propose(self, graph: _Graph, side: objectives.Side) -> SettledOffers:
        usable = self.live[graph.number]
        if side == "workers":
            return propose(graph.workers, graph.firms, usable, self._deadline)
        return propose(graph.firms, graph.workers, usable, self._deadline)

    def _sides(self, profile: Profile) -> tuple[Side, Side]:
        """The workers' and the firms' views of the pairs that list each other in a profile."""
        self._deadline.check()
        market = self._problem.market
        worker, firm = profile.workers.owners(), profile.workers.items
        firm_rank = profile.firms.rank_of(firm, worker)
        mutual = firm_rank > 0
        self._deadline.check()
        one_seat = np.ones(len(market.workers), np.int64)
        workers = side_of(worker[mutual], profile.workers.entry_ranks()[mutual], one_seat)
        self._deadline.check()
        return workers, side_of(firm[mutual], firm_rank[mutual], market.capacities)

    def _apply_filters(self) -> None:
        problem = self._problem
        if problem.forbid:
            self.live &= ~np.isin(self._keys, self._key(*np.array(problem.forbid).T))
        for worker, firm in paced_in_batches(problem.require, self._deadline):
            first, end = np.searchsorted(self.worker, (worker, worker + 1))
            self.live[first:end] &= self.firm[first:end] == firm

    def _key(self, workers: Ints, firms: Ints) -> Ints:
        return workers.astype(np.int64) * len(self._problem.market.firms) + firms


def _require_room(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise TooLargeError(
            f"Under strong ties this market has {entries:,} entries of lists to read, and the "
            f"limit is {MAX_ENTRIES:,}. Give fewer profiles, or use another rule for ties."
        )
