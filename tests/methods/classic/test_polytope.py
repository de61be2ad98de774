import random
from fractions import Fraction
from itertools import product

import pytest

from robust_cp.market import Market, Problem
from robust_cp.methods.classic import fractional, lp, polytope
from robust_cp.methods.classic.rank_tables import Tables
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import glop
from robust_cp.runtime.errors import InternalError, TooLargeError
from robust_cp.solver.method_table import METHODS
from robust_cp.stability.scoring import objective_value
from tests.oracles.cases import xor
from tests.paper.markets import document, fixture, short, solved

HALF = Fraction(1, 2)


def mean(market, *matchings):
    return fractional.combine((Fraction(1, len(matchings)), market.indexed(m)) for m in matchings)


@pytest.mark.parametrize("digits", [0, 6, 9, 13])
def test_lp_gives_the_least_cost_however_many_digits_the_costs_span(digits):
    for seed in range(100):
        _, market, expected = solved(seed, 1, 2)
        rng = random.Random(seed)
        pairs = product(range(len(market.workers)), repeat=2)
        costs = {pair: rng.randint(-1, 1) * 10**digits + rng.randint(-2, 2) for pair in pairs}
        problem = Problem(market, costs=costs)
        found = lp.solve(problem, Deadline(), "cost")
        values = [objective_value(problem, market.indexed(m), "cost") for m in expected]
        value = None if found is None else objective_value(problem, found, "cost")
        assert value == min(values, default=None)


@pytest.mark.parametrize(("base", "step"), [(10**9, 0), (0, 10**9), (0, 10**12)])
def test_lp_agrees_with_the_minimum_cut_on_large_costs(base, step):
    for seed in range(6):
        rng = random.Random(seed)
        pairs = product(range(16), repeat=2)
        costs = {pair: base + rng.choice([0, 0, 0, 1]) * step + rng.randint(0, 9) for pair in pairs}
        problem = Problem(xor(16).market, costs=costs)
        found = [METHODS[name].solve(problem, Deadline(), "cost") for name in ("lp", "poset")]
        assert len({objective_value(problem, m, "cost") for m in found}) == 1


def test_a_program_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(polytope, "MAX_ROWS", 24)
    assert polytope.feasible(xor(4), Deadline())
    monkeypatch.setattr(polytope, "MAX_ROWS", 23)
    with pytest.raises(TooLargeError, match="limit is 23"):
        lp.solve(xor(4), Deadline())


def test_running_sums_leave_the_optimum_as_cpsat_finds_it():
    answers = set()
    for seed in range(12):
        market = Market.from_dict(
            document(seed, 1, 3, size=2 * polytope.ENTRIES_PER_RUNNING_SUM + 2)
        )
        problem = Problem(market)
        found = [
            METHODS[name].solve(problem, Deadline(), "egalitarian") for name in ("lp", "cpsat")
        ]
        values = {None if m is None else objective_value(problem, m, "egalitarian") for m in found}
        assert len(values) == 1
        answers.add(None in values)
    assert answers == {False, True}


def test_a_feasible_program_is_never_taken_for_a_matching():
    problem = Problem(fixture("lp_feasible_but_none"))
    assert polytope.feasible(problem, Deadline())
    with pytest.raises(InternalError):
        lp.solve(problem, Deadline())
    assert not polytope.feasible(Problem(fixture("algorithm_1_forgets")), Deadline())


@pytest.mark.parametrize("status", [1, 3, 4, 5, 6])
def test_no_other_status_is_taken_for_none(monkeypatch, status):
    monkeypatch.setattr(glop.Program, "_solve", lambda self: status)
    with pytest.raises(InternalError):
        lp.solve(Problem(fixture("algorithm_2")), Deadline())


def test_a_vertex_that_is_not_optimal_is_caught(monkeypatch):
    market = Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])])
    minimise = glop.Program.minimise

    def wrong_vertex(self, costs):
        return [1 - value for value in minimise(self, costs)]

    monkeypatch.setattr(glop.Program, "minimise", wrong_vertex)
    with pytest.raises(InternalError, match="confirmed"):
        lp.solve(Problem(market), Deadline(), "workers")


def test_the_fractional_vertex_of_the_figure_is_found_and_others_are_no_vertices():
    market = fixture("figure_not_integral")
    tables = Tables.of(Problem(market))
    half = mean(market, short("1a 2b 3c 4d"), short("1b 2a 3d 4c"))
    assert polytope.fractional_vertex(Problem(market), Deadline()) == half
    between = mean(market, short("1a 2b 3d 4c"), short("1b 2a 3d 4c"))
    assert fractional.blocking_pair(tables, between, Deadline()) is None
    outside = mean(market, short("1a 2b 3c 4d"))
    assert fractional.blocking_pair(tables, outside, Deadline()) == (0, 3)
    for point in (between, outside, {pair: share * 2 for pair, share in half.items()}):
        assert not fractional.is_vertex(tables, point, Deadline())
    assert fractional.is_vertex(tables, mean(market, short("1a 2b 3d 4c")), Deadline())


def test_the_twisted_cube_has_no_fractional_vertex():
    assert polytope.fractional_vertex(Problem(fixture("figure_twisted")), Deadline()) is None


def test_a_point_decomposes_into_a_chain_of_robust_matchings():
    several = 0
    for seed in range(60):
        _, market, expected = solved(seed, 1, 2)
        point = mean(market, *expected)
        several += len(expected) > 1
        for profile in market.profiles if expected else ():
            parts = fractional.decompose(profile, point)
            assert sum(weight for weight, _ in parts) == 1
            assert all(market.named(m) in expected for _, m in parts)
            for pair, share in point.items():
                assert share == sum(weight for weight, m in parts if m[pair[0]] == pair[1])
    assert several > 10


def test_rounding_reads_workers_from_the_best_and_firms_from_the_worst():
    market = fixture("figure_not_integral")
    point = mean(market, short("1a 2b 3c 4d"), short("1b 2a 3d 4c"))
    early, late = ("1a 2b 3c 4d", "1b 2a 3c 4d"), ("1b 2a 3d 4c", "1a 2b 3d 4c")
    for theta, matchings in ((0, early), (HALF, late), (1, late)):
        for profile, expected in zip(market.profiles, matchings, strict=True):
            firm_of = fractional.theta_round(profile, point, theta)
            assert market.named(firm_of) == short(expected)
            worker_of = fractional.theta_round(profile, point, theta, "firms")
            assert worker_of[firm_of].tolist() == [0, 1, 2, 3]
