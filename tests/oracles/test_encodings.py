"""The size of the two encodings, and that their auxiliary variables are fully defined."""

import numpy as np
import pytest
from pysat.solvers import Glucose4

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError
from robust_cp.market import Market, Problem
from robust_cp.oracles import sat_encoding
from robust_cp.oracles.cpsat_model import Model
from robust_cp.oracles.sat_encoding import Formula
from tests.oracles.cases import solved
from tests.samples import RULES


def uniform(size, profiles, seats=1):
    rng = np.random.default_rng(size)
    tables = rng.permuted(np.tile(np.arange(size), (profiles, 2, size, 1)), axis=3)
    return Market.from_arrays([tuple(pair) for pair in tables], [seats] * size)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_formula_has_one_model_for_each_robust_matching(rules):
    for seed in range(100):
        _, problem, robust = solved(seed, *rules)
        formula = Formula(problem, Deadline())
        clauses = list(formula.clauses())
        literals = [literal for clause in clauses for literal in clause]
        assert set(map(abs, literals)) == set(range(1, formula.variables + 1))
        assert all(type(literal) is int for literal in literals)  # python-sat refuses numpy's
        with Glucose4(bootstrap_with=clauses) as solver:
            assert sum(1 for _ in solver.enum_models()) == len(robust)


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize(("size", "profiles"), [(10, 2), (50, 2), (10, 30)])
def test_the_formula_is_linear_in_the_lists(size, profiles, independent):
    """An entry costs a rung of 4 clauses, and its share of the pair's; see models/README.md."""
    market = uniform(size, profiles)
    formula = Formula(Problem(market, independent=independent), Deadline())
    clauses = list(formula.clauses())
    assert len(clauses) <= 8 * market.entries
    assert sum(map(len, clauses)) <= 20 * market.entries
    assert formula.variables <= 3 * market.entries


def test_seats_multiply_the_formula_at_most_by_their_number():
    market = uniform(30, 2, seats=5)
    assert sum(1 for _ in Formula(Problem(market), Deadline()).clauses()) <= 5 * 5 * market.entries


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize(("size", "profiles", "seats"), [(10, 2, 1), (40, 2, 20), (10, 30, 3)])
def test_the_cpsat_model_is_linear_at_any_capacity(size, profiles, seats, independent):
    market = uniform(size, profiles, seats)
    model = Model(Problem(market, independent=independent), Deadline())
    assert len(model.variables) + len(model.statements) <= 7 * market.entries


def test_a_formula_that_would_not_fit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(sat_encoding, "MAX_WRITTEN", 1_000)
    assert len(Formula(Problem(uniform(15, 1)), Deadline()).pairs) == 225
    with pytest.raises(MarketError, match="method auto"):
        Formula(Problem(uniform(15, 1, seats=7)), Deadline())
