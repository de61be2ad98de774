"""Says why nobody can be placed, where that is so."""

import numpy as np

from robust_cp.market import Ints, Market, Profile
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import show
from robust_cp.runtime.words import worded

_TRIED = 20  # entries, of which one nearly always shows that someone can be placed


def unplaceable_note(market: Market, deadline: Deadline) -> str | None:
    """The note, if no pair is acceptable in every profile at a firm with a seat."""
    cause = None if _has_a_pair_at_a_glance(market, deadline) else _cause(market, deadline)
    return cause and f"Nobody can be placed: {cause}"


def _has_a_pair_at_a_glance(market: Market, deadline: Deadline) -> bool:
    lists = market.profiles[0].workers
    for entry in paced(range(0, len(lists.items), len(lists.items) // _TRIED + 1), deadline):
        worker, firm = int(np.searchsorted(lists.start, entry, "right")) - 1, lists.items[entry]
        mutual = (
            firm in p.workers.row(worker) and worker in p.firms.row(firm) for p in market.profiles
        )
        if market.capacities[firm] and all(mutual):
            return True
    return False


def _cause(market: Market, deadline: Deadline) -> str | None:
    if not len(market.workers) or not len(market.firms):
        return worded("there are no firms." if len(market.workers) else "there are no workers.")
    common: Ints | None = None
    for profile in paced(market.profiles, deadline):
        where = f"in profile {show(profile.name)}, " if len(market.profiles) > 1 else ""
        if not len(profile.workers.items):
            return where + worded("no worker lists a firm. Give the workers their choices.")
        pairs = _mutual_pairs(profile)
        if not len(pairs):
            listed = "a worker who lists it" if len(profile.firms.items) else "anyone"
            return where + worded(
                f"no firm lists {listed}. With --unranked last, a firm takes any who apply."
            )
        common = pairs if common is None else np.intersect1d(common, pairs, assume_unique=True)
    if common is None or not len(common):
        return worded("no worker and firm list each other in every profile. Try one profile alone.")
    if market.capacities[common % len(market.firms)].any():
        return None
    return worded("every firm that could take a worker has 0 seats. --capacities gives more.")


def _mutual_pairs(profile: Profile) -> Ints:
    """Each as worker * firms + firm."""
    workers, firms = profile.workers, profile.firms
    by_workers = workers.owners() * len(firms) + workers.items
    by_firms = firms.items.astype(np.int64) * len(firms) + firms.owners()
    return np.intersect1d(by_workers, by_firms, assume_unique=True)
