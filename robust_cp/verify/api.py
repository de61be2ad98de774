"""Holds a Python function against the oracles."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from robust_cp.market import Market, Problem
from robust_cp.market.features import supports
from robust_cp.market.problem import require_choice, require_market, rule_for
from robust_cp.market.ties import DEFAULT_TIES, TIES, Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import DataFrame, html_table, table_frame
from robust_cp.runtime.errors import MarketError, counted, show
from robust_cp.verify import scope
from robust_cp.verify.arguments import whole
from robust_cp.verify.campaigns import campaign, summary
from robust_cp.verify.campaigns.account import MOST_ENTRIES, account
from robust_cp.verify.campaigns.counterexamples import (
    Counterexample,
    counterexample,
    in_order,
    representatives,
)
from robust_cp.verify.campaigns.hints import find_hint
from robust_cp.verify.campaigns.pools import Pool
from robust_cp.verify.campaigns.shrink import can_shrink
from robust_cp.verify.campaigns.tally import Finding, Tally, classify_markets
from robust_cp.verify.comparison.schedule import require_judgeable
from robust_cp.verify.outside.function import require_function
from robust_cp.verify.outside.given import GIVEN, Given, narrowed, parameters
from robust_cp.verify.outside.solver import PROMISES, Promise, Solver
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import SOLVER

_REASON_SHOWN = 200  # characters, in a repr
_MOST_SHRUNK = 3  # A counterexample is shrunk for at most this many different faults.

_Counts: TypeAlias = dict[str, int]


class _CountedWhenRead:
    """A field that may be given as a function, which is called when the field is first read."""

    def __get__(self, verdict: object, owner: type) -> _Counts:
        if verdict is None:
            raise AttributeError("classes")  # So `dataclass` learns that it has no default.
        fields = vars(verdict)
        if callable(fields["_classes"]):
            fields["_classes"] = fields["_classes"]()
        counts: _Counts = fields["_classes"]
        return counts

    def __set__(self, verdict: object, counts: _Counts | Callable[[], _Counts]) -> None:
        vars(verdict)["_classes"] = counts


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
        little about a kind that the run did not reach. They are counted when first asked for,
        which takes some milliseconds a market.
    hint : str
        If the solver failed, but is right on the first profile alone, under another tie rule or
        on fewer kinds of market: a sentence that says so, and names the option. Otherwise empty.
    report : str
        The message of `assert_ok`. Empty if `ok`.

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
    classes: _CountedWhenRead = _CountedWhenRead()
    hint: str = ""
    report: str = ""

    def __bool__(self) -> bool:
        return self.ok

    def assert_ok(self) -> None:
        """Fail a test unless the verdict is `ok`.

        Raises
        ------
        AssertionError
            With the shrunk market, what the solver returned, why that is wrong, a right answer,
            the solver's own traceback, a line that replays it, and any `hint`.

        Examples
        --------
        >>> import robust_cp as rc
        >>> rc.cross_check(lambda document: {}, random=1, only="classic size=1").assert_ok()
        ... # doctest: +ELLIPSIS
        Traceback (most recent call last):
        AssertionError: solver returns {}, where w1:f1 is blocking in A
        ...
        """
        __tracebackhide__ = True  # so that pytest points at the test, and not at this line
        if not self.ok:
            raise AssertionError(self.report or self.reason)

    def to_frame(self) -> DataFrame:
        """The disagreements as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each, with the columns `source`, `kind` and `detail`.

        Examples
        --------
        >>> import robust_cp as rc
        >>> rc.cross_check(lambda document: None, random=1, only="classic size=1").to_frame()
           source      kind                            detail
        0       0  decision  says none, but {w1:f1} is robust
        """
        rows = ((found.source, found.kind, found.detail) for found in self.disagreements)
        return table_frame(["source", "kind", "detail"], rows)

    def __repr__(self) -> str:
        reason = self.reason
        if len(reason) > _REASON_SHOWN:
            reason = reason[:_REASON_SHOWN] + "..."
        return f"CrossCheck(ok={self.ok}, instances={self.instances}, reason={reason!r})"

    def _repr_html_(self) -> str:
        markets = counted(self.instances, "market")
        caption = f"All agree on {markets}." if self.ok else f"Tried {markets}: {self.reason}"
        caption = f"{caption} {self.hint}".rstrip()
        rows = ((found.source, found.kind, found.detail) for found in self.disagreements)
        return html_table(caption, ["Market", "Kind", "Detail"], rows, len(self.disagreements))


def cross_check(
    solver: Callable[..., object],
    random: int = 1000,
    seed: int = 0,
    only: str | Iterable[str] | None = None,
    *,
    promises: Promise = "decision",
    markets: Iterable[Market] = (),
    ties: Ties | None = None,
    independent: bool = False,
    time_limit: float | None = 10.0,
    given: Given = "document",
) -> CrossCheck:
    """Hold a solver of your own against independent oracles, on many small markets.

    An exception, a call that outlasts `time_limit`, or garbage is a finding like a wrong answer.
    What the solver prints is kept out of sight, and is shown for the market on which it fails.

    Parameters
    ----------
    solver : callable
        Takes a market in the form `given`. Returns a matching, None if there is none, or what
        `solve` returns. A matching maps each worker to a firm, or each firm to a list of workers;
        or it is (worker, firm) pairs, or an array of each worker's firm, from 0 and with -1 for
        none. With several places, it maps each worker to a list of firms, or is pairs. Among
        roommates it maps each person to a partner, or is pairs. For `"all"`
        the solver returns an iterable of matchings, and for `"count"` a number.
    random : int, default 1000
        The number of seeded markets.
    seed : int, default 0
        Their seed.
    only : str or iterable of str, optional
        The markets that the solver covers, in terms such as `"classic type=1,n"`: `classic`,
        `strict`, `one-to-one`, `mutual` (no entry is one-sided), `complete`, `complete-workers`
        and `complete-firms` (that side's lists alone), `nonempty` (no empty list or side),
        `no-closed-firms`, `type=P,Q` (at most so many workers and firms change;
        `n` is any number), `profiles=K`, and `size=N` or `size=MIN..MAX` (agents on each side; by
        default at most 6, for the seeded markets). A counterexample keeps to them too.
        The solver gets no market with a feature unless it asks: `groups`, `minimums` and `places`
        give markets with exactly the features named, `projects` has groups in which every firm
        takes its group's list, and `features` has any of those. `roommates` and `couples` give
        those models, or together either, and `even` an even number of people.
    promises : {"decision", "workers", "firms", "egalitarian", "regret", "placed", "all", "count"}
        What the solver finds: any robust matching (the default), the best under that objective
        of those that place the most workers, every one, or their number.
    markets : iterable of Market, optional
        Your own markets, which are tried first.
    ties : {"super", "strong", "weak"}, optional
        How ties are read. By default that is "super", except in one of `markets` that states a
        rule. As a document or a `Market`, such a market tells the solver the rule in use.
    independent : bool, default False
        Whether each agent may hold any of its lists, whichever the others hold.
    time_limit : float or None, default 10.0
        Seconds for each call of the solver; None for no limit.
    given : {"document", "market", "dicts", "arrays"}, default "document"
        What the solver is called with: the market as a dictionary, with every profile and capacity
        written out in full; a `Market`; or the three arguments `workers, firms, capacities`. As
        "dicts" those go by name, and imply `profiles=1`. As "arrays" they are tables of positions,
        best first and padded with -1, and imply `strict` too. For roommates either is the one
        argument `people`.

    Returns
    -------
    CrossCheck
        The verdict, with a shrunk counterexample if the solver failed.

    Raises
    ------
    MarketError
        If an argument is not valid, if a number in an answer may be a name or a position, or if
        one of `markets` has a feature, though `only` asks for none.
    ImportError
        If a library that robust-cp needs does not load. The message names it and the remedy.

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
    require_choice(given, GIVEN, "given")
    asked_for = scope.parse(only)
    require_function(solver, given, parameters(asked_for, given))
    random, independent = whole(random, "random"), bool(independent)
    if not isinstance(markets, Iterable):
        raise MarketError(f"markets: found {show(markets)}. Give a list of markets.")
    require_choice(promises, PROMISES, "promises")
    drawn_ties = DEFAULT_TIES if ties is None else ties
    require_choice(drawn_ties, TIES, "ties")
    outside = Solver(solver, promises, Deadline(time_limit).seconds, given=given)
    within = narrowed(asked_for, given, drawn_ties, promises)
    plan = Plan(seed, within, drawn_ties, independent, solver=outside)
    own = {f"markets[{i}]": Problem.from_names(m, ties, independent) for i, m in enumerate(markets)}
    for name, problem in own.items():
        require_market(problem.market, "cross_check")
        require_judgeable(problem.market, plan)
        terms = " ".join(scope.feature_terms(problem.market))
        if terms and within.plain:
            raise MarketError(
                f'{name}: a solver gets such a market only if it asks. Give only="{terms}".'
            )
        if not narrowed(scope.parse(terms), given, drawn_ties).covers(problem.market):
            lacks = "ties or further profiles" if given == "arrays" else "further profiles"
            raise MarketError(
                f'{name}: given="{given}" cannot hold its {lacks}. Take the document.'
            )
    tally = Tally()
    for name, problem in own.items():
        tally.record(name, problem, plan)
    drawing = plan.for_drawing()
    campaign.run(drawing, 0, random, Pool(), tally)

    shrunk = []
    for finding in representatives(tally.findings)[:_MOST_SHRUNK]:
        source = finding.source
        problem = own[source] if isinstance(source, str) else drawing.problem(source)[0]
        shrunk.append(counterexample(finding, problem, plan))
    hint = find_hint(plan, shrunk, tally, own)
    hint_text = "" if hint is None else hint.text(_spell_as_keyword)
    market, reason = None, summary.shortfall(tally, plan)
    report = f"No disagreement, but the run is incomplete: {reason}" if reason else ""
    if shrunk:
        market = shrunk[0].problem.market
        reason = market.description or f"{shrunk[0].fault.method} {shrunk[0].fault.detail}"
        report = "\n".join(_report(shrunk, tally, plan, hint_text))
    drawn = tally.instances - len(own)
    return CrossCheck(
        ok=reason is None,
        counterexample=market,
        reason=reason or "",
        instances=tally.instances,
        disagreements=sorted(tally.findings, key=in_order),
        classes=partial(_count_classes, replace(drawing, solver=None), drawn, tally),
        hint=hint_text,
        report=report,
    )


def _count_classes(drawing: Plan, drawn: int, of_own_markets: Tally) -> dict[str, int]:
    tally = classify_markets(drawing, range(drawn), Deadline())
    tally.add(of_own_markets)
    return summary.class_counts(tally)


def _spell_as_keyword(option: str, value: str) -> str:
    return f'{option}="{value}"' if value else f"{option}=True"


def _report(shrunk: list[Counterexample], tally: Tally, plan: Plan, hint: str) -> Iterator[str]:
    """The first counterexample in full, and the others in brief."""
    first, *others = shrunk
    assert plan.solver is not None
    failed = len({finding.source for finding in tally.findings})
    yield f"{first.fault.method} {first.fault.detail}"
    if hint:
        yield hint
    source = first.finding.source
    origin = source if isinstance(source, str) else f"market {source} of seed {plan.seed}"
    yield ""
    origin += ", shrunk" if first.recurs and can_shrink(first.problem.market) else ""
    yield f"Wrong on {failed:,} of {counted(tally.instances, 'market')}. This is {origin}."
    if first.fault.method == SOLVER:
        yield from account(first, plan.solver)
    else:
        yield "The fault is in robust-cp, and not in your solver. Please report it."
    yield "To replay it:"
    yield f"  {_replay(first.problem, plan.solver)}"
    for other in others:
        if _can_write_out(other.problem.market):
            yield f"Another fault: {other.fault.method} {other.fault.detail}"
            yield f"  {_replay(other.problem, plan.solver)}"


def _can_write_out(market: Market) -> bool:
    return market.entries <= MOST_ENTRIES and supports(market, "writer", "document")


def _replay(problem: Problem, solver: Solver) -> str:
    """A line of Python that fails in the same way. It calls the solver by name if it has one."""
    # A local function goes by its last name; a bound method, a lambda or a partial has none.
    name = getattr(solver.source, "__qualname__", "").rpartition("<locals>.")[2]
    market = "verdict.counterexample"
    if _can_write_out(problem.market):
        document = replace(problem.market, description="", expected=None).to_dict()
        market = f"rc.Market.from_dict({document!r})"
    options = {
        "only": (" ".join(scope.feature_terms(problem.market)), ""),
        "promises": (solver.promise, Solver.promise),
        "given": (solver.given, Solver.given),
        "ties": (problem.ties, rule_for(problem.market)),
        "independent": (problem.independent, False),
        "time_limit": (
            None if math.isinf(solver.time_limit) else solver.time_limit,
            Solver.time_limit,
        ),
    }
    words = [name if name.isidentifier() else "solver", "random=0", f"markets=[{market}]"]
    words += [f"{key}={value!r}" for key, (value, usual) in options.items() if value != usual]
    remark = "" if name.isidentifier() else "  # put yours in place of `solver`"
    return f"import robust_cp as rc; rc.cross_check({', '.join(words)}).assert_ok(){remark}"
