"""Roommates and couples in the market's document, and what `print` shows of a market."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_cp as rc
from tests.samples import couples_document, roommates_document

PEOPLE = {"ann": ["bo", "cy"], "bo": ["ann"], "cy": ["ann"], "di": []}


def people(lists=PEOPLE, **keys):
    return {"profiles": [{"people": lists}], **keys}


def couples(row=(("x", "y"), ("x", None)), members=("ann", "bo"), workers=None, **keys):
    firms = {"x": ["ann", "cy"], "y": ["bo"]}
    profile = {"workers": workers or {"cy": ["x"]}, "firms": firms, "couples": {"ab": row}}
    return {"couples": {"ab": members}, "profiles": [profile], **keys}


def with_later(document, profile):
    return document | {"profiles": [*document["profiles"], profile]}


@pytest.mark.parametrize("make", [roommates_document, couples_document])
def test_a_market_survives_its_document_and_pickling(make):
    for seed in range(40):
        market = rc.Market.from_dict(make(seed))
        copies = [rc.Market.from_dict(market.to_dict(full=full)) for full in (False, True)]
        for copy in (*copies, pickle.loads(pickle.dumps(market))):
            assert copy == market
            assert all((p.workers is p.firms) == bool(market.people) for p in copy.profiles)


def test_the_documents_are_written_as_they_were_given():
    assert rc.Market.from_dict(people()).to_dict()["profiles"] == [{"name": "A", "people": PEOPLE}]
    row = [["x", "y"], [["x", None], [None, "y"]]]
    written = rc.Market.from_dict(couples(row)).to_dict()
    assert written["couples"] == {"ab": ["ann", "bo"]}
    assert written["profiles"][0]["couples"] == {"ab": row}
    assert written["profiles"][0]["workers"] == {"cy": ["x"]}


def test_members_who_stand_among_the_workers_keep_their_positions():
    market = rc.Market.from_dict(couples(workers={"bo": [], "cy": ["x"]}))
    assert list(market.workers) == ["bo", "cy", "ann"]
    assert rc.Market.from_dict(market.to_dict()) == market
    assert "empty list" not in str(market)


def test_people_differ_from_two_sides_with_the_same_lists():
    two_sides = rc.Market.from_dict({"profiles": [{"workers": PEOPLE, "firms": PEOPLE}]})
    assert rc.Market.from_dict(people()) != two_sides


def test_integers_stand_for_their_digits_and_for_nothing_else():
    numbered = rc.Market.from_dict(people({1: [20], 20: [1], "01": []}))
    assert numbered == rc.Market.from_dict(people({"1": ["20"], "20": ["1"], "01": []}))
    for lists in ({"01": [2], 2: [1]}, {1: [2], 2: [True]}):
        with pytest.raises(rc.MarketError, match="person 2: "):
            rc.Market.from_dict(people(lists))


def test_empty_keys_are_no_feature():
    profile = {"workers": {"a": ["x"]}, "firms": {"x": ["a"]}, "people": {}, "couples": {}}
    assert not rc.Market.from_dict({"couples": {}, "profiles": [profile]}).features


def test_both_unplaced_may_end_a_list():
    ended = couples([["x", "y"], ["x", None], [None, None]])
    assert rc.Market.from_dict(ended) == rc.Market.from_dict(couples())


def test_a_couples_change_of_order_changes_both_members():
    later = {"couples": {"ab": [["x", None], ["x", "y"]]}}
    assert rc.Market.from_dict(with_later(couples(), later)).type == (2, 0)


def test_codes_of_pairs_do_not_overflow_among_very_many_firms():
    firms = {f"f{i}": [] for i in range(50_000)} | {"last": ["ann", "bo"]}
    row = [[["last", "last"], ["f49999", None]]]
    profile = {"firms": firms, "couples": {"ab": row}}
    market = rc.Market.from_dict({"couples": {"ab": ["ann", "bo"]}, "profiles": [profile]})
    assert market.to_dict()["profiles"][0]["couples"] == {"ab": row}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (people({"ann": ["ann"]}), "person 'ann': their own name is in their list"),
        (people({"ann": ["bob"], "bo": []}), "there is no person 'bob'"),
        (people(capacities={"ann": 2}), "both people and capacities"),
        (people(minimums={"ann": 2}), "both minimums and people"),
        (people(worker_capacities={"ann": 2}), "both people and worker_capacities"),
        (people(couples={"ab": ["ann", "bo"]}), "both couples and people"),
        (people(groups={"g": {"capacity": 1, "firms": ["ann"]}}), "both groups and people"),
        (with_later(people(), {"workers": {"ann": []}}), "profile 'B': a market has either"),
        (with_later(couples(), {"people": {"ann": []}}), "profile 'B': a market has either"),
        (couples(capacities={"x": 2}, minimums={"x": 2}), "both couples and minimums"),
        (couples(worker_capacities={"cy": 2}), "both couples and worker_capacities"),
        (couples(groups={"g": {"capacity": 1, "firms": ["x"]}}), "both couples and groups"),
        (couples(members=["ann"]), "couple 'ab': found .* Give its two members"),
        (couples(members=["ann", "ann"]), "'ann' is already in couple 'ab'"),
        (couples(workers={"ann": ["x"], "cy": []}), "'ann' is in a couple, and also has a list"),
        (with_later(couples(), {"workers": {"bo": ["y"]}}), "'bo' is in a couple"),
        (with_later(couples(), {"couples": {"ba": []}}), "there is no couple 'ba'"),
        (couples(["x", "y"]), "couple 'ab': 'x' is not a pair"),
        (couples([["x", "y", "x"]]), "is not a pair"),
        (couples([[]]), "is not a pair"),
        (couples([[["x", "y"], "x"]]), "'x' is not a pair"),
        (couples([["x", "z"]]), "there is no firm 'z'"),
        (couples([["x", "y"], ["x", "y"]]), "is listed twice"),
        (couples([[None, None], ["x", "y"]]), "both unplaced is not its last choice"),
        (couples([[[None, None], ["x", "y"]]]), "both unplaced is not its last choice"),
        (couples("x"), "Write a list of pairs"),
        (couples(couples={"ab": ["ann", "bo"], "de": ["di", "ed"]}), "couple 'de' has no list"),
    ],
)
def test_a_faulty_document_is_refused_by_name(document, message):
    with pytest.raises(rc.MarketError, match=message):
        rc.Market.from_dict(document)


def test_a_pair_of_people_need_be_given_only_once():
    market = rc.Market.from_dict(people())
    assert market.named(market.indexed({"bo": "ann"})) == {
        "ann": "bo", "bo": "ann", "cy": None, "di": None,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("matching", "message"),
    [
        ({"ann": "bo", "bo": None}, "'ann' is with 'bo', but 'bo' is single"),
        ({"ann": "bo", "bo": "cy"}, "'ann' is with 'bo', but 'bo' is with 'cy'"),
        ({"bo": "ann", "cy": "ann"}, "'cy' is with 'ann', but 'ann' is with 'bo'"),
        ({"ann": "ann"}, "'ann' is their own partner"),
    ],
)
def test_partners_must_name_each_other(matching, message):
    with pytest.raises(rc.MarketError, match=message):
        rc.check(rc.Market.from_dict(people()), matching)


@pytest.mark.parametrize(
    "options", [{"optimal": "workers"}, {"optimal": "firms"}, {"must_run": True}]
)
def test_people_have_no_sides(options):
    with pytest.raises(rc.MarketError, match="has no meaning in a market of people"):
        rc.solve(rc.Market.from_dict(people()), **options)


def test_print_shows_a_small_markets_lists():
    document = couples([["x", "y"], [["x", None], [None, "y"]]], capacities={"x": 2})
    market = rc.Market.from_dict(with_later(document, {"firms": {"y": []}}))
    assert str(market).splitlines()[1:] == [
        "  capacities: x: 2",
        "  couple ab: ann and bo",
        "  workers in profile A",
        "    cy: x",
        "  firms in profile A",
        "    x: ann cy",
        "    y: bo",
        "  couples in profile A",
        "    ab: x+y (x+- -+y)",
        "  firms in profile B, where they differ",
        "    y: (an empty list)",
    ]
    assert "'Ann Lee': bo" in str(rc.Market.from_dict(people({"Ann Lee": ["bo"], "bo": []})))


def test_print_shows_only_the_size_of_a_large_market():
    market = rc.Market.from_arrays([([list(range(40))] * 40,) * 2])
    assert str(market) == repr(market)


def test_a_hypothesis_failure_shows_the_lists():
    @settings(max_examples=1, database=None)
    @given(st.just(people()).map(rc.Market.from_dict).flatmap(st.just))
    def fails(market):
        raise AssertionError

    with pytest.raises(AssertionError) as caught:
        fails()
    shown = "\n".join(caught.value.__notes__)
    assert "ann: bo cy" in shown
    assert "Lists(" not in shown
