"""Turns findings into small fixtures that carry the right answer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from robust_cp.deadline import Deadline
from robust_cp.market import Market, Problem
from robust_cp.market.document import Expected
from robust_cp.verify.campaigns.shrink import shrink
from robust_cp.verify.campaigns.tally import Finding
from robust_cp.verify.comparison.compare import compare_methods
from robust_cp.verify.comparison.record import LARGE_ENTRIES, Comparison, Fault, Watch
from robust_cp.verify.plan import ALL_METHODS, EXTRAS, SOLVER, Plan

# Probes are counted, so that the result is the same on every machine. The clock is a backstop
# for slow solvers and large files.
PROBES, SECONDS = 3_000, 60.0
HANG_PROBES = 3
PROBE_SECONDS = 1.0  # for a call on a small market, where a wrong method may never end
HURRIED = 0.05  # seconds
FAILURES = ("crash", "hang", "garbage")  # as against a wrong answer


@dataclass(frozen=True)
class Counterexample:
    """A finding, on a market that was shrunk for as long as it still failed."""

    finding: Finding
    problem: Problem  # its market's `expected` holds the right answer
    fault: Fault  # what goes wrong on this smaller market


def representatives(findings: Iterable[Finding]) -> list[Finding]:
    """For each method and kind of fault, the finding on the smallest market."""
    chosen: dict[tuple[str, str], Finding] = {}
    for finding in sorted(findings, key=_most_telling_first):
        chosen.setdefault((finding.method, finding.kind), finding)
    return list(chosen.values())


def _most_telling_first(finding: Finding) -> tuple[bool, int, tuple[bool, int | str, str]]:
    """A sort key: wrong answers before failures, then the smaller markets."""
    return finding.kind in FAILURES, finding.agents, in_order(finding)


def in_order(finding: Finding) -> tuple[bool, int | str, str]:
    """A sort key: files first, then markets by number."""
    return isinstance(finding.source, int), finding.source, finding.method


def counterexample(
    finding: Finding, problem: Problem, plan: Plan, *, shrinking: bool = True
) -> Counterexample:
    """Shrink the market of a finding, and put the right answer in it as `expected`.

    Without `shrinking` the market keeps its size, and only a moment goes on the answer.
    """
    fault = Fault(finding.method, finding.kind, finding.detail)
    if finding.method == SOLVER:
        plan = replace(plan, methods=())
    elif finding.method in (*ALL_METHODS, *EXTRAS):
        # With both other oracles beside it, an oracle at fault is outvoted.
        voters = ("sat", "cpsat", "brute") if finding.method in ("sat", "brute") else ()
        plan = replace(plan, methods=(finding.method, *voters), solver=None)
    else:  # A wrong `expected` belongs to its file, and a fatal market must not run here.
        return Counterexample(finding, problem, fault)

    clock, probes, hangs = Deadline(SECONDS), 0, 0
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
        comparison = compare_methods(probed, probing, thorough=True, watch=watch, focus=fault.focus)
        probes += 1
        for found in comparison.faults:
            if found.kind == "hang":
                hangs += 1
            # One wrong answer may turn into another as the market shrinks, but not into a crash.
            alike = found.kind == finding.kind or {found.kind, finding.kind}.isdisjoint(FAILURES)
            if found.method == finding.method and alike:
                last, fault = comparison, found
                return True
        return False

    def go_on() -> bool:
        return shrinking and probes < PROBES and hangs < HANG_PROBES and clock.remaining() > 0

    market = shrink(problem.market, fails, go_on)
    if last is None:  # Without time to shrink there is little for the right answer either.
        limit = plan.time_limit if shrinking else HURRIED
        last = compare_methods(
            problem, replace(plan, methods=("sat",), solver=None, time_limit=limit)
        )
    expected = None
    if last.evidence.complete:
        answer = tuple(sorted(last.evidence.known))
        expected = Expected(len(answer), answer, problem.ties, problem.independent)
    market = replace(market, description=f"{fault.method} {fault.detail}", expected=expected)
    return Counterexample(finding, replace(problem, market=market), fault)
