"""Ordinary Python values: numbers of any type, numpy's arrays, and copies of a market."""

import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market.costs import MAX_TOTAL_COST, whole_costs
from robust_cp.market.values import whole_number
from tests import reference
from tests.samples import random_document

TABLES = [[0, 1], [1, 0]], [[1, 0], [0, 1]]
TWO = rc.Market.from_arrays([TABLES])  # Both perfect matchings are stable.
STRAIGHT, CROSSED = {"0": "0", "1": "1"}, {"0": "1", "1": "0"}
PAIRS = [("0", "0"), ("1", "1"), ("0", "1"), ("1", "0")]


def as_taken(*costs):
    whole, unit = whole_costs(TWO, dict(zip(PAIRS, costs, strict=False)))
    assert sum(map(abs, whole.values())) <= MAX_TOTAL_COST
    return [units * unit for units in whole.values()]


def test_whole_numbers_of_any_integer_type():
    for value in (7, np.int8(7), np.uint64(7), np.array(7)):
        assert whole_number(value) == 7 and type(whole_number(value)) is int
    others = (True, np.True_, 7.0, "7", None, np.array([7]), np.timedelta64(7), Fraction(7))
    for value in (*others, np.ma.array(7, mask=True)):
        assert whole_number(value) is None


@pytest.mark.parametrize(
    ("costs", "exact"),
    [
        ((0.1, Decimal("0.2"), np.float64(0.3), np.int8(-4)), ("1/10", "1/5", "3/10", "-4")),
        ((Fraction(1, 3), np.float32(0.5)), ("1/3", "1/2")),
        ((1 / 3, 2 / 7, Decimal(1) / 3, 0.25), ("1/3", "2/7", "1/3", "1/4")),
        ((0.333333, 1e-9), ("0.333333", "1e-9")),
        ((2**50 - 1, 1), (2**50 - 1, 1)),
    ],
)
def test_costs_stay_exact_where_they_fit(costs, exact):
    assert as_taken(*costs) == list(map(Fraction, exact))


def test_other_costs_are_rounded_to_the_stated_precision():
    rng = Random(0)
    kinds = [float, np.float32, np.longdouble, Decimal, Fraction]
    for _ in range(200):
        size = 10.0 ** rng.randint(-12, 8)
        costs = [rng.choice(kinds)(rng.uniform(-size, size)) for _ in range(3)] + [math.pi * size]
        true = [Fraction(float(cost)) for cost in costs]
        for taken, cost in zip(as_taken(*costs), true, strict=True):
            assert abs(taken - cost) < sum(map(abs, true)) / 10**14
    assert as_taken(math.pi, 1e-30) == [Fraction("3.14159265358979"), 0]


@pytest.mark.parametrize("costs", [(1e15, 0.3, 0.4), (10**18, 1), (1e308, 1e308, 0.1)])
def test_rounding_never_wipes_out_the_small_costs_beside_a_huge_one(costs):
    with pytest.raises(rc.MarketError, match="Round them to fewer decimal places, or scale"):
        as_taken(*costs)


@pytest.mark.parametrize("cost", [math.nan, Decimal("sNaN"), 10**400, np.complex64(1j), None, "x"])
def test_what_is_no_cost(cost):
    with pytest.raises(rc.MarketError, match="is not a cost"):
        as_taken(cost)


def test_thirds_add_up_to_one():
    result = rc.solve(TWO, costs=dict(zip(PAIRS, [1 / 3, 2 / 3, 1 / 7, 1], strict=True)))
    assert (result.matching, result.value) == (STRAIGHT, 1)


def test_the_optimum_of_rounded_costs_is_that_of_exhaustive_search():
    for seed in range(25):
        document, rng = random_document(seed, classic=True), np.random.default_rng(seed)
        market = rc.Market.from_dict(document)
        costs = {(w, f): rng.normal() for w in market.workers for f in market.firms}
        totals = [sum(map(costs.get, m.items())) for m in reference.robust_matchings(document)]
        value = rc.solve(market, costs=costs).value
        assert value == (pytest.approx(min(totals), abs=1e-11) if totals else None)


@pytest.mark.parametrize("kind", [np.int64, np.uint8, np.float32, str])
def test_numpy_values_as_names_lists_and_capacities(kind):
    ids = np.array([0, 1]).astype(kind)
    sides = {
        "workers": {ids[0]: ids, ids[1]: [ids[1], ids[:1]]},
        "firms": {ids[0]: list(ids[::-1]), ids[1]: range(2)},
    }
    wanted = rc.Market.from_arrays([TABLES], [2, 0])
    for seats in ({ids[0]: np.int32(2), ids[1]: np.float32(0)}, np.array([2, 0])):
        document = {"version": np.int8(1), "capacities": seats}
        for market in (rc.read(document | sides), rc.read(*[document | {"profiles": [sides]}] * 2)):
            assert market.profiles[-1].workers == wanted.profiles[0].workers
            assert market.profiles[-1].firms == wanted.profiles[0].firms
            assert market.capacities.tolist() == [2, 0]
            assert {type(name) for name in (*market.workers, *market.firms)} == {str}


