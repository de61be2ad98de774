"""Method `deferred`: each side's best stable matching of one strict profile, in near linear time.

Every firm of a group must have the group's list, and there must be no minimums. All the stable
matchings then place the same number.
"""

import numpy as np

from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.deferred.closures import with_closures
from robust_cp.methods.deferred.pairs import Mask, Pairs
from robust_cp.methods.deferred.priorities import first_profile_orders
from robust_cp.methods.deferred.proposals import firms_propose, workers_propose
from robust_cp.runtime.deadline import Deadline


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment:
    """The firms' best stable matching if `optimal` is "firms", and otherwise the workers'."""
    pairs = Pairs(problem, deadline)
    propose = firms_propose if optimal == "firms" else workers_propose
    matched = propose(pairs, *first_profile_orders(pairs, np.ones(len(pairs), bool)), deadline)
    progress.placed_at_most(int(matched.sum()))
    return pairs.assignment(matched)


def first_attempt(pairs: Pairs, usable: Mask, deadline: Deadline) -> Mask:
    """A feasible matching of these pairs in any market. It is often stable in the first profile."""
    return with_closures(pairs, pairs.ranks[0], *first_profile_orders(pairs, usable), deadline)


def hasty_attempt(pairs: Pairs, usable: Mask) -> Mask:
    """A feasible matching from one run. The firms that fall short close, and nobody tries again."""
    matched = workers_propose(pairs, *first_profile_orders(pairs, usable), Deadline())
    feasible: Mask = matched & (pairs.loads(matched)[1] >= pairs.minimums)[pairs.firm]
    return feasible
