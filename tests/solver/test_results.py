"""A search that is stopped keeps its best matching, and its bounds are true."""

import json
import sys

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.methods.cutoffs.search import Search
from robust_cp.solver import dispatch
from tests import reference
from tests.methods.cutoffs.markets import Expiring, tied_document
from tests.samples import FIXTURES

KEYS = ["status", "matching", "method", "favours", "value", "placed", "placed_bound", "best"]
UNEVEN = FIXTURES / "weak_sizes_differ.json"


@pytest.mark.parametrize("objective", ["placed", "egalitarian", "regret"])
def test_a_stop_at_any_moment_gives_true_figures(objective):
    unproved = 0
    for seed in range(25):
        document = tied_document(seed)
        truth = reference.robust_matchings(document, "weak")
        problem = Problem(rc.Market.from_dict(document), "weak")
        for checks in range(0, 90, 9):
            result = dispatch.solve_problem(problem, Expiring(checks), "auto", objective)
            assert (result.status == "none") <= (not truth)
            if result.best is None:
                continue
            unproved, largest = unproved + 1, reference.largest(truth)
            assert (result.status, result.matching, result.placed) == ("unknown", None, None)
            assert result.best.matching in truth
            assert result.best.placed == reference.placed(result.best.matching)
            assert result.placed_bound >= reference.placed(largest[0])
            if objective == "placed":
                assert (result.best.value, result.best.bound) == (
                    result.best.placed,
                    result.placed_bound,
                )
            else:
                assert result.best.value == reference.value(
                    document, result.best.matching, objective
                )
                least = min(reference.value(document, m, objective) for m in largest)
                assert result.best.bound <= least
    assert unproved > 10


@pytest.fixture
def stop_after_a_matching(monkeypatch):
    """The search finds the matching that leaves b out, and is then stopped."""

    def stop_with(error):
        def steer(search, runs):
            search.offer(np.array([0, -1], np.int32))
            raise error

        monkeypatch.setattr(Search, "steer", steer)

    return stop_with


@pytest.mark.parametrize(("error", "code"), [(rc.TimeLimitError(), 3), (KeyboardInterrupt(), 130)])
def test_the_command_shows_and_saves_the_best(cli, tmp_path, stop_after_a_matching, error, code):
    stop_after_a_matching(error)
    words, saved = ("solve", UNEVEN, "--ties", "weak", "--optimal", "placed"), tmp_path / "best.csv"
    ran = cli(*words, "--json")
    result = json.loads(ran.out)
    assert (ran.code, list(result), result["status"]) == (code, KEYS, "unknown")
    assert result["best"] == {
        "matching": {"a": "x", "b": None},
        "placed": 1,
        "value": 1,
        "bound": 2,
    }
    ran = cli(*words, "--output", saved)
    assert ran.code == code
    assert "1 of 2 workers placed" in ran.out
    assert "not proved" in ran.out
    assert "not proved" in saved.read_text()
    assert cli("check", UNEVEN, "--ties", "weak", "--matching", saved).code == 0


def test_ctrl_c_passes_through_the_library_with_the_best(stop_after_a_matching):
    stop_after_a_matching(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt) as caught:
        rc.solve(rc.read(UNEVEN), optimal="workers", ties="weak")
    assert caught.value.result.best.matching == {"a": "x", "b": None}


def test_without_an_objective_any_matching_is_an_answer(cli, stop_after_a_matching):
    stop_after_a_matching(rc.TimeLimitError())
    ran = cli("solve", UNEVEN, "--ties", "weak", "--json")
    result = json.loads(ran.out)
    assert (ran.code, result["status"], result["placed"], result["placed_bound"]) == (
        0,
        "found",
        1,
        2,
    )
    assert "may place more" in ran.err


@pytest.mark.parametrize(
    "words",
    [
        (UNEVEN, "--ties", "weak"),
        (FIXTURES / "placement_conflict.json",),
        (UNEVEN, "--time-limit", 0),
    ],
)
def test_the_json_has_every_key(cli, words):
    assert list(json.loads(cli("solve", *words, "--json").out)) == KEYS


def test_a_terminal_sees_the_best_and_the_bound(cli, monkeypatch):
    words = "solve", UNEVEN, "--ties", "weak", "--optimal", "workers"
    assert "Best" not in cli(*words).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Best: 2 placed (bound 2), value 2" in cli(*words).err


def test_costs_alone_say_when_more_could_be_placed(cli, tmp_path):
    costs = tmp_path / "costs.csv"
    costs.write_text("worker,firm,cost\na,x,1\na,y,1\nb,x,1\n")
    words = "solve", UNEVEN, "--ties", "weak", "--costs", costs, "--json"
    literal, most = cli(*words), cli(*words, "--optimal", "placed")
    assert (json.loads(literal.out)["value"], json.loads(most.out)["value"]) == (1, 2)
    assert "2 could be placed" in literal.err
    assert most.err.endswith("costs in C.\n")  # how the table was read, and no remark after it
    assert cli(*words, "--optimal", "workers").code == 2


def test_check_prefers_the_matching_that_places_more(cli, tmp_path):
    small = tmp_path / "small.json"
    small.write_text('{"a": "x"}')
    ran = cli("check", UNEVEN, "--ties", "weak", "--matching", small, "--optimal", "workers")
    assert ran.code == 1
    assert "it places 1, and this one places 2" in ran.out


def test_none_says_what_weak_ties_would_place(cli):
    assert "2 of 2 can be placed" in cli("solve", FIXTURES / "weak_sizes_differ.json").out
