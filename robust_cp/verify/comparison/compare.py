"""Holds every applicable method against the others on one market."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robust_cp.market import UNMATCHED, Pair, Problem
from robust_cp.methods import METHODS, Method
from robust_cp.verify.comparison import checkers, metamorphic
from robust_cp.verify.comparison.answers import Interview
from robust_cp.verify.comparison.evidence import Key, key_of
from robust_cp.verify.comparison.listings import (
    LIST_LIMIT,
    compare_listings,
    judge_listing,
    listing,
)
from robust_cp.verify.comparison.record import (
    AGREED,
    OUTSIDE,
    SKIPPED,
    UNWATCHED,
    Exam,
    Focus,
    Watch,
)
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Question
from robust_cp.verify.comparison.stages import run_stages
from robust_cp.verify.plan import AUTO, CERTIFICATES, CHECK, EXPECTED, METAMORPHIC, SOLVER, Plan

XP_SIZE, XP_CHANGES = 24, 8  # Past both, xp's n^(p+q) search runs only when it is asked for.
BRUTE_SIZE = 11  # Likewise exhaustive search, past this many workers, though short lists allow it.
FILTERED_SHARE = 0.1  # of the random markets, for each of up to three robust matchings


def examine(
    problem: Problem,
    plan: Plan,
    *,
    thorough: bool = False,
    watch: Watch = UNWATCHED,
    focus: Focus | None = None,
) -> Exam:
    """Compare decisions, sets, raw counts, optima, bounds and the fixture's answer.

    Unless `thorough`, a market gets a seeded share of the slower comparisons. A large market
    gets those that can still tell something, from the rows that are quick on it.
    """
    expected = problem.market.expected
    problem = replace(problem, market=replace(problem.market, expected=None))
    exam = Exam(problem, plan.time_limit, watch, focus)
    methods = _applicable(exam, plan)
    firsts = compare_listings(exam, [method for method in methods if method.enumerates], thorough)
    rows = _rows_to_ask(exam, plan, methods)
    _compare_answers(exam, plan, rows, firsts, thorough)
    for method in methods:
        if method.counts and exam.sound(method.name):
            with exam.attempt(method.name, "counting") as deadline:
                _judge_count(exam, method.name, method.count(problem, deadline))
    filtered_share = FILTERED_SHARE * min(3, len(exam.evidence.known))
    if thorough or exam.rng("filter").random() < filtered_share:
        _compare_filtered(exam, rows, thorough)

    if expected and (expected.ties, expected.independent) == (problem.ties, problem.independent):
        _judge_expected(exam, expected.count, expected.matchings)
    elif expected:
        exam.mark(EXPECTED, OUTSIDE)
    for row, step, check in (
        (CHECK, "near misses", checkers.compare_check),
        (CERTIFICATES, "proving", checkers.compare_certificates),
        (METAMORPHIC, "variants", metamorphic.compare_variants),
    ):
        if row in plan.subjects and exam.sound(row):
            with exam.attempt(row, step) as deadline:
                check(exam, deadline, thorough)
    return exam


def _applicable(exam: Exam, plan: Plan) -> list[Method]:
    """The subjects that are in range, and at least two oracles."""
    market, methods = exam.problem.market, []
    costly = {
        "xp": len(market.workers) > XP_SIZE and sum(market.type) > XP_CHANGES,
        "brute": len(market.workers) > BRUTE_SIZE,
    }
    second = "cpsat" if costly["brute"] or METHODS["brute"].refusal(exam.problem) else "brute"
    for method in plan.methods_with("sat", second):
        if method.refusal(exam.problem):
            exam.mark(method.name, OUTSIDE)
        elif costly.get(method.name) and method.name not in plan.methods:
            exam.mark(method.name, SKIPPED)
        else:
            methods.append(method)
    return methods


def _rows_to_ask(exam: Exam, plan: Plan, methods: Sequence[Method]) -> list[str]:
    """The subjects, and the oracles too where their listings have not said everything."""
    rows = [m.name for m in methods if m.name in plan.subjects or not exam.evidence.complete]
    return [*rows, AUTO] if AUTO in plan.subjects else rows


def _compare_answers(
    exam: Exam, plan: Plan, rows: Sequence[str], firsts: dict[str, Key], thorough: bool
) -> None:
    promise = None if plan.solver is None else plan.solver.promise
    promised = next((question for question in OPTIMA if question.objective == promise), DECISION)
    interview = Interview(exam, exam.evidence, rows, thorough, needed=promised)
    if exam.large and not exam.evidence.complete:
        for row, first in firsts.items():  # A listing's first matching answers the decision.
            interview.new_reply(row, DECISION).finish(np.array(first, np.int32))
    interview.run()
    run_stages(interview)
    if plan.solver is not None:
        _ask_solver(interview, plan, promised)
    interview.judge()


def _ask_solver(interview: Interview, plan: Plan, promised: Question) -> None:
    exam, solver, truth = interview.exam, plan.solver, interview.evidence.truth
    assert solver is not None
    if not plan.scope.covers(exam.problem.market):
        exam.mark(SOLVER, OUTSIDE)
    elif solver.promise == "all" and truth is None:
        exam.mark(SOLVER, SKIPPED)
    elif exam.sound(SOLVER):
        with exam.attempt(SOLVER, solver.promise):
            seconds = min(solver.time_limit, exam.watch.clock.remaining())
            given = replace(solver, time_limit=seconds).answers(exam.problem.market)
            if solver.promise == "all":
                judge_listing(exam, SOLVER, list(map(key_of, given)), truth or ())
            else:
                interview.new_reply(SOLVER, promised).finish(given[0] if given else None)


def _judge_count(exam: Exam, row: str, count: int) -> None:
    if exam.count is None and exam.evidence.solvable in (None, count > 0):
        exam.count = count  # The fixture's answer and the metamorphic checks test it.
    elif count != exam.count:
        exam.fault(row, "count", f"counts {count}; the others find {exam.count or 'otherwise'}")


def _compare_filtered(exam: Exam, rows: Sequence[str], thorough: bool) -> None:
    """The same listings and answers with a pair required, or one forbidden, or both."""
    rows = [row for row in rows if row == AUTO or (row in METHODS and METHODS[row].filters)]
    if exam.large:  # Unless there is a list to filter, each row would face a new hard search.
        several = exam.evidence.complete and len(exam.evidence.known) > 1
        rows = [row for row in rows if several and row != AUTO and exam.ration(row) > 0]
    if not rows or not exam.evidence.most_placed:
        return
    require, forbid = _filters(exam)
    market, evidence = exam.problem.market, exam.evidence.filtered(require, forbid)
    flags = [("--require", pair) for pair in require] + [("--forbid", pair) for pair in forbid]
    words = "".join(f"{flag} {market.workers[w]}:{market.firms[f]} " for flag, (w, f) in flags)
    context, unlisted = f"with {words}", []
    for row in rows:
        if row != AUTO and METHODS[row].enumerates and evidence.complete:
            keys, ended = listing(exam, METHODS[row], evidence.problem, LIST_LIMIT)
            if ended:
                judge_listing(exam, row, keys, evidence.known, context)
        else:
            unlisted.append(row)
    interview = Interview(exam, evidence, unlisted, thorough, context)
    interview.run()
    run_stages(interview)
    interview.judge()


def _filters(exam: Exam) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    """Pairs to require and to forbid: nearly always ones that some robust matching holds."""
    rng, market, known = exam.rng("pairs"), exam.problem.market, exam.evidence.known
    pairs = sorted({(w, f) for key in known for w, f in enumerate(key) if f != UNMATCHED})
    pairs.append((rng.randrange(len(market.workers)), rng.randrange(len(market.firms))))
    required, forbidden = rng.choice([(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)])
    require, forbid = (tuple(sorted(set(rng.sample(pairs, n)))) for n in (required, forbidden))
    return require, forbid


def _judge_expected(exam: Exam, count: int | None, matchings: Sequence[Key] | None) -> None:
    if count is not None and exam.count is not None:
        exam.mark(EXPECTED, AGREED)
        if count != exam.count:
            exam.fault(EXPECTED, "count", f"says {count}; the methods find {exam.count}")
    elif matchings is None:
        exam.mark(EXPECTED, SKIPPED)
    if matchings is not None and exam.evidence.complete:
        judge_listing(exam, EXPECTED, matchings, exam.evidence.known)
    elif matchings is not None:
        exam.mark(EXPECTED, SKIPPED)
        if exam.count is not None and len(matchings) != exam.count:
            exam.fault(EXPECTED, "count", f"lists {len(matchings)}; there are {exam.count}")
