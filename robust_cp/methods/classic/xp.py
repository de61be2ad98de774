"""Algorithm 3: fix the changed agents' partners, then solve the truncated instance that is left.

It serves any classic market, with O(k n^2) work for each of O(n^(p+q)) partial matchings.
Lists are cut as each pair is fixed, so a partial matching that blocks is never formed.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Pair, Problem
from robust_cp.market.lists import offsets
from robust_cp.methods.classic.deferred_acceptance import propose
from robust_cp.methods.classic.rank_tables import SideTables, Tables
from robust_cp.runtime.deadline import Deadline

_PairMask = NDArray[np.bool_]  # by worker and firm
_UNCUT = np.iinfo(np.int32).max


def solve(problem: Problem, deadline: Deadline, optimal: str | None = None) -> Assignment | None:
    """A robust matching, the first that the search meets."""
    for _, best in _extensions(Tables.of(problem), problem.market.changed, deadline):
        return best
    return None


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Every robust matching once: the stable matchings of each truncated instance in turn."""
    from robust_cp.methods.lattice.rotations import rotations

    tables = Tables.of(problem)
    for allowed, best in _extensions(tables, problem.market.changed, deadline):
        if np.count_nonzero(allowed) == tables.size:
            yield best
            continue
        workers, firms = _truncated(tables.workers, allowed), _truncated(tables.firms, allowed.T)
        lattice = rotations(workers, firms, problem.market.capacities)
        for closed in lattice.poset.closed_sets():
            deadline.check()
            yield lattice.matching(closed)


def _extensions(
    tables: Tables, changed: tuple[Ints, Ints], deadline: Deadline
) -> Iterator[tuple[_PairMask, Assignment]]:
    """The truncated instances that have a perfect stable matching, each with the workers' best."""
    for allowed in _truncations(tables, changed, deadline):
        best = propose(_truncated(tables.workers, allowed), tables.firms.positions[0])
        if UNMATCHED not in best:
            yield allowed, best


def _truncations(
    tables: Tables, changed: tuple[Ints, Ints], deadline: Deadline
) -> Iterator[_PairMask]:
    """Backtracking over the changed agents' partners. Yields the pairs that each choice leaves.

    Only choices in which the fixed pairs cause no blocking pair are yielded. A fixed pair stays in
    the instance, as two agents who list only each other.
    """
    size = tables.size
    agents = np.concatenate([changed[0], size + changed[1]])  # firms follow the workers
    cut_at = np.full((size, size), _UNCUT, np.int32)  # the depth that removed each pair
    fixed: list[Pair] = []
    untried: list[list[Pair]] = []  # for each depth
    while True:
        deadline.check()
        allowed = cut_at == _UNCUT
        choices = np.concatenate([allowed.sum(axis=1), allowed.sum(axis=0)])
        if choices.all():
            free = np.ones(2 * size, bool)
            for worker, firm in fixed:
                free[worker] = free[size + firm] = False
            waiting = agents[free[agents]]
            if len(waiting):
                most_constrained = int(waiting[choices[waiting].argmin()])
                untried.append(_pairs_of(most_constrained, allowed))
            else:
                yield allowed
        while untried and not untried[-1]:
            untried.pop()
        if not untried:
            return
        depth = len(untried) - 1
        if len(fixed) > depth:
            cut_at[cut_at >= depth] = _UNCUT
        fixed[depth:] = [untried[-1].pop()]
        np.minimum(cut_at, depth, out=cut_at, where=_excluded(tables, *fixed[-1], deadline))


def _pairs_of(agent: int, allowed: _PairMask) -> list[Pair]:
    """The allowed pairs of an agent. The firms are numbered after the workers."""
    size = len(allowed)
    if agent < size:
        return [(agent, firm) for firm in allowed[agent].nonzero()[0].tolist()]
    return [(worker, agent - size) for worker in allowed[:, agent - size].nonzero()[0].tolist()]


def _excluded(tables: Tables, worker: int, firm: int, deadline: Deadline) -> _PairMask:
    """The pairs that no robust matching holds together with (worker, firm).

    If one of the two prefers another agent to its partner here, that agent must have someone whom
    it likes better still. Otherwise they would block.
    """
    excluded = np.zeros((tables.size, tables.size), bool)
    for own, theirs in tables.groups:
        deadline.check()
        # Both are indexed by table, worker and firm.
        workers = tables.workers.positions[own.start : own.stop]
        firms = tables.firms.positions[theirs.start : theirs.stop].transpose(0, 2, 1)
        wanted = (workers[:, worker] < workers[:, worker, firm, None]).any(axis=0)
        excluded |= wanted & (firms > firms[:, worker, None]).any(axis=0)
        rivals = (firms[:, :, firm, None] < firms[:, worker, firm, None, None]).any(axis=0)
        # For each worker and partner: how far below this firm the partner is, in the worst table.
        workers = (workers - workers[:, :, firm, None]).max(axis=0)
        excluded |= rivals & (workers > workers[:, firm, None])
    excluded[worker] = excluded[:, firm] = True
    excluded[worker, firm] = False
    return excluded


def _truncated(side: SideTables, allowed: _PairMask) -> Lists:
    """The first profile's lists of one side, with only the allowed entries."""
    lists = side.lists[0]
    kept = allowed[np.arange(len(lists))[:, None], lists]
    return Lists(offsets(kept.sum(axis=1)), lists[kept], len(lists))
