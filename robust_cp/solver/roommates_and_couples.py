"""How `auto` solves couples, and roommates with ties that leave no rotations: by an oracle.

For roommates, easier problems go to the poset first. Their robust matchings are robust in this one
too, but if they have none, that proves nothing.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Objective, Problem
from robust_cp.market.couples import without_members_lists
from robust_cp.market.problem import Progress
from robust_cp.market.ties import tie_rule
from robust_cp.methods.lattice.reductions import break_ties, with_ties_drawn
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.methods.lattice.worker_optimal import worker_optimal
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Answer, BestSoFar
from robust_cp.stability.scoring import only_counts_placed, placed_count

# With a thousand people, about one strict profile in four has a stable matching.
MOST_DRAWS, ENTRIES_A_DRAW = 24, 20


def answer(
    problem: Problem, deadline: Deadline, objective: Objective | None, progress: Progress
) -> Answer:
    """A robust matching or none, and the method that decided."""
    only_size_counts = objective is None or only_counts_placed(problem, objective)
    best = BestSoFar(problem, objective)
    for easier in _easier_problems(problem):
        if (found := METHODS["poset"].solve(easier, deadline)) is not None:
            progress.found(found)
            best.found(found)
            if only_size_counts and placed_count(found) == best.placed_bound:
                return Answer(found, "poset")
    first = Answer(best.assignment, "poset")
    if first.assignment is None:
        first = _decide(problem, deadline)
    if first.assignment is None or objective is None:
        return first
    from robust_cp.oracles.cpsat import solve

    progress.found(first.assignment)
    return Answer(solve(problem, deadline, objective, progress, first.assignment), "cpsat")


def _easier_problems(problem: Problem) -> Iterator[Problem]:
    """For roommates, the problem with its ties broken by lot, or under the rule `super`."""
    market = problem.market
    if market.people is None:
        return
    if tie_rule(problem.ties_in_force).any_tie_break_serves:
        for seed in range(min(MOST_DRAWS, 1 + market.entries // ENTRIES_A_DRAW)):
            yield replace(problem, market=with_ties_drawn(market, seed))
    else:
        yield replace(problem, ties="super")


def _decide(problem: Problem, deadline: Deadline) -> Answer:
    """SAT refutes much sooner, but the model of CP-SAT does not grow with the capacities."""
    for oracle in ("sat", "cpsat"):
        with suppress(TooLargeError):
            return Answer(METHODS[oracle].solve(problem, deadline), oracle)
    raise TooLargeError(
        f"Only SAT and CP-SAT solve this market, and with {problem.market.entries:,} list entries "
        "its size is past the limit of each. Shorten the lists, or solve its parts one at a time."
    )


def rough_matching(problem: Problem) -> Assignment:
    """A feasible matching of the first profile's pairs, in which few of them block.

    One person of each odd cycle stays single, and every couple is left unplaced.
    """
    market, first = problem.market, problem.market.profiles[0]
    if market.couples is not None:
        singles = without_members_lists(first, market.couples).workers
        found = worker_optimal(break_ties(singles), break_ties(first.firms), market.capacities)
        return found.firm_of
    strict = Problem(with_ties_drawn(replace(market, profiles=(first,)), 0))
    partners = stable_partition(strict, Deadline())
    for single, *rest in odd_cycles(partners, Deadline()):
        pairs = np.reshape(rest, (-1, 2))
        partners[single], partners[pairs] = UNMATCHED, pairs[:, ::-1]
    return partners
