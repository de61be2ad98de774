"""Holds a Python function against the oracles."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, show
from robust_cp.market import Market, Problem
from robust_cp.market.problem import require_choice
from robust_cp.market.ties import TIES, Ties
from robust_cp.verify import scope
from robust_cp.verify.arguments import whole
from robust_cp.verify.campaigns import campaign, summary
from robust_cp.verify.campaigns.counterexamples import counterexample, in_order, representatives
from robust_cp.verify.campaigns.pools import Pool
from robust_cp.verify.campaigns.tally import Finding, Tally
from robust_cp.verify.outside import PROMISES, Solver
from robust_cp.verify.plan import Plan

# Many solvers under test are exhaustive searches, which larger markets would make look hung.
DEFAULT_SIZE = 6


@dataclass(frozen=True)
class CrossCheck:
    """`counterexample` is a shrunk market on which the solver fails, as `reason` says.

    Its `to_dict()` holds the right answer under "expected". `classes` counts the kinds of
    market that the run reached.
    """

    ok: bool
    counterexample: Market | None
    reason: str
    instances: int
    disagreements: list[Finding]
    classes: dict[str, int]

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"CrossCheck(ok={self.ok}, instances={self.instances}, reason={self.reason!r})"


def cross_check(
    solver: Callable[[dict[str, Any]], object],
    random: int = 1000,
    seed: int = 0,
    only: str | Iterable[str] | None = None,
    *,
    promises: str = "decision",
    markets: Iterable[Market] = (),
    ties: Ties = "super",
    independent: bool = False,
    time_limit: float | None = 10.0,
) -> CrossCheck:
    """Run `solver` on `markets` and on `random` seeded ones, and judge each answer.

    It takes a market's document, with every profile written out in full, and returns a matching
    or None; if it `promises` "all", an iterable of matchings. It may instead promise an objective,
    under which its matching must place the most workers and be the best of those that do.
    `only` says what it covers, in terms such as "classic type=1,n profiles=2 size=8".
    An exception, a call that outlasts `time_limit`, or garbage is a finding like any other.

    >>> cross_check(lambda document: None, random=20).ok
    False
    """
    if not callable(solver):
        raise MarketError(f"solver: {show(solver)} is not a function. Give one that takes a dict.")
    random, independent = whole(random, "random"), bool(independent)
    if not isinstance(markets, Iterable):
        raise MarketError(f"markets: found {show(markets)}. Give a list of markets.")
    require_choice(promises, PROMISES, "promises")
    require_choice(ties, TIES, "ties")
    outside = Solver(solver, promises, Deadline(time_limit).seconds)
    plan = Plan(seed, scope.parse(only), ties, independent, solver=outside)
    given = {f"markets[{i}]": Problem(m, ties, independent) for i, m in enumerate(markets)}
    tally = Tally()
    for name, problem in given.items():
        tally.record(name, problem, plan)
    drawing = with_default_size(plan)
    campaign.run(drawing, 0, random, Pool(), tally)

    findings = sorted(tally.findings, key=in_order)
    market, reason = None, summary.shortfall(tally, plan)
    if findings:
        first = representatives(findings)[0]
        source = first.source
        problem = given[source] if isinstance(source, str) else drawing.problem(source)[0]
        market = counterexample(first, problem, plan).problem.market
        reason = f"{first.method} {first.detail}" if not market.description else market.description
    classes = summary.class_counts(tally)
    return CrossCheck(reason is None, market, reason or "", tally.instances, findings, classes)


def with_default_size(plan: Plan) -> Plan:
    if plan.solver is None or plan.scope.size is not None:
        return plan
    return replace(plan, scope=replace(plan.scope, size=DEFAULT_SIZE))
