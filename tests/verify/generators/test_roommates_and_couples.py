"""The markets of roommates and of couples that are drawn: their hard cases, and their terms."""

from collections import Counter

import pytest
from hypothesis import given, settings

import robust_cp as rc
from robust_cp import strategies
from robust_cp.market.ties import TIES
from robust_cp.verify import scope
from robust_cp.verify.campaigns.tally import run_batch
from robust_cp.verify.generators.families import generate
from robust_cp.verify.plan import Plan
from tests import reference


def drawn(only, number, **rules):
    plan = Plan(scope=scope.parse(only), **rules)
    return [plan.problem(index)[0] for index in range(number)]


@pytest.mark.parametrize("model", scope.MODELS)
def test_none_is_common_on_one_strict_profile_and_so_are_the_other_hard_cases(model):
    reached = Counter()
    for problem in drawn(f"{model} strict profiles=1 size=5", 100):
        document = problem.market.to_dict()
        found = reference.robust_matchings(document)
        reached["none"] += not found
        reached["single"] += any(None in matching.values() for matching in found)
        reached["together"] += any(
            matching[one] and matching[one] == matching[other]
            for matching in found
            for one, other in document.get("couples", {}).values()
        )
    assert reached["none"] >= 12 and reached["single"] >= 20
    assert reached["together"] >= (12 if model == "couples" else 0)


def test_both_models_are_drawn_under_every_rule():
    reached = {
        (*scope.feature_terms(problem.market), problem.ties, problem.independent)
        for problem in drawn("roommates couples", 400)
        if not problem.market.strict and max(problem.market.type) > 0
    }
    assert reached == {(m, t, i) for m in scope.MODELS for t in TIES for i in (False, True)}


def test_poset_meets_sat_on_larger_markets_with_many_matchings():
    plan = Plan(scope=scope.parse("roommates strict"), methods=("poset",))
    markets = ((index, plan.problem(index)[0].market) for index in range(1_000))
    rich = (index for index, m in markets if len(m.people) >= 12 and rc.count(m) >= 10)
    number = next(rich)
    tally = run_batch(plan, (number, number + 1))
    assert tally.statuses["poset", "agreed"] == tally.statuses["sat", "agreed"] == 1


@pytest.mark.parametrize(
    "terms", ["size=2", "complete size=3..9", "mutual nonempty", "one-to-one profiles=3 type=0,1"]
)
@pytest.mark.parametrize("model", ["roommates even", "couples"])
def test_a_narrow_scope_is_met_and_its_markets_are_valid(model, terms):
    for problem in drawn(f"{model} {terms}", 8, ties="weak"):
        assert scope.parse(f"{model} {terms}").covers(problem.market)
        assert rc.Market.from_dict(problem.market.to_dict()) == problem.market


def test_complete_means_every_other_person_and_every_pair_of_firms():
    for problem in drawn("roommates couples complete strict profiles=1", 12):
        (profile,) = problem.market.to_dict()["profiles"]
        for person, row in profile.get("people", {}).items():
            assert {person, *row} == set(profile["people"])
        for row in profile.get("couples", {}).values():
            assert sum(None not in pair for pair in row) == len(profile["firms"]) ** 2


@settings(max_examples=20)
@given(strategies.documents("roommates couples strict size=4"))
def test_hypothesis_draws_both_models(document):
    market = rc.Market.from_dict(document)
    assert market.features in ({"people"}, {"couples"})
    assert market.strict and len(market.workers) <= 4


def test_the_families_have_the_stated_shape():
    assert set(generate("roommates", 30).profiles[0].workers.lengths) == {29}
    short = generate("roommates", 300, choices=10, type=(4, None))
    assert short.type == (4, 4) and scope.parse("roommates mutual").covers(short)
    assert 9 <= short.profiles[0].workers.lengths.mean() <= 10
    match = generate("residency", 200, coupled=0.2)
    assert (len(match.couples), match.capacities.sum()) == (20, 200)
    assert scope.parse("couples mutual strict").covers(match)
    assert len(match.to_dict()["profiles"][0]["workers"]) == 160  # only the singles
    for family, setting in (("roommates", "capacity"), ("residency", "firms"), ("xor", "coupled")):
        with pytest.raises(rc.MarketError, match="no such setting"):
            generate(family, **{setting: 1})
