"""`check` with groups, minimums and several places, against exhaustive search and by hand."""

import random
from collections import Counter
from dataclasses import astuple

import pytest

import robust_cp as rc
from tests import reference
from tests.samples import FEATURE_SETS, RULES, feature_document

KINDS = {"groups": "group_capacity", "minimums": "coalition", "places": "worker_capacity"}


def some_matchings(document, rng):
    """Matchings within the firms' capacities, and some that break anything."""
    within = reference.all_matchings(document)
    yield from rng.sample(within, min(8, len(within)))
    _, workers, firms = reference.rank_tables(document)[0]
    for _ in range(3):
        if reference.has_places(document):
            yield {w: rng.sample(list(firms), rng.randint(0, len(firms))) for w in workers}
        else:
            yield {w: rng.choice([None, *firms]) for w in workers}


@pytest.mark.parametrize(("ties", "independent"), RULES)
@pytest.mark.parametrize("features", FEATURE_SETS)
def test_check_finds_exactly_the_violations_of_the_reference(features, ties, independent):
    seen = Counter()
    for seed in range(25):
        document = feature_document(features, seed)
        market = rc.Market.from_dict(document)
        for matching in some_matchings(document, random.Random(seed)):
            verdict = rc.check(market, matching, ties=ties, independent=independent)
            found = set(map(astuple, verdict.violations))
            expected = reference.faults(document, matching, ties, independent)
            if independent:  # A mix that equals another is checked once, under one name.
                assert found <= expected
                found, expected = ({(k, w, f) for k, _, w, f in each} for each in (found, expected))
            assert found == expected, (seed, matching)
            seen.update(kind for kind, *_ in found)
    assert all(seen[KINDS[feature]] for feature in features.split("+"))


def kinds(document, matching, **rules):
    found = rc.check(rc.Market.from_dict(document), matching, **rules).violations
    return [(each.kind, each.profile, each.worker, each.firm) for each in found]


def test_the_members_of_a_coalition_may_hold_lists_from_different_profiles():
    first = {
        "workers": {"ann": ["band", "mill"], "bo": ["mill", "band"]},
        "firms": {"band": ["ann", "bo"], "mill": ["ann", "bo"]},
    }
    second = {"workers": {"ann": ["mill", "band"], "bo": ["band", "mill"]}}
    seats = {"capacities": {"band": 2, "mill": 2}, "minimums": {"band": 2}}
    document, matching = {**seats, "profiles": [first, second]}, {"ann": "mill", "bo": "mill"}
    assert kinds(document, matching) == []
    assert kinds(document, matching, independent=True) == [
        ("coalition", "*/A", "ann", "band"),
        ("coalition", "*/A", "bo", "band"),
    ]


@pytest.mark.parametrize(("ties", "blocks"), [("super", True), ("strong", False), ("weak", False)])
def test_an_indifferent_move_within_a_group_blocks_only_under_super(ties, blocks):
    lists = {"workers": {"ann": [["moths", "tides"]]}, "firms": {}, "groups": {"Ash": ["ann"]}}
    document = {
        "groups": {"Ash": {"capacity": 2, "firms": ["moths", "tides"]}},
        "profiles": [lists],
    }
    assert bool(kinds(document, {"ann": "moths"}, ties=ties)) is blocks
