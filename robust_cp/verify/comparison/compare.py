"""Holds every applicable method against the others on one market."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robust_cp.certificates.prover import api as certify
from robust_cp.market import Problem
from robust_cp.market.document import Expected
from robust_cp.market.problem_cache import reusing
from robust_cp.runtime.jit import compiling
from robust_cp.solver.method_table import METHODS, Method
from robust_cp.verify.comparison import checkers, metamorphic, questions, second_round
from robust_cp.verify.comparison.evidence import MatchingKey
from robust_cp.verify.comparison.filters import compare_filtered
from robust_cp.verify.comparison.lineups import Lineup, full_lineup, sampled_lineup
from robust_cp.verify.comparison.listings import judge_listing
from robust_cp.verify.comparison.outside_solver import ask_solver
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
from robust_cp.verify.plan import (
    CERTIFICATES,
    CHECK,
    EXPECTED,
    METAMORPHIC,
    QUESTIONS,
    REMATCH,
    Plan,
)

XP_SIZE, XP_CHANGES = 24, 8  # Past both, xp's n^(p+q) search runs only when it is asked for.
BRUTE_SIZE = 11  # Likewise exhaustive search, past this many workers, though short lists allow it.

# The rows that are no method: each with the name of its step, and what runs it.
CHECKS = {
    CHECK: ("near misses", checkers.compare_check),
    CERTIFICATES: ("proving", checkers.compare_certificates),
    METAMORPHIC: ("variants", metamorphic.compare_variants),
    REMATCH: ("a second round", second_round.compare_rematch),
    QUESTIONS: ("about an agent", questions.compare_questions),
}


def compare_methods(
    problem: Problem,
    plan: Plan,
    *,
    thorough: bool = False,
    sampled: bool = False,
    watch: Watch = UNWATCHED,
    focus: Focus | None = None,
) -> Comparison:
    """Compare decisions, sets, raw counts, optima, bounds and the fixture's answer.

    A `thorough` comparison puts every question to every row. Otherwise each row gets a seeded few,
    and if `sampled` most rows get none: see `shares`. A large market gets those that can still
    tell something, from the rows that are quick on it. Whatever a method does wrong, a crash too,
    is among the `faults` of the result.
    """
    expected = problem.market.expected
    if expected is not None:  # No method may see it.
        problem = replace(problem, market=replace(problem.market, expected=None))
    at_scale = not thorough and plan.drew_as_large(problem.market)

    def run(sampled: bool) -> Comparison:
        with compiling(plan.compiled) as compiled:
            comparison = Comparison(problem, plan.time_limit, watch, focus, at_scale, compiled)
            methods = _applicable(comparison, plan)
            if sampled or at_scale:
                lineup = sampled_lineup(comparison, plan, methods)
            else:
                lineup = full_lineup(comparison, plan, methods, thorough)
            _compare(comparison, plan, lineup, expected, thorough)
        return comparison

    with reusing(problem.market):
        comparison = run(sampled)
        if sampled and not at_scale and comparison.faults:
            # Two methods can show that one is wrong, but it takes more to say which.
            voted = run(sampled=False)
            return voted if voted.faults else comparison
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


def _compare(
    comparison: Comparison, plan: Plan, lineup: Lineup, expected: Expected | None, thorough: bool
) -> None:
    """All that follows the listings."""
    problem = comparison.problem
    _compare_answers(comparison, plan, lineup, thorough)
    # Counting is #P-hard. At scale it is asked for only where there is something to compare with.
    if not comparison.at_scale or expected or comparison.evidence.complete:
        for method in lineup.methods:
            if method.counts and comparison.can_ask(method.name):
                with comparison.attempt(method.name, "counting") as deadline:
                    _judge_count(comparison, method.name, method.count(problem, deadline))
    if lineup.filtered:
        compare_filtered(comparison, lineup.asked, thorough)

    if expected and (expected.ties, expected.independent) == (problem.ties, problem.independent):
        _judge_expected(comparison, expected.count, expected.matchings)
    elif expected:
        comparison.mark(EXPECTED, OUTSIDE)
    for row, (step, check) in CHECKS.items():
        if row in lineup.checks and comparison.can_ask(row):
            with comparison.attempt(row, step) as deadline:
                check(comparison, deadline, thorough)
    if lineup.judges is not None:
        _confirm(comparison, *lineup.judges)


def _confirm(comparison: Comparison, solver: str, second: str) -> None:
    """Settle a judge that no listing and no other reply has confirmed, by the other judge."""
    status, evidence = comparison.status, comparison.evidence
    if second != CERTIFICATES:
        if status.get(solver) == AGREED:  # It answered as the oracle's listing says.
            comparison.confirm(second)
        return
    unconfirmed = status.get(second) == SKIPPED and status.get("sat") != AGREED
    if unconfirmed and evidence.solvable is not None:
        with comparison.attempt(second, "proving the decision") as deadline:
            certify.for_answer(comparison.problem, next(iter(evidence.listed()), None), deadline)
            comparison.confirm(second)
    if status.get(second) == AGREED:
        comparison.confirm(solver)


def _compare_answers(comparison: Comparison, plan: Plan, lineup: Lineup, thorough: bool) -> None:
    """Ask the rows and the outside solver."""
    promise = None if plan.solver is None else plan.solver.promise
    needed = next((question for question in OPTIMA if question.objective == promise), DECISION)
    if comparison.at_scale:
        needed = _optimum_at_scale(comparison)
    asked = QuestionRound(
        comparison, comparison.evidence, lineup.asked, thorough, "", needed, lineup.asked_once
    )
    if comparison.large and not comparison.evidence.complete:
        for row, first in lineup.firsts.items():  # A listing's first matching answers the decision.
            asked.new_reply(row, DECISION).finish(np.array(first, np.int32))
    asked.run()
    run_stages(asked)
    if plan.solver is not None:
        ask_solver(asked, plan, needed)
    asked.judge()


def _optimum_at_scale(comparison: Comparison) -> Question:
    """The optimum that every row is asked for; none without rotations, where it is NP-hard."""
    if not comparison.problem.has_rotations:
        return DECISION
    if (focus := comparison.focus) is not None:
        return next((question for question in OPTIMA if str(question) == focus.question), DECISION)
    return comparison.rng("optimum").choice(OPTIMA)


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
