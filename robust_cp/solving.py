"""Solve, list, count and sample: picks a method, and checks what it returns."""

import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from robust_cp.deadline import Deadline
from robust_cp.errors import InternalError, MarketError, TimeLimitError, show
from robust_cp.lattice import method as poset
from robust_cp.lattice.linking import link
from robust_cp.lattice.reductions import with_ties_broken
from robust_cp.market import Assignment, Market, Matching, Problem
from robust_cp.market.costs import NamedCosts
from robust_cp.market.objectives import OBJECTIVES, SIDES, Objective, Side
from robust_cp.market.pairs import NamedPairs
from robust_cp.market.problem import require_choice
from robust_cp.market.ties import Ties
from robust_cp.methods import METHODS, Method
from robust_cp.results import Result
from robust_cp.stability import is_robust, objective_value, reported_value

# On a market this small, comparing this many matchings is quicker than loading ortools.
SMALL_MARKET, FEW_MATCHINGS = 2_000, 300
# A check costs as much as listing dozens of matchings, so a long list is checked in places.
CHECK_FIRST, CHECK_EVERY = 100, 1_000


@dataclass(frozen=True)
class Answer:
    assignment: Assignment | None
    method: str
    favours: Side | None = None


def solve(
    market: Market,
    method: str = "auto",
    optimal: Objective | None = None,
    time_limit: float | None = None,
    *,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    costs: NamedCosts | None = None,
) -> Result:
    """One robust matching, checked against the definition before it is returned.

    `optimal` is "workers", "firms", "egalitarian" or "regret". Instead, `costs` maps
    (worker, firm) to a number, and the least total is found.

    >>> market = Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])])
    >>> solve(market, optimal="firms").matching
    {'0': '1', '1': '0'}
    """
    deadline = Deadline(time_limit)
    problem = Problem.from_names(market, ties, independent, require, forbid, costs)
    return solve_problem(problem, deadline, method, optimal)


def matchings(
    market: Market,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
) -> Iterator[Matching]:
    """Each robust matching once, lazily. Raises `TimeLimitError` rather than end early."""
    problem = Problem.from_names(market, ties, independent, require, forbid)
    return _named(problem.market, assignments(problem, Deadline(time_limit), method))


def count(
    market: Market,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
) -> int:
    """The exact number of robust matchings. Raises `TimeLimitError` if time runs out."""
    problem = Problem.from_names(market, ties, independent, require, forbid)
    return total(problem, Deadline(time_limit), method)


def sample(
    market: Market,
    size: int = 1,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
) -> list[Matching]:
    """`size` robust matchings, each drawn uniformly and independently; [] if there is none."""
    if not isinstance(size, int) or size < 0:
        raise MarketError(f"size: {show(size)} is not a number of draws. Give 0 or more.")
    problem = Problem.from_names(market, ties, independent, require, forbid)
    return list(_named(market, draws(problem, Deadline(time_limit), size, seed)))


def solve_problem(
    problem: Problem, deadline: Deadline, method: str, optimal: Objective | None
) -> Result:
    if problem.costs is not None:
        if optimal not in (None, "cost", "placed"):
            raise MarketError(f"Costs and the objective {show(optimal)} conflict. Give only one.")
        optimal = optimal or "cost"
    elif optimal == "cost":
        raise MarketError("The objective 'cost' needs costs for the pairs. Give them too.")
    chosen = choose(problem, method, optimal)
    try:
        found = answer(problem, deadline, method, optimal)
    except TimeLimitError:
        return Result("unknown", None, chosen.name)
    if found.assignment is None:
        return Result("none", None, found.method)
    value = None if optimal is None else reported_value(problem, found.assignment, optimal)
    matching = problem.market.named(found.assignment)
    return Result("found", matching, found.method, found.favours, value)


def choose(
    problem: Problem, method: str, optimal: Objective | None = None, *, listing: bool = False
) -> Method:
    """The method that settles the problem; a refusal names those that apply."""
    require_choice(method, ("auto", *METHODS), "method")
    if optimal is not None:
        require_choice(optimal, OBJECTIVES, "optimal")
    if method in ("auto", "poset"):
        return METHODS["poset" if problem.has_rotations else "cpsat" if optimal else "sat"]

    def refusal(candidate: Method) -> str | None:
        if listing and not candidate.enumerates:
            return "finds one matching and cannot list them"
        return candidate.refusal(problem, optimal)

    if why := refusal(METHODS[method]):
        others = ", ".join(name for name, other in METHODS.items() if not refusal(other))
        raise MarketError(f"Method {method} {why}. Use auto, or one of: {others}.")
    return METHODS[method]