@pytest.mark.parametrize("kind", [np.int64, np.uint8, str, object])
def test_numpy_values_as_pairs_and_matchings(kind):
    pairs = np.array([[0, 1], [1, 0]]).astype(kind)
    assert rc.solve(TWO, require=pairs).matching == CROSSED
    assert rc.solve(TWO, forbid=[pairs[0]]).matching == STRAIGHT
    assert rc.solve(TWO, costs={tuple(pairs[0]): np.float32(-0.1)}).matching == CROSSED
    for matching in (dict(pairs), pairs[:, 1]):
        assert TWO.named(TWO.indexed(matching)) == CROSSED and rc.check(TWO, matching).valid


def test_an_array_as_a_matching_is_never_guessed_at():
    for unmatched in (np.array([1, -1]), np.ma.array([1, 0], mask=[0, 1])):
        assert TWO.indexed(unmatched).tolist() == [1, -1]
    from_one = rc.read(workers={"a": [1, 2]}, firms={1: ["a"], 2: ["a"]})
    assert from_one.indexed(np.array(["1"])).tolist() == [0]
    with pytest.raises(rc.MarketError, match="names or their positions"):
        from_one.indexed(np.array([1]))
    with pytest.raises(rc.MarketError, match="shape"):
        TWO.indexed(np.eye(2, dtype=int))


@pytest.mark.parametrize("key", ["version", "description", "capacities", "profiles", "expected"])
@pytest.mark.parametrize("array", [np.arange(3), np.array(None), np.ones((2, 2))])
def test_an_array_out_of_place_is_a_market_error(key, array):
    with pytest.raises(rc.MarketError):
        rc.read(TWO.to_dict() | {key: array})


@pytest.mark.parametrize("kind", [np.int8, np.int64, np.uint8, np.uint64])
def test_a_mask_is_padding(kind):
    masked = np.ma.array([[0, 1], [1, 99]], kind, mask=[[0, 1], [0, 1]])
    padded = rc.Market.from_arrays([([[0, -1], [1, -1]], TABLES[1])])
    for table in (masked, list(masked)):
        assert rc.Market.from_arrays([(table, TABLES[1])]) == padded
    with pytest.raises(rc.MarketError, match="masked entry"):
        rc.Market.from_arrays([(masked[[0, 0], ::-1], TABLES[1])])
    for seats in (masked[0], list(masked[0])):
        with pytest.raises(rc.MarketError, match="firm 1 is masked"):
            rc.Market.from_arrays([TABLES], seats)
    with pytest.raises(rc.MarketError, match="not a capacity"):
        rc.Market.from_dict(TWO.to_dict() | {"capacities": masked[0]})


def unaligned(market):
    """As Dask's `scatter` passes it: each array's bytes start at any address."""
    buffers = []
    data = pickle.dumps(market, 5, buffer_callback=buffers.append)
    shifted = [memoryview(bytearray(1) + buffer.raw())[1:] for buffer in buffers]
    assert shifted
    return pickle.loads(data, buffers=shifted)


def with_its_caches(market):
    """As release 0.1.0 pickled it: all its attributes, the cached ones too."""
    copied = object.__new__(rc.Market)
    copied.__setstate__(copy.deepcopy(vars(market)))
    return copied


COPIES = [copy.copy, copy.deepcopy, unaligned, with_its_caches]
COPIES += [lambda market, p=protocol: pickle.loads(pickle.dumps(market, p)) for protocol in (0, 4)]


@pytest.mark.parametrize("copy_of", COPIES)
def test_a_copy_is_as_good_as_the_market(copy_of):
    for seed in range(15):
        market = rc.Market.from_dict(document := random_document(seed))
        facts = market.type, market.classic, market.workers.index
        copied = copy_of(market)
        assert copied == market and (copied.type, copied.classic, copied.workers.index) == facts
        arrays = [copied.capacities, *copied.changed]
        for lists in (side for p in copied.profiles for side in (p.workers, p.firms)):
            arrays += [value for value in vars(lists).values() if isinstance(value, np.ndarray)]
        assert all(array.flags.aligned and not array.flags.writeable for array in arrays)
        assert rc.count(copied) == len(reference.robust_matchings(document))


def test_compiled_loops_take_a_market_from_unaligned_buffers(monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "always")
    assert rc.solve(unaligned(TWO), optimal="firms").matching == CROSSED
