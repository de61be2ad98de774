"""Runs a batch of markets and adds up the results. Sums do not depend on the order of batches."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from robust_cp import __version__
from robust_cp.market import Problem
from robust_cp.market.problem_cache import reusing
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TimeLimitError, TooLargeError
from robust_cp.runtime.jit import compiling
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.campaigns import schedule, screening, sizes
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
from robust_cp.verify.plan import CERTIFICATES, SOLVER, Plan

Batch = tuple[int, int]  # markets start to stop - 1
MAX_HANGS = 3  # Each costs the whole time limit, so a run ends after this many.
GRACE = 1.0  # seconds that a market under way may take past the end of the run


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
        The number of workers and firms in that market, before any shrinking.
    cause : str
        What tells faults of one kind apart, such as `"capacity"` or the line that raised.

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


@dataclass
class Tally:
    """The sum of some markets' comparisons.

    `unconfirmed` counts the markets on which no oracle could be compared with anything, nor, for
    one of the run's own large markets, a certificate checked.
    """

    instances: int = 0
    unconfirmed: int = 0
    files_cut_short: int = 0
    rows: Counter[tuple[str, str]] = field(default_factory=Counter)  # by method and status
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
        self.rows.update(other.rows)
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
        """Compare the methods on one market, which stands for `weight`. A file gets every check.

        A numbered market that the clock cuts short is left out, unless it has shown a fault.
        """
        market, is_file = problem.market, isinstance(source, str)
        plan, sampled = schedule.plan_for(plan, source), schedule.is_sampled(plan, source)
        with compiling(plan.compiled), reusing(market):
            comparison = compare_methods(
                problem, plan, thorough=is_file, sampled=sampled, watch=watch
            )
            if comparison.cut_short and not is_file and not comparison.faults:
                return
            if plan.exhaustive is None:
                self.classes.update(_classes(comparison))
        if plan.exhaustive is not None and comparison.count is not None:
            self.markets_by_count[len(market.profiles), comparison.count] += weight
        if comparison.cut_short and is_file:
            self.files_cut_short += 1
        if not _confirmed(comparison):
            self.unconfirmed += 1
        self.sizes.update(sizes.cells(market, comparison.compiled))
        self.instances += 1
        self.rows.update(comparison.status.items())
        agents = len(market.workers) + len(market.firms)
        self.findings += [
            Finding(source, f.method, f.kind, f.detail, agents, f.cause) for f in comparison.faults
        ]

    def to_json(self) -> dict[str, Any]:
        """A journal's record of a batch. Counters are lists of pairs, since keys may be tuples."""
        return {
            "instances": self.instances,
            "unconfirmed": self.unconfirmed,
            "rows": list(self.rows.items()),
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
            rows=Counter({tuple(key): number for key, number in saved["rows"]}),
            classes=Counter(dict(saved["classes"])),
            sizes=Counter({tuple(key): number for key, number in saved["sizes"]}),
            markets_by_count=Counter({tuple(key): number for key, number in saved["census"]}),
            findings=[Finding(**finding) for finding in saved["findings"]],
        )


def _confirmed(comparison: Comparison) -> bool:
    status = comparison.status
    if comparison.at_scale and status.get(CERTIFICATES, SKIPPED) != SKIPPED:
        return True
    oracles = (name for name, method in METHODS.items() if method.oracle)
    return any(status.get(name, SKIPPED) not in (OUTSIDE, SKIPPED) for name in oracles)


def _classes(comparison: Comparison) -> list[str]:
    """The market's classes. They only describe the run, so a time-out here spoils nothing."""
    with (
        comparison.attempt("classes", "sorting the market"),
        suppress(TimeLimitError, TooLargeError),
    ):
        deadline = comparison.deadline(
            comparison.seconds_left("classes") if comparison.large else comparison.time_limit
        )
        deadline.check()
        return classify(comparison, deadline)
    return []


def run_batch(plan: Plan, batch: Batch, seconds: float = math.inf) -> Tally:
    """The batch's first market, and as many more as can be started within `seconds`."""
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


def _screen_batch(plan: Plan, batch: Batch, clock: Deadline, watch: Watch) -> Tally:
    tally = Tally()
    for index, doubt in screening.screened(plan, range(*batch), watch.clock):
        if doubt is None:
            tally.instances += 1
            tally.rows[SOLVER, AGREED] += 1
        else:
            tally.record(index, *doubt, watch=watch)
        if tally.hung or not clock.remaining():
            break
    # Those in doubt are no fair sample. See `classifying`.
    tally.classes.clear()
    tally.sizes.clear()
    return tally
