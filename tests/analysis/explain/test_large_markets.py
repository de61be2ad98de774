"""The ways in which `explain` treats large markets, forced on small ones."""

import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import anchors, minimal_conflict
from robust_cp.analysis.explain import conflict_finders
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.analysis.exhaustive import (
    MARKETS,
    acceptable_somewhere,
    assert_irredundant_cover,
    conflicted_document,
    one_large_firm,
    spoiled_by,
)
from tests.samples import RULES, shared_data


@pytest.mark.parametrize(("rule", "independent"), RULES)
def test_a_conflict_spoils_every_candidate(as_if_large, rule, independent):
    proved = told = 0
    for seed in range(MARKETS):
        document = conflicted_document(seed)
        market = rc.Market.from_dict(document)
        pair = ("w0", "f0") if seed % 4 == 3 else None
        found = rc.explain(market, pair=pair, ties=rule, independent=independent)
        candidates = reference.all_matchings(document, acceptable_somewhere(document, slice(1)))
        candidates = [m for m in candidates if pair is None or m["w0"] == "f0"]
        judged = spoiled_by(document, candidates, rule, independent)
        assert (found.status == "found") == any(not faults for _, faults in judged)
        if found.status == "found" or not judged:
            continue
        stable = [(m, faults) for m, faults in judged if all(f[0] != "A" for f in faults)]
        assert found.over == ("stable" if stable else "all")
        named = {(item.profile, item.worker, item.firm) for item in found.conflict}
        assert all(faults & named for _, faults in stable or judged)
        # With more profiles, the exact search cannot excuse a pair in just one of them.
        assert found.irredundant or len({item.profile for item in found.conflict}) > 1
        if found.irredundant:
            assert_irredundant_cover(found, stable or judged)
            proved += len(named) > 1
        told += bool(found.because)
    assert proved >= 2
    assert (told > 5) == (as_if_large == "bounds")


def test_a_conflict_too_large_to_trim_is_given_and_not_called_irredundant():
    found = rc.explain(one_large_firm(6_500))
    assert (found.over, len(found.conflict)) == ("all", 6_501)
    assert (found.irredundant, found.stopped_by) == (False, "size")
    assert (found.ties_are_the_cause, found.placed_under_fallback) == (True, 6_500)
    assert len(found.because) <= 5 and max(map(len, found.because)) < 400


def test_the_steps_say_why_the_pair_cannot_be_matched_and_why_it_blocks(monkeypatch):
    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    before = {
        "name": "before",
        "workers": {"ann": ["x", "y"], "bo": ["z"], "cy": ["z"]},
        "firms": {"x": ["ann"], "y": ["ann"], "z": [["bo", "cy"]]},
    }
    after = {"name": "after", "workers": {"ann": ["y", "x"]}}
    found = rc.explain(rc.Market.from_dict({"profiles": [before, after]}), ties="weak")
    assert found.because == [
        "In 'before', x has no other worker left that it ranks at least as high as ann. So ann "
        "must get x or a firm that it ranks at least as high as x, which rules out y.",
        "But in 'after', ann has no other firm left that it ranks at least as high as y, and y "
        "has no other worker left that it ranks at least as high as ann. So the two block.",
    ]


def test_a_conflict_is_kept_when_time_runs_out_before_its_steps_are_told(monkeypatch):
    def late(*_):
        raise Deadline(0).error()

    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(conflict_finders, "chain_of_reasons", late)
    found = rc.explain(one_large_firm(3))
    assert (len(found.conflict), found.stopped_by, found.because) == (4, "time", [])


def test_a_conflict_that_sat_cannot_trim_in_its_steps_stays_true(monkeypatch):
    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(minimal_conflict, "MOST_VARIABLES", 1)
    found = rc.explain(one_large_firm(3))
    assert (len(found.conflict), found.stopped_by) == (4, None)  # by SAT on the whole formula
    monkeypatch.setattr(anchors, "FEW_SEATS", 0)
    found = rc.explain(one_large_firm(3))
    assert (len(found.conflict), found.stopped_by) == (4, "size")


def test_wpi_with_a_hundred_changed_lists():
    market = rc.read(shared_data("wpi/ties.json"), shared_data("wpi/changed_100.json"))
    assert rc.certify(market, ties="weak")["claim"] == "none"
    found = rc.explain(market, ties="weak")
    assert (found.over, found.irredundant) == ("stable", True)
    stable = rc.nearest(market, ties="weak", time_limit=0).matching  # in the first profile
    spoiling = {
        (v.profile, v.worker, v.firm) for v in rc.check(market, stable, ties="weak").violations
    }
    assert spoiling & {(item.profile, item.worker, item.firm) for item in found.conflict}
