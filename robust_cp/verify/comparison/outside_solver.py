"""Holds an outside solver's response against what the oracles have found."""

import re

import numpy as np

from robust_cp.market import Problem
from robust_cp.market.features import UnsupportedError, require_support
from robust_cp.market.problem import restated
from robust_cp.runtime.errors import LibraryError
from robust_cp.solver.method_table import METHODS
from robust_cp.stability.definition import violations
from robust_cp.verify.comparison.evidence import MatchingKey
from robust_cp.verify.comparison.listings import judge_listing
from robust_cp.verify.comparison.record import (
    AGREED,
    OUTSIDE,
    SKIPPED,
    Comparison,
    Fault,
    FaultKind,
)
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.outside.faults import SolverFault
from robust_cp.verify.outside.given import PlainMarket
from robust_cp.verify.outside.solver import Response, Solver
from robust_cp.verify.outside.stream import audit_stream
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import SOLVER


def plain_form(problem: Problem) -> PlainMarket:
    """The market as an outside solver gets it. Refuses a market that would lose a feature."""
    require_support(problem.market, "form", "outside_solver")
    return PlainMarket.of(restated(problem.market, problem.ties))


def ask_solver(asked: QuestionRound, plan: Plan) -> None:
    """Ask the solver. A matching joins the round's replies, and anything else is judged here."""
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
        plain_form(comparison.problem), comparison.watch.clock
    )
    comparison.printed = response.printed
    failure, given = response.failure, response.matchings
    hung = isinstance(failure, SolverFault) and failure.kind == "hang"
    with comparison.attempt(SOLVER):
        if hung and solver.promise == "count" and truth is None:  # They may be too many to count.
            comparison.mark(SOLVER, SKIPPED)
        elif failure is not None:
            raise _our_own_error(response) or failure
        elif response.count is not None:
            _judge_count(comparison, response.count)
        elif solver.promise == "all":
            if not any(_is_flawed(comparison, key, "set", "lists") for key in given):
                judge_listing(comparison, SOLVER, given, truth or ())
        elif not given:
            asked.new_reply(SOLVER, asked.needed).finish(None)
        elif not _is_flawed(comparison, given[0], "unstable", "returns"):
            asked.new_reply(SOLVER, asked.needed).finish(np.array(given[0], np.int32))


def audit_if_wrong(comparison: Comparison, solver: Solver) -> None:
    """If a stream's wrong answer was an extra line, or came after one, let its fault say so."""
    for position, fault in enumerate(comparison.faults):
        streamed = fault.method == SOLVER and solver.stream
        if streamed and (extra := audit_stream(str(solver.source), comparison.watch.clock)):
            comparison.faults[position] = Fault(SOLVER, extra.kind, str(extra), cause=extra.cause)


def _our_own_error(response: Response) -> Exception | None:
    """The error of ours that ended a solver which calls robust-cp, if the solver is not to blame.

    A response keeps only the traceback's text, so the error is read from that.
    """
    for kind in (LibraryError, UnsupportedError):
        name = re.escape(f"{kind.__module__}.{kind.__name__}")
        if found := re.search(rf"^{name}: (.*)\Z", response.trace, re.MULTILINE):
            return kind(found[1])
    return None


def _is_flawed(comparison: Comparison, key: MatchingKey, kind: FaultKind, verb: str) -> bool:
    """Whether the matching is not robust. If so, add a fault whose cause is the kind of flaw."""
    assignment = np.array(key, np.int32)
    if comparison.evidence.accepts(assignment):
        return False
    flaw = next(violations(comparison.problem, assignment), None)
    if flaw is None:  # The oracles contradict the definition, so the solver is not to blame.
        comparison.add_fault("oracles", "set", f"miss {comparison.describe(key)}")
    else:
        comparison.add_fault(SOLVER, kind, f"{verb} {comparison.describe(key)}", cause=flaw.kind)
    return True


def _judge_count(comparison: Comparison, count: int) -> None:
    """Judge the solver's count.

    If the listings were too long, up to two of our methods count. One that agrees is enough to pass
    the solver, but it fails only if both agree on another number.
    """
    counts = [] if comparison.count is None else [comparison.count]
    if not comparison.evidence.complete:
        counts = []
        able = (method for method in METHODS.values() if method.counts or method.oracle)
        for method in [method for method in able if not method.refusal(comparison.problem)][:2]:
            if count not in counts:
                with comparison.attempt(method.name, "counting") as deadline:
                    counts.append(method.count(comparison.problem, deadline))
    if count in counts:
        comparison.mark(SOLVER, AGREED)
    elif comparison.evidence.complete or (len(counts) == 2 and counts[0] == counts[1]):
        cause = "too many" if count > counts[0] else "too few"
        detail = f"counts {count}; the oracles count {counts[0]}"
        comparison.add_fault(SOLVER, "count", detail, cause=cause)
    else:
        comparison.mark(SOLVER, SKIPPED)
