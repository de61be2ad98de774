from dataclasses import replace

from robust_cp.market import Problem, problem_cache
from robust_cp.market.problem_cache import prepared, reusing
from robust_cp.verify.generators.families import generate

PROBLEM = Problem(generate("uniform", 3))


def made(problem):
    return prepared("anything", problem, object)


def test_a_preparation_is_shared_within_the_block_alone():
    with reusing(PROBLEM.market):
        first = made(PROBLEM)
        with reusing(PROBLEM.market):
            assert made(replace(PROBLEM, costs={})) is first
    assert made(PROBLEM) is not first


def test_other_rules_and_markets_get_their_own():
    changes = {"ties": "weak", "independent": True, "require": ((0, 0),), "forbid": ((0, 0),)}
    changes["market"] = generate("uniform", 3, seed=1)
    with reusing(PROBLEM.market):
        for field, value in changes.items():
            assert made(replace(PROBLEM, **{field: value})) is not made(PROBLEM)


def test_nothing_is_kept_of_a_very_large_market(monkeypatch):
    monkeypatch.setattr(problem_cache, "MOST_ENTRIES", 0)
    with reusing(PROBLEM.market):
        assert made(PROBLEM) is not made(PROBLEM)
