"""Method `sat`: CaDiCaL on the ladder encoding."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from robust_cp.market import Assignment, Lists, Problem
from robust_cp.market.lists import map_lists
from robust_cp.market.objectives import Objective
from robust_cp.oracles.sat_couples import CouplesFormula
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.oracles.sat_pruning import likely_pairs
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import MarketError

_WORTH_A_GUESS = 200  # with fewer pairs than this, a search without a guess is as quick
_CONFLICTS_FOR_A_GUESS = 50_000


def solve(
    problem: Problem, deadline: Deadline, optimal: Objective | None = None
) -> Assignment | None:
    """Any robust matching, or None."""
    if optimal is not None:
        raise MarketError(f"Method sat does not optimise {optimal}. Use cpsat.")
    with closing(matchings(problem, deadline)) as found:
        return next(found, None)


def matchings(problem: Problem, deadline: Deadline) -> Generator[Assignment, None, None]:
    """Each robust matching once."""
    market, first, likely = problem.market, None, None
    offers_can_guess = market.people is None and market.couples is None
    if not offers_can_guess and (first := _among_fewer_pairs(problem, deadline)) is not None:
        likely = set(enumerate(first.tolist()))
        yield first.copy()
    formula = _narrowed_formula(problem, deadline)
    with SatSolver(deadline) as solver:
        solver.add_all(formula.clauses())
        if offers_can_guess and not problem.has_rotations and len(formula.pairs) >= _WORTH_A_GUESS:
            likely = likely_pairs(problem, deadline)
        guess = []
        if likely is not None:
            guess = [v if pair in likely else -v for v, pair in enumerate(formula.pairs, 1)]
        # The guess is given as assumptions. If it fails, the solver goes on to search near it.
        guess_is_robust = bool(guess) and solver.solve(guess)
        satisfiable = guess_is_robust or solver.solve()
        while satisfiable:
            matching, exclusion = formula.read(solver.model())
            if first is None or not np.array_equal(matching, first):
                yield matching
            solver.add(exclusion)
            satisfiable = solver.solve()


def _narrowed_formula(problem: Problem, deadline: Deadline) -> LadderFormula:
    encoding = LadderFormula if problem.market.couples is None else CouplesFormula
    return encoding(problem, deadline, narrowed=True)


def _among_fewer_pairs(problem: Problem, deadline: Deadline) -> Assignment | None:
    """Under `weak`, a robust matching of the pairs that survive once ties are broken as written.

    Ties leave the offers little to strike out. The search among these few pairs still heeds the
    ties, so it often succeeds where the strict market has no robust matching. None proves nothing.
    """
    market, lists = problem.market, problem.market.profiles[0].workers
    if problem.ties_in_force != "weak" or len(lists.items) < _WORTH_A_GUESS:
        return None
    untied = (
        map_lists(p, lambda own: Lists(own.start, own.items, own.others)) for p in market.profiles
    )
    strict = replace(problem, market=replace(market, profiles=tuple(untied)))
    kept = set(_narrowed_formula(strict, deadline).pairs)
    if market.people is not None:
        kept |= {(f, w) for w, f in kept}
    listed = zip(lists.owners().tolist(), lists.items.tolist(), strict=True)
    others = tuple(pair for pair in paced_in_batches(listed, deadline) if pair not in kept)
    formula = _narrowed_formula(replace(problem, forbid=others), deadline)
    with SatSolver(deadline) as solver:
        solver.add_all(formula.clauses())
        found = solver.solve_within(_CONFLICTS_FOR_A_GUESS)
        return formula.read(solver.model())[0] if found else None
