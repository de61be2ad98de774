"""Fractional matchings in exact arithmetic: membership, vertices, rounding and decomposition.

The rounding is that of Teo and Sethuraman (1998), as Section 3.5 of the paper describes it.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from math import lcm
from typing import TypeAlias

import numpy as np

from robust_cp.market import Assignment, Ints, Pair, Profile
from robust_cp.methods.classic.rank_tables import Tables
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError

Shares: TypeAlias = dict[Pair, Fraction]  # the shares that are not 0
Intervals: TypeAlias = list[tuple[list[int], list[Fraction]]]  # partners, and where each ends


def is_matching(size: int, point: Shares) -> bool:
    """Whether the point has no negative share, and each agent's shares sum to 1."""
    totals = [Fraction(0)] * (2 * size)
    for (worker, firm), share in point.items():
        totals[worker] += share
        totals[size + firm] += share
    return all(share >= 0 for share in point.values()) and all(total == 1 for total in totals)


def blocking_pair(tables: Tables, point: Shares, deadline: Deadline) -> Pair | None:
    """A pair whose stability constraint a fractional matching breaks, in any scenario."""
    return next(
        (pair for pair, _, slack in _constraints(tables, point, deadline) if slack < 0), None
    )


def is_vertex(tables: Tables, point: Shares, deadline: Deadline) -> bool:
    """Whether the point is in the polytope, and the only one on all its tight constraints."""
    if not is_matching(tables.size, point):
        return False
    by_agent = defaultdict(list)
    for pair in point:
        by_agent["worker", pair[0]].append(pair)
        by_agent["firm", pair[1]].append(pair)
    tight = {frozenset(pairs) for pairs in by_agent.values()}
    for _, pairs, slack in _constraints(tables, point, deadline):
        if slack < 0:
            return False
        if slack == 0:
            tight.add(frozenset(pairs))
    return _rank(tight, deadline) == len(point)


def theta_round(profile: Profile, point: Shares, theta: Fraction, side: str = "workers") -> Ints:
    """Teo and Sethuraman's rounding: the partner of each agent of `side` at `theta`, from 0 to 1.

    A worker lays its shares along the unit interval best first, and a firm worst first. A share's
    interval includes its left end, and the last one includes its right end too.
    """
    return _partners_at(_intervals(profile, point, side), theta)


def breakpoints(profile: Profile, point: Shares) -> list[Fraction]:
    """0, 1 and each theta between at which some worker's partner changes."""
    inner = {end for _, ends in _intervals(profile, point, "workers") for end in ends}
    return sorted({Fraction(0), Fraction(1), *inner})


def decompose(profile: Profile, point: Shares) -> list[tuple[Fraction, Assignment]]:
    """A point of one profile's polytope as weighted stable matchings, the workers' best first."""
    intervals = _intervals(profile, point, "workers")
    parts = [
        (high - low, _partners_at(intervals, low))
        for low, high in pairwise(breakpoints(profile, point))
    ]
    tables = Tables.of_profiles([profile])
    if combine(parts) != point or not all(tables.is_robust(matching) for _, matching in parts):
        raise InternalError("Rounding did not split the point into stable matchings.")
    return parts


def combine(parts: Iterable[tuple[Fraction, Assignment]]) -> Shares:
    """The weighted sum of perfect matchings.

    >>> half = Fraction(1, 2)
    >>> combine([(half, np.array([0, 1])), (half, np.array([0, 1]))])
    {(0, 0): Fraction(1, 1), (1, 1): Fraction(1, 1)}
    """
    point: Shares = defaultdict(Fraction)
    for weight, matching in parts:
        for pair in enumerate(matching.tolist()):
            point[pair] += weight
    return {pair: share for pair, share in point.items() if share}


def _intervals(profile: Profile, point: Shares, side: str) -> Intervals:
    """For each agent of the side, its partners along the unit interval and where each one ends."""
    intervals = []
    for agent, row in enumerate((profile.workers if side == "workers" else profile.firms).rows()):
        if side == "workers":
            shares = {firm: point[agent, firm] for firm in row if (agent, firm) in point}
        else:
            shares = {w: point[w, agent] for w in reversed(row) if (w, agent) in point}
        intervals.append((list(shares), list(accumulate(shares.values()))))
    return intervals


def _partners_at(intervals: Intervals, theta: Fraction) -> Ints:
    partners = [row[min(bisect_right(ends, theta), len(row) - 1)] for row, ends in intervals]
    return np.array(partners, np.int32)


def _constraints(
    tables: Tables, point: Shares, deadline: Deadline
) -> Iterator[tuple[Pair, list[Pair], int]]:
    """Each stability constraint: its pair, the point's pairs in it, and its slack, scaled."""
    # Scaled so that every share is a whole number, and 1 becomes `one`.
    one = lcm(*(share.denominator for share in point.values()))
    whole = {pair: int(share * one) for pair, share in point.items()}
    firms_of, workers_of = defaultdict(list), defaultdict(list)
    for worker, firm in point:
        firms_of[worker].append(firm)
        workers_of[firm].append(worker)
    for i, j in tables.scenarios:
        firm_positions = tables.firms.positions[j].tolist()
        for worker, own in enumerate(tables.workers.positions[i].tolist()):
            deadline.check()
            for firm, theirs in enumerate(firm_positions):
                pairs = [(worker, f) for f in firms_of[worker] if own[f] <= own[firm]]
                pairs += [(w, firm) for w in workers_of[firm] if theirs[w] < theirs[worker]]
                yield (worker, firm), pairs, sum(map(whole.__getitem__, pairs)) - one


def _rank(rows: Iterable[frozenset[Pair]], deadline: Deadline) -> int:
    """The rank of rows of zeros and ones, by sparse Gaussian elimination."""
    pivots: dict[Pair, Shares] = {}
    for ones in sorted(rows, key=len):
        row = dict.fromkeys(ones, Fraction(1))
        while row and (lead := min(row)) in pivots:
            deadline.check()
            factor = row[lead] / pivots[lead][lead]
            for column, value in pivots[lead].items():
                row[column] = row.get(column, Fraction(0)) - factor * value
            row = {column: value for column, value in row.items() if value}
        if row:
            pivots[min(row)] = row
    return len(pivots)
