"""The order in which the stages are tried, and how much effort each one gets."""

from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.cutoffs.search import Search
from robust_cp.runtime.deadline import Deadline

STEERING_RUNS = 24
# Annealing gets as many steps as this many passes over the graph take, up to some seconds' worth.
ANNEALING_PASSES, MOST_ANNEALING_STEPS = 500, 500_000_000
# On a graph this small the exact search goes first, since it nearly always ends at once.
SMALL_GRAPH, SMALL_GRAPH_STEPS = 400, 200_000
# Later turns double in length until they reach this, so that neither stage waits long.
LONGEST_TURN = 500_000_000


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment | None:
    """The best robust matching under `optimal`; without it, a good one. None if there is none."""
    search = Search(problem, deadline, optimal, progress)
    try_heuristics(search)
    return finish(search)


def try_heuristics(search: Search) -> None:
    """All that is done within a fixed effort. It may find no matching where there is one."""
    if search.effort.graph_size <= SMALL_GRAPH:
        search.steer(1)
        search.branch(SMALL_GRAPH_STEPS)
    search.steer(STEERING_RUNS)
    search.anneal(_first_turn(search))
    search.improve()
    search.bound_value()


def is_finished(search: Search) -> bool:
    """Whether the search has what was asked for. Without an objective, nothing needs proof."""
    return search.settled or (search.objective is None and search.best is not None)


def finish(search: Search) -> Assignment | None:
    """Let the exact search and the annealing take turns, until the answer is sure."""
    steps = _first_turn(search)
    while not is_finished(search):
        search.branch(steps // 2 if search.best is None else steps)
        if not is_finished(search):
            steps = min(2 * steps, LONGEST_TURN)
            search.anneal(steps)
            search.improve()
            search.bound_value()
    search.improve()
    return search.assignment


def _first_turn(search: Search) -> int:
    return min(ANNEALING_PASSES * search.effort.graph_size, MOST_ANNEALING_STEPS)
