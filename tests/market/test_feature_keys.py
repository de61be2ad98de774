"""The keys `groups`, `minimums` and `worker_capacities` of a market's document."""

import pickle

import pytest

import robust_cp as rc
from tests import reference
from tests.samples import FEATURE_SETS, feature_document

LISTS = {"workers": {"ann": ["x", "y"], "bo": ["x"]}, "firms": {"x": ["ann", "bo"], "y": ["ann"]}}
ASH = {"Ash": {"capacity": 1, "firms": ["x", "y"]}}


def market(*profiles, **keys):
    return rc.Market.from_dict({"profiles": list(profiles or [LISTS]), **keys})


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_a_market_keeps_its_features_when_it_is_saved_or_pickled(features):
    for seed in range(40):
        document = feature_document(features, seed)
        read = rc.Market.from_dict(document)
        assert len(read.features) == len(features.split("+"))
        assert pickle.loads(pickle.dumps(read)) == read
        for saved in (read.to_dict(), read.to_dict(full=True)):
            assert rc.Market.from_dict(saved) == read
            assert reference.rank_tables(saved) == reference.rank_tables(document)
            assert reference.group_tables(saved) == reference.group_tables(document)


def test_keys_that_change_nothing_are_no_feature():
    plain = market(groups={}, minimums={"x": 1, "y": 0}, worker_capacities={"ann": 1})
    assert plain.features == frozenset()
    assert plain.to_dict() == market().to_dict()


def test_a_firm_without_a_list_follows_its_group_until_it_is_given_one():
    first = {"workers": LISTS["workers"], "firms": {}, "groups": {"Ash": ["ann", "bo"]}}
    second = {"groups": {"Ash": ["bo", "ann"]}, "firms": {"y": ["ann"]}}
    read = market(first, second, groups=ASH)
    assert read.to_dict(full=True)["profiles"][1]["firms"] == {"x": ["bo", "ann"], "y": ["ann"]}
    assert market(first, groups=ASH).to_dict()["profiles"][0]["firms"] == {}


def test_with_several_places_a_matching_has_lists():
    read = market(worker_capacities={"ann": 2})
    assert read.named(read.indexed({"ann": ["y", "x"]})) == {"ann": ["x", "y"], "bo": []}
    assert read.named(read.indexed({"ann": None, "bo": "x"})) == {"ann": [], "bo": ["x"]}
    with pytest.raises(rc.MarketError, match="worker 'ann': 'x' is given twice"):
        read.indexed({"ann": ["x", "x"]})


RANKED = {**LISTS, "groups": {"Ash": ["ann"]}}


@pytest.mark.parametrize(
    ("profiles", "keys", "message"),
    [
        ([], {"minimums": {"x": 2}}, "firm 'x': its minimum of 2 is above its capacity of 1"),
        ([], {"minimums": {"x": "2"}}, "minimums, firm 'x': '2' is not a minimum"),
        ([], {"minimums": {"z": 2}}, "minimums: there is no firm 'z'"),
        ([], {"worker_capacities": {"ann": -1}}, "worker 'ann': -1 is not a capacity"),
        ([], {"groups": ASH, "worker_capacities": {"ann": 2}}, "both groups and worker_capacities"),
        ([], {"groups": {"Ash": {"firms": ["x"]}}}, "group 'Ash': give its capacity"),
        ([], {"groups": {"Ash": 3}}, "group 'Ash': found 3. Write a mapping"),
        ([], {"groups": {"Ash": {"capacity": 1, "firms": ["z"]}}}, "there is no firm 'z'"),
        ([RANKED], {"groups": {"Ash": {"capacity": 1, "firms": ["X"]}}}, "there is no firm 'X'"),
        ([], {"groups": ASH | {"Elm": ASH["Ash"]}}, "firm 'x' is already in group 'Ash'"),
        ([RANKED], {}, "there is no group 'Ash'"),
        ([LISTS, RANKED], {"groups": ASH}, "has a list here, and none in the first profile"),
    ],
)
def test_bad_keys_are_refused_with_their_place(profiles, keys, message):
    with pytest.raises(rc.MarketError, match=message):
        market(*profiles, **keys)
