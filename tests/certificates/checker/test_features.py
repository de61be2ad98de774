"""Certificates of markets with groups, minimums, several places or firms that must run."""

from collections import Counter

import pytest
from pysat.solvers import Minisat22

from robust_cp import Market, TimeLimitError, TooLargeError, certify, check_certificate
from robust_cp.certificates.checker import clauses
from robust_cp.certificates.checker.clauses import CounterexampleFormula, another_matching
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.prover.api import for_answer
from robust_cp.certificates.prover.elimination import Eliminator
from robust_cp.market import Problem
from robust_cp.market.features import UnsupportedError, supports
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.certificates.checker.test_checker import DOCUMENT, HEADER, NONE, backwards
from tests.certificates.trials import Case, feature_case, feature_trials, holds

RULES = {"ties": "super", "independent": False}
# `DOCUMENT` has no robust matching, because bo and cy contest the second seat. Each of these has.
ONE_SEAT_USED = DOCUMENT | {"groups": {"Ash": {"capacity": 1, "firms": ["north"]}}}
NOBODY_FITS = DOCUMENT | {"groups": {"Ash": {"capacity": 0, "firms": ["north"]}}}
LISTS = {"workers": {"ann": ["north", "mill"]}, "firms": {"north": ["ann"], "mill": ["ann"]}}
ONE_WORKER = {"profiles": [LISTS]}
NORTH_CLOSES = ONE_WORKER | {"capacities": {"north": 2}, "minimums": {"north": 2}}
TWO_PLACES = ONE_WORKER | {"worker_capacities": {"ann": 2}}
# Ann is indifferent, so under `weak` either firm may be the one that runs.
EITHER = {"profiles": [LISTS | {"workers": {"ann": [["north", "mill"]]}}]}


def formula_of(case, eliminating=False):
    pairs = LivePairs(Problem.from_names(case.market, **case.rules))
    if eliminating and supports(pairs.problem, "fact", "elimination"):
        Eliminator(pairs, Deadline()).run()
    return CounterexampleFormula(pairs, another_matching(pairs, []), Deadline())


def test_the_models_are_the_robust_matchings():
    sizes = Counter()
    for index in range(900):
        case = feature_case(index)
        formula = formula_of(case, eliminating=index % 5 < 3)
        named = list(enumerate(map(formula.pairs.named, formula.survivors), 1))
        with Minisat22() as solver:
            for clause in formula.clauses:
                solver.add_clause(clause)
            models = [[pair for v, pair in named if v in model] for model in solver.enum_models()]
        truth = [sorted(reference.pairs(matching)) for matching in case.truth]
        assert sorted(models) == sorted(truth), index
        # The clause that excludes a listed matching relies on this.
        assert not any(set(one) < set(other) for one in truth for other in truth)
        sizes[min(2, len(truth))] += 1
    assert min(sizes[size] for size in range(3)) > 50


def test_certificates_are_true_and_forgeries_are_refused():
    tally = feature_trials(120)
    assert tally["FAILED"] == 0
    assert tally["forged"] > 300 and tally["complete, by lemmas"] > 10


def test_the_formula_does_not_depend_on_the_order_of_the_file():
    for case in map(feature_case, range(120)):
        document = case.market.to_dict(full=True)
        turned = {key: backwards(value) for key, value in document.items()}
        turned["profiles"] = list(map(backwards, document["profiles"]))
        one, other = formula_of(case), formula_of(Case(turned, case.rules))
        assert set(map(frozenset, one.clauses)) == set(map(frozenset, other.clauses))


def most_placed(matching):
    proof = {"steps": [], "no_larger": [{"steps": [], "bound": {"placed": 1}}]}
    return HEADER | {"claim": "most_placed", "objective": "placed", "matching": matching} | proof


@pytest.mark.parametrize(
    ("document", "ending", "where", "feature"),
    [
        (ONE_SEAT_USED, {key: NONE[key] for key in ("steps", "blocking")}, "Step 1", "groups"),
        (NOBODY_FITS, {"blocking": NONE["blocking"]}, "The blocking pair", "groups"),
        (ONE_SEAT_USED, {"cases": [{"steps": [], "bound": {}}]}, "'cases'", "groups"),
        (TWO_PLACES, {"cases": [{"steps": [], "bound": {}}]}, "'cases'", "worker_capacities"),
    ],
)
def test_a_plain_markets_proof_of_none_is_refused(document, ending, where, feature):
    case, certificate = Case(document, RULES), HEADER | {"claim": "none", "steps": []} | ending
    assert holds(case, certificate) is False
    reason = f"{where}: this kind of proof does not hold in a market with {feature}."
    assert case.check(certificate).reason == reason


