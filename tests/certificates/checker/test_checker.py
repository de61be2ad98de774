"""The checker, on certificates that were written by hand, saved, or spoiled."""

import json
import subprocess
import sys
from copy import deepcopy
from pathlib import Path
from typing import get_args

import pytest

from robust_cp import Market, MarketError, TimeLimitError, certify, check_certificate
from robust_cp.certificates.checker.api import ClaimKind
from robust_cp.stability.definition import Violation
from tests.certificates.trials import JUNK, Case, holds, places, small_case

SAVED = sorted((Path(__file__).parent / "saved").glob("*.json"))
HEADER = {"format": "robust-cp certificate", "version": 1, "rules": {}}

# North has two seats, and prefers cy to bo in B alone.
DOCUMENT = {
    "capacities": {"north": 2},
    "profiles": [
        {
            "workers": {"ann": ["north"], "bo": ["north"], "cy": ["north"]},
            "firms": {"north": ["ann", "bo", "cy"]},
        },
        {"firms": {"north": ["ann", "cy", "bo"]}},
    ],
}
MARKET = Market.from_dict(DOCUMENT)
STEP = {"firm": "north", "profile": "A", "offers": ["ann", "bo"]}
BLOCKING = {"worker": "cy", "firm": "north", "profile": "B"}
NONE = HEADER | {"claim": "none", "steps": [STEP], "blocking": BLOCKING}
TIED = Market.from_dict(
    {"profiles": [{"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": [["a", "b"]]}}]}
)


def test_a_proof_written_by_hand():
    judgement = check_certificate(MARKET, NONE)
    assert judgement and judgement.claim == "none"
    assert judgement.reason == "There is no robust matching (strict lists; profiles as given)."


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"steps": [STEP | {"offers": ["ann"]}]}, "Step 1: firm 'north' can take 1 offer and"),
        ({"steps": [STEP, STEP | {"offers": ["bo", "bo"]}]}, "Step 2: the offers must be"),
        ({"steps": [STEP | {"offers": []}]}, "Step 1: the offers must be"),
        ({"steps": [STEP | {"firm": "south"}]}, "Step 1: the market has no firm 'south'"),
        ({"steps": [STEP | {"firm_profile": "B"}]}, "Step 1: it mixes two profiles"),
        ({"steps": [STEP | {"worker": "ann"}]}, "Step 1: the key 'worker' does not belong"),
        (
            {"steps": [{"worker": "cy", "profile": "A", "offers": ["north"]}]},
            "Step 1: firm 'north' may still be content without worker 'cy'",
        ),
        ({"steps": []}, "The blocking pair: it has not been eliminated"),
        ({"blocking": BLOCKING | {"profile": "A"}}, "The blocking pair: firm 'north' may still"),
        ({"proof": [[1]]}, "The proof: the steps leave it nothing"),
        ({"version": 2}, "The version: this release reads version 1, not 2"),
        ({"version": True}, "The version"),
        ({"format": "other"}, "Not a certificate"),
        ({"claim": "best"}, "The claim"),
    ],
)
def test_the_first_failure_is_named(change, reason):
    judgement = check_certificate(MARKET, NONE | change)
    assert not judgement and judgement.reason.startswith(reason)


@pytest.mark.parametrize("literal", [0, True, 1.0, "1", 10**5000, -(2**31), None], ids=type)
def test_a_lemma_holds_only_the_formulas_literals(literal):
    certificate = HEADER | {"claim": "none", "steps": [], "proof": [[1], [literal]]}
    assert check_certificate(MARKET, certificate).reason.startswith("Lemma 2: ")


def test_a_matching_that_fails_comes_with_its_violations():
    found = HEADER | {"claim": "found", "matching": {"ann": "north", "bo": "north"}}
    judgement = check_certificate(MARKET, found)
    assert (judgement.valid, judgement.claim) == (False, "found")
    assert judgement.violations == [Violation("blocking", "B", "cy", "north")]


def test_the_rules_come_from_the_caller():
    under_super, under_weak = certify(TIED), certify(TIED, ties="weak")
    assert (under_super["claim"], under_weak["claim"]) == ("none", "found")
    assert "Pass --ties weak" in check_certificate(TIED, under_weak).reason
    assert "Pass --ties super" in check_certificate(TIED, under_super, ties="weak").reason
    assert not check_certificate(TIED, under_super | {"rules": {"ties": "weak"}}, ties="weak")


def test_independent_must_match_where_both_sides_change():
    both = Market.from_arrays([([[0, 1], [0, 1]],) * 2, ([[1, 0], [1, 0]],) * 2])
    made_with, made_without = certify(both, independent=True), certify(both)
    assert (made_with["claim"], made_without["claim"]) == ("none", "found")
    assert "Pass --independent" in check_certificate(both, made_with).reason
    assert "Leave out" in check_certificate(both, made_without, independent=True).reason


