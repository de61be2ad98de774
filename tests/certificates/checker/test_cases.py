"""Proofs of optima and proofs by cases, written by hand, and their inequalities."""

from random import Random

import pytest

from robust_cp import Market, MarketError, certify, check_certificate
from robust_cp.certificates.checker import cases
from robust_cp.certificates.checker.bounds import Comb
from robust_cp.certificates.checker.pairs import FIRMS, LivePairs
from robust_cp.certificates.prover.elimination import distinct_scenarios
from robust_cp.market import Problem
from tests.certificates.trials import small_case

HEADER = {"format": "robust-cp certificate", "version": 1, "rules": {"ties": "weak"}}

# The robust matchings are {ann: north} and {ann: south, bo: north}. Cy lists nobody.
MARKET = Market.from_dict(
    {
        "profiles": [
            {
                "workers": {"ann": ["north", "south"], "bo": ["north"], "cy": []},
                "firms": {"north": [["ann", "bo"], "cy"], "south": ["ann"]},
            }
        ]
    }
)
SMALL, LARGE = {"ann": "north"}, {"ann": "south", "bo": "north"}
COSTS = {("ann", "north"): 1.5, ("ann", "south"): 1, ("bo", "north"): 1}
COUNTED = [{"steps": [], "bound": {"placed": 1}}]
COMB = {"firm": "south", "profile": "A", "suitors": ["ann"], "times": 2}
SPLIT = {"firm": "north", "profile": "A", "worker": "bo"}

# In halves, a cheaper matching would cost 2 or less. Ann is placed, and north is full.
CHEAPEST = HEADER | {"claim": "least_cost", "objective": "cost", "matching": SMALL, "steps": []}
BOUND = {"value": 1, "combs": [COMB, COMB | {"firm": "north", "times": 1}]}


def judged(certificate, **options):
    return check_certificate(MARKET, certificate, ties="weak", **options)


def cheapest(*cases):
    return CHEAPEST | {"no_better": [{"steps": []} | case for case in cases]}


def test_the_most_placed():
    claim = HEADER | {"claim": "most_placed", "objective": "placed", "steps": []}
    assert judged(claim | {"matching": LARGE, "no_larger": COUNTED}).reason.startswith(
        "The matching is robust and places 2 workers, and no robust matching places more ("
    )
    assert not judged(claim | {"matching": SMALL, "no_larger": COUNTED})


def test_a_rank_is_least_among_the_largest():
    claim = HEADER | {"claim": "least_rank", "objective": "workers", "steps": []}
    priced = [{"steps": [], "bound": {"placed": 2, "value": 1, "prices": {"north": 1}}}]
    claim |= {"no_larger": COUNTED, "no_better": priced}
    assert judged(claim | {"matching": LARGE}).reason.startswith(
        "The matching is robust and places 2 workers; the workers' total rank in all the profiles "
        "is 3; no robust matching places more, and in none that places as many is it less ("
    )
    assert judged(claim | {"matching": SMALL}).reason.startswith("'no_larger', case 1: The bound")


def test_the_costs_are_the_callers():
    certificate = cheapest({"bound": BOUND})
    assert judged(certificate, costs=COSTS).reason.startswith(
        "The matching is robust and places 1 worker; the total cost under the costs given is 1.5, "
        "and in no robust matching of any size is it less ("
    )
    without = judged(certificate)  # as a script written for 0.2.0 checks it
    assert (without.valid, without.claim) == (True, "found") and "pass --costs" in without.reason
    assert not judged(certificate, costs=COSTS | {("ann", "north"): 2.5})
    assert "'costs' does not belong" in judged(certificate | {"costs": []}, costs=COSTS).reason


def test_a_certificate_that_ignores_the_costs_does_not_pass_for_them():
    for optimal in (None, "placed", "egalitarian"):
        certificate = certify(MARKET, ties="weak", optimal=optimal)
        assert "Leave out --costs" in judged(certificate, costs=COSTS).reason
    assert check_certificate(MARKET, certify(MARKET, costs=COSTS), costs=COSTS).claim == "none"


