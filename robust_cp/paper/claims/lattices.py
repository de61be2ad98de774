"""Checks of the statements on lattices, rotations and hybrids."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, permutations
from typing import TypeVar

import numpy as np

from robust_cp.analysis import structure
from robust_cp.market import Assignment, Profile
from robust_cp.methods.classic import hybrids
from robust_cp.methods.lattice import order
from robust_cp.methods.lattice.compression import ALWAYS, NEVER, Edge, compress
from robust_cp.methods.lattice.order import Rotation
from robust_cp.methods.lattice.rotations import Rotations, rotations
from robust_cp.paper.claims.case import NO_LIMIT, Case, PerfectMatching, as_arrays, as_tuple, table

T = TypeVar("T")
_DRAWS = 6  # of triples, or of edge sets, on each market


def closure_faults(
    case: Case,
    profile: Profile,
    members: Iterable[PerfectMatching],
    operations: Sequence[order.Operation] = order.OPERATIONS,
) -> Iterator[str]:
    """Yield a fault if the matchings are not closed under these operations in the profile."""
    if found := order.sublattice_witness(profile, as_arrays(members), operations):
        yield (
            f"in {profile.name} the {found.operation} of {case.text(found.first)} and "
            f"{case.text(found.second)} is {case.text(found.result)}, outside the set"
        )


def distributive_lattice(case: Case) -> Iterator[str]:
    profile, stable = case.first, as_arrays(case.robust)
    yield from closure_faults(case, profile, case.robust)
    mirror = Profile(profile.name, profile.firms, profile.workers)
    rng = random.Random(case.source)
    for _ in range(_DRAWS):
        x, y, z = rng.choices(stable, k=3)
        for one, other in permutations((order.meet, order.join)):
            by_firms = other(mirror, x.argsort(), y.argsort())
            if as_tuple(one(profile, x, y).argsort()) != as_tuple(by_firms):
                yield f"the sides' choices from {case.text(x)} and {case.text(y)} are not opposite"
            spread = other(profile, one(profile, x, y), one(profile, x, z))
            if as_tuple(one(profile, x, other(profile, y, z))) != as_tuple(spread):
                yield f"{case.texts(map(as_tuple, (x, y, z)))} break a distributive law"


def closed_sets_are_the_lattice(case: Case) -> Iterator[str]:
    lattice = _rotations(case)
    return _is_the_lattice(case, {s: lattice.matching(s) for s in lattice.poset.closed_sets()})


def _is_the_lattice(case: Case, matching: dict[frozenset[int], Assignment]) -> Iterator[str]:
    """Check that the closed sets give each robust matching once, and inclusion is dominance."""
    yield from case.compare("the closed sets give", matching.values())
    for (one, x), (other, y) in permutations(matching.items(), 2):
        if (one <= other) != order.dominates(case.first, x, y):
            yield f"inclusion and dominance disagree on {case.text(x)} and {case.text(y)}"


def compressions_number_the_sublattices(case: Case) -> Iterator[str]:
    """There are as many compressions as non-empty sublattices.

    This tries every edge set and every subset, so it suits only a tiny lattice.
    """
    lattice, profile = _rotations(case), case.first
    edge_sets = _subsets(list(permutations(range(len(lattice)), 2)))
    compressions = {frozenset(map(as_tuple, _defined_by(lattice, edges))) for edges in edge_sets}
    subsets = [members for members in _subsets(as_arrays(case.robust)) if members]
    sublattices = sum(order.sublattice_witness(profile, members) is None for members in subsets)
    if len(compressions) != sublattices:
        yield f"non-empty sublattices: {sublattices}; compressions: {len(compressions)}"


def compressions_with_ends_are_the_sublattices(case: Case) -> Iterator[str]:
    """With ALWAYS and NEVER, random edges give a sublattice, and a random sublattice has edges."""
    lattice, profile = _rotations(case), case.first
    rng = random.Random(case.source)
    possible = list(permutations([ALWAYS, NEVER, *range(len(lattice))], 2))
    for _ in range(_DRAWS):
        kept = _defined_by(lattice, rng.choices(possible, k=2))
        yield from closure_faults(case, profile, map(as_tuple, kept))
        members = rng.choices(as_arrays(case.robust), k=rng.randint(1, 3))
        while found := order.sublattice_witness(profile, members):
            members.append(found.result)
        sets = [order.closed_set(profile, lattice, member) | {ALWAYS} for member in members]
        edges = [(a, b) for a, b in possible if all(a in s or b not in s for s in sets)]
        generated = _defined_by(lattice, edges)
        yield from case.compare("the compression gives", generated, set(map(as_tuple, members)))


def sublattice_of_first(case: Case) -> Iterator[str]:
    return closure_faults(case, case.first, case.robust)


def sublattice_of_each(case: Case) -> Iterator[str]:
    for profile in case.market.profiles:
        yield from closure_faults(case, profile, case.robust)


def same_order(case: Case) -> Iterator[str]:
    if pair := order.order_witness(case.market.profiles, as_arrays(case.robust)):
        yield f"the profiles order {case.texts(map(as_tuple, pair))} differently"


def rest_is_semi_sublattice(case: Case) -> Iterator[str]:
    """The matchings stable in A but not robust are closed under one of the two operations.

    It is the meet if a worker changes, and the join if a firm does.
    """
    operation: order.Operation = "meet" if case.market.type[0] else "join"
    return closure_faults(case, case.first, case.stable[0] - case.robust, [operation])


def edges_define_the_robust_set(case: Case) -> Iterator[str]:
    generated = hybrids.birkhoff(case.market, NO_LIMIT).matchings()
    return case.compare("the hybrids' edges give", generated)


def linked_posets_give_the_robust_lattice(case: Case) -> Iterator[str]:
    poset = structure.poset(case.market)
    if poset is None:
        return case.compare("method poset gives", [])
    found = {closed: case.market.indexed(poset.matching(closed)) for closed in poset.closed_sets()}
    return _is_the_lattice(case, found)


def one_sided_hybrids_keep_the_robust_set(case: Case) -> Iterator[str]:
    kept = _stable_in_hybrids(case, hybrids.one_sided(case.market))
    return case.compare("A and the hybrids share", as_arrays(kept))


def two_sided_hybrids_keep_the_robust_set(case: Case) -> Iterator[str]:
    kept = _stable_in_hybrids(case, hybrids.two_sided(case.market))
    return case.compare("A and the hybrids share", as_arrays(kept))


def two_sided_hybrids_add_one_profile(case: Case) -> Iterator[str]:
    """The hybrids keep the robust matchings that are stable for B's workers with A's firms too."""
    first, second = case.market.profiles
    kept = _stable_in_hybrids(case, hybrids.two_sided(case.market))
    expected = case.stable_in([first, second, replace(first, workers=second.workers)])
    return case.compare("A and the hybrids share", as_arrays(kept), expected)


def every_sequence_has_each_rotation_once(case: Case) -> Iterator[str]:
    sequences, exposing = _eliminations(case)
    yield from case.compare("elimination reaches", as_arrays(sequences))
    for used in sequences.get(case.best("firms") or (), ()):
        if used != tuple(sorted(exposing)):
            yield f"a sequence eliminates {len(used)} rotations, and there are {len(exposing)}"


def one_rotation_for_each_move(case: Case) -> Iterator[str]:
    profile = case.first
    workers, firms = table(profile.workers).tolist(), table(profile.firms).tolist()
    earlier = _precedence(case)
    moves: Counter[tuple[str, int, int]] = Counter()
    for rotation in earlier:
        following = rotation[1:] + rotation[:1]
        for (worker, left), (ousted, joined) in zip(rotation, following, strict=True):
            own, theirs = workers[worker], firms[joined]
            moves["to", worker, joined] += 1
            moves.update(("below", worker, f) for f in own[own.index(left) : own.index(joined)])
            passed = theirs[theirs.index(worker) + 1 : theirs.index(ousted) + 1]
            moves.update(("above", w, joined) for w in passed)
            breaking = [later for later in earlier if (worker, joined) in later]
            if any(rotation not in earlier[later] for later in breaking):
                yield f"the rotation into {case.pair(worker, joined)} need not precede the one out"
    for (move, worker, firm), number in moves.items():
        if number > 1:
            yield f"{number} rotations make the move '{move}' for {case.pair(worker, firm)}"


def rotation_poset_is_small_and_computed(case: Case) -> Iterator[str]:
    lattice, earlier = _rotations(case), _precedence(case)
    if len(earlier) > case.size * (case.size - 1) // 2:
        yield f"there are {len(earlier)} rotations"
    named = [order.pairs_of(lattice, r) for r in range(len(lattice))]
    computed: dict[Rotation, set[Rotation]] = {rotation: set() for rotation in named}
    for before, after in lattice.poset.hasse():
        computed[named[after]] |= {named[before], *computed[named[before]]}
    if computed != earlier:
        yield "the computed poset is not the precedence that the definition gives"


def _rotations(case: Case) -> Rotations:
    profile = case.first
    return rotations(profile.workers, profile.firms, case.market.capacities)


def _defined_by(lattice: Rotations, edges: Iterable[Edge]) -> list[Assignment]:
    """The stable matchings that obey these edges on the rotations."""
    return list(hybrids.Birkhoff(lattice, {}, compress(lattice.poset, edges)).matchings())


def _subsets(items: Sequence[T]) -> Iterator[tuple[T, ...]]:
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def _stable_in_hybrids(case: Case, chosen: list[hybrids.Hybrid]) -> set[PerfectMatching]:
    market = case.market
    return case.stable_in([market.profiles[0], *(hybrid.profile(market) for hybrid in chosen)])


def _eliminations(
    case: Case,
) -> tuple[dict[PerfectMatching, set[tuple[Rotation, ...]]], dict[Rotation, set[PerfectMatching]]]:
    """Every way to eliminate rotations from the worker-optimal matching, by the definition.

    Returns, for each matching, the sorted rotations of each way to it; and for each rotation, the
    matchings that expose it.
    """
    profile, start = case.first, case.best("workers") or ()
    sequences: dict[PerfectMatching, set[tuple[Rotation, ...]]] = {}
    exposing: dict[Rotation, set[PerfectMatching]] = {}
    waiting: list[tuple[PerfectMatching, tuple[Rotation, ...]]] = [(start, ())]
    while waiting:
        at, used = waiting.pop()
        if used not in sequences.setdefault(at, set()):
            sequences[at].add(used)
            for rotation in order.exposed(profile, case.market.capacities, np.array(at)):
                exposing.setdefault(rotation, set()).add(at)
                after = as_tuple(order.eliminate(np.array(at), rotation))
                waiting.append((after, tuple(sorted((*used, rotation)))))
    return sequences, exposing


def _precedence(case: Case) -> dict[Rotation, set[Rotation]]:
    """For each rotation, those that must be eliminated before it is exposed."""
    sequences, exposing = _eliminations(case)
    return {
        rotation: set.intersection(*(set(used) for at in exposers for used in sequences[at]))
        for rotation, exposers in exposing.items()
    }
