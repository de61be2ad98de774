"""Turns findings into small fixtures that carry the right answer."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from robust_cp.market import Market, Problem
from robust_cp.market.document import Expected
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.verify.campaigns.probing import probe
from robust_cp.verify.campaigns.shrink import shrink
from robust_cp.verify.campaigns.tally import Finding
from robust_cp.verify.comparison.compare import compare_methods
from robust_cp.verify.comparison.record import LARGE_ENTRIES, Comparison, Fault, Watch
from robust_cp.verify.outside.answers import SHAPE, AmbiguousAnswerError
from robust_cp.verify.outside.solver import Response
from robust_cp.verify.outside.stream import close_streams
from robust_cp.verify.plan import ALL_METHODS, EXTRAS, SOLVER, Plan
from robust_cp.verify.scope import WORDS

# Probes are counted, so that the result is the same on every machine. The clock is a backstop
# for slow solvers and large files.
PROBES, SECONDS = 3_000, 60.0
HANG_PROBES = 3
PROBE_SECONDS = 1.0  # for a call on a small market, where a wrong method may never end
HURRIED = 0.05  # seconds
FAILURES = ("crash", "hang", "garbage")  # as against a wrong answer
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

    But an answer in a shape that we do not read comes first, since the others may be misread.
    """
    return finding.cause != SHAPE, finding.kind in FAILURES, finding.agents, in_order(finding)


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
        small, last = _of_a_solver(small, plan) if shrinking else (small, None)
    elif finding.method in (*ALL_METHODS, *EXTRAS):
        small, last = _of_a_method(small, plan) if shrinking else (small, None)
    else:  # A wrong `expected` belongs to its file, and a fatal market must not run here.
        return small
    if last is None:  # Without time to shrink there is little for the right answer either.
        limit = plan.time_limit if shrinking else HURRIED
        last = compare_methods(
            small.problem, replace(plan, methods=("sat",), solver=None, time_limit=limit)
        )
    expected = None
    if last.evidence.complete:
        answer = tuple(sorted(last.evidence.known))
        expected = Expected(len(answer), answer, problem.ties, problem.independent)
    description = f"{small.fault.method} {small.fault.detail}"
    market = replace(small.problem.market, description=description, expected=expected)
    return replace(small, problem=replace(problem, market=market))


def _of_a_solver(small: Counterexample, plan: Plan) -> tuple[Counterexample, Comparison | None]:
    """The market shrunk while the kind and the cause of the fault stay, and its comparison."""
    clock, probes, hangs = Deadline(SECONDS), 0, 0
    wanted = SOLVER, small.fault.kind, small.fault.cause
    last: Comparison | None = None

    def fails(market: Market) -> bool:
        nonlocal probes, hangs, last, small
        # One-sided entries and empty lists upset many solvers, so none is brought in anew.
        lost = (term for term in ("mutual", "nonempty") if not WORDS[term](market))
        if not plan.scope.covers(market) or any(WORDS[term](small.problem.market) for term in lost):
            return False
        probes += 1
        problem = replace(small.problem, market=market)
        try:
            response, comparison = probe(problem, plan, clock)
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


def _of_a_method(small: Counterexample, plan: Plan) -> tuple[Counterexample, Comparison | None]:
    """The same for a method of ours, of which only the first fault on a market is known."""
    finding, problem, fault = small.finding, small.problem, small.fault
    # With both other oracles beside it, an oracle at fault is outvoted.
    voters = ("sat", "cpsat", "brute") if finding.method in ("sat", "brute") else ()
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
        # Once a question has shown the fault, the others would only slow the search down.
        probed = replace(problem, market=market)
        # A run's large market is probed as it was judged, until it is small.
        thorough = isinstance(finding.source, str) or not probing.drew_as_large(market)
        comparison = compare_methods(
            probed, probing, thorough=thorough, watch=watch, focus=fault.focus
        )
        probes += 1
        for found in comparison.faults:
            if found.kind == "hang":
                hangs += 1
            # So one wrong answer may give way to another, but a crash must stay the same crash.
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
