"""The backtracking oracle on groups, minimums and several places, against exhaustive search."""

import random
from functools import partial
from itertools import product

import pytest

from robust_cp.market import Market, Problem
from robust_cp.oracles import brute
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.samples import FEATURE_SETS, RULES, feature_document, random_document


def listed(problem):
    return [problem.market.named(found) for found in brute.matchings(problem, Deadline())]


def assert_lists(problem, expected):
    found = listed(problem)
    assert len(found) == len(expected)
    assert reference.as_set(found) == reference.as_set(expected)


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_it_lists_the_robust_matchings(features):
    for seed, (ties, independent) in product(range(15), RULES):
        document = feature_document(features, f"{seed} {ties} {independent}")
        problem = Problem(Market.from_dict(document), ties, independent)
        assert_lists(problem, reference.robust_matchings(document, ties, independent))


@pytest.mark.parametrize("features", [None, *FEATURE_SETS])
def test_it_heeds_the_filters(features):
    for seed in range(15):
        document = feature_document(features, seed) if features else random_document(seed)
        market, rng = Market.from_dict(document), random.Random(seed)
        pairs = list(product(market.workers, market.firms))
        require, forbid = (rng.choices(pairs, k=rng.choice([0, 0, 1, 2])) for _ in range(2))
        must_run = rng.choices(list(market.firms), k=rng.randint(0, 2))
        expected = [
            matching
            for matching in reference.robust_matchings(document, "weak", must_run=must_run)
            for held in [set(reference.pairs(matching))]
            if held.issuperset(require) and held.isdisjoint(forbid)
        ]
        problem = Problem.from_names(market, "weak", False, require, forbid, must_run=must_run)
        assert_lists(problem, expected)


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_it_finds_each_optimum(features):
    documents = (feature_document(features, seed) for seed in range(200))
    solved = ((document, reference.robust_matchings(document, "weak")) for document in documents)
    with_a_choice = (each for each in solved if len(each[1]) > 2)
    for _ in range(2):
        document, robust = next(with_a_choice)
        market, rng = Market.from_dict(document), random.Random(0)
        costs = {pair: rng.randint(-3, 9) for pair in product(market.workers, market.firms)}
        problem = Problem.from_names(market, "weak", costs=costs)

        def cost(matching, costs=costs):
            return sum(costs[pair] for pair in reference.pairs(matching))

        cases = [("cost", robust, cost), ("placed", reference.largest(robust), cost)]
        for objective in reference.RANK_OBJECTIVES:
            measure = partial(reference.value, document, objective=objective)
            cases.append((objective, reference.largest(robust), measure))
        for objective, rivals, measure in cases:
            found = market.named(brute.solve(problem, Deadline(), objective))
            assert reference.as_set([found]) <= reference.as_set(rivals)
            assert measure(found) == min(map(measure, rivals))
