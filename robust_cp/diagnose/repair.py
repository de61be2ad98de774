"""The least bad matching, where none is robust."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import ceil
from typing import Any

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.diagnose.anchors import stable_in
from robust_cp.diagnose.space import Space, on_pairs
from robust_cp.diagnose.spoilers import spoilers
from robust_cp.errors import InternalError, MarketError, TimeLimitError, show
from robust_cp.lattice.proposals import propose
from robust_cp.lattice.reductions import break_ties
from robust_cp.market import Assignment, Market, Matching, Pair, Problem, Profile
from robust_cp.market.problem import alone
from robust_cp.market.ties import Ties
from robust_cp.stability import Violation, scenarios, violations

Ways = frozenset[tuple[int, ...]]  # any one of these conjunctions of literals


@dataclass(frozen=True)
class Nearest:
    """`cost` counts the distinct pairs among `violations`; no candidate costs less than `bound`.

    `anchor` is the profile whose stable matchings were the candidates, or None for all matchings.
    With `most_profiles`, `bound` holds among the candidates that are stable in as many profiles.
    """

    matching: Matching
    cost: int
    optimal: bool
    violations: list[Violation]
    bound: int
    anchor: str | None
    stable_in: list[str]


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
    At the time limit the best so far is returned, with `optimal` False.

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
    if not isinstance(anchor, int) or not 0 <= anchor < len(market.profiles):
        raise MarketError(f"anchor: there is no profile {show(anchor)}. Give a profile's name.")
    return market.profiles[anchor]


def nearest_for(
    problem: Problem, anchor: Profile | None, most_profiles: bool, deadline: Deadline
) -> Nearest:
    market, profiles = problem.market, list(scenarios(problem))
    # One profile takes linear time, so there is a matching to give whatever the time limit.
    best = solving.find(alone(problem, anchor), Deadline()) if anchor else None
    if best is None:
        anchor, first = None, market.profiles[0]
        best = propose(
            break_ties(first.workers), break_ties(first.firms), market.capacities
        ).firm_of

    def score(assignment: Assignment) -> tuple[int, int]:
        found = list(violations(problem, assignment))
        spoiled = len({violation.profile for violation in found}) if most_profiles else 0
        return spoiled, len({(violation.worker, violation.firm) for violation in found})

    proved = (0, 0)
    with suppress(TimeLimitError):
        robust = solving.find(problem, deadline) if score(best)[1] else best
        best, proved = (best, (int(most_profiles), 1)) if robust is None else (robust, proved)
        if score(best) > proved:
            space = anchor and stable_in(problem, anchor, deadline)
            space = space or on_pairs(market, profiles, deadline)
            others = [profile for profile in profiles if profile is not anchor]
            found, least = _search(space, others, problem.ties, most_profiles, best, deadline)
            proved = max(proved, least)
            best = best if found is None else min(best, found, key=score)
    if score(best) < proved:
        raise InternalError("The nearest matching costs less than its own lower bound.")

    spoiled_by = list(violations(problem, best))
    spoiled = {violation.profile for violation in spoiled_by}
    failing, cost = score(best)
    return Nearest(
        market.named(best),
        cost,
        (failing, cost) == proved,
        spoiled_by,
        proved[1] if failing == proved[0] else 1,
        anchor.name if anchor else None,
        [profile.name for profile in profiles if profile.name not in spoiled],
    )


def _search(
    space: Space,
    profiles: Sequence[Profile],
    ties: Ties,
    most_profiles: bool,
    start: Assignment,
    deadline: Deadline,
) -> tuple[Assignment | None, tuple[int, int]]:
    """The best matching found, and a lower bound on (profiles spoiled, pairs)."""
    by_pair: dict[Pair, set[tuple[int, ...]]] = defaultdict(set)
    by_profile: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for position, profile in enumerate(profiles):
        for spoiler in spoilers(space, profile, ties, deadline):
            by_pair[spoiler.worker, spoiler.firm].add(spoiler.literals)
            by_profile[position].add(spoiler.literals)
    # One spoiled profile outweighs all the pairs together.
    heavy = len(by_pair) + 1
    penalties: Counter[Ways] = Counter(map(frozenset, by_pair.values()))
    for ways in by_profile.values() if most_profiles else ():
        penalties[frozenset(ways)] += heavy
    certain = sum(penalties.pop(ways) for ways in list(penalties) if () in ways)
    if not penalties:  # Every candidate costs the same.
        return start, divmod(certain, heavy)
    found, bound = _minimise(space, penalties, start, deadline)
    return found, divmod(certain + bound, heavy)


def _minimise(
    space: Space, penalties: Counter[Ways], start: Assignment, deadline: Deadline
) -> tuple[Assignment | None, int]:
    from ortools.sat.python import cp_model

    from robust_cp.engines.cpsat import minimise

    model, formula = cp_model.CpModel(), space.formula
    variables = [model.new_bool_var("") for _ in range(formula.variables)]
    literal: list[Any] = [None, *variables, *(~x for x in reversed(variables))]  # by +v and -v
    for clause in formula.clauses:
        deadline.check()
        model.add_bool_or([literal[x] for x in clause])
    for members, most, full in formula.limits:
        deadline.check()
        total = cp_model.LinearExpr.sum([literal[x] for x in members])
        model.add(total <= most - 1 + literal[full])
        model.add(total >= most * literal[full])
    paid = [model.new_bool_var("") for _ in penalties]
    for penalty, ways in zip(paid, penalties, strict=True):
        deadline.check()
        for way in ways:
            model.add_bool_or([penalty, *(literal[-x] for x in way)])
    model.minimize(cp_model.LinearExpr.weighted_sum(paid, list(penalties.values())))
    if formula.limits:  # Among all matchings the solver needs a good one to start from.
        in_start = (start[space.worker] == space.firm).tolist()
        for variable, matched in zip(space.enter.tolist(), in_start, strict=True):
            model.add_hint(literal[variable], matched)
    outcome = minimise(model, deadline)
    if outcome.status == "infeasible":
        raise InternalError("CP-SAT found no candidate, though there is one.")
    found = None if outcome.values is None else space.matching(outcome.values)
    return found, max(0, ceil(outcome.bound - 1e-6)) if found is not None else 0
