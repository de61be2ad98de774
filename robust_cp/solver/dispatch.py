"""Picks a method for a problem, runs it, and checks what it returns."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from typing import assert_never

from robust_cp.market import Assignment, Problem
from robust_cp.market.features import require_support, supports
from robust_cp.market.objectives import SIDES, Objective, objective_rule
from robust_cp.market.problem import UNHEARD, require_choice, require_objective
from robust_cp.methods.lattice import method as poset
from robust_cp.methods.lattice.linking import link
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError, MarketError, TimeLimitError, show
from robust_cp.solver.method_table import METHODS, Method
from robust_cp.solver.results import Answer, BestSoFar, Result, confirm
from robust_cp.stability.definition import passes_filters
from robust_cp.stability.scoring import placed_count, reported_value, score

# On a market this small, comparing this many matchings is quicker than loading ortools.
SMALL_MARKET, FEW_MATCHINGS = 2_000, 300


def objective_of(problem: Problem, optimal: Objective | None) -> Objective | None:
    """The objective that `optimal` and the problem's costs select. Costs alone select "cost"."""
    if optimal is not None:
        require_objective(problem.market, optimal)
    if problem.costs is None:
        if optimal == "cost":
            raise MarketError("The objective 'cost' needs costs for the pairs. Give them too.")
        return optimal
    if optimal is not None and not objective_rule(optimal).takes_costs:
        raise MarketError(
            f"Costs and the objective {show(optimal)} conflict. Give only one, or use 'placed'."
        )
    return optimal or "cost"


def solve_problem(
    problem: Problem,
    deadline: Deadline,
    method: str,
    optimal: Objective | None,
    on_change: Callable[[BestSoFar], None] | None = None,
    starts: Iterable[Assignment] = (),
) -> Result:
    """The result of `solve`. `on_change` is called with each better matching or bound.

    `starts` are robust matchings from the caller's own heuristic, for the search to improve on.
    A `KeyboardInterrupt` passes through, with the result so far as its attribute `result`.
    """
    objective = objective_of(problem, optimal)
    chosen = choose(problem, method, objective)
    record = BestSoFar(problem, objective, on_change)
    try:
        for start in starts:
            record.found(start)
        found = _answer(problem, deadline, method, record)
    except TimeLimitError:
        return record.unproved(chosen.name)
    except KeyboardInterrupt as interrupt:
        vars(interrupt)["result"] = record.unproved(chosen.name)
        raise
    if found.assignment is None:
        return Result("none", None, found.method)
    placed = placed_count(found.assignment)
    proved_largest = objective is not None and objective_rule(objective).places_most_first
    return Result(
        status="found",
        matching=problem.market.named(found.assignment),
        method=found.method,
        favours=found.favours,
        value=None if objective is None else reported_value(problem, found.assignment, objective),
        placed=placed,
        placed_bound=placed if proved_largest or not problem.sizes_differ else record.placed_bound,
    )


def choose(
    problem: Problem, method: str, optimal: Objective | None = None, *, listing: bool = False
) -> Method:
    """The method of that name, or the one that `auto` picks. A refusal names those that apply."""
    require_choice(method, ("auto", *METHODS), "method")
    if optimal is not None:
        require_objective(problem.market, optimal)
    if method != "auto":
        require_support(problem, "method", method)
    # Under a tie rule without rotations, "poset" stands for "auto".
    if method == "auto" or (method == "poset" and supports(problem, "fact", "has_rotations")):
        return _automatic(problem, optimal, listing)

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
    """A method's answer, checked against the definition. Raises `TimeLimitError`."""
    return _answer(problem, deadline, method, BestSoFar(problem, optimal))


def find(
    problem: Problem, deadline: Deadline, method: str = "auto", optimal: Objective | None = None
) -> Assignment | None:
    """A method's robust matching, checked against the definition, or None if there is none."""
    return answer(problem, deadline, method, optimal).assignment


def any_matching(problem: Problem, deadline: Deadline) -> Assignment | None:
    """The first robust matching that is found, without improving it; None if there is none."""
    chosen = choose(problem, "auto")
    if chosen.name == "deferred" and chosen.refusal(problem):
        from robust_cp.solver import with_features

        found = with_features.answer(problem, deadline, None, UNHEARD, any_will_do=True)
    elif chosen.name == "cutoffs":
        from robust_cp.solver import weak_ties

        found = weak_ties.answer(problem, deadline, None, UNHEARD, any_will_do=True)
    else:
        return find(problem, deadline)
    if found.assignment is not None:
        confirm(problem, found.assignment, found.method)
    return found.assignment


def rough_matching(problem: Problem, deadline: Deadline) -> Assignment:
    """A feasible matching of the first profile's pairs, whatever the features and the time left.

    It comes from deferred acceptance, but need not be stable, nor pass the problem's filters.
    """
    from robust_cp.methods.deferred.method import first_attempt, hasty_attempt
    from robust_cp.methods.deferred.pairs import Pairs
    from robust_cp.solver import roommates_and_couples

    if _has_people_or_couples(problem):
        return roommates_and_couples.rough_matching(problem)
    pairs = Pairs(problem, Deadline())
    usable = pairs.ranks[0].worker > 0
    try:
        return pairs.assignment(first_attempt(pairs, usable, deadline))
    except TimeLimitError:
        return pairs.assignment(hasty_attempt(pairs, usable))


