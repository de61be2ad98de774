"""Runs a batch of markets and adds up the results. Sums do not depend on the order of batches."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from robust_cp import __version__
from robust_cp.market import Problem
from robust_cp.market.features import UnsupportedError
from robust_cp.market.problem_cache import reusing
from robust_cp.methods.lattice.worker_optimal import is_dense
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TimeLimitError, TooLargeError
from robust_cp.runtime.jit import compiling
from robust_cp.verify.comparison.classes import classify
from robust_cp.verify.comparison.compare import compare_methods
from robust_cp.verify.comparison.record import (
    AGREED,
    OUTSIDE,
    SKIPPED,
    UNWATCHED,
    Comparison,
    FaultKind,
    Watch,
)
from robust_cp.verify.comparison.schedule import depth_for, plan_for
from robust_cp.verify.outside import screen
from robust_cp.verify.outside.given import PlainMarket
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import CERTIFICATES, GENERAL_ORACLE, SOLVER, oracles

Batch = tuple[int, int]  # markets start to stop - 1
MAX_HANGS = 3  # Each costs the whole time limit, so a run ends after this many.
GRACE = 1.0  # seconds that a market under way may take past the end of the run
# The screen draws small markets ahead, up to this many pairs, so that one thread can run them all.
_PAIRS_AT_ONCE = 100_000
_PRINTED_KEPT = 500  # characters for each finding, of which a run may have very many

BANDS = (0, 9, 50, 200, 500)  # The summary counts markets in bands that start at so many workers.
# What is counted in each band: all its markets, those that ran with every loop compiled, and
# those whose lists are long enough for the loops to look ranks up in a full table.
COLUMNS = MARKETS, COMPILED, DENSE = "markets", "compiled", "dense"


@dataclass(frozen=True)
class Finding:
    """One thing that a solver got wrong on one market.

    Attributes
    ----------
    source : int or str
        The market: its number among the seeded ones, or a name such as `"markets[0]"` or a file's.
    method : str
        Who is at fault: `"solver"` for the solver under test, or else one of our own methods.
    kind : str
        For a solver: `"decision"` (it says none, though a robust matching exists), `"unstable"`,
        `"optimum"`, `"set"` (a list has too much or too little), `"count"` (repeats, or a wrong
        one), `"crash"`, `"hang"` or `"garbage"`. Our own methods are tested in further ways.
    detail : str
        What happened, in words that follow the method's name.
    agents : int
        The number of workers and firms, or of people, in that market, before any shrinking.
    cause : str
        What tells faults of one kind apart, such as `"capacity"` or the line that raised.
    printed : str
        The last few lines of what a function printed on that market.

    Examples
    --------
    >>> import robust_cp as rc
    >>> found = rc.cross_check(lambda document: None, random=1, only="classic size=1")
    >>> found.disagreements[0].kind, found.disagreements[0].detail
    ('decision', 'says none, but {w1:f1} is robust')
    """

    source: int | str
    method: str
    kind: FaultKind
    detail: str
    agents: int
    cause: str = ""
    printed: str = field(default="", repr=False, compare=False)


@dataclass
class Tally:
    """The sum of some markets' comparisons.

    `unconfirmed` counts the markets on which no oracle could be compared with anything. On a market
    at scale, a checked certificate serves in place of an oracle.
    """

    instances: int = 0
    unconfirmed: int = 0
    files_cut_short: int = 0
    statuses: Counter[tuple[str, str]] = field(default_factory=Counter)  # by subject and status
    classes: Counter[str] = field(default_factory=Counter)
    sizes: Counter[tuple[int, str]] = field(default_factory=Counter)  # by band and column
    # In an exhaustive run: the markets, by their numbers of profiles and of robust matchings.
    markets_by_count: Counter[tuple[int, int]] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)

    @property
    def hung(self) -> bool:
        """Whether the solver has hung so often that the run should end."""
        return sum(finding.kind == "hang" for finding in self.findings) >= MAX_HANGS

    def add(self, other: "Tally") -> None:
        self.instances += other.instances
        self.unconfirmed += other.unconfirmed
        self.files_cut_short += other.files_cut_short
        self.statuses.update(other.statuses)
        self.classes.update(other.classes)
        self.sizes.update(other.sizes)
        self.markets_by_count.update(other.markets_by_count)
        self.findings += other.findings

    def record(
        self,
        source: int | str,
        problem: Problem,
        plan: Plan,
        weight: int = 1,
        watch: Watch = UNWATCHED,
    ) -> None:
        """Compare the methods on one market, which stands for `weight` markets, and add it in.

        A numbered market that the clock cuts short is left out, unless it has shown a fault.
        """
        market, is_file = problem.market, isinstance(source, str)
        plan = plan_for(plan, source)
        with compiling(plan.compiled), reusing(market):
            comparison = compare_methods(problem, plan, depth_for(plan, source), watch=watch)
            if comparison.cut_short and not is_file and not comparison.faults:
                return
            if plan.exhaustive is None:
                self.classes.update(_classes(comparison))
        if plan.exhaustive is not None and comparison.count is not None:
            self.markets_by_count[len(market.profiles), comparison.count] += weight
        if comparison.cut_short and is_file:
            self.files_cut_short += 1
        if not _is_confirmed(comparison):
            self.unconfirmed += 1
        self.sizes.update(_size_cells(comparison))
        self.instances += 1
        self.statuses.update(comparison.status.items())
        agents = len(market.workers) + (len(market.firms) if market.people is None else 0)
        printed = comparison.printed[-_PRINTED_KEPT:]
        self.findings += [
            Finding(source, f.method, f.kind, f.detail, agents, f.cause, printed)
            for f in comparison.faults
        ]

    def to_json(self) -> dict[str, Any]:
        """A journal's record of a batch. Counters are lists of pairs, since keys may be tuples."""
        return {
            "instances": self.instances,
            "unconfirmed": self.unconfirmed,
            "rows": list(self.statuses.items()),
            "classes": list(self.classes.items()),
            "sizes": list(self.sizes.items()),
            "census": list(self.markets_by_count.items()),
            "findings": list(map(asdict, self.findings)),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Tally":
        return cls(
            instances=int(saved["instances"]),
            unconfirmed=int(saved["unconfirmed"]),
            statuses=Counter({tuple(key): number for key, number in saved["rows"]}),
            classes=Counter(dict(saved["classes"])),
            sizes=Counter({tuple(key): number for key, number in saved["sizes"]}),
            markets_by_count=Counter({tuple(key): number for key, number in saved["census"]}),
            findings=[Finding(**finding) for finding in saved["findings"]],
        )


def _is_confirmed(comparison: Comparison) -> bool:
    """Whether an oracle, or a certificate in place of one, was compared with anything."""
    status = comparison.status
    if CERTIFICATES in comparison.schedule.judges and status.get(CERTIFICATES, SKIPPED) != SKIPPED:
        return True
    return any(status.get(name, SKIPPED) not in (OUTSIDE, SKIPPED) for name in oracles())


def _size_cells(comparison: Comparison) -> list[tuple[int, str]]:
    """The band and the columns in which the compared market is counted."""
    market = comparison.problem.market
    band = BANDS[bisect_right(BANDS, len(market.workers)) - 1]
    dense = is_dense(market.profiles[0].firms)
    holds = {MARKETS: True, COMPILED: comparison.compiled, DENSE: dense}
    return [(band, column) for column in COLUMNS if holds[column]]


def _classes(comparison: Comparison) -> list[str]:
    """The market's classes. They only describe the run, so a time-out here spoils nothing."""
    with (
        comparison.attempt("classes", "sorting the market"),
        suppress(TimeLimitError, TooLargeError, UnsupportedError),
    ):
        rationed = comparison.schedule.large
        seconds = comparison.seconds_left("classes") if rationed else comparison.time_limit
        deadline = comparison.deadline(seconds)
        deadline.check()
        return classify(comparison, deadline)
    return []


def run_batch(plan: Plan, batch: Batch, seconds: float = math.inf) -> Tally:
    """Run the batch's first market, and as many more as can be started within `seconds`."""
    clock, watch = Deadline(seconds), Watch(Deadline(seconds + GRACE))
    if plan.version != __version__:
        raise MarketError(
            f"A worker runs robust-cp {__version__}, not {plan.version}. Install the same on all."
        )
    if plan.solver is not None:
        plan.solver.require_present()
    if plan.screened:
        return _screen_batch(plan, batch, clock, watch)
    tally = Tally()
    for index in range(*batch):
        problem, weight = plan.problem(index)
        tally.record(index, problem, plan, weight, watch)
        if tally.hung or not clock.remaining():
            break
    return tally


def classify_markets(drawing: Plan, numbers: Iterable[int], clock: Deadline) -> Tally:
    """A tally of these markets without the plan's solver, for its `classes` and `sizes`.

    A screened run learns neither, because finding them takes the oracles that the screen spares.
    """
    tally = Tally()
    # Naming an oracle keeps the other methods out.
    drawing = replace(drawing, solver=None, methods=(GENERAL_ORACLE,))
    for number in numbers:
        if not clock.remaining():
            break
        # Each is recorded as market 0, since a later number would wait for loops to compile.
        tally.record(0, drawing.problem(number)[0], drawing, watch=Watch(clock))
    return tally


def _screen_batch(plan: Plan, batch: Batch, clock: Deadline, watch: Watch) -> Tally:
    """The quick way through a batch that tests only an outside solver.

    A market stays in Python lists, and meets no oracle, unless the response fails the screen.
    """
    tally = Tally()
    for index, doubt in _screen_markets(plan, range(*batch), watch.clock):
        if doubt is None:
            tally.instances += 1
            tally.statuses[SOLVER, AGREED] += 1
        else:
            tally.record(index, *doubt, watch=watch)
        if tally.hung or not clock.remaining():
            break
    # The markets that failed the screen are no fair sample. See `classify_markets`.
    tally.classes.clear()
    tally.sizes.clear()
    return tally


def _screen_markets(
    plan: Plan, numbers: range, clock: Deadline
) -> Iterator[tuple[int, tuple[Problem, Plan] | None]]:
    """Each market's number, with None if the solver passed the screen. No call outlasts `clock`.

    Otherwise it comes with what the oracles need: the problem, and a plan that holds the response.
    """
    solver = plan.solver
    assert solver is not None
    at_once = max(1, _PAIRS_AT_ONCE // (plan.scope.size or 1) ** 2)
    for first in range(0, len(numbers), at_once):
        chunk = numbers[first : first + at_once]
        drawn = [plan.drawn(number) for number in chunk]
        markets = [
            PlainMarket.of(draft.market())
            if plan.scope.asks_for_features
            else PlainMarket(*draft.names(), draft.capacities, draft.profiles, draft.market)
            for draft, _, _ in drawn
        ]
        responses = solver.respond_to_each(markets, clock)
        for number, each, plain, response in zip(chunk, drawn, markets, responses, strict=True):
            doubt = None
            if not screen.passes(plain, each.ties, each.independent, solver.promise, response):
                doubt = each.problem(), replace(plan, solver=replace(solver, response=response))
            yield number, doubt
