"""Deferred acceptance, the bounds and the flows for market features, against exhaustive search."""

import random
from collections import Counter

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.methods.deferred import flows
from robust_cp.methods.deferred.bounds import live_pairs
from robust_cp.methods.deferred.pairs import Pairs
from robust_cp.methods.deferred.steering import steered_matchings
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.dispatch import rough_matching
from tests import reference
from tests.samples import FEATURE_SETS, feature_document, random_document


def opposed_document(features, seed):
    """One strict profile whose sides disagree, so that it often has several stable matchings."""
    rng = random.Random(seed)
    workers, firms = [f"w{i}" for i in range(4)], [f"f{i}" for i in range(4)]
    owner = {
        f: f"g{i % (2 + seed % 2)}" if features == "groups" else f for i, f in enumerate(firms)
    }
    score = {(w, o): rng.random() for w in workers for o in sorted(set(owner.values()))}
    lists = {w: sorted(firms, key=lambda f: score[w, owner[f]] + rng.random() / 3) for w in workers}
    theirs = {o: sorted(workers, key=lambda w: -score[w, o]) for o in owner.values()}
    document = {"capacities": {firm: rng.choice([1, 1, 2]) for firm in firms}}
    if features == "places":
        document["worker_capacities"] = {"w0": 2, "w1": rng.choice([1, 2])}
        return document | {"profiles": [{"workers": lists, "firms": theirs}]}
    document["groups"] = {
        group: {"capacity": rng.choice([1, 2, 2]), "firms": [f for f in firms if owner[f] == group]}
        for group in theirs
    }
    return document | {"profiles": [{"workers": lists, "firms": {}, "groups": theirs}]}


def optimum(document, matchings, objective):
    largest = reference.largest(matchings)
    least = min(reference.value(document, each, objective) for each in largest)
    return reference.placed(largest[0]), least


@pytest.mark.parametrize("features", ["groups", "places"])
def test_deferred_acceptance_gives_each_sides_optimum(features):
    differ = 0
    for seed in range(25):
        document = opposed_document(features, seed)
        stable = reference.robust_matchings(document)
        found = {s: rc.solve(rc.Market.from_dict(document), "deferred", s) for s in reference.SIDES}
        for side, result in found.items():
            assert result.matching in stable
            assert (result.placed, result.value) == optimum(document, stable, side)
        assert found["workers"].favours == "workers"
        assert found["firms"].favours == (None if features == "groups" else "firms")
        differ += found["workers"].matching != found["firms"].matching
    assert differ >= 5


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_the_bounds_keep_every_robust_matching_and_auto_is_exact(features):
    seen = Counter()
    for seed in range(36):
        document, ties = feature_document(features, seed), ["weak", "super", "strong"][seed % 3]
        market, must_run = rc.Market.from_dict(document), ["f0"] * (seed % 5 == 0)
        robust = reference.robust_matchings(document, ties, must_run=must_run)
        pairs = Pairs(Problem.from_names(market, ties, must_run=must_run), Deadline())
        live = live_pairs(pairs, Deadline())
        for matching in robust:
            assert live[pairs.mask(market.indexed(matching))].all()
        seen["none" if live is None else "all" if live.all() else "some"] += 1

        objective = reference.RANK_OBJECTIVES[seed % 4]
        default, best = (
            rc.solve(market, optimal=each, ties=ties, must_run=must_run)
            for each in (None, objective)
        )
        assert rc.count(market, ties=ties, must_run=must_run) == len(robust)
        if robust:
            assert default.matching in robust
            assert (best.placed, best.value) == optimum(document, robust, objective)
            assert default.placed_bound >= best.placed
        else:
            assert default.status == best.status == "none"
        for deadline in (Deadline(), Deadline(1e-9)):
            rough = rough_matching(pairs.problem, deadline)
            assert reference.feasible(document, market.named(rough))
    assert seen["none"] and seen["some"]


@pytest.mark.parametrize("features", ["groups", "minimums", "places", "minimums+places"])
def test_whatever_the_flow_step_allows_is_robust(features):
    moved, rng = 0, np.random.RandomState(0)
    for seed in range(60):
        document = feature_document(features, seed)
        market = rc.Market.from_dict(document)
        robust = [] if market.strict else reference.robust_matchings(document, "weak")
        pairs = Pairs(Problem(market, "weak"), Deadline())
        acceptable = np.all([ranks.worker > 0 for ranks in pairs.ranks], axis=0)
        for matching in robust[:4]:
            demands = flows.like(pairs, acceptable, pairs.mask(market.indexed(matching)))
            found = flows.cheapest(pairs, demands, rng.randint(-5, 5, len(pairs)), 0, Deadline())
            assert market.named(pairs.assignment(found)) in robust
            moved += market.named(pairs.assignment(found)) != matching
    assert moved


def ranked_by_merit(document, bands):
    """The market with one profile, in which only the firms rank, all by the same bands."""
    _, _, firms = reference.rank_tables(document)[0]
    lists = {
        firm: [tie for b in range(bands) if (tie := [w for w in own if int(w[1]) % bands == b])]
        for firm, own in firms.items()
    }
    return document | {
        "profiles": [{"workers": document["profiles"][0]["workers"], "firms": lists}]
    }


@pytest.mark.parametrize("features", ["groups", "places"])
def test_one_flow_is_the_optimum_where_nobody_ranks(features):
    for seed in range(25):
        document = ranked_by_merit(feature_document(features, seed), bands=1)
        market, stable = rc.Market.from_dict(document), reference.robust_matchings(document, "weak")
        default = rc.solve(market, ties="weak")
        assert default.method == "flow"
        value = reference.value(document, default.matching, "workers")
        assert (default.placed_bound, value) == optimum(document, stable, "workers")
        for objective in reference.RANK_OBJECTIVES:
            result = rc.solve(market, "flow", objective, ties="weak")
            assert (result.placed, result.value) == optimum(document, stable, objective)


def test_every_steered_matching_is_stable_where_the_firms_rank_by_one_order_of_merit():
    for seed in range(60):
        document = ranked_by_merit(feature_document("groups", seed), bands=2 + seed % 4)
        market = rc.Market.from_dict(document)
        pairs = Pairs(Problem(market, "weak"), Deadline())
        for matched in steered_matchings(pairs, np.ones(len(pairs), bool), 3, Deadline()):
            assert not reference.faults(document, market.named(pairs.assignment(matched)), "weak")


@pytest.mark.parametrize("ties", ["super", "weak"])
def test_must_run_filters_a_plain_market_too(ties):
    statuses = set()
    for seed in range(30):
        document = random_document(seed)
        market = rc.Market.from_dict(document)
        for must_run, firms in ((["f0"], ["f0"]), (True, market.firms)):
            robust = reference.robust_matchings(document, ties, must_run=firms)
            result = rc.solve(market, ties=ties, must_run=must_run)
            assert result.matching in (robust or [None])
            assert rc.count(market, ties=ties, must_run=must_run) == len(robust)
            statuses.add(result.status)
    assert statuses == {"found", "none"}
    with pytest.raises(rc.MarketError, match="uses must_run, which method poset does not"):
        rc.solve(market, "poset", must_run=True)


def test_a_second_profile_does_not_cost_places_where_nobody_ranks():
    lists = {"workers": {"a": ["x", "z"], "b": ["x"]}, "firms": {}, "groups": {"G": [["a", "b"]]}}
    groups = {"G": {"capacity": 4, "firms": ["x", "z"]}}
    market = rc.Market.from_dict({"groups": groups, "profiles": [lists, {}]})
    assert rc.solve(market, ties="weak").matching == {"a": "z", "b": "x"}
