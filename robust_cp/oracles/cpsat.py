"""Method `cpsat`: CP-SAT on the model of ranks and cut-offs."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from itertools import compress

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.engines.cpsat import minimise, parse, solutions
from robust_cp.market import UNMATCHED, Assignment, Pair, Problem
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.market.progress import UNHEARD, Progress
from robust_cp.oracles.cpsat_model import Model, Terms


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment | None:
    """A robust matching, proved best under `optimal` if that is given; None if there is none.

    Where robust matchings differ in size, one search finds the most that can be placed, and a
    second the least measure among those. So no weight is multiplied, and none can overflow.
    """
    model = Model(problem, deadline, narrowed=True)

    def best(terms: Terms, at_least: Callable[[int], None]) -> list[int] | None:
        def report(values: list[int], bound: int) -> None:
            progress.found(_assignment(problem, model.pairs, values))
            at_least(_safely_below(bound))

        outcome = minimise(parse(model.fields(terms), deadline), deadline, report)
        if outcome.status == "infeasible":
            return None
        if outcome.status != "optimal" or outcome.values is None:
            at_least(_safely_below(outcome.bound))
            raise deadline.error()
        at_least(sum(weight * outcome.values[variable] for variable, weight in terms.items()))
        return outcome.values

    if optimal is None:
        values = best({}, lambda _: None)
    elif problem.has_rotations or not objective_rule(optimal).places_most_first:
        values = best(model.measure(optimal), progress.value_at_least)
    else:
        each_pair = dict.fromkeys(range(len(model.pairs)), -1)
        values = best(each_pair, lambda bound: progress.placed_at_most(-bound))
        if values is not None and (measure := model.measure(optimal)):
            model.place_exactly(sum(values[: len(model.pairs)]))
            values = best(measure, progress.value_at_least)
    return None if values is None else _assignment(problem, model.pairs, values)


def matchings(problem: Problem, deadline: Deadline) -> Generator[Assignment, None, None]:
    """Each robust matching once."""
    model = Model(problem, deadline, narrowed=True)
    proto = parse(model.fields({}), deadline)
    with closing(solutions(proto, range(len(model.pairs)), deadline)) as found:
        for values in found:
            yield _assignment(problem, model.pairs, values)


def _safely_below(bound: int) -> int:
    """CP-SAT scales its bound as a double, which can round a large one up past the optimum."""
    return bound - abs(bound) // 2**30


def _assignment(problem: Problem, pairs: list[Pair], values: Sequence[int]) -> Assignment:
    assignment = np.full(len(problem.market.workers), UNMATCHED, np.int32)
    for worker, firm in compress(pairs, values):
        assignment[worker] = firm
    return assignment
