"""With minimums: a local search over which firms are closed, by repeated deferred acceptance.

Some of the firms that fall short are closed, and the run is repeated until none does. Then each
closed firm that a coalition would open is opened again, and the closing goes on. Deciding the
market is NP-complete, so this may end with a matching that is feasible but not stable.
"""

import numpy as np

from robust_cp.market import Ints
from robust_cp.market.intakes import UNLISTED
from robust_cp.methods.deferred.pairs import Mask, Pairs, Ranks
from robust_cp.methods.deferred.proposals import workers_propose
from robust_cp.runtime.deadline import Deadline

MOST_REOPENINGS = 20
# Closing one firm can save another, so only one in so many of the short firms closes at a time.
_ONE_IN = 3
_NOISE = 1.5  # in workers; it varies the choice among firms that are about equally short


def with_closures(
    pairs: Pairs, ranks: Ranks, by_workers: Ints, by_groups: Ints, deadline: Deadline
) -> Mask:
    """The feasible matching with the fewest blocking coalitions that the search meets.

    The two orders are as for `workers_propose`, and `ranks` is the profile that they follow.
    """
    if not pairs.minimums.any():
        return workers_propose(pairs, by_workers, by_groups, deadline)
    rng = np.random.RandomState(0)  # Unlike a Generator's, its stream never changes.
    is_open = np.bincount(pairs.firm[by_workers], minlength=len(pairs.seats)) >= pairs.minimums
    # A firm is spared the more often it had to be opened again, and most of all if it must run.
    spared = np.zeros(len(is_open))
    spared[list(pairs.problem.must_run)] = UNLISTED
    met: list[tuple[int, Mask]] = []
    while len(met) <= min(MOST_REOPENINGS, len(is_open)):
        usable = is_open[pairs.firm]
        orders = by_workers[usable[by_workers]], by_groups[usable[by_groups]]
        matched = workers_propose(pairs, *orders, deadline)
        held = pairs.loads(matched)[1]
        (short,) = ((held > 0) & (held < pairs.minimums)).nonzero()
        if len(short):
            merit = (held - pairs.minimums + spared)[short] + _NOISE * rng.random_sample(len(short))
            is_open[short[np.argsort(merit, kind="stable")[: 1 + len(short) // _ONE_IN]]] = False
            continue
        blocked = _has_coalition(pairs, ranks, matched) & ~is_open
        met.append((int(blocked.sum()), matched))
        if not blocked.any():
            break
        is_open |= blocked
        spared += blocked
    return min(met, key=lambda each: each[0])[1]


def _has_coalition(pairs: Pairs, ranks: Ranks, matched: Mask) -> Mask:
    """By firm, whether its minimum of workers strictly prefer it, and would fit its group."""
    worst = pairs.worst_held(ranks, matched)[pairs.worker]
    suitors = (ranks.worker > 0) & (ranks.worker < worst) & ~matched
    insiders = suitors & np.isin(pairs.application, pairs.application[matched])
    room = (pairs.limits - pairs.loads(matched)[2])[pairs.group_of]
    could_join = np.minimum(pairs.loads(suitors)[1], pairs.loads(insiders)[1] + room)
    has_coalition: Mask = could_join >= pairs.minimums
    return has_coalition
