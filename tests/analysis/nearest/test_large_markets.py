"""The ways in which `nearest` treats large markets, forced on small ones."""

import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import anchors
from robust_cp.analysis.nearest import api as nearest_api
from robust_cp.analysis.nearest import hitting_sets, incumbent
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.analysis.exhaustive import MARKETS, acceptable_somewhere, conflicted_document, spoiled_by


@pytest.mark.parametrize(
    ("as_if_large", "independent"),
    [("bounds", False), ("bounds", True), ("exact search", False)],
    indirect=["as_if_large"],
)
def test_hitting_sets_give_the_least_cost(as_if_large, independent, monkeypatch):
    searches = []
    search = nearest_api.search_by_hitting_sets

    def watched(problem, best, exact, deadline):
        search(problem, best, exact, deadline)
        searches.append(best.score.pairs)
        assert best.optimal or not exact

    monkeypatch.setattr(nearest_api, "search_by_hitting_sets", watched)
    for seed in range(MARKETS):
        assert_nearest(conflicted_document(seed), "weak", independent, "A", most=seed % 4 == 0)
    assert {1, 2} <= set(searches)


def test_where_questions_stay_open_nearest_still_improves_on_its_start(monkeypatch):
    def undecided(*_):
        raise hitting_sets.Undecided

    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(anchors, "FEW_SEATS", 0)
    monkeypatch.setattr(hitting_sets, "_hit_conflicts", undecided)
    gains = 0
    for seed in range(2 * MARKETS):
        document = conflicted_document(seed)
        market = rc.Market.from_dict(document)
        start, found = (rc.nearest(market, ties="weak", time_limit=limit) for limit in (0, None))
        faults = reference.faults(document, found.matching, "weak")
        assert all(profile != "A" for _, profile, _, _ in faults)
        assert found.bound <= len({fault[2:] for fault in faults}) == found.cost <= start.cost
        gains += 0 < found.cost < start.cost
    assert gains >= 2


@pytest.mark.parametrize("as_if_large", ["exact search"], indirect=True)
def test_a_conflict_too_slow_to_trim_still_gives_a_true_bound(as_if_large, monkeypatch):
    monkeypatch.setattr(anchors, "FEW_SEATS", 0)
    monkeypatch.setattr(hitting_sets, "MOST_STEPS_TO_TRIM", -1)
    monkeypatch.delattr(hitting_sets, "trim_by_relaxation")
    costs = set()
    for seed in range(MARKETS):
        document = conflicted_document(seed)
        candidates = reference.all_matchings(document, acceptable_somewhere(document, slice(1)))
        least = min(
            len({fault[1:] for fault in faults})
            for _, faults in spoiled_by(document, candidates, "weak", False)
            if all(fault[0] != "A" for fault in faults)
        )
        found = rc.nearest(rc.Market.from_dict(document), ties="weak")
        assert found.bound <= least <= found.cost
        costs.add(least)
    assert {1, 2} <= costs


@pytest.mark.parametrize("rule", ["super", "weak"])
def test_nearest_need_not_go_through_every_mix(rule, monkeypatch):
    monkeypatch.setattr(incumbent, "FEW_MIXES", 0)
    monkeypatch.setattr(incumbent, "MOST_MIX_WORK", 0)
    for seed in range(MARKETS // 2):
        assert_nearest(conflicted_document(seed), rule, True, "A" if seed % 2 else None)
    with pytest.raises(rc.MarketError, match="limit for this market is 2"):
        rc.nearest(generate(change="reshuffle"), independent=True, most_profiles=True)


def assert_nearest(document, rule, independent, anchor, most=False):
    most = most and not independent
    usable = acceptable_somewhere(document, slice(None), independent)
    judged = spoiled_by(document, reference.all_matchings(document, usable), rule, independent)
    anchored = [(m, faults) for m, faults in judged if all(f[0] != anchor for f in faults)]
    faults_of = {frozenset(m.items()): faults for m, faults in anchored or judged}

    def score(faults):
        return len({f[0] for f in faults}) if most else 0, len({f[1:] for f in faults})

    market = rc.Market.from_dict(document)
    found = rc.nearest(
        market, anchor=anchor, most_profiles=most, ties=rule, independent=independent
    )
    own, least = faults_of[frozenset(found.matching.items())], min(map(score, faults_of.values()))
    assert score(own) == least
    assert (found.cost, found.bound, found.optimal) == (least[1], least[1], True)
    listed = {(v.profile, v.worker, v.firm) for v in found.violations}
    assert listed <= own and {f[1:] for f in listed} == {f[1:] for f in own}
