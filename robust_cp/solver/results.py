"""What `solve` returns, and the record of a search from which it is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from robust_cp.market import Assignment, Matching, Objective, Problem
from robust_cp.market.intakes import worker_places
from robust_cp.market.objectives import Side, objective_rule
from robust_cp.market.problem import Progress
from robust_cp.runtime.display import DataFrame, brief, matching_frame, matching_html
from robust_cp.runtime.errors import InternalError
from robust_cp.stability.definition import is_robust
from robust_cp.stability.scoring import (
    in_user_units,
    only_counts_placed,
    placed_count,
    reported_value,
    score,
)

Status: TypeAlias = Literal["found", "none", "unknown"]


@dataclass(frozen=True, repr=False)
class Best:
    """The best matching of a search that was stopped: robust, but not proved optimal.

    Attributes
    ----------
    matching : dict
        From each worker to its firm, or None.
    placed : int
        How many workers it places.
    value : int or float or None
        Its value under the objective, as in `Result.value`.
    bound : int or float or None
        The optimum's value is at least this; for "placed" without costs, at most this.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.Market.from_arrays([([[0]], [[0]])])
    >>> result = rc.solve(market, optimal="placed", time_limit=60)
    >>> usable = result.best.matching if result.best is not None else result.matching
    >>> usable
    {'0': '0'}
    """

    matching: Matching
    placed: int
    value: int | float | None
    bound: int | float | None

    def __repr__(self) -> str:
        return brief(self, placed=self.placed, value=self.value, bound=self.bound)

    def _repr_html_(self) -> str:
        return matching_html(f"Not proved optimal: {self!r}", self.matching, self)

    def to_frame(self) -> DataFrame:
        """The matching as a table, marked as it is in a saved file.

        Returns
        -------
        pandas.DataFrame
            As from `Result.to_frame`, with a column `status` that says "not proved optimal".
        """
        return matching_frame(self.matching, self).assign(status="not proved optimal")


@dataclass(frozen=True, repr=False)
class Result:
    """What `solve` returns. Every result is true in an `if`, so ask for its `status`.

    Attributes
    ----------
    status : {"found", "none", "unknown"}
        "unknown" means that time ran out, and says nothing either way.
    matching : dict or None
        If found: from each worker to its firm or None; with several places, to a list of firms.
    method : str
        The method that decided.
    favours : {"workers", "firms"} or None
        A side of which no agent does better in any robust matching, if that is known.
    value : int or float or None
        The total rank, worst rank or total cost that was minimised; for "placed" without costs,
        the number placed.
    placed : int or None
        How many workers the matching places; with several places, how many pairs it has.
    placed_bound : int or None
        No robust matching places more. None if there is no robust matching.
    best : Best or None
        With the status "unknown": the best robust matching that was found, if any was.

    Examples
    --------
    >>> import robust_cp as rc
    >>> lists = {"workers": {"ann": ["north"], "bo": ["north"]}, "firms": {"north": ["bo", "ann"]}}
    >>> result = rc.solve(rc.Market.from_dict({"profiles": [lists]}))
    >>> result.status, result.placed, result.matching
    ('found', 1, {'ann': None, 'bo': 'north'})
    """

    status: Status
    matching: Matching | None
    method: str
    favours: Side | None = None
    value: int | float | None = None
    placed: int | None = None
    placed_bound: int | None = None
    best: Best | None = None

    def __repr__(self) -> str:
        return brief(
            self,
            status=self.status,
            placed=self.placed,
            placed_bound=None if self.placed_bound == self.placed else self.placed_bound,
            value=self.value,
            favours=self.favours,
            best=self.best,
            method=self.method,
        )

    def _repr_html_(self) -> str:
        matching = self.matching if self.best is None else self.best.matching
        return matching_html(repr(self), matching, self)

    def to_frame(self) -> DataFrame:
        """The matching as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each worker, with the columns `worker` and `firm`. An unmatched worker's firm
            is missing. Without a matching it is `best.to_frame()`, or failing that has no rows.
            For roommates it has a row for each person, and the columns are `person` and `partner`.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["x"], "bo": ["x"]}, firms={"x": ["bo", "ann"]})
        >>> rc.solve(market).to_frame().fillna("-")
          worker firm
        0    ann    -
        1     bo    x
        """
        return matching_frame(self.matching, self) if self.best is None else self.best.to_frame()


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
        self.placed_bound = min(int(worker_places(market).sum()), int(market.capacities.sum()))
        if market.people is not None:
            self.placed_bound -= self.placed_bound % 2
        self._value_bound: int | None = None
        self._score: tuple[int, int] | None = None
        self.cut_short = False  # whether the time limit ended the search
        self._on_change = on_change

    def found(self, assignment: Assignment) -> None:
        new_score = score(self.problem, assignment, self.objective)
        if self._score is None or new_score <= self._score:  # Among equals, keep the latest.
            self.assignment, self._score = assignment.copy(), new_score
            if not self.problem.sizes_differ:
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
        if only_counts_placed(self.problem, self.objective):
            return self.placed_bound
        least = self._value_bound
        if least is None:  # Ranks are positive, and costs add up to no less than those below 0.
            costs = self.problem.costs if objective_rule(self.objective).takes_costs else None
            least = sum(cost for cost in (costs or {}).values() if cost < 0)
        return in_user_units(self.problem, least, self.objective)

    def unproved(self, method: str) -> Result:
        """The result "unknown", with the best matching and the bounds so far."""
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
    """Raise `InternalError` if a method's matching is not robust by the definition."""
    if not is_robust(problem, assignment):
        raise InternalError(f"Method {method} returned a matching that is not robust.")
