"""The large markets: their planted answers are true, and they are worth comparing on."""

from random import Random

import pytest
from numpy.random import RandomState

from robust_cp.market import Market, Problem
from robust_cp.market.ties import TIES
from robust_cp.methods.lattice.linking import link
from robust_cp.methods.lattice.worker_optimal import is_dense
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators.large import glued, opposed
from robust_cp.verify.generators.large.mix import PERIOD, WORKERS
from robust_cp.verify.plan import Plan
from robust_cp.verify.scope import parse


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "never")


def finished(table, arrays):
    """The market, by way of the reader, which refuses a list that names someone twice."""
    return Market.from_dict(table.market(arrays, "").to_dict())


def test_sat_finds_the_count_that_is_planted_in_a_glued_market():
    counts = set()
    for seed in range(16):
        rules, arrays = ("super", seed % 4 == 0), RandomState(seed)
        table, count = glued.table(Random(seed), arrays, 12, 1 + seed % 3, rules, seed % 2 == 0)
        assert METHODS["sat"].count(Problem(finished(table, arrays), *rules), Deadline()) == count
        counts.add(count)
    assert 0 in counts and max(counts) > 20


@pytest.mark.parametrize("ties", [None, *TIES])
def test_sat_finds_a_matching_where_one_is_planted(ties, monkeypatch):
    monkeypatch.setattr(opposed, "SPOILT_SHARE", 0)
    for seed in range(8):
        arrays = RandomState(seed)
        market = finished(opposed.table(Random(seed), arrays, 24, 2, ties, seed % 2 == 0), arrays)
        problem = Problem(market, ties or "super", independent=True)
        assert METHODS["sat"].solve(problem, Deadline()) is not None


def test_a_million_markets_have_three_thousand_of_200_workers():
    sizes = [len(Plan().problem(5 * PERIOD + number)[0].market.workers) for number in WORKERS]
    assert 50 <= min(sizes) < 200 and max(sizes) <= 2_000
    assert sum(size >= 200 for size in sizes) * 10**6 // PERIOD == 3_000


def test_they_have_ties_seats_rotations_and_contested_pairs():
    problems = [Plan().problem(turn * PERIOD + 196)[0] for turn in range(20)]
    markets = [problem.market for problem in problems]
    assert {problem.ties_in_force for problem in problems} == set(TIES)
    assert {is_dense(market.profiles[0].firms) for market in markets} == {True, False}
    assert {market.capacities.max() > 1 for market in markets} == {True, False}
    linkings = [link(problem, Deadline()) for problem in problems if problem.has_rotations]
    assert any(linking.contested for linking in linkings)
    assert sum(bool(each.linked and each.linked.poset.size > 10) for each in linkings) >= 5


def test_the_seed_decides_the_market():
    one, again, other = (Plan(seed).problem(196)[0].market.to_dict() for seed in (1, 1, 2))
    assert one == again != other


@pytest.mark.parametrize(
    "plan", [Plan(scope=parse("size=30")), Plan(methods=("xp",)), Plan(methods=("poset", "brute"))]
)
def test_a_run_that_they_would_stall_has_none(plan):
    assert len(plan.problem(199)[0].market.workers) < 50


def test_a_run_can_ask_for_them_alone():
    plan = Plan(scope=parse("size=60..80 strict"))
    for number in range(3):
        market = plan.problem(number)[0].market
        assert plan.drew_as_large(market) and plan.scope.covers(market)
