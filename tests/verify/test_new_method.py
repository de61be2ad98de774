"""A method that is only a row in `METHODS`, with only `solve`, is tested with no other edit."""

import json
import sys
from types import SimpleNamespace

import pytest

from robust_cp.solver.method_table import METHODS, Method
from tests import reference


def exhaustive_search(problem, deadline, optimal=None):
    document = problem.market.to_dict(full=True)
    robust = reference.robust_matchings(document, problem.ties, problem.independent)
    return problem.market.indexed(robust[0]) if robust else None


def finds_nothing(problem, deadline, optimal=None):
    return None


def tiny(problem):
    return max(len(problem.market.workers), len(problem.market.firms)) <= 3


def tiny_with_weak_ties(problem):
    return tiny(problem) and problem.ties == "weak" and len(problem.market.profiles) == 2


def five_profiles(problem):
    """More than the mix ever draws by itself."""
    return len(problem.market.profiles) == 5


@pytest.fixture
def verify_toy(cli, tmp_path, monkeypatch):
    def run(solve, in_range, *words):
        def needs(problem):
            return None if in_range(problem) else "another market"

        monkeypatch.setitem(sys.modules, "toy", SimpleNamespace(solve=solve))
        row = Method(name="toy", module="toy", summary="a toy", needs=needs)
        monkeypatch.setitem(METHODS, "toy", row)
        ran = cli("verify", "--json", "--jobs", 1, "--out", tmp_path, *words)
        return ran.code, json.loads(ran.out), ran.err

    return run


def test_the_plain_run_tests_it(verify_toy):
    code, result, err = verify_toy(exhaustive_search, tiny, "--random", 10)
    row = result["methods"]["toy"]
    assert (code, row["agreed"] + row["outside"]) == (0, 10)
    assert row["agreed"] > 0 and "range of toy" not in err


@pytest.mark.parametrize("in_range", [tiny, tiny_with_weak_ties])
def test_by_name_it_gets_markets_in_its_range(verify_toy, in_range):
    code, result, _ = verify_toy(exhaustive_search, in_range, "--method", "toy", "--random", 5)
    assert (code, result["methods"]["toy"]["agreed"]) == (0, 5)


@pytest.mark.parametrize("words", [(), ("--method", "toy")])
def test_a_wrong_one_is_caught(verify_toy, words):
    code, result, _ = verify_toy(finds_nothing, tiny, "--random", 10, *words)
    found = result["disagreements"][0]
    assert (code, found["method"], found["kind"]) == (1, "toy", "decision")


def test_a_range_that_the_mix_misses_is_reported_and_can_be_steered_to(verify_toy):
    toy = exhaustive_search, five_profiles
    _, _, err = verify_toy(*toy, "--random", 2)
    assert "No market was in the range of toy" in err
    code, result, _ = verify_toy(*toy, "--method", "toy", "--random", 1)
    assert code == 3 and "--only" in result["incomplete"]
    steered = "--method", "toy", "--random", 3, "--only", "profiles=5 size=3"
    code, result, _ = verify_toy(*toy, *steered)
    assert (code, result["methods"]["toy"]["agreed"]) == (0, 3)
