"""What `solve` returns, and the record of a search from which it is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from robust_cp.errors import InternalError
from robust_cp.market import Assignment, Matching, Objective, Problem
from robust_cp.market.objectives import Side, objective_rule
from robust_cp.market.progress import Progress
from robust_cp.stability import (
    in_user_units,
    is_robust,
    placed_count,
    reported_value,
    score,
)

Status: TypeAlias = Literal["found", "none", "unknown"]


@dataclass(frozen=True)
class Best:
    """The best matching of a search that was stopped: robust, but not proved optimal.

    `value` is the objective's, and `bound` is a limit that the optimum's value cannot pass.
    """

    matching: Matching
    placed: int
    value: int | float | None
    bound: int | float | None


@dataclass(frozen=True)
class Result:
    """`status` is "found", "none", or "unknown" when the time limit passed.

    `favours` is "workers" or "firms" when no agent of that side does better in any robust
    matching. `value` is the objective's, if one was asked for. The matching places `placed`
    workers, and no robust matching places more than `placed_bound`. With the status "unknown",
    `best` holds the best robust matching that was found, if any was.
    """

    status: Status
    matching: Matching | None
    method: str
    favours: Side | None = None
    value: int | float | None = None
    placed: int | None = None
    placed_bound: int | None = None
    best: Best | None = None


@dataclass(frozen=True)
class Answer:
    """A method's matching by index, or None if there is no robust matching."""

    assignment: Assignment | None
    method: str
    favours: Side | None = None


class BestSoFar(Progress):
    """Keeps the best matching and the bounds that a search reports.

    `on_change` is called with this record each time that one of them moves.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Objective | None,
        on_change: Callable[["BestSoFar"], None] | None = None,
    ) -> None:
        market = problem.market
        self.problem, self.objective = problem, objective
        self.assignment: Assignment | None = None
        self.placed_bound = min(len(market.workers), int(market.capacities.sum()))
        self._value_bound: int | None = None
        self._score: tuple[int, int] | None = None
        self.cut_short = False  # whether the time limit ended the search
        self._on_change = on_change

    def found(self, assignment: Assignment) -> None:
        new_score = score(self.problem, assignment, self.objective)
        if self._score is None or new_score <= self._score:  # A later one is more polished.
            self.assignment, self._score = assignment.copy(), new_score
            if self.problem.has_rotations:
                self.placed_bound = placed_count(assignment)
            self._changed()

    def placed_at_most(self, workers: int) -> None:
        if workers < self.placed_bound:
            self.placed_bound = workers
            self._changed()

    def value_at_least(self, value: int) -> None:
        if self._value_bound is None or value > self._value_bound:
            self._value_bound = value
            self._changed()

    def mark_cut_short(self) -> None:
        """Record that the time limit ended the search."""
        self.cut_short = True
        self._changed()

    @property
    def value(self) -> int | float | None:
        """The objective's value of the best matching, as a user sees it."""
        if self.assignment is None or self.objective is None:
            return None
        return reported_value(self.problem, self.assignment, self.objective)

    @property
    def bound(self) -> int | float | None:
        """The limit on the optimum's value, as a user sees it."""
        if self.objective is None:
            return None
        if self.objective == "placed" and self.problem.costs is None:
            return self.placed_bound
        least = self._value_bound
        if least is None:  # Ranks are positive, and costs add up to no less than those below 0.
            costs = self.problem.costs if objective_rule(self.objective).takes_costs else None
            least = sum(cost for cost in (costs or {}).values() if cost < 0)
        return in_user_units(self.problem, least, self.objective)

    def unproved(self, method: str) -> Result:
        """The result of the search, had it been stopped now."""
        best = None
        if self.assignment is not None:
            confirm(self.problem, self.assignment, method)
            matching = self.problem.market.named(self.assignment)
            best = Best(matching, placed_count(self.assignment), self.value, self.bound)
        return Result("unknown", None, method, placed_bound=self.placed_bound, best=best)

    def _changed(self) -> None:
        if self._on_change is not None:
            self._on_change(self)


def confirm(problem: Problem, assignment: Assignment, method: str) -> None:
    """Hold a method's matching against the definition, before anyone else sees it."""
    if not is_robust(problem, assignment):
        raise InternalError(f"Method {method} returned a matching that is not robust.")
