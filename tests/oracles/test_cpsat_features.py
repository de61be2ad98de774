"""Method `cpsat` against exhaustive search, with groups, minimums and several places."""

import random
from functools import cache, partial
from itertools import product

import pytest

from robust_cp.market import Market, Problem
from robust_cp.oracles import cpsat
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.oracles.cases import bag
from tests.samples import FEATURE_SETS, RULES, feature_document

each_feature = pytest.mark.parametrize("features", FEATURE_SETS)


@cache
def solved(features, seed):
    """A document, its problem and its robust matchings. The seed also picks the rules."""
    document, rules = feature_document(features, seed), RULES[seed % len(RULES)]
    problem = Problem(Market.from_dict(document), *rules)
    return document, problem, reference.robust_matchings(document, *rules)


def assert_listed(problem, expected):
    named = problem.market.named
    assert bag(map(named, cpsat.matchings(problem, Deadline()))) == bag(expected)


def assert_filters(features, seed):
    _, problem, robust = solved(features, seed)
    market, rng = problem.market, random.Random(seed)
    matched = [pair for matching in robust for pair in reference.pairs(matching)]
    pool = matched if matched and rng.random() < 0.7 else [*product(market.workers, market.firms)]
    require, forbid, running = (rng.choices(pool, k=rng.choice([0, 0, 1, 2])) for _ in range(3))
    firms = sorted({firm for _, firm in running})

    def passes(matching):
        pairs = set(reference.pairs(matching))
        runs = {firm for _, firm in pairs}.issuperset(firms)
        return runs and pairs.issuperset(require) and pairs.isdisjoint(forbid)

    rules = problem.ties, problem.independent
    filtered = Problem.from_names(market, *rules, require, forbid, must_run=firms)
    assert_listed(filtered, [*filter(passes, robust)])


def assert_optima(features, seed):
    document, problem, robust = solved(features, seed)
    market, rng, largest = problem.market, random.Random(seed), reference.largest(robust)
    costs = {pair: rng.randint(-3, 5) for pair in product(market.workers, market.firms)}
    costed = Problem.from_names(market, problem.ties, problem.independent, costs=costs)

    def cost(matching):
        return sum(costs[pair] for pair in reference.pairs(matching))

    aims = [
        (objective, largest, partial(reference.value, document, objective=objective))
        for objective in reference.RANK_OBJECTIVES
    ]
    for objective, rivals, value in [*aims, ("placed", largest, cost), ("cost", robust, cost)]:
        found = market.named(cpsat.solve(costed, Deadline(), objective))
        assert found in rivals and value(found) == min(map(value, rivals))
    found, (_, _, value) = market.named(cpsat.place_many(problem, Deadline())), aims[0]
    assert found in largest and value(found) == min(map(value, largest))


@each_feature
def test_each_robust_matching_is_listed_once(features):
    for seed in range(120):
        assert_listed(*solved(features, seed)[1:])


@each_feature
def test_filters_only_filter(features):
    for seed in range(60):
        assert_filters(features, seed)


@each_feature
def test_every_objective_is_least(features):
    seeds = [seed for seed in range(120) if len(solved(features, seed)[2]) > 1]
    assert len(seeds) >= 8
    for seed in seeds[:8]:
        assert_optima(features, seed)
