"""Connected components and unit propagation on a poset with clauses, for the counter.

Both work on the graph itself, so they take memory linear in its size. An element is *free* while it
is not yet decided whether it is applied.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from robust_cp.market import Ints
from robust_cp.market.lists import offsets
from robust_cp.methods.lattice.linked_poset import ElementClause
from robust_cp.methods.lattice.poset import Mask, Poset, spread
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.jit import Loop


@dataclass(frozen=True, eq=False)
class Piece:
    """A connected component: its free elements in rising order, and their edges and clauses."""

    elements: Ints
    edges: Ints
    clauses: list[ElementClause]


def connected_pieces(
    poset: Poset, free: Mask, clauses: Sequence[ElementClause], deadline: Deadline
) -> Iterator[Piece]:
    """The components of the `free` elements, which are connected by edges and by shared clauses.

    The clauses must mention only free elements.
    """
    edges = poset.edges[free[poset.edges[:, 0]] & free[poset.edges[:, 1]]]
    joins = [  # A clause connects its first element with each of its others.
        (abs(clause[0]) - 1, abs(literal) - 1)
        for clause in paced_in_batches(clauses, deadline)
        for literal in clause[1:]
    ]
    ends = np.concatenate([edges, np.array(joins, np.int64).reshape(-1, 2)]).ravel()
    lowest = np.arange(poset.size)
    _union_find.sized(len(ends) + poset.size)(ends, lowest)
    deadline.check()
    is_lowest = free & (lowest == np.arange(poset.size))
    number = (is_lowest.cumsum() - 1)[lowest]  # of each element's piece
    total = int(is_lowest.sum())
    own_clauses: dict[int, list[ElementClause]] = {}
    for clause in paced_in_batches(clauses, deadline):
        own_clauses.setdefault(int(number[abs(clause[0]) - 1]), []).append(clause)
    elements = _group_rows(np.flatnonzero(free), number[free], total)
    own_edges = _group_rows(edges, number[edges[:, 0]], total)
    for piece in paced_in_batches(range(total), deadline):
        yield Piece(next(elements), next(own_edges), own_clauses.get(piece, []))


def propagate(
    poset: Poset, free: Mask, clauses: Sequence[ElementClause], literal: int, deadline: Deadline
) -> tuple[Mask, Mask, list[ElementClause]] | None:
    """Unit propagation: make a literal true, and decide all that the edges and clauses force.

    Returns the elements that are put in the closed set, those still free, and what is left of the
    clauses. Returns None on a conflict.
    """
    put_in, left_out = np.zeros(poset.size, bool), np.zeros(poset.size, bool)
    forced, remaining = [literal], list(clauses)
    while forced:
        put_in[[x - 1 for x in forced if x > 0]] = True
        left_out[[-x - 1 for x in forced if x < 0]] = True
        deadline.check()
        put_in = spread(poset, put_in, backwards=True) & free
        left_out = spread(poset, left_out) & free
        if (put_in & left_out).any():
            return None
        forced, pending = [], []
        for clause in paced_in_batches(remaining, deadline):
            if any(put_in[x - 1] if x > 0 else left_out[-x - 1] for x in clause):
                continue
            rest = tuple(x for x in clause if not (put_in[abs(x) - 1] or left_out[abs(x) - 1]))
            if not rest:
                return None
            if len(rest) == 1:
                forced.append(rest[0])
            else:
                pending.append(clause if rest == clause else rest)
        remaining = pending
    return put_in, free & ~put_in & ~left_out, remaining


def _group_rows(rows: Ints, group: Ints, groups: int) -> Iterator[Ints]:
    """The rows of each group in turn, given the group of each row."""
    rows = rows[np.argsort(group, kind="stable")]
    for first, end in pairwise(offsets(np.bincount(group, minlength=groups)).tolist()):
        yield rows[first:end]


@Loop
def _union_find(ends: Ints, lowest: Ints) -> None:
    """Union-find over edges laid end to end. `lowest` ends as each node's lowest connected node."""
    for edge in range(0, len(ends), 2):
        one, other = ends[edge], ends[edge + 1]
        while lowest[one] != one:
            lowest[one] = lowest[lowest[one]]
            one = lowest[one]
        while lowest[other] != other:
            lowest[other] = lowest[lowest[other]]
            other = lowest[other]
        lowest[max(one, other)] = min(one, other)
    for node in range(len(lowest)):
        lowest[node] = lowest[lowest[node]]
