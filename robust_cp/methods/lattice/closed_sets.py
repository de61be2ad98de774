"""Finds and lists the closed sets that satisfy the clauses, by SAT where there are any."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from robust_cp.market import Assignment
from robust_cp.methods.lattice.linked_poset import Linked
from robust_cp.methods.lattice.poset import Mask
from robust_cp.methods.lattice.stable_pairs import ALWAYS_APPLIED, FIRST_ELEMENT, NEVER_APPLIED
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.engines.sat import SatSolver

_EDGES_AT_ONCE = 20_000


def find(linked: Linked, deadline: Deadline) -> Assignment | None:
    """One robust matching: the workers' best if there are no clauses."""
    if not linked.clauses():
        return linked.best_for("workers")
    with _solver(linked, deadline) as solver:
        return linked.matching(_read_applied(solver, linked)) if solver.solve() else None


def matchings(linked: Linked, deadline: Deadline) -> Iterator[Assignment]:
    """Every robust matching once, lazily."""
    for part in _split_into_lattices(linked, deadline):
        for assignment in part.closed_set_matchings():
            deadline.check()
            yield assignment


def possible(linked: Linked, deadline: Deadline) -> Mask:
    """Which of `linked.pairs` are in some robust matching."""
    clauses = linked.clauses()
    seen = np.full(len(linked.pairs), not clauses)
    if not clauses:
        return seen
    with _solver(linked, deadline) as solver:
        if not solver.solve():
            return seen
        seen |= linked.matched(_read_applied(solver, linked))
        for pair in paced_in_batches(np.flatnonzero(~seen).tolist(), deadline):
            enter, leave = int(linked.pairs.enter[pair]), int(linked.pairs.leave[pair])
            # Number x is element x - FIRST_ELEMENT, whose literal is x - 1.
            wanted = [] if enter == ALWAYS_APPLIED else [enter - 1]
            if leave != NEVER_APPLIED:
                wanted.append(-(leave - 1))
            if not seen[pair] and solver.solve(wanted):
                seen |= linked.matched(_read_applied(solver, linked))
    return seen


def _split_into_lattices(linked: Linked, deadline: Deadline) -> Iterator[Linked]:
    """Partition the robust matchings into lattices, which can be listed without a solver.

    There is one for each solution of the elements that the clauses mention. Once those are fixed,
    only precedences remain.
    """
    clauses = linked.clauses()
    if not clauses:
        yield linked
        return
    in_clauses = {abs(x) - 1 for clause in paced_in_batches(clauses, deadline) for x in clause}
    deciding = np.array(sorted(in_clauses), np.int64)
    with _solver(linked, deadline) as solver:
        while solver.solve():
            applied = _read_applied(solver, linked)[deciding]
            number = FIRST_ELEMENT + deciding
            before = np.where(applied, number, NEVER_APPLIED)
            part = linked.restricted(before, np.where(applied, ALWAYS_APPLIED, number), deadline)
            assert part is not None, "the solver's model is a closed set"
            yield part
            solver.add(np.where(applied, -1 - deciding, 1 + deciding).tolist())


@contextmanager
def _solver(linked: Linked, deadline: Deadline) -> Iterator[SatSolver]:
    """A SAT solver whose models are the closed sets that satisfy the clauses."""
    with SatSolver(deadline) as solver:
        implications = (linked.poset.edges + 1) * [1, -1]  # before, or not after
        for first in range(0, len(implications), _EDGES_AT_ONCE):
            solver.add_all(implications[first : first + _EDGES_AT_ONCE].tolist())
        solver.add_all(linked.clauses())
        yield solver


def _read_applied(solver: SatSolver, linked: Linked) -> Mask:
    """Whether each element is applied, in the solver's last model."""
    applied = np.zeros(linked.poset.size, bool)
    model = np.array(solver.model(), np.int64)
    applied[model[model > 0] - 1] = True
    return applied
