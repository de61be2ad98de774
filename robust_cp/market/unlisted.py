"""The places that workers have only because `place_anywhere` extended their lists."""

import numpy as np
from numpy.typing import NDArray

from robust_cp.market.model import UNMATCHED, Assignment, Market


def unlisted_places(market: Market, assignment: Assignment) -> NDArray[np.bool_]:
    """For each worker, whether it is placed at a firm that none of its own lists names."""
    own_lists = market.annotations.own_lists.values() if market.annotations else ()
    # Own lists go by position, so they say nothing about a derived market with other agents.
    shape = len(market.workers), len(market.firms)
    fitting = [lists for lists in own_lists if (len(lists), lists.others) == shape]
    unlisted = np.zeros(len(market.workers), bool)
    if fitting:
        unlisted[assignment != UNMATCHED] = True
        for lists in fitting:
            owners = lists.owners()
            unlisted[owners[lists.items == assignment[owners]]] = False
    return unlisted
