"""Certificates for markets of every kind, and a slice of the campaigns."""

import json
from random import Random

import numpy as np
import pytest

from robust_cp import Market, MarketError, TimeLimitError, certify, check_certificate, read
from robust_cp.certificates.checker.clauses import CounterexampleFormula, another_matching
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.prover import api
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError
from robust_cp.verify.generators.families import generate, three_sat, xor
from tests.certificates.trials import QUESTIONS, damage_trials, sound_trials, unsatisfiable_formula
from tests.samples import FIXTURES, shared_data


def test_certificates_are_accepted_and_true():
    tally = sound_trials(150)
    assert tally["FAILED"] == 0
    for kind in ("none, by a blocking pair", "optimal, by steps alone", "complete, by lemmas"):
        assert tally[kind] > 10


def test_no_false_claim_is_accepted():
    tally = damage_trials(500)
    assert tally["FAILED"] == 0
    for kind in ("damaged", "another market", "forged", "forged optimum"):
        assert tally[f"{kind}: false claim, refused"] > 50


SHORT_LISTS = [
    path
    for path in sorted(FIXTURES.glob("*.json"))
    if json.loads(path.read_text()).get("expected", {}).get("count", 301) <= 300
]


@pytest.mark.parametrize("path", SHORT_LISTS, ids=lambda path: path.stem)
def test_a_fixtures_list_has_its_expected_length(path):
    market = read(path)
    rules = {"ties": market.expected.ties, "independent": market.expected.independent}
    assert len(certify(market, complete=True, **rules)["matchings"]) == market.expected.count


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
@pytest.mark.parametrize(("workers", "firms"), [(0, 0), (2, 0), (0, 2), (2, 2)])
def test_markets_with_nothing_in_them(workers, firms, question):
    sides = {"workers": workers, "firms": firms}
    profile = {side: {str(i): [] for i in range(size)} for side, size in sides.items()}
    market = Market.from_dict({"profiles": [profile]})
    expected = "optimal" if "optimal" in question else "complete" if question else "found"
    judgement = check_certificate(market, certify(market, **question))
    assert judgement and judgement.claim == expected


def test_a_large_uniform_market_takes_few_steps():
    rng = np.random.default_rng(0)
    tables = rng.permuted(np.tile(np.arange(200), (4, 200, 1)), axis=2)
    certificate = certify(Market.from_arrays([tuple(tables[:2]), tuple(tables[2:])]))
    assert certificate["claim"] == "none" and len(certificate["steps"]) < 50


def test_fifty_variables_without_a_solution():
    rng = Random(0)
    clauses = unsatisfiable_formula(rng, 14)
    clauses += [[v * rng.choice([1, -1]) for v in rng.sample(range(1, 51), 3)] for _ in range(100)]
    certificate = certify(three_sat(clauses, 50))
    assert certificate["claim"] == "none" and certificate["proof"]


def test_wpi_with_its_ties_has_one_only_under_weak():
    folder = shared_data("wpi")
    market = read(
        workers=folder / "student_preference.csv",
        firms=folder / "project_preference.csv",
        capacities=folder / "project_capacity.csv",
        scores=True,
    )
    assert certify(market)["claim"] == "none"
    assert certify(market, ties="weak")["claim"] == "found"


def test_wpi_with_two_tie_breaks_has_exactly_one():
    market = read(shared_data("wpi/two_tie_breaks.json"))
    (matching,) = certify(market, complete=True)["matchings"]
    assert sum(firm is not None for firm in matching.values()) == 869
    assert certify(market, optimal="firms")["claim"] == "optimal"


@pytest.mark.parametrize("wave", [4, 21])
def test_speed_dating_evenings_with_none(wave):
    assert certify(read(shared_data(f"speed_dating/wave_{wave}.json")))["claim"] == "none"


def test_a_side_without_one_best_matching_gets_its_least_rank():
    # Either worker may have the one seat, and neither outcome is best for both.
    profile = {"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": [["a", "b"]]}}
    market = Market.from_dict({"profiles": [profile]})
    assert certify(market, ties="weak", optimal="workers")["claim"] == "least_rank"
    assert certify(market, ties="weak", optimal="firms")["claim"] == "optimal"


def one_large_firm(seats):
    workers = [f"w{i}" for i in range(2 * seats)]
    profile = {"workers": {w: ["x"] for w in workers}, "firms": {"x": [workers]}}
    return Market.from_dict({"capacities": {"x": seats}, "profiles": [profile]})


def test_a_formula_past_the_limit_is_neither_valid_nor_invalid():
    market = one_large_firm(6_500)
    empty = api.header(Problem(market), "none") | {"steps": []}
    with pytest.raises(MarketError, match=r"limit is 10,000,000.*neither valid nor invalid"):
        check_certificate(market, empty)
    assert check_certificate(market, certify(market)).claim == "none"  # the remedy


def test_an_optimum_too_large_for_clauses_is_proved_by_a_bound():
    market = one_large_firm(6_500)
    first_half = np.repeat(np.array([0, -1], np.int32), 6_500)
    for objective, claim in (("workers", "least_rank"), ("placed", "most_placed")):
        certificate = api.for_answer(Problem(market, "weak"), first_half, Deadline(), objective)
        assert certificate["claim"] == claim


def test_the_formula_is_no_larger_than_was_measured():
    pairs = LivePairs(Problem(one_large_firm(20), "weak"))
    size = len(CounterexampleFormula(pairs, another_matching(pairs, []), Deadline()).clauses)
    CounterexampleFormula(pairs, another_matching(pairs, []), Deadline(), most=2 * size)
    with pytest.raises(MarketError, match="limit"):
        CounterexampleFormula(pairs, another_matching(pairs, []), Deadline(), most=size - 1)


def test_many_independent_profiles_need_few_mixes():
    market = generate("uniform", 6, profiles=400)
    assert certify(market, independent=True)["claim"] == "none"


def test_a_wrong_answer_gets_no_certificate():
    problem, deadline = Problem(xor(2)), Deadline()
    for wrong in (None, np.array([-1, -1], np.int32)):
        with pytest.raises(InternalError):
            api.for_answer(problem, wrong, deadline)
    with pytest.raises(InternalError, match="misses"):
        api.for_list(problem, [np.array([0, 1], np.int32)], deadline)


def test_refusals(monkeypatch):
    with pytest.raises(MarketError, match="Ask for one"):
        certify(xor(2), optimal="workers", complete=True)
    with pytest.raises(MarketError, match="Did you mean 'workers'"):
        certify(xor(2), optimal="worker")
    with pytest.raises(TimeLimitError):
        certify(xor(4), complete=True, time_limit=0)
    monkeypatch.setattr(api, "MAX_LISTED", 9)
    with pytest.raises(MarketError, match="over 9 robust matchings"):
        certify(xor(4), complete=True)
