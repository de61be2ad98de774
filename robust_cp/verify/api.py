"""Holds a Python function against the oracles."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from robust_cp.deadline import Deadline
from robust_cp.display import html_table
from robust_cp.errors import MarketError, counted, show
from robust_cp.market import Market, Problem
from robust_cp.market.problem import require_choice
from robust_cp.market.ties import TIES, Ties
from robust_cp.verify import scope
from robust_cp.verify.arguments import whole
from robust_cp.verify.campaigns import campaign, summary
from robust_cp.verify.campaigns.counterexamples import counterexample, in_order, representatives
from robust_cp.verify.campaigns.pools import Pool
from robust_cp.verify.campaigns.tally import Finding, Tally
from robust_cp.verify.outside.solver import PROMISES, Promise, Solver
from robust_cp.verify.plan import Plan

_REASON_SHOWN = 200  # characters, in a repr


@dataclass(frozen=True)
class CrossCheck:
    """The verdict of `cross_check`. It is true if `ok` is.

    Attributes
    ----------
    ok : bool
        Whether the solver was compared on some markets, and was right on all. It can be false
        without a disagreement, for example if the solver gave up.
    counterexample : Market or None
        A shrunk market on which the solver fails. Its `to_dict()` holds the right answer under
        `"expected"`.
    reason : str
        What goes wrong on the counterexample, or why the run is incomplete. Empty if `ok`.
    instances : int
        The number of markets tried.
    disagreements : list of Finding
        Every failure, on the markets as they were given or drawn.
    classes : dict of str to int
        How many markets were of each kind, such as `"none"` and `"contested"`. Agreement says
        little about a kind that the run did not reach.

    Examples
    --------
    >>> import robust_cp as rc
    >>> verdict = rc.cross_check(lambda document: None, random=1, only="classic size=1")
    >>> verdict.ok, verdict.instances, len(verdict.disagreements)
    (False, 1, 1)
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
        reason = self.reason
        if len(reason) > _REASON_SHOWN:
            reason = reason[:_REASON_SHOWN] + "..."
        return f"CrossCheck(ok={self.ok}, instances={self.instances}, reason={reason!r})"

    def _repr_html_(self) -> str:
        markets = counted(self.instances, "market")
        caption = f"All agree on {markets}." if self.ok else f"Tried {markets}: {self.reason}"
        rows = ((found.source, found.kind, found.detail) for found in self.disagreements)
        return html_table(caption, ["Market", "Kind", "Detail"], rows, len(self.disagreements))


def cross_check(
    solver: Callable[[dict[str, Any]], object],
    random: int = 1000,
    seed: int = 0,
    only: str | Iterable[str] | None = None,
    *,
    promises: Promise = "decision",
    markets: Iterable[Market] = (),
    ties: Ties = "super",
    independent: bool = False,
    time_limit: float | None = 10.0,
) -> CrossCheck:
    """Hold a solver of your own against independent oracles, on many small markets.

    An exception, a call that outlasts `time_limit`, or garbage is a finding like a wrong answer.

    Parameters
    ----------
    solver : callable
        Takes a market as a dictionary, with every profile and capacity written out in full.
        Returns a matching from workers to firms, None if there is none, or what `solve` returns.
        If it promises `"all"`, it returns an iterable of matchings.
    random : int, default 1000
        The number of seeded markets.
    seed : int, default 0
        Their seed.
    only : str or iterable of str, optional
        The markets that the solver covers, in terms such as `"classic type=1,n"`: `classic`,
        `strict`, `one-to-one`, `type=P,Q` (at most so many workers and firms change; `n` is any
        number), `profiles=K` and `size=N` (at most N agents a side; by default 6, for the
        seeded markets).
    promises : {"decision", "workers", "firms", "egalitarian", "regret", "placed", "all"}
        What the solver finds: any robust matching (the default), the best under that objective
        of those that place the most workers, or every one.
    markets : iterable of Market, optional
        Your own markets, which are tried first.
    ties : {"super", "weak"}, default "super"
        How ties are read.
    independent : bool, default False
        Whether each agent may hold any of its lists, whichever the others hold.
    time_limit : float or None, default 10.0
        Seconds for each call of the solver; None for no limit.

    Returns
    -------
    CrossCheck
        The verdict, with a shrunk counterexample if the solver failed.

    Raises
    ------
    MarketError
        If an argument is not valid.

    Examples
    --------
    A solver that looks at the first profile alone is wrong:

    >>> import robust_cp as rc
    >>> def first_profile_only(document):
    ...     first = {**document, "profiles": document["profiles"][:1]}
    ...     return rc.solve(rc.Market.from_dict(first)).matching
    >>> verdict = rc.cross_check(first_profile_only, random=10, only="classic size=3")
    >>> verdict.ok
    False
    >>> verdict.counterexample
    Market(workers=2, firms=2, profiles=['A', 'B'])
    >>> rc.cross_check(first_profile_only, random=10, only="classic size=3 profiles=1").ok
    True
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
    drawing = plan.for_drawing()
    campaign.run(drawing, 0, random, Pool(), tally)

    findings = sorted(tally.findings, key=in_order)
    market, reason = None, summary.shortfall(tally, plan)
    if findings:
        first = representatives(findings)[0]
        source = first.source
        problem = given[source] if isinstance(source, str) else drawing.problem(source)[0]
        market = counterexample(first, problem, plan).problem.market
        reason = market.description or f"{first.method} {first.detail}"
    classes = summary.class_counts(tally)
    return CrossCheck(
        ok=reason is None,
        counterexample=market,
        reason=reason or "",
        instances=tally.instances,
        disagreements=findings,
        classes=classes,
    )
