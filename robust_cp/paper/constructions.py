"""The paper's algorithms, hybrids and polytope, by name."""

from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from robust_cp.algorithms import compound, fractional, hybrids, polytope
from robust_cp.algorithms import deferred_acceptance as proposals
from robust_cp.algorithms.tables import Tables
from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, show
from robust_cp.lattice.compression import Edge
from robust_cp.market import Market, Matching
from robust_cp.market.objectives import SIDES, Side
from robust_cp.market.problem import require_choice
from robust_cp.methods import PRINTED
from robust_cp.paper.arguments import (
    Given,
    as_fraction,
    as_market,
    find_profile,
    named_pairs,
    polytope_point,
    within_range,
)

Point: TypeAlias = dict[tuple[str, str], Fraction]


def deferred_acceptance(
    market: Market, profile: str | None = None, *, side: Side = "workers"
) -> Matching:
    """Algorithm 4: one profile's stable matching that is best for the `side` that proposes."""
    require_choice(side, SIDES, "side")
    alone = replace(as_market(market), profiles=(find_profile(market, profile),))
    return market.named(proposals.solve(within_range(alone, "xp"), Deadline(), side))


def as_printed(
    market: Market, algorithm: int, *, time_limit: float | None = None
) -> Matching | None:
    """What Algorithm 1, 2, 6 or 7 returns as printed. All but 6 can return an unstable matching."""
    if algorithm not in (1, 2, 6, 7):
        raise MarketError(f"algorithm: found {show(algorithm)}. Give 1, 2, 6 or 7.")
    name, most = ("rooms-printed", 1) if algorithm < 6 else ("compound-printed", 0)
    problem = within_range(market, "xp")
    if market.type[0] > most:
        raise MarketError(
            f"Algorithm {algorithm} needs type ({most}, n), and this market has type "
            f"{market.type}. Use robust_cp.solve."
        )
    side: Side = "workers" if algorithm in (1, 6) else "firms"
    found = PRINTED[name].solve(problem, Deadline(time_limit), side)
    return None if found is None else market.named(found)


def compound_instance(market: Market) -> dict[str, dict[str, list[tuple[str, str]]]]:
    """Algorithm 5: by side and agent, each (better, worse) pair on which all its lists agree."""
    tables = Tables.of(within_range(market, "compound"))
    sides = {"workers": (market.workers, market.firms), "firms": (market.firms, market.workers)}
    return {
        side: {
            name: [
                (others[a], others[b])
                for a, b in np.argwhere(compound.partial_order(getattr(tables, side), agent))
            ]
            for agent, name in enumerate(agents)
        }
        for side, (agents, others) in sides.items()
    }


def strongly_blocking(market: Market, matching: Given) -> list[tuple[str, str]]:
    """The pairs that strongly block a perfect matching in the compound instance."""
    tables = Tables.of(within_range(market, "compound"))
    assignment = market.indexed(matching)
    if sorted(assignment.tolist()) != list(range(tables.size)):
        raise MarketError("matching: it is not perfect. Give each worker a firm of its own.")
    return named_pairs(market, compound.strongly_blocking(tables, assignment))


def hybrid_market(market: Market, *, two_sided: bool = False) -> Market:
    """The first profile, then its hybrids; "B[c]" is the first with c's list from B."""
    within_range(market, "rooms" if two_sided else "compound")
    chosen = (hybrids.two_sided if two_sided else hybrids.one_sided)(market)
    profiles = (market.profiles[0], *(hybrid.profile(market) for hybrid in chosen))
    return Market(market.workers, market.firms, market.capacities, profiles)


def hybrid_edges(market: Market, *, time_limit: float | None = None) -> dict[str, set[Edge]]:
    """For each one-sided hybrid, edges on `Lattice(market)` that keep what is stable in it."""
    found = hybrids.birkhoff(within_range(market, "compound").market, Deadline(time_limit))
    return {hybrid.name(market): set(edges) for hybrid, edges in found.edges.items()}


def lp_feasible(
    market: Market, *, independent: bool = False, time_limit: float | None = None
) -> bool:
    """Whether the joint polytope has a point, which for p, q >= 2 need not mean a matching."""
    problem = replace(within_range(market, "xp"), independent=independent)
    return polytope.feasible(problem, Deadline(time_limit))


def fractional_vertex(
    market: Market,
    *,
    tries: int = polytope.TRIES,
    independent: bool = False,
    time_limit: float | None = None,
) -> Point | None:
    """A proved vertex that is no matching, if one of `tries` random objectives leads to one."""
    if not isinstance(tries, int) or not 0 <= tries < 2**31:
        raise MarketError(f"tries: found {show(tries)}. Give a number of objectives, 0 or more.")
    problem = replace(within_range(market, "xp"), independent=independent)
    point = polytope.fractional_vertex(problem, Deadline(time_limit), tries)
    if point is None:
        return None
    return dict(zip(named_pairs(market, point), point.values(), strict=True))


def theta_round(
    market: Market, point: Given, theta: Fraction | float, profile: str | None = None
) -> Matching:
    """The stable matching at `theta`, from 0 to 1, of a point in one profile's polytope."""
    chosen, exact = polytope_point(market, profile, point)
    if not 0 <= (at := as_fraction(theta, "theta")) <= 1:
        raise MarketError(f"theta: found {show(theta)}. Give a number from 0 to 1.")
    return market.named(fractional.theta_round(chosen, exact, at))


def decompose(
    market: Market, point: Given, profile: str | None = None
) -> list[tuple[Fraction, Matching]]:
    """A point in one profile's polytope as weighted stable matchings that sum to it exactly."""
    parts = fractional.decompose(*polytope_point(market, profile, point))
    return [(weight, market.named(assignment)) for weight, assignment in parts]
