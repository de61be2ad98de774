"""The acceptable pairs of a market, with the ranks that the worker, firm and group give."""

from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Pair, Problem, Profile
from robust_cp.market.assignments import assignment_of, holds
from robust_cp.market.features import require_support
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import UNLISTED, worker_places
from robust_cp.market.lists import sorted_distinct
from robust_cp.runtime.deadline import Deadline, paced

Mask: TypeAlias = NDArray[np.bool_]


class Ranks(NamedTuple):
    """By pair, the ranks in one profile. All three are 0 if the pair is not acceptable there."""

    worker: Ints
    firm: Ints
    group: Ints  # A group with no list ranks everyone first.
    shares_list: Mask  # by firm, whether its list is its group's too


class Pairs:
    """The pairs that some profile accepts, in rising order of worker and then firm.

    `worker`, `firm` and `group` are by pair. `places` is by worker; `seats`, `minimums` and
    `group_of` are by firm; `limits` and `has_list` are by group. `ranks` is by profile.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        require_support(problem, "method", "deferred")
        self.problem, market = problem, problem.market
        self.places, self.seats = worker_places(market), market.capacities
        self.minimums = np.zeros_like(self.seats) if market.minimums is None else market.minimums
        self.group_of, self.limits = np.arange(len(self.seats)), self.seats
        self.has_list = np.ones(len(self.seats), bool)
        if (groups := market.groups) is not None:
            alone = groups.of_firm == NO_GROUP
            self.group_of = np.where(alone, len(groups) + alone.cumsum() - 1, groups.of_firm)
            self.limits = np.concatenate([groups.capacities, self.seats[alone]])
            self.has_list = np.concatenate([groups.has_list, self.has_list[alone]])

        listed = [self._keys(p.workers.owners(), p.workers.items) for p in market.profiles]
        worker, firm = np.divmod(sorted_distinct(np.concatenate(listed)), max(1, len(self.seats)))
        group = self.group_of[firm]
        has_seat = (self.places[worker] > 0) & (self.seats[firm] > 0) & (self.limits[group] > 0)
        worker, firm = worker[has_seat], firm[has_seat]
        ranks = [self._ranks(profile, worker, firm) for profile in paced(market.profiles, deadline)]
        kept = np.any([each.worker > 0 for each in ranks], axis=0)
        self.worker, self.firm, self.group = worker[kept], firm[kept], self.group_of[firm[kept]]
        self.ranks = [Ranks(w[kept], f[kept], g[kept], shares) for w, f, g, shares in ranks]

    def __len__(self) -> int:
        return len(self.worker)

    def _keys(self, worker: Ints, firm: Ints) -> Ints:
        return worker * len(self.seats) + firm

    def _ranks(self, profile: Profile, worker: Ints, firm: Ints) -> Ranks:
        by_worker = profile.workers.rank_of(worker, firm)
        by_firm = profile.firms.rank_of(firm, worker)
        by_group, shares_list = by_firm.copy(), np.ones(len(self.seats), bool)
        if (groups := self.problem.market.groups) is not None and profile.groups is not None:
            shares_list = groups.shares_list(profile) | (groups.of_firm == NO_GROUP)
            group = self.group_of[firm]
            by_group[~self.has_list[group]] = 1
            asked = self.has_list[group] & ~shares_list[firm]
            by_group[asked] = profile.groups.rank_of(group[asked], worker[asked])
        acceptable = (by_worker > 0) & (by_firm > 0) & (by_group > 0)
        return Ranks(
            by_worker * acceptable, by_firm * acceptable, by_group * acceptable, shares_list
        )

    @cached_property
    def application(self) -> Ints:
        """By pair, a number that the pairs of one worker within one group have in common."""
        return np.unique(self.worker * len(self.limits) + self.group, return_inverse=True)[1]

    def among(self, given: tuple[Pair, ...]) -> Mask:
        """Which pairs are among these."""
        worker, firm = np.array(given, np.int64).reshape(-1, 2).T
        return np.isin(self._keys(self.worker, self.firm), self._keys(worker, firm))

    def listed(self, mask: Mask) -> list[Pair]:
        """These pairs, as (worker, firm)."""
        return list(zip(self.worker[mask].tolist(), self.firm[mask].tolist(), strict=True))

    def assignment(self, matched: Mask) -> Assignment:
        return assignment_of(self.problem.market, self.worker[matched], self.firm[matched])

    def mask(self, assignment: Assignment) -> Mask:
        return holds(assignment, self.worker, self.firm)

    def loads(self, matched: Mask) -> tuple[Ints, Ints, Ints]:
        """How many of these pairs each worker, each firm and each group has."""
        return (
            np.bincount(self.worker[matched], minlength=len(self.places)),
            np.bincount(self.firm[matched], minlength=len(self.seats)),
            np.bincount(self.group[matched], minlength=len(self.limits)),
        )

    def worst_held(self, ranks: Ranks, matched: Mask) -> Ints:
        """By worker, its rank of the worst firm that it has; `UNLISTED` if it has a free place."""
        worst = np.where(self.loads(matched)[0] < self.places, UNLISTED, 0)
        np.maximum.at(worst, self.worker[matched], ranks.worker[matched])
        return worst
