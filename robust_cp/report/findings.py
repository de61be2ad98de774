"""Runs the solvers for everything that a report shows.

The verdict comes first. Every other part gets a share of the time, and is left out if it runs out
of time or room.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from robust_cp.analysis.explain.no_matching import Explanation, find_conflict
from robust_cp.analysis.nearest.api import Nearest, nearest_for
from robust_cp.analysis.rematch.api import Rematch, matching_shown, rematch_problem
from robust_cp.analysis.rematch.keep_rules import Keep
from robust_cp.analysis.rematch.previous import Previous
from robust_cp.market import Assignment, Problem
from robust_cp.market.features import UnsupportedError, require_support, supports
from robust_cp.market.intakes import worker_places
from robust_cp.market.model import had_lottery
from robust_cp.market.objectives import Objective
from robust_cp.market.ties import tie_rule
from robust_cp.report.diagrams import MOST_WORKERS, Diagrams, diagrams_of
from robust_cp.report.tables import MOST_KEPT
from robust_cp.runtime.deadline import Allowance, Deadline, earlier_by
from robust_cp.runtime.errors import MarketError, TimeLimitError, TooLargeError
from robust_cp.runtime.words import worded
from robust_cp.solver import dispatch, enumeration
from robust_cp.solver.results import Best, Result, Status
from robust_cp.stability.definition import Violation, is_robust, passes_filters

Shown: TypeAlias = Literal["robust", "weak", "nearest"]
Part: TypeAlias = Literal["weak", "optimum", "count", "conflict", "nearest", "diagrams"]

# Without a time limit, the search for a weakly stable matching to show in place of a robust one
# gets WEAK_SECONDS, and each further part gets PART_SECONDS.
WEAK_SECONDS, PART_SECONDS = 60.0, 10.0
SECONDS_A_ROW = 4e-5  # kept back from a time limit, for each row that the page must write
# `nearest` cannot be stopped before it has a first matching, which takes about SECONDS_AN_ENTRY for
# each list entry. It is skipped if that would pass the time limit by more than GRACE_SECONDS.
SECONDS_AN_ENTRY, GRACE_SECONDS = 1e-6, 0.3
MOST_LISTED = 1_000  # Without rotations, matchings are counted one by one, and only up to this.
# Beside a weakly stable matching the conflict is only background, so it is not sought in a market
# with more workers than this.
MOST_EXPLAINED = 2_000


class SecondRound(NamedTuple):
    previous: Previous
    keep: Keep


@dataclass
class Findings:
    """Everything that a report shows.

    If ties leave no robust matching, the report turns to the more lenient rule for ties. So
    `problem` and `status` are what the user asked and its answer, while `judged` and `result` are
    the problem from which the page's matching comes and the answer to that.

    In a second round, `status` is the verdict on that round, `result` is a `Rematch`, and `shown`
    is "nearest" for any matching with violations.
    """

    problem: Problem
    status: Status
    judged: Problem
    result: Result
    public: bool = False
    round: SecondRound | None = None
    shown: Shown | None = None  # what kind of matching `assignment` is
    given: bool = False  # whether the matching is the user's own
    assignment: Assignment | None = None  # the matching on the page
    violations: list[Violation] = field(default_factory=list)  # those of `assignment`
    optimal: Objective | None = None  # the objective by which the matching was chosen
    with_costs: bool = False
    unproved: Best | None = None  # the best so far, if the search for the optimum was cut short
    count: int | None = None  # of the robust matchings; None if it is unknown
    explanation: Explanation | None = None
    nearest: Nearest | None = None
    cannot_run: bool = False  # whether no matching at all opens the firms that must run
    diagrams: Diagrams | None = None
    cut_short: list[Part] = field(default_factory=list)  # the parts that ran out of time
    too_large: list[Part] = field(default_factory=list)  # those that met a limit on size

    @property
    def refuted(self) -> bool:
        """Whether the page is to say why the market has no robust matching."""
        return self.count == 0

    @property
    def lottery(self) -> bool:
        """Whether a lottery broke the ties."""
        return had_lottery(self.problem.market)


def gather(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    *,
    public: bool = False,
    given: Assignment | None = None,
) -> Findings:
    """The verdict, and then as many of the other parts as the time allows.

    A `public` report gets the same matching, and none of the parts that reveal the lists.
    A `given` matching is shown in place of the one found.
    """
    require_support(problem, "part", "report")
    # The verdict comes first, so that an optimum that takes too long does not lose it.
    plain = replace(problem, costs=None)
    if given is not None and problem.features and is_robust(plain, given):
        # A search could take long here, and could add nothing to the verdict.
        verdict = Result("found", problem.market.named(given), "auto")
    else:
        verdict = _solve(plain, deadline)
    findings = Findings(plain, verdict.status, plain, verdict, public)
    if verdict.status == "unknown":
        return findings
    allowed = deadline = _keep_time_for_writing(deadline, problem)
    if verdict.status == "none":
        allowed = _share(deadline, 1.5, WEAK_SECONDS)
        _try_fallback_rule(findings, _solve, allowed)
    if findings.result.status == "found":
        if optimal or problem.costs is not None:
            _add_optimum(findings, replace(problem, ties=findings.judged.ties), optimal, allowed)
        findings.shown = "robust" if verdict.status == "found" else "weak"
        best = findings.unproved or findings.result
        findings.assignment = problem.market.indexed(best.matching)
    if given is not None:
        _show_given(findings, given)
    if not public:
        _add_count_or_conflict(findings, deadline)
    if findings.shown is None:
        _add_nearest(findings, _share(deadline, 1.2))
    if not public:
        _add_diagrams(findings, deadline)
    return findings


def gather_round(
    problem: Problem, deadline: Deadline, second: SecondRound, *, public: bool = False
) -> Findings:
    """As `gather`, for the answer of `rematch`. A best so far counts as found, but not proved."""
    require_support(problem, "part", "report")

    def search(problem: Problem, deadline: Deadline) -> Result:
        result = rematch_problem(problem, second.previous, second.keep, deadline)
        return result if result.best is None else replace(result, status="found")

    deadline = _keep_time_for_writing(deadline, problem)
    verdict = search(problem, deadline)
    findings = Findings(problem, verdict.status, problem, verdict, public, second)
    if verdict.status == "none":
        # Without a time limit `rematch` limits its own work. Leave that alone, so that the page
        # shows the answer that the command gives.
        allowed = deadline if math.isinf(deadline.seconds) else _share(deadline, 1.5)
        _try_fallback_rule(findings, search, allowed)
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
            _add_count_or_conflict(findings, deadline)
        _add_diagrams(findings, deadline)
    return findings


def _show_given(findings: Findings, given: Assignment) -> None:
    """Put the user's matching on the page. The page vouches for it, so it must meet the rule."""
    if not passes_filters(findings.judged, given):
        raise MarketError(
            worded("--matching: it leaves a firm of --must-run empty. Leave out one of the flags.")
        )
    if not is_robust(findings.judged, given):
        rounds = " To show a second round, give its --previous and --keep in place of --matching."
        rounds = rounds if supports(findings.judged.market, "command", "rematch") else ""
        rule = "" if findings.judged.market.strict else " Give the rule under which it was found."
        raise MarketError(
            f"--matching: it is not robust under --ties {findings.judged.ties}, and check lists "
            f"why.{rule}{rounds} Without --matching, the page shows the nearest matching if none "
            "is robust."
        )
    findings.assignment, findings.given = given, True
    findings.shown = "robust" if findings.status == "found" else "weak"


