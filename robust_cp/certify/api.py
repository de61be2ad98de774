"""Writes a certificate for an answer, and checks it before handing it over."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robust_cp.certify.eliminating import Eliminator, written_blocking, written_step
from robust_cp.certify.refuting import refutation
from robust_cp.checker.api import FORMAT, SIDES, VERSION, judge
from robust_cp.checker.clauses import Formula, Goal, another, better
from robust_cp.checker.pairs import Pairs
from robust_cp.deadline import Deadline
from robust_cp.errors import InternalError, MarketError
from robust_cp.lattice.reductions import with_ties_broken
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.objectives import OPTIMAL_CHOICES, Objective
from robust_cp.market.pairs import NamedPairs
from robust_cp.market.problem import require_choice
from robust_cp.market.ties import Ties
from robust_cp.solving import SMALL_MARKET, assignments, find

Certificate = dict[str, Any]

# A list is held in memory, and each matching in it is a clause to refute.
MAX_LISTED = 100_000
MAX_LISTED_WORKERS = 20_000_000  # matchings times workers


def certify(
    market: Market,
    *,
    optimal: Objective | None = None,
    complete: bool = False,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    time_limit: float | None = None,
) -> Certificate:
    """Solve the market, and give the answer with its proof as a JSON-able dict.

    Its "claim" is "found" or "none". With `optimal` "workers" or "firms" it is "optimal" if the
    matching is best for every agent of that side. With `complete` it lists every robust matching.
    Raises `TimeLimitError` if time runs out. The format is in docs/certificates.md.

    >>> market = Market.from_arrays([([[0], [0]], [[0, 1]]), ([[0], [0]], [[1, 0]])])
    >>> certify(market)["claim"]
    'none'
    """
    deadline = Deadline(time_limit)
    problem = Problem.from_names(market, ties, independent, require, forbid)
    if optimal is not None:
        require_choice(optimal, OPTIMAL_CHOICES, "optimal")
    if not complete:
        return for_answer(problem, find(problem, deadline, optimal=optimal), deadline, optimal)
    if optimal is not None:
        raise MarketError("A certificate is for a complete list or for an optimum. Ask for one.")
    return for_list(problem, assignments(problem, deadline), deadline)


def for_answer(
    problem: Problem,
    assignment: Assignment | None,
    deadline: Deadline,
    optimal: Objective | None = None,
) -> Certificate:
    """The strongest claim that holds of an answer. Raises `InternalError` if it is wrong."""
    if assignment is None:
        return _checked(
            problem, header(problem, "none") | _no_other(problem, [], deadline), deadline
        )
    matching = {"matching": problem.market.named(assignment)}
    if optimal in SIDES:
        pairs, side = Pairs(problem), SIDES.index(optimal)
        goal = better(pairs, assignment, side)
        if not _plainly_beaten(pairs, goal, deadline) and (
            proof := prove(pairs, goal, deadline, side)
        ):
            claim = header(problem, "optimal") | {"side": optimal} | matching
            return _checked(problem, claim | proof, deadline)
    return _checked(problem, header(problem, "found") | matching, deadline)


def for_list(problem: Problem, found: Iterable[Assignment], deadline: Deadline) -> Certificate:
    """The claim that these are all the robust matchings. Raises `InternalError` if they are not."""
    most = min(MAX_LISTED, MAX_LISTED_WORKERS // max(1, len(problem.market.workers)))
    listed: list[Assignment] = []
    for assignment in found:
        if len(listed) == most:
            raise MarketError(
                f"There are over {most:,} robust matchings, too many for one certificate. "
                "Narrow the list with --require or --forbid."
            )
        listed.append(assignment)
    proof = _no_other(problem, listed, deadline)
    matchings = {"matchings": [problem.market.named(assignment) for assignment in listed]}
    return _checked(problem, header(problem, "complete") | matchings | proof, deadline)


def header(problem: Problem, claim: str) -> Certificate:
    market = problem.market
    rules: dict[str, Any] = {"ties": problem.ties, "independent": bool(problem.independent)}
    for key, pairs in (("require", problem.require), ("forbid", problem.forbid)):
        if pairs:
            rules[key] = [[market.workers[worker], market.firms[firm]] for worker, firm in pairs]
    return {"format": FORMAT, "version": VERSION, "claim": claim, "rules": rules}


def prove(
    pairs: Pairs, goal: Goal, deadline: Deadline, first: int | None = None
) -> Certificate | None:
    """The parts of a certificate that show `goal` out of reach; None if it can be reached.

    Side `first` proposes alone at first, which is all that its optimum usually takes.
    """
    eliminator = Eliminator(pairs, deadline)
    if first is not None:
        eliminator.run([first])
    if not goal.hopeless(pairs):
        eliminator.run()
    ending: Certificate = {}
    if eliminator.blocking:
        steps = eliminator.needed()
        ending["blocking"] = written_blocking(pairs, *eliminator.blocking)
    elif goal.hopeless(pairs):
        steps = eliminator.needed(next(s for s in goal.some_of if not pairs.alive[s].any()))
    else:
        steps = eliminator.steps  # The variables' numbers depend on every one of them.
        ending["proof"] = refutation(Formula(pairs, goal, deadline), deadline)
        if ending["proof"] is None:
            return None
    return {"steps": [written_step(pairs, step) for step in steps]} | ending


def _plainly_beaten(pairs: Pairs, goal: Goal, deadline: Deadline) -> bool:
    """Whether breaking the ties reaches the goal.

    Under `weak` it nearly always does in a large market, where the clauses are slow to solve.
    """
    problem = pairs.problem
    if problem.has_rotations or problem.market.entries <= SMALL_MARKET:
        return False
    for backwards in (False, True):
        strict = replace(problem, market=with_ties_broken(problem.market, backwards=backwards))
        if (rival := find(strict, deadline)) is not None:
            matched = pairs.matched(rival)
            if all(np.isin(some, matched).any() for some in goal.some_of):
                return True
    return False


def _no_other(problem: Problem, listed: Sequence[Assignment], deadline: Deadline) -> Certificate:
    pairs = Pairs(problem)
    if proof := prove(pairs, another(pairs, listed), deadline):
        return proof
    raise InternalError("The answer cannot be certified: it misses a robust matching.")


def _checked(problem: Problem, certificate: Certificate, deadline: Deadline) -> Certificate:
    if not (judgement := judge(problem, certificate, deadline)):
        raise InternalError(f"The certificate failed its own check. {judgement.reason}")
    return certificate
