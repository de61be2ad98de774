"""Holds every applicable method against the others on one market."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robust_cp.market import Problem
from robust_cp.methods import METHODS, Method
from robust_cp.verify.comparison import checkers, metamorphic
from robust_cp.verify.comparison.evidence import MatchingKey, key_of
from robust_cp.verify.comparison.filters import compare_filtered
from robust_cp.verify.comparison.listings import (
    compare_listings,
    judge_listing,
)
from robust_cp.verify.comparison.record import (
    AGREED,
    OUTSIDE,
    SKIPPED,
    UNWATCHED,
    Comparison,
    Focus,
    Watch,
)
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Question
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.comparison.stages import run_stages
from robust_cp.verify.plan import AUTO, CERTIFICATES, CHECK, EXPECTED, METAMORPHIC, SOLVER, Plan

XP_SIZE, XP_CHANGES = 24, 8  # Past both, xp's n^(p+q) search runs only when it is asked for.
BRUTE_SIZE = 11  # Likewise exhaustive search, past this many workers, though short lists allow it.
FILTERED_SHARE = 0.1  # of the random markets, for each of up to three robust matchings


def compare_methods(
    problem: Problem,
    plan: Plan,
    *,
    thorough: bool = False,
    watch: Watch = UNWATCHED,
    focus: Focus | None = None,
) -> Comparison:
    """Compare decisions, sets, raw counts, optima, bounds and the fixture's answer.

    Unless `thorough`, a market gets a seeded share of the slower comparisons. A large market
    gets those that can still tell something, from the rows that are quick on it. Whatever a
    method does wrong, a crash too, is among the `faults` of the result.
    """
    expected = problem.market.expected  # No method may see it.
    problem = replace(problem, market=replace(problem.market, expected=None))
    comparison = Comparison(problem, plan.time_limit, watch, focus)
    methods = _applicable(comparison, plan)
    firsts = compare_listings(
        comparison, [method for method in methods if method.enumerates], thorough
    )
    rows = _rows_to_ask(comparison, plan, methods)
    _compare_answers(comparison, plan, rows, firsts, thorough)
    for method in methods:
        if method.counts and comparison.can_ask(method.name):
            with comparison.attempt(method.name, "counting") as deadline:
                _judge_count(comparison, method.name, method.count(problem, deadline))
    filtered_share = FILTERED_SHARE * min(3, len(comparison.evidence.known))
    if thorough or comparison.rng("filter").random() < filtered_share:
        compare_filtered(comparison, rows, thorough)

    if expected and (expected.ties, expected.independent) == (problem.ties, problem.independent):
        _judge_expected(comparison, expected.count, expected.matchings)
    elif expected:
        comparison.mark(EXPECTED, OUTSIDE)
    for row, step, check in (
        (CHECK, "near misses", checkers.compare_check),
        (CERTIFICATES, "proving", checkers.compare_certificates),
        (METAMORPHIC, "variants", metamorphic.compare_variants),
    ):
        if row in plan.subjects and comparison.can_ask(row):
            with comparison.attempt(row, step) as deadline:
                check(comparison, deadline, thorough)
    return comparison


def _applicable(comparison: Comparison, plan: Plan) -> list[Method]:
    """The subjects that are in range, and at least two oracles. The others get their status."""
    problem, workers = comparison.problem, len(comparison.problem.market.workers)
    too_slow = set()
    if workers > XP_SIZE and sum(problem.market.type) > XP_CHANGES:
        too_slow.add("xp")
    if workers > BRUTE_SIZE:
        too_slow.add("brute")
    can_search = "brute" not in too_slow and not METHODS["brute"].refusal(problem)
    methods = []
    for method in plan.methods_with("sat", "brute" if can_search else "cpsat"):
        if method.refusal(problem):
            comparison.mark(method.name, OUTSIDE)
        elif method.name in too_slow and method.name not in plan.methods:
            comparison.mark(method.name, SKIPPED)
        else:
            methods.append(method)
    return methods


def _rows_to_ask(comparison: Comparison, plan: Plan, methods: Sequence[Method]) -> list[str]:
    """The subjects, and the oracles too where their listings have not said everything."""
    rows = [m.name for m in methods if m.name in plan.subjects or not comparison.evidence.complete]
    return [*rows, AUTO] if AUTO in plan.subjects else rows


def _compare_answers(
    comparison: Comparison,
    plan: Plan,
    rows: Sequence[str],
    firsts: dict[str, MatchingKey],
    thorough: bool,
) -> None:
    """Ask the rows and the outside solver. `firsts` holds the first matching of each listing."""
    promise = None if plan.solver is None else plan.solver.promise
    promised = next((question for question in OPTIMA if question.objective == promise), DECISION)
    asked = QuestionRound(comparison, comparison.evidence, rows, thorough, needed=promised)
    if comparison.large and not comparison.evidence.complete:
        for row, first in firsts.items():  # A listing's first matching answers the decision.
            asked.new_reply(row, DECISION).finish(np.array(first, np.int32))
    asked.run()
    run_stages(asked)
    if plan.solver is not None:
        _ask_solver(asked, plan, promised)
    asked.judge()


def _ask_solver(asked: QuestionRound, plan: Plan, promised: Question) -> None:
    comparison, solver, truth = asked.comparison, plan.solver, asked.evidence.truth
    assert solver is not None
    if not plan.scope.covers(comparison.problem.market):
        comparison.mark(SOLVER, OUTSIDE)
    elif solver.promise == "all" and truth is None:
        comparison.mark(SOLVER, SKIPPED)
    elif comparison.can_ask(SOLVER):
        with comparison.attempt(SOLVER, solver.promise):
            seconds = min(solver.time_limit, comparison.watch.clock.remaining())
            given = replace(solver, time_limit=seconds).answers(comparison.problem.market)
            if solver.promise == "all":
                judge_listing(comparison, SOLVER, list(map(key_of, given)), truth or ())
            else:
                asked.new_reply(SOLVER, promised).finish(given[0] if given else None)


def _judge_count(comparison: Comparison, row: str, count: int) -> None:
    if comparison.count is None and comparison.evidence.solvable in (None, count > 0):
        comparison.count = count  # The fixture's answer and the metamorphic checks test it.
    elif count != comparison.count:
        comparison.add_fault(
            row, "count", f"counts {count}; the others find {comparison.count or 'otherwise'}"
        )


def _judge_expected(
    comparison: Comparison, count: int | None, matchings: Sequence[MatchingKey] | None
) -> None:
    """Hold the answer that the market's file states against what the methods found."""
    if count is not None and comparison.count is not None:
        comparison.mark(EXPECTED, AGREED)
        if count != comparison.count:
            comparison.add_fault(
                EXPECTED, "count", f"says {count}; the methods find {comparison.count}"
            )
    elif matchings is None:
        comparison.mark(EXPECTED, SKIPPED)
    if matchings is not None and comparison.evidence.complete:
        judge_listing(comparison, EXPECTED, matchings, comparison.evidence.known)
    elif matchings is not None:
        comparison.mark(EXPECTED, SKIPPED)
        if comparison.count is not None and len(matchings) != comparison.count:
            comparison.add_fault(
                EXPECTED, "count", f"lists {len(matchings)}; there are {comparison.count}"
            )
