"""`solve`, `matchings`, `count` and `sample`: from names to a problem, and back."""

from collections.abc import Iterator

from robust_cp.market import Assignment, Market, Matching, Problem
from robust_cp.market.costs import NamedCosts
from robust_cp.market.objectives import Optimal
from robust_cp.market.pairs import MustRun, NamedPairs
from robust_cp.market.problem import require_market
from robust_cp.market.ties import Ties
from robust_cp.market.values import whole_number
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import for_people
from robust_cp.runtime.errors import MarketError, TimeLimitError, show
from robust_cp.solver.dispatch import solve_problem
from robust_cp.solver.enumeration import assignments, draws, total
from robust_cp.solver.method_table import MethodName
from robust_cp.solver.results import Result


def solve(
    market: Market,
    method: MethodName = "auto",
    optimal: Optimal | None = None,
    time_limit: float | None = None,
    *,
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    must_run: MustRun = False,
    costs: NamedCosts | None = None,
) -> Result:
    """Find one robust matching, or show that there is none.

    The matching is checked against the definition before it is returned. Without an objective it
    is the workers' best where there is one; under weak ties, one that places many. In a market
    with features it may be any robust matching, unless `favours` says otherwise.

    Parameters
    ----------
    market : Market
        From `read`, `Market.from_dict` or `Market.from_arrays`.
    method : str
        "auto" takes the fastest that applies. The manual gives the range of each other one.
    optimal : {"workers", "firms", "egalitarian", "regret", "placed"}, optional
        Place the most workers, and among such matchings minimise the workers' total rank, the
        firms', both sides', or the worst rank. "placed" then minimises the `costs`, if any.
        People have no sides, so for them "egalitarian" is everyone's total rank, counted once.
    time_limit : float, optional
        Seconds; by default there is no limit.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    require : iterable of (str, str), or mapping
        Consider only matchings that hold all these (worker, firm) pairs.
    forbid : iterable of (str, str), or mapping
        Consider only matchings that hold none of these pairs. Such a pair can still block.
    must_run : bool or iterable of str
        Consider only matchings in which these firms hold someone. True stands for all the firms.
    costs : mapping, optional
        A number for each (worker, firm), or a mapping from firm to number for each worker. A pair
        left out costs 0. Without `optimal` the least total is found, however few it places. A pair
        of people costs what is given for (a, b) plus what is given for (b, a).

    Returns
    -------
    Result
        Its status is "unknown" if time ran out, and its `best` then holds what was found.

    Raises
    ------
    MarketError
        If an argument is wrong, or the market is outside the method's range.
    KeyboardInterrupt
        On Ctrl-C. If the search had begun, the attribute `result` holds the result so far.

    Examples
    --------
    >>> import robust_cp as rc
    >>> workers = {"ann": ["north", "south"], "bo": ["south", "north"]}
    >>> firms = {"north": ["bo", "ann"], "south": ["ann", "bo"]}
    >>> market = rc.Market.from_dict({"profiles": [{"workers": workers, "firms": firms}]})
    >>> rc.solve(market).matching
    {'ann': 'north', 'bo': 'south'}
    >>> rc.solve(market, optimal="firms")
    Result(status='found', placed=2, value=2, favours='firms', method='poset')
    """
    require_market(market, "solve")
    deadline = Deadline(time_limit)
    try:
        problem = Problem.from_names(
            market, ties, independent, require, forbid, costs, deadline, must_run
        )
    except TimeLimitError:
        result = Result("unknown", None, method)
    else:
        result = solve_problem(problem, deadline, method, optimal)
    return result if market.people is None else for_people(result)


