"""`nearest` against exhaustive search."""

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import anchors
from robust_cp.analysis.nearest import api as nearest_api
from robust_cp.analysis.nearest import neighbourhoods
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.analysis.exhaustive import (
    acceptable_somewhere,
    documents,
    feature_cases,
    judged_candidates,
    spoiled_by,
)
from tests.samples import FEATURE_SETS, RULES


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_nearest_has_the_least_cost(ties, independent):
    costs = set()
    for seed, document in enumerate(documents(130, ties)):
        market = rc.Market.from_dict(document)
        anchor = ["A", market.profiles[-1].name, None][seed % 3]
        most = seed % 4 < 2 and not independent
        usable = acceptable_somewhere(document, slice(None), independent)
        judged = spoiled_by(document, reference.all_matchings(document, usable), ties, independent)
        anchored = [(m, faults) for m, faults in judged if all(f[0] != anchor for f in faults)]
        scores = {
            frozenset(m.items()): (most * len({f[0] for f in faults}), len({f[1:] for f in faults}))
            for m, faults in anchored or judged
        }
        rules = {"ties": ties, "independent": independent}
        found = rc.nearest(market, anchor=anchor, most_profiles=most, **rules)
        assert scores[frozenset(found.matching.items())] == min(scores.values())
        assert (found.cost, found.bound, found.optimal) == (*[min(scores.values())[1]] * 2, True)
        assert found.anchor == (anchor if anchored else None)
        assert found.violations == rc.check(market, found.matching, **rules).violations
        costs.add(found.cost)
    assert {0, 1, 2} <= costs


@pytest.mark.parametrize("features", [*FEATURE_SETS, "plain"])
def test_with_features_nearest_has_the_least_cost(features, monkeypatch):
    seen = set()
    for rng, document, rules in feature_cases(features, 22):
        # Some go the way of a large market, with a short try and then the neighbourhoods.
        monkeypatch.setattr(anchors, "SMALL_FORMULA", rng.choice([-1, 5_000]))
        monkeypatch.setattr(nearest_api, "SHORT_TRY_SECONDS", rng.choice([0, 5]))
        monkeypatch.setattr(neighbourhoods, "FEW_SPARE_PAIRS", 0)
        monkeypatch.setattr(neighbourhoods, "FIRST_SIZE", 2)
        monkeypatch.setattr(neighbourhoods, "GROWTH", 1.5)
        market = rc.Market.from_dict(document)
        anchor = rng.choice(["A", market.profiles[-1].name, None])
        most = rng.random() < 0.3 and not rules["independent"]
        usable = acceptable_somewhere(document, slice(None), rules["independent"])
        judged = judged_candidates(document, usable, **rules)
        if not judged:
            with pytest.raises(rc.MarketError, match="No matching opens"):
                rc.nearest(market, anchor=anchor, **rules)
            seen.add("impossible")
            continue
        anchored = [(m, faults) for m, faults in judged if all(f[0] != anchor for f in faults)]
        scored = [
            ((most * len({f[0] for f in faults}), len({f[1:] for f in faults})), matching)
            for matching, faults in anchored or judged
        ]
        least = min(score for score, _ in scored)
        found = rc.nearest(market, anchor=anchor, most_profiles=most, **rules)
        assert (least, found.matching) in scored
        assert (found.cost, found.bound, found.optimal) == (least[1], least[1], True)
        assert found.anchor == (anchor if anchored else None)
        hurried = rc.nearest(market, anchor=anchor, time_limit=0, **rules)
        assert hurried.matching in [matching for matching, _ in judged]
        del rules["must_run"]
        assert found.violations == rc.check(market, found.matching, **rules).violations
        seen.add(found.cost)
    assert {0, 1, "impossible"} <= seen


def test_nearest_without_time_gives_a_stable_matching_and_does_not_call_it_optimal():
    market = generate("uniform", 30, change="reshuffle")
    found = rc.nearest(market, time_limit=0)
    assert not found.optimal
    assert found.bound < found.cost
    assert found.stable_in == ["A"]
    assert found.bound <= rc.nearest(market).cost <= found.cost


@pytest.mark.parametrize("anchor", ["a", 2, 1.5])
def test_an_unknown_anchor_is_bad_input(anchor):
    with pytest.raises(rc.MarketError, match="no profile"):
        rc.nearest(generate(), anchor=anchor)


def test_the_anchor_may_be_a_numpy_integer():
    assert rc.nearest(generate(), anchor=np.int64(1)).anchor == "B"
