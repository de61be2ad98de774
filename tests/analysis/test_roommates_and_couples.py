"""`explain` and `nearest` for people and for couples, against exhaustive search."""

import random
import re
from functools import partial
from itertools import product

import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import anchors
from robust_cp.analysis.conflicts.odd_cycles import cycle_conflict
from robust_cp.analysis.nearest import neighbourhoods
from robust_cp.market import Problem
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.analysis.exhaustive import MARKETS
from tests.samples import RULES, couples_document, roommates_document

MODELS = {"people": roommates_document, "couples": partial(couples_document, size=4)}


def cases(model, number=MARKETS):
    """Markets with a rule and, for couples, sometimes a firm that must run."""
    for seed in range(number):
        rng, document = random.Random(seed), MODELS[model](seed)
        ties, independent = rng.choice(RULES)
        firms = list(reference.rank_tables(document)[0][2])
        running = model == "couples" and seed % 4 == 0
        must_run = rng.sample(firms, rng.randint(1, len(firms))) if running else []
        yield rng, document, {"ties": ties, "independent": independent, "must_run": must_run}


def only(document, position):
    """The market of one profile."""
    first, own = document["profiles"][0], document["profiles"][position]
    return document | {"profiles": [{side: first[side] | own.get(side, {}) for side in first}]}


def judged(document, ties, independent, must_run):
    """Every matching in which those firms run, with its faults."""
    return [
        (matching, reference.faults(document, matching, ties, independent))
        for matching in reference.all_matchings(document)
        if set(must_run) <= set(matching.values())
    ]


def unacceptable_in(faults, profile):
    return {(w, f) for kind, where, w, f in faults if where == profile and "unacc" in kind}


def is_accepted_somewhere(document, faults, independent):
    """Whether each pair, and each couple's choice, is acceptable in some profile or mix."""
    names = [table[0] for table in reference.rank_tables(document)]
    mixes = [f"{a}/{b}" for a, b in product(names, names) if a != b and independent]
    refused = set.intersection(*(unacceptable_in(faults, name) for name in names + mixes))

    def by_three_profiles(couple, firms):
        seats = [seat for seat in zip(document["couples"][couple], firms, strict=True) if seat[1]]
        tables = reference.rank_tables(document)
        is_listed = any(firms in table[couple] for table in reference.couple_tables(document))
        return is_listed and all(any(w in table[2][f] for table in tables) for w, f in seats)

    return all(
        independent and isinstance(f, tuple) and f[0] != f[1] and by_three_profiles(w, f)
        for w, f in refused
    )


def cost(faults):
    return len({fault[2:] for fault in faults})


def assert_true_explanation(document, rules, everything, pair):
    found = rc.explain(rc.Market.from_dict(document), pair=pair, **rules)
    holding = [
        faults for matching, faults in everything if not pair or matching[pair[0]] == pair[1]
    ]
    assert (found.status == "found") == (set() in holding)
    if found.status == "found":
        return found
    if found.over == "stable":
        candidates = [faults for faults in holding if all(fault[1] != "A" for fault in faults)]
        assert candidates
    else:
        asked = {pair, pair and pair[::-1]}
        candidates = [faults for faults in holding if unacceptable_in(faults, "A") <= asked]
        assert all(any(fault[1] == "A" for fault in faults) for faults in holding)
    conflict = [(item.kind, item.profile, item.worker, item.firm) for item in found.conflict]

    def breaks(faults, item):
        """The reference names "A/*" only where no plainer mix shows the same fault."""
        if not item[1].endswith("/*"):
            return item in faults
        return any(f[0] == item[0] and f[2:] == item[2:] and f[1][0] == item[1][0] for f in faults)

    broken = [[item for item in conflict if breaks(faults, item)] for faults in candidates]
    assert all(broken) and found.irredundant
    if candidates and not any(item[1].endswith("/*") for item in conflict):
        assert all([item] in broken for item in conflict)
    return found