def _keep_time_for_writing(deadline: Deadline, problem: Problem) -> Deadline:
    """The deadline, brought forward by the time that writing the page will take."""
    market = problem.market
    rows = max(len(market.workers), int(min(worker_places(market).sum(), market.capacities.sum())))
    return earlier_by(deadline, SECONDS_A_ROW * min(rows, MOST_KEPT))


def _try_fallback_rule(
    findings: Findings, search: Callable[[Problem, Deadline], Result], deadline: Deadline
) -> None:
    """Search again under the fallback rule for ties, and judge by that rule from here on.

    Nothing changes if there is no fallback, or if its verdict does not come in time. If it too has
    no matching, the conflict and the nearest matching are sought under it, so that they show the
    trouble that ties do not explain.
    """
    fallback = tie_rule(findings.problem.ties).fallback
    if findings.problem.market.strict or fallback is None:
        return
    lenient = replace(findings.problem, ties=fallback)
    with _optional_part(findings, "weak"):
        result = search(lenient, deadline)
        if result.status != "unknown":
            findings.judged, findings.result = lenient, result
        if result.status == "unknown" or (result.status == "found" and not deadline.remaining()):
            findings.cut_short.append("weak")


def _add_optimum(
    findings: Findings, problem: Problem, optimal: Objective | None, deadline: Deadline
) -> None:
    """Replace the matching by the optimal one or, if time runs out, note the best so far."""
    result = None
    with _optional_part(findings, "optimum"):
        result = dispatch.solve_problem(problem, deadline, "auto", optimal)
    if result is None:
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


