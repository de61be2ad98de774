"""`check` for roommates and couples, against exhaustive search and by hand."""

import random
from collections import Counter
from dataclasses import astuple

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.stability.definition import is_robust
from tests import reference
from tests.samples import RULES, couples_document, roommates_document


@pytest.mark.parametrize(("ties", "independent"), RULES)
@pytest.mark.parametrize("make", [roommates_document, couples_document])
def test_check_finds_exactly_the_violations_of_the_reference(make, ties, independent):
    kinds = Counter()
    for seed in range(50):
        document, rng = make(seed), random.Random(seed)
        market, matchings = rc.Market.from_dict(document), reference.all_matchings(document)
        for matching in rng.sample(matchings, min(4, len(matchings))):
            verdict = rc.check(market, matching, ties=ties, independent=independent)
            found = list(map(astuple, verdict.violations))
            expected = reference.faults(document, matching, ties, independent)
            assert len(set(found)) == len(found)
            assert set(found) <= expected if independent else set(found) == expected
            # A mix that has the same lists as an earlier one is not named again.
            assert {(k, w, f) for k, _, w, f in found} == {(k, w, f) for k, _, w, f in expected}
            kinds.update(kind for kind, *_ in found)
    assert len(kinds) == (2 if make is roommates_document else 4)


def one_couple(row, firms, seats, singles=()):
    profile = {"workers": {name: ["f"] for name in singles}, "firms": firms, "couples": {"c": row}}
    return {"couples": {"c": ["a", "b"]}, "capacities": seats, "profiles": [profile]}


def couple_blocks(document, matching, **rules):
    found = rc.check(rc.Market.from_dict(document), matching, **rules).violations
    return [(each.profile, each.firm) for each in found if each.kind == "couple_blocking"]


@pytest.mark.parametrize(("order", "blocks"), [("abs", True), ("asb", False), ("bsa", False)])
def test_one_firm_must_prefer_both_members_to_the_one_it_drops(order, blocks):
    document = one_couple([["f", "f"], ["f", None]], {"f": list(order)}, {"f": 2}, "s")
    assert bool(couple_blocks(document, {"a": "f", "s": "f"})) == blocks


@pytest.mark.parametrize(("order", "blocks"), [("ab", False), ("ba", True)])
def test_a_partner_who_is_about_to_leave_still_counts_as_held(order, blocks):
    document = one_couple([[None, "f"], ["f", None]], {"f": list(order)}, {})
    assert bool(couple_blocks(document, {"a": "f"})) == blocks


def test_under_independent_the_two_firms_may_hold_lists_of_different_profiles():
    document = one_couple([["f", "g"]], {"f": ["a"], "g": []}, {})
    document["profiles"].append({"firms": {"f": [], "g": ["b"]}})
    assert couple_blocks(document, {}) == []
    assert couple_blocks(document, {}, independent=True) == [
        ("A/*", ("f", "g")), ("B/*", ("f", "g")),
    ]  # fmt: skip


def test_strong_differs_from_super_where_only_a_couple_has_a_tie():
    document = one_couple([[["f", "g"], ["f", None]]], {"f": ["a"], "g": ["b"]}, {})
    market = rc.Market.from_dict(document)
    assert rc.solve(market, ties="super").status == "none"
    assert rc.solve(market, ties="strong").matching == {"a": "f", "b": "g"}


def test_a_stable_matching_of_the_doubled_market_is_not_robust_unless_it_is_symmetric():
    circle = {"a": ["b", "c"], "b": ["c", "a"], "c": ["a", "b"]}
    market = rc.Market.from_dict({"profiles": [{"people": circle}]})
    assert not is_robust(Problem(market), np.array([1, 2, 0]))
