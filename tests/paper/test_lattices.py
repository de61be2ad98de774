import random
from itertools import combinations, product

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Market
from robust_cp.methods.classic import hybrids
from robust_cp.methods.lattice import order
from robust_cp.methods.lattice.compression import ALWAYS, NEVER, compress
from robust_cp.methods.lattice.poset import Poset
from robust_cp.methods.lattice.rotations import rotations
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.paper.markets import document, fixture, robust, short, solved


def general_market(seed):
    """One strict profile with opposed, incomplete lists and capacities."""
    rng = random.Random(seed)
    made = document(seed, 0, 0, size=5, profiles=1)
    workers, firms = made["profiles"][0].values()
    for gone in rng.sample(sorted(firms), rng.choice([0, 1, 2, 2])):
        del firms[gone]
    for row in workers.values():
        row[:] = [firm for firm in row if firm in firms and rng.random() > 0.05]
    for row in firms.values():
        row[:] = [worker for worker in row if rng.random() > 0.05]
    made["capacities"] = {firm: rng.choice([0, 1, 1, 1, 1, 2, 2, 2]) for firm in firms}
    return made


@pytest.fixture(scope="module")
def lattices():
    found = [solved(seed, 0, 0) for seed in range(40)]
    for made in map(general_market, range(150)):
        found.append((made, Market.from_dict(made), reference.robust_matchings(made)))
    assert sum(len(stable) > 1 and not market.classic for _, market, stable in found) >= 10
    return found


def test_meet_and_join_are_the_bounds_of_dominance(lattices):
    for made, market, stable in lattices:
        ranks = reference.rank_tables(made)[0][1]
        profile = market.profiles[0]

        def above(one, two, ranks=ranks):
            return all(ranks[w].get(one[w], 99) <= ranks[w].get(two[w], 99) for w in one)

        for one, two in product(stable, stable):
            pair = market.indexed(one), market.indexed(two)
            assert order.dominates(profile, *pair) == above(one, two)
            meet, join = (market.named(f(profile, *pair)) for f in (order.meet, order.join))
            assert meet in stable and join in stable
            for m in stable:
                assert above(m, meet) == (above(m, one) and above(m, two))
                assert above(join, m) == (above(one, m) and above(two, m))


def test_exposed_rotations_lead_to_the_covers_and_closed_sets_lead_back(lattices):
    for _, market, named in lattices:
        profile, stable = market.profiles[0], [market.indexed(m) for m in named]
        lattice = rotations(profile.workers, profile.firms, market.capacities)
        numbered = {order.pairs_of(lattice, r): r for r in range(len(lattice))}
        for m in stable:
            below = [x for x in stable if x is not m and order.dominates(profile, m, x)]
            covers = [x for x in below if sum(order.dominates(profile, y, x) for y in below) == 1]
            exposed = order.exposed(profile, market.capacities, m)
            reached = [order.eliminate(m, rotation) for rotation in exposed]
            assert sorted(x.tolist() for x in reached) == sorted(x.tolist() for x in covers)
            closed = order.closed_set(profile, lattice, m)
            assert lattice.matching(closed).tolist() == m.tolist()
            for rotation, x in zip(exposed, reached, strict=True):
                assert order.closed_set(profile, lattice, x) == closed | {numbered[rotation]}


def test_sublattices_of_the_cube_are_told_from_other_subsets():
    market = fixture("figure_twisted")
    corners = list(product((0, 1), repeat=3))

    def matching(corner):
        return np.array([2 * i + (j ^ bit) for i, bit in enumerate(corner) for j in (0, 1)])

    for chosen in (c for size in range(9) for c in combinations(corners, size)):
        members = [matching(corner) for corner in chosen]
        closed = {}
        for operation, pick in (("meet", min), ("join", max)):
            closed[operation] = all(
                tuple(map(pick, a, b)) in chosen for a in chosen for b in chosen
            )
            witness = order.sublattice_witness(market.profiles[0], members, [operation])
            assert (witness is None) == closed[operation]
            if witness:
                ends = (witness.first[::2] % 2, witness.second[::2] % 2)
                assert tuple(witness.result[::2] % 2) == tuple(map(pick, *ends)) not in chosen
        assert (order.sublattice_witness(market.profiles[0], members) is None) == all(
            closed.values()
        )


