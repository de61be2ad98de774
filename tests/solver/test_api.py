"""The public functions, against exhaustive search."""

import random
from collections import Counter

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.methods.lattice import method as poset
from robust_cp.solver import dispatch, enumeration
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators.families import generate, xor
from tests import reference
from tests.methods.cutoffs.markets import Expiring
from tests.reference import as_set
from tests.samples import FIXTURES, RULES, document_for, random_document, shared_data


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_solve_list_and_count(ties, independent):
    rules = {"ties": ties, "independent": independent}
    for seed in range(120):
        document = document_for(ties, seed)
        market, truth = rc.Market.from_dict(document), reference.robust_matchings(document, **rules)
        result = rc.solve(market, **rules)
        assert result.status == ("found" if truth else "none")
        assert result.matching in (truth or [None])
        assert as_set(rc.matchings(market, **rules)) == as_set(truth)
        assert rc.count(market, **rules) == len(truth)


def several(number, ties="super"):
    """Documents with more than one robust matching."""
    for seed in range(10_000):
        document = random_document(seed, classic=seed % 2 and ties == "super")
        if len(truth := reference.robust_matchings(document, ties)) > 1:
            yield document, rc.Market.from_dict(document), truth
            if (number := number - 1) == 0:
                return


@pytest.mark.parametrize(("method", "ties"), [("poset", "super"), ("auto", "weak")])
def test_optima_and_costs(method, ties):
    rng = random.Random(0)
    for document, market, truth in several(40, ties):
        for objective in reference.RANK_OBJECTIVES:
            result = rc.solve(market, method, objective, ties=ties)
            best = min(
                reference.value(document, matching, objective)
                for matching in reference.largest(truth)
            )
            assert reference.value(document, result.matching, objective) == result.value == best
        costs = {(w, f): rng.randint(-20, 20) / 4 for w in market.workers for f in market.firms}
        best = min(sum(costs.get(pair, 0) for pair in matching.items()) for matching in truth)
        assert rc.solve(market, method, ties=ties, costs=costs).value == best


def test_a_favoured_side_does_no_better_elsewhere():
    claims = 0
    for document, market, truth in several(40):
        result = rc.solve(market)
        claims += result.favours == "workers"
        for _, workers, _ in reference.rank_tables(document) if result.favours else ():
            for worker, firm in result.matching.items():
                ranks = [workers[worker].get(other[worker], 99) for other in truth]
                assert workers[worker].get(firm, 99) == min(ranks)
    assert claims > 20


def test_require_and_forbid():
    rng = random.Random(0)
    for _, market, truth in several(40):
        wanted, banned = (
            rng.choice([pair for pair in rng.choice(truth).items() if pair[1]]) for _ in range(2)
        )
        kept = [m for m in truth if wanted in m.items() and banned not in m.items()]
        filters = {"require": [wanted], "forbid": [banned]}
        assert as_set(rc.matchings(market, **filters)) == as_set(kept)
        assert rc.count(market, **filters) == len(kept)
        assert rc.solve(market, **filters).matching in (kept or [None])


@pytest.mark.parametrize("name", ["xor_4", "figure_twisted", "ties_weak"])
def test_samples_are_uniform(name):
    market = rc.read(FIXTURES / f"{name}.json")
    rules, size = {"ties": market.expected.ties}, market.expected.count
    drawn = rc.sample(market, 100 * size, seed=1, **rules)
    counts = Counter(frozenset(matching.items()) for matching in drawn)
    assert len(counts) == size
    # The 99.9th percentile of chi-squared with nine degrees of freedom, the most here.
    assert sum((count - 100) ** 2 / 100 for count in counts.values()) < 27.9
    assert rc.sample(market, 5, seed=1, **rules) == drawn[:5]


def test_listing_is_lazy():
    market = xor(64)
    assert rc.check(market, next(rc.matchings(market))).valid


@pytest.mark.parametrize("method", METHODS)
def test_no_time_is_unknown_never_none(method):
    ties = "strong" if method == "critical" else "weak"
    market = xor(4)
    if method in ("deferred", "flow"):
        lists = {"workers": {"ann": ["x"]}, "firms": {"x": ["ann"]}}
        market = rc.Market.from_dict({"worker_capacities": {"ann": 2}, "profiles": [lists]})
    assert rc.solve(market, method, time_limit=0, ties=ties).status == "unknown"


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if m.enumerates])
def test_a_list_or_count_raises_when_time_runs_out(method):
    with pytest.raises(rc.TimeLimitError):
        list(rc.matchings(xor(4), method, time_limit=0))
    with pytest.raises(rc.TimeLimitError):
        rc.count(xor(4), method, time_limit=0)


def test_a_method_outside_its_range_names_others():
    with pytest.raises(rc.MarketError, match=r"rooms needs .*type \(3, 3\).*poset, sat, cpsat"):
        rc.solve(generate("uniform", 3), "rooms")
    with pytest.raises(rc.MarketError, match="'rooms-printed' is unknown"):
        rc.solve(xor(2), "rooms-printed")


def test_a_wrong_matching_is_never_returned(monkeypatch):
    monkeypatch.setattr(poset, "solve_on_lattice", lambda *_: (np.array([0, -1]), True))
    with pytest.raises(dispatch.InternalError):
        rc.solve(xor(2))


def test_wpi_places_869():
    market = rc.read(shared_data("wpi/two_tie_breaks.json"))
    matching = rc.solve(market).matching
    assert sum(firm is not None for firm in matching.values()) == 869
    assert not reference.faults(market.to_dict(), matching)
    assert rc.count(market) == 1


def test_sample_takes_numpy_integers():
    market = xor(4)
    assert rc.sample(market, np.int64(3), seed=np.uint8(1)) == rc.sample(market, 3, seed=1)
    with pytest.raises(rc.MarketError, match="seed"):
        rc.sample(market, seed=[1])


def test_sampling_under_weak_ties_obeys_the_deadline_and_a_size_limit(monkeypatch):
    problem = Problem(rc.read(FIXTURES / "ties_weak.json"), "weak")
    with pytest.raises(rc.TimeLimitError):
        list(enumeration.draws(problem, Expiring(500), 10**12, 0))
    monkeypatch.setattr(enumeration, "MAX_HELD", 3 * 4)
    with pytest.raises(rc.MarketError, match="limit is 3"):
        rc.sample(problem.market, ties="weak")


def test_placed_is_any_robust_matching_on_strict_lists():
    for _, market, truth in several(10):
        result = rc.solve(market, optimal="placed")
        assert result.matching in truth
        assert result.value == result.placed == result.placed_bound == reference.placed(truth[0])
