"""Asks the solvers for everything that a report shows, giving each costly part its own time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeVar

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.diagnose.conflict import Explanation, explain_problem, ties_are_the_cause
from robust_cp.diagnose.repair import Nearest, nearest_for
from robust_cp.errors import TimeLimitError
from robust_cp.market import Assignment, Problem
from robust_cp.market.objectives import Objective
from robust_cp.report.diagrams import MOST_WORKERS, Diagrams, diagrams_of
from robust_cp.results import Result

T = TypeVar("T")

PART_SECONDS = 10.0  # for each part beside the verdict, when the user sets no limit
MOST_LISTED = 1_000  # Under `weak`, matchings can only be counted one by one.


@dataclass
class Findings:
    """`shown` is the robust matching or, failing that, the nearest one.

    `count` is None where it is unknown. `cut_short` names the parts that ran out of time:
    "optimum", "count", "conflict", "nearest" or "diagrams".
    """

    problem: Problem
    result: Result
    optimal: Objective | None = None
    shown: Assignment | None = None
    count: int | None = None
    explanation: Explanation | None = None
    nearest: Nearest | None = None
    blame_ties: bool = False
    diagrams: Diagrams | None = None
    cut_short: list[str] = field(default_factory=list)


def gather(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Findings:
    # The verdict comes first, so that an optimum that takes too long does not lose it.
    plain = replace(problem, costs=None)
    findings = Findings(plain, solving.solve_problem(plain, deadline, "auto", None))
    if findings.result.status == "unknown":
        return findings
    if findings.result.status == "none":
        _add_diagnosis(findings, deadline)
    else:
        if optimal or problem.costs is not None:
            best = solving.solve_problem(problem, deadline, "auto", optimal)
            if best.status == "found":
                findings.result, findings.optimal = best, optimal or "cost"
            else:
                findings.cut_short.append("optimum")
        findings.shown = problem.market.indexed(findings.result.matching)
        findings.count = _part(findings, "count", _count, _share(deadline, 2))
    findings.diagrams = _part(findings, "diagrams", diagrams_of, _share(deadline, 1))
    return findings


def _add_diagnosis(findings: Findings, deadline: Deadline) -> None:
    problem, market = findings.problem, findings.problem.market
    findings.count = 0
    findings.blame_ties = ties_are_the_cause(problem, _share(deadline, 2))
    findings.explanation = _part(findings, "conflict", _explain, _share(deadline, 2))
    if findings.explanation and not findings.explanation.irredundant:
        findings.cut_short.append("conflict")
    findings.nearest = nearest_for(problem, market.profiles[0], False, _share(deadline, 1.2))
    findings.shown = market.indexed(findings.nearest.matching)
    if not findings.nearest.optimal:
        findings.cut_short.append("nearest")


def _share(deadline: Deadline, parts: float) -> Deadline:
    """Time for one part, which leaves some for those after it."""
    unlimited = math.isinf(deadline.seconds)
    return Deadline(PART_SECONDS if unlimited else deadline.remaining() / parts)


def _part(
    findings: Findings, name: str, work: Callable[[Problem, Deadline], T], deadline: Deadline
) -> T | None:
    try:
        return work(findings.problem, deadline)
    except TimeLimitError:
        findings.cut_short.append(name)
        return None


def _explain(problem: Problem, deadline: Deadline) -> Explanation:
    return explain_problem(problem, None, deadline)


def _count(problem: Problem, deadline: Deadline) -> int | None:
    if problem.has_rotations:
        return solving.total(problem, deadline)
    if len(problem.market.workers) > MOST_WORKERS:
        return None
    listed = sum(1 for _ in islice(solving.assignments(problem, deadline), MOST_LISTED + 1))
    return listed if listed <= MOST_LISTED else None
