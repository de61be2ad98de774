import random
from dataclasses import astuple

import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.stability.scoring import objective_value
from tests import reference
from tests.samples import RULES, document_for, random_document


@pytest.mark.parametrize("compile_loops", ["never", "always"])
@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_violations_equal_the_definition(ties, independent, compile_loops, monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", compile_loops)
    kinds = set()
    for seed in range(300):
        document, rng = document_for(ties, seed), random.Random(seed)
        market = rc.Market.from_dict(document)
        matching = {worker: rng.choice([None, *market.firms]) for worker in market.workers}
        verdict = rc.check(market, matching, ties=ties, independent=independent)
        found = {astuple(violation) for violation in verdict.violations}
        expected = reference.faults(document, matching, ties, independent)
        assert len(found) == len(verdict.violations)
        assert verdict.valid == (not expected)
        if independent:  # A mix that repeats another's lists is reported once.
            assert found <= expected
            assert {(k, w, f) for k, _, w, f in found} == {(k, w, f) for k, _, w, f in expected}
        else:
            assert found == expected
        kinds |= {violation[0] for violation in found}
    assert kinds == {"blocking", "unacceptable", "capacity"}


def test_objective_values_equal_the_definition():
    for seed in range(150):
        document = random_document(seed)
        market = rc.Market.from_dict(document)
        for matching in reference.robust_matchings(document, "weak"):
            for objective in reference.RANK_OBJECTIVES:
                value = objective_value(Problem(market), market.indexed(matching), objective)
                assert value == reference.value(document, matching, objective)