def test_rules_that_make_no_difference_may_differ():
    assert check_certificate(MARKET, certify(MARKET, ties="weak", independent=True))
    assert check_certificate(MARKET, NONE, ties="weak", independent=True)


@pytest.mark.parametrize(
    ("key", "pairs"), [("require", [("a", "x"), ("b", "x")]), ("forbid", [("a", "x"), ("b", "x")])]
)
def test_a_filtered_claim_is_no_claim_about_the_whole_market(key, pairs):
    certificate = certify(TIED, ties="weak", **{key: pairs})
    judgement = check_certificate(TIED, certificate, ties="weak", **{key: pairs})
    assert judgement and judgement.claim == "none" and "'a:x', 'b:x'" in judgement.reason
    assert f"Pass --{key} 'a:x'" in check_certificate(TIED, certificate, ties="weak").reason
    del certificate["rules"][key]
    assert not check_certificate(TIED, certificate, ties="weak")
    assert "Leave out" in check_certificate(TIED, certificate, ties="weak", **{key: pairs}).reason


def case_of(saved):
    costs = {(worker, firm): cost for worker, firm, cost in saved.get("costs", [])}
    rules = {
        k: v for k, v in saved["certificate"]["rules"].items() if k not in ("people", "couples")
    }
    return Case(saved["market"], deepcopy(rules), costs or None)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_saved_certificates_stay_valid(path):
    saved = json.loads(path.read_text())
    case = case_of(saved)
    assert holds(case, saved["certificate"])
    assert case.check(saved["certificate"])


def test_every_claim_has_a_saved_certificate():
    claims = {json.loads(path.read_text())["certificate"]["claim"] for path in SAVED}
    assert claims == set(get_args(ClaimKind))


def test_any_value_in_any_place_gets_a_judgement():
    for path in SAVED:
        saved = json.loads(path.read_text())
        certificate = saved["certificate"]
        case = case_of(saved)
        for node, key in places(certificate)[::3]:
            original = node[key]
            for node[key] in JUNK[::2] if len(str(original)) % 2 else JUNK[1::2]:
                assert not case.check(certificate) or holds(case, certificate)
            node[key] = original
    assert not any(check_certificate(MARKET, value) for value in JUNK)


def backwards(value, depth=0):
    """A profile with its agents, and the names in each tie, in the opposite order."""
    if isinstance(value, dict):
        return {key: backwards(value[key]) for key in reversed(value)}
    if isinstance(value, list):
        return value[::-1] if depth else [backwards(entry, 1) for entry in value]
    return value


def test_the_order_of_agents_in_the_file_does_not_matter():
    lemmas = 0
    for case in map(small_case, range(80)):
        certificate = certify(case.market, **case.rules, complete=True)
        document = case.market.to_dict(full=True)
        document["profiles"] = list(map(backwards, document["profiles"]))
        assert Case(document, case.rules).check(certificate)
        lemmas += len(certificate.get("proof", []))
    assert lemmas > 20


def test_running_out_of_time_is_no_verdict():
    with pytest.raises(TimeLimitError):
        check_certificate(MARKET, NONE, time_limit=0)


def test_the_callers_own_mistakes_raise():
    with pytest.raises(MarketError, match="ties"):
        check_certificate(MARKET, NONE, ties="strongest")


def test_the_checker_loads_no_solver():
    script = "import sys, robust_cp.certificates.checker.api; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = {name.split(".")[1] for name in loaded if name.startswith("robust_cp.")}
    assert ours <= {"certificates", "market", "stability", "runtime"}
    solvers = ("pysat", "ortools", "robust_cp.certificates.prover", "robust_cp.runtime.engines")
    assert not [name for name in loaded if name.startswith(solvers)]


def test_a_judgement_shows_itself_briefly_and_as_a_table():
    names = [f"<w{number}>" for number in range(300)]
    profile = {"workers": {name: ["north"] for name in names}, "firms": {"north": names}}
    market = Market.from_dict({"profiles": [profile]})
    refused = check_certificate(market, HEADER | {"claim": "found", "matching": {}})
    assert repr(refused) == (
        "Judgement(valid=False, claim='found', reason='The matching: it is not robust.', "
        "violations=300)"
    )
    table = refused._repr_html_()
    assert "is not valid" in table and "<td>&lt;w0&gt;</td>" in table and "and 280 more" in table

    forbid = [(name, "north") for name in names[1:]]
    accepted = check_certificate(market, certify(market, forbid=forbid), forbid=forbid)
    assert accepted.valid and len(accepted.reason) > 3000 and len(repr(accepted)) < 300
    assert "<td>" not in accepted._repr_html_()
