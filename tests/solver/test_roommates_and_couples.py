"""`auto` and `poset` on roommates and couples, against exhaustive search and published answers."""

import csv
import json
import random
from itertools import permutations, product

import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.dispatch import rough_matching
from tests import reference
from tests.samples import RULES, couples_document, roommates_document, shared_data

MODELS = [roommates_document, couples_document]


def of_people(lists):
    return {"profiles": [{"people": lists}]}


@pytest.mark.parametrize(("ties", "independent"), RULES)
@pytest.mark.parametrize("make", MODELS)
def test_auto_agrees_with_exhaustive_search(make, ties, independent):
    objectives = ["placed", "egalitarian", "regret"]
    objectives += ["workers", "firms"] if make is couples_document else []
    rules, outcomes = {"ties": ties, "independent": independent}, set()
    for seed in range(20):
        document = make(seed)
        market = rc.Market.from_dict(document)
        robust = reference.robust_matchings(document, ties, independent)
        outcomes.add(bool(robust))
        assert reference.as_set(rc.matchings(market, **rules)) == reference.as_set(robust)
        assert rc.count(market, **rules) == len(robust)
        assert rc.solve(market, **rules).matching in (robust or [None])
        objective, largest = objectives[seed % len(objectives)], reference.largest(robust)
        best = rc.solve(market, optimal=objective, **rules)
        assert best.matching in (largest or [None])
        assert best.favours is None
        if robust and objective != "placed":
            assert best.value == min(reference.value(document, m, objective) for m in largest)
    assert outcomes == {True, False}


def test_1248_of_the_1296_complete_profiles_of_four_people_have_a_stable_matching():
    orders = [permutations("abcd".replace(person, "")) for person in "abcd"]
    profiles = (dict(zip("abcd", lists, strict=True)) for lists in product(*orders))
    found = [rc.solve(rc.Market.from_dict(of_people(lists))).status for lists in profiles]
    assert (found.count("found"), found.count("none")) == (1248, 48)


def test_a_person_may_stay_single():
    result = rc.solve(rc.Market.from_dict(of_people({1: [2], 2: [1, 3], 3: [2]})))
    assert (result.matching, result.placed) == ({"1": "2", "2": "1", "3": None}, 2)


def square():
    """Four people in a circle, each preferring the next. Both ways to pair them are stable."""
    return of_people({"a": ["b", "d"], "b": ["c", "a"], "c": ["d", "b"], "d": ["a", "c"]})


def test_filters_and_costs_take_a_pair_in_either_order():
    market = rc.Market.from_dict(square())
    for pair in ("a", "b"), ("b", "a"):
        assert [each["a"] for each in rc.matchings(market, require=[pair])] == ["b"]
        assert [each["a"] for each in rc.matchings(market, forbid=[pair])] == ["d"]
        cheapest = rc.solve(market, costs={pair: 3, ("a", "d"): 2, ("d", "a"): 2})
        assert (cheapest.matching["a"], cheapest.value) == ("b", 3)
    assert {each["a"] for each in rc.sample(market, 30, seed=0)} == {"b", "d"}


def test_there_is_an_odd_cycle_exactly_if_no_matching_is_stable():
    lengths = set()
    for seed in range(120):
        rng, people = random.Random(seed), "abcdefg"
        lists = {p: rng.sample(people.replace(p, ""), rng.choice([4, 6, 6])) for p in people}
        market = rc.Market.from_dict(of_people(lists))
        cycles = odd_cycles(stable_partition(Problem(market), Deadline()), Deadline())
        assert bool(cycles) != bool(reference.robust_matchings(of_people(lists)))
        for cycle in cycles:
            names = [people[person] for person in cycle]
            lengths.add(len(names))
            for i, name in enumerate(names):
                following, before = names[(i + 1) % len(names)], names[i - 1]
                assert lists[name].index(following) < lists[name].index(before)
    assert {3, 5} <= lengths <= {3, 5, 7}


