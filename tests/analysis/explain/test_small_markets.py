"""`explain` against exhaustive search."""

from dataclasses import astuple

import pytest

import robust_cp as rc
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.analysis.exhaustive import (
    acceptable_somewhere,
    assert_irredundant_cover,
    documents,
    feature_cases,
    judged_candidates,
    spoiled_by,
)
from tests.samples import FEATURE_SETS, RULES


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_a_conflict_spoils_every_candidate_and_has_nothing_spare(ties, independent):
    seen = set()
    for document in documents(160, ties):
        market = rc.Market.from_dict(document)
        explanation = rc.explain(market, ties=ties, independent=independent)
        if reference.robust_matchings(document, ties, independent):
            assert (explanation.status, explanation.conflict) == ("found", [])
            continue
        candidates = reference.all_matchings(document, acceptable_somewhere(document, slice(1)))
        judged = spoiled_by(document, candidates, ties, independent)
        stable = [(m, faults) for m, faults in judged if all(f[0] != "A" for f in faults)]
        assert explanation.over == ("stable" if stable else "all")
        assert_irredundant_cover(explanation, stable or judged)
        weakly = reference.robust_matchings(document, "weak", independent)
        assert explanation.ties_are_the_cause == bool(weakly)
        seen |= {
            explanation.over,
            len(explanation.conflict),
            *(i.kind for i in explanation.conflict),
        }
    assert {"stable", "blocking", "unacceptable", 1, 2} <= seen
    assert ("all" in seen) == (ties != "weak")


@pytest.mark.parametrize("ties", ["super", "strong", "weak"])
def test_a_pair_is_explained_over_the_matchings_that_hold_it(ties):
    seen = set()
    for document in documents(50, ties):
        market = rc.Market.from_dict(document)
        usable = acceptable_somewhere(document, slice(1))
        judged = spoiled_by(document, reference.all_matchings(document, usable), ties, False)
        worker = market.workers[0]
        for firm in market.firms:
            explanation = rc.explain(market, pair=(worker, firm), ties=ties)
            holding = [(m, faults) for m, faults in judged if m[worker] == firm]
            stable = [(m, faults) for m, faults in holding if all(f[0] != "A" for f in faults)]
            assert (explanation.status == "found") == any(not faults for _, faults in holding)
            if explanation.status == "none" and holding:
                assert_irredundant_cover(explanation, stable or holding)
                seen.add(explanation.over)
            elif not holding and explanation.conflict:
                assert astuple(explanation.conflict[0])[:4] == ("A", worker, firm, "unacceptable")
    assert seen == {"stable", "all"}


def hold_against_exhaustive_search(features, number):
    """Returns what kinds of answer were seen."""
    seen = set()
    for rng, document, rules in feature_cases(features, number):
        market = rc.Market.from_dict(document)
        usable = acceptable_somewhere(document, slice(1))
        pairs = [(worker, firm) for worker in usable for firm in usable[worker]]
        pair = rng.choice(pairs) if pairs and rng.random() < 0.5 else None
        judged = judged_candidates(document, usable, **rules)
        judged = [(m, faults) for m, faults in judged if not pair or pair in reference.pairs(m)]
        found = rc.explain(market, pair=pair, **rules)
        assert (found.status == "found") == any(not faults for _, faults in judged)
        if found.status == "found" or not judged:
            assert found.conflict == []
            seen.add(found.status)
            continue
        stable = [(m, faults) for m, faults in judged if all(f[0] != "A" for f in faults)]
        assert found.over == ("stable" if stable else "all")
        conflict = {(item.profile, item.worker, item.firm) for item in found.conflict}
        assert all(faults & conflict for _, faults in stable or judged)
        # "*/B" stands for many scenarios, of which the conflict has only some.
        if not any(profile.startswith("*") for profile, _, _ in conflict):
            assert found.irredundant
            assert_irredundant_cover(found, stable or judged)
        seen |= {found.over, *(item.kind for item in found.conflict)}
    return seen


@pytest.mark.parametrize("features", [*FEATURE_SETS, "plain"])
def test_with_features_a_conflict_spoils_every_candidate_and_has_nothing_spare(features):
    assert hold_against_exhaustive_search(features, 25) >= {"found", "none", "all", "blocking"}


@pytest.mark.parametrize("as_if_large", ["bounds"], indirect=True)
@pytest.mark.parametrize("features", ["places", "plain"])
def test_so_does_one_that_elimination_finds(features, as_if_large):
    assert hold_against_exhaustive_search(features, 40) >= {"stable", "all"}


def test_the_sentences_give_names_ranks_and_whose_list_changed():
    market = rc.Market.from_dict(
        {
            "profiles": [
                {
                    "name": "before",
                    "workers": {"ann": ["x"], "bo": ["x"]},
                    "firms": {"x": ["ann", "bo"]},
                },
                {"name": "after", "firms": {"x": ["bo", "ann"]}},
            ]
        }
    )
    (item,) = rc.explain(market).conflict
    assert item.changed == ("firm",)
    assert item.text == (
        "In 'after', bo and x would block: bo ranks x 1st, and x ranks bo 1st (was 2nd). "
        "They do so when bo is unplaced and x has ann (2nd). "
        "This comes from the changed list of firm x."
    )


def test_explain_without_time_raises():
    with pytest.raises(rc.TimeLimitError):
        rc.explain(generate("uniform", 30, change="reshuffle"), time_limit=0)