def first_to_beat(
    problem: Problem, robust: Assignment, objective: Objective, deadline: Deadline
) -> tuple[Assignment | None, bool]:
    """A robust matching that is better than the given one, and whether it is the best of all.

    None if the given one is the best. Raises `TimeLimitError` only if time runs out before any
    better one is found.
    """
    record, own = BestSoFar(problem, objective), score(problem, robust, objective)
    try:
        best = _answer(problem, deadline, "auto", record).assignment
    except TimeLimitError:
        if record.assignment is None or score(problem, record.assignment, objective) >= own:
            raise
        confirm(problem, record.assignment, "auto")
        return record.assignment, False
    if best is None or score(problem, best, objective) > own:
        raise InternalError("The search for the optimum missed a robust matching.")
    return (best if score(problem, best, objective) < own else None), True


def _automatic(problem: Problem, optimal: Objective | None, listing: bool) -> Method:
    """The fastest method for the tie rule, or else for the market's features, or an oracle."""
    fastest = _fastest_for_tie_rule(problem, listing)
    if supports(problem, "method", fastest) and (fastest != "poset" or problem.has_rotations):
        return METHODS[fastest]
    # Outside its own range, "deferred" stands for the combination in `with_features`.
    if not listing and supports(problem, "method", "deferred"):
        return METHODS["deferred" if METHODS["flow"].refusal(problem, optimal) else "flow"]
    if optimal is None and supports(problem, "method", "sat"):
        return METHODS["sat"]
    require_support(problem, "method", "cpsat")
    return METHODS["cpsat"]


def _fastest_for_tie_rule(problem: Problem, listing: bool) -> str:
    ties = problem.ties_in_force
    match ties:
        case "super":
            return "poset"
        case "strong":
            return "sat" if listing else "critical"
        case "weak":
            return "sat" if listing else "cutoffs"
        case _:
            assert_never(ties)


def _answer(problem: Problem, deadline: Deadline, method: str, record: BestSoFar) -> Answer:
    """Run the method, or the combination that `auto` uses, and check the answer."""
    objective = record.objective
    chosen = choose(problem, method, objective)
    is_small = problem.market.entries <= SMALL_MARKET
    deadline.check()
    try:
        if method in ("auto", "poset") and chosen.name == "cutoffs":
            from robust_cp.solver import weak_ties

            found = weak_ties.answer(problem, deadline, objective, record, known=record.assignment)
        elif method in ("auto", "poset") and chosen.name == "critical":
            from robust_cp.solver import strong_ties

            found = strong_ties.answer(problem, deadline, objective, record)
        elif chosen.name == "deferred" and chosen.refusal(problem, objective):
            found = _with_features(problem, deadline, record)
        elif method in ("auto", "poset") and chosen.oracle and _has_people_or_couples(problem):
            from robust_cp.solver import roommates_and_couples

            found = roommates_and_couples.answer(problem, deadline, objective, record)
        elif method == "auto" and chosen.name == "poset" and objective and is_small:
            listed = _by_listing(problem, deadline, objective)
            found = listed or _by_method(problem, deadline, chosen, record)
        else:
            found = _by_method(problem, deadline, chosen, record)
    except TimeLimitError:
        if objective is not None or record.assignment is None:
            raise
        # Any robust matching answers the question. Only its improvement was cut short.
        found = Answer(record.assignment, chosen.name)
        record.mark_cut_short()
    if found.assignment is not None:
        confirm(problem, found.assignment, found.method)
    return found


def _has_people_or_couples(problem: Problem) -> bool:
    return not problem.features.isdisjoint(("people", "couples"))


def _with_features(problem: Problem, deadline: Deadline, record: BestSoFar) -> Answer:
    from robust_cp.solver import with_features

    objective = record.objective
    if problem.sizes_differ:
        return with_features.answer(problem, deadline, objective, record, known=record.assignment)
    # Only `must_run` led here, and the same firms hold someone in every robust matching.
    found = answer(replace(problem, must_run=()), deadline, "auto", objective)
    passes = found.assignment is not None and passes_filters(problem, found.assignment)
    return found if passes else Answer(None, found.method)


def _by_method(problem: Problem, deadline: Deadline, method: Method, record: BestSoFar) -> Answer:
    objective = record.objective
    if method.name == "poset":
        assignment, lattice = poset.solve_on_lattice(problem, deadline, objective, record)
    else:
        assignment = method.solve(problem, deadline, objective, record)
        lattice = method.objectives == SIDES  # Such a method always finds a side's best.
        # The best for the groups need not be the best for each of their firms.
        lattice &= objective != "firms" or problem.market.groups is None
    side = objective or "workers"
    if lattice and problem.market.people is None and (side == "workers" or side == "firms"):
        return Answer(assignment, method.name, side)
    return Answer(assignment, method.name)


def _by_listing(problem: Problem, deadline: Deadline, objective: Objective) -> Answer | None:
    """The optimum, by comparing all the robust matchings; None if that is not the quickest way."""
    if objective in SIDES:
        linked = link(problem, deadline).linked
        if linked is None or not linked.clauses():
            return None  # The optimum is the top or bottom of a lattice, and needs no solver.
    listed = list(islice(poset.matchings(problem, deadline), FEW_MATCHINGS + 1))
    if len(listed) > FEW_MATCHINGS:
        return None
    best = min(listed, key=lambda found: score(problem, found, objective), default=None)
    return Answer(best, "poset")
