"""Asks the solvers for everything that a report shows, giving each costly part its own time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeVar

from robust_cp import listing, solving
from robust_cp.deadline import Deadline
from robust_cp.diagnose.explain import Explanation, find_conflict
from robust_cp.diagnose.nearest import Nearest, nearest_for
from robust_cp.diagnose.ties import placed_under_fallback
from robust_cp.diagnose.timing import earlier_by
from robust_cp.errors import TimeLimitError, TooLargeError
from robust_cp.market import Assignment, Problem
from robust_cp.market.objectives import Objective
from robust_cp.report.diagrams import MOST_WORKERS, Diagrams, diagrams_of
from robust_cp.report.tables import MOST_KEPT
from robust_cp.results import Best, Result

T = TypeVar("T")

PART_SECONDS = 10.0  # for each part beside the verdict, when the user sets no limit
SECONDS_A_ROW = 2e-5  # of a time limit, kept back for writing the page
# The first matching of `nearest` cannot be cut short. It takes about this long for a list entry,
# and is left out if that would pass the time limit by more than the grace.
SECONDS_AN_ENTRY, GRACE_SECONDS = 1e-6, 0.3
MOST_LISTED = 1_000  # Under `weak`, matchings can only be counted one by one.


@dataclass
class Findings:
    """`shown` is the robust matching or, failing that, the nearest one.

    `count` is None where it is unknown. `cut_short` names the parts that ran out of time:
    "optimum", "count", "conflict", "nearest" or "diagrams"; `too_large` names those that met a
    limit on size. `unproved` is the best matching of a search for `optimal` that was cut short.
    """

    problem: Problem
    result: Result
    optimal: Objective | None = None
    with_costs: bool = False
    shown: Assignment | None = None
    count: int | None = None
    explanation: Explanation | None = None
    nearest: Nearest | None = None
    placed_under_fallback: int | None = None  # if ties are the cause of "none"
    unproved: Best | None = None
    diagrams: Diagrams | None = None
    cut_short: list[str] = field(default_factory=list)
    too_large: list[str] = field(default_factory=list)


def gather(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Findings:
    """The verdict, and then as many of the other parts as the time allows."""
    # The verdict comes first, so that an optimum that takes too long does not lose it.
    plain = replace(problem, costs=None)
    findings = Findings(plain, solving.solve_problem(plain, deadline, "auto", None))
    if findings.result.status == "unknown":
        return findings
    deadline = earlier_by(deadline, SECONDS_A_ROW * min(len(problem.market.workers), MOST_KEPT))
    if findings.result.status == "none":
        _add_diagnosis(findings, deadline)
    else:
        if optimal or problem.costs is not None:
            _add_optimum(findings, problem, optimal, deadline)
        shown = findings.unproved or findings.result
        findings.shown = problem.market.indexed(shown.matching)
        findings.count = _part(findings, "count", _count, _share(deadline, 2))
    findings.diagrams = _part(findings, "diagrams", diagrams_of, _share(deadline, 1))
    return findings


def _add_optimum(
    findings: Findings, problem: Problem, optimal: Objective | None, deadline: Deadline
) -> None:
    def search(_: Problem, deadline: Deadline) -> Result:
        return solving.solve_problem(problem, deadline, "auto", optimal)

    if (result := _part(findings, "optimum", search, deadline)) is None:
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


def _add_diagnosis(findings: Findings, deadline: Deadline) -> None:
    problem, market = findings.problem, findings.problem.market
    findings.count = 0
    findings.placed_under_fallback = placed_under_fallback(problem, _share(deadline, 2))
    findings.explanation = _part(findings, "conflict", _explain, _share(deadline, 2))
    findings.nearest = _part(findings, "nearest", _nearest, _share(deadline, 1.2))
    if findings.nearest is not None:
        findings.shown = market.indexed(findings.nearest.matching)
    for name, part in (("conflict", findings.explanation), ("nearest", findings.nearest)):
        if part is not None and part.stopped_by == "time":
            findings.cut_short.append(name)
        elif part is not None and part.stopped_by == "size":
            findings.too_large.append(name)


def _share(deadline: Deadline, parts: float) -> Deadline:
    """One of so many equal `parts` of the time left, so that later work gets some too."""
    unlimited = math.isinf(deadline.seconds)
    return Deadline(PART_SECONDS if unlimited else deadline.remaining() / parts)


def _part(
    findings: Findings, name: str, work: Callable[[Problem, Deadline], T], deadline: Deadline
) -> T | None:
    """The result of an optional part, which must never cost the verdict."""
    try:
        return work(findings.problem, deadline)
    except TimeLimitError:
        findings.cut_short.append(name)
    except (TooLargeError, MemoryError):
        findings.too_large.append(name)
    return None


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
        return listing.total(problem, deadline)
    if len(problem.market.workers) > MOST_WORKERS:
        return None
    listed = sum(1 for _ in islice(listing.assignments(problem, deadline), MOST_LISTED + 1))
    return listed if listed <= MOST_LISTED else None
