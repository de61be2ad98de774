"""Method `sat`: CaDiCaL on the ladder encoding."""

from collections.abc import Generator
from contextlib import closing

from robust_cp.market import Assignment, Problem
from robust_cp.market.objectives import Objective
from robust_cp.oracles.sat_couples import CouplesFormula
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.oracles.sat_pruning import likely_pairs
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import MarketError

_WORTH_A_GUESS = 200  # with fewer pairs than this, a search without a guess is as quick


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
    encoding = LadderFormula if problem.market.couples is None else CouplesFormula
    formula = encoding(problem, deadline, narrowed=True)
    with SatSolver(deadline) as solver:
        solver.add_all(formula.clauses())
        guess = []
        if (
            not problem.has_rotations
            and len(formula.pairs) >= _WORTH_A_GUESS
            and not problem.features & {"people", "couples"}
        ):
            likely = likely_pairs(problem, deadline)
            guess = [v if pair in likely else -v for v, pair in enumerate(formula.pairs, 1)]
        # The guess is given as assumptions. If it fails, the solver goes on to search near it.
        guess_is_robust = bool(guess) and solver.solve(guess)
        satisfiable = guess_is_robust or solver.solve()
        while satisfiable:
            matching, exclusion = formula.read(solver.model())
            yield matching
            solver.add(exclusion)
            satisfiable = solver.solve()
