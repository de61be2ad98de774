"""The rules for what a second round keeps, and the ordinary problem that each reduces to."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, assert_never, get_args

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.rematch.rewritten_lists import (
    held_firms_on_top,
    holders_on_top,
    what_is_left,
    with_level_lists,
)
from robust_cp.analysis.rematch.seats_kept import seats_kept
from robust_cp.market import UNMATCHED, Assignment, Market, Objective, Problem
from robust_cp.market.assignments import assignment_of, matched_pairs, pair_list
from robust_cp.market.features import UnsupportedError, require_support
from robust_cp.market.intakes import seats_taken
from robust_cp.runtime.deadline import Deadline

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
    """The ordinary problem that the rule `keep` reduces to. `held` has the holders' pairs."""
    require_support(problem, "part", "rematch")
    nobody = assignment_of(problem.market, [], [])
    match keep:
        case "stable":
            return Round(replace(problem, costs=dict.fromkeys(pair_list(held), -1)), "cost", nobody)
        case "rights":
            return Round(_with_rights(problem, held, deadline), "workers", nobody)
        case "places":
            fixed, too_few = seats_kept(problem.market, held, deadline)
            taken = seats_taken(problem.market, fixed)
            rest = replace(
                problem,
                market=what_is_left(problem.market, fixed, deadline),
                must_run=tuple(firm for firm in problem.must_run if not taken[firm]),
            )
            if (too_few != UNMATCHED).any():  # They stay if enough others join them.
                rest = _with_lists_for_groups(rest, too_few, deadline) or rest
                market = holders_on_top(rest.market, too_few, deadline)
                rest = replace(rest, market=held_firms_on_top(market, too_few, deadline))
            # As in a plain `solve`, the most placed is sought under weak ties but not proved.
            return Round(rest, None if rest.sizes_differ else "workers", fixed)
        case _:
            assert_never(keep)


def _with_rights(problem: Problem, held: Assignment, deadline: Deadline) -> Problem:
    """The problem in which a holder who would be worse off blocks, unless its firm has closed."""
    market, listed = problem.market, _with_lists_for_groups(problem, held, deadline)
    if listed is None:
        raise UnsupportedError(
            "A group with no list turns nobody out, so with ties under the rule "
            f"{problem.ties} it cannot give its holders the rights that keep=rights promises. "
            "Give every group a list, use weak ties, or keep places."
        )
    if market.groups is not None and market.minimums is not None:
        # A group turns nobody out for a coalition, so newcomers could fill it and close a firm.
        workers, firms = matched_pairs(held)
        willing = np.all([p.workers.rank_of(workers, firms) > 0 for p in market.profiles], axis=0)
        claims = assignment_of(market, workers[willing], firms[willing])
        staying = seats_taken(market, seats_kept(market, claims, deadline)[0]) > 0
        at_risk = staying & (market.minimums > 0) & _can_fill(market)[market.groups.of_firm]
        running = {*problem.must_run, *np.flatnonzero(at_risk).tolist()}
        listed = replace(listed, must_run=tuple(sorted(running)))
    return replace(listed, market=holders_on_top(listed.market, held, deadline))


def _with_lists_for_groups(
    problem: Problem, held: Assignment, deadline: Deadline
) -> Problem | None:
    """The same problem, with a list for each group that may have to put its holders first.

    The new lists are one tie. So it is None if the rule for ties would then let more pairs block.
    """
    market, groups = problem.market, problem.market.groups
    if groups is None:
        return problem
    has_holders = groups.totals(seats_taken(market, held)) > 0
    lacking = has_holders & ~groups.has_list & _can_fill(market)[:-1]
    if not lacking.any():
        return problem
    if problem.ties != "weak" and not market.strict:
        return None
    return replace(problem, market=with_level_lists(market, lacking, deadline), ties="weak")


def _can_fill(market: Market) -> NDArray[np.bool_]:
    """For each group, whether it can be full while one of its firms is not; then `NO_GROUP`."""
    assert market.groups is not None
    return np.append(market.groups.capacities < market.groups.totals(market.capacities), False)
