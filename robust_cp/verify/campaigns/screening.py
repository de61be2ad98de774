"""The short way through a run that tests only an outside solver.

A market stays in Python lists, and meets no oracle, unless the solver's response fails the screen.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.outside import screen
from robust_cp.verify.outside.given import PlainMarket
from robust_cp.verify.plan import Plan

_PAIRS_AT_ONCE = 100_000  # Small markets are drawn ahead, so that one thread can take them all.

# What the oracles need: the problem, and a plan whose solver repeats its response.
Doubt: TypeAlias = tuple[Problem, Plan]


def screened(plan: Plan, numbers: range, clock: Deadline) -> Iterator[tuple[int, Doubt | None]]:
    """Each market's number, with a doubt unless the solver passed. No call outlasts `clock`."""
    at_once = max(1, _PAIRS_AT_ONCE // (plan.scope.size or 1) ** 2)
    for first in range(0, len(numbers), at_once):
        yield from _together(plan, numbers[first : first + at_once], clock)


def _together(plan: Plan, numbers: range, clock: Deadline) -> Iterator[tuple[int, Doubt | None]]:
    solver = plan.solver
    assert solver is not None
    drawn = [plan.drawn(number) for number in numbers]
    markets = [
        PlainMarket(*draft.names(), draft.capacities, draft.profiles, draft.market)
        for draft, _, _ in drawn
    ]
    responses = solver.respond_to_each(markets, clock)
    for number, each, plain, response in zip(numbers, drawn, markets, responses, strict=True):
        doubt = None
        if not screen.passes(plain, each.ties, each.independent, solver.promise, response):
            doubt = each.problem(), replace(plan, solver=replace(solver, response=response))
        yield number, doubt
