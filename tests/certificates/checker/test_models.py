"""Certificates of roommates, and of markets with couples."""

from collections import Counter

import pytest
from pysat.solvers import Minisat22

from robust_cp import Market, check_certificate
from tests import reference
from tests.certificates.checker.test_checker import HEADER, backwards
from tests.certificates.checker.test_features import RULES, formula_of
from tests.certificates.trials import Case, holds, model_case, model_trials

# Each likes the next in the circle best, so whoever is left out blocks.
CIRCLE = {"ann": ["bo", "cy"], "bo": ["cy", "ann"], "cy": ["ann", "bo"]}
ROOMMATES = {"profiles": [{"people": CIRCLE}]}
TWO_SIDED = {"profiles": [{"workers": CIRCLE, "firms": CIRCLE}]}
# Cy takes mill from bo, which frees north for cy, and so mill for bo.
LISTS = {
    "workers": {"cy": ["north", "mill"]},
    "firms": {"north": ["ann", "cy"], "mill": ["cy", "bo"]},
    "couples": {"ab": [["north", "mill"]]},
}
COUPLE = {"couples": {"ab": ["ann", "bo"]}, "profiles": [LISTS]}
EXCHANGED = COUPLE | {"couples": {"ab": ["bo", "ann"]}}
APART = {"workers": LISTS["workers"] | {"ann": ["north"], "bo": ["mill"]}, "firms": LISTS["firms"]}
SINGLES = {"profiles": [APART]}


def models_of(formula):
    named = list(enumerate(map(formula.pairs.named, formula.survivors), 1))
    with Minisat22() as solver:
        for clause in formula.clauses:
            solver.add_clause(clause)
        return sorted([pair for v, pair in named if v in model] for model in solver.enum_models())


def truth_of(case):
    """The robust matchings as sorted pairs, with each two roommates once."""
    once = reference.has_people(case.document)
    return sorted(
        sorted((a, b) for a, b in reference.pairs(matching) if a < b or not once)
        for matching in case.truth
    )


def test_the_models_are_the_robust_matchings():
    sizes = Counter()
    for index in range(400):
        case = model_case(index)
        assert models_of(formula_of(case, eliminating=index % 5 < 3)) == truth_of(case), index
        sizes[index % 2, min(2, len(case.truth))] += 1
    assert len(sizes) == 6 and min(sizes.values()) > 10


def test_certificates_are_true_and_forgeries_are_refused():
    tally = model_trials(50)
    assert tally["FAILED"] == 0
    assert tally["forged"] > 120 and tally["none, by lemmas"] > 1


def test_the_formula_does_not_depend_on_the_order_of_the_file():
    for case in map(model_case, range(50)):
        document = case.market.to_dict(full=True)
        turned = {key: backwards(value) for key, value in document.items()}
        turned["profiles"] = list(map(backwards, document["profiles"]))
        if "couples" in document:  # The order within a couple, and within an option, has a meaning.
            turned["couples"] = dict(reversed(document["couples"].items()))
            for profile, given in zip(turned["profiles"], document["profiles"], strict=True):
                profile["couples"] = given["couples"]
        one, other = formula_of(case), formula_of(Case(turned, case.rules))
        assert set(map(frozenset, one.clauses)) == set(map(frozenset, other.clauses))


@pytest.mark.parametrize(
    ("made_for", "shown_to", "why"),
    [
        (ROOMMATES, TWO_SIDED, "it was made for a market of roommates, which this is not"),
        (TWO_SIDED, ROOMMATES, "it was not made for a market of roommates"),
        (COUPLE, SINGLES, "it was made for a market with couples, which this is not"),
        (SINGLES, COUPLE, "it was not made for a market with couples"),
        (COUPLE, EXCHANGED, "it was made for a market with other couples"),
    ],
)
def test_a_certificate_is_bound_to_its_kind_of_market(made_for, shown_to, why):
    made, shown = Case(made_for, RULES), Case(shown_to, RULES)
    certificate = made.certify(complete=True)
    assert made.check(certificate) and shown.check(certificate).reason == f"The rules: {why}."
    relabelled = certificate | {"rules": shown.certify()["rules"]}
    assert not holds(shown, relabelled) and not shown.check(relabelled)


def test_a_matching_that_is_not_symmetric_is_invalid():
    matching = {"ann": "bo", "bo": "cy", "cy": "ann"}
    assert matching in Case(TWO_SIDED, RULES).truth
    certificate = HEADER | {"claim": "found", "rules": {"people": True}, "matching": matching}
    judgement = check_certificate(Market.from_dict(ROOMMATES), certificate)
    assert not judgement and judgement.reason.startswith("The matching:")


def test_reasons_speak_of_people():
    step = {"firm": "cy", "profile": "A", "offers": ["ann"]}
    certificate = HEADER | {"claim": "none", "rules": {"people": True}, "steps": [step]}
    reason = Case(ROOMMATES, RULES).check(certificate).reason
    assert reason == "Step 1: person 'ann' may still be content without person 'cy'."


@pytest.mark.parametrize("key", ["require", "forbid"])
def test_a_filter_may_name_two_people_in_either_order(key):
    lists = {"ann": ["bo", "cy"], "bo": ["cy", "ann"], "cy": ["bo", "ann"]}
    document = {"profiles": [{"people": lists}]}
    pair = ("ann", "bo") if key == "require" else ("bo", "cy")
    certificate = Case(document, RULES | {key: [pair]}).certify()
    turned = Case(document, RULES | {key: [pair[::-1]]})
    assert certificate["claim"] == "none" and not turned.truth and turned.check(certificate)


def test_a_member_makes_no_offer():
    case = Case(COUPLE, RULES)
    step = {"firm": "north", "profile": "A", "offers": ["ann"]}
    reason = case.check(case.certify() | {"steps": [step]}).reason
    assert reason == "Step 1: worker 'ann' is in a couple, and so cannot block alone."


def test_a_list_must_have_a_matching_that_only_adds_a_member():
    lists = {
        "firms": {"north": ["ann"], "mill": ["bo"]},
        "couples": {"ab": [[["north", None], ["north", "mill"]]]},
    }
    case = Case(COUPLE | {"profiles": [lists]}, RULES | {"ties": "weak"})
    smaller = {"ann": "north", "bo": None}
    assert len(case.truth) == 2 and smaller in case.truth
    certificate = case.certify(complete=True)
    assert case.check(certificate) and not case.check(certificate | {"matchings": [smaller]})


def test_an_optimum_is_only_proved_robust():
    for case in map(model_case, range(6)):
        assert case.certify(optimal="egalitarian")["claim"] == ("found" if case.truth else "none")
