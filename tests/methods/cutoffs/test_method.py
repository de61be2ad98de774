"""Method `cutoffs`, against exhaustive search and at real size."""

import random

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.methods.cutoffs import method
from robust_cp.methods.cutoffs.search import Search
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import flow
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.methods.cutoffs.markets import Expiring, tied_document
from tests.samples import FIXTURES, shared_data


def cases(seeds, independent=False):
    for seed in seeds:
        document = tied_document(seed)
        truth = reference.robust_matchings(document, "weak", independent)
        yield document, rc.Market.from_dict(document), truth


@pytest.mark.parametrize("independent", [False, True])
def test_every_objective_places_the_most_first(independent):
    rules, uneven, none = {"ties": "weak", "independent": independent}, 0, 0
    for document, market, truth in cases(range(70), independent):
        largest = reference.largest(truth)
        uneven, none = uneven + (len(largest) < len(truth)), none + (not truth)
        result = rc.solve(market, "cutoffs", "placed", **rules)
        assert result.matching in (largest or [None])
        if truth:
            assert result.value == result.placed == result.placed_bound
            assert result.placed == reference.placed(largest[0])
        for objective in reference.RANK_OBJECTIVES if truth else ():
            result = rc.solve(market, "cutoffs", objective, **rules)
            assert result.matching in largest
            assert result.value == min(reference.value(document, m, objective) for m in largest)
    assert uneven > 10
    assert none > 3


def test_costs_alone_are_literal_and_with_placed_come_second():
    rng, differ = random.Random(0), 0
    for _, market, truth in cases(range(70)):
        costs = {(w, f): rng.randint(-4, 20) / 4 for w in market.workers for f in market.firms}
        values = []
        for optimal, rivals in ((None, truth), ("placed", reference.largest(truth))):
            totals = [sum(costs.get(pair, 0) for pair in m.items()) for m in rivals]
            values.append(rc.solve(market, "cutoffs", optimal, ties="weak", costs=costs).value)
            assert values[-1] == min(totals, default=None)
        differ += values[0] != values[1]
    assert differ > 5


def test_required_and_forbidden_pairs():
    rng = random.Random(0)
    for _, market, truth in cases(range(100)):
        pairs = [pair for m in truth for pair in m.items() if pair[1]] + [("w0", "f0")]
        require, forbid = rng.sample(pairs * 2, rng.randint(0, 2)), [rng.choice(pairs)]
        kept = [m for m in truth if set(require) <= m.items() and forbid[0] not in m.items()]
        result = rc.solve(market, "cutoffs", "placed", ties="weak", require=require, forbid=forbid)
        assert result.matching in (reference.largest(kept) or [None])


@pytest.mark.parametrize("independent", [False, True])
def test_excused_pairs_may_block_after_the_first_profile(independent):
    rng, rescued = random.Random(0), 0
    for document, market, truth in cases(range(60), independent):
        excused = {(rng.randrange(5), rng.randrange(3)) for _ in range(6)}
        named = {(f"w{worker}", f"f{firm}") for worker, firm in excused}
        allowed = [
            matching
            for matching in reference.robust_matchings(
                {**document, "profiles": document["profiles"][:1]}, "weak"
            )
            if all(
                kind == "blocking" and (worker, firm) in named
                for kind, _, worker, firm in reference.faults(
                    document, matching, "weak", independent
                )
            )
        ]
        problem = Problem(market, "weak", independent)
        found, settled = method.decide(problem, Deadline(), "end", excused=excused)
        assert settled
        assert (None if found is None else market.named(found)) in (allowed or [None])
        rescued += len(allowed) > len(truth)
    assert rescued > 0


@pytest.mark.parametrize("name", ["auto", "cutoffs", "cpsat", "brute"])
@pytest.mark.parametrize("objective", [*reference.RANK_OBJECTIVES, "placed"])
def test_nobody_is_left_out_to_lower_a_total(name, objective):
    market = rc.read(FIXTURES / "weak_sizes_differ.json")
    assert rc.solve(market, name, objective, ties="weak").matching == {"a": "y", "b": "x"}


def test_the_exact_search_alone_agrees_with_cpsat_on_larger_markets():
    for seed in range(6):
        market = rc.Market.from_dict(tied_document(seed, 24, 8, seats=(2, 3, 4)))
        search = Search(Problem(market, "weak"), Deadline(), "egalitarian")
        search.branch(10**12)
        expected = rc.solve(market, "cpsat", "egalitarian", ties="weak")
        if expected.matching is None:
            assert search.assignment is None
        else:
            found = market.named(search.assignment)
            assert reference.placed(found) == expected.placed
            assert reference.value(market.to_dict(), found, "egalitarian") == expected.value


def test_auto_turns_to_the_oracles_for_what_is_left_open(monkeypatch):
    monkeypatch.setattr(method, "_try_heuristics", lambda search: None)
    monkeypatch.setattr(method, "PASSES_BEFORE_HELP", 0)
    deciders = set()
    for _, market, truth in cases(range(40)):
        plain, most = (rc.solve(market, optimal=o, ties="weak") for o in (None, "placed"))
        assert plain.matching in (truth or [None])
        assert most.matching in (reference.largest(truth) or [None])
        deciders |= {plain.method, most.method}
    assert deciders == {"cutoffs", "sat", "cpsat"}


def test_compiled_and_interpreted_give_the_same_matching(monkeypatch):
    market = generate("city", 150, firms=15, choices=3, seed=1)
    results = []
    for choice in ("never", "always"):
        monkeypatch.setenv("ROBUST_CP_COMPILE", choice)
        search = Search(Problem(market, "weak"), Deadline())
        search.steer(1)
        before = search.effort.spent
        search.anneal(100_000)
        assert search.effort.spent > before
        results.append((search.assignment.tolist(), search.effort.spent))
    assert results[0] == results[1]


def test_a_large_flow_is_solved_apart_and_can_be_stopped(monkeypatch):
    # Two units go from node 0 to node 1, by three arcs that each take one.
    network = flow.Network(*map(np.array, ([0] * 3, [1] * 3, [1] * 3, [5, 9, 2], [2, -2])))
    monkeypatch.setattr(flow, "IN_PROCESS_ARCS", 0)
    assert flow.cheapest_flow(network, Deadline()).tolist() == [1, 0, 1]
    monkeypatch.setattr(flow, "_CHILD", "import time; time.sleep(1000)")
    with pytest.raises(rc.TimeLimitError):
        flow.cheapest_flow(network, Expiring(1))


def test_wpi_under_weak_ties():
    path = shared_data("wpi/ties.json")
    market = rc.read(path, path.with_name("changed_20.json"))
    result = rc.solve(market, ties="weak")
    assert not reference.faults(market.to_dict(), result.matching, "weak")
    assert reference.placed(result.matching) == result.placed >= 912
    assert result.placed_bound <= 928
    impossible = rc.read(path, path.with_name("changed_100.json"))
    assert rc.solve(impossible, ties="weak").status == "none"
    assert rc.count(impossible, ties="weak") == 0
