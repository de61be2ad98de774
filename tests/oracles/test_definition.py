"""Each oracle against exhaustive search, on the whole definition."""

from collections import Counter

import pytest

from robust_cp.market import Market, Problem
from robust_cp.market.problem import Progress
from robust_cp.oracles import cpsat, cpsat_bounds, sat
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat as engine
from robust_cp.runtime.errors import MarketError
from robust_cp.solver.method_table import METHODS
from tests import reference
from tests.oracles.cases import (
    bag,
    filtered,
    from_the_mix,
    of_unequal_sizes,
    optima_of,
    several,
    solved,
    xor,
)
from tests.samples import RULES

ORACLES = [name for name, method in METHODS.items() if method.oracle]
OPTIMISERS = [name for name in ORACLES if METHODS[name].objectives]
each_rule = pytest.mark.parametrize("rules", RULES, ids=str)


def seeds(rules):
    return sorted({*range(70), *several(*rules, 15)})


def assert_answers(name, problem, expected):
    method, named = METHODS[name], problem.market.named
    assert bag(map(named, method.matchings(problem, Deadline()))) == bag(expected)
    one = method.solve(problem, Deadline())
    assert named(one) in expected if expected else one is None


class Heard(Progress):
    def __init__(self):
        self.matchings, self.placed_bounds, self.value_bounds = [], [], []
        self.found = self.matchings.append
        self.placed_at_most = self.placed_bounds.append
        self.value_at_least = self.value_bounds.append


def assert_optima(name, document, rules, scale=1):
    robust = reference.robust_matchings(document, *rules)
    for problem, objective, rivals, value in optima_of(document, *rules, scale):
        heard, named = Heard(), problem.market.named
        found = METHODS[name].solve(problem, Deadline(), objective, heard)
        assert (found is None) == (not robust)
        assert all(named(matching) in robust for matching in heard.matchings)
        if robust:
            least, most = min(map(value, rivals)), max(map(reference.placed, robust))
            assert named(found) in rivals and value(named(found)) == least
            assert named(found) in map(named, heard.matchings)
            assert max(heard.value_bounds, default=0) == least
            if heard.placed_bounds or (objective != "cost" and problem.sizes_differ):
                assert min(heard.placed_bounds) == most


@each_rule
def test_the_markets_reach_every_part_of_the_definition(rules):
    reached = Counter()
    for seed in seeds(rules):
        _, problem, robust = solved(seed, *rules)
        market = problem.market
        features = {
            "none": not robust,
            "several": len(robust) > 1,
            "ties": robust and not market.strict,
            "seats": robust and (market.capacities > 1).any(),
            "closed": robust and (market.capacities == 0).any(),
            "incomplete": robust and not market.profiles[0].workers.complete,
            "three profiles": robust and len(market.profiles) == 3,
        }
        reached.update({feature: bool(present) for feature, present in features.items()})
    assert min(reached.values()) >= 3, reached


@each_rule
@pytest.mark.parametrize("name", ORACLES)
def test_each_robust_matching_is_listed_once(name, rules):
    for seed in seeds(rules):
        assert_answers(name, *solved(seed, *rules)[1:])


@pytest.mark.parametrize("name", ORACLES)
def test_opposed_and_block_markets(name):
    cases = from_the_mix(100)
    assert sum(len(robust) > 1 for _, robust in cases) >= 20
    for problem, robust in cases:
        assert_answers(name, problem, robust)


@each_rule
@pytest.mark.parametrize("name", ORACLES)
def test_required_and_forbidden_pairs_only_filter(name, rules):
    for seed in (*range(15), *several(*rules, 15)):
        assert_answers(name, *filtered(seed, *rules))


@each_rule
@pytest.mark.parametrize("name", OPTIMISERS)
def test_every_objective_is_least(name, rules):
    for seed in (*range(5), *several(*rules, 15)):
        assert_optima(name, solved(seed, *rules)[0], rules, scale=10**12 if seed % 2 else 1)


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("name", OPTIMISERS)
def test_the_most_are_placed_first(name, independent):
    for i, document in enumerate(of_unequal_sizes(independent, 12)):
        assert_optima(name, document, ("weak", independent), scale=10**13 if i % 2 else 1)


@pytest.mark.parametrize("independent", [False, True])
def test_a_guess_changes_no_answer_whether_right_or_wrong(monkeypatch, independent):
    for oracle in (sat, cpsat):
        monkeypatch.setattr(oracle, "_WORTH_A_GUESS", 0)
    for name in ("sat", "cpsat"):
        for seed in range(40):
            assert_answers(name, *solved(seed, "weak", independent)[1:])
            assert_answers(name, *filtered(seed, "weak", independent))
    for document in of_unequal_sizes(independent, 12)[:5]:
        assert_optima("cpsat", document, ("weak", independent))


@each_rule
def test_cpsat_answers_alike_by_the_route_that_large_models_take(monkeypatch, rules):
    monkeypatch.setattr(engine, "_SMALL", 0)
    monkeypatch.setattr(cpsat_bounds, "_WORTH_SHRINKING", 0)
    for seed in (*range(4), *several(*rules, 6)):
        assert_answers("cpsat", *solved(seed, *rules)[1:])
        assert_optima("cpsat", solved(seed, *rules)[0], rules)


@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize(("size", "count"), [*enumerate([1, 2, 3, 10, 12, 32, 42, 268], 1)])
def test_xor_markets_have_the_published_counts(name, size, count):
    """OEIS A069124."""
    found = [tuple(m.tolist()) for m in METHODS[name].matchings(xor(size), Deadline())]
    assert len(found) == len(set(found)) == count


@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize(
    ("workers", "firms", "seats", "expected"),
    [
        ({}, {}, {}, {}),
        ({"w": []}, {}, {}, {"w": None}),
        ({}, {"f": []}, {}, {}),
        ({"w": ["f"]}, {"f": []}, {}, {"w": None}),
        ({"w": ["f"]}, {"f": ["w"]}, {"f": 0}, {"w": None}),
        ({"v": ["f"], "w": ["f"]}, {"f": ["w", "v"]}, {"f": 10**9}, {"v": "f", "w": "f"}),
    ],
)
def test_degenerate_markets(name, workers, firms, seats, expected):
    document = {"capacities": seats, "profiles": [{"workers": workers, "firms": firms}]}
    problem = Problem(Market.from_dict(document))
    assert_answers(name, problem, [expected])
    for objective in METHODS[name].objectives:
        assert problem.market.named(METHODS[name].solve(problem, Deadline(), objective)) == expected


@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize("seats", range(1, 7))
def test_an_indifferent_firm_may_fill_its_seats_with_anyone(name, seats):
    everyone = list("abcde")
    profile = {"workers": {w: ["f"] for w in everyone}, "firms": {"f": [everyone]}}
    document = {"capacities": {"f": seats}, "profiles": [profile]}
    for ties in ("super", "weak"):
        expected = reference.robust_matchings(document, ties)
        assert_answers(name, Problem(Market.from_dict(document), ties), expected)


def test_sat_refuses_an_objective():
    with pytest.raises(MarketError, match="Use cpsat"):
        METHODS["sat"].solve(xor(2), Deadline(), "regret")
