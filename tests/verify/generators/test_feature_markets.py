"""The generators of markets with groups, minimums and several places."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

import robust_cp as rc
from robust_cp import strategies
from robust_cp.verify import scope
from robust_cp.verify.generators.families import generate
from robust_cp.verify.plan import FEATURE_OPENING, MODEL_OPENING, Plan
from tests import reference

MARKETS = 300


@cache
def drawn():
    plan = Plan(scope=scope.parse("features size=4"))
    return [plan.problem(index)[0] for index in range(MARKETS)]


def kinds_of(problem):
    """What is hard about a market, by its document and by exhaustive search."""
    market, document = problem.market, problem.market.to_dict(full=True)
    robust = reference.robust_matchings(document, problem.ties, problem.independent)
    groups, first = document.get("groups", {}), document["profiles"][0]
    group_lists, group_of = first.get("groups", {}), reference.group_of(document)
    listed = [firm for firm in group_of if group_of[firm] in group_lists]
    sharing = [firm for firm in listed if first["firms"][firm] == group_lists[group_of[firm]]]
    projects = len(sharing) == len(market.firms)
    seats = dict(zip(market.firms, market.capacities.tolist(), strict=True))
    fills = [Counter(firm for _, firm in reference.pairs(matching)) for matching in robust]
    rankings = [*first["firms"].values(), *group_lists.values()]
    nobody = {worker: [] if reference.has_places(document) else None for worker in market.workers}
    faults = reference.faults(document, nobody, problem.ties, problem.independent)
    return {
        " ".join(scope.feature_terms(market)): True,
        "none, with minimums": "minimums" in document and not robust,
        "several": len(robust) > 1,
        "a coalition": any(kind == "coalition" for kind, *_ in faults),
        "a closed firm": any(not fill[f] for fill in fills for f in document.get("minimums", ())),
        "a free seat in a full group": any(
            0 < sum(fill[f] for f in g["firms"]) == g["capacity"] < sum(map(seats.get, g["firms"]))
            for fill in fills
            for g in groups.values()
        ),
        "projects": projects,
        "projects, with one strict profile": projects and market.strict and not market.profiles[1:],
        "a group with no list": len(group_lists) < len(groups),
        "a firm's own list in a group with one": len(sharing) < len(listed),
        "a firm in no group": groups and len(group_of) < len(market.firms),
        "a capacity of 0": not scope.WORDS["no-closed-firms"](market),
        "nobody ranks": not market.strict and all(len(row) <= 1 for row in rankings),
        f"ties under {problem.ties}": not market.strict,
        "several profiles": len(market.profiles) > 1,
        "independent": problem.independent,
    }


def test_the_hard_cases_are_drawn_often():
    counts = Counter()
    for problem in drawn():
        counts.update({kind: bool(holds) for kind, holds in kinds_of(problem).items()})
    assert len(counts) == 22
    assert {kind: n for kind, n in counts.items() if n < MARKETS // 20} == {}
    assert 0.4 < counts["projects"] / (counts["groups"] + counts["groups minimums"]) < 0.65


def test_each_market_survives_its_file():
    assert all(rc.Market.from_dict(p.market.to_dict()) == p.market for p in drawn()[:100])


@pytest.mark.parametrize(
    ("only", "features"),
    [
        ("groups mutual nonempty no-closed-firms type=1,1", {"groups"}),
        ("projects one-to-one complete strict profiles=2", {"groups"}),
        ("projects minimums size=3..4", {"groups", "minimums"}),
        ("minimums size=1", {"minimums"}),
        ("places no-closed-firms", {"worker_capacities"}),
        ("minimums places size=60..80", {"minimums", "worker_capacities"}),
    ],
)
def test_a_scope_gets_exactly_the_features_that_it_names(only, features):
    plan = Plan(scope=scope.parse(only))
    for market in (plan.problem(index)[0].market for index in range(12)):
        assert market.features == features and plan.scope.covers(market)


@pytest.mark.parametrize(
    "only", ["groups places", "classic minimums", "plain projects", "one-to-one places"]
)
def test_terms_that_no_market_meets_are_refused(only):
    with pytest.raises(rc.MarketError, match="no market meets both"):
        scope.parse(only)


def test_a_mutual_group_lists_exactly_those_who_apply_to_any_of_its_firms():
    def is_mutual(group_list):
        groups = {"g": {"capacity": 1, "firms": ["x", "y"]}}
        lists = {"workers": {"a": ["x"], "b": ["y"], "c": []}, "groups": {"g": group_list}}
        document = {"groups": groups, "profiles": [lists | {"firms": {}}]}
        return scope.WORDS["mutual"](rc.Market.from_dict(document))

    assert [is_mutual(list(row)) for row in ("ba", "a", "abc")] == [True, False, False]


def test_a_default_run_adds_features_and_leaves_the_other_markets_as_they_were():
    mixed, plain = Plan(), Plan(scope=scope.parse("plain"))
    for index in [*range(20), *range(295, 365)]:
        problem = mixed.problem(index)[0]
        if index in FEATURE_OPENING or index in (342, 352, 362):
            assert scope.parse("features").covers(problem.market)
        elif index in MODEL_OPENING or index == 353:
            assert scope.parse("roommates couples").covers(problem.market)
        else:
            assert problem == plain.problem(index)[0]


def test_large_markets_have_each_set_of_features():
    plan = Plan(scope=scope.parse("features"))
    markets = [plan.problem(1_000 * thousand + 292)[0].market for thousand in range(25)]
    assert min(len(market.workers) for market in markets) >= 50
    assert set(map(scope.feature_terms, markets)) == set(scope.FEATURE_SETS)


def test_a_project_scheme_has_the_stated_shape():
    market = generate("projects", 2_000)
    (profile,) = market.profiles
    assert (len(market.firms), set(market.capacities)) == (1_260, {2, 3})
    assert market.groups.capacities.tolist() == [5] * 420
    assert set(profile.workers.lengths) == {6} and profile.groups.entry_ranks().max() == 5
    assert scope.parse("projects mutual").covers(market)
    bids = np.sort(np.bincount(profile.workers.items))
    assert bids[-126] > 4 * bids[126]
    assert generate("projects", 40, bands=0).strict


def test_generate_writes_minimums_and_places(cli, tmp_path):
    words = "opposed", "--size", 4, "--minimum", 2, "--places", 3, "--output", tmp_path / "m.json"
    assert cli("generate", *words).code == 0
    market = rc.read(tmp_path / "m.json")
    counts = market.capacities, market.minimums, market.worker_capacities
    assert [each.tolist() for each in counts] == [[2] * 4, [2] * 4, [3] * 4]


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("projects", {"places": 2}, "places: the family projects"),
        ("city", {"bands": 2}, "bands: the family city"),
        ("3sat", {"minimum": 2}, "minimum: the family 3sat"),
        ("uniform", {"minimum": 3, "capacity": 2}, "above the capacity"),
        ("uniform", {"places": 2, "planted": True}, "planted"),
        ("projects", {"groups": 0}, "groups"),
    ],
)
def test_generate_refuses_features_that_do_not_fit(family, options, message):
    with pytest.raises(rc.MarketError, match=message):
        generate(family, **options)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(strategies.markets("projects minimums mutual size=4"), strategies.markets("size=2"))
def test_the_strategy_has_features_only_if_asked(asked, unasked):
    assert scope.parse("projects minimums mutual size=4").covers(asked) and not unasked.features
