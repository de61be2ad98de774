"""Checks the arguments of the public functions, and turns names into indices.

Every public function or class that takes a market first calls `as_market` or `within_range`, which
refuse the features that the constructions do not support.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from robust_cp.market import Assignment, Market, Pair, Problem, Profile
from robust_cp.market.pairs import find_pair
from robust_cp.market.problem import require_market, single_profile_problem
from robust_cp.methods.classic import fractional
from robust_cp.methods.classic.rank_tables import Tables
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.solver.method_table import METHODS
from robust_cp.stability import definition

# A matching, or a point, as the caller writes it.
ByName: TypeAlias = Mapping[Any, Any]
# For `within_range`: the method that takes exactly the classic markets, of any type.
ANY_CLASSIC = "xp"


def as_market(market: Market) -> Market:
    """The market itself, once it is known to be a market that the constructions support."""
    require_market(market, "paper")
    return market


def within_range(market: Market, method: str) -> Problem:
    """The market's problem. It is refused unless `method` takes it.

    A construction works on the same markets as the method that is built on it.
    """
    problem = Problem(as_market(market))
    if lack := METHODS[method].needs(problem):
        raise MarketError(f"This construction needs {lack}. robust_cp.solve takes any market.")
    return problem


def find_profile(market: Market, name: str | None) -> Profile:
    """The profile of that name, or the first."""
    return market.profiles[0 if name is None else market.profile_index(name)]


def strict_profile(market: Market, name: str | None) -> Profile:
    """The profile of that name, or the first. It is refused if it has ties."""
    profile = find_profile(market, name)
    if not (profile.workers.strict and profile.firms.strict):
        raise MarketError(f"Profile {show(profile.name)} has ties. Break them first.")
    return profile


def stable_matching(market: Market, profile: Profile, matching: ByName) -> Assignment:
    """The matching by indices. It is refused unless it is stable in the profile."""
    assignment = market.indexed(matching)
    problem = single_profile_problem(Problem(market), profile)
    fault = next(definition.violations(problem, assignment), None)
    if fault is not None:
        agents = show(fault.firm if fault.worker is None else (fault.worker, fault.firm))
        raise MarketError(
            f"The matching is not stable in profile {show(profile.name)} ({fault.kind}: {agents}). "
            "Give one that is."
        )
    return assignment


def polytope_point(
    market: Market, name: str | None, given: ByName
) -> tuple[Profile, fractional.Shares]:
    """The profile of that name, and the point in exact fractions.

    The point is refused unless it is in that profile's stable matching polytope.
    """
    profile = find_profile(market, name)
    tables = Tables.of(within_range(replace(market, profiles=(profile,)), ANY_CLASSIC))
    if not isinstance(given, Mapping):
        raise MarketError("point: give a mapping from (worker, firm) to its share.")
    shares = {
        find_pair(market, pair, "point"): as_fraction(x, "point") for pair, x in given.items()
    }
    point = {pair: share for pair, share in shares.items() if share}
    if not fractional.is_matching(tables.size, point):
        raise MarketError("point: give shares of 0 or more that sum to exactly 1 for each agent.")
    if pair := fractional.blocking_pair(tables, point, Deadline()):
        raise MarketError(
            f"point: the pair {show(named_pairs(market, [pair])[0])} blocks it in profile "
            f"{show(profile.name)}. Give a point of that profile's polytope."
        )
    return profile, point


def as_fraction(value: Any, argument: str) -> Fraction:
    try:  # A float is taken as it is written, so that 0.1 and 0.9 sum to 1.
        return Fraction(value if isinstance(value, Fraction) else repr(float(value)))
    except (TypeError, ValueError, OverflowError):
        raise MarketError(f"{argument}: {show(value)} is not a number. Give a Fraction.") from None


def as_list(given: object, what: str) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, Mapping | str):
        raise MarketError(f"Found {show(given)}. Give a list of {what}.")
    return list(given)


def named_pairs(market: Market, pairs: Iterable[Pair]) -> list[tuple[str, str]]:
    return [(market.workers[worker], market.firms[firm]) for worker, firm in pairs]
