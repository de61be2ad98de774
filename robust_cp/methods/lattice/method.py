"""Method `poset`: linked rotation posets, for strict lists and for ties under `super`."""

import random
from collections.abc import Iterator

from robust_cp.market import Assignment, Problem
from robust_cp.market.objectives import Objective
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.lattice import closed_sets
from robust_cp.methods.lattice.counting import ClosedSetCounter
from robust_cp.methods.lattice.linked_poset import Linked
from robust_cp.methods.lattice.linking import all_coincide, link, worker_optima
from robust_cp.methods.lattice.optimisation import optimum
from robust_cp.runtime.deadline import Deadline


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment | None:
    """A robust matching, the best one if `optimal` is given; None if there is none."""
    return solve_on_lattice(problem, deadline, optimal, progress)[0]


def solve_on_lattice(
    problem: Problem, deadline: Deadline, optimal: Objective | None, progress: Progress = UNHEARD
) -> tuple[Assignment | None, bool]:
    """The answer of `solve`, and a flag about it.

    The flag is true if an optimum for one side is sure to be best for every agent of that side, as
    it is in a lattice. With contested pairs it may have only the least total rank.
    """
    if optimal == "placed" and problem.costs is None:
        optimal = None  # All the robust matchings place the same workers.
    optima = worker_optima(problem, deadline)
    # If one matching is worker-optimal in every profile, no rotation need be computed. That is
    # usual when the profiles differ little.
    unfiltered = not (problem.require or problem.forbid) and problem.market.people is None
    if optimal in (None, "workers") and unfiltered and all_coincide(optima):
        return optima[0].firm_of, True
    linked = link(problem, deadline, optima).linked
    del optima
    if linked is None:
        return None, False
    if optimal is None:
        return closed_sets.find(linked, deadline), not linked.clauses()
    return optimum(problem, linked, optimal, deadline, progress), not linked.clauses()


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Every robust matching once, lazily."""
    linked = link(problem, deadline).linked
    if linked is not None:
        yield from closed_sets.matchings(linked, deadline)


def count(problem: Problem, deadline: Deadline) -> int:
    """How many robust matchings there are, without listing them."""
    linked = _solvable(problem, deadline)
    return (
        0 if linked is None else ClosedSetCounter(linked.poset, linked.clauses(), deadline).count()
    )


def samples(problem: Problem, deadline: Deadline, rng: random.Random) -> Iterator[Assignment]:
    """Independent uniform draws without end; nothing if there is no robust matching."""
    linked = _solvable(problem, deadline)
    if linked is None:
        return
    counter = ClosedSetCounter(linked.poset, linked.clauses(), deadline)
    counter.count()  # This fills the memo of counts, by which the draws are weighted.
    while True:
        deadline.check()
        yield linked.matching(counter.sample(rng))


def _solvable(problem: Problem, deadline: Deadline) -> Linked | None:
    """The linked posets, or None if no matching is robust.

    The counter does not learn from conflicts, so it would be slow to refute the clauses. The SAT
    solver therefore decides first whether there is anything to count.
    """
    linked = link(problem, deadline).linked
    return None if linked is None or closed_sets.find(linked, deadline) is None else linked
