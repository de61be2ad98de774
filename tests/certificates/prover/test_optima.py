"""Optima past exhaustive search, each way to find a bound, and the fall back to `found`."""

import json
from random import Random

import numpy as np
import pytest

from robust_cp import Market, MarketError, certify, check_certificate, read, solve
from robust_cp.certificates.prover import api, branch_and_bound, effort, optima
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError, TimeLimitError
from robust_cp.verify.generators.families import generate
from tests.samples import FIXTURES, shared_data


def uniform(size, **settings):
    return generate("uniform", size, planted=True, **settings)


def has_combs(certificate):
    return any("combs" in case.get("bound", {}) for case in certificate["no_better"])


@pytest.mark.parametrize(
    ("settings", "independent"),
    [
        ({"profiles": 1}, False),
        ({"profiles": 1, "firms": 20, "capacity": 3}, False),
        ({"profiles": 1, "tie": 0.01}, False),
        ({"type": (4, 4)}, False),
        ({"type": (2, 2)}, True),
    ],
    ids=str,
)
def test_the_rotations_alone_prove_a_least_cost(settings, independent, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "CombProgram", None)
    market, rng = uniform(60, **settings), Random(0)
    costs = {(w, f): rng.randint(-99, 99) for w in market.workers.all for f in market.firms.all}
    certificate = certify(market, costs=costs, independent=independent)
    assert certificate["claim"] == "least_cost" and has_combs(certificate)


def test_the_program_over_the_pairs_needs_no_split_on_strict_lists(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "rotation_bound", lambda *_: None)
    market = generate("opposed", 24, profiles=1, firms=12, capacity=2)
    certificate = certify(market, optimal="egalitarian")
    assert len(certificate["no_better"]) == 1 and has_combs(certificate)


def test_large_firms_with_ties_are_split_at_their_cutoffs():
    certificate = certify(generate("city", 200, seed=1), ties="weak", optimal="workers")
    assert certificate["claim"] == "least_rank"
    assert "split" in certificate["no_better"][0]


@pytest.mark.parametrize(
    ("optimal", "claim"),
    [("placed", "most_placed"), ("regret", "least_regret"), ("egalitarian", "least_rank")],
)
def test_wpi_with_two_tie_breaks(optimal, claim):
    market = read(shared_data("wpi/two_tie_breaks.json"))
    judgement = check_certificate(market, certify(market, optimal=optimal))
    assert judgement.claim == claim and "places 869 workers" in judgement.reason


def test_wpi_has_no_strongly_stable_matching():
    market = read(shared_data("wpi/ties.json"))
    certificate = api.for_answer(Problem(market, "strong"), None, Deadline())
    assert check_certificate(market, certificate, ties="strong").claim == "none"


def test_under_strong_too_few_seats_are_counted():
    """Whoever is left out blocks, which clauses would take exponentially long to show."""
    workers, firms = [f"w{i}" for i in range(15)], [f"f{i}" for i in range(14)]
    profile = {"workers": {w: [firms] for w in workers}, "firms": {f: [workers] for f in firms}}
    market = Market.from_dict({"profiles": [profile]})
    assert "cases" in certify(market, ties="strong")
    assert "cases" in certify(market, ties="strong", complete=True)


def test_a_matching_that_is_not_the_best_gets_no_certificate():
    market = generate("opposed", 12, profiles=1)
    for_workers, fairest = (solve(market, optimal=o).matching for o in ("workers", "egalitarian"))
    assert for_workers != fairest
    with pytest.raises(InternalError, match="beats it"):
        api.for_answer(Problem(market), market.indexed(for_workers), Deadline(), "egalitarian")


def out_of_time(*_):
    raise TimeLimitError("The time limit passed.")


@pytest.mark.parametrize(
    ("module", "name", "value", "why"),
    [
        (optima, "MAX_ENTRIES", 10, "over 10 entries"),
        (effort, "MOST_EFFORT", 100, "effort"),
        (api, "prove_optimum", out_of_time, "raise --time-limit"),
    ],
)
def test_past_a_limit_the_claim_is_found(module, name, value, why, monkeypatch):
    monkeypatch.setattr(module, name, value)
    market, told = uniform(8, profiles=1), []
    problem = Problem.from_names(market, costs={})
    matching = market.indexed(solve(market).matching)
    certificate = api.for_answer(problem, matching, Deadline(), tell=told.append)
    assert check_certificate(market, certificate).claim == "found"
    assert "not that it is the best" in told[0] and why in told[0]


def test_nothing_beats_placing_nobody():
    market = Market.from_arrays([(np.full((2, 1), -1), np.full((2, 1), -1))])
    assert "places 0 workers" in check_certificate(market, certify(market, optimal="regret")).reason


def test_costs_go_with_placed_alone():
    market = uniform(3)
    with pytest.raises(MarketError, match="conflict"):
        certify(market, optimal="regret", costs={})
    with pytest.raises(MarketError, match="Ask for one"):
        certify(market, complete=True, costs={})


def test_the_commands_carry_the_costs(cli, tmp_path):
    market, proof, costs = FIXTURES / "placement.json", tmp_path / "p.json", tmp_path / "c.csv"
    costs.write_text("worker,firm,cost\ncy,south,2.5\n")
    solved = cli("solve", market, "--costs", costs, "--certificate", proof)
    assert json.loads(proof.read_text())["claim"] == "least_cost"
    assert f"--costs {costs} --certificate" in solved.err
    checking = "check", market, "--certificate", proof
    assert "under the costs given" in cli(*checking, "--costs", costs).out
    assert json.loads(cli(*checking, "--json").out)["claim"] == "found"
    assert cli(*checking, "--costs", costs, "--dimacs", tmp_path / "f.cnf").code == 2