@pytest.mark.parametrize("model", MODELS)
def test_a_conflict_spoils_every_candidate_and_has_nothing_to_spare(model):
    kinds = set()
    for rng, document, rules in cases(model):
        _, workers, firms = reference.rank_tables(document)[0]
        everything = judged(document, **rules)
        for pair in (None, (rng.choice(list(workers)), rng.choice(list(firms)))):
            found = assert_true_explanation(document, rules, everything, pair)
            kinds |= {item.kind for item in found.conflict}
            if found.conflict and not pair:
                weak = reference.robust_matchings(document, **rules | {"ties": "weak"})
                assert found.ties_are_the_cause == bool(weak)
            assert_speaks_of_its_model(model, found)
    assert kinds >= {"blocking", "couple_blocking" if model == "couples" else "unacceptable"}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("as_if_large", ["bounds"], indirect=True)
def test_the_ways_for_large_markets_give_the_same_answers(model, as_if_large, monkeypatch):
    monkeypatch.setattr(neighbourhoods, "FEW_SPARE_PAIRS", -1)
    monkeypatch.setattr(neighbourhoods, "FIRST_SIZE", 2)
    monkeypatch.setattr(neighbourhoods, "GROWTH", 1.5)
    for rng, document, rules in cases(model, MARKETS // 2):
        everything = judged(document, **rules)
        assert_true_explanation(document, rules, everything, None)
        assert_nearest(rng, document, rules, everything)


def assert_speaks_of_its_model(model, found):
    texts = [found.summary, *found.because, *(x.text for x in found.conflict + found.choices)]
    assert model != "people" or not re.search(r"worker|firm|seat|place|\bit ranks", " ".join(texts))


def assert_nearest(rng, document, rules, everything):
    """Holds `nearest` against every candidate, for some anchor. Returns the cost."""
    market, independent = rc.Market.from_dict(document), rules["independent"]
    anchor = rng.choice([None, *(profile.name for profile in market.profiles)])
    most_profiles = rng.random() < 0.3 and not independent  # The reference repeats equal mixes.
    candidates = [
        each for each in everything if is_accepted_somewhere(document, each[1], independent)
    ]
    if not candidates:
        with pytest.raises(rc.MarketError, match="must run"):
            rc.nearest(market, anchor=anchor, **rules)
        return None
    stable = [each for each in candidates if all(fault[1] != anchor for fault in each[1])]
    candidates = stable or candidates

    def score(faults):
        return len({fault[1] for fault in faults}) * most_profiles, cost(faults)

    found = rc.nearest(market, anchor=anchor, most_profiles=most_profiles, **rules)
    (faults,) = [faults for matching, faults in candidates if matching == found.matching]
    assert score(faults) == min(score(faults) for _, faults in candidates)
    assert found.optimal and found.cost == found.bound == cost(faults)
    assert found.anchor == (anchor if stable else None)
    verdict = rc.check(market, found.matching, ties=rules["ties"], independent=independent)
    assert found.violations == verdict.violations
    return found.cost


@pytest.mark.parametrize("model", MODELS)
def test_nearest_has_the_least_cost(model):
    costs = {
        assert_nearest(rng, document, rules, judged(document, **rules))
        for rng, document, rules in cases(model)
    }
    assert costs >= {0, 1, 2}


def outcome(document, matching, side, name):
    """A sort key for what an agent has, the best being the least."""
    if name in document.get("couples", {}):
        held = tuple(map(matching.get, document["couples"][name]))
        return sum(table[name].get(held, 999) for table in reference.couple_tables(document))
    tables = reference.rank_tables(document)
    if side == "worker":
        return sum(table[1][name].get(matching[name], 999) for table in tables)
    held = [worker for worker in matching if matching[worker] == name]
    return -len(held), sum(table[2][name][worker] for table in tables for worker in held)


@pytest.mark.parametrize("model", MODELS)
def test_can_do_better_is_right_for_a_person_a_single_a_couple_and_a_firm(model):
    answers = set()
    for rng, document, rules in cases(model):
        market, robust = (
            rc.Market.from_dict(document),
            reference.robust_matchings(document, **rules),
        )
        couple_of = {w: name for name, two in document.get("couples", {}).items() for w in two}
        for side, names in (
            ("worker", [*market.workers, *couple_of.values()]),
            ("firm", market.firms),
        ):
            if robust:
                name, given = rng.choice(list(names)), rng.choice(robust)
                found = rc.explain(market, matching=given, **{side: name}, **rules)
                agent = side, couple_of.get(name, name)
                own = outcome(document, given, *agent)
                better = [each for each in robust if outcome(document, each, *agent) < own]
                assert found.can_do_better == bool(better)
                assert found.better in (better or [None])
                assert all(choice.kind != "blocking" for choice in found.choices)
                assert_speaks_of_its_model(model, found)
                answers.add(found.can_do_better)
    assert answers == {False, True}


@pytest.mark.parametrize("model", MODELS)
def test_the_blocking_choices_are_those_of_the_definition(model):
    seen = 0
    for rng, document, _ in cases(model):
        document = only(document, 0)
        market, given = rc.Market.from_dict(document), rng.choice(reference.all_matchings(document))
        name = rng.choice(list(document.get("couples", market.workers)))
        found = rc.explain(market, worker=name, matching=given, ties="weak")
        faults = reference.faults(document, given, "weak")
        pairs = [(w, f) for kind, _, w, f in faults if "blocking" in kind and name in (w, f)]
        expected = {f if w == name else w for w, f in pairs}
        assert {choice.firm for choice in found.choices if choice.kind == "blocking"} == expected
        seen += len(expected)
    assert seen


def strangers(seed, size):
    """People with complete lists in random order."""
    rng, names = random.Random(seed), [f"p{i}" for i in range(size)]
    lists = {name: [x for x in rng.sample(names, size) if x != name] for name in names}
    return {"profiles": [{"people": lists}]}


@pytest.mark.parametrize(("seed", "size"), [(12, 30), (0, 31)])
def test_each_pair_behind_an_odd_cycle_has_a_matching_that_no_other_blocks(seed, size):
    document = strangers(seed, size)
    market = rc.Market.from_dict(document)
    problem, lists = Problem(market), market.profiles[0].workers
    partition = stable_partition(problem, Deadline())
    cycles = odd_cycles(partition, Deadline())
    conflict = cycle_conflict(lists, partition, cycles, Deadline())
    assert len(conflict.constraints) > 10
    faults = {c: ("blocking", "A", f"p{c.worker}", f"p{c.firm}") for c in conflict.constraints}
    for constraint, fault in faults.items():
        example = market.named(conflict.examples[constraint])
        assert all(example[partner] == person for person, partner in reference.pairs(example))
        assert reference.faults(document, example) & set(faults.values()) == {fault}
    found = rc.nearest(market)
    assert found.optimal and len(reference.faults(document, found.matching)) == found.cost == 1


def test_the_odd_cycle_of_gale_and_shapley_is_put_into_words():
    lists = {
        "ann": ["bo", "cy", "di"],
        "bo": ["cy", "ann", "di"],
        "cy": ["ann", "bo", "di"],
        "di": ["ann", "bo", "cy"],
    }
    found = rc.explain(rc.Market.from_dict({"profiles": [{"people": lists}]}))
    assert [item.worker + item.firm for item in found.conflict] == ["annbo", "anncy", "bocy"]
    assert found.because[0] == (
        "In 'A', 3 people form a circle: ann prefers bo to cy, bo prefers cy to ann, "
        "and cy prefers ann to bo."
    )


def test_a_large_market_with_couples_gets_a_way_out_in_place_of_a_conflict(monkeypatch):
    first = {
        "workers": {"cy": ["north", "mill"]},
        "couples": {"ab": [["north", "mill"]]},
        "firms": {"north": ["ann", "cy"], "mill": ["cy", "bo"]},
    }
    document = {"couples": {"ab": ["ann", "bo"]}, "profiles": [first]}
    assert not reference.robust_matchings(document)
    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(anchors, "FORMULA_WITH_COUPLES", -1)
    found = rc.explain(rc.Market.from_dict(document))
    assert (found.status, found.conflict, found.stopped_by) == ("none", [], "size")
    assert "couple ab (ann at north and bo at mill)" in found.because[0]
