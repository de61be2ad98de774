"""Looks for options under which a solver that has failed is right.

Most solvers take one profile, and many read ties another way, so a finding often means a missing
option. A hint is given only after a trial shows that with it the solver passes both the markets
on which it failed and new ones.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from robust_cp.market import Problem
from robust_cp.market.ties import TIES, Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, counted
from robust_cp.verify.campaigns.campaign import MARKETS_PER_BATCH
from robust_cp.verify.campaigns.counterexamples import MALFORMED, Counterexample, probe_solver
from robust_cp.verify.campaigns.tally import Tally, run_batch
from robust_cp.verify.comparison.record import AGREED
from robust_cp.verify.outside.answers import AmbiguousAnswerError
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import SOLVER

MARKETS = 200  # drawn for a trial
FEWEST_MARKETS = 20  # that must pass, if the clock cuts a trial short
FAILURES_RETRIED = 20
SECONDS = 15.0  # for all the trials
ONE_PROFILE = "profiles=1"
_HALF_COMPLETE = ("complete-workers", "complete-firms")
# What a solver may take for granted, the mildest first.
_ASSUMPTIONS = (
    "no-closed-firms", "nonempty", "mutual", "even", "projects", "strict", "one-to-one",
    *_HALF_COMPLETE, "complete",
)  # fmt: skip

Spelling: TypeAlias = Callable[[str, str], str]  # how a user gives an option its value


@dataclass(frozen=True)
class Hint:
    """More `terms` for `only`, or other rules, and how many `markets` the solver then passed."""

    terms: tuple[str, ...] = ()
    ties: Ties | None = None
    drops_independent: bool = False
    markets: int = 0

    def text(self, spell: Spelling) -> str:
        """The hint in sentences."""
        assumed = [term for term in self.terms if term != ONE_PROFILE]
        where, options = [], []
        if ONE_PROFILE in self.terms:
            where.append("on the first profile alone")
        if self.ties is not None:
            where.append(f"under the tie rule {self.ties}")
            options.append(f"give {spell('ties', self.ties)}")
        if self.drops_independent:
            where.append("when the profiles are not mixed")
            options.append(f"leave out {spell('independent', '')}")
        if assumed:
            where.append("within a narrower range")
        if self.terms:
            options.insert(0, f"add {spell('only', ' '.join(self.terms))}")
        found = f"The solver is right {' and '.join(where)} ({counted(self.markets, 'market')})."
        advice = f"If that is all it promises, {' and '.join(options)}"
        otherwise = "; if not, the fault lies in what that leaves out" if assumed else ""
        return f"{found} {advice}{otherwise}."


def find_hint(
    plan: Plan, shrunk: Sequence[Counterexample], tally: Tally, files: Mapping[str, Problem]
) -> Hint | None:
    """The simplest hint that clears the solver of a run's findings, some of which were `shrunk`.

    With it the solver must pass the run's `files` too and, if it had any, random markets.
    """
    own = [small for small in shrunk if small.finding.method == SOLVER]
    if not own or not all(map(_is_worth_a_trial, own)):
        return None
    numbers = sorted({f.source for f in tally.findings if isinstance(f.source, int)})
    known = [
        *(small.problem for small in own),
        *(plan.for_drawing().problem(number)[0] for number in numbers[:FAILURES_RETRIED]),
        *files.values(),
    ]
    clock, draws = Deadline(SECONDS), tally.instances > len(files)

    def tried(hint: Hint) -> Hint | None:
        with suppress(AmbiguousAnswerError):
            if markets := _markets_passed(hint, plan, known, draws, clock):
                return replace(hint, markets=markets)
        return None

    if simple := next(filter(None, map(tried, _simple_hints(plan, known))), None):
        return simple
    # The solver may assume several things. Grant it all, and then drop those that it does not need.
    terms = [t for t in _new_terms(plan, ONE_PROFILE, *_ASSUMPTIONS) if t not in _HALF_COMPLETE]
    best = tried(Hint(tuple(terms))) if terms else None
    if best is None and _new_terms(plan, "classic"):  # No other term asks for equal sides.
        terms = _new_terms(plan, ONE_PROFILE, "classic")
        best = tried(Hint(tuple(terms)))
    for term in reversed(terms):
        if best is not None:
            best = tried(Hint(tuple(each for each in best.terms if each != term))) or best
    for half in _new_terms(plan, *_HALF_COMPLETE):
        if best is not None and "complete" in best.terms:
            best = tried(Hint(tuple(half if t == "complete" else t for t in best.terms))) or best
    return best if clock.remaining() and best is not None and best.terms else None


def _new_terms(plan: Plan, *terms: str) -> list[str]:
    """Those of the terms that would narrow the plan's scope, and leave it some markets."""
    scope, new = plan.scope, []
    pointless = {*scope.terms(), *(() if scope.groups else ["projects"])}
    if scope.complete or scope.classic or scope.models == ["roommates"]:
        pointless.update(_HALF_COMPLETE)
    for term in terms:
        with suppress(MarketError):
            scope.with_terms(term)
            new.append(term)
    return [term for term in new if term not in pointless]


def _is_worth_a_trial(small: Counterexample) -> bool:
    """Skip the hints for a malformed answer, a one-off failure or a hang.

    No option mends the first, any option would seem to mend the second, and hangs take too long.
    """
    return small.fault.cause not in MALFORMED and small.recurs and small.fault.kind != "hang"


def _simple_hints(plan: Plan, known: Sequence[Problem]) -> Iterator[Hint]:
    several_profiles = plan.scope.profiles != 1
    in_use = {problem.ties for problem in known}  # A file may state a rule of its own.
    other_rules = [ties for ties in TIES if {ties} != in_use and plan.scope.allows_ties]
    yield from (Hint(ties=ties) for ties in other_rules)
    if plan.independent:
        yield Hint(drops_independent=True)
    if several_profiles:
        yield Hint((ONE_PROFILE,))
        yield from (Hint((ONE_PROFILE,), ties) for ties in other_rules)
    yield from (Hint((term,)) for term in _new_terms(plan, *_ASSUMPTIONS))


def _markets_passed(
    hint: Hint, plan: Plan, known: Sequence[Problem], draws: bool, clock: Deadline
) -> int:
    """How many markets the solver gets right with the hint; 0 if it gets one wrong."""
    independent = bool(plan.independent) and not hint.drops_independent
    scope, ties = plan.scope.with_terms(*hint.terms), hint.ties or plan.ties
    plan = replace(plan, scope=scope, ties=ties, independent=independent, methods=())
    passed = 0
    for problem in known:
        market = problem.market
        if ONE_PROFILE in hint.terms:
            market = replace(market, profiles=market.profiles[:1], expected=None)
        if not clock.remaining():
            return 0
        if scope.covers(market):
            _, verdict = probe_solver(
                Problem(market, hint.ties or problem.ties, independent), plan, clock
            )
            if verdict is not None and verdict.status.get(SOLVER) != AGREED:
                return 0
            passed += 1
    if not draws:
        return passed
    drawing, drawn = replace(plan.for_drawing(), exhaustive=None), 0
    while drawn < MARKETS and clock.remaining():
        tally = run_batch(drawing, (drawn, drawn + MARKETS_PER_BATCH), clock.remaining())
        if tally.findings or not tally.statuses[SOLVER, AGREED]:
            return 0
        drawn += MARKETS_PER_BATCH
        passed += tally.statuses[SOLVER, AGREED]
    return passed if passed >= FEWEST_MARKETS else 0
