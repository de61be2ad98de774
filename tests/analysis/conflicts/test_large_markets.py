"""The ways in which `explain` and `nearest` treat large markets, forced on small ones.

For a long run, set DIAGNOSE_MARKETS to the number of markets.
"""

import json
import os
import random

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import anchors, formula, minimal_conflict, scenarios
from robust_cp.analysis.conflicts.refutation import Refuter
from robust_cp.analysis.explain import no_matching as conflict
from robust_cp.analysis.explain import ties
from robust_cp.analysis.nearest import api as repair
from robust_cp.analysis.nearest import hitting_sets, incumbent
from robust_cp.cli.main import main
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.analysis.conflicts.test_small_markets import (
    acceptable_somewhere,
    assert_irredundant_cover,
    spoiled_by,
)
from tests.samples import FIXTURES, RULES, shared_data

MARKETS = int(os.environ.get("DIAGNOSE_MARKETS", "40"))


def tied_document(seed):
    """Ties, gaps and several seats, with changes enough that most have no robust matching."""
    rng = random.Random(seed)
    workers = [f"w{i}" for i in range(rng.randint(3, 5))]
    firms = [f"f{i}" for i in range(rng.randint(2, 3))]
    tie, drop = rng.choice([0.15, 0.4]), rng.choice([0, 0, 0.15])

    def row(others):
        groups = []
        for name in rng.sample(others, len(others)):
            if rng.random() < drop:
                continue
            if groups and rng.random() < tie:
                groups[-1].append(name)
            else:
                groups.append([name])
        return groups

    def profile(rate):
        return {
            "workers": {w: row(firms) for w in workers if rng.random() < rate},
            "firms": {f: row(workers) for f in firms if rng.random() < rate},
        }

    later = [profile(rng.choice([0.3, 0.7])) for _ in range(rng.choice([1, 1, 2]))]
    return {
        "capacities": {f: rng.choice([1, 1, 2]) for f in firms},
        "profiles": [profile(1), *later],
    }


@pytest.fixture(params=["bounds", "exact search"])
def as_if_large(request, monkeypatch):
    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(anchors, "FORMULA_WITH_SMALL_FIRMS", -1)
    monkeypatch.setattr(conflict, "FEW_ROTATIONS", -1)
    monkeypatch.setattr(scenarios, "FEW_SCENARIOS", 1)
    monkeypatch.setattr(repair, "FEW_SCENARIOS", 1)
    if request.param == "exact search":  # as where the bounds prove nothing
        monkeypatch.setattr(Refuter, "refutations", lambda *_, **__: iter(()))
    return request.param


@pytest.mark.parametrize(("rule", "independent"), RULES)
def test_a_conflict_spoils_every_candidate(as_if_large, rule, independent):
    proved = told = 0
    for seed in range(MARKETS):
        document = tied_document(seed)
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


@pytest.mark.parametrize(
    ("as_if_large", "independent"),
    [("bounds", False), ("bounds", True), ("exact search", False)],
    indirect=["as_if_large"],
)
def test_hitting_sets_give_the_least_cost(as_if_large, independent, monkeypatch):
    searches = []
    search = repair.search_by_hitting

    def watched(problem, best, exact, deadline):
        search(problem, best, exact, deadline)
        searches.append(best.score.pairs)
        assert best.optimal or not exact

    monkeypatch.setattr(repair, "search_by_hitting", watched)
    for seed in range(MARKETS):
        assert_nearest(tied_document(seed), "weak", independent, "A", most=seed % 4 == 0)
    assert {1, 2} <= set(searches)


def test_where_questions_stay_open_nearest_still_improves_on_its_start(monkeypatch):
    def undecided(*_):
        raise hitting_sets.Undecided

    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(anchors, "FEW_SEATS", 0)
    monkeypatch.setattr(hitting_sets, "_hit_conflicts", undecided)
    gains = 0
    for seed in range(2 * MARKETS):
        document = tied_document(seed)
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
    monkeypatch.delattr(hitting_sets, "trimmed_by_excusing")
    costs = set()
    for seed in range(MARKETS):
        document = tied_document(seed)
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
        assert_nearest(tied_document(seed), rule, True, "A" if seed % 2 else None)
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


def one_large_firm(seats):
    """One worker too many, all tied: under `super` whoever is left out blocks."""
    workers = [f"w{i}" for i in range(seats + 1)]
    profile = {"workers": {w: ["x"] for w in workers}, "firms": {"x": [workers]}}
    return rc.Market.from_dict({"capacities": {"x": seats}, "profiles": [profile]})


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
    monkeypatch.setattr(conflict, "chain_of_reasons", late)
    found = rc.explain(one_large_firm(3))
    assert (len(found.conflict), found.stopped_by, found.because) == (4, "time", [])


def test_a_size_limit_in_the_remark_about_ties_does_not_cost_the_answer(monkeypatch):
    def refuse(*_):
        raise TooLargeError("Too large.")

    monkeypatch.setattr(ties.dispatch, "solve_problem", refuse)
    found = rc.explain(one_large_firm(2))
    assert (found.status, len(found.conflict), found.placed_under_fallback) == ("none", 3, None)


def test_the_count_under_weak_is_what_solve_places():
    market = generate("city", 300)
    assert rc.solve(market).status == "none"
    placed = reference.placed(rc.solve(market, ties="weak").matching)
    assert ties.placed_under_fallback(Problem(market), Deadline()) == placed
    assert ties.placed_under_fallback(Problem(market, "weak"), Deadline()) is None


def test_past_the_limit_on_size_nearest_keeps_its_start_and_explain_turns_to_bounds(monkeypatch):
    market = generate("opposed", 30, change="reshuffle")
    least = rc.nearest(market).cost
    monkeypatch.setattr(formula, "MAX_VARIABLES", 1)
    found = rc.nearest(market)
    assert (found.optimal, found.stopped_by, found.stable_in) == (False, "size", ["A"])
    assert found.bound <= least <= found.cost
    assert rc.explain(market).because


def test_a_conflict_that_sat_cannot_trim_in_its_steps_stays_true(monkeypatch):
    monkeypatch.setattr(anchors, "SMALL_FORMULA", -1)
    monkeypatch.setattr(minimal_conflict, "MOST_VARIABLES", 1)
    found = rc.explain(one_large_firm(3))
    assert (len(found.conflict), found.stopped_by) == (4, None)  # by SAT on the whole formula
    monkeypatch.setattr(anchors, "FEW_SEATS", 0)
    found = rc.explain(one_large_firm(3))
    assert (len(found.conflict), found.stopped_by) == (4, "size")


def test_the_anchor_may_be_a_numpy_integer():
    assert rc.nearest(generate(), anchor=np.int64(1)).anchor == "B"


@pytest.mark.parametrize("command", ["explain", "nearest", "inspect", "report"])
def test_a_result_cut_short_has_every_key(command, tmp_path, capsys):
    words = [command, str(FIXTURES / "placement_conflict.json"), "--json"]
    if command == "report":
        words += ["--output", str(tmp_path / "report.html")]
    assert main(words) == 0
    whole = json.loads(capsys.readouterr().out)
    assert main([*words, "--time-limit", "0"]) == 3
    assert json.loads(capsys.readouterr().out).keys() == whole.keys()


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
