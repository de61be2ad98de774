import numpy as np
import pytest
from hypothesis import given, settings

import robust_cp as rc
from robust_cp import strategies
from robust_cp.market.assignments import as_key
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import dispatch, enumeration
from robust_cp.verify import scope
from robust_cp.verify.campaigns.tally import run_batch
from robust_cp.verify.comparison.classes import CLASSES, FEATURE_CLASSES, classify
from robust_cp.verify.comparison.record import Comparison
from robust_cp.verify.generators import exhaustive, mix
from robust_cp.verify.generators.cultures import CULTURES
from robust_cp.verify.generators.edits import CHANGES
from robust_cp.verify.generators.families import FAMILIES, generate
from robust_cp.verify.plan import Plan
from tests import reference
from tests.samples import FIXTURES

WEAK_CLASSES = {name for name in CLASSES if name.startswith("weak")}


def classes_of(problem):
    truth = set(map(as_key, enumeration.assignments(problem, Deadline())))
    comparison = Comparison(problem, 60, count=len(truth))
    comparison.evidence.settle(truth, {"auto"})
    return classify(comparison, Deadline())


def test_the_mix_reaches_every_class_in_a_thousand_markets():
    reached = [name for index in range(1_000) for name in classes_of(mix.draw(0, index))]
    assert set(reached) >= set(CLASSES) - WEAK_CLASSES - set(FEATURE_CLASSES)
    assert reached.count("one") + reached.count("many") >= 250
    assert reached.count("many") >= 100
    assert reached.count("contested") >= 50


def test_under_weak_every_market_has_ties_and_many_have_matchings_of_different_sizes():
    tally = run_batch(Plan(ties="weak", methods=("sat",)), (0, 200))
    assert tally.classes["weak"] == 200
    assert all(tally.classes[name] for name in WEAK_CLASSES)
    assert min(tally.classes["weak_sizes_differ"], tally.classes["weak_none"]) >= 30


@pytest.mark.parametrize(
    "options",
    [
        {"methods": ("rooms", "sat")},
        {"scope": scope.parse("strict")},
        {"scope": scope.parse("size=1")},
    ],
)
def test_under_weak_markets_are_strict_where_they_must_be(options):
    plan = Plan(ties="weak", **options)
    assert any(plan.problem(index)[0].market.strict for index in range(5))


@pytest.mark.parametrize(
    ("name", "has", "lacks"),
    [
        ("lp_feasible_but_none", {"none", "lp_feasible_yet_none"}, {"one", "third_profile"}),
        ("figure_not_sublattice", {"many", "not_sublattice", "contested"}, {"none"}),
        ("xor_4", {"many"}, {"contested", "inside", "not_sublattice", "rooms_differ"}),
    ],
)
def test_known_markets_fall_into_their_classes(name, has, lacks):
    found = set(classes_of(dispatch.Problem(rc.read(FIXTURES / f"{name}.json"))))
    assert has <= found and not lacks & found


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_market(family):
    markets = [generate(family, 6, seed=seed, profiles=2) for seed in (1, 1, 2)]
    assert markets[0] == markets[1] != markets[2]
    assert rc.Market.from_dict(markets[0].to_dict()) == markets[0]


@pytest.mark.parametrize("change", CHANGES)
def test_changes_have_the_type_asked_for(change):
    for wanted in [(0, 5), (1, 1), (3, 2), (5, 5)]:
        assert generate("mallows", 5, type=wanted, change=change, profiles=3).type == wanted


@pytest.mark.parametrize("family", CULTURES)
def test_a_planted_market_is_solvable(family):
    for seed in range(4):
        options = {"firms": 10, "capacity": 3, "choices": 6, "tie": 0.2, "drop": 0.1, "seed": seed}
        market = generate(family, 32, profiles=3, change="reshuffle", planted=True, **options)
        assert min(market.type) > 0
        assert rc.solve(market, "sat").status == "found"


def test_a_city_has_short_lists_uneven_appeal_and_priority_classes():
    market = generate("city", 5_000, type=(20, 0))
    pupils, schools = market.profiles[0].workers, market.profiles[0].firms
    assert (market.capacities.tolist(), market.type) == ([97] * 50, (20, 0))
    assert pupils.strict and set(pupils.lengths.tolist()) == set(range(2, 9))
    assert schools.lengths.max() > 4 * schools.lengths.min()
    shares = np.bincount(schools.entry_ranks())[1:] / len(schools.items)
    assert shares == pytest.approx(np.array([1, 2, 4, 8]) / 15, abs=0.02)


def test_a_planted_city_is_solvable_under_weak():
    for seed in range(4):
        market = generate("city", 40, profiles=3, planted=True, seed=seed)
        assert rc.solve(market, "sat", ties="weak").status == "found"


@pytest.mark.parametrize(
    "options",
    [
        {"family": "uniform", "size": 5_000_001, "choices": 1},
        {"family": "uniform", "size": 1_000_000, "choices": 0, "profiles": 1_000},
        {"family": "city", "size": 5_000_000, "profiles": 10},
        {"family": "3sat", "size": 1_000_000},
    ],
)
def test_a_market_past_a_limit_is_refused_before_it_is_built(options):
    with pytest.raises(rc.MarketError, match=r"limit|5,000,000"):
        generate(**options)


@pytest.mark.parametrize("only", ["classic type=1,n", "strict profiles=3", "one-to-one size=3"])
def test_the_mix_keeps_to_a_scope(only):
    markets = [mix.draw(0, index, only, blend=mix.Blend(0.3)).market for index in range(60)]
    documents = [market.to_dict(full=True) for market in markets]
    assert all(scope.parse(only).covers(rc.Market.from_dict(d)) for d in documents)
    assert not all(scope.parse(only).covers(mix.draw(0, index).market) for index in range(60))


def test_the_published_counts_of_three_by_three():
    """OEIS A344666 for one profile; exhaustive search of all 559,872 for two."""
    alone, none, pairs = [0] * 4, 0, 0
    for index in range(exhaustive.total(3, True)):
        market, weight = exhaustive.market(3, index, True)
        if len(market.profiles) == 1:
            alone[rc.count(market)] += weight
        else:
            none += weight * (rc.solve(market).status == "none")
            pairs += weight
    assert alone == [0, 34_080, 11_484, 1_092]
    assert (none, pairs) == (70_560, 559_872)


@settings(max_examples=60)
@given(strategies.documents("size=4"))
def test_hypothesis_markets_are_solved_as_exhaustive_search_does(document):
    assert rc.count(rc.Market.from_dict(document)) == len(reference.robust_matchings(document))


@settings(max_examples=30)
@given(strategies.markets("classic type=1,n profiles=2"))
def test_hypothesis_markets_keep_to_a_scope(market):
    assert market.classic and market.type[0] <= 1 and len(market.profiles) == 2
