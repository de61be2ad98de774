"""Matchings that only a few couples block, by letting the couples apply in rounds.

In a round each couple applies for one choice, and deferred acceptance treats its members as singles
who list one firm each. So no single blocks. A couple of whom one is turned away withdraws, and some
of those who block apply for their best blocking choice next. That can go round in circles, so a
choice that has failed a few times is excused. This proves nothing.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from robust_cp.analysis.conflicts.couples import members_of
from robust_cp.market import UNMATCHED, Assignment, Lists, Market, Profile
from robust_cp.market.lists import map_lists, offsets
from robust_cp.methods.lattice.reductions import break_ties
from robust_cp.methods.lattice.worker_optimal import worker_optimal
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.stability.couples import couple_faults_in

MOST_ROUNDS, MOST_FAILURES = 600, 2


def best_responses(market: Market, profile: Profile, deadline: Deadline) -> Iterator[Assignment]:
    """Feasible matchings that no single blocks in this profile, once its ties are broken."""
    strict, members = map_lists(profile, break_ties), members_of(market)
    rng = np.random.RandomState(0)  # Unlike a Generator's, its stream never changes.
    asked = np.full(members.shape, UNMATCHED)
    failures: Counter[tuple[int, ...]] = Counter()
    for _ in paced(range(min(MOST_ROUNDS, 2 * len(market.workers))), deadline):
        applies = asked.ravel() != UNMATCHED
        own = Lists(offsets(applies), asked.ravel()[applies], len(market.firms))
        lists = strict.workers.replace(members.ravel(), own)
        found = worker_optimal(lists, strict.firms, market.capacities).firm_of
        (split,) = np.nonzero((found[members] != asked).any(axis=1))
        if len(split):
            failures.update((couple, *asked[couple].tolist()) for couple in split.tolist())
            asked[split] = UNMATCHED
            continue
        yield found
        blocking = couple_faults_in(strict, market, found, "weak").blocking.tolist()
        # Each couple's choices come best first, and the dictionary keeps the last that it is given.
        moves = {row[0]: row[1:] for row in blocking[::-1] if failures[tuple(row)] < MOST_FAILURES}
        if not moves and len(blocking) <= 1:
            return
        if not moves:
            failures.clear()
        for couple in rng.permutation(list(moves))[: (len(moves) + 1) // 2].tolist():
            asked[couple] = moves[couple]
