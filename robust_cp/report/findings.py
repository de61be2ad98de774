"""Asks the solvers for everything that a report shows, giving each costly part its own time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from robust_cp.analysis.explain.no_matching import Explanation, find_conflict
from robust_cp.analysis.nearest.api import Nearest, nearest_for
from robust_cp.analysis.rematch.api import Rematch, matching_shown, rematch_problem
from robust_cp.analysis.rematch.keep_rules import Keep
from robust_cp.analysis.rematch.previous import Previous
from robust_cp.market import Assignment, Problem
from robust_cp.market.features import require_support
from robust_cp.market.objectives import Objective
from robust_cp.market.ties import tie_rule
from robust_cp.report.diagrams import MOST_WORKERS, Diagrams, diagrams_of
from robust_cp.report.tables import MOST_KEPT
from robust_cp.runtime.deadline import Allowance, Deadline, earlier_by
from robust_cp.runtime.errors import MarketError, TimeLimitError, TooLargeError
from robust_cp.solver import dispatch, enumeration
from robust_cp.solver.results import Best, Result, Status
from robust_cp.stability.definition import Violation, is_robust

T = TypeVar("T")
Shown: TypeAlias = Literal["robust", "weak", "nearest"]

# When the user sets no limit: for a weak matching that stands in, and for each further part.
WEAK_SECONDS, PART_SECONDS = 60.0, 10.0
SECONDS_A_ROW = 4e-5  # of a time limit, kept back for writing the page
# The first matching of `nearest` cannot be cut short. It takes about this long for a list entry,
# and is left out if that would pass the time limit by more than the grace.
SECONDS_AN_ENTRY, GRACE_SECONDS = 1e-6, 0.3
MOST_LISTED = 1_000  # Under `weak`, matchings can only be counted one by one.
# Beside a weak matching the conflict is only background, so a larger market goes without.
MOST_EXPLAINED = 2_000


class SecondRound(NamedTuple):
    previous: Previous
    keep: Keep


@dataclass
class Findings:
    """`status` is the verdict on `problem`, and `assignment` the matching on the page.

    Where ties leave no robust matching, the page turns to the more lenient rule: `judged` is the
    problem by which the matching was sought, and `result` what that search gave. `shown` says
    what kind of matching it is, and `violations` what spoils it. In a second `round`, `status`
    is the verdict on that, `result` is a `Rematch`, and a matching with violations is "nearest".

    `count` is None where it is unknown. `cut_short` names the parts that ran out of time: "weak",
    "optimum", "count", "conflict", "nearest" or "diagrams"; `too_large` names those that met a
    limit on size. `unproved` is the best matching of a search for `optimal` that was cut short.
    """

    problem: Problem
    status: Status
    judged: Problem
    result: Result
    public: bool = False
    round: SecondRound | None = None
    shown: Shown | None = None
    given: bool = False  # whether the matching is the user's own
    assignment: Assignment | None = None
    violations: list[Violation] = field(default_factory=list)
    optimal: Objective | None = None
    with_costs: bool = False
    unproved: Best | None = None
    count: int | None = None
    explanation: Explanation | None = None
    nearest: Nearest | None = None
    diagrams: Diagrams | None = None
    cut_short: list[str] = field(default_factory=list)
    too_large: list[str] = field(default_factory=list)

    @property
    def refuted(self) -> bool:
        """Whether the page is to say why the market has no robust matching."""
        return self.count == 0

    @property
    def lottery(self) -> bool:
        return self.problem.market.as_given is not self.problem.market


def gather(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    *,
    public: bool = False,
    given: Assignment | None = None,
) -> Findings:
    """The verdict, and then as many of the other parts as the time allows.

    A `public` report gets the same matching, and none of the parts that tell of the lists.
    A `given` matching is shown in place of ours.
    """
    require_support(problem.market, "part", "report")
    # The verdict comes first, so that an optimum that takes too long does not lose it.
    plain = replace(problem, costs=None)
    verdict = _solve(plain, deadline)
    findings = Findings(plain, verdict.status, plain, verdict, public)
    if verdict.status == "unknown":
        return findings
    allowed = deadline = _less_writing(deadline, problem)
    if verdict.status == "none":
        allowed = _share(deadline, 1.5, WEAK_SECONDS)
        _turn_to_weak(findings, _solve, allowed)
    if findings.result.status == "found":
        if optimal or problem.costs is not None:
            _add_optimum(findings, replace(problem, ties=findings.judged.ties), optimal, allowed)
        findings.shown = "robust" if verdict.status == "found" else "weak"
        best = findings.unproved or findings.result
        findings.assignment = problem.market.indexed(best.matching)
    if given is not None:
        _show_instead(findings, given)
    if not public:
        _add_verdict_details(findings, deadline)
    if findings.shown is None:
        _add_nearest(findings, _share(deadline, 1.2))
    if not public:
        findings.diagrams = _part(findings, "diagrams", diagrams_of, plain, _share(deadline, 1))
    return findings


def gather_round(
    problem: Problem, deadline: Deadline, second: SecondRound, *, public: bool = False
) -> Findings:
    """As `gather`, for the answer of `rematch`. A best so far counts as found, but not proved."""

    require_support(problem.market, "part", "report")

    def search(problem: Problem, deadline: Deadline) -> Result:
        result = rematch_problem(problem, second.previous, second.keep, deadline)
        return result if result.best is None else replace(result, status="found")

    deadline = _less_writing(deadline, problem)
    verdict = search(problem, deadline)
    findings = Findings(problem, verdict.status, problem, verdict, public, second)
    if verdict.status == "none":
        # With no limit `rematch` sets its own, and so the two give the same answer.
        allowed = deadline if math.isinf(deadline.seconds) else _share(deadline, 1.5)
        _turn_to_weak(findings, search, allowed)
    result = findings.result
    if isinstance(result, Rematch) and (matching := matching_shown(result)) is not None:
        findings.assignment, findings.unproved = problem.market.indexed(matching), result.best
        findings.violations = result.violations or []
        findings.shown = "robust" if verdict.status == "found" else "weak"
        if findings.violations:
            findings.shown = "nearest"
        if result.best is not None:
            findings.cut_short = ["optimum"]
    if not public and verdict.status != "unknown":
        if verdict.status == "none" and second.keep == "stable":
            _add_verdict_details(findings, deadline)
        findings.diagrams = _part(findings, "diagrams", diagrams_of, problem, _share(deadline, 1))
    return findings


def _show_instead(findings: Findings, given: Assignment) -> None:
    """The page vouches for its matching, so one that does not meet the rule is refused."""
    if not is_robust(findings.judged, given):
        raise MarketError(
            f"--matching: it is not robust under --ties {findings.judged.ties}, and check lists "
            "why. Give the rule under which it was found or, after a second round, its --previous."
        )
    findings.assignment, findings.given = given, True
    findings.shown = "robust" if findings.status == "found" else "weak"


def _less_writing(deadline: Deadline, problem: Problem) -> Deadline:
    return earlier_by(deadline, SECONDS_A_ROW * min(len(problem.market.workers), MOST_KEPT))


def _turn_to_weak(
    findings: Findings, search: Callable[[Problem, Deadline], Result], deadline: Deadline
) -> None:
    """Judge by the fallback rule from here on, if there is one and its verdict comes in time.

    If that is "none" too, its conflict and its nearest matching show the trouble that remains.
    """
    fallback = tie_rule(findings.problem.ties).fallback
    if findings.problem.market.strict or fallback is None:
        return
    lenient = replace(findings.problem, ties=fallback)
    result = _part(findings, "weak", search, lenient, deadline)
    if result is None:
        return
    if result.status != "unknown":
        findings.judged, findings.result = lenient, result
    if result.status == "unknown" or (result.status == "found" and not deadline.remaining()):
        findings.cut_short.append("weak")


def _add_optimum(
    findings: Findings, problem: Problem, optimal: Objective | None, deadline: Deadline
) -> None:
    def search(problem: Problem, deadline: Deadline) -> Result:
        return dispatch.solve_problem(problem, deadline, "auto", optimal)

    if (result := _part(findings, "optimum", search, problem, deadline)) is None:
        return
    bounds = [each.placed_bound for each in (findings.result, result)]
    placed_bound = min((bound for bound in bounds if bound is not None), default=None)
    if result.status == "found":
        findings.result = result
    else:
        findings.unproved = result.best
        findings.cut_short.append("optimum")
    findings.result = replace(findings.result, placed_bound=placed_bound)
    if result.status == "found" or result.best is not None:
        findings.optimal, findings.with_costs = optimal or "cost", problem.costs is not None


def _add_verdict_details(findings: Findings, deadline: Deadline) -> None:
    """How many robust matchings there are or, if none, why."""
    if findings.status == "found":
        findings.count = _part(findings, "count", _count, findings.problem, _share(deadline, 2))
        return
    findings.count = 0
    if findings.shown == "weak" and len(findings.problem.market.workers) > MOST_EXPLAINED:
        return
    refuted = findings.judged if findings.result.status == "none" else findings.problem
    findings.explanation = _part(findings, "conflict", _explain, refuted, _share(deadline, 2))
    _note_stop(findings, "conflict", findings.explanation)


def _add_nearest(findings: Findings, deadline: Deadline) -> None:
    found = findings.nearest = _part(findings, "nearest", _nearest, findings.judged, deadline)
    _note_stop(findings, "nearest", found)
    if found is not None:
        findings.shown, findings.violations = "nearest", found.violations
        findings.assignment = findings.problem.market.indexed(found.matching)


def _note_stop(findings: Findings, name: str, part: Explanation | Nearest | None) -> None:
    if part is not None and part.stopped_by == "time":
        findings.cut_short.append(name)
    elif part is not None and part.stopped_by == "size":
        findings.too_large.append(name)


def _share(deadline: Deadline, parts: float, otherwise: float | None = None) -> Deadline:
    """One of so many equal `parts` of the time left, so that later work gets some too."""
    if math.isinf(deadline.seconds):
        return Allowance(PART_SECONDS if otherwise is None else otherwise, deadline)
    return Deadline(deadline.remaining() / parts)


def _part(
    findings: Findings,
    name: str,
    work: Callable[[Problem, Deadline], T],
    problem: Problem,
    deadline: Deadline,
) -> T | None:
    """The result of an optional part, which must never cost the verdict."""
    try:
        return work(problem, deadline)
    except TimeLimitError:
        findings.cut_short.append(name)
    except (TooLargeError, MemoryError):
        findings.too_large.append(name)
    return None


def _solve(problem: Problem, deadline: Deadline) -> Result:
    return dispatch.solve_problem(problem, deadline, "auto", None)


def _explain(problem: Problem, deadline: Deadline) -> Explanation:
    return find_conflict(problem, None, deadline)


def _nearest(problem: Problem, deadline: Deadline) -> Nearest:
    first = problem.market.profiles[0]
    entries = len(first.workers.items) + len(first.firms.items)
    if SECONDS_AN_ENTRY * entries > deadline.remaining() + GRACE_SECONDS:
        raise deadline.error()
    return nearest_for(problem, first, False, deadline)


def _count(problem: Problem, deadline: Deadline) -> int | None:
    deadline.check()
    if problem.has_rotations:
        return enumeration.total(problem, deadline)
    if len(problem.market.workers) > MOST_WORKERS:
        return None
    listed = sum(1 for _ in islice(enumeration.assignments(problem, deadline), MOST_LISTED + 1))
    return listed if listed <= MOST_LISTED else None