def test_in_the_second_half_of_a_split_the_firm_wants_more():
    step = {"worker": "ann", "profile": "A", "offers": ["north"]}
    plain, assuming = {"bound": BOUND}, {"steps": [step], "bound": BOUND}
    assert judged(cheapest({"split": SPLIT}, plain, assuming), costs=COSTS)
    refused = judged(cheapest({"split": SPLIT}, assuming, plain), costs=COSTS)
    assert refused.reason.startswith("'no_better', case 2: Step 1: firm 'north' may still")


@pytest.mark.parametrize(
    ("cases", "reason"),
    [
        ([], "a case is left open"),
        ([{"split": SPLIT}, {"bound": BOUND}], "a case is left open"),
        ([{"bound": BOUND}] * 2, "nothing is left for case 2"),
        ([{}], "case 1: The case: it needs exactly one of"),
        ([{"bound": BOUND, "proof": []}], "it needs exactly one of"),
        ([{"proof": []}], "it ends without a contradiction"),
        ([{"bound": {}}], "do not add up to a contradiction"),
        ([{"bound": {"value": -1}}], "expected 0 or more"),
        ([{"bound": {"value": 2**256}}], "of up to 256 bits"),
        ([{"bound": {"value": 2**255, "placed": 2**255}}], "do not add up"),
        ([{"bound": {"value": 1.0}}], "expected a whole number"),
        ([{"bound": {"prices": {"south": -1}}}], "expected 0 or more"),
        ([{"bound": {"combs": [COMB | {"times": -1}]}}], "Comb 1: expected 0 or more"),
        ([{"bound": {"combs": [COMB | {"suitors": []}]}}], "the suitors must be"),
        ([{"bound": {"combs": [COMB | {"suitors": ["bo"]}]}}], "do not list each other"),
        ([{"bound": {"combs": [COMB | {"firm": "north", "suitors": ["cy"]}]}}], "do not list"),
        ([{"bound": {"combs": [COMB | {"firm": "north", "suitors": ["ann", "bo"]}]}}], "suitors"),
        ([{"split": {"firm": "south", "profile": "A", "worker": "bo"}}], "does not list 'bo'"),
    ],
)
def test_the_first_failure_is_named(cases, reason):
    judgement = judged(cheapest(*cases), costs=COSTS)
    assert not judgement and judgement.reason.startswith("'no_better'")
    assert reason in judgement.reason


def test_too_many_open_cases_are_no_verdict(monkeypatch):
    monkeypatch.setattr(cases, "MAX_EDGES", 100)
    with pytest.raises(MarketError, match="neither valid nor invalid"):
        judged(cheapest(*[{"split": SPLIT}] * 100), costs=COSTS)


def test_under_strong_a_step_says_who_gains():
    profile = {"workers": {"a": [["x", "y"]], "b": ["x"]}, "firms": {"x": [["a", "b"]], "y": []}}
    market = Market.from_dict({"profiles": [profile]})
    step = {"firm": "x", "profile": "A", "offers": ["a"]}
    blocking = {"worker": "b", "firm": "x", "profile": "A", "strictly": "worker"}
    claim = HEADER | {"claim": "none", "rules": {"ties": "strong"}, "blocking": blocking}

    def reason(step):
        return check_certificate(market, claim | {"steps": [step]}, ties="strong").reason

    assert reason(step | {"strictly": "worker"}).startswith("There is no robust matching")
    assert "has not been eliminated" in reason(step | {"strictly": "firm"})
    assert reason(step).startswith("Step 1, 'strictly'")


def test_every_robust_matching_satisfies_every_comb():
    rng, tight = Random(0), 0
    for case in map(small_case, range(150)):
        pairs = LivePairs(Problem.from_names(case.market, **case.rules))
        truth = [pairs.matched(case.market.indexed(matching)) for matching in case.truth[:5]]
        for (workers, firms), _ in distinct_scenarios(pairs):
            for firm, seats in enumerate(pairs.seats[FIRMS]):
                listed = firms.before(firm, firms.start[firm + 1])
                mutual = listed[workers.edge[listed] >= 0].tolist()
                for size in range(1, min(seats, len(mutual)) + 1):
                    comb = Comb((workers, firms), firm, tuple(rng.sample(mutual, size)))
                    terms = comb.terms(pairs)
                    totals = [sum(terms.get(pair, 0) for pair in matched) for matched in truth]
                    assert all(total >= seats for total in totals)
                    tight += totals.count(seats)
    assert tight > 300
