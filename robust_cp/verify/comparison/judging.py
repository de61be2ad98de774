"""Holds one reply against the evidence: its answer, its reports on the way, and its figures."""

import numpy as np

from robust_cp.market.assignments import as_key
from robust_cp.stability.scoring import in_user_units, placed_count, reported_value, score
from robust_cp.verify.comparison.evidence import Evidence
from robust_cp.verify.comparison.flow_step import within_reach
from robust_cp.verify.comparison.record import Comparison, FaultKind
from robust_cp.verify.comparison.replies import PLACED, Reply

Complaint = tuple[FaultKind, str]  # the kind of fault, and its detail


def first_complaint(
    comparison: Comparison,
    evidence: Evidence,
    reply: Reply,
    best: tuple[int, int] | None,
    proved: bool,
) -> Complaint | None:
    """The reply's first fault, if it has one.

    `best` is the least known score under the reply's question. If `proved`, it is the optimum.
    A score is a pair: minus the number of workers placed, and then the objective's value.
    """
    return (
        _judge_answer(comparison, evidence, reply, best)
        or _judge_reports(comparison, evidence, reply, best if proved else None)
        or _judge_flow_step(comparison, evidence, reply)
        or _judge_figures(reply, best if proved else None)
    )


def _judge_answer(
    comparison: Comparison, evidence: Evidence, reply: Reply, best: tuple[int, int] | None
) -> Complaint | None:
    answer, objective = reply.answer, reply.question.objective
    if answer is None:
        if reply.finished and evidence.known:
            return (
                "decision",
                f"says none, but {comparison.describe(min(evidence.known))} is robust",
            )
        return None
    if not evidence.accepts(answer):
        return "unstable", f"returns {comparison.describe(answer)}"
    own = score(reply.problem, answer, objective)
    if best is None or own <= best:
        return None
    placed, value = -own[0], own[1]
    most_placed, best_value = -best[0], best[1]
    if placed != most_placed:
        shortfall = f"which places {placed}, for {reply.question}; the best places {most_placed}"
        return "optimum", f"returns {comparison.describe(answer)}, {shortfall}"
    excess = f"of value {value} for {reply.question}; the best is {best_value}"
    return "optimum", f"returns {comparison.describe(answer)} {excess}"


def _judge_reports(
    comparison: Comparison, evidence: Evidence, reply: Reply, optimum: tuple[int, int] | None
) -> Complaint | None:
    for assignment in reply.matchings.values():
        if not evidence.accepts(assignment):
            return "unstable", f"reports {comparison.describe(assignment)} on its way"
    if evidence.known and reply.placed_bounds:
        bound, most = min(reply.placed_bounds), evidence.most_placed
        if bound < most:
            return "bound", f"says that at most {bound} can be placed, but {most} can"
    if optimum is not None and reply.value_bounds and max(reply.value_bounds) > optimum[1]:
        claim = f"says that {reply.question} is at least {max(reply.value_bounds)}"
        return "bound", f"{claim}, but the best is {optimum[1]}"
    return None


def _judge_flow_step(comparison: Comparison, evidence: Evidence, reply: Reply) -> Complaint | None:
    """No single flow step, from the start or from the result, may reach a better known matching."""
    if reply.improved is None or comparison.schedule.large or len(evidence.known) < 2:
        return None
    problem, objective = reply.problem, reply.question.objective or "workers"
    describe = comparison.describe
    end, own = as_key(reply.improved), score(problem, reply.improved, objective)
    for origin in dict.fromkeys([reply.start or end, end]):
        for rival in within_reach(problem, origin, sorted(evidence.known)):
            if rival != end and score(problem, np.array(rival, np.int32), objective) < own:
                step = f"one flow step from {describe(origin)} gives {describe(rival)}"
                return "improvable", f"stops at {describe(end)} for {reply.question}; {step}"
    return None


def _judge_figures(reply: Reply, optimum: tuple[int, int] | None) -> Complaint | None:
    """Check the figures that `solve` gives beside its matching."""
    result, problem, objective = reply.result, reply.problem, reply.question.objective
    if result is None:
        return None
    shown = result.best or result
    if shown.matching is None:
        return None
    assignment = problem.market.indexed(shown.matching)
    if shown.placed != placed_count(assignment):
        return "figure", f"gives placed {shown.placed} where {placed_count(assignment)} are placed"
    if result.placed_bound is None:
        return "figure", "gives a matching without placed_bound"
    value = None if objective is None else reported_value(problem, assignment, objective)
    if shown.value != value:
        return "figure", f"gives value {shown.value} for {reply.question} where it is {value}"
    bound = None if result.best is None else result.best.bound
    if objective is None or optimum is None or bound is None or reply.question == PLACED:
        return None  # For "placed" alone the bound is `placed_bound`.
    least = in_user_units(problem, optimum[1], objective)
    if bound > least:
        return "bound", f"gives bound {bound} for {reply.question}, but the best is {least}"
    return None
