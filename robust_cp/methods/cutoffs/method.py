"""The public calls of method `cutoffs`. Each runs the stages of one `Search` in some order.

`solve` and `solve_with_help` always end with a sure answer. The others stop after a fixed number
of steps, and return an `Attempt` that says whether the question was settled.

A pair that is `excused` may block in any profile after the first.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

from robust_cp.market import Assignment, Ints, Objective, Pair, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.cutoffs.search import Search
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

STEERING_RUNS = 24
# The first turn of annealing gets the steps of this many passes over the graph, but no more than
# the second number, which takes some seconds.
ANNEALING_PASSES, MOST_ANNEALING_STEPS = 500, 500_000_000
# On a graph this small the exact search goes first, since it nearly always ends at once.
SMALL_GRAPH, SMALL_GRAPH_STEPS = 400, 200_000
# Later turns double in length until they reach this, so that neither stage waits long.
LONGEST_TURN = 500_000_000
# The exact search gets this many passes over the graph before a helper takes over.
PASSES_BEFORE_HELP = 2_000
# The steps that `decide` gives the exact search, which take a few seconds.
BRANCHING_STEPS = 400_000_000

# How far `decide` goes. "branching" is the exact search for a fixed number of steps, and "end"
# is the same until it settles the question.
LastStage: TypeAlias = Literal["steering", "annealing", "branching", "end"]


class Attempt(NamedTuple):
    """The best robust matching that a search of limited effort found, if it found one.

    If `settled`, this is the answer to the question, and None means that no matching is robust.
    """

    assignment: Assignment | None
    settled: bool


class Helper(NamedTuple):
    """Other methods that `solve_with_help` may call on.

    The caller supplies them, because this method must not import those it is tested against.
    """

    # Any robust matching, or None. It is called only if the heuristics find none.
    first_matching: Callable[[], Assignment | None]
    # Whether `take_over` is likely to be quicker, given the number of pairs and each firm's seats.
    is_quicker: Callable[[int, Ints], bool]
    # The answer to the whole question. If it raises `TooLargeError`, the search goes on.
    take_over: Callable[[], Assignment | None]


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment | None:
    """The best robust matching under `optimal`; without it, a good one. None if there is none."""
    search = Search(problem, deadline, optimal, progress)
    _try_heuristics(search)
    return _finish(search)


def solve_with_help(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None,
    progress: Progress,
    helper: Helper,
    *,
    known: Assignment | None = None,
    any_will_do: bool = False,
) -> tuple[Assignment | None, bool]:
    """The answer of `solve`, and whether the helper took over to reach it.

    `known` is a robust matching to start from. With `any_will_do`, the first one found is returned.
    """
    search = Search(problem, deadline, optimal, progress, any_will_do=any_will_do)
    if known is not None:
        search.offer(known)
    _try_heuristics(search)
    if search.best is None and not search.settled:
        start = helper.first_matching()
        if start is not None:
            search.offer(start)
    if not _is_finished(search) and helper.is_quicker(len(search.graph.worker), search.graph.seats):
        search.branch(PASSES_BEFORE_HELP * search.effort.graph_size)
        if not _is_finished(search):
            with suppress(TooLargeError):
                return _after_flow_step(search, helper.take_over()), True
    return _finish(search), False


def solve_by_heuristics(
    problem: Problem, deadline: Deadline, optimal: Objective | None, progress: Progress = UNHEARD
) -> Attempt:
    """What `solve` finds before it turns to the exact search, which can take hours."""
    search = Search(problem, deadline, optimal, progress)
    _try_heuristics(search)
    return Attempt(search.assignment, _is_finished(search))


def decide(
    problem: Problem,
    deadline: Deadline,
    last_stage: LastStage,
    *,
    excused: Collection[Pair] = (),
    steering_runs: int = STEERING_RUNS,
) -> Attempt:
    """Look for any robust matching, with the stages up to `last_stage`.

    `steering_runs` applies if steering is the only stage.
    """
    search = Search(problem, deadline, any_will_do=True, excused=excused)
    if last_stage == "steering":
        search.steer(steering_runs)
    else:
        _try_heuristics(search)
    if last_stage in ("branching", "end"):
        search.branch(BRANCHING_STEPS)
    if last_stage == "end":
        _finish(search)
    return Attempt(search.assignment, search.settled)


def improve(
    problem: Problem,
    deadline: Deadline,
    start: Assignment,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
    *,
    excused: Collection[Pair] = (),
    restart: bool = False,
    exact_passes: int = 0,
) -> Attempt:
    """Improve a robust matching by the flow step. The result is never worse than `start`.

    With `restart`, the heuristics first run from scratch, because a search that begins at `start`
    seldom moves far from it. `exact_passes` gives the exact search that many passes over the graph
    afterwards.
    """
    search = Search(problem, deadline, optimal, progress, excused=excused)
    if restart:
        _try_heuristics(search)
        if search.best is None:
            search.anneal(min(2 * _first_turn(search), MOST_ANNEALING_STEPS))
    search.offer(start)
    search.improve()
    search.branch(exact_passes * search.effort.graph_size)
    return Attempt(search.assignment, search.settled)


def _try_heuristics(search: Search) -> None:
    """Run the stages that take a fixed effort. They may find no matching where there is one."""
    if search.effort.graph_size <= SMALL_GRAPH:
        search.steer(1)
        search.branch(SMALL_GRAPH_STEPS)
    search.steer(STEERING_RUNS)
    search.anneal(_first_turn(search))
    search.improve()
    search.bound_value()


def _is_finished(search: Search) -> bool:
    """Whether the search has what was asked for. Without an objective, any matching will do."""
    return search.settled or (search.objective is None and search.best is not None)


def _finish(search: Search) -> Assignment | None:
    """Let the exact search and the annealing take turns, until the answer is sure."""
    steps = _first_turn(search)
    while not _is_finished(search):
        search.branch(steps // 2 if search.best is None else steps)
        if not _is_finished(search):
            steps = min(2 * steps, LONGEST_TURN)
            search.anneal(steps)
            search.improve()
            search.bound_value()
    search.improve()
    return search.assignment


def _after_flow_step(search: Search, found: Assignment | None) -> Assignment | None:
    """The helper's matching after the flow step, which also picks good ranks among equal sizes."""
    if found is None:
        return None
    search.offer(found)
    search.improve()
    return search.assignment


def _first_turn(search: Search) -> int:
    """The number of steps in the first turn of annealing, or of the exact search."""
    return min(ANNEALING_PASSES * search.effort.graph_size, MOST_ANNEALING_STEPS)
