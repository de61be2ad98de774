"""How `auto` solves a problem with ties under `weak`: by cut-offs, with other methods' help.

Method `cutoffs` is complete by itself, and is the only one that can solve markets with large
firms. But its exact search does not learn clauses, so on other markets the oracles decide sooner.
"""

from collections.abc import Iterator
from functools import cache, partial
from math import isfinite

from robust_cp.market import Assignment, Ints, Objective, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.cutoffs import method as cutoffs
from robust_cp.methods.lattice.tie_breaking import matchings_by_tie_break
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.jit import SMALL
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Answer

# With more entries than this, the first matching by cut-offs takes a second or more.
HUGE_ENTRIES = 1_000_000
# The oracles take over up to this many pairs, or up to the second number where firms are small.
ORACLE_PAIRS, ORACLE_PAIRS_WITH_SMALL_FIRMS, SMALL_FIRM = 3_000, 100_000, 4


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
    by_tie_break = cache(lambda: next(matchings_by_tie_break(problem, deadline), None))
    oracle = METHODS["sat" if objective is None else "cpsat"]
    by_oracle = partial(oracle.solve, problem, deadline, objective, progress)
    is_huge = problem.market.entries > HUGE_ENTRIES
    # Under a time limit, report a first matching before time is spent on compiling loops.
    in_a_hurry = isfinite(deadline.seconds) and problem.market.entries > SMALL
    if (is_huge or in_a_hurry) and (start := by_tie_break()) is not None:
        progress.found(start)
    if is_huge:
        too_large = METHODS["cutoffs"].refusal(problem)
        if by_tie_break() is not None and (any_will_do or (too_large and objective is None)):
            return Answer(by_tie_break(), "poset")
        if too_large:
            return Answer(by_oracle(), oracle.name)

    helper = cutoffs.Helper(by_tie_break, _suits_the_oracles, by_oracle)
    found, helped = cutoffs.solve_with_help(
        problem, deadline, objective, progress, helper, known=known, any_will_do=any_will_do
    )
    return Answer(found, oracle.name if helped else "cutoffs")


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Each robust matching once. Cut-offs find the first, or that there is none; SAT the rest."""
    first = answer(problem, deadline, None, UNHEARD, any_will_do=True).assignment
    if first is not None:
        yield first
        for assignment in METHODS["sat"].matchings(problem, deadline):
            if (assignment != first).any():
                yield assignment


def _suits_the_oracles(pairs: int, seats: Ints) -> bool:
    if seats.sum() <= SMALL_FIRM * len(seats):
        return pairs <= ORACLE_PAIRS_WITH_SMALL_FIRMS
    return pairs <= ORACLE_PAIRS
