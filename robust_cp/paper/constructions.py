"""The paper's algorithms, hybrids and polytope, with agents and profiles given by name."""

from dataclasses import replace
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from robust_cp.market import Market, Matching, Names
from robust_cp.market.objectives import SIDES, Side
from robust_cp.market.problem import require_choice
from robust_cp.methods.classic import compound, fractional, hybrids, polytope
from robust_cp.methods.classic.deferred_acceptance import solve as run_deferred_acceptance
from robust_cp.methods.classic.rank_tables import SideTables, Tables
from robust_cp.methods.lattice.compression import Edge
from robust_cp.paper.arguments import (
    ANY_CLASSIC,
    ByName,
    as_fraction,
    as_market,
    find_profile,
    named_pairs,
    polytope_point,
    within_range,
)
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.solver.method_table import PRINTED

NamedShares: TypeAlias = dict[tuple[str, str], Fraction]


def deferred_acceptance(
    market: Market, profile: str | None = None, *, side: Side = "workers"
) -> Matching:
    """Algorithm 4: one profile's stable matching that is best for the side that proposes.

    Parameters
    ----------
    market : Market
        A classic market: equal sides, strict and complete lists, and capacities of 1.
    profile : str, optional
        The profile's name. By default the first.
    side : {"workers", "firms"}, default "workers"
        Who proposes.

    Returns
    -------
    dict
        Each worker's firm.

    Raises
    ------
    MarketError
        If that profile is not classic, or the profile or the side is unknown.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/figure_not_sublattice.json")
    >>> rc.paper.deferred_acceptance(market, "A", side="firms")
    {'1': 'b', '2': 'a', '3': 'c', '4': 'd'}
    """
    market = as_market(market)
    require_choice(side, SIDES, "side")
    problem = within_range(replace(market, profiles=(find_profile(market, profile),)), ANY_CLASSIC)
    return market.named(run_deferred_acceptance(problem, Deadline(), side))


def as_printed(
    market: Market, algorithm: Literal[1, 2, 6, 7], *, time_limit: float | None = None
) -> Matching | None:
    """Run Algorithm 1, 2, 6 or 7 exactly as the paper prints it.

    All but Algorithm 6 can return an unstable matching. `robust_cp.solve` has the repaired ones, as
    the methods `rooms` and `compound`.

    Parameters
    ----------
    market : Market
        A classic market, of type (1, n) for Algorithms 1 and 2, and (0, n) for 6 and 7.
    algorithm : {1, 2, 6, 7}
        Its number in the paper. In 1 and 6 the workers propose, and in 2 and 7 the firms.
    time_limit : float, optional
        Seconds. By default there is no limit.

    Returns
    -------
    dict or None
        The algorithm's matching, or None if it says that there is none.

    Raises
    ------
    MarketError
        If there is no such algorithm, or the market is outside its range.
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/algorithm_7.json")
    >>> printed = rc.paper.as_printed(market, 7)
    >>> rc.paper.strongly_blocking(market, printed)
    [('1', 'b')]
    """
    market = as_market(market)
    if algorithm not in (1, 2, 6, 7):
        raise MarketError(f"algorithm: found {show(algorithm)}. Give 1, 2, 6 or 7.")
    name, most = ("rooms-printed", 1) if algorithm < 6 else ("compound-printed", 0)
    problem = within_range(market, ANY_CLASSIC)
    if market.type[0] > most:
        raise MarketError(
            f"Algorithm {algorithm} needs type ({most}, n), and this market has type "
            f"{market.type}. Use robust_cp.solve."
        )
    side: Side = "workers" if algorithm in (1, 6) else "firms"
    found = PRINTED[name].solve(problem, Deadline(time_limit), side)
    return None if found is None else market.named(found)


def compound_instance(market: Market) -> dict[str, dict[str, list[tuple[str, str]]]]:
    """Algorithm 5: for each agent, the partial order on which all its lists agree.

    Parameters
    ----------
    market : Market
        A classic market in which only one side's lists change.

    Returns
    -------
    dict
        Under "workers" and "firms", the (better, worse) pairs of each agent.

    Raises
    ------
    MarketError
        If the market is not classic, or both sides change.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/algorithm_7.json")
    >>> rc.paper.compound_instance(market)["firms"]["b"]
    [('3', '1')]
    """
    tables = Tables.of(within_range(market, "compound"))
    return {
        "workers": _partial_orders(tables.workers, market.workers, market.firms),
        "firms": _partial_orders(tables.firms, market.firms, market.workers),
    }