def _add_count_or_conflict(findings: Findings, deadline: Deadline) -> None:
    """Count the robust matchings or, if there are none, find a conflict that says why."""
    if findings.status == "found":
        with _optional_part(findings, "count"):
            findings.count = _count(findings.problem, _share(deadline, 2))
        return
    findings.count = 0
    if findings.shown == "weak" and len(findings.problem.market.workers) > MOST_EXPLAINED:
        return
    refuted = findings.judged if findings.result.status == "none" else findings.problem
    with _optional_part(findings, "conflict"):
        findings.explanation = find_conflict(refuted, None, _share(deadline, 2))
        _note_stop(findings, "conflict", findings.explanation)


def _add_nearest(findings: Findings, deadline: Deadline) -> None:
    """Show the nearest matching among those that are stable in the first profile."""
    market = findings.problem.market
    first = market.profiles[0]
    entries = len(first.workers.items) + len(first.firms.items)
    if SECONDS_AN_ENTRY * entries > deadline.remaining() + GRACE_SECONDS:
        findings.cut_short.append("nearest")
        return
    with _optional_part(findings, "nearest"):
        try:
            found = findings.nearest = nearest_for(findings.judged, first, False, deadline)
        except MarketError as error:
            if isinstance(error, TooLargeError | UnsupportedError) or not findings.judged.must_run:
                raise
            findings.cannot_run = True
            return
        _note_stop(findings, "nearest", found)
        findings.shown, findings.violations = "nearest", found.violations
        findings.assignment = market.indexed(found.matching)


def _add_diagrams(findings: Findings, deadline: Deadline) -> None:
    with _optional_part(findings, "diagrams"):
        findings.diagrams = diagrams_of(findings.problem, _share(deadline, 1))


def _note_stop(findings: Findings, part: Part, found: Explanation | Nearest) -> None:
    """Record that a part gave an answer, but was stopped before it had the best one."""
    if found.stopped_by == "time":
        findings.cut_short.append(part)
    elif found.stopped_by == "size":
        findings.too_large.append(part)


def _share(deadline: Deadline, parts: float, otherwise: float | None = None) -> Deadline:
    """One of so many equal `parts` of the time left, so that later work gets some too.

    Without a time limit, it is `otherwise` seconds, or by default `PART_SECONDS`.
    """
    if math.isinf(deadline.seconds):
        return Allowance(PART_SECONDS if otherwise is None else otherwise, deadline)
    return Deadline(deadline.remaining() / parts)


@contextmanager
def _optional_part(findings: Findings, part: Part) -> Iterator[None]:
    """If the work inside runs out of time or room, record that and go on without it."""
    try:
        yield
    except TimeLimitError:
        findings.cut_short.append(part)
    except (TooLargeError, MemoryError):
        findings.too_large.append(part)


def _solve(problem: Problem, deadline: Deadline) -> Result:
    return dispatch.solve_problem(problem, deadline, "auto", None)


def _count(problem: Problem, deadline: Deadline) -> int | None:
    """The number of robust matchings; None if they must be listed, and that is too much work."""
    deadline.check()
    if problem.has_rotations:
        return enumeration.total(problem, deadline)
    if len(problem.market.workers) > MOST_WORKERS:
        return None
    listed = sum(1 for _ in islice(enumeration.assignments(problem, deadline), MOST_LISTED + 1))
    return listed if listed <= MOST_LISTED else None
