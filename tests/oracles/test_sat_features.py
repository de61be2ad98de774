"""Method `sat` on markets with groups, minimums and several places, against exhaustive search."""

import random
from itertools import product

import pytest
from pysat.solvers import Glucose4

from robust_cp.market import Market, Problem
from robust_cp.oracles import sat
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.samples import FEATURE_SETS, RULES, feature_document


def problems_of(document, ties, independent, seed):
    """The problem as it is and with random filters, each with its robust matchings."""
    market, rng = Market.from_dict(document), random.Random(seed)
    robust = reference.robust_matchings(document, ties, independent)
    yield Problem(market, ties, independent), robust

    matched = [pair for matching in robust for pair in sorted(reference.pairs(matching))]
    pool = matched if matched and rng.random() < 0.7 else [*product(market.workers, market.firms)]
    sizes = rng.choice([(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), (2, 0, 0), (0, 0, 2)])
    require, forbid, running = (rng.choices(pool, k=size) for size in sizes)
    must_run = [firm for _, firm in running]
    kept = [
        matching
        for matching in reference.robust_matchings(document, ties, independent, must_run)
        if set(require) <= (held := set(reference.pairs(matching))) and held.isdisjoint(forbid)
    ]
    yield Problem.from_names(market, ties, independent, require, forbid, must_run=must_run), kept


def assert_agrees(problem, robust):
    found = [problem.market.named(assignment) for assignment in sat.matchings(problem, Deadline())]
    assert len(found) == len(robust) and reference.as_set(found) == reference.as_set(robust)
    # The exported formula is not narrowed, and its models are counted over all its variables.
    formula = LadderFormula(problem, Deadline())
    clauses = list(formula.clauses())
    used = {abs(literal) for clause in clauses for literal in clause}
    assert used == set(range(1, formula.variables + 1))
    with Glucose4(bootstrap_with=clauses) as solver:
        assert sum(1 for _ in solver.enum_models()) == len(robust)


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("features", FEATURE_SETS)
def test_the_formula_has_one_model_for_each_robust_matching(features, rules):
    for seed in range(25):
        for problem, robust in problems_of(feature_document(features, seed), *rules, seed):
            assert_agrees(problem, robust)