@pytest.mark.parametrize("make", MODELS)
def test_a_rough_matching_is_feasible_in_the_first_profile(make):
    for seed in range(40):
        document = make(seed)
        document["profiles"] = document["profiles"][:1]
        market = rc.Market.from_dict(document)
        matching = market.named(rough_matching(Problem(market), Deadline()))
        assert matching in reference.all_matchings(document)
        assert all("blocking" in kind for kind, *_ in reference.faults(document, matching))


@pytest.mark.parametrize("make", MODELS)
def test_what_has_not_been_taught_refuses(make):
    market = rc.Market.from_dict(make(0))
    for call in (rc.inspect, rc.poset, lambda market: rc.rematch(market, {})):
        with pytest.raises(rc.MarketError, match=r"This market uses (people|couples)"):
            call(market)


def test_cpsat_decides_what_is_too_large_for_sat_and_a_refusal_does_not_advise_auto(monkeypatch):
    market = rc.Market.from_dict(couples_document(0))
    monkeypatch.setattr("robust_cp.oracles.sat_agents.MAX_SAT_ENTRIES", 0)
    assert rc.solve(market).method == "cpsat"
    monkeypatch.setattr("robust_cp.oracles.cpsat_bounds.MAX_CPSAT_ENTRIES", 0)
    with pytest.raises(rc.TooLargeError, match=r"past the limit of each\. Shorten the lists"):
        rc.solve(market)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_published_counts_sizes_and_egalitarian_costs_of_roommates():
    folder = shared_data("roommates_iclp")
    rows = rows_of(folder / "expected.csv")
    for row in rows:
        market = rc.read(folder / row["file"])
        best = rc.solve(market, optimal="egalitarian")
        ours = {
            "agents": len(market.people),
            "stable_matchings": rc.count(market),
            "pairs": (best.placed or 0) // 2,
            "egalitarian_cost": "none" if best.status == "none" else best.value,
        }
        assert all(row[key] in ("", str(value)) for key, value in ours.items()), (row, ours)
    assert len(rows) == 181
    assert "26873856" in {row["stable_matchings"] for row in rows}


def test_the_published_verdicts_on_roommates_with_ties():
    folder = shared_data("roommates_ties")
    rows = rows_of(folder / "published.csv")
    found = [rc.solve(rc.read(folder / row["file"]), ties="weak").status for row in rows]
    assert found == [{"yes": "found", "no": "none"}[row["weakly_stable_exists"]] for row in rows]
    assert (found.count("found"), found.count("none")) == (158, 2)


def test_the_published_verdicts_on_couples():
    def firm(name):
        return None if name == "N" else name

    verdicts = []
    for given in json.loads(shared_data("couples_pyhrtc/verdicts.json").read_text()):
        (couple,), hospital = given["couples"], given["hospitals"]["h1"]
        row = [[list(map(firm, pair)) for pair in tie] for tie in couple["ranking"]]
        lists = {"workers": given["singles"], "firms": {"h1": hospital["ranking"]}}
        market = rc.Market.from_dict(
            {
                "ties": "weak",
                "capacities": {"h1": hospital["capacity"]},
                "couples": {"c": couple["members"]},
                "profiles": [lists | {"couples": {"c": row}}],
            }
        )
        listed = list(rc.matchings(market))
        for each in given["matchings"]:
            matching = {name: firm(each["pairs"].get(name)) for name in market.workers}
            assert rc.check(market, matching).valid == (matching in listed) == each["KPR"]
            verdicts.append(each["KPR"])
    assert len(verdicts) == 60


@pytest.mark.parametrize(
    "name", ["test0", "test1", "test2", "test3", "test4", "testinst", "try1", "try2", "try3"]
)
def test_the_published_matchings_with_couples(name):
    market = rc.read(shared_data(f"couples_toronto/{name}"))
    lines = map(str.split, shared_data(f"couples_toronto/matchfor_{name}").read_text().splitlines())
    pairs = [line[1:] for line in lines if line[:1] == ["r"]]
    published = dict.fromkeys(market.workers) | {r: p for r, p in pairs if p != "-1"}
    assert rc.check(market, published).valid
    assert published in rc.matchings(market)
