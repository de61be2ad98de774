"""Checks of the statements on the polytope. Its points come from GLOP and are handled exactly."""

import random
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice, pairwise

from robust_cp.methods.classic import fractional, polytope
from robust_cp.methods.classic.fractional import Shares, theta_round
from robust_cp.paper.claims.case import NO_LIMIT, Case, as_tuple
from robust_cp.runtime.errors import InternalError

_OBJECTIVES = 8  # random objectives that are minimised on each market, to find vertices


def integral(case: Case) -> Iterator[str]:
    vertices = _vertices(case)
    if case.robust and not vertices:
        yield "the linear program is infeasible, though a matching is robust"
    for point in vertices:
        if len(point) > case.size or tuple(firm for _, firm in sorted(point)) not in case.robust:
            yield f"the vertex {_point_text(case, point)} is no robust matching"


def sides_round_alike(case: Case) -> Iterator[str]:
    """Theta-rounding by the workers and by the firms gives the same matching."""
    profile = case.first
    for point, theta in _roundings(case):
        firm_of = theta_round(profile, point, theta)
        worker_of = theta_round(profile, point, theta, "firms")
        if as_tuple(worker_of[firm_of]) != tuple(range(case.size)):
            yield f"at {theta} the two sides round {_point_text(case, point)} differently"


def rounding_is_robust(case: Case) -> Iterator[str]:
    for point, theta in _roundings(case):
        rounded = theta_round(case.first, point, theta)
        if as_tuple(rounded) not in case.robust:
            given = _point_text(case, point)
            yield f"at {theta}, {given} rounds to the unstable {case.text(rounded)}"


def profiles_round_alike(case: Case) -> Iterator[str]:
    for point, theta in _roundings(case):
        rounded = {as_tuple(theta_round(profile, point, theta)) for profile in case.market.profiles}
        if len(rounded) > 1:
            yield f"at {theta}, {_point_text(case, point)} rounds to {case.texts(rounded)}"


def has_fractional_vertex(case: Case) -> Iterator[str]:
    if polytope.fractional_vertex(case.problem, NO_LIMIT) is None:
        yield "no fractional vertex was found"


def feasible_without_a_matching(case: Case) -> Iterator[str]:
    yield from has_fractional_vertex(case)
    if case.robust:
        yield f"robust: {case.texts(case.robust)}"


def _point_text(case: Case, point: Shares) -> str:
    return "{" + ", ".join(f"{case.pair(*pair)}: {point[pair]}" for pair in sorted(point)) + "}"


@lru_cache(maxsize=1)  # Several checks in a row ask for the same market's vertices.
def _vertices(case: Case) -> list[Shares]:
    found: list[Shares] = []
    for point in islice(polytope.random_vertices(case.tables, NO_LIMIT, 0), _OBJECTIVES):
        if point not in found:
            if not fractional.is_vertex(case.tables, point, NO_LIMIT):
                raise InternalError(f"GLOP's point on {case.source} is not a vertex.")
            found.append(point)
    return found


def _roundings(case: Case) -> Iterator[tuple[Shares, Fraction]]:
    """A random convex combination of the vertices, with each theta at which to round it.

    The thetas are those at which the rounded matching changes, and one between each two of them.
    """
    rng = random.Random(case.source)
    weights = [rng.randint(1, 9) for _ in _vertices(case)]
    point: Shares = defaultdict(Fraction)
    for weight, vertex in zip(weights, _vertices(case), strict=True):
        for pair, share in vertex.items():
            point[pair] += share * weight / sum(weights)
    if point:
        ends = sorted({t for p in case.market.profiles for t in fractional.breakpoints(p, point)})
        for theta in (*ends, *((low + high) / 2 for low, high in pairwise(ends))):
            yield point, theta
