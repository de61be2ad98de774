"""Method `cpsat`: CP-SAT on the model of ranks and cut-offs."""

from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import compress
from typing import Any

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.engines.cpsat import minimise, parse, solutions
from robust_cp.market import UNMATCHED, Assignment, Pair, Problem
from robust_cp.market.objectives import Objective
from robust_cp.market.progress import UNHEARD, Progress
from robust_cp.oracles.cpsat_model import Model


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment | None:
    """A robust matching, proved best under `optimal` if that is given; None if there is none."""
    pairs, proto = _build(problem, deadline, optimal)
    outcome = minimise(proto, deadline)
    if outcome.status == "infeasible":
        return None
    if outcome.status != "optimal" or outcome.values is None:
        raise deadline.error()
    return _assignment(problem, pairs, outcome.values)


def matchings(problem: Problem, deadline: Deadline) -> Generator[Assignment, None, None]:
    """Each robust matching once."""
    pairs, proto = _build(problem, deadline, None)
    with closing(solutions(proto, range(len(pairs)), deadline)) as found:
        for values in found:
            yield _assignment(problem, pairs, values)


def _build(
    problem: Problem, deadline: Deadline, optimal: Objective | None
) -> tuple[list[Pair], Any]:
    model = Model(problem, deadline, optimal)
    return model.pairs, parse(model.variables + model.statements, deadline)


def _assignment(problem: Problem, pairs: list[Pair], values: Sequence[int]) -> Assignment:
    assignment = np.full(len(problem.market.workers), UNMATCHED, np.int32)
    for worker, firm in compress(pairs, values):
        assignment[worker] = firm
    return assignment