def _partial_orders(
    side: SideTables, agents: Names, others: Names
) -> dict[str, list[tuple[str, str]]]:
    orders = {}
    for agent, name in enumerate(agents):
        pairs = np.argwhere(compound.partial_order(side, agent))
        orders[name] = [(others[better], others[worse]) for better, worse in pairs]
    return orders


def strongly_blocking(market: Market, matching: ByName) -> list[tuple[str, str]]:
    """The pairs that strongly block a perfect matching in the compound instance.

    Parameters
    ----------
    market : Market
        A classic market in which only one side's lists change.
    matching : mapping
        Each worker's firm.

    Returns
    -------
    list of tuple
        The (worker, firm) pairs outside the matching in which neither prefers its own partner in
        all its lists. There are none exactly when the matching is robust.

    Raises
    ------
    MarketError
        If the market is not classic, both sides change, or the matching is not perfect.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/algorithm_7.json")
    >>> rc.paper.strongly_blocking(market, {"1": "a", "2": "b", "3": "c"})
    [('1', 'b')]
    """
    tables = Tables.of(within_range(market, "compound"))
    assignment = market.indexed(matching)
    if sorted(assignment.tolist()) != list(range(tables.size)):
        raise MarketError("matching: it is not perfect. Give each worker a firm of its own.")
    return named_pairs(market, compound.strongly_blocking(tables, assignment))


def hybrid_market(market: Market, *, two_sided: bool = False) -> Market:
    """The market whose profiles are the first one and its hybrids.

    Parameters
    ----------
    market : Market
        A classic market in which one side changes, and with `two_sided` at most one agent of the
        other.
    two_sided : bool, default False
        Whether to give the hybrids of Theorem 10, which pair the one changed agent with each agent
        of the other side. They can lose robust matchings.

    Returns
    -------
    Market
        The same agents. The profile "B[c]" is the first one with c's list from B.

    Raises
    ------
    MarketError
        If the market is outside that range.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/figure_0n_not_semi_sublattice.json")
    >>> [profile.name for profile in rc.paper.hybrid_market(market).profiles]
    ['A', 'B[b]', 'B[c]']
    """
    within_range(market, "rooms" if two_sided else "compound")
    chosen = hybrids.two_sided(market) if two_sided else hybrids.one_sided(market)
    profiles = (market.profiles[0], *(hybrid.profile(market) for hybrid in chosen))
    return replace(market, profiles=profiles, description="", expected=None)


def hybrid_edges(market: Market, *, time_limit: float | None = None) -> dict[str, set[Edge]]:
    """For each one-sided hybrid, the edges that keep the matchings that are stable in it.

    Parameters
    ----------
    market : Market
        A classic market in which only one side's lists change.
    time_limit : float, optional
        Seconds. By default there is no limit.

    Returns
    -------
    dict
        By the hybrid's name, a set of (before, after) edges on the rotations of `Lattice(market)`.
        Their union defines the robust matchings.

    Raises
    ------
    MarketError
        If the market is not classic, or both sides change.
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/figure_0n_not_semi_sublattice.json")
    >>> edges = rc.paper.hybrid_edges(market)
    >>> robust = rc.paper.Lattice(market).compress(edges["B[b]"] | edges["B[c]"])
    >>> list(robust.matchings()) == list(rc.matchings(market))
    True
    """
    found = hybrids.birkhoff(within_range(market, "compound").market, Deadline(time_limit))
    return {hybrid.name(market): set(edges) for hybrid, edges in found.edges.items()}


def lp_feasible(
    market: Market, *, independent: bool = False, time_limit: float | None = None
) -> bool:
    """Whether the polytope of fractional matchings that are stable in every profile has a point.

    Parameters
    ----------
    market : Market
        A classic market: equal sides, strict and complete lists, and capacities of 1.
    independent : bool, default False
        Whether each agent may hold any one of its lists, whatever the others hold.
    time_limit : float, optional
        Seconds. By default there is no limit.

    Returns
    -------
    bool
        GLOP's verdict, in floating point. For p, q >= 2 a point need not mean a matching.

    Raises
    ------
    MarketError
        If the market is not classic, or the linear program would be too large.
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/lp_feasible_but_none.json")
    >>> rc.paper.lp_feasible(market), rc.count(market)
    (True, 0)
    """
    problem = replace(within_range(market, ANY_CLASSIC), independent=independent)
    return polytope.feasible(problem, Deadline(time_limit))


