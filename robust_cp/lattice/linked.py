"""The robust matchings as the closed sets of one poset that satisfy some clauses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robust_cp.deadline import Deadline
from robust_cp.lattice.chains import ALWAYS_APPLIED, FIRST_ELEMENT, NEVER_APPLIED, StablePairs
from robust_cp.lattice.poset import Poset, condense
from robust_cp.market import UNMATCHED, Assignment, Ints
from robust_cp.market.lists import offsets

Clause = tuple[int, ...]  # element x is the literal x + 1, as a SAT solver takes it
Moves = tuple[Ints, Ints, Ints]

_MOVES_KEPT = 2**14
_ROWS_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False)
class Linked:
    """Without clauses, `poset` is the Birkhoff poset of the robust matchings.

    In `pairs` and `contested`, element x is numbered FIRST_ELEMENT + x. A row (a, b, c, d) of
    `contested` says that a is applied without b exactly when c is applied without d.
    """

    workers: int
    poset: Poset
    pairs: StablePairs
    contested: Ints
    _clauses: list[Clause]
    _deadline: Deadline  # of the search that it was made for

    def clauses(self) -> list[Clause]:
        """The contested rows, simplified by the constants. The empty clause may be among them."""
        return self._clauses

    def matched(self, applied: ArrayLike) -> NDArray[np.bool_]:
        """Which pairs are matched, given whether each element is applied."""
        state = np.concatenate([[True, False], np.asarray(applied, bool)])
        matched: NDArray[np.bool_] = state[self.pairs.enter] & ~state[self.pairs.leave]
        return matched

    def matching(self, applied: ArrayLike) -> Assignment:
        matched = self.matched(applied)
        assignment = np.full(self.workers, UNMATCHED, np.int32)
        assignment[self.pairs.worker[matched]] = self.pairs.firm[matched]
        return assignment

    def best_for(self, side: str) -> Assignment:
        """Without clauses, the matching that every agent of that side likes best."""
        return self.matching(np.full(self.poset.size, side == "firms"))

    def moves(self) -> Iterator[Moves]:
        """For each element: the workers that it moves, the firms they leave and those they join."""
        return map(self._moves_by_element(), range(self.poset.size))

    def _moves_by_element(self) -> Callable[[int], Moves]:
        pairs = self.pairs
        entered = np.flatnonzero(pairs.enter >= FIRST_ELEMENT)
        entered = entered[np.argsort(pairs.enter[entered], kind="stable")]
        start = offsets(
            np.bincount(pairs.enter[entered] - FIRST_ELEMENT, minlength=self.poset.size)
        ).data
        worker = pairs.worker[entered].astype(np.intp)
        left, joined = pairs.firm[entered - 1], pairs.firm[entered]

        @lru_cache(_MOVES_KEPT)
        def moves(element: int) -> Moves:
            own = slice(start[element], start[element + 1])
            return worker[own], left[own], joined[own]

        return moves

    def closed_set_matchings(self) -> Iterator[Assignment]:
        """The matching of each closed set, whatever the clauses say, the workers' best first."""
        current = self.best_for("workers")
        yield current.copy()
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

    def restricted(self, before: ArrayLike, after: ArrayLike) -> "Linked | None":
        """With more precedences, numbered as in `pairs`; None if they contradict each other."""
        edges = np.concatenate(
            [self.poset.edges + FIRST_ELEMENT, np.array([before, after], np.int64).T]
        )
        size = FIRST_ELEMENT + self.poset.size
        return settle(self.workers, size, edges, self.pairs, self.contested, self._deadline)


def settle(
    workers: int, size: int, edges: Ints, pairs: StablePairs, contested: Ints, deadline: Deadline
) -> Linked | None:
    """Propagate the constants and shrink the cycles of a digraph; None if nothing is closed."""
    # With one constant before everything and one after, what is forced shares their components.
    deadline.check()
    nodes = np.arange(size)
    bounds = [
        np.array([np.full(size, ALWAYS_APPLIED), nodes]).T,
        np.array([nodes, np.full(size, NEVER_APPLIED)]).T,
    ]
    component, order = condense(size, np.concatenate([edges, *bounds]), deadline)
    deadline.check()
    last = order.size - 1
    if last == 0:
        return None
    number = np.where(component == last, NEVER_APPLIED, component + (component > 0)).astype(
        np.int32
    )
    inner = order.edges[(order.edges[:, 0] > 0) & (order.edges[:, 1] < last)] - 1
    pairs = StablePairs(pairs.worker, pairs.firm, number[pairs.enter], number[pairs.leave])
    if not (possible := pairs.enter != pairs.leave).all():
        pairs = pairs.take(possible)
    contested = number[contested]
    clauses = _clauses(contested, deadline)
    return Linked(workers, Poset(last - 1, inner), pairs, contested, clauses, deadline)


def _clauses(contested: Ints, deadline: Deadline) -> list[Clause]:
    found: dict[Clause, None] = {}
    for first in range(0, len(contested), _ROWS_AT_ONCE):
        deadline.check()
        rows = contested[first : first + _ROWS_AT_ONCE]
        for a, b, c, d in rows[(rows[:, :2] != rows[:, 2:]).any(axis=1)].tolist():
            for true, false in (((b, c), (a,)), ((b,), (a, d)), ((d, a), (c,)), ((d,), (c, b))):
                if ALWAYS_APPLIED in true or NEVER_APPLIED in false or set(true) & set(false):
                    continue
                literals = {x - 1 for x in true if x != NEVER_APPLIED} | {1 - x for x in false if x}
                found[tuple(sorted(literals))] = None
    return list(found)
