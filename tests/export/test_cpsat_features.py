"""The CP-SAT export of markets with features, solved and held against exhaustive search."""

import json
import re

import pytest

from robust_cp.export.formats import FORMATS
from robust_cp.market import Market, Problem
from robust_cp.market.features import UnsupportedError
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat
from tests import reference
from tests.oracles.test_cpsat_features import each_feature, of_unequal_sizes, solved


def loaded(problem, objective=None):
    """The exported proto, and its pairs by the names in the text."""
    text = "".join(FORMATS["cpsat"].text(problem, Deadline(), objective))
    names = re.findall(r'name: (".*") domain', text)
    return cpsat.parse([text], Deadline()), [tuple(json.loads(json.loads(n))) for n in names]


def chosen(pairs, values):
    return sorted(pair for pair, value in zip(pairs, values, strict=False) if value)


@each_feature
def test_there_is_one_solution_for_each_robust_matching(features):
    for seed in range(24):
        document, problem, _ = solved(features, seed)
        rules, running = (problem.ties, problem.independent), problem.market.firms.all[: seed % 2]
        proto, pairs = loaded(Problem.from_names(problem.market, *rules, must_run=running))
        found = cpsat.solutions(proto, range(len(pairs)), Deadline())
        expected = reference.robust_matchings(document, *rules, must_run=running)
        assert sorted(chosen(pairs, values) for values in found) == sorted(
            sorted(reference.pairs(matching)) for matching in expected
        )


@each_feature
@pytest.mark.parametrize("objective", ["egalitarian", "regret"])
def test_the_objective_places_the_most_first(features, objective):
    for seed in of_unequal_sizes(features, 3):
        document, problem, robust = solved(features, seed)
        proto, pairs = loaded(problem, objective)
        best = chosen(pairs, cpsat.minimise(proto, Deadline()).values)
        values = {
            tuple(sorted(reference.pairs(matching))): reference.value(document, matching, objective)
            for matching in reference.largest(robust)
        }
        assert values[tuple(best)] == min(values.values())


def test_the_bonus_outweighs_the_costs_of_all_of_a_workers_places():
    """Two places at 10 each can differ from none by 20."""
    profile = {"workers": {"a": ["x", "y"]}, "firms": {"x": ["a"], "y": ["a"]}}
    market = Market.from_dict({"worker_capacities": {"a": 2}, "profiles": [profile]})
    problem = Problem.from_names(market, costs={("a", "x"): 10, ("a", "y"): 10})
    assert "Each pair placed takes 21 off" in next(
        FORMATS["cpsat"].text(problem, Deadline(), "placed")
    )


@each_feature
@pytest.mark.parametrize("name", ["lp", "dzn", "mzn"])
def test_a_format_that_cannot_hold_a_feature_refuses(features, name):
    problem = solved(features, of_unequal_sizes(features, 3)[0])[1]
    with pytest.raises(UnsupportedError, match="the export to cpsat"):
        FORMATS[name].text(problem, Deadline())
