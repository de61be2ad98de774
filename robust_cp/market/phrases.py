"""The phrases on a matching that the terminal and the report share, where features change them.

With several places for a worker, the number "placed" counts pairs, and so is called places filled.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import compress
from typing import Any

import numpy as np

from robust_cp.market.assignments import Assignment, places_held
from robust_cp.market.intakes import is_closed
from robust_cp.market.loads import group_is_full
from robust_cp.market.model import Market
from robust_cp.market.problem import Problem
from robust_cp.runtime.display import abridged
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import PEOPLE_WORDS, are_default_words, how_many, using, worded


def speaking_of(market: Market) -> AbstractContextManager[None]:
    """Within this block, text on a roommates market says "person" and "partner" by default."""
    is_due = market.people is not None and are_default_words()
    return using(PEOPLE_WORDS) if is_due else nullcontext()


def workers_placed(assignment: Assignment) -> int:
    """How many workers have at least one firm."""
    return int(np.count_nonzero(places_held(assignment)))


def some_of_all(assignment: Assignment) -> str:
    """The workers who have a firm, as in "6 of 7 workers"."""
    return f"{workers_placed(assignment):,} of {how_many(len(assignment), 'worker')}"


def in_places(market: Market, assignment: Assignment) -> str:
    """With several places, what follows that, as in ", in 9 of 12 places". Otherwise nothing."""
    if market.worker_capacities is None:
        return ""
    filled, wanted = int(places_held(assignment).sum()), int(market.worker_capacities.sum())
    return f", in {filled:,} of the {counted(wanted, 'place')} that they may take"


def placing(market: Market, amount: str) -> str:
    """What a matching does: "places more than 7" or, with several, "fills more than 7 places"."""
    if market.worker_capacities is None:
        return f"places {amount}"
    return f"fills {amount} {'place' if amount.split()[-1] == '1' else 'places'}"


def placed_word(market: Market) -> str:
    """What follows the number of matched pairs."""
    return "placed" if market.worker_capacities is None else "places filled"


def must_run_phrase(problem: Problem) -> str:
    """The firms that must run: "every firm", or the first few of their names."""
    firms = problem.market.firms
    if len(problem.must_run) == len(firms):
        return worded("every firm")
    names = abridged(sorted(firms[firm] for firm in problem.must_run))
    return names if len(problem.must_run) == 1 else f"all of {names}"


def limit_sentences(
    market: Market, assignment: Assignment, order: Callable[[str], Any] | None = None
) -> Iterator[str]:
    """The first few firms that are closed and groups that are full. `order` sorts their names."""

    def naming(names: list[str], among: str, state: str) -> str:
        some = abridged(sorted(names, key=order) if order else names)
        return f"{len(names):,} of {among} {'is' if len(names) == 1 else 'are'} {state}: {some}."

    if closed := list(compress(market.firms, is_closed(market, assignment))):
        yield naming(closed, how_many(len(market.firms), "firm"), "closed")
    groups = market.groups
    if groups and (full := list(compress(groups.names, group_is_full(market, assignment)))):
        yield naming(full, counted(len(groups), "group"), "full")


def fault_words(market: Market, kind: str, worker: str | None, firm: str | None) -> str | None:
    """What a violation means, if a feature has a part in it. Otherwise None."""
    groups, minimums, places = market.groups, market.minimums, market.worker_capacities
    if kind in ("coalition", "minimum") and minimums is not None and firm is not None:
        least = minimums[market.firms.index[firm]]
        if kind == "minimum":
            return worded("holds some workers, but fewer than its minimum of {n:,}", n=least)
        return worded("the firm is closed, but {n:,} or more would open it together", n=least)
    if kind == "worker_capacity" and places is not None and worker is not None:
        most = places[market.workers.index[worker]]
        return worded("has more firms than its limit of {n:,}", n=most)
    if groups is None or firm is None:
        return None
    if kind == "group_capacity":
        most = groups.capacities[groups.names.index[firm]]
        return worded("this group holds more workers than its limit of {n:,}", n=most)
    if kind == "unacceptable" and groups.has_list.any():
        return worded("matched, though the worker, the firm or its group does not list the other")
    return None