def answer(
    problem: Problem, deadline: Deadline, method: str = "auto", optimal: Objective | None = None
) -> Answer:
    chosen = choose(problem, method, optimal)
    found = None
    if method in ("auto", "poset") and not problem.has_rotations and optimal is None:
        found = _by_tie_break(problem, deadline)
    elif method == "auto" and optimal and problem.market.entries <= SMALL_MARKET:
        found = _by_listing(problem, deadline, optimal)
    found = found or _by_method(problem, deadline, chosen, optimal)
    if found.assignment is not None:
        _confirm(problem, found.assignment, found.method)
    return found


def find(
    problem: Problem, deadline: Deadline, method: str = "auto", optimal: Objective | None = None
) -> Assignment | None:
    return answer(problem, deadline, method, optimal).assignment


def better_than(
    problem: Problem, robust: Assignment, objective: Objective, deadline: Deadline
) -> Assignment | None:
    """The best robust matching, unless the given one is as good."""
    best = find(problem, deadline, optimal=objective)
    value = objective_value(problem, robust, objective)
    if best is None or (least := objective_value(problem, best, objective)) > value:
        raise InternalError("The search for the optimum missed a robust matching.")
    return best if least < value else None


def assignments(problem: Problem, deadline: Deadline, method: str = "auto") -> Iterator[Assignment]:
    chosen = choose(problem, method, listing=True)

    def checked() -> Iterator[Assignment]:
        for position, assignment in enumerate(chosen.matchings(problem, deadline)):
            if position < CHECK_FIRST or position % CHECK_EVERY == 0:
                _confirm(problem, assignment, chosen.name)
            yield assignment

    return checked()


def total(problem: Problem, deadline: Deadline, method: str = "auto") -> int:
    return choose(problem, method, listing=True).count(problem, deadline)


def draws(
    problem: Problem, deadline: Deadline, size: int, seed: int | None
) -> Iterator[Assignment]:
    rng = random.Random(seed)
    drawn: Iterator[Assignment]
    if not problem.has_rotations:  # Weakly stable matchings have no poset to count on.
        listed = sorted(assignments(problem, deadline), key=lambda found: found.tolist())
        drawn = (rng.choice(listed) for _ in range(size if listed else 0))
    else:
        drawn = islice(poset.samples(problem, deadline, rng), min(size, sys.maxsize))
    for assignment in drawn:
        _confirm(problem, assignment, "poset")
        yield assignment


def _named(market: Market, found: Iterator[Assignment]) -> Iterator[Matching]:
    # A generator, not `map`, so that a caller can close it and stop the solver.
    for assignment in found:
        yield market.named(assignment)


def _by_method(
    problem: Problem, deadline: Deadline, method: Method, optimal: Objective | None
) -> Answer:
    deadline.check()
    if method.name == "poset":
        assignment, lattice = poset.solve_on_lattice(problem, deadline, optimal)
    else:
        assignment = method.solve(problem, deadline, optimal)
        lattice = method.objectives == SIDES  # Such a method finds nothing but a side's best.
    side = optimal or "workers"
    return Answer(assignment, method.name, side if lattice and side in SIDES else None)


def _by_tie_break(problem: Problem, deadline: Deadline) -> Answer | None:
    """What is robust with the ties broken is robust under `weak`; "none" says nothing."""
    for backwards in (False, True):
        strict = replace(problem, market=with_ties_broken(problem.market, backwards=backwards))
        if (assignment := poset.solve(strict, deadline)) is not None:
            return Answer(assignment, "poset")
    return None


def _by_listing(problem: Problem, deadline: Deadline, optimal: Objective) -> Answer | None:
    if optimal in SIDES and problem.has_rotations:
        linked = link(problem, deadline).linked
        if linked is None or not linked.clauses():
            return None  # An end of the lattice, which needs no solver.
    lister = choose(problem, "auto")
    listed = list(islice(lister.matchings(problem, deadline), FEW_MATCHINGS + 1))
    if len(listed) > FEW_MATCHINGS:
        return None
    best = min(listed, key=lambda found: objective_value(problem, found, optimal), default=None)
    return Answer(best, lister.name)


def _confirm(problem: Problem, assignment: Assignment, method: str) -> None:
    if not is_robust(problem, assignment):
        raise InternalError(f"Method {method} returned a matching that is not robust.")
