"""Turns findings into small fixtures that carry the right answer."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from robust_cp.market import Market, Problem
from robust_cp.market.document import Expected
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.verify.campaigns.shrink import shrink
from robust_cp.verify.campaigns.tally import Finding
from robust_cp.verify.comparison.compare import compare_methods
from robust_cp.verify.comparison.outside_solver import plain_form
from robust_cp.verify.comparison.record import Comparison, Fault, Watch
from robust_cp.verify.comparison.schedule import LARGE_ENTRIES, Depth
from robust_cp.verify.outside import screen
from robust_cp.verify.outside.answers import SHAPE, AmbiguousAnswerError
from robust_cp.verify.outside.faults import EXTRA_LINE
from robust_cp.verify.outside.solver import Response
from robust_cp.verify.outside.stream import close_streams
from robust_cp.verify.plan import Plan
from robust_cp.verify.scope import WORDS
from robust_cp.verify.subjects import ALL_METHODS, EXTRAS, GENERAL_ORACLE, SOLVER, oracles

# A probe tries one smaller market. Probes are counted, so that the result is the same on every
# machine. The clock is a backstop for slow solvers and large files.
PROBES, SECONDS = 3_000, 60.0
HANG_PROBES = 3
PROBE_SECONDS = 1.0  # for a call on a small market, where a wrong method may never end
HURRIED = 0.05  # seconds for the right answer, where there is no time to shrink
FAILURES = ("crash", "hang", "garbage")  # as against a wrong answer
MALFORMED = (SHAPE, EXTRA_LINE)  # the causes for which an answer cannot be read
MOST_CAUSES = 3  # for one method and kind


@dataclass(frozen=True)
class Counterexample:
    """A finding, on a market that was shrunk for as long as it still failed."""

    finding: Finding
    problem: Problem  # its market's `expected` holds the right answer
    fault: Fault  # what goes wrong on this smaller market
    response: Response | None = None  # what an outside solver did there
    recurs: bool = True  # false if that solver, asked again, did not fail so


def representatives(findings: Iterable[Finding]) -> list[Finding]:
    """For each method, kind of fault and cause, the finding on the smallest market."""
    chosen: dict[tuple[str, str, str], Finding] = {}
    causes: Counter[tuple[str, str]] = Counter()
    for finding in sorted(findings, key=_most_telling_first):
        method, kind, _ = fault = finding.method, finding.kind, finding.cause
        if fault not in chosen and causes[method, kind] < MOST_CAUSES:
            chosen[fault] = finding
            causes[method, kind] += 1
    return list(chosen.values())


def _most_telling_first(finding: Finding) -> tuple[bool, bool, int, tuple[bool, int | str, str]]:
    """A sort key: wrong answers before failures, then the smaller markets.

    A malformed answer comes before all, because it suggests that other answers were misread too.
    """
    return (
        finding.cause not in MALFORMED,
        finding.kind in FAILURES,
        finding.agents,
        in_order(finding),
    )


def in_order(finding: Finding) -> tuple[bool, int | str, str]:
    """A sort key: files first, then markets by number."""
    return isinstance(finding.source, int), finding.source, finding.method


def counterexample(
    finding: Finding, problem: Problem, plan: Plan, *, shrinking: bool = True
) -> Counterexample:
    """Shrink the market of a finding, and put the right answer in it as `expected`.

    Without `shrinking` the market keeps its size, and only a moment goes on the answer.
    """
    fault = Fault(finding.method, finding.kind, finding.detail, cause=finding.cause)
    small = Counterexample(finding, problem, fault)
    if finding.method == SOLVER:
        small, last = _shrink_for_solver(small, plan) if shrinking else (small, None)
    elif finding.method in (*ALL_METHODS, *EXTRAS):
        small, last = _shrink_for_method(small, plan) if shrinking else (small, None)
    else:  # A wrong `expected` belongs to its file, and a fatal market must not run here.
        return small
    if last is None:  # Without time to shrink there is little for the right answer either.
        limit = plan.time_limit if shrinking else HURRIED
        oracles_only = replace(plan, methods=(GENERAL_ORACLE,), solver=None, time_limit=limit)
        last = compare_methods(small.problem, oracles_only, "full")
    expected = None
    if last.evidence.complete:
        answer = tuple(sorted(last.evidence.known))
        expected = Expected(len(answer), answer, problem.ties, problem.independent)
    description = f"{small.fault.method} {small.fault.detail}"
    market = replace(small.problem.market, description=description, expected=expected)
    return replace(small, problem=replace(problem, market=market))


def probe_solver(
    problem: Problem, plan: Plan, clock: Deadline
) -> tuple[Response, Comparison | None]:
    """Ask the outside solver about one more market.

    Returns its response, and the oracles' verdict on it. That is None if it passes the screen.
    """
    solver = plan.solver
    assert solver is not None
    plain = plain_form(replace(problem, market=replace(problem.market, expected=None)))
    response = solver.respond(plain, clock)
    if screen.passes(plain, problem.ties, problem.independent, solver.promise, response):
        return response, None
    plan = replace(plan, methods=(), solver=replace(solver, response=response))
    return response, compare_methods(problem, plan, "thorough", watch=Watch(clock))


def _shrink_for_solver(
    small: Counterexample, plan: Plan
) -> tuple[Counterexample, Comparison | None]:
    """Shrink the market while the solver's fault keeps its kind and its cause.

    Also returns the comparison on the smallest market that failed, if any did.
    """
    clock, probes, hangs = Deadline(SECONDS), 0, 0
    wanted = SOLVER, small.fault.kind, small.fault.cause
    last: Comparison | None = None
    if small.fault.cause == EXTRA_LINE and plan.solver is not None:
        plan = replace(plan, solver=replace(plan.solver, audited=True))

    def fails(market: Market) -> bool:
        nonlocal probes, hangs, last, small
        # One-sided entries and empty lists upset many solvers, so shrinking must add none.
        lost = (term for term in ("mutual", "nonempty") if not WORDS[term](market))
        if not plan.scope.covers(market) or any(WORDS[term](small.problem.market) for term in lost):
            return False
        probes += 1
        problem = replace(small.problem, market=market)
        try:
            response, comparison = probe_solver(problem, plan, clock)
        except AmbiguousAnswerError:
            return False
        for found in () if comparison is None else comparison.faults:
            if found.kind == "hang":
                hangs += 1
            if (found.method, found.kind, found.cause) == wanted:
                small, last = Counterexample(small.finding, problem, found, response), comparison
                return True
        return False

    def go_on() -> bool:
        return probes < PROBES and hangs < HANG_PROBES and clock.remaining() > 0

    shrink(small.problem.market, fails, go_on)
    if small.fault.kind != "hang":
        # The user will replay it alone, so see that it fails alone.
        close_streams()
        clock = Deadline()
        recurs = fails(small.problem.market)
        small = replace(small, recurs=recurs)
    return small, last


def _shrink_for_method(
    small: Counterexample, plan: Plan
) -> tuple[Counterexample, Comparison | None]:
    """Shrink the market while a subject of ours fails on it, and return as for a solver.

    A comparison keeps only a subject's first fault, so the kind of wrong answer may change.
    """
    finding, problem, fault = small.finding, small.problem, small.fault
    # Two oracles run unasked. If one of those is at fault, it takes a third to outvote it.
    voters = oracles() if finding.method in oracles()[:2] else []
    plan = replace(plan, methods=(finding.method, *voters), solver=None)
    clock, probes, hangs = Allowance(SECONDS, Deadline()), 0, 0
    watch, probing = Watch(clock), plan
    if isinstance(finding.source, int) and problem.market.entries <= LARGE_ENTRIES:
        probing = replace(plan, time_limit=min(plan.time_limit, PROBE_SECONDS))
    last: Comparison | None = None  # of the smallest market that has failed

    def fails(market: Market) -> bool:
        nonlocal probes, hangs, last, fault
        if not plan.scope.covers(market):
            return False
        probed = replace(problem, market=market)
        # A market at scale is probed as it was judged, until it has become small.
        at_scale = isinstance(finding.source, int) and probing.drew_as_large(market)
        depth: Depth = "sampled" if at_scale else "thorough"
        # Once a question has shown the fault, the others would only slow the search down.
        comparison = compare_methods(probed, probing, depth, watch=watch, focus=fault.focus)
        probes += 1
        for found in comparison.faults:
            if found.kind == "hang":
                hangs += 1
            # One wrong answer may give way to another, but a crash must stay the same crash.
            same = (found.kind, found.cause) == (finding.kind, finding.cause)
            alike = same or {found.kind, finding.kind}.isdisjoint(FAILURES)
            if found.method == finding.method and alike:
                last, fault = comparison, found
                return True
        return False

    def go_on() -> bool:
        return probes < PROBES and hangs < HANG_PROBES and clock.remaining() > 0

    market = shrink(problem.market, fails, go_on)
    return Counterexample(finding, replace(problem, market=market), fault), last
