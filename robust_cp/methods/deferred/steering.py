"""Under weak ties: runs deferred acceptance many times, and learns tie-breaks that place many.

A pair's *loss*, from 0 to 1, estimates the chance that someone ends up unplaced if the pair is
turned away. It is the price of the worker's next choice that would take it, or 1 if there is none.
A firm's *price* is 0 if it has room, and otherwise the loss of the pair that it would drop. A group
settles a tie for the greater loss, and a worker for the lower price. Each run moves the estimates
part of the way to what it showed.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Ints
from robust_cp.market.lists import opens_run
from robust_cp.methods.deferred.closures import with_closures
from robust_cp.methods.deferred.pairs import Mask, Pairs
from robust_cp.methods.deferred.priorities import priorities
from robust_cp.methods.deferred.proposals import workers_propose
from robust_cp.runtime.deadline import Deadline, paced

Floats = NDArray[np.float64]

_LEARNING_RATE = 0.3
_PAIRS_SEARCHED = 100_000  # by all the searches over closures together, unless one has more
_NOISE = 0.02
_DOUBT = 0.05  # A price moves this far towards a half, so that a long chain of moves counts less.


def steered_matchings(pairs: Pairs, live: Mask, runs: int, deadline: Deadline) -> Iterator[Mask]:
    """So many matchings of the live pairs. Each profile takes its turn to lead.

    With one profile, no minimums, and firms that have their group's list, each is weakly stable.
    The runs ignore minimums, so with those every few runs lend their tie-breaks to a search.
    """
    rng = np.random.RandomState(0)  # Unlike a Generator's, its stream never changes.
    (used,) = live.nonzero()
    worker, firm, application = pairs.worker[used], pairs.firm[used], pairs.application[used]
    # The other profiles break a tie first, so that the result may be stable in them too.
    worker_total = np.sum([ranks.worker[used] for ranks in pairs.ranks], axis=0)
    priority_in = [priorities(pairs, ranks) for ranks in paced(pairs.ranks, deadline)]
    group_total = np.sum(priority_in, axis=0)[used]
    loss, price = np.zeros(len(pairs)), np.zeros(len(pairs.seats))
    between_searches = 1 + runs * len(used) // _PAIRS_SEARCHED
    for run in range(runs if len(used) else 0):
        lead = run % len(pairs.ranks)
        ranks, priority = pairs.ranks[lead], priority_in[lead]
        cheapness = price[firm] + _NOISE * rng.random_sample(len(used))
        by_workers = used[np.lexsort((cheapness, worker_total, ranks.worker[used], worker))]
        # A group must rank a worker alike at all its firms, or a move within it could block.
        need = np.zeros(len(pairs))
        np.maximum.at(need, application, loss[used])
        need += _NOISE * rng.random_sample(len(need))
        by_groups = used[np.lexsort((worker, -need[application], group_total, priority[used]))]
        matched = workers_propose(pairs, by_workers, by_groups, deadline)
        if not pairs.minimums.any():
            yield matched
        elif (runs - 1 - run) % between_searches == 0:
            yield with_closures(pairs, ranks, by_workers, by_groups, deadline)

        last_in = _last_admitted(pairs, matched, by_groups)
        shown = np.where(last_in < 0, 0, (1 - _DOUBT) * loss[last_in] + _DOUBT / 2)
        price += _LEARNING_RATE * (shown - price)
        losses = _losses(pairs, priority, by_workers, last_in, shown)
        loss[by_workers] += _LEARNING_RATE * (losses - loss[by_workers])


def _last_admitted(pairs: Pairs, matched: Mask, by_groups: Ints) -> Ints:
    """By firm, the pair that would be dropped to admit one more; -1 if there is room."""
    (held,) = matched[by_groups].nonzero()
    at_firm, at_group = np.full(len(pairs.seats), -1), np.full(len(pairs.limits), -1)
    np.maximum.at(at_firm, pairs.firm[by_groups[held]], held)
    np.maximum.at(at_group, pairs.group[by_groups[held]], held)
    _, firm_load, group_load = pairs.loads(matched)
    at_group[group_load < pairs.limits] = -1
    position = np.where(firm_load < pairs.seats, at_group[pairs.group_of], at_firm)
    last: Ints = np.append(by_groups, -1)[position]
    return last


def _losses(pairs: Pairs, priority: Ints, by_workers: Ints, last_in: Ints, price: Floats) -> Floats:
    """For each pair of `by_workers`, the least price among the worker's later choices.

    Only the choices that could take the worker count, as far as the first that is sure to.
    """
    firm, rank = pairs.firm[by_workers], priority[by_workers]
    cutoff = priority[last_in[firm]]
    is_sure = (last_in[firm] < 0) | (rank < cutoff)
    opens_list = opens_run(pairs.worker[by_workers])
    cost = np.where((is_sure | (rank == cutoff)) & ~opens_list, price[firm], 1.0)
    # Shifted by one, each item speaks of the next choice. Adding twice the number of its stretch
    # keeps a running minimum, taken from the end, within that stretch.
    ends_stretch = np.roll(is_sure | opens_list, -1)
    stretch = 2.0 * (np.cumsum(ends_stretch) - ends_stretch)
    losses: Floats = np.minimum.accumulate((np.roll(cost, -1) + stretch)[::-1])[::-1] - stretch
    return losses