def test_the_twisted_figure_orders_only_its_first_block_differently():
    market = fixture("figure_twisted")
    members = [market.indexed(m) for m in robust(market.to_dict())]
    assert not order.orders_agree(market.profiles, members)
    assert order.orders_agree(market.profiles, [m for m in members if m[0] == 0])
    assert order.orders_agree(market.profiles, [])
    pair = order.order_witness(market.profiles, members)
    assert {order.dominates(profile, *pair) for profile in market.profiles} == {False, True}


def test_compression_keeps_the_closed_sets_that_obey_the_edges():
    kinds = set()
    for seed in range(400):
        rng = random.Random(seed)
        size = rng.randint(0, 6)
        base = [edge for edge in combinations(range(size), 2) if rng.random() < 0.25]
        ends = [*range(size), ALWAYS, NEVER]
        added = [(rng.choice(ends), rng.choice(ends)) for _ in range(rng.randint(0, 4))]
        subsets = (frozenset(c) for r in range(size + 1) for c in combinations(range(size), r))
        expected = [
            s
            for s in subsets
            if all(a in s | {ALWAYS} or b not in s | {ALWAYS} for a, b in base + added)
        ]
        found = compress(Poset(size, np.array(base, int).reshape(-1, 2)), added)
        if found is None:
            assert not expected
            kinds.add("empty")
            continue
        assert sorted(map(sorted, found.closed_sets())) == sorted(map(sorted, expected))
        assert found.forced == frozenset.intersection(*expected)
        assert found.forbidden == frozenset(range(size)).difference(*expected)
        kinds.add((bool(found.forced), bool(found.forbidden)))
    assert len(kinds) == 5


@pytest.mark.parametrize("kind", [(0, 9), (9, 0), (0, 2), (2, 0)])
def test_each_edge_set_defines_its_hybrid_and_their_union_the_robust_matchings(kind):
    for seed in range(60):
        _, market, expected = solved(seed, *kind)
        found = hybrids.birkhoff(market, Deadline())
        assert reference.as_set(map(market.named, found.matchings())) == reference.as_set(expected)
        for hybrid, edges in list(found.edges.items())[:2]:
            profiles = (market.profiles[0], hybrid.profile(market))
            pair = Market(market.workers, market.firms, market.capacities, profiles)
            assert sum(pair.type) == 1
            kept = hybrids.Birkhoff(found.rotations, {}, compress(found.rotations.poset, edges))
            named = map(market.named, kept.matchings())
            assert reference.as_set(named) == reference.as_set(robust(pair.to_dict()))


@pytest.mark.parametrize("side", [0, 1])
def test_the_compression_generates_the_matchings_of_method_poset(side):
    counts = set()
    for seed in range(80):
        rng = np.random.default_rng(seed)
        xor = np.arange(8)[:, None] ^ np.arange(8)
        profiles = [[xor.copy(), xor[:, ::-1].copy()] for _ in range(2 + seed % 3)]
        for profile in profiles[1:]:
            for row in profile[side][: rng.integers(1, 5)]:
                rng.shuffle(row[rng.integers(7) :][: rng.integers(2, 6)])
        market = Market.from_arrays(profiles)
        found = [market.named(m) for m in hybrids.birkhoff(market, Deadline()).matchings()]
        expected = list(rc.matchings(market, "poset"))
        assert len(found) == len(expected)
        assert reference.as_set(found) == reference.as_set(expected)
        counts.add(len(found))
    assert len(counts) > 20


def test_a_two_sided_hybrid_can_lose_a_robust_matching():
    market = fixture("two_sided_hybrids")
    profiles = tuple(hybrid.profile(market) for hybrid in hybrids.two_sided(market))
    mixed = Market(market.workers, market.firms, market.capacities, profiles)
    assert reference.faults(mixed.to_dict(), short("1b 2a")) == {("blocking", "B[1, b]", "1", "a")}
