"""Holds every applicable method against the others on one market."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robust_cp.market import UNMATCHED, Pair, Problem
from robust_cp.methods import METHODS, Method
from robust_cp.verify.comparison import checkers, metamorphic
from robust_cp.verify.comparison.answers import Interview
from robust_cp.verify.comparison.evidence import MatchingKey, key_of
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
    Comparison,
    Focus,
    Watch,
)
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Question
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
    gets those that can still tell something, from the rows that are quick on it.
    """
    expected = problem.market.expected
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
        _compare_filtered(comparison, rows, thorough)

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
    """The subjects that are in range, and at least two oracles."""
    market, methods = comparison.problem.market, []
    costly = {
        "xp": len(market.workers) > XP_SIZE and sum(market.type) > XP_CHANGES,
        "brute": len(market.workers) > BRUTE_SIZE,
    }
    second = "cpsat" if costly["brute"] or METHODS["brute"].refusal(comparison.problem) else "brute"
    for method in plan.methods_with("sat", second):
        if method.refusal(comparison.problem):
            comparison.mark(method.name, OUTSIDE)
        elif costly.get(method.name) and method.name not in plan.methods:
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
    promise = None if plan.solver is None else plan.solver.promise
    promised = next((question for question in OPTIMA if question.objective == promise), DECISION)
    interview = Interview(comparison, comparison.evidence, rows, thorough, needed=promised)
    if comparison.large and not comparison.evidence.complete:
        for row, first in firsts.items():  # A listing's first matching answers the decision.
            interview.new_reply(row, DECISION).finish(np.array(first, np.int32))
    interview.run()
    run_stages(interview)
    if plan.solver is not None:
        _ask_solver(interview, plan, promised)
    interview.judge()


def _ask_solver(interview: Interview, plan: Plan, promised: Question) -> None:
    comparison, solver, truth = interview.comparison, plan.solver, interview.evidence.truth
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
                interview.new_reply(SOLVER, promised).finish(given[0] if given else None)


def _judge_count(comparison: Comparison, row: str, count: int) -> None:
    if comparison.count is None and comparison.evidence.solvable in (None, count > 0):
        comparison.count = count  # The fixture's answer and the metamorphic checks test it.
    elif count != comparison.count:
        comparison.fault(
            row, "count", f"counts {count}; the others find {comparison.count or 'otherwise'}"
        )


def _compare_filtered(comparison: Comparison, rows: Sequence[str], thorough: bool) -> None:
    """The same listings and answers with a pair required, or one forbidden, or both."""
    rows = [row for row in rows if row == AUTO or (row in METHODS and METHODS[row].filters)]
    if comparison.large:  # Unless there is a list to filter, each row would face a new hard search.
        several = comparison.evidence.complete and len(comparison.evidence.known) > 1
        rows = [row for row in rows if several and row != AUTO and comparison.ration(row) > 0]
    if not rows or not comparison.evidence.most_placed:
        return
    require, forbid = _filters(comparison)
    market, evidence = comparison.problem.market, comparison.evidence.filtered(require, forbid)
    flags = [("--require", pair) for pair in require] + [("--forbid", pair) for pair in forbid]
    words = "".join(f"{flag} {market.workers[w]}:{market.firms[f]} " for flag, (w, f) in flags)
    context, unlisted = f"with {words}", []
    for row in rows:
        if row != AUTO and METHODS[row].enumerates and evidence.complete:
            keys, ended = listing(comparison, METHODS[row], evidence.problem, LIST_LIMIT)
            if ended:
                judge_listing(comparison, row, keys, evidence.known, context)
        else:
            unlisted.append(row)
    interview = Interview(comparison, evidence, unlisted, thorough, context)
    interview.run()
    run_stages(interview)
    interview.judge()


def _filters(comparison: Comparison) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    """Pairs to require and to forbid: nearly always ones that some robust matching holds."""
    rng, market, known = (
        comparison.rng("pairs"),
        comparison.problem.market,
        comparison.evidence.known,
    )
    pairs = sorted({(w, f) for key in known for w, f in enumerate(key) if f != UNMATCHED})
    pairs.append((rng.randrange(len(market.workers)), rng.randrange(len(market.firms))))
    required, forbidden = rng.choice([(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)])
    require, forbid = (tuple(sorted(set(rng.sample(pairs, n)))) for n in (required, forbidden))
    return require, forbid


def _judge_expected(
    comparison: Comparison, count: int | None, matchings: Sequence[MatchingKey] | None
) -> None:
    if count is not None and comparison.count is not None:
        comparison.mark(EXPECTED, AGREED)
        if count != comparison.count:
            comparison.fault(
                EXPECTED, "count", f"says {count}; the methods find {comparison.count}"
            )
    elif matchings is None:
        comparison.mark(EXPECTED, SKIPPED)
    if matchings is not None and comparison.evidence.complete:
        judge_listing(comparison, EXPECTED, matchings, comparison.evidence.known)
    elif matchings is not None:
        comparison.mark(EXPECTED, SKIPPED)
        if comparison.count is not None and len(matchings) != comparison.count:
            comparison.fault(
                EXPECTED, "count", f"lists {len(matchings)}; there are {comparison.count}"
            )
