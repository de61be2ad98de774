"""Puts one more market to an outside solver, for those who look into a finding."""

from dataclasses import replace

from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.comparison.compare import compare_methods
from robust_cp.verify.comparison.record import Comparison, Watch
from robust_cp.verify.outside import screen
from robust_cp.verify.outside.given import PlainMarket
from robust_cp.verify.outside.solver import Response
from robust_cp.verify.plan import Plan


def probe(problem: Problem, plan: Plan, clock: Deadline) -> tuple[Response, Comparison | None]:
    """The solver's response, and the oracles' verdict on it; None if it passes the screen."""
    solver = plan.solver
    assert solver is not None
    plain = PlainMarket.of(replace(problem.market, expected=None))
    response = solver.respond(plain, clock)
    if screen.passes(plain, problem.ties, problem.independent, solver.promise, response):
        return response, None
    plan = replace(plan, methods=(), solver=replace(solver, response=response))
    return response, compare_methods(problem, plan, thorough=True, watch=Watch(clock))
