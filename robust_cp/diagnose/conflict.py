"""Explains "none": a set of pairs, none of them redundant, that spoils every candidate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.diagnose import sentences
from robust_cp.diagnose.anchors import stable_in
from robust_cp.diagnose.formula import FALSE
from robust_cp.diagnose.space import Space, on_pairs
from robust_cp.diagnose.spoilers import Spoiler, spoilers
from robust_cp.diagnose.ties import placed_under_fallback
from robust_cp.engines.sat import SatSolver
from robust_cp.errors import InternalError, TimeLimitError
from robust_cp.market import Assignment, Market, Pair, Problem
from robust_cp.market.pairs import find_pair
from robust_cp.market.problem import alone
from robust_cp.market.ties import Ties
from robust_cp.stability import scenarios


@dataclass(frozen=True)
class Reason:
    """In `profile` the pair blocks (`kind` "blocking") or may not be matched ("unacceptable").

    `changed` holds "worker" and "firm" for those of the two whose list is not the first profile's.
    """

    profile: str
    worker: str
    firm: str
    kind: str
    changed: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Explanation:
    """`status` is "none", or "found" when there is nothing to explain.

    `over` says what the conflict spoils: "stable" for the first profile's stable matchings, or
    "all" for all its matchings. `irredundant` is False if time ran out while it was being trimmed.
    """

    status: str
    summary: str
    conflict: list[Reason]
    over: str = "stable"
    irredundant: bool = True
    ties_are_the_cause: bool = False


def explain(
    market: Market,
    *,
    pair: tuple[str, str] | None = None,
    ties: Ties = "super",
    independent: bool = False,
    time_limit: float | None = None,
) -> Explanation:
    """Why no matching is robust, or why none with the (worker, firm) `pair` is.

    Raises `TimeLimitError` if time runs out before any conflict is found.

    >>> market = Market.from_arrays([([[0], [0]], [[0, 1]]), ([[0], [0]], [[1, 0]])])
    >>> [(item.profile, item.worker, item.firm) for item in explain(market).conflict]
    [('B', '1', '0')]
    """
    problem = Problem(market, ties, independent)
    wanted = None if pair is None else find_pair(market, pair, "pair")
    return explain_problem(problem, wanted, Deadline(time_limit))


def explain_problem(problem: Problem, pair: Pair | None, deadline: Deadline) -> Explanation:
    market, first = problem.market, problem.market.profiles[0]
    required = (pair,) if pair else ()
    problem = replace(problem, require=required)
    if solving.find(problem, deadline) is not None:
        return Explanation("found", sentences.nothing_to_explain(market, pair), [])
    if pair and market.capacities[pair[1]] == 0:
        return Explanation("none", sentences.no_seat(market, pair), [], "all")
    blame_ties = ties_are_the_cause(problem, deadline)

    over = "all"
    if solving.find(replace(alone(problem, first), require=required), deadline) is not None:
        over, space = "stable", stable_in(problem, first, deadline)
        profiles = list(scenarios(problem))[1:]
        assert space is not None, "the first profile has just been solved"
    else:
        space, profiles = on_pairs(market, [first], deadline), [first]
    matched = space.pair_literal(*pair) if pair else None
    conflict: list[tuple[Spoiler, Assignment | None]]
    if pair and matched == FALSE:
        conflict, irredundant = [(Spoiler("unacceptable", first, *pair, ()), None)], True
    else:
        space.formula.clauses += [[matched]] if matched else []
        found = [s for p in profiles for s in spoilers(space, p, problem.ties, deadline)]
        conflict, irredundant = _irredundant(space, found, deadline)
    reasons = [_reason(problem, spoiler, example) for spoiler, example in conflict]
    summary = sentences.summary(market, pair, over, len(reasons))
    return Explanation("none", summary, reasons, over, irredundant, blame_ties)


def ties_are_the_cause(problem: Problem, deadline: Deadline) -> bool:
    """Whether a problem without a robust matching is seen to have one under `weak`."""
    return placed_under_fallback(problem, deadline) is not None


def _irredundant(
    space: Space, candidates: Sequence[Spoiler], deadline: Deadline
) -> tuple[list[tuple[Spoiler, Assignment | None]], bool]:
    """A minimal unsatisfiable subset, by deletion, each with a matching that only it spoils."""
    # A pair that spoils everything is the shortest reason that there can be.
    candidates = [spoiler for spoiler in candidates if not spoiler.literals][:1] or candidates
    first = space.formula.fresh(len(candidates))
    needed: dict[int, Assignment | None] = {}
    with SatSolver(deadline) as solver:
        solver.add_all(space.formula.as_clauses())
        solver.add_all(
            [-selector, *(-literal for literal in spoiler.literals)]
            for selector, spoiler in enumerate(candidates, first)
        )
        if solver.solve(list(range(first, first + len(candidates)))):
            raise InternalError("A matching escapes every conflict, though none is robust.")
        untested = sorted(solver.core())
        with suppress(TimeLimitError):
            while untested:
                if solver.solve(untested[:-1]):
                    needed[untested[-1]] = space.matching(solver.model())
                    solver.add([untested.pop()])
                else:
                    untested = sorted(solver.core())
    needed.update(dict.fromkeys(untested))
    return [(candidates[x - first], needed[x]) for x in sorted(needed)], not untested


def _reason(problem: Problem, spoiler: Spoiler, example: Assignment | None) -> Reason:
    market = problem.market
    return Reason(
        spoiler.profile.name,
        market.workers[spoiler.worker],
        market.firms[spoiler.firm],
        spoiler.kind,
        sentences.changed_ends(market, spoiler),
        sentences.reason(market, spoiler, example),
    )
