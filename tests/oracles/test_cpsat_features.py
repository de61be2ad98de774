"""Method `cpsat` against exhaustive search, with groups, minimums and several places."""

import random
from functools import cache, partial
from itertools import count, islice, product

import pytest

from robust_cp.market import Market, Problem
from robust_cp.market.assignments import assignment_of
from robust_cp.oracles import cpsat
from robust_cp.oracles.cpsat_model import Model
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat as engine
from tests import reference
from tests.oracles.cases import bag
from tests.oracles.test_definition import Heard
from tests.samples import FEATURE_SETS, RULES, feature_document

each_feature = pytest.mark.parametrize("features", FEATURE_SETS)


@cache
def solved(features, seed):
    """A document, its problem and its robust matchings. The seed also picks the rules."""
    document, rules = feature_document(features, seed), RULES[seed % len(RULES)]
    problem = Problem(Market.from_dict(document), *rules)
    return document, problem, reference.robust_matchings(document, *rules)


@cache
def of_unequal_sizes(features, number):
    """The first seeds whose robust matchings differ in size."""
    seeds = (s for s in count() if len(set(map(reference.placed, solved(features, s)[2]))) > 1)
    return [*islice(seeds, number)]


def assignment(market, matching):
    pairs = reference.pairs(matching)
    workers = [market.workers.all.index(worker) for worker, _ in pairs]
    return assignment_of(market, workers, [market.firms.all.index(firm) for _, firm in pairs])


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
    several = [seed for seed in range(120) if len(solved(features, seed)[2]) > 1]
    for seed in (*several[:6], *of_unequal_sizes(features, 3)):
        assert_optima(features, seed)


@each_feature
@pytest.mark.parametrize("work", [0.0, 1.0])
def test_the_route_of_large_models_decides_exactly_whatever_the_work(monkeypatch, features, work):
    monkeypatch.setattr(engine, "_SMALL", 0)
    monkeypatch.setattr(cpsat, "_WORTH_A_GUESS", 0)
    monkeypatch.setattr(cpsat, "_WORK_WITHOUT_AIM", 0.0)
    monkeypatch.setattr(cpsat, "_WORK_ON_PLACING", work)
    monkeypatch.setattr(cpsat, "_WORK_ON_RANKS", work)
    none = next(seed for seed in count() if not solved(features, seed)[2])
    assert cpsat.place_many(solved(features, none)[1], Deadline()) is None
    for seed in of_unequal_sizes(features, 2):
        _, problem, robust = solved(features, seed)
        named, largest, heard = problem.market.named, reference.largest(robust), Heard()
        assert named(cpsat.place_many(problem, Deadline())) in (largest if work else robust)
        assert named(cpsat.solve(problem, Deadline(), "placed", heard)) in largest
        assert min(heard.placed_bounds) == reference.placed(largest[0])


@each_feature
def test_a_start_is_kept_until_there_is_a_better_matching(features):
    for seed in of_unequal_sizes(features, 3):
        _, problem, robust = solved(features, seed)
        market, smallest = problem.market, min(robust, key=reference.placed)
        start, size = assignment(market, smallest), reference.placed(smallest)
        assert market.named(cpsat.solve(problem, Deadline(), start=start)) == smallest
        best = cpsat.solve(problem, Deadline(), "placed", start=start)
        assert market.named(best) in reference.largest(robust)
        capped = market.named(cpsat.place_many(problem, Deadline(), start=start, at_most=size))
        assert capped in robust and reference.placed(capped) == size


@each_feature
def test_a_start_that_is_not_robust_is_passed_over(features):
    for seed in range(12):
        _, problem, robust = solved(features, seed)
        found = cpsat.place_many(problem, Deadline(), start=assignment(problem.market, {}))
        assert problem.market.named(found) in robust if robust else found is None


def made_up_scheme(size, *, places):
    """Complete lists, on which anything quadratic in a list's length would show."""
    workers, firms = [f"w{i}" for i in range(size)], [f"f{i}" for i in range(8)]
    rng = random.Random(size)

    def lists(owners, others):
        return {owner: rng.sample(others, len(others)) for owner in owners}

    profiles = [{"workers": lists(workers, firms), "firms": lists(firms, workers)} for _ in "AB"]
    document = {"capacities": dict.fromkeys(firms, size // 8), "profiles": profiles}
    document["minimums"] = dict.fromkeys(firms, 3)
    if places:
        document["worker_capacities"] = dict.fromkeys(workers, 3)
    else:
        document["groups"] = {"g": {"capacity": size // 2, "firms": firms}}
        for profile in profiles:
            profile["groups"] = lists("g", workers)
    return Market.from_dict(document)


@pytest.mark.parametrize("places", [False, True])
def test_the_model_is_linear_in_the_lists(places):
    def numbers(size):
        problem = Problem(made_up_scheme(size, places=places), "strong", independent=True)
        return sum(field.count(",") + 1 for field in Model(problem, Deadline()).fields({}))

    assert numbers(160) < 4.4 * numbers(40)


def test_a_forbidden_pair_has_no_variable():
    market = made_up_scheme(24, places=False)
    model = Model(Problem(market, forbid=((0, 1), (2, 3))), Deadline(), narrowed=True)
    assert set(model.pairs) == set(product(range(24), range(8))) - {(0, 1), (2, 3)}
