"""What `auto`, `explain` and `nearest` do under strong ties."""

import random
from collections import Counter
from math import factorial

import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.oracles import cpsat_model
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import dispatch, strong_ties
from tests import reference
from tests.methods.critical.markets import disturbed, indifferent, planted
from tests.oracles.cases import optima_of, several, solved
from tests.samples import FIXTURES, tied_document


def beside_indifferent_agents(market):
    """The market with two more agents a side, who can be matched in either of two ways."""
    document = market.to_dict()
    document.pop("expected", None)
    first = document["profiles"][0]
    first["workers"] |= {worker: [["+x", "+y"]] for worker in ("+a", "+b")}
    first["firms"] |= {firm: [["+a", "+b"]] for firm in ("+x", "+y")}
    return rc.Market.from_dict(document)


@pytest.mark.parametrize("independent", [False, True])
def test_every_objective_is_least(independent):
    deciders = set()
    for seed in several("strong", independent, 15):
        document, _, _ = solved(seed, "strong", independent)
        for problem, objective, rivals, value in optima_of(document, "strong", independent):
            found = dispatch.answer(problem, Deadline(), "auto", objective)
            matching = problem.market.named(found.assignment)
            assert matching in rivals and value(matching) == min(map(value, rivals))
            deciders.add(found.method)
    assert {"critical", "cpsat"} <= deciders


def test_all_robust_matchings_place_the_same_workers_and_fill_the_same_seats():
    """The rule's row says so, and `placed_bound` and the objectives rely on it."""
    for seed in several("strong", False, 25):
        _, problem, robust = solved(seed, "strong", False)
        assert len({frozenset(w for w in m if m[w]) for m in robust}) == 1
        assert len({frozenset(Counter(m.values()).items()) for m in robust}) == 1
        assert rc.solve(problem.market, ties="strong").placed_bound == reference.placed(robust[0])


@pytest.mark.parametrize("side", reference.SIDES)
def test_with_ties_on_one_side_the_posets_serve(side):
    for seed in range(30):
        document = tied_document(seed)
        for lists in (profile[side] for profile in document["profiles"]):
            lists |= {
                agent: [other for tie in row for other in tie] for agent, row in lists.items()
            }
        market, robust = (
            rc.Market.from_dict(document),
            reference.robust_matchings(document, "strong"),
        )
        assert rc.solve(market, ties="strong").method == "poset"
        assert rc.count(market, ties="strong") == len(robust)


def test_independent_lists_can_bring_two_sides_ties_together():
    strict = {"workers": {"a": ["x", "y"], "b": ["y", "x"]}}
    strict["firms"] = {"x": ["a", "b"], "y": ["b", "a"]}
    later = [{"workers": {"a": [["x", "y"]]}}, {"firms": {"y": [["a", "b"]]}}]
    market = rc.Market.from_dict({"profiles": [strict, *later]})
    assert Problem(market, "strong").has_rotations
    counts = [rc.count(market, ties=ties, independent=True) for ties in ("super", "strong")]
    assert counts == [0, 1]


def test_an_oracle_heeds_the_mixes_that_were_left_out(monkeypatch):
    monkeypatch.setattr(strong_ties, "MOST_MIXES", 0)
    market = beside_indifferent_agents(rc.read(FIXTURES / "figure_twisted.json"))
    assert rc.solve(market, ties="strong").status == "found"
    result = rc.solve(market, ties="strong", independent=True)
    assert (result.status, result.method) == ("none", "sat")


@pytest.mark.parametrize("name", ["figure_not_sublattice", "lp_feasible_but_none"])
def test_where_the_profiles_contest_pairs_an_oracle_decides(name):
    strict = rc.read(FIXTURES / f"{name}.json")
    market, robust = beside_indifferent_agents(strict), reference.robust_matchings(strict.to_dict())
    assert rc.count(market, ties="strong") == 2 * len(robust)
    for optimal in (None, "placed"):
        result = rc.solve(market, optimal=optimal, ties="strong")
        assert (result.status, result.method) == ("found" if robust else "none", "sat")


