"""The size of the two encodings, and that their auxiliary variables are fully defined."""

import numpy as np
import pytest
from pysat.solvers import Glucose4

import robust_cp as rc
from robust_cp.market import Market, Problem
from robust_cp.oracles import cpsat_bounds, cpsat_model, sat_agents, sat_encoding
from robust_cp.oracles.cpsat_model import Model
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.solver.method_table import METHODS
from tests.oracles.cases import solved, uniform, xor
from tests.samples import RULES, shared_data


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("narrowed", [False, True])
def test_the_formula_has_one_model_for_each_robust_matching(narrowed, rules):
    for seed in range(100):
        _, problem, robust = solved(seed, *rules)
        formula = LadderFormula(problem, Deadline(), narrowed=narrowed)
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
    formula = LadderFormula(Problem(market, independent=independent), Deadline())
    clauses = list(formula.clauses())
    assert len(clauses) <= 8 * market.entries
    assert sum(map(len, clauses)) <= 20 * market.entries
    assert formula.variables <= 3 * market.entries


def test_seats_multiply_the_formula_at_most_by_their_number():
    market = uniform(30, 2, seats=5)
    assert (
        sum(1 for _ in LadderFormula(Problem(market), Deadline()).clauses())
        <= 5 * 5 * market.entries
    )


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize(("size", "profiles", "seats"), [(10, 2, 1), (40, 2, 20), (10, 30, 3)])
def test_the_cpsat_model_is_linear_at_any_capacity(size, profiles, seats, independent):
    market = uniform(size, profiles, seats)
    model = Model(Problem(market, independent=independent), Deadline())
    assert len(model.variables) + len(model.statements) <= 7 * market.entries


def test_a_formula_that_would_not_fit_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(sat_encoding, "MAX_VARIABLES_WRITTEN", 1_000)
    assert len(LadderFormula(Problem(uniform(15, 1)), Deadline()).pairs) == 225
    with pytest.raises(TooLargeError, match="method auto"):
        LadderFormula(Problem(uniform(15, 1, seats=7)), Deadline())


@pytest.mark.parametrize(
    ("name", "module", "limit"),
    [
        ("sat", sat_agents, "MAX_SAT_ENTRIES"),
        ("sat", sat_encoding, "MAX_VARIABLES_SOLVED"),
        ("cpsat", cpsat_bounds, "MAX_CPSAT_ENTRIES"),
        ("cpsat", cpsat_model, "MAX_ENTRIES_SOLVED"),
    ],
)
def test_an_oracle_refuses_a_market_past_each_limit(monkeypatch, name, module, limit):
    monkeypatch.setattr(module, limit, 100)
    assert METHODS[name].count(xor(4), Deadline()) == 10
    with pytest.raises(TooLargeError, match=r"the limit is 100\..* method auto"):
        METHODS[name].count(xor(8), Deadline())


@pytest.mark.parametrize("encoding", [LadderFormula, Model])
def test_narrowing_leaves_only_the_matching_when_the_firms_agree(encoding):
    """With one list for all firms, the workers choose in its order, and nothing else is stable."""
    workers = np.random.default_rng(0).permuted(np.tile(np.arange(12), (60, 1)), axis=1)
    market = Market.from_arrays([(workers, np.tile(np.arange(60), (12, 1)))], [4] * 12)
    free, chosen = [4] * 12, []
    for w, row in enumerate(workers.tolist()[:48]):
        f = next(f for f in row if free[f])
        free[f] -= 1
        chosen.append((w, f))
    assert encoding(Problem(market), Deadline(), narrowed=True).pairs == chosen


def test_both_oracles_list_the_one_matching_of_the_real_market():
    """The data's note gives 869 placed, on which algmatch agrees."""
    problem = Problem(rc.read(shared_data("wpi/two_tie_breaks.json")))
    (one,), (other,) = (
        list(METHODS[name].matchings(problem, Deadline())) for name in ("sat", "cpsat")
    )
    assert one.tolist() == other.tolist() and (one >= 0).sum() == 869
