"""The rules for what a second round keeps, and the ordinary problem that each reduces to."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, assert_never, get_args

import numpy as np

from robust_cp.analysis.rematch.rewritten_lists import holders_on_top, what_is_left
from robust_cp.market import UNMATCHED, Assignment, Market, Objective, Problem
from robust_cp.market.features import require_support
from robust_cp.market.intakes import seats_taken, unlisted_last
from robust_cp.runtime.deadline import Deadline, paced_in_batches

Keep: TypeAlias = Literal["stable", "rights", "places"]
KEEPS: tuple[Keep, ...] = get_args(Keep)
DEFAULT_KEEP: Keep = "stable"


def keep_summary(keep: Keep) -> str:
    """What the rule gives, in words for --help and for reports."""
    match keep:
        case "stable":
            return "a robust matching that moves the fewest"
        case "rights":
            return "nobody ends worse off unless their seat is gone"
        case "places":
            return "nobody moves unless their seat is gone"
        case _:
            assert_never(keep)


@dataclass(frozen=True)
class Round:
    """The second round is the best answer to `problem`, together with the places in `fixed`."""

    problem: Problem
    objective: Objective | None
    fixed: Assignment


def round_of(problem: Problem, held: Assignment, keep: Keep, deadline: Deadline) -> Round:
    """The ordinary problem that the rule `keep` reduces to. `held` is each holder's firm."""
    require_support(problem, "part", "rematch")
    market, nobody = problem.market, np.full_like(held, UNMATCHED)
    match keep:
        case "stable":
            pairs = (pair for pair in enumerate(held.tolist()) if pair[1] != UNMATCHED)
            return Round(replace(problem, costs=dict.fromkeys(pairs, -1)), "cost", nobody)
        case "rights":
            favoured = holders_on_top(market, held, deadline)
            return Round(replace(problem, market=favoured), "workers", nobody)
        case "places":
            fixed = _within_capacity(market, held, deadline)
            rest = replace(problem, market=what_is_left(market, fixed, deadline))
            # As in a plain `solve`, the most placed is sought under weak ties but not proved.
            return Round(rest, None if rest.sizes_differ else "workers", fixed)
        case _:
            assert_never(keep)


def _within_capacity(market: Market, held: Assignment, deadline: Deadline) -> Assignment:
    """The holders who keep their seats.

    A firm with too few seats keeps those whom it ranks highest in the first profile. The later
    profiles break ties, in turn.
    """
    holders = np.flatnonzero(held != UNMATCHED)
    too_many = seats_taken(market, held) > market.capacities
    worker = holders[too_many[held[holders]]]
    firm = held[worker]
    profiles = paced_in_batches(market.profiles, deadline)
    ranks = [unlisted_last(profile.firms.rank_of(firm, worker)) for profile in profiles]
    order = np.lexsort((*reversed(ranks), firm))
    worker, firm = worker[order], firm[order]
    ahead = np.arange(len(firm)) - np.searchsorted(firm, firm)
    staying = held.copy()
    staying[worker[ahead >= market.capacities[firm]]] = UNMATCHED
    return staying