def test_a_search_past_the_oracles_limit_is_refused(monkeypatch):
    monkeypatch.setattr(strong_ties, "MOST_PAIRS_FOR_SAT", 0)
    market = beside_indifferent_agents(rc.read(FIXTURES / "figure_not_sublattice.json"))
    result = rc.solve(market, ties="strong")
    assert (result.status, result.method) == ("found", "cpsat")
    monkeypatch.setattr(cpsat_model, "MAX_ENTRIES_SOLVED", 1)
    with pytest.raises(rc.TooLargeError, match=r"limit of method cpsat\. Give fewer profiles"):
        rc.solve(market, ties="strong")


def test_profiles_that_share_out_level_pairs_differently_need_no_oracle():
    document = planted(0, 12, 10)
    (first,) = document["profiles"]
    second = {"workers": {}}
    for i in range(0, 120, 3):  # Each now puts its planted firm ahead of those that were level.
        own = f"f{i % 12}"
        row = []
        for tie in first["workers"][f"w{i}"]:
            row += [[f for f in tie if f == own], [f for f in tie if f != own]]
        second["workers"][f"w{i}"] = [tie for tie in row if tie]
    document["profiles"].append(second)
    market, rng = rc.Market.from_dict(document), random.Random(0)
    costs = {(w, f): rng.randint(-9, 9) for w in market.workers for f in market.firms}
    for goal in ({"optimal": "workers"}, {"optimal": "egalitarian"}, {"costs": costs}):
        ours, theirs = (rc.solve(market, name, ties="strong", **goal) for name in ("auto", "cpsat"))
        assert (ours.method, ours.value) == ("critical", theirs.value)
        assert not reference.faults(document, ours.matching, "strong")


def test_indifferent_agents_have_every_perfect_matching():
    market = indifferent(4, 4)
    assert rc.count(market, ties="strong") == factorial(4)
    assert len(reference.as_set(rc.sample(market, 400, ties="strong", seed=0))) == factorial(4)
    facts = rc.inspect(market, ties="strong")
    assert (facts["robust_matchings"], len(facts["pairs_in_some"])) == (24, 16)
    with pytest.raises(rc.MarketError, match="no poset"):
        rc.poset(market, ties="strong")


def test_a_pigeonhole_is_counted_and_explained():
    market = indifferent(16, 15)
    assert rc.count(market, ties="strong") == 0
    found = rc.explain(market, ties="strong")
    assert (found.over, found.placed_under_fallback, len(found.conflict)) == ("all", 15, 240)
    assert "must fill at least 15 seats, and that leaves 0 workers" in found.because[0]


def test_the_steps_say_who_must_gain():
    """Bo is indifferent, yet each firm would rather have Bo than no one."""
    lists = {"workers": {"bo": [["x", "y"]], "cy": [], "di": []}}
    lists["firms"] = {"x": ["bo", ["cy", "di"]], "y": ["bo"]}
    found = rc.explain(rc.Market.from_dict({"profiles": [lists]}), ties="strong")
    assert {(item.worker, item.firm) for item in found.conflict} == {("bo", "x"), ("bo", "y")}
    assert "bo has no other firm left that it ranks higher than" in found.because[-1]
    assert "has no other worker left that it ranks at least as high as bo" in found.because[-1]


def test_nearest_keeps_to_the_stable_matchings_of_a_large_anchor():
    document = planted(1, 10, 30)
    document["profiles"].append(disturbed(document["profiles"][0], random.Random(0), 12))
    market = rc.Market.from_dict(document)
    assert rc.solve(market, "cpsat", ties="strong").status == "none"
    found = rc.nearest(market, ties="strong")
    faults = reference.faults(document, found.matching, "strong")
    assert found.optimal and found.cost == len(faults) > 0
    assert {profile for _, profile, _, _ in faults} == {"B"}


def test_the_example_tells_the_three_rules_apart():
    market = rc.read(FIXTURES / "ties_strong.json")
    for ties, count in (("super", 0), ("strong", 2), ("weak", 3)):
        robust = reference.robust_matchings(market.to_dict(), ties)
        assert rc.count(market, ties=ties) == len(robust) == count
