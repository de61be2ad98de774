"""Holds every applicable method against the others on one market."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.market import OBJECTIVES, UNMATCHED, Assignment, Objective, Problem
from robust_cp.methods import Method
from robust_cp.stability import objective_value
from robust_cp.verify import checkers, metamorphic
from robust_cp.verify.exam import AGREED, OUTSIDE, SKIPPED, Exam, Key, key_of
from robust_cp.verify.plan import AUTO, CERTIFICATES, CHECK, EXPECTED, METAMORPHIC, SOLVER, Plan

LIST_LIMIT = 1_000  # Past this many matchings the sets are not compared.
XP_SIZE, XP_CHANGES = 24, 8  # Past both, xp's n^(p+q) search runs only when it is asked for.

Solve = Callable[[Problem, Deadline, Objective | None], Assignment | None]


def examine(problem: Problem, plan: Plan, *, thorough: bool = False) -> Exam:
    """Compare decisions, sets, raw counts, optima and the fixture's answer.

    Unless `thorough`, a market gets a seeded share of the slower comparisons.
    """
    expected = problem.market.expected
    problem = replace(problem, market=replace(problem.market, expected=None))
    exam = Exam(problem, plan.time_limit)
    methods = _applicable(exam, plan)
    sources = _compare_listings(exam, [method for method in methods if method.enumerates])

    solvers: dict[str, tuple[Solve, Sequence[Objective]]]
    solvers = {m.name: (m.solve, m.objectives) for m in methods if m.name in plan.subjects}
    if exam.truth is None:
        solvers.update({m.name: (m.solve, m.objectives) for m in methods})
    if AUTO in plan.subjects:
        solvers[AUTO] = (lambda p, d, optimal: solving.find(p, d, AUTO, optimal)), OBJECTIVES
    optima = _compare_answers(exam, solvers, sources, thorough)
    for method in methods:
        if method.counts and exam.sound(method.name):
            with exam.attempt(method.name) as deadline:
                _judge_count(exam, method.name, method.count(problem, deadline))
    if exam.truth and (thorough or exam.rng("filter").random() < 0.15 * len(exam.truth)):
        _compare_filtered(exam, [m for m in methods if m.filters and m.name in plan.subjects])

    if plan.solver is not None:
        _judge_solver(exam, plan, optima)
    if expected and (expected.ties, expected.independent) == (problem.ties, problem.independent):
        _judge_expected(exam, expected.count, expected.matchings)
    elif expected:
        exam.mark(EXPECTED, OUTSIDE)
    for row, check in (
        (CHECK, checkers.compare_check),
        (CERTIFICATES, checkers.compare_certificates),
        (METAMORPHIC, metamorphic.compare_variants),
    ):
        if row in plan.subjects:
            with exam.attempt(row) as deadline:
                check(exam, deadline, thorough)
    return exam


def _applicable(exam: Exam, plan: Plan) -> list[Method]:
    market, methods = exam.problem.market, []
    for method in plan.methods_for(exam.problem):
        costly = method.name == "xp" and "xp" not in plan.methods and len(market.workers) > XP_SIZE
        if method.refusal(exam.problem):
            exam.mark(method.name, OUTSIDE)
        elif costly and sum(market.type) > XP_CHANGES:
            exam.mark(method.name, SKIPPED)
        else:
            methods.append(method)
    return methods


def _listing(exam: Exam, method: Method, problem: Problem) -> list[Key] | None:
    with exam.attempt(method.name) as deadline:
        return list(map(key_of, islice(method.matchings(problem, deadline), LIST_LIMIT + 1)))
    return None


def _compare_listings(exam: Exam, methods: list[Method]) -> set[str]:
    """Take the set that most methods give as the truth, and return the names of those."""
    listings: dict[str, list[Key]] = {}
    # On an even vote the simplest oracle decides.
    for method in sorted(methods, key=lambda m: (m.name != "brute", not m.oracle)):
        keys = _listing(exam, method, exam.problem)
        if keys is not None and not listings and len(set(keys)) > LIST_LIMIT:
            return set()
        if keys is not None:
            listings[method.name] = keys
    if not listings:
        return set()
    exam.truth = Counter(map(frozenset, listings.values())).most_common(1)[0][0]
    exam.solvable, exam.count = bool(exam.truth), len(exam.truth)
    sources = {name for name, keys in listings.items() if set(keys) == exam.truth}
    for name, keys in listings.items():
        _judge_listing(exam, name, keys, exam.truth)
        if sources == {name}:  # It would only be agreeing with itself.
            exam.mark(name, SKIPPED)
    return sources


def _judge_listing(
    exam: Exam, row: str, keys: Sequence[Key], truth: frozenset[Key], context: str = ""
) -> None:
    if extra := set(keys) - truth:
        exam.fault(row, "set", f"{context}lists {exam.describe(min(extra))}")
    elif missing := truth - set(keys):
        exam.fault(row, "set", f"{context}misses {exam.describe(min(missing))}")
    elif len(keys) != len(truth):
        exam.fault(row, "count", f"{context}lists {len(keys)} with repeats; there are {len(truth)}")
    else:
        exam.mark(row, AGREED)


def _judge_count(exam: Exam, row: str, count: int) -> None:
    if exam.count is None and exam.solvable in (None, count > 0):
        exam.count = count  # The fixture's answer and the metamorphic checks test it.
    elif count != exam.count:
        exam.fault(row, "count", f"counts {count}; the others find {exam.count or 'otherwise'}")


def _compare_answers(
    exam: Exam,
    solvers: dict[str, tuple[Solve, Sequence[Objective]]],
    sources: set[str],
    thorough: bool,
) -> Callable[[Objective], int | None]:
    """Ask for one matching and for optima. Returns the best known value of each objective."""
    rng, market = exam.rng("objectives"), exam.problem.market
    rows = market.profiles[0].workers.rows()
    costs = {(w, f): rng.randint(-9, 9) for w, row in enumerate(rows) for f in row}
    problem = replace(exam.problem, costs=costs)
    several = exam.truth is None or len(exam.truth) > 1
    answers: list[tuple[str, Objective | None, Assignment | None]] = []
    for row, (solve, objectives) in solvers.items():
        asked: list[Objective | None] = [None, *objectives]
        # With one matching or none, every objective has the same answer. CP-SAT is slow to start.
        slow = row in ("cpsat", "brute", AUTO)
        pick = rng.sample(asked, 1 if slow or not several else len(asked))
        for objective in asked if thorough or len(asked) <= 3 else pick:
            if exam.sound(row):
                with exam.attempt(row) as deadline:
                    answers.append((row, objective, solve(problem, deadline, objective)))

    valid = exam.listed()
    for row, _, assignment in answers if exam.truth is None else ():
        with exam.attempt(row):
            valid += [assignment] if assignment is not None and exam.accepts(assignment) else []
    if exam.truth is None and answers:
        exam.solvable = bool(valid)
        sources = {row for row, _, found in answers if (found is not None) == exam.solvable}

    @cache
    def optimum(objective: Objective) -> int | None:
        return min(map(partial(objective_value, problem, objective=objective), valid), default=None)

    for row, objective, assignment in answers:
        with exam.attempt(row):
            _judge_answer(exam, problem, row, objective, assignment, optimum)
        if not sources - {row, AUTO}:
            exam.mark(row, SKIPPED)
    return optimum


def _judge_answer(
    exam: Exam,
    problem: Problem,
    row: str,
    objective: Objective | None,
    assignment: Assignment | None,
    optimum: Callable[[Objective], int | None],
) -> None:
    if assignment is None and exam.solvable:
        witness = f" {exam.describe(min(exam.truth))}" if exam.truth else " a matching"
        exam.fault(row, "decision", f"says none, but{witness} is robust")
    elif assignment is not None and not exam.accepts(assignment):
        exam.fault(row, "unstable", f"returns {exam.describe(assignment)}")
    elif assignment is not None and objective is not None:
        value, best = objective_value(problem, assignment, objective), optimum(objective)
        if best is not None and value > best:
            detail = f"returns {exam.describe(assignment)} of value {value} for {objective}"
            exam.fault(row, "optimum", f"{detail}; the best is {best}")
    exam.mark(row, SKIPPED if exam.solvable is None else AGREED)


def _compare_filtered(exam: Exam, methods: list[Method]) -> None:
    """The same listings with a pair required and one forbidden."""
    rng, truth, market = exam.rng("pairs"), exam.truth or frozenset(), exam.problem.market
    pairs = sorted({(w, f) for key in truth for w, f in enumerate(key) if f != UNMATCHED})
    if not pairs:
        return
    pairs.append((rng.randrange(len(market.workers)), rng.randrange(len(market.firms))))
    require, forbid = (tuple(rng.sample(pairs, n)) for n in rng.choice([(1, 0), (0, 1), (1, 1)]))
    problem = replace(exam.problem, require=require, forbid=forbid)
    kept = frozenset(
        key
        for key in truth
        if all(key[w] == f for w, f in require) and all(key[w] != f for w, f in forbid)
    )
    flags = [("--require", pair) for pair in require] + [("--forbid", pair) for pair in forbid]
    context = "".join(f"{flag} {market.workers[w]}:{market.firms[f]} " for flag, (w, f) in flags)
    for method in methods:
        if exam.sound(method.name) and (keys := _listing(exam, method, problem)) is not None:
            _judge_listing(exam, method.name, keys, kept, f"with {context}")


def _judge_solver(exam: Exam, plan: Plan, optimum: Callable[[Objective], int | None]) -> None:
    assert plan.solver is not None
    promise = plan.solver.promise
    if not plan.scope.covers(exam.problem.market):
        exam.mark(SOLVER, OUTSIDE)
    elif promise == "all" and exam.truth is None:
        exam.mark(SOLVER, SKIPPED)
    else:
        with exam.attempt(SOLVER):
            given = plan.solver.answers(exam.problem.market)
            if promise == "all":
                _judge_listing(exam, SOLVER, list(map(key_of, given)), exam.truth or frozenset())
            else:
                objective = next((name for name in OBJECTIVES if name == promise), None)
                answer = given[0] if given else None
                _judge_answer(exam, exam.problem, SOLVER, objective, answer, optimum)


def _judge_expected(exam: Exam, count: int | None, matchings: Sequence[Key] | None) -> None:
    if count is not None and exam.count is not None:
        exam.mark(EXPECTED, AGREED)
        if count != exam.count:
            exam.fault(EXPECTED, "count", f"says {count}; the methods find {exam.count}")
    elif matchings is None:
        exam.mark(EXPECTED, SKIPPED)
    if matchings is not None and exam.truth is not None:
        _judge_listing(exam, EXPECTED, matchings, exam.truth)
    elif matchings is not None:
        exam.mark(EXPECTED, SKIPPED)
        if exam.count is not None and len(matchings) != exam.count:
            exam.fault(EXPECTED, "count", f"lists {len(matchings)}; there are {exam.count}")
