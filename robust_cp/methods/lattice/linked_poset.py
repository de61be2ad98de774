"""The robust matchings as the closed sets of one poset that satisfy some clauses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from robust_cp.market import UNMATCHED, Assignment, Ints
from robust_cp.market.lists import offsets
from robust_cp.methods.lattice.poset import Mask, Poset, condense
from robust_cp.methods.lattice.stable_pairs import (
    ALWAYS_APPLIED,
    FIRST_ELEMENT,
    NEVER_APPLIED,
    StablePairs,
)
from robust_cp.runtime.deadline import Deadline

ElementClause = tuple[int, ...]  # element x is the literal x + 1, as a SAT solver takes it
ElementMoves = tuple[Ints, Ints, Ints]  # workers, the firms that they leave, and those they join

_MOVES_KEPT = 2**14  # the size of the cache of elements' moves
_ROWS_AT_ONCE = 2_000  # contested rows between two checks of the deadline


@dataclass(frozen=True, eq=False)
class Linked:
    """The linked posets of all the profiles, as one poset, its stable pairs and some clauses.

    Without clauses, `poset` is the Birkhoff poset of the robust matchings.

    In `pairs` and `contested`, element x is numbered FIRST_ELEMENT + x. A row (a, b, c, d) of
    `contested` holds the elements at which a contested pair enters and leaves in two profiles. It
    says that a is applied without b exactly when c is applied without d. For roommates, `symmetry`
    adds rows of the same form.
    """

    workers: int
    poset: Poset
    pairs: StablePairs
    contested: Ints
    _clauses: list[ElementClause]

    def clauses(self) -> list[ElementClause]:
        """The contested rows as clauses, simplified by the constants. One of them may be empty."""
        return self._clauses

    def matched(self, applied: ArrayLike) -> Mask:
        """Which pairs are matched, given whether each element is applied."""
        constants = [True, False]  # ALWAYS_APPLIED and NEVER_APPLIED
        state = np.concatenate([constants, np.asarray(applied, bool)])
        matched: Mask = state[self.pairs.enter] & ~state[self.pairs.leave]
        return matched

    def matching(self, applied: ArrayLike) -> Assignment:
        """The matching in which just these elements are applied."""
        matched = self.matched(applied)
        assignment = np.full(self.workers, UNMATCHED, np.int32)
        assignment[self.pairs.worker[matched]] = self.pairs.firm[matched]
        return assignment

    def best_for(self, side: str) -> Assignment:
        """Without clauses, the matching that every agent of that side likes best."""
        all_applied = side == "firms"
        return self.matching(np.full(self.poset.size, all_applied))

    def moves(self) -> Iterator[ElementMoves]:
        """For each element: the workers that it moves, the firms they leave and those they join."""
        return map(self._moves_by_element(), range(self.poset.size))

    def _moves_by_element(self) -> Callable[[int], ElementMoves]:
        """A function that gives an element's moves.

        A worker's pairs are in order, so the pair that it leaves is just before the one it enters.
        """
        pairs = self.pairs
        entered = np.flatnonzero(pairs.enter >= FIRST_ELEMENT)
        entered = entered[np.argsort(pairs.enter[entered], kind="stable")]
        start = offsets(
            np.bincount(pairs.enter[entered] - FIRST_ELEMENT, minlength=self.poset.size)
        ).data
        worker = pairs.worker[entered].astype(np.intp)
        left, joined = pairs.firm[entered - 1], pairs.firm[entered]

        @lru_cache(_MOVES_KEPT)
        def moves(element: int) -> ElementMoves:
            own = slice(start[element], start[element + 1])
            return worker[own], left[own], joined[own]

        return moves

    def closed_set_matchings(self) -> Iterator[Assignment]:
        """The matching of every closed set, the workers' best first. Clauses are ignored."""
        current = self.best_for("workers")
        yield current.copy()
        if not self.poset.size:
            return
        moves = self._moves_by_element()
        path: list[int] = []
        for kept, element in self.poset.walk():
            while len(path) > kept:
                workers, left, _ = moves(path.pop())
                current[workers] = left
            path.append(element)
            workers, _, joined = moves(element)
            current[workers] = joined
            yield current.copy()

    def restricted(
        self, before: ArrayLike, after: ArrayLike, deadline: Deadline
    ) -> "Linked | None":
        """A copy with the added precedences (before[i], after[i]); None if they are contradictory.

        The elements are numbered as in `pairs`. The copy numbers its elements afresh.
        """
        edges = np.concatenate(
            [self.poset.edges + FIRST_ELEMENT, np.array([before, after], np.int64).T]
        )
        size = FIRST_ELEMENT + self.poset.size
        return condense_linked(self.workers, size, edges, self.pairs, self.contested, deadline)


def condense_linked(
    workers: int, size: int, edges: Ints, pairs: StablePairs, contested: Ints, deadline: Deadline
) -> Linked | None:
    """Condense a digraph of precedences on `size` nodes, numbered as in `pairs`, into a `Linked`.

    Each strongly connected component becomes one element, and a node that the edges force or forbid
    becomes a constant. Returns None if they force and forbid the same node.
    """
    # Put ALWAYS_APPLIED before every node and NEVER_APPLIED after. Then a forced node falls into
    # the component of the first, and a forbidden node into that of the second.
    deadline.check()
    bounds = np.empty((2 * size, 2), np.int64)
    bounds[:size, 0], bounds[size:, 1] = ALWAYS_APPLIED, NEVER_APPLIED
    bounds[:size, 1] = bounds[size:, 0] = np.arange(size)
    component, order = condense(size, np.concatenate([edges, bounds]), deadline)
    deadline.check()
    last = order.size - 1
    if last == 0:
        return None
    # The first component is always applied, the last never, and those between are the elements.
    number_of_component = np.arange(order.size, dtype=np.int32) + (FIRST_ELEMENT - 1)
    number_of_component[0], number_of_component[last] = ALWAYS_APPLIED, NEVER_APPLIED
    number = number_of_component[component]
    inner = order.edges[(order.edges[:, 0] > 0) & (order.edges[:, 1] < last)] - 1
    pairs = StablePairs(pairs.worker, pairs.firm, number[pairs.enter], number[pairs.leave])
    possible = pairs.enter != pairs.leave
    if not possible.all():
        pairs = pairs.take(possible)
    contested = number[contested]
    clauses = _clauses(contested, deadline)
    return Linked(workers, Poset(last - 1, inner), pairs, contested, clauses)


def _clauses(contested: Ints, deadline: Deadline) -> list[ElementClause]:
    """Each row's "a and not b exactly when c and not d" as four clauses, without repeats."""
    found: dict[ElementClause, None] = {}
    for first in range(0, len(contested), _ROWS_AT_ONCE):
        deadline.check()
        rows = contested[first : first + _ROWS_AT_ONCE]
        unlike = (rows[:, :2] != rows[:, 2:]).any(axis=1)
        for a, b, c, d in rows[unlike].tolist():
            # In each clause, one of `true` is applied or one of `false` is not.
            for true, false in (((b, c), (a,)), ((b,), (a, d)), ((d, a), (c,)), ((d,), (c, b))):
                if ALWAYS_APPLIED in true or NEVER_APPLIED in false or set(true) & set(false):
                    continue
                # Number x is element x - FIRST_ELEMENT, whose literal is x - 1.
                literals = {x - 1 for x in true if x != NEVER_APPLIED}
                literals |= {-(x - 1) for x in false if x != ALWAYS_APPLIED}
                found[tuple(sorted(literals))] = None
    return list(found)
