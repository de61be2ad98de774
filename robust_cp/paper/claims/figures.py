"""Checks of what the paper says about its figures. The matchings written here are the paper's."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from robust_cp.methods.classic import fractional
from robust_cp.methods.lattice import order
from robust_cp.paper.claims import lattices
from robust_cp.paper.claims.case import NO_LIMIT, Case, as_arrays, as_tuple

# Matchings said to be stable in A, each with the pair said to block it in B.
BLOCKED_4 = {
    "1b 2a 3c 4d 5e": "5c",
    "1a 2b 3d 4c 5e": "4b",
    "1b 2c 3d 4a 5e": "1a",
    "1d 2a 3b 4c 5e": "4d",
}
BLOCKED_5 = {
    "1b 2c 3a 4d 5e": "3d",
    "1a 2b 3c 4e 5d": "4c",
    "1c 2a 3b 4d 5e": "3d",
    "1b 2c 3a 4e 5d": "4c",
}
# What the paper gives as the join of the first two of those, and as the meet of the last two.
BOUNDS_4 = "1b 2a 3d 4c 5e", "1b 2a 3d 4c 5e"
BOUNDS_5 = "1a 2b 3c 4d 5e", "1c 2a 3b 4e 5d"

# The matchings said to be stable in A, and those said to be stable in B.
STABLE_6 = ("1a 2b 3c 4d", "1b 2a 3d 4c"), ("1b 2a 3c 4d", "1a 2b 3d 4c")

NAMED_7 = {
    "M1": "1b 2a 3d 4c 5e 6f",
    "M2": "1a 2b 3c 4d 5f 6e",
    "X1": "1a 2b 3c 4d 5e 6f",
    "X2": "1b 2a 3d 4c 5f 6e",
    "Y1": "1b 2a 3c 4d 5e 6f",
    "Y2": "1a 2b 3d 4c 5f 6e",
}
# Figure 8 labels two paths from the top of each cube to its bottom.
PATHS_8 = ("X1 Y1 M1 X2", "X1 M2 Y2 X2"), ("Y1 M1 X2 Y2", "Y1 X1 M2 Y2")


def not_sublattice(index: int, case: Case) -> Iterator[str]:
    profile = case.market.profiles[index]
    if order.sublattice_witness(profile, as_arrays(case.robust)) is None:
        yield f"the robust matchings {case.texts(case.robust)} are a sublattice in {profile.name}"


def meet_of_figure_3(case: Case) -> Iterator[str]:
    a, b = case.market.profiles
    pair = [case.read("1a 2b 3c 4d"), case.read("1b 2a 3d 4c")]
    yield from case.compare("said to be robust", pair)
    met = order.meet(a, *pair)
    if as_tuple(met) != as_tuple(case.read("1a 2b 3d 4c")) or "4a" not in case.blocking(b, met):
        yield f"the meet is {case.text(met)}, blocked in B by {case.blocking(b, met)}"


def rest_is_no_semi_sublattice(case: Case) -> Iterator[str]:
    """The matchings that are stable in A but not robust are closed under neither operation."""
    rest = as_arrays(case.stable[0] - case.robust)
    for operation in order.OPERATIONS:
        if order.sublattice_witness(case.first, rest, [operation]) is None:
            yield f"the matchings stable in A alone are closed under the {operation}"


def named_pairs_block(blocked: dict[str, str], case: Case) -> Iterator[str]:
    faults = []
    for text, pair in blocked.items():
        matching = case.read(text)
        actual = case.blocking(case.market.profiles[1], matching)
        if as_tuple(matching) not in case.stable[0]:
            faults.append(f"{case.text(matching)} is not stable in A")
        if pair not in actual:
            faults.append(
                f"in B {case.text(matching)} is blocked by {', '.join(actual)}, not {pair}"
            )
    if faults:
        yield "; ".join(faults)


def named_bounds(blocked: dict[str, str], bounds: tuple[str, str], case: Case) -> Iterator[str]:
    """The paper's join and meet are those of the matchings that it names, and are robust."""
    profile = case.first
    named = [case.read(text) for text in blocked]
    operations = {"join": order.join, "meet": order.meet}
    faults = []
    for said, pair, text in zip(operations, (named[:2], named[2:]), bounds, strict=True):
        bound = as_tuple(case.read(text))
        actual = [
            name for name, apply in operations.items() if as_tuple(apply(profile, *pair)) == bound
        ]
        if said not in actual:
            what = f"the {actual[0]}" if actual else "neither bound"
            faults.append(f"{case.text(bound)}, called the {said}, is {what}")
        if bound not in case.robust:
            faults.append(f"{case.text(bound)} is not robust")
    if faults:
        yield "; ".join(faults)


def figure_6_has_two_each_and_none_robust(case: Case) -> Iterator[str]:
    said = [{as_tuple(case.read(text)) for text in texts} for texts in STABLE_6]
    if case.stable != said:
        counts = " and ".join(str(len(stable)) for stable in case.stable)
        yield f"A and B have {counts} stable matchings; robust: {case.texts(case.robust)}"


def figure_6_half_point_is_a_vertex(case: Case) -> Iterator[str]:
    for texts in STABLE_6:
        point = fractional.combine((Fraction(1, 2), case.read(text)) for text in texts)
        if not fractional.is_vertex(case.tables, point, NO_LIMIT):
            yield f"the mean of {' and '.join(texts)} is not a vertex"


def figure_7_is_twisted(case: Case) -> Iterator[str]:
    yield from lattices.sublattice_of_each(case)
    if order.orders_agree(case.market.profiles, as_arrays(case.robust)):
        yield "the profiles order the robust matchings alike"
    named = {name: case.read(text) for name, text in NAMED_7.items()}
    for name, matching in named.items():
        if as_tuple(matching) not in case.robust:
            yield f"{name} is not robust"
    for letter, profile in zip("XY", case.market.profiles, strict=True):
        for name, apply in ((f"{letter}1", order.meet), (f"{letter}2", order.join)):
            if as_tuple(found := apply(profile, named["M1"], named["M2"])) != as_tuple(named[name]):
                yield f"{name} should be {case.text(found)}"


def figure_8_draws_both_cubes(case: Case) -> Iterator[str]:
    for profile, stable, paths in zip(case.market.profiles, case.stable, PATHS_8, strict=True):
        members = as_arrays(stable)
        # In a cube the matchings down a path dominate 8, 4, 2 and 1 matchings.
        for path in paths:
            drawn = [case.read(NAMED_7[name]) for name in path.split()]
            below = [sum(order.dominates(profile, m, x) for x in members) for m in drawn]
            falls = all(order.dominates(profile, *step) for step in pairwise(drawn))
            if len(members) != 8 or below != [8, 4, 2, 1] or not falls:
                yield f"{path} is not a path down a cube in {profile.name}"
