import pickle
import re
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_cp as rc
from robust_cp.market import Names, limits, name_lookup
from robust_cp.market.lists import offsets
from robust_cp.runtime.deadline import Deadline
from tests.reference import rank_tables
from tests.samples import random_document

FIRST = {"workers": {"ann": ["north", "south"], "bo": []}, "firms": {"north": ["ann"], "south": []}}


def with_list(row):
    return {"profiles": [FIRST, {"workers": {"ann": row}}]}


@pytest.mark.parametrize("full", [False, True])
def test_a_document_comes_back_with_the_same_ranks(full):
    for seed in range(150):
        document = random_document(seed)
        market = rc.Market.from_dict(document)
        assert rank_tables(market.to_dict(full=full)) == rank_tables(document)
        assert rc.Market.from_dict(market.to_dict(full=full)) == market
        assert pickle.loads(pickle.dumps(market)) == market


def test_the_type_counts_lists_whose_ranks_differ():
    for seed in range(150):
        document = random_document(seed)
        first, *others = rank_tables(document)
        changed = tuple(
            sum(any(other[side][a] != first[side][a] for other in others) for a in first[side])
            for side in (1, 2)
        )
        assert rc.Market.from_dict(document).type == changed


def test_names_are_text_and_the_sides_may_share_one():
    document = {"profiles": [{"workers": {7: ["007"], "007": [7]}, "firms": {"007": [7], 7: []}}]}
    assert rc.solve(rc.Market.from_dict(document)).matching == {"7": "007", "007": None}


def test_an_empty_list_withdraws_an_agent():
    assert rc.solve(rc.Market.from_dict(with_list([]))).status == "none"


def test_arrays_are_copied_and_cannot_be_written():
    workers = np.array([[0, 1], [1, -1]], np.int16)
    market = rc.Market.from_arrays([(workers, [[0, 1], [1, 0]])], [1, 0])
    workers[0] = 1, 0
    assert market.to_dict()["profiles"][0]["workers"] == {"0": ["0", "1"], "1": ["1"]}
    for array in (market.capacities, market.profiles[0].workers.items):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_memory_follows_the_lists_not_the_sides():
    size = 40_000  # past the 16-bit indices, and far too many for a square table
    own = np.arange(size)[:, None]
    market = rc.Market.from_arrays([(own, own)])
    assert market.entries == 2 * size
    assert rc.solve(market, optimal="firms").matching == {str(i): str(i) for i in range(size)}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ([], "Write a mapping"),
        ({}, "profiles: give a list"),
        ({"profile": []}, "Did you mean 'profiles'?"),
        ({"version": 2, "profiles": [FIRST]}, "upgrade"),
        (with_list(["nroth"]), "worker 'ann': there is no firm 'nroth'. Did you mean 'north'?"),
        (with_list(["north", ["south", "north"]]), "'north' is listed twice"),
        (with_list([[["north"]]]), "a tie holds another list"),
        (with_list([[]]), "a tie is empty"),
        (with_list("north"), "Write a list"),
        (with_list([True]), "not a name"),
        ({"profiles": [FIRST, {"workers": {"cy": []}}]}, "no worker 'cy'"),
        ({"profiles": [{"workers": {1: [], "1": []}, "firms": {}}]}, "'1' is given twice"),
        ({"profiles": [FIRST, {"name": "A"}]}, "'A'"),
        ({"profiles": [FIRST], "capacities": {"north": -1}}, "firm 'north': -1 is not a capacity"),
        ({"profiles": [FIRST], "capacities": {"north": 1.5}}, "not a capacity"),
        ({"profiles": [FIRST] + [{}] * limits.MAX_PROFILES}, "the limit is 1,000"),
    ],
)
def test_a_bad_document_is_refused_with_its_place(document, words):
    with pytest.raises(rc.MarketError, match=re.escape(words)):
        rc.Market.from_dict(document)


@pytest.mark.parametrize(
    ("workers", "capacities", "words"),
    [
        ([[0, 2]], None, "row 0, column 1: there is no agent 2"),
        ([[-1, 0]], None, "-1 stands before a choice"),
        ([[1, 1]], None, "1 is listed twice"),
        ([[0.5, 1]], None, "2-D integer array"),
        ([[0, 1]], [1], "Give 2 whole numbers"),
        ([[0, 1]], [1, -3], "firm 1 has -3"),
    ],
)
def test_bad_arrays_are_refused_with_their_place(workers, capacities, words):
    with pytest.raises(rc.MarketError, match=words):
        rc.Market.from_arrays([(workers, [[0], [0]])], capacities)


KEYS = st.sampled_from(["profiles", "workers", "firms", "name", "ann", "north", "count", "ties"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | KEYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=200)
@given(st.sampled_from(["row", "profiles", "capacities", "expected", "version"]), VALUES)
def test_any_value_gives_a_market_or_a_market_error(place, value):
    document = with_list(value) if place == "row" else {"profiles": [FIRST], place: value}
    try:
        market = rc.Market.from_dict(document)
    except rc.MarketError as error:
        assert str(error).endswith(".")
    else:
        assert rc.Market.from_dict(market.to_dict()) == market


NAMES = st.text(st.sampled_from("ab\0é"), min_size=1, max_size=3)


@settings(max_examples=200)
@given(st.lists(NAMES, unique=True, max_size=12), st.data())
def test_the_lookup_for_huge_markets_agrees_with_a_dictionary(names, data):
    entries = st.sampled_from(names * 8 + ["", "a\0b", "abab", 7, ("a",)])
    rows = data.draw(st.lists(st.lists(entries, max_size=3), max_size=3))
    flat = [entry for row in rows for entry in row]
    wanted = [names.index(entry) for entry in flat] if set(flat) <= set(names) else None
    with mock.patch.multiple(name_lookup, MANY=0, _PART=2):
        found = name_lookup.indices(
            rows, offsets(list(map(len, rows))), Names("firm", names), Deadline()
        )
    assert (None if found is None else found.tolist()) == wanted


def test_the_compiled_lookup_tells_similar_names_apart():
    names = Names("worker", [f"wörker {i}" for i in range(50_000)])
    wanted = np.random.default_rng(0).integers(len(names), size=name_lookup.MANY)
    row = [names[i] for i in wanted.tolist()]
    assert (name_lookup._by_table([row], offsets([len(row)]), names, Deadline()) == wanted).all()
    assert (
        name_lookup._by_table([row, ["wörker 50000"]], offsets([len(row), 1]), names, Deadline())
        is None
    )
