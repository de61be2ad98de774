"""Carries out one market's schedule, which holds the methods against each other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robust_cp.certificates.prover import api as certify
from robust_cp.market import Problem
from robust_cp.market.document import Expected
from robust_cp.market.problem_cache import reusing
from robust_cp.runtime.jit import compiling
from robust_cp.verify.comparison import agent_questions, checkers, metamorphic, second_round
from robust_cp.verify.comparison.evidence import ListingOutcome, MatchingKey
from robust_cp.verify.comparison.filters import compare_filtered
from robust_cp.verify.comparison.listings import compare_listings, join_listings, judge_listing
from robust_cp.verify.comparison.outside_solver import ask_solver, audit_if_wrong
from robust_cp.verify.comparison.record import (
    AGREED,
    OUTSIDE,
    SKIPPED,
    UNWATCHED,
    Comparison,
    Watch,
)
from robust_cp.verify.comparison.replies import DECISION, Focus
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.comparison.schedule import Depth, Task, make_schedule
from robust_cp.verify.comparison.stages import run_stages
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import (
    ALL_METHODS,
    CERTIFICATES,
    CHECK,
    EXPECTED,
    METAMORPHIC,
    QUESTIONS,
    REMATCH,
)

# Each check, with the name that the progress bar shows for it and the function that runs it.
CHECKS = {
    CHECK: ("near misses", checkers.compare_check),
    CERTIFICATES: ("proving", checkers.compare_certificates),
    METAMORPHIC: ("variants", metamorphic.compare_variants),
    REMATCH: ("a second round", second_round.compare_rematch),
    QUESTIONS: ("about an agent", agent_questions.compare_questions),
}


def compare_methods(
    problem: Problem,
    plan: Plan,
    depth: Depth,
    *,
    watch: Watch = UNWATCHED,
    focus: Focus | None = None,
) -> Comparison:
    """Compare decisions, sets, raw counts, optima, bounds and the answer in the market's file.

    Whatever a method does wrong, including a crash, is among the `faults` of the result. Two
    things are raised instead, because no method is to blame for them: `UnsupportedError` for a
    market that cannot be judged, and `ImportError` for a library that does not load.
    """
    expected = problem.market.expected
    if expected is not None:  # No method may see it.
        problem = replace(problem, market=replace(problem.market, expected=None))

    def run(depth: Depth) -> Comparison:
        with compiling(plan.compiled) as compiled:
            schedule = make_schedule(problem, plan, depth, focus)
            comparison = Comparison(problem, plan.time_limit, schedule, watch, compiled)
            _carry_out(comparison, plan, expected)
        return comparison

    with reusing(problem.market):
        comparison = run(depth)
        if comparison.faults and comparison.schedule.in_full_after_a_fault:
            voted = run("full")
            return voted if voted.faults else comparison
    return comparison


def _carry_out(comparison: Comparison, plan: Plan, expected: Expected | None) -> None:
    problem, schedule, evidence = comparison.problem, comparison.schedule, comparison.evidence
    for subject in schedule.out_of_range:
        comparison.mark(subject, OUTSIDE)
    for subject in schedule.skipped:
        comparison.mark(subject, SKIPPED)

    firsts = compare_listings(comparison)
    outcome = evidence.outcome()
    tasks = _tasks_on(comparison, outcome)
    join_listings(comparison, [task.subject for task in tasks if task.lists])
    _compare_answers(comparison, plan, tasks, firsts)
    if schedule.counts_unlisted or evidence.complete or expected:
        _compare_counts(comparison, [task.subject for task in tasks if task.counts])
    if outcome in schedule.filtered_on:
        compare_filtered(comparison, tasks)

    if expected and (expected.ties, expected.independent) == (problem.ties, problem.independent):
        _judge_expected(comparison, expected.count, expected.matchings)
    elif expected:
        comparison.mark(EXPECTED, OUTSIDE)
    running = {task.subject for task in tasks}
    for subject, (step, check) in CHECKS.items():
        if subject in running and comparison.can_ask(subject):
            with comparison.attempt(subject, step) as deadline:
                check(comparison, deadline)
    if schedule.judges:
        _confirm_judges(comparison, *schedule.judges)


def _tasks_on(comparison: Comparison, outcome: ListingOutcome) -> list[Task]:
    """The tasks that go ahead on this outcome. A subject that is left with no work is skipped."""
    schedule = comparison.schedule
    for task in schedule.tasks:
        if outcome not in task.on and task.subject not in schedule.listers:
            comparison.mark(task.subject, SKIPPED)
    return [task for task in schedule.tasks if outcome in task.on]


def _compare_answers(
    comparison: Comparison, plan: Plan, tasks: Sequence[Task], firsts: dict[str, MatchingKey]
) -> None:
    """Put the questions to our subjects and to the user's solver, and judge the replies."""
    schedule, evidence = comparison.schedule, comparison.evidence
    agendas = {task.subject: task.agenda for task in tasks if task.agenda is not None}
    asked = QuestionRound(comparison, evidence, agendas, needed=schedule.needed)
    if schedule.large and not evidence.complete:
        for subject, first in firsts.items():  # A listing's first matching answers the decision.
            asked.new_reply(subject, DECISION).finish(np.array(first, np.int32))
    asked.run()
    run_stages(asked)
    if plan.solver is not None:
        ask_solver(asked, plan)
    asked.judge()
    if plan.solver is not None:
        audit_if_wrong(comparison, plan.solver)


def _compare_counts(comparison: Comparison, methods: Sequence[str]) -> None:
    for name in filter(comparison.can_ask, methods):
        with comparison.attempt(name, "counting") as deadline:
            count = ALL_METHODS[name].count(comparison.problem, deadline)
            if comparison.count is None and comparison.evidence.solvable in (None, count > 0):
                comparison.count = count  # The file's answer and the metamorphic check test it.
            elif count != comparison.count:
                others = comparison.count or "otherwise"
                comparison.add_fault(name, "count", f"counts {count}; the others find {others}")


def _confirm_judges(comparison: Comparison, solver: str, second: str, *oracles: str) -> None:
    """Count a judge that had nothing to be compared with as agreeing, if the other bears it out.

    Where the second judge is a certificate, one is made here unless an oracle has agreed already.
    """
    status, evidence = comparison.status, comparison.evidence
    if second != CERTIFICATES:
        if status.get(solver) == AGREED:  # Its answers were held against the oracle's listing.
            comparison.confirm(second)
        return
    has_witness = any(status.get(oracle) == AGREED for oracle in oracles)
    if status.get(second) == SKIPPED and not has_witness and evidence.solvable is not None:
        with comparison.attempt(second, "proving the decision") as deadline:
            certify.for_answer(comparison.problem, next(iter(evidence.listed()), None), deadline)
            comparison.confirm(second)
    if status.get(second) == AGREED:
        comparison.confirm(solver)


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