def matchings(
    market: Market,
    method: MethodName = "auto",
    *,
    time_limit: float | None = None,
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    must_run: MustRun = False,
) -> Iterator[Matching]:
    """List each robust matching once, lazily.

    Parameters
    ----------
    market : Market
        From `read`, `Market.from_dict` or `Market.from_arrays`.
    method : str
        "auto", or a method that lists: "poset", "sat", "cpsat", "brute" or "xp".
    time_limit : float, optional
        Seconds from this call, for the whole list; by default there is no limit.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    require : iterable of (str, str), or mapping
        Consider only matchings that hold all these (worker, firm) pairs.
    forbid : iterable of (str, str), or mapping
        Consider only matchings that hold none of these pairs. Such a pair can still block.
    must_run : bool or iterable of str
        Consider only matchings in which these firms hold someone. True stands for all the firms.

    Returns
    -------
    iterator of dict
        Each matching, from worker to firm or None. Closing the iterator stops the search.

    Raises
    ------
    MarketError
        If an argument is wrong, or the market is outside the method's range.
    TimeLimitError
        While iterating, if time runs out. A list never just ends early.

    Examples
    --------
    >>> import robust_cp as rc
    >>> workers = {"ann": ["north", "south"], "bo": ["south", "north"]}
    >>> firms = {"north": ["bo", "ann"], "south": ["ann", "bo"]}
    >>> market = rc.Market.from_dict({"profiles": [{"workers": workers, "firms": firms}]})
    >>> list(rc.matchings(market))
    [{'ann': 'north', 'bo': 'south'}, {'ann': 'south', 'bo': 'north'}]
    """
    require_market(market, "matchings")
    problem = Problem.from_names(market, ties, independent, require, forbid, must_run=must_run)
    return _named(problem.market, assignments(problem, Deadline(time_limit), method))


def count(
    market: Market,
    method: MethodName = "auto",
    *,
    time_limit: float | None = None,
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    must_run: MustRun = False,
) -> int:
    """Count the robust matchings exactly. Only under weak and strong ties are they listed.

    Parameters
    ----------
    market : Market
        From `read`, `Market.from_dict` or `Market.from_arrays`.
    method : str
        "auto", or a method that lists: "poset", "sat", "cpsat", "brute" or "xp".
    time_limit : float, optional
        Seconds; by default there is no limit.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    require : iterable of (str, str), or mapping
        Consider only matchings that hold all these (worker, firm) pairs.
    forbid : iterable of (str, str), or mapping
        Consider only matchings that hold none of these pairs. Such a pair can still block.
    must_run : bool or iterable of str
        Consider only matchings in which these firms hold someone. True stands for all the firms.

    Returns
    -------
    int
        The count, which can be very large.

    Raises
    ------
    MarketError
        If an argument is wrong, or the market is outside the method's range.
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> workers = {"ann": ["north", "south"], "bo": ["south", "north"]}
    >>> firms = {"north": ["bo", "ann"], "south": ["ann", "bo"]}
    >>> market = rc.Market.from_dict({"profiles": [{"workers": workers, "firms": firms}]})
    >>> rc.count(market), rc.count(market, forbid=[("ann", "north")])
    (2, 1)
    """
    require_market(market, "count")
    problem = Problem.from_names(market, ties, independent, require, forbid, must_run=must_run)
    return total(problem, Deadline(time_limit), method)


def sample(
    market: Market,
    size: int = 1,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    must_run: MustRun = False,
) -> list[Matching]:
    """Draw robust matchings uniformly and independently.

    Under weak and strong ties it first lists them all, which is practical only if they are few.

    Parameters
    ----------
    market : Market
        From `read`, `Market.from_dict` or `Market.from_arrays`.
    size : int
        How many to draw. They may repeat.
    seed : int, optional
        The same seed gives the same draws.
    time_limit : float, optional
        Seconds; by default there is no limit.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    require : iterable of (str, str), or mapping
        Consider only matchings that hold all these (worker, firm) pairs.
    forbid : iterable of (str, str), or mapping
        Consider only matchings that hold none of these pairs. Such a pair can still block.
    must_run : bool or iterable of str
        Consider only matchings in which these firms hold someone. True stands for all the firms.

    Returns
    -------
    list of dict
        The matchings, from worker to firm or None; empty if none is robust.

    Raises
    ------
    MarketError
        If an argument is wrong, or the market is outside the method's range.
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> workers = {"ann": ["north", "south"], "bo": ["south", "north"]}
    >>> firms = {"north": ["bo", "ann"], "south": ["ann", "bo"]}
    >>> market = rc.Market.from_dict({"profiles": [{"workers": workers, "firms": firms}]})
    >>> {matching["ann"] for matching in rc.sample(market, 20, seed=1)} == {"north", "south"}
    True
    """
    require_market(market, "sample")
    number = int(size) if isinstance(size, bool) else whole_number(size)
    if number is None or number < 0:
        raise MarketError(f"size: {show(size)} is not a number of draws. Give 0 or more.")
    deadline = Deadline(time_limit)
    problem = Problem.from_names(market, ties, independent, require, forbid, must_run=must_run)
    return list(_named(market, draws(problem, deadline, number, seed)))


def _named(market: Market, found: Iterator[Assignment]) -> Iterator[Matching]:
    # A generator, not `map`, so that a caller can close it and stop the solver.
    for assignment in found:
        yield market.named(assignment)
