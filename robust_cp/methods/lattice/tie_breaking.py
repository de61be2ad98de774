"""Weakly stable robust matchings, found by breaking the ties and solving the strict market."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from robust_cp.market import Assignment, Market, Objective, Problem
from robust_cp.market.features import supports
from robust_cp.methods.lattice import method as poset
from robust_cp.methods.lattice.reductions import with_ties_broken
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError


def matchings_by_tie_break(
    problem: Problem,
    deadline: Deadline,
    objective: Objective | None = None,
    tie_breaks: Iterable[Market] | None = None,
) -> Iterator[Assignment]:
    """For each way of breaking the ties that leaves a robust matching, the best such matching.

    Each one is robust under `weak` in the problem as given. The converse does not hold, so an
    empty result proves nothing. `tie_breaks` are strict versions of the market. By default every
    tie is broken in the order in which the agents were named, and then in the reverse order.
    """
    market = problem.market
    if not (supports(market, "fact", "tie_break") and supports(problem, "method", "poset")):
        return
    if tie_breaks is None:
        tie_breaks = (with_ties_broken(market, backwards=backwards) for backwards in (False, True))
    for strict in tie_breaks:
        deadline.check()
        found = None
        with suppress(TooLargeError):
            found = poset.solve(replace(problem, market=strict), deadline, objective)
        if found is not None:
            yield found
