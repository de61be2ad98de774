"""Separation of comb inequalities: finds the combs that a fractional matching violates.

A fractional matching gives each pair a *share* from 0 to 1.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from robust_cp.certificates.checker.bounds import Comb
from robust_cp.certificates.checker.pairs import FIRMS, LivePairs, PairLists
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.market import Ints

Floats = NDArray[np.float64]
TOLERANCE = 1e-6


class Contentment:
    """How a fractional matching treats each entry of the firms' lists, in one scenario."""

    def __init__(self, views: tuple[PairLists, PairLists], shares: Floats, seats: Ints) -> None:
        workers, firms = views
        by_pair = np.ones(len(shares))  # A worker is content without a firm that it does not list.
        by_pair[workers.pairs] = _shield_shares(workers, shares)
        if not workers.level_shields:
            by_pair[workers.pairs] += shares[workers.pairs]
        self.firm, self.edge = firms.lists.owners(), firms.edge[firms.pairs]
        self.share = shares[firms.pairs]
        self.content = by_pair[firms.pairs]  # the worker's share of the firm and of shields from it
        self.room = seats[self.firm] - _shield_shares(
            firms, shares
        )  # seats not filled before the edge


def violated_combs(
    pairs: LivePairs, views: tuple[PairLists, PairLists], shares: Floats, effort: ProofEffort
) -> Iterator[Comb]:
    """For each firm, the comb that these `shares` violate most, if they violate any."""
    effort.spend(100 + len(shares) // 10)
    state = Contentment(views, shares, pairs.problem.market.capacities)
    content, own, edges, room = state.content, state.share, state.edge, state.room
    # A suitor can be in a violated comb only if its shields' shares add up to less than 1, and the
    # firm's shields from it add up to less than the seats.
    useful = np.flatnonzero((content - own < 1 - TOLERANCE) & (room > TOLERANCE))
    for firm, group in groupby(useful.tolist(), state.firm.item):
        entries = np.array(list(group))
        envious = entries[content[entries] < 1 - TOLERANCE]
        worst_violation, best = TOLERANCE, None
        for edge, needed in dict(zip(edges[envious].tolist(), room[envious], strict=True)).items():
            effort.spend(25 + len(entries) // 20)
            pool = entries[edges[entries] <= edge]
            # A pair before the edge is counted among the firm's shields already.
            adds = content[pool] - np.where(pool < edge, own[pool], 0)
            chosen, total = _cheapest_suitors(content[pool], adds, pairs.seats[FIRMS][firm])
            if needed - total > worst_violation:
                worst_violation, best = needed - total, pool[chosen]
        if best is not None:
            yield Comb(views, firm, tuple(views[FIRMS].pairs[best].tolist()))


def _shield_shares(view: PairLists, shares: Floats) -> Floats:
    """For each entry of the view, the total share of the entries before its edge."""
    running = np.concatenate([[0], shares[view.pairs].cumsum()])
    first = np.repeat(view.lists.start[:-1], view.lists.lengths)
    shields: Floats = running[view.edge[view.pairs]] - running[first]
    return shields


def _cheapest_suitors(content: Floats, adds: Floats, seats: int) -> tuple[Ints, float]:
    """The suitors who make a comb's sum least, and what they add to it.

    The least content one comes first, since the first suitor also counts for the seats that have
    none.
    """
    first = int(content.argmin())
    others = np.flatnonzero(adds < content[first] - TOLERANCE)
    others = others[others != first]
    others = others[adds[others].argsort(kind="stable")[: seats - 1]]
    total = adds[first] + adds[others].sum() + (seats - 1 - len(others)) * content[first]
    return np.concatenate([[first], others]), float(total)
