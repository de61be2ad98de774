"""The phrases on a matching that the terminal and the report share, where features change them.

With several places for a worker, the number "placed" counts pairs, and so is called places filled.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from robust_cp.market.assignments import Assignment, places_held
from robust_cp.market.intakes import is_closed
from robust_cp.market.loads import group_is_full
from robust_cp.market.model import Market
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.market.problem import Problem
from robust_cp.runtime.display import abridged
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, speaking_of_people, worded


def speaking_of(market: Market) -> AbstractContextManager[None]:
    """Within this block, text on a roommates market says "person" and "partner" by default."""
    return speaking_of_people(market.people is not None)


# The `firm` of a violation: a name, or a couple's two firms.
FaultFirm: TypeAlias = str | tuple[str | None, str | None] | None

COUPLES_RANKS = "A member of a couple has the couple's rank of its pair of firms."
_COUPLE_FAULTS = {
    "couple_blocking": "the couple has reason to move there, and would be taken",
    "couple_unacceptable": "the couple does not list this pair, or a firm omits its member",
}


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


def matching_verb(market: Market) -> str:
    """What a matching does with a worker, or with a roommate."""
    return "place" if market.people is None else "pair"


def matched_word(market: Market) -> str:
    """What follows a number of workers who have a firm, or of roommates who have a partner."""
    return "placed" if market.people is None else "paired"


def unmatched_word(market: Market) -> str:
    """What a worker without a firm is, or a roommate without a partner."""
    return "unplaced" if market.people is None else "single"


def placing(market: Market, amount: str) -> str:
    """What a matching does: "places more than 7" or, with several, "fills more than 7 places"."""
    if market.people is not None:  # Without its noun, the number could be taken for one of pairs.
        return f"pairs {amount} {worded('worker' if amount.split()[-1] == '1' else 'workers')}"
    if market.worker_capacities is None:
        return f"places {amount}"
    return f"fills {amount} {'place' if amount.split()[-1] == '1' else 'places'}"


def placed_word(market: Market) -> str:
    """What follows the number of matched pairs."""
    return matched_word(market) if market.worker_capacities is None else "places filled"


def can_be(market: Market) -> str:
    """What follows the number of pairs that could be matched."""
    if market.worker_capacities is None:
        return f"can be {matched_word(market)}"
    return "places can be filled"


def measure_words(market: Market, objective: Objective) -> str:
    """What the objective minimises, in the words in use."""
    if market.people is not None and objective == "egalitarian":
        return "the total rank"
    return worded(objective_rule(objective).measure)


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


def couples_sentence(market: Market, assignment: Assignment) -> str:
    """How many couples have both members placed, one or neither."""
    assert market.couples is not None
    placed = places_held(assignment)[market.couples.members].sum(axis=1)
    neither, one, both = np.bincount(placed, minlength=3).tolist()
    return f"Couples with both placed: {both:,}; with one: {one:,}; with neither: {neither:,}."


def fault_names(market: Market, worker: str | None, firm: FaultFirm) -> tuple[str, str]:
    """A violation's two cells in a table. A couple's second says "ann at north, bo unplaced"."""
    if not isinstance(firm, tuple):
        return worker or "", firm or ""
    assert market.couples is not None and worker is not None
    members = market.couples.members[market.couples.names.index[worker]].tolist()
    places = ("unplaced" if name is None else f"at {name}" for name in firm)
    both = (f"{market.workers[one]} {place}" for one, place in zip(members, places, strict=True))
    return worker, ", ".join(both)


def fault_words(market: Market, kind: str, worker: str | None, firm: FaultFirm) -> str | None:
    """What a violation means, if a feature has a part in it. Otherwise None."""
    if isinstance(firm, tuple):
        return worded(_COUPLE_FAULTS[kind])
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
