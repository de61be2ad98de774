"""`rematch`, and its result."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from robust_cp.analysis.rematch.keep_rules import KEEPS, Keep
from robust_cp.analysis.rematch.previous import Move, Previous, previous_of
from robust_cp.analysis.rematch.search import solve_round
from robust_cp.market import Market, Matching, Problem
from robust_cp.market.features import require_support
from robust_cp.market.matching_forms import is_series, require_names_in_index
from robust_cp.market.pairs import MustRun
from robust_cp.market.problem import require_choice, require_market
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import DataFrame, brief, html_table, matching_rows
from robust_cp.runtime.errors import MarketError, TimeLimitError, show
from robust_cp.solver.results import BestSoFar, Result
from robust_cp.stability.definition import MOST_VIOLATIONS_LISTED, Violation, violations


@dataclass(frozen=True, repr=False)
class Rematch(Result):
    """What `rematch` returns: the attributes of `Result`, and what has changed.

    Attributes
    ----------
    status, matching, method, placed, placed_bound, best : as in `Result`
        They speak of the matchings that `keep` allows.
    favours : None
        No rule is sure to give a side its best robust matching.
    value : int or None
        The number moved under "stable", the workers' total rank under "rights", and None under
        "places". With `worker_capacities`, each place that is given up counts as a move.
    moved : list of Move, or None
        Those who had a place, are still in the market, and now have another or none. Like
        `violations`, it describes `matching` or, failing that, `best`; it is None without either.
    joined : list of str, or None
        The workers whom the earlier matching does not name. None if time ran out before that.
    left : list of str, or None
        The workers whom it names and the market does not.
    violations : list of Violation, or None
        What keeps the matching from being robust in the true lists, as in `check`; at most
        500,000. There are none under "stable".

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read(workers={"ann": ["x"], "cy": ["x"]}, firms={"x": ["cy", "ann"]})
    >>> result = rc.rematch(market, {"ann": "x", "bo": None}, keep="places")
    >>> result.moved, result.joined, result.left
    ([], ['cy'], ['bo'])
    >>> result.violations
    [Violation(kind='blocking', profile='A', worker='cy', firm='x')]
    """

    moved: list[Move] | None = None
    joined: list[str] | None = None
    left: list[str] | None = None
    violations: list[Violation] | None = None

    def __repr__(self) -> str:
        changes = {"moved": self.moved, "joined": self.joined, "left": self.left}
        counts = {name: None if items is None else len(items) for name, items in changes.items()}
        return brief(
            self,
            status=self.status,
            placed=self.placed,
            **counts,
            violations=len(self.violations) if self.violations else None,
            best=self.best,
        )

    def to_frame(self) -> DataFrame:
        """The matching, as from `Result.to_frame`, with one more column: `moved_from`.

        Returns
        -------
        pandas.DataFrame
            The columns `worker`, `firm` and `moved_from`, which is missing for all but the moved.

        Examples
        --------
        >>> import robust_cp as rc
        >>> market = rc.read(workers={"ann": ["south"]}, firms={"south": ["ann"]})
        >>> rc.rematch(market, {"ann": "north"}).to_frame()
          worker   firm moved_from
        0    ann  south      north
        """
        frame = super().to_frame()
        old = {(worker, new): lost for worker, lost, new in reversed(self.moved or ())}
        column = list(map(old.get, matching_rows(matching_shown(self) or {})))
        return frame.assign(moved_from=column or frame["firm"])  # An empty list has no type.

    def _repr_html_(self) -> str:
        moved = self.moved or []
        return html_table(repr(self), ["Worker", "From", "To"], moved, len(moved))


def rematch(
    market: Market,
    previous: Mapping[Any, Any] | Result | str | os.PathLike[str],
    keep: Keep = "stable",
    *,
    time_limit: float | None = None,
    ties: Ties | None = None,
    independent: bool = False,
    must_run: MustRun = False,
) -> Rematch:
    """Run a second round: match today's market, with regard to the places already announced.

    Parameters
    ----------
    market : Market
        Today's, with any joiners, leavers, new or closed firms and new capacities.
    previous : mapping, DataFrame, Series, Result or path
        The earlier matching, from each worker to its firm or None (with `worker_capacities`, a
        list); the result that holds it; or its file. A worker whom it does not name has joined.
        Case and spacing do not tell two names apart, unless one round has both.
    keep : {"stable", "rights", "places"}
        "stable" gives a robust matching that moves the fewest. "rights" puts each holder at the
        top of their own firm's list and gives the best for the workers, so that nobody ends worse
        off unless their seat is gone. "places" moves nobody unless their seat is gone, and gives
        the free seats to the unplaced, stably among them. A seat is gone, too, if its firm closes
        because too few are left for its minimum, or its group's capacity has fallen.
    time_limit : float, optional
        Seconds. By default there is no limit, except 30 s for "stable" and "rights" with ties
        under "weak" or in a market with features, where the proof may never end.
    ties : {"super", "strong", "weak"}, optional
        The rule for ties, as in `solve`.
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    must_run : bool or iterable of str
        Firms that must hold someone, or True for all. Only such matchings count.

    Returns
    -------
    Rematch
        The matching and who is moved. With the status "unknown", `best` holds the best so far.

    Raises
    ------
    MarketError
        If an argument is wrong, or `previous` can be read in two ways. Also for "rights" if a group
        with holders has no list, and there are ties under "super" or "strong".
    KeyboardInterrupt
        On Ctrl-C, with the result so far as its attribute `result`.

    Examples
    --------
    Bo has left north, where ann would rather be than at south.

    >>> import robust_cp as rc
    >>> lists = {"north": ["ann"], "south": ["ann"]}
    >>> market = rc.read(workers={"ann": ["north", "south"]}, firms=lists)
    >>> previous = {"ann": "south", "bo": "north"}
    >>> rc.rematch(market, previous).moved
    [Move(worker='ann', from_='south', to='north')]
    >>> rc.rematch(market, previous, keep="places")
    Rematch(status='found', placed=1, moved=0, joined=0, left=1, violations=1)
    """
    require_market(market, "rematch")
    deadline = Deadline(time_limit)
    problem = Problem.from_names(market, ties, independent, must_run=must_run)
    require_choice(keep, KEEPS, "keep")
    try:
        earlier = previous_of(market, _as_mapping(previous, market, deadline), deadline)
    except TimeLimitError:
        return Rematch("unknown", None, "auto")
    return rematch_problem(problem, earlier, keep, deadline)


def rematch_problem(
    problem: Problem,
    previous: Previous,
    keep: Keep,
    deadline: Deadline,
    on_change: Callable[[BestSoFar], None] | None = None,
) -> Rematch:
    """`rematch`, for a problem and an earlier matching from `previous_of`."""
    require_support(problem, "part", "rematch")
    try:
        result = solve_round(problem, previous, keep, deadline, on_change)
    except KeyboardInterrupt as interrupt:
        so_far = vars(interrupt).get("result", Result("unknown", None, "auto"))
        vars(interrupt)["result"] = _with_changes(so_far, problem, previous, keep)
        raise
    return _with_changes(result, problem, previous, keep)


def matching_shown(result: Result) -> Matching | None:
    """The result's matching or, failing that, its best so far."""
    return result.matching if result.best is None else result.best.matching


