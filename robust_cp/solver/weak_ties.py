"""How `auto` solves a problem with ties under `weak`: by cut-offs, with other methods' help.

Method `cutoffs` is complete by itself, and is the only one that reaches markets with large firms.
But its exact search learns nothing from a failure, so on the rest the oracles decide sooner.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from math import isfinite

from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.cutoffs import method as cutoffs
from robust_cp.methods.cutoffs.search import Search
from robust_cp.methods.lattice import method as poset
from robust_cp.methods.lattice.reductions import with_ties_broken
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.runtime.jit import SMALL
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Answer

# With more entries than this, the first matching by cut-offs takes a second or more.
HUGE_ENTRIES = 1_000_000
# The oracles take over up to this many pairs, or up to the second number where firms are small.
ORACLE_PAIRS, ORACLE_PAIRS_WITH_SMALL_FIRMS, SMALL_FIRM = 3_000, 100_000, 4
# Before they do, the exact search gets as many steps as this many passes over the graph take.
PASSES_BEFORE_ORACLES = 2_000


def answer(
    problem: Problem,
    deadline: Deadline,
    objective: Objective | None,
    progress: Progress,
    *,
    any_will_do: bool = False,
    known: Assignment | None = None,
) -> Answer:
    """A robust matching or none, and the method that decided. `known` is one to start from."""
    by_tie_break = cache(lambda: _by_tie_break(problem, deadline))
    is_huge = problem.market.entries > HUGE_ENTRIES
    # Under a time limit, have something to show before any loop is loaded or compiled.
    in_a_hurry = isfinite(deadline.seconds) and problem.market.entries > SMALL
    if (is_huge or in_a_hurry) and (start := by_tie_break()) is not None:
        progress.found(start)
    if is_huge:
        too_large = METHODS["cutoffs"].refusal(problem)
        if by_tie_break() is not None and (any_will_do or (too_large and objective is None)):
            return Answer(by_tie_break(), "poset")
        if too_large:
            return _by_oracle(problem, deadline, objective, progress)

    search = Search(problem, deadline, objective, progress, any_will_do=any_will_do)
    if known is not None:
        search.offer(known)
    cutoffs.try_heuristics(search)
    if search.best is None and not search.settled and (start := by_tie_break()) is not None:
        search.offer(start)
    if not cutoffs.is_finished(search) and _suits_the_oracles(search):
        search.branch(PASSES_BEFORE_ORACLES * search.effort.graph_size)
        if not cutoffs.is_finished(search):
            with suppress(TooLargeError):
                return _improved(search, _by_oracle(problem, deadline, objective, progress))
    return Answer(cutoffs.finish(search), "cutoffs")


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Each robust matching once. Cut-offs find the first, or that there is none; SAT the rest."""
    first = answer(problem, deadline, None, UNHEARD, any_will_do=True).assignment
    if first is not None:
        yield first
        for assignment in METHODS["sat"].matchings(problem, deadline):
            if (assignment != first).any():
                yield assignment


def _by_tie_break(problem: Problem, deadline: Deadline) -> Assignment | None:
    """What is robust with the ties broken is robust under `weak`; None says nothing."""
    for backwards in (False, True):
        deadline.check()
        strict = replace(problem, market=with_ties_broken(problem.market, backwards=backwards))
        with suppress(TooLargeError):
            if (assignment := poset.solve(strict, deadline)) is not None:
                return assignment
    return None


def _suits_the_oracles(search: Search) -> bool:
    pairs, seats = len(search.graph.worker), search.graph.seats
    if seats.sum() <= SMALL_FIRM * len(seats):
        return pairs <= ORACLE_PAIRS_WITH_SMALL_FIRMS
    return pairs <= ORACLE_PAIRS


def _by_oracle(
    problem: Problem, deadline: Deadline, objective: Objective | None, progress: Progress
) -> Answer:
    oracle = METHODS["sat" if objective is None else "cpsat"]
    return Answer(oracle.solve(problem, deadline, objective, progress), oracle.name)


def _improved(search: Search, found: Answer) -> Answer:
    """An oracle's matching after the flow step, which also picks good ranks among equal sizes."""
    if found.assignment is None:
        return found
    search.offer(found.assignment)
    search.improve()
    return Answer(search.assignment, found.method)
