"""Each method's range and abilities, stated once.

Dispatch, the command line's choices and the verification matrix all derive from `METHODS`.
A method is a module, loaded on first use, with these functions:

    solve(problem, deadline, optimal=None) -> Assignment | None
    solve(problem, deadline, optimal, progress)               instead, if it reports
    matchings(problem, deadline) -> Iterator[Assignment]      if it enumerates
    count(problem, deadline) -> int                           if it counts without listing

Each raises `TimeLimitError` when the deadline passes, and may assume that the problem is in its
range. The market features that a method supports are declared in `market/features.py`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal, TypeAlias

import numpy as np

from robust_cp.market import Assignment, Problem
from robust_cp.market.features import require_support, unsupported
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.lists import all_lists
from robust_cp.market.objectives import OBJECTIVES, OPTIMAL_CHOICES, SIDES, Objective
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.runtime.deadline import Deadline

# This lets editors complete the names. A test keeps it equal to the table.
MethodName: TypeAlias = Literal[
    "auto", "poset", "cutoffs", "critical", "deferred", "flow", "sat", "cpsat", "brute", "rooms",
    "compound", "xp", "lp",
]  # fmt: skip

BRUTE_LIMIT = 50_000_000  # 8 x 8 with complete lists
CUTOFFS_LIMIT = 20_000_000  # about 3 GB


@dataclass(frozen=True)
class Method:
    """A row of the table."""

    name: str
    module: str
    summary: str  # completes "solved with ..."
    needs: Callable[[Problem], str | None]  # what it needs and the problem lacks, if anything
    objectives: tuple[Objective, ...] = ()
    enumerates: bool = False  # it has `matchings`
    counts: bool = False  # it has `count`
    filters: bool = False  # takes `require`, `forbid` and, if the gate says so, `must_run`
    reports: bool = False  # its `solve` takes a `Progress` too
    oracle: bool = False  # `verify` tests the other methods against it

    def refusal(self, problem: Problem, optimal: Objective | None = None) -> str | None:
        """Why the problem is outside this method's range, completing "method M ..."; or None."""
        if lacking := unsupported(problem, "method", self.name):
            return f"does not support {' and '.join(lacking)}"
        if lack := self.needs(problem):
            return f"needs {lack}"
        if optimal is not None and optimal not in self.objectives:
            return f"does not optimise {optimal}"
        if (problem.require or problem.forbid) and not self.filters:
            return "takes no required or forbidden pairs"
        if problem.must_run and not self.filters:
            return "takes no firms that must run"
        return None

    def solve(
        self,
        problem: Problem,
        deadline: Deadline,
        optimal: Objective | None = None,
        progress: Progress = UNHEARD,
    ) -> Assignment | None:
        solve: Callable[..., Assignment | None] = self._load(problem).solve
        if self.reports:
            return solve(problem, deadline, optimal, progress)
        return solve(problem, deadline, optimal)

    def matchings(self, problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
        found: Iterator[Assignment] = self._load(problem).matchings(problem, deadline)
        return found

    def count(self, problem: Problem, deadline: Deadline) -> int:
        if self.counts:
            return int(self._load(problem).count(problem, deadline))
        return sum(1 for _ in self.matchings(problem, deadline))

    def _load(self, problem: Problem) -> ModuleType:
        """The method's module, if it supports the market's features."""
        require_support(problem, "method", self.name)
        return import_module(self.module)


def _any_market(problem: Problem) -> str | None:
    return None


def _rotations(problem: Problem) -> str | None:
    return None if problem.has_rotations else "strict lists, or ties under super"


def _weak_ties(problem: Problem) -> str | None:
    if problem.ties != "weak":
        return "the rule weak for ties"
    if problem.market.entries > CUTOFFS_LIMIT:
        return f"a market of at most {CUTOFFS_LIMIT:,} list entries over all profiles"
    return None


def _one_strong_profile(problem: Problem) -> str | None:
    if problem.ties != "strong":
        return "the rule strong for ties"
    return None if len(problem.market.profiles) == 1 else "a market with one profile"


def _groups_or_places(problem: Problem) -> str | None:
    market = problem.market
    if market.minimums is not None or not market.features:
        return "a market with groups or several places for a worker, and no minimums"
    return None if len(market.profiles) == 1 else "a market with one profile"


def _strict_and_shared_lists(problem: Problem) -> str | None:
    market = problem.market
    if lack := _groups_or_places(problem):
        return lack
    groups = market.groups
    if groups and not groups.shares_list(market.profiles[0])[groups.of_firm != NO_GROUP].all():
        return "a market in which every firm of a group takes that group's list"
    return None if market.strict else "strict lists"


def _nobody_ranks(problem: Problem) -> str | None:
    if lack := _groups_or_places(problem):
        return lack
    _, *rankings = all_lists(problem.market.profiles[0])
    if any(lists.entry_ranks().max(initial=1) > 1 for lists in rankings):
        return "a market in which no firm or group ranks one worker above another"
    if problem.costs is not None:
        return "an objective without costs"
    return None if problem.ties == "weak" else "the rule weak for ties"


def _tiny(problem: Problem) -> str | None:
    lengths = problem.market.profiles[0].workers.lengths
    log_choices = np.log(lengths + 1)
    if (places := problem.market.worker_capacities) is not None:
        log_choices = np.minimum(places * log_choices, lengths * np.log(2))  # sets of firms
    if problem.market.people is not None:
        log_choices /= 2  # One choice settles two people.
    if log_choices.sum() > np.log(BRUTE_LIMIT):
        return f"a tiny market, with at most {BRUTE_LIMIT:,} ways to give each worker a choice"
    return None


def _classic(problem: Problem) -> str | None:
    if not problem.market.classic:
        return "a classic market: equal sides, strict and complete lists, and capacities of 1"
    return None


def _changes_on_a_side(most: int) -> Callable[[Problem], str | None]:
    wording = "one side unchanged" if most == 0 else "at most one changed list on one of the sides"

    def needs(problem: Problem) -> str | None:
        if lack := _classic(problem):
            return lack
        if min(problem.market.type) > most:
            return f"{wording}, and this market has type {problem.market.type}"
        return None

    return needs


def _table(*methods: Method) -> dict[str, Method]:
    return {method.name: method for method in methods}


METHODS = _table(
    Method("poset", "robust_cp.methods.lattice.method", "linked rotation posets", _rotations,
           OBJECTIVES, enumerates=True, counts=True, filters=True, reports=True),
    Method("cutoffs", "robust_cp.methods.cutoffs.method", "a search over the firms' cut-offs",
           _weak_ties, OBJECTIVES, filters=True, reports=True),
    Method("critical", "robust_cp.methods.critical.method", "offers and critical sets",
           _one_strong_profile, SIDES, filters=True),
    Method("deferred", "robust_cp.methods.deferred.method", "deferred acceptance",
           _strict_and_shared_lists, SIDES, reports=True),
    Method("flow", "robust_cp.methods.deferred.one_flow", "a minimum-cost flow", _nobody_ranks,
           OPTIMAL_CHOICES, reports=True),
    Method("sat", "robust_cp.oracles.sat", "the SAT encoding", _any_market,
           enumerates=True, filters=True, oracle=True),
    Method("cpsat", "robust_cp.oracles.cpsat", "the CP-SAT model", _any_market,
           OBJECTIVES, enumerates=True, filters=True, reports=True, oracle=True),
    Method("brute", "robust_cp.oracles.brute", "exhaustive search", _tiny,
           OBJECTIVES, enumerates=True, filters=True, reports=True, oracle=True),
    Method("rooms", "robust_cp.methods.classic.rooms", "deferred acceptance in rooms",
           _changes_on_a_side(1), SIDES),
    Method("compound", "robust_cp.methods.classic.compound", "the compound instance",
           _changes_on_a_side(0), SIDES),
    Method("xp", "robust_cp.methods.classic.xp", "a search over the changed agents' partners",
           _classic, enumerates=True),
    Method("lp", "robust_cp.methods.classic.lp", "the linear program",
           _changes_on_a_side(1), (*SIDES, "egalitarian", "placed", "cost")),
)  # fmt: skip

# The paper's Algorithms 1, 2 and 7 as printed. They are wrong, so only `verify` runs them.
PRINTED = _table(
    Method("rooms-printed", "robust_cp.methods.classic.rooms_printed",
           "Algorithms 1 and 2 as printed", _changes_on_a_side(1), SIDES),
    Method("compound-printed", "robust_cp.methods.classic.compound_printed",
           "Algorithms 6 and 7 as printed", _changes_on_a_side(0), SIDES),
)  # fmt: skip
