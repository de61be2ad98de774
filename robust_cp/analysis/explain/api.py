"""`explain`: why no matching is robust, or why one worker or firm did no better."""

from collections.abc import Mapping
from typing import Any

from robust_cp.analysis.explain.choices import Agent
from robust_cp.analysis.explain.no_matching import Explanation, explain_problem
from robust_cp.analysis.explain.one_agent import answer_question, find_worker
from robust_cp.market import Market, Problem
from robust_cp.market.pairs import MustRun, find_pair
from robust_cp.market.problem import require_market
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError


def explain(
    market: Market,
    *,
    pair: tuple[str, str] | None = None,
    worker: str | None = None,
    firm: str | None = None,
    matching: Mapping[Any, Any] | None = None,
    ties: Ties | None = None,
    independent: bool = False,
    must_run: MustRun = False,
    time_limit: float | None = None,
) -> Explanation:
    """Say why no matching is robust, why a pair is in none, or why one agent did no better.

    Parameters
    ----------
    market : Market
        The market to explain.
    pair : tuple of (str, str), optional
        A worker and a firm, or two people. Only the matchings that hold this pair are considered.
    worker : str, optional
        Go through each firm that this worker prefers to what it has, and say whether any robust
        matching does better for it: one more place, or as many at a lower total rank. It may
        also name a person. A couple, or either of its members, asks about its pairs of firms.
    firm : str, optional
        The same for a firm, for which better is more seats filled, or as many at a lower total
        rank. For people it is the same as `worker`. Give at most one of `pair`, `worker` and
        `firm`.
    matching : mapping, DataFrame or Series, optional
        The matching that `worker` or `firm` asks about. By default it is the answer of `solve`,
        and if that is "none", the explanation says why.
    ties : {"super", "strong", "weak"}, optional
        The rule for ties, as in `solve`.
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    must_run : bool or iterable of str
        Firms that must hold someone, or True for all. Only such matchings are then considered.
    time_limit : float, optional
        Seconds. If they pass while a conflict is being trimmed, it is returned as it stands.
        The search for a better matching has 10 s by default under weak ties or in a market with
        features, and may stay open.

    Returns
    -------
    Explanation
        The pairs that stand in the way, or the better choices, with a sentence for each.

    Raises
    ------
    MarketError
        If an argument is invalid, or only a formula past the limit on size could find a conflict.
    TimeLimitError
        If time runs out before any conflict, or the matching to explain, is found.

    Examples
    --------
    >>> import robust_cp as rc
    >>> before = {
    ...     "name": "before",
    ...     "workers": {"ann": ["north"], "bo": ["north"]},
    ...     "firms": {"north": ["ann", "bo"]},
    ... }
    >>> after = {"name": "after", "firms": {"north": ["bo", "ann"]}}
    >>> market = rc.Market.from_dict({"profiles": [before, after]})
    >>> rc.explain(market).conflict
    [Reason(profile='after', worker='bo', firm='north', kind='blocking', changed=('firm',))]

    Why is bo unplaced, in the first profile alone?

    >>> why = rc.explain(rc.Market.from_dict({"profiles": [before]}), worker="bo")
    >>> why.choices[0].text
    'north (1st choice) is full of workers it ranks higher: bo is 2nd, and the last it took is 1st.'
    >>> why.can_do_better
    False
    """
    require_market(market, "explain")
    problem = Problem.from_names(market, ties, independent, must_run=must_run)
    deadline = Deadline(time_limit)
    if sum(question is not None for question in (pair, worker, firm)) > 1:
        raise MarketError("pair, worker and firm are three questions. Ask one at a time.")
    if worker is not None:
        agent = find_worker(market, worker, "worker")
    elif firm is not None:
        agent = Agent("firm", market.firms.find(firm, "firm"))
    elif matching is not None:
        raise MarketError("matching: say whom the question is about, with worker= or firm=.")
    else:
        wanted = None if pair is None else find_pair(market, pair, "pair")
        return explain_problem(problem, wanted, deadline)
    assignment = None if matching is None else market.indexed(matching)
    return answer_question(problem, agent, assignment, deadline)
