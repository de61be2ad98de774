"""Writes a certificate for an answer, and checks it before handing it over."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from robust_cp.checker.api import FORMAT, SIDES, VERSION, judge
from robust_cp.checker.clauses import MAX_CLAUSES, Formula, Goal, another, better
from robust_cp.checker.pairs import Pairs
from robust_cp.deadline import Deadline
from robust_cp.errors import InternalError, MarketError, TooLargeError
from robust_cp.lattice.reductions import with_ties_broken
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.objectives import OPTIMAL_CHOICES, Objective
from robust_cp.market.pairs import NamedPairs
from robust_cp.market.problem import require_choice
from robust_cp.market.ties import Ties
from robust_cp.prover.eliminating import (
    Eliminator,
    distinct_scenarios,
    written_blocking,
    written_step,
)
from robust_cp.prover.refuting import refutation
from robust_cp.prover.tracing import behind_contradiction, behind_loss
from robust_cp.solving import SMALL_MARKET, assignments, find

Certificate = dict[str, Any]

# A list is held in memory, and each matching in it is a clause to refute.
MAX_LISTED = 100_000
MAX_LISTED_WORKERS = 20_000_000  # matchings times workers
MAX_SCENARIOS = 250_000  # Further mixes of independent lists are left to the clauses.
# Without rotations a side seldom has a matching that is best for all of it, and the clauses are
# slow to show that.
MAX_CLAUSES_FOR_OPTIMUM = 200_000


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
    Raises `TimeLimitError` if time runs out, and `MarketError` if the proof would pass the limit
    on size. The format is in docs/certificates.md.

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
    if optimal in SIDES and (proof := _best_for_all(problem, assignment, optimal, deadline)):
        claim = header(problem, "optimal") | {"side": optimal} | matching
        return _checked(problem, claim | proof, deadline)
    return _checked(problem, header(problem, "found") | matching, deadline)


def for_list(problem: Problem, found: Iterable[Assignment], deadline: Deadline) -> Certificate:
    """The claim that these are all the robust matchings. Raises `InternalError` if they are not."""
    most = min(MAX_LISTED, MAX_LISTED_WORKERS // max(1, len(problem.market.workers)))
    listed: list[Assignment] = []
    for assignment in found:
        if len(listed) == most:
            raise TooLargeError(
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
    pairs: Pairs,
    goal: Goal,
    deadline: Deadline,
    first: int | None = None,
    most_clauses: int | None = None,
) -> Certificate | None:
    """The parts of a certificate that show `goal` out of reach; None if it can be reached.

    Side `first` proposes alone at first, which is all that its optimum usually takes.
    Raises `TooLargeError` if the steps leave a formula of over `most_clauses` clauses.
    """
    eliminator = _eliminate(pairs, goal, deadline, first)
    ending: Certificate = {}
    if eliminator.contradictions:
        found = eliminator.contradictions[0]
        steps = behind_contradiction(eliminator, found, deadline).steps
        ending["blocking"] = written_blocking(pairs, found.scenario, found.pair)
    elif goal.hopeless(pairs):
        gone = next(some for some in goal.some_of if not pairs.alive[some].any())
        steps = behind_loss(eliminator, gone, deadline).steps
    else:
        steps = eliminator.steps  # The variables' numbers depend on every one of them.
        ending["proof"] = refutation(Formula(pairs, goal, deadline, most_clauses), deadline)
        if ending["proof"] is None:
            return None
    written = []
    for step in steps:
        deadline.check()
        written.append(written_step(pairs, step))
    return {"steps": written} | ending


def _eliminate(pairs: Pairs, goal: Goal, deadline: Deadline, first: int | None) -> Eliminator:
    """Scenarios join in growing batches, since a few usually settle what k * k mixes would."""
    eliminator = Eliminator(pairs, deadline, [])
    scenarios = islice(distinct_scenarios(pairs), MAX_SCENARIOS)
    size = 8
    while batch := list(islice(scenarios, size)):
        for scenario in batch:
            eliminator.include(scenario)
        if first is not None:
            eliminator.run([first])
        if not goal.hopeless(pairs):
            eliminator.run()
        if eliminator.contradictions or goal.hopeless(pairs):
            break
        size *= 2
    return eliminator


def _best_for_all(
    problem: Problem, assignment: Assignment, side: str, deadline: Deadline
) -> Certificate | None:
    """The proof that no agent of a side can do better; None if false, or too large to tell."""
    most_clauses = None if problem.has_rotations else MAX_CLAUSES_FOR_OPTIMUM
    try:
        pairs = Pairs(problem, deadline)
        goal = better(pairs, assignment, SIDES.index(side))
        if _plainly_beaten(pairs, goal, deadline):
            return None
        return prove(pairs, goal, deadline, SIDES.index(side), most_clauses)
    except TooLargeError:
        return None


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
    pairs = Pairs(problem, deadline)
    try:
        proof = prove(pairs, another(pairs, listed), deadline)
    except TooLargeError:
        raise TooLargeError(
            f"The proof needs a formula past the limit of {MAX_CLAUSES:,} clauses. "
            "Leave out --certificate to get the answer without it."
        ) from None
    if proof:
        return proof
    raise InternalError("The answer cannot be certified: it misses a robust matching.")


def _checked(problem: Problem, certificate: Certificate, deadline: Deadline) -> Certificate:
    if not (judgement := judge(problem, certificate, deadline)):
        raise InternalError(f"The certificate failed its own check. {judgement.reason}")
    return certificate