def test_a_sure_suitor_does_not_open_a_firm():
    certificate = Case(ONE_WORKER, RULES).certify(complete=True)
    assert certificate["steps"]
    case = Case(NORTH_CLOSES, RULES)
    assert case.truth == [{"ann": "mill"}]
    judgement = case.check(certificate | {"matchings": case.truth})
    assert judgement.reason.startswith("Step 1:") and "with minimums" in judgement.reason
    with pytest.raises(UnsupportedError, match="minimums"):
        Eliminator(LivePairs(Problem(case.market)), Deadline())


@pytest.mark.parametrize("document", [ONE_SEAT_USED, NORTH_CLOSES, TWO_PLACES])
def test_an_optimum_is_only_proved_robust(document):
    case = Case(document, RULES)
    matching = case.truth[0]
    for objective in ("workers", "placed", "regret"):
        told, assignment = [], case.market.indexed(matching)
        made = for_answer(Problem(case.market), assignment, Deadline(), objective, told.append)
        assert made["claim"] == "found" and holds(case, made)
        assert len(told) == 1 and f"for a market with {min(case.market.features)}." in told[0]
    side = HEADER | {"claim": "optimal", "side": "workers", "matching": matching, "steps": []}
    for certificate in (side, most_placed(matching)):
        assert "this kind of proof does not hold" in case.check(certificate).reason


def test_a_workers_firms_are_a_list_in_any_order():
    case = Case(TWO_PLACES, RULES)
    certificate = case.certify(complete=True)
    assert certificate["matchings"] == [{"ann": ["north", "mill"]}]
    twice = certificate | {"matchings": [{"ann": ["mill", "north"]}, {"ann": ["north", "mill"]}]}
    assert case.check(twice).reason == "Matching 2: it repeats matching 1."
    assert not case.check(certificate | {"matchings": [{"ann": ["north", "mill", "mill"]}]})


def test_firms_that_must_run_are_among_the_rules():
    market = Market.from_dict(EITHER)
    certificate = certify(market, complete=True, ties="weak", must_run=["mill"])
    assert certificate["matchings"] == [{"ann": "mill"}]

    def reason(certificate, must_run):
        return check_certificate(market, certificate, ties="weak", must_run=must_run).reason

    assert reason(certificate, ["mill"]).endswith("counting only matchings that run 'mill').")
    assert reason(certificate, False).endswith("Pass --must-run 'mill'.")
    assert reason(certify(market, ties="weak"), True).endswith("Leave out --must-run.")
    assert "must run holds nobody" in reason(
        certificate | {"matchings": [{"ann": "north"}]}, "mill"
    )
    none = certify(market, ties="weak", must_run=True)
    assert reason(none, True).startswith("There is no robust matching")
    assert reason(none, False).endswith("Pass --must-run.")
    assert reason(none | {"rules": {"ties": "weak"}}, False).startswith("The proof")


def test_an_optimum_is_proved_unless_it_rests_on_a_firm_that_must_run():
    market, costs = Market.from_dict(EITHER), {("ann", "mill"): 1}
    for firm, claim in (("north", "least_cost"), ("mill", "found")):
        certificate = certify(market, ties="weak", must_run=[firm], costs=costs)
        assert (certificate["claim"], certificate["matching"]) == (claim, {"ann": firm})


def test_a_large_group_meets_the_limits(monkeypatch):
    workers = [f"w{i}" for i in range(200)]
    document = {
        "groups": {"Ash": {"capacity": 100, "firms": workers}},
        "profiles": [{"workers": {w: [w] for w in workers}, "firms": {w: [w] for w in workers}}],
    }
    market, claim = Market.from_dict(document), HEADER | {"claim": "none", "steps": []}
    with pytest.raises(TimeLimitError):
        check_certificate(market, claim, time_limit=1e-9)
    monkeypatch.setattr(clauses, "MAX_CLAUSES", 10_000)
    with pytest.raises(TooLargeError, match="the limit is 10,000"):
        check_certificate(market, claim)