def fractional_vertex(
    market: Market,
    *,
    tries: int = polytope.TRIES,
    independent: bool = False,
    time_limit: float | None = None,
) -> NamedShares | None:
    """Look for a vertex of the joint polytope that is no matching.

    Parameters
    ----------
    market : Market
        A classic market: equal sides, strict and complete lists, and capacities of 1.
    tries : int, default 40
        How many random objectives to minimise.
    independent : bool, default False
        Whether each agent may hold any one of its lists, whatever the others hold.
    time_limit : float, optional
        Seconds. By default there is no limit.

    Returns
    -------
    dict or None
        The share of each (worker, firm) pair that has one, proved a vertex in exact fractions. None
        does not show that the polytope is integral.

    Raises
    ------
    MarketError
        If the market is not classic or too large, or `tries` is not a whole number from 0.
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/lp_feasible_but_none.json")
    >>> rc.paper.fractional_vertex(market)["1", "a"]
    Fraction(1, 2)
    """
    market = as_market(market)
    if not isinstance(tries, int) or not 0 <= tries < 2**31:
        raise MarketError(f"tries: found {show(tries)}. Give a number of objectives, 0 or more.")
    problem = replace(within_range(market, ANY_CLASSIC), independent=independent)
    point = polytope.fractional_vertex(problem, Deadline(time_limit), tries)
    if point is None:
        return None
    return dict(zip(named_pairs(market, point), point.values(), strict=True))


def theta_round(
    market: Market, point: ByName, theta: Fraction | float, profile: str | None = None
) -> Matching:
    """Round a point of one profile's polytope to a stable matching.

    Each worker lays its shares along the unit interval, best firm first, and takes the firm at
    `theta`.

    Parameters
    ----------
    market : Market
        A classic market: equal sides, strict and complete lists, and capacities of 1.
    point : mapping
        The share of each (worker, firm) pair. A float is taken as it is written, so 0.1 and 0.9 sum
        to exactly 1.
    theta : Fraction or float
        From 0 to 1.
    profile : str, optional
        The profile's name. By default the first.

    Returns
    -------
    dict
        Each worker's firm.

    Raises
    ------
    MarketError
        If the profile is not classic, the point is not in its polytope, or `theta` is out of range.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/lp_feasible_but_none.json")
    >>> point = rc.paper.fractional_vertex(market)
    >>> [rc.paper.theta_round(market, point, theta)["1"] for theta in (0.25, 0.75)]
    ['a', 'b']
    """
    market = as_market(market)
    chosen, exact = polytope_point(market, profile, point)
    at = as_fraction(theta, "theta")
    if not 0 <= at <= 1:
        raise MarketError(f"theta: found {show(theta)}. Give a number from 0 to 1.")
    return market.named(fractional.theta_round(chosen, exact, at))


def decompose(
    market: Market, point: ByName, profile: str | None = None
) -> list[tuple[Fraction, Matching]]:
    """Write a point of one profile's polytope as a weighted sum of stable matchings.

    Parameters
    ----------
    market : Market
        A classic market: equal sides, strict and complete lists, and capacities of 1.
    point : mapping
        The share of each (worker, firm) pair. A float is taken as it is written, so 0.1 and 0.9 sum
        to exactly 1.
    profile : str, optional
        The profile's name. By default the first.

    Returns
    -------
    list of tuple
        Each (weight, matching), the workers' best first. They sum to the point exactly.

    Raises
    ------
    MarketError
        If the profile is not classic, or the point is not in its polytope.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/lp_feasible_but_none.json")
    >>> parts = rc.paper.decompose(market, rc.paper.fractional_vertex(market))
    >>> [(weight, matching["1"]) for weight, matching in parts]
    [(Fraction(1, 2), 'a'), (Fraction(1, 2), 'b')]
    """
    market = as_market(market)
    parts = fractional.decompose(*polytope_point(market, profile, point))
    return [(weight, market.named(assignment)) for weight, assignment in parts]
