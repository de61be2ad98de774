"""The least bad matching, where none is robust."""

from contextlib import suppress
from dataclasses import dataclass

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.diagnose.anchors import has_small_firms, is_small, stable_in
from robust_cp.diagnose.hitting import search_by_hitting
from robust_cp.diagnose.incumbent import Incumbent, has_too_many_mixes, most_mixes
from robust_cp.diagnose.penalties import least_spoiled
from robust_cp.diagnose.scenarios import (
    FEW_SCENARIOS,
    refuting_scenarios,
    scenario_count,
    with_profiles,
)
from robust_cp.diagnose.space import acceptable_pairs, on_pairs
from robust_cp.diagnose.trimming import Limit
from robust_cp.errors import InternalError, MarketError, TimeLimitError, TooLargeError, show
from robust_cp.lattice.reductions import break_ties
from robust_cp.lattice.worker_optimal import worker_optimal
from robust_cp.market import Assignment, Market, Matching, Problem, Profile
from robust_cp.market.numbers import whole_number
from robust_cp.market.problem import single_profile_problem
from robust_cp.market.ties import Ties
from robust_cp.stability import Violation, violations


@dataclass(frozen=True)
class Nearest:
    """`cost` counts the distinct pairs among `violations`; no candidate costs less than `bound`.

    `anchor` is the profile whose stable matchings were the candidates, or None for all matchings.
    With `most_profiles`, `bound` holds among the candidates that are stable in as many profiles.
    If it is not `optimal`, `stopped_by` says which limit ended the search, "time" or "size".
    """

    matching: Matching
    cost: int
    optimal: bool
    violations: list[Violation]
    bound: int
    anchor: str | None
    stable_in: list[str]
    stopped_by: Limit | None = None


def nearest(
    market: Market,
    *,
    anchor: str | int | None = 0,
    most_profiles: bool = False,
    ties: Ties = "super",
    independent: bool = False,
    time_limit: float | None = None,
) -> Nearest:
    """Among the anchor's stable matchings, one with the fewest blocking or unacceptable pairs.

    `anchor` is a profile's name or position. With None or "none", and where the anchor has no
    stable matching, every matching of pairs that some profile accepts is a candidate.
    `most_profiles` puts the number of profiles in which it is stable before the cost.
    At the time limit, or the limit on size, the best so far is returned, with `optimal` False.

    >>> nearest(Market.from_arrays([([[0], [0]], [[0, 1]]), ([[0], [0]], [[1, 0]])])).cost
    1
    """
    problem = Problem(market, ties, independent)
    return nearest_for(problem, anchor_profile(market, anchor), most_profiles, Deadline(time_limit))


def anchor_profile(market: Market, anchor: str | int | None) -> Profile | None:
    if anchor is None or anchor == "none":
        return None
    if isinstance(anchor, str):
        return market.profiles[market.profile_index(anchor)]
    position = whole_number(anchor)
    if position is None or not 0 <= position < len(market.profiles):
        raise MarketError(f"anchor: there is no profile {show(anchor)}. Give a profile's name.")
    return market.profiles[position]


def nearest_for(
    problem: Problem, anchor: Profile | None, most_profiles: bool, deadline: Deadline
) -> Nearest:
    if most_profiles and has_too_many_mixes(problem):
        raise TooLargeError(
            f"--most-profiles would weigh {scenario_count(problem):,} mixes of independent lists, "
            f"and the limit for this market is {most_mixes(problem):,}. Leave it out."
        )
    market = problem.market
    # A tie-break takes linear time, so there is a matching to give whatever the time limit.
    best = Incumbent(problem, most_profiles, _by_tie_break(market, anchor or market.profiles[0]))
    stopped_by: Limit = "size"
    anchored = False
    try:
        if anchor is not None:
            anchored = _start_in(problem, anchor, best, deadline)
        if not _settled_by_verdict(problem, best, deadline):
            _search(problem, anchor if anchored else None, most_profiles, best, deadline)
    except TimeLimitError:
        stopped_by = "time"
    except (TooLargeError, MemoryError):
        pass
    if best.score < best.proved:
        raise InternalError("The nearest matching costs less than its own lower bound.")

    spoiled_by = list(violations(with_profiles(problem, best.scenarios), best.assignment))
    spoiled = {violation.profile for violation in spoiled_by}
    failing, cost = best.score
    return Nearest(
        market.named(best.assignment),
        cost,
        best.optimal,
        spoiled_by,
        best.proved[1] if failing == best.proved[0] else min(1, best.proved[1]),
        anchor.name if anchor and anchored else None,
        [profile.name for profile in best.scenarios if profile.name not in spoiled],
        None if best.optimal else stopped_by,
    )


def _by_tie_break(market: Market, profile: Profile) -> Assignment:
    return worker_optimal(
        break_ties(profile.workers), break_ties(profile.firms), market.capacities
    ).firm_of


def _start_in(problem: Problem, anchor: Profile, best: Incumbent, deadline: Deadline) -> bool:
    """Make the incumbent a stable matching of the anchor. False if it has none."""
    own = single_profile_problem(problem, anchor)
    if best.optimal or own.market.strict or not own.has_rotations:  # The tie-break is one.
        return True
    if (stable := solving.any_matching(own, deadline)) is None:
        best.cost_at_least(1)
        return False
    best.restart(stable)
    return True


def _settled_by_verdict(problem: Problem, best: Incumbent, deadline: Deadline) -> bool:
    """Offer a robust matching if there is one, and otherwise raise the bound to 1."""
    if best.proved > (0, 0) or (best.optimal and problem.has_rotations):
        return best.optimal
    if scenario_count(problem) > FEW_SCENARIOS and refuting_scenarios(problem, deadline):
        best.cost_at_least(1)
        return best.optimal
    result = solving.solve_problem(problem, deadline, "auto", None)
    if result.status == "none":
        best.cost_at_least(1)
    elif (found := result.best or result).matching is not None:
        best.offer(problem.market.indexed(found.matching))
    else:
        raise deadline.error()
    return best.optimal


def _search(
    problem: Problem,
    anchor: Profile | None,
    most_profiles: bool,
    best: Incumbent,
    deadline: Deadline,
) -> None:
    """Search in the incumbent's scenarios, and again if another mix spoils what is found."""
    market = problem.market
    lead = anchor or market.profiles[0]
    chosen = {profile.name: profile for profile in (lead, *best.scenarios)}
    if not single_profile_problem(problem, lead).has_rotations and not is_small(problem, lead):
        exact = anchor is not None and (len(chosen) == 2 or not most_profiles)
        with suppress(TooLargeError):
            search_by_hitting(with_profiles(problem, chosen.values()), best, exact, deadline)
        if exact and not has_small_firms(problem):
            return
    while not best.optimal:
        space = None if anchor is None else stable_in(problem, anchor, deadline)
        if space is None:
            keys = acceptable_pairs(market, market.profiles, deadline, mixed=problem.independent)
            space = on_pairs(market, keys, deadline)
        others = [profile for profile in chosen.values() if profile is not anchor]
        if space.formula.limits:  # Along each list, every pair takes one more variable.
            space.formula.require_room(2 * len(space.worker) * min(2, len(others)))
        found, least = least_spoiled(
            space, anchor, others, problem.ties, most_profiles, best.assignment, deadline
        )
        best.at_least(least)
        judges = [] if found is None else best.offer(found)
        if not (more := {mix.name: mix for mix in judges if mix.name not in chosen}):
            break
        chosen |= more
    if not best.optimal:  # CP-SAT stops short only at the time limit.
        raise deadline.error()
