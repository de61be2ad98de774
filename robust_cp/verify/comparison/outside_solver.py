"""Holds an outside solver's response against what the oracles have found."""

import numpy as np

from robust_cp.solver.method_table import METHODS
from robust_cp.stability.definition import violations
from robust_cp.verify.comparison.evidence import MatchingKey
from robust_cp.verify.comparison.listings import judge_listing
from robust_cp.verify.comparison.record import AGREED, OUTSIDE, SKIPPED, Comparison, FaultKind
from robust_cp.verify.comparison.replies import Question
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.outside.faults import SolverFault
from robust_cp.verify.outside.given import PlainMarket
from robust_cp.verify.plan import SOLVER, Plan


def ask_solver(asked: QuestionRound, plan: Plan, promised: Question) -> None:
    """Judge its failure, its list or its count, or else add its answer to the round."""
    comparison, solver, truth = asked.comparison, plan.solver, asked.evidence.truth
    assert solver is not None
    if not plan.scope.covers(comparison.problem.market):
        comparison.mark(SOLVER, OUTSIDE)
        return
    if solver.promise == "all" and truth is None:
        comparison.mark(SOLVER, SKIPPED)
        return
    if not comparison.can_ask(SOLVER):
        return
    comparison.watch.tell(f"{SOLVER}, {solver.promise}")
    response = solver.response or solver.respond(
        PlainMarket.of(comparison.problem.market), comparison.watch.clock
    )
    failure, given = response.failure, response.matchings
    hung = isinstance(failure, SolverFault) and failure.kind == "hang"
    with comparison.attempt(SOLVER):
        if hung and solver.promise == "count" and truth is None:  # They may be too many to count.
            comparison.mark(SOLVER, SKIPPED)
        elif failure is not None:
            raise failure
        elif response.count is not None:
            _judge_count(comparison, response.count)
        elif solver.promise == "all":
            if not any(_is_flawed(comparison, key, "set", "lists") for key in given):
                judge_listing(comparison, SOLVER, given, truth or ())
        elif not given:
            asked.new_reply(SOLVER, promised).finish(None)
        elif not _is_flawed(comparison, given[0], "unstable", "returns"):
            asked.new_reply(SOLVER, promised).finish(np.array(given[0], np.int32))


def _is_flawed(comparison: Comparison, key: MatchingKey, kind: FaultKind, verb: str) -> bool:
    """Whether the matching is not robust. If so it is a fault, whose cause is the kind of flaw."""
    assignment = np.array(key, np.int32)
    if comparison.evidence.accepts(assignment):
        return False
    flaw = next(violations(comparison.problem, assignment), None)
    if flaw is None:  # The oracles are at odds with the definition, which is no fault of its.
        comparison.add_fault("oracles", "set", f"miss {comparison.describe(key)}")
    else:
        comparison.add_fault(SOLVER, kind, f"{verb} {comparison.describe(key)}", cause=flaw.kind)
    return True


def _judge_count(comparison: Comparison, count: int) -> None:
    """Past the listings, one method's count can pass the solver's, but it takes two to fail it."""
    counts = [] if comparison.count is None else [comparison.count]
    if not comparison.evidence.complete:
        counts = []
        for name in ("poset", "sat") if comparison.problem.has_rotations else ("sat", "cpsat"):
            if count not in counts:
                with comparison.attempt(name, "counting") as deadline:
                    counts.append(METHODS[name].count(comparison.problem, deadline))
    if count in counts:
        comparison.mark(SOLVER, AGREED)
    elif comparison.evidence.complete or (len(counts) == 2 and counts[0] == counts[1]):
        cause = "too many" if count > counts[0] else "too few"
        detail = f"counts {count}; the oracles count {counts[0]}"
        comparison.add_fault(SOLVER, "count", detail, cause=cause)
    else:
        comparison.mark(SOLVER, SKIPPED)
