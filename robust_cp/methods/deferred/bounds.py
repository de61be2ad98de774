"""Rules out pairs that are in no robust matching, by two rules that are applied again and again.

1. An agent *surely wants* a pair if the live pairs that it could hold instead do not fill it.
2. A pair dies if an agent would rather have pairs that their other side surely wants, and those
   fill it. One such pair fills it by itself if it is dead, since it must then be turned away.

A pair that both sides surely want must be matched, so if it is dead there is no robust matching.
Some pairs *fill a group* if they reach its limit when no firm counts for more than its seats. The
rules for weak ties hold under strong ties too. docs/methods.md has the proofs.
"""

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.deferred.pairs import Mask, Pairs, Ranks
from robust_cp.runtime.deadline import Deadline, paced

# A long chain of rejections takes a round for each link. Stopping early only leaves more live.
MOST_PAIRS_SCANNED, FEWEST_ROUNDS = 100_000_000, 10


def live_pairs(pairs: Pairs, deadline: Deadline) -> Mask | None:
    """The pairs that the bounds and the filters leave; None if no matching is robust."""
    problem = pairs.problem
    live: Mask = np.all([ranks.worker > 0 for ranks in pairs.ranks], axis=0)
    live &= ~pairs.among(problem.forbid)
    required = pairs.among(problem.require)
    live &= required | (pairs.loads(required)[0] < pairs.places)[pairs.worker]
    profiles = [_Rules(pairs, ranks) for ranks in paced(pairs.ranks, deadline)]
    for _ in range(max(FEWEST_ROUNDS, MOST_PAIRS_SCANNED // max(1, len(pairs) * len(profiles)))):
        before = live.sum()
        live &= (pairs.loads(live)[1] >= pairs.minimums)[pairs.firm]
        if not all(rules.apply(live) for rules in paced(profiles, deadline)):
            return None
        if live.sum() == before:
            break
    can_run = pairs.loads(live)[1][list(problem.must_run)].all()
    return live if can_run and (live & required).sum() == len(set(problem.require)) else None


class _Lists:
    """The pairs in the order of one side's lists, to total numbers along those lists."""

    def __init__(self, owner: Ints, rank: Ints, *then_by: Ints) -> None:
        self._order = np.lexsort((*then_by, rank, owner))
        ranks = int(rank.max(initial=0)) + 1
        key = owner * ranks + rank
        in_order = key[self._order]
        self._first = np.searchsorted(in_order, owner * ranks)
        self._tie_first = np.searchsorted(in_order, key)
        self._tie_end = np.searchsorted(in_order, key, "right")
        self._end = np.searchsorted(in_order, (owner + 1) * ranks)
        self._after = np.argsort(self._order) + 1

    def _totals(self, numbers: Ints | Mask, end: Ints) -> Ints:
        sums = np.zeros(len(numbers) + 1, np.int64)
        np.cumsum(numbers[self._order], out=sums[1:])
        return sums[end] - sums[self._first]

    def above(self, numbers: Ints | Mask, *, or_tied: bool = False) -> Ints:
        """For each pair, the total over the other pairs that its owner ranks higher, or as high."""
        if or_tied:
            return self._totals(numbers, self._tie_end) - numbers
        return self._totals(numbers, self._tie_first)

    def in_all(self, numbers: Ints | Mask) -> Ints:
        """For each pair, the total over all its owner's pairs."""
        return self._totals(numbers, self._end)

    def capped(self, numbers: Ints | Mask, most: Ints) -> Ints:
        """The numbers, cut down from the end of each list so that they total at most `most`."""
        so_far = self._totals(numbers, self._after)
        kept: Ints = np.minimum(so_far, most) - np.minimum(so_far - numbers, most)
        return kept


class _Rules:
    """The two rules in one profile. They work on the pairs that are acceptable there."""

    def __init__(self, pairs: Pairs, ranks: Ranks) -> None:
        (self._own,) = own = ranks.worker.nonzero()
        worker, firm, group = pairs.worker[own], pairs.firm[own], pairs.group[own]
        self._ties_block = pairs.problem.ties_in_force == "super"
        self._places, self._seats = pairs.places[worker], pairs.seats[firm]
        self._limit, self._has_list = pairs.limits[group], pairs.has_list[group]
        self._shares_list = ranks.shares_list[firm]
        self._is_open = pairs.minimums[firm] == 0  # A firm that may close forces nothing.
        self._workers = _Lists(worker, ranks.worker[own])
        self._firms = _Lists(firm, ranks.firm[own])
        self._has_groups = pairs.problem.market.groups is not None
        if self._has_groups:
            self._groups = _Lists(group, ranks.group[own])
            self._firms_as_group = _Lists(firm, ranks.group[own])
            self._applications = _Lists(pairs.application[own], np.zeros_like(worker))

    def apply(self, all_live: Mask) -> bool:
        """Apply each rule once, and clear the pairs that die. False if a dead pair must block."""
        live, ties_block = all_live[self._own], self._ties_block
        worker_wants = self._workers.above(live, or_tied=not ties_block) < self._places
        firm_wants = self._is_open & (self._firms.above(live, or_tied=not ties_block) < self._seats)
        if self._has_groups:
            firm_wants &= self._rivals_in_group(live) < self._limit
        if (worker_wants & firm_wants & ~live).any():
            return False
        offers = firm_wants * np.where(live, 1, self._places)
        dies = self._workers.above(offers, or_tied=ties_block) >= self._places
        # A firm with a list of its own may keep a seat free for its group's sake.
        suitors = (worker_wants & self._shares_list) * np.where(live, 1, self._seats)
        dies |= self._firms.above(suitors, or_tied=ties_block) >= self._seats
        if self._has_groups:
            dies |= self._suitors_in_group(suitors * self._is_open) >= self._limit
        all_live[self._own[dies]] = False
        return True

    def _rivals_in_group(self, live: Mask) -> Ints:
        """For each pair, the most workers for whom its group could turn the worker away."""
        seated = self._firms_as_group.capped(live, self._seats)
        once = self._applications.capped(live, np.ones_like(self._seats))
        groups, own = self._groups, self._applications.in_all(once)
        rivals: Ints = np.minimum(groups.above(seated), groups.above(once))
        if self._ties_block:
            return np.where(self._has_list, rivals, groups.in_all(once) - own)
        # A tied worker counts too. The seats alone would count this worker among its own rivals.
        rivals += groups.above(once, or_tied=True) + once - own - groups.above(once)
        return rivals.clip(max=groups.above(seated, or_tied=True) + seated)

    def _suitors_in_group(self, suitors: Ints) -> Ints:
        """For each pair, the fewest other workers that its group holds if it holds the pair."""
        seated = self._firms.capped(suitors, self._seats)
        if not self._ties_block:
            return self._groups.above(seated)
        return self._groups.above(seated, or_tied=True) + seated - self._applications.in_all(seated)
