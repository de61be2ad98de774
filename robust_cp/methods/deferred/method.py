"""Method `deferred`: each side's best stable matching of one strict profile, in near linear time.

Every firm of a group must have the group's list, and there must be no minimums. All the stable
matchings then place the same number.
"""

import numpy as np

from robust_cp.market import Assignment, Ints, Objective, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.deferred.pairs import Mask, Pairs
from robust_cp.methods.deferred.proposals import firms_propose, workers_propose
from robust_cp.runtime.deadline import Deadline

# Closing one firm can save another. So only this share of those that are short close at a time.
_SHARE_CLOSED = 4


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment:
    """The firms' best stable matching if `optimal` is "firms", and otherwise the workers'."""
    pairs = Pairs(problem, deadline)
    propose = firms_propose if optimal == "firms" else workers_propose
    matched = propose(pairs, *_orders(pairs, np.ones(len(pairs), bool)), deadline)
    progress.placed_at_most(int(matched.sum()))
    return pairs.assignment(matched)


def with_closures(pairs: Pairs, usable: Mask, deadline: Deadline) -> Mask:
    """A feasible matching of any market, by deferred acceptance in the first profile.

    Ties are broken in the order of the agents. The firms that fall furthest short of their minimum
    are closed, and the run is repeated until none is short. The result need not be stable.
    """
    usable = usable & (pairs.ranks[0].worker > 0)
    usable &= (pairs.loads(usable)[1] >= pairs.minimums)[pairs.firm]
    while True:
        matched = workers_propose(pairs, *_orders(pairs, usable), deadline)
        held = pairs.loads(matched)[1]
        (short,) = ((held > 0) & (held < pairs.minimums)).nonzero()
        if not len(short):
            return matched
        order = np.argsort((held - pairs.minimums)[short], kind="stable")
        usable &= ~np.isin(pairs.firm, short[order[: 1 + len(short) // _SHARE_CLOSED]])


def _orders(pairs: Pairs, usable: Mask) -> tuple[Ints, Ints]:
    """These pairs in the workers' order and in the groups', by the first profile."""
    ranks, (used,) = pairs.ranks[0], usable.nonzero()
    by_workers = used[np.lexsort((ranks.worker[used], pairs.worker[used]))]
    return by_workers, by_workers[np.argsort(ranks.group[by_workers], kind="stable")]
