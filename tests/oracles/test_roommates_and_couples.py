"""Methods `brute` and `cpsat` against exhaustive search, for roommates and for couples."""

import random
from functools import cache, partial
from itertools import count, islice, product

import pytest

from robust_cp.market import Market, Problem
from robust_cp.market.problem import objectives_of
from robust_cp.oracles import brute, cpsat
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat as engine
from tests import reference
from tests.oracles.cases import bag
from tests.oracles.test_definition import Heard
from tests.samples import RULES, couples_document, roommates_document

DOCUMENTS = {"roommates": roommates_document, "couples": couples_document}
each_model = pytest.mark.parametrize("model", DOCUMENTS)


@cache
def solved(model, seed):
    """A document, its problem and its robust matchings. The seed also picks the rules."""
    document, rules = DOCUMENTS[model](seed), RULES[seed % len(RULES)]
    problem = Problem(Market.from_dict(document), *rules)
    return document, problem, reference.robust_matchings(document, *rules)


def of_unequal_sizes(model, number):
    seeds = (s for s in count() if len(set(map(reference.placed, solved(model, s)[2]))) > 1)
    return [*islice(seeds, number)]


def assert_listed(problem, expected):
    for oracle in (brute, cpsat):
        found = map(problem.market.named, oracle.matchings(problem, Deadline()))
        assert bag(found) == bag(expected), oracle.__name__


def assert_filters(model, seed):
    _, problem, robust = solved(model, seed)
    market, rng = problem.market, random.Random(seed)
    matched = [pair for matching in robust for pair in matching.items() if pair[1]]
    pool = matched if matched and rng.random() < 0.7 else [*product(market.workers, market.firms)]
    require, forbid, running = (rng.choices(pool, k=rng.choice([0, 0, 1, 2])) for _ in range(3))
    firms = sorted({firm for _, firm in running}) if model == "couples" else []

    def passes(matching):
        pairs, runs = set(matching.items()), set(matching.values()).issuperset(firms)
        return runs and pairs.issuperset(require) and pairs.isdisjoint(forbid)

    rules = problem.ties, problem.independent
    filtered = Problem.from_names(market, *rules, require, forbid, must_run=firms)
    assert_listed(filtered, [*filter(passes, robust)])


def assert_optima(model, seed):
    document, problem, robust = solved(model, seed)
    market, rng, largest = problem.market, random.Random(seed), reference.largest(robust)
    pairs = [(w, f) for w, f in product(market.workers, market.firms) if w != f]
    costs = {pair: rng.randint(-3, 5) for pair in pairs}
    costed = Problem.from_names(market, problem.ties, problem.independent, costs=costs)

    def cost(matching):
        return sum(costs.get(pair, 0) for pair in matching.items())

    for oracle, objective in product((brute, cpsat), objectives_of(market)):
        value, heard = cost, Heard()
        if objective in reference.RANK_OBJECTIVES:
            value = partial(reference.value, document, objective=objective)
        rivals = robust if objective == "cost" else largest
        found = market.named(oracle.solve(costed, Deadline(), objective, heard))
        assert found in rivals and value(found) == min(map(value, rivals))
        assert max(heard.value_bounds, default=0) == value(found)
        assert all(bound >= reference.placed(largest[0]) for bound in heard.placed_bounds)
    total = "workers" if model == "couples" else "egalitarian"
    value = partial(reference.value, document, objective=total)
    found = market.named(cpsat.place_many(problem, Deadline()))
    assert found in largest and value(found) == min(map(value, largest))


@each_model
def test_each_robust_matching_is_listed_once(model):
    for seed in range(180):
        assert_listed(*solved(model, seed)[1:])


@each_model
def test_filters_only_filter(model):
    for seed in range(60):
        assert_filters(model, seed)


@each_model
def test_every_objective_is_least(model):
    several = [seed for seed in range(180) if len(solved(model, seed)[2]) > 1]
    for seed in (*several[:5], *of_unequal_sizes(model, 3)):
        assert_optima(model, seed)


@each_model
def test_the_route_of_large_models_proves_how_many_can_be_placed(monkeypatch, model):
    monkeypatch.setattr(engine, "_SMALL", 0)
    monkeypatch.setattr(cpsat, "_WORTH_A_GUESS", 0)
    none = next(seed for seed in count() if not solved(model, seed)[2])
    assert cpsat.place_many(solved(model, none)[1], Deadline()) is None
    for seed in of_unequal_sizes(model, 2):
        (_, problem, robust), heard = solved(model, seed), Heard()
        found = problem.market.named(cpsat.solve(problem, Deadline(), "placed", heard))
        assert found in reference.largest(robust)
        assert min(heard.placed_bounds) == reference.placed(found)


@each_model
def test_a_start_is_kept_until_there_is_a_better_matching(model):
    for seed in of_unequal_sizes(model, 3):
        _, problem, robust = solved(model, seed)
        market, smallest = problem.market, min(robust, key=reference.placed)
        start, size = market.indexed(smallest), reference.placed(smallest)
        assert market.named(cpsat.solve(problem, Deadline(), start=start)) == smallest
        best = cpsat.solve(problem, Deadline(), "placed", start=start)
        assert market.named(best) in reference.largest(robust)
        capped = market.named(cpsat.place_many(problem, Deadline(), start=start, at_most=size))
        assert capped in robust and reference.placed(capped) == size
