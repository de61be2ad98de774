"""How `auto` solves couples, and roommates with ties that leave no rotations: by an oracle.

Ties make the oracles' work much harder, so easier problems are tried first, whose robust matchings
are robust in this one too. If one of them has none, that proves nothing.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Objective, Problem
from robust_cp.market.couples import without_members_lists
from robust_cp.market.problem import Progress
from robust_cp.methods.lattice.reductions import break_ties, with_ties_broken, with_ties_drawn
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.methods.lattice.worker_optimal import worker_optimal
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Answer, BestSoFar
from robust_cp.stability.scoring import only_counts_placed, placed_count

# With a thousand people, about one strict profile in four has a stable matching.
DRAWS, ENTRIES_A_DRAW = 24, 20


def answer(
    problem: Problem, deadline: Deadline, objective: Objective | None, progress: Progress
) -> Answer:
    """A robust matching or none, and the method that decided."""
    best, record = Answer(None, "sat"), BestSoFar(problem, objective)
    only_size_counts = objective is None or only_counts_placed(problem, objective)
    for easier, method in _easier_problems(problem):
        if (found := METHODS[method].solve(easier, deadline)) is None:
            continue
        progress.found(found)
        record.found(found)
        best = Answer(record.assignment, method)
        # Two single people would be needed for one more pair.
        if only_size_counts and method == "poset" and placed_count(found) >= len(found) - 1:
            return best
    if best.assignment is None:  # SAT refutes much sooner than CP-SAT.
        best = Answer(METHODS["sat"].solve(problem, deadline), "sat")
    if best.assignment is None or objective is None:
        return best
    from robust_cp.oracles.cpsat import solve

    progress.found(best.assignment)
    return Answer(solve(problem, deadline, objective, progress, best.assignment), "cpsat")


def _easier_problems(problem: Problem) -> Iterator[tuple[Problem, str]]:
    """Problems without ties, or under the rule `super`, and the method for each."""
    market, ties = problem.market, problem.ties_in_force
    if market.people is None:
        if ties == "weak":
            yield replace(problem, market=with_ties_broken(market)), "sat"
    elif ties == "weak":
        for seed in range(min(DRAWS, 1 + market.entries // ENTRIES_A_DRAW)):
            yield replace(problem, market=with_ties_drawn(market, seed)), "poset"
    else:
        yield replace(problem, ties="super"), "poset"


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
    for single, *rest in odd_cycles(strict, Deadline()):
        pairs = np.reshape(rest, (-1, 2))
        partners[single], partners[pairs] = UNMATCHED, pairs[:, ::-1]
    return partners