def _with_changes(result: Result, problem: Problem, previous: Previous, keep: Keep) -> Rematch:
    """The result, with who moved, joined and left, and with its violations in the true lists."""
    moved: list[Move] | None = None
    faults: list[Violation] | None = None
    if (matching := matching_shown(result)) is not None:
        moved, faults = previous.moves(matching), []
        if keep != "stable":  # Under "stable" it is already confirmed in the true lists.
            found = violations(problem, problem.market.indexed(matching))
            faults = list(islice(found, MOST_VIOLATIONS_LISTED))
    joined, left = previous.joined, list(previous.left)
    return Rematch(**vars(result), moved=moved, joined=joined, left=left, violations=faults)


def _as_mapping(previous: Any, market: Market, deadline: Deadline) -> Mapping[Any, Any]:
    if isinstance(previous, Result):
        if (matching := matching_shown(previous)) is None:
            raise MarketError(
                f"previous: this result holds no matching; its status is {show(previous.status)}. "
                "Give the matching that was announced."
            )
        return matching
    if isinstance(previous, Mapping):
        return previous
    if is_series(previous) and previous.name == "firm":  # It may be a column without its workers.
        require_names_in_index(previous.index, market.workers, "previous")
    from robust_cp.formats.matchings import read_previous
    from robust_cp.formats.options import Options

    return read_previous(previous, market, Options(deadline=deadline))
