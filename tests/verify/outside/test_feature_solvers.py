"""Outside solvers on markets with groups, minimums and several places."""

import json
import sys

import pytest

import robust_cp as rc
from robust_cp.verify.campaigns.shrink import shrink
from robust_cp.verify.generators.families import generate
from robust_cp.verify.scope import feature_terms, parse
from tests import reference
from tests.samples import FIXTURES, feature_document


def by_reference(document):
    return reference.robust_matchings(document)


def student_proposing(document):
    """The algorithm of Abraham, Irving and Manlove, which reads only the supervisors' lists."""
    (lists,) = document["profiles"]
    group_of, seats, held = reference.group_of(document), document["capacities"], {}
    untried = {worker: list(row) for worker, row in lists["workers"].items()}
    while worker := next((w for w in untried if untried[w] and w not in held), None):
        firm = untried[worker].pop(0)
        group = group_of[firm]
        if worker in (order := lists["groups"][group]):
            held[worker] = firm
            at_firm = [w for w in order if held.get(w) == firm]
            at_group = [w for w in order if group_of.get(held.get(w)) == group]
            if len(at_firm) > seats[firm]:
                del held[at_firm[-1]]
            elif len(at_group) > document["groups"][group]["capacity"]:
                del held[at_group[-1]]
    return held


def test_a_solver_that_does_not_ask_gets_no_features():
    seen = set()
    rc.cross_check(
        lambda m: seen.update(m.features) or rc.solve(m), 320, 0, "size=2", given="market"
    )
    assert seen == set()
    market = rc.Market.from_dict(feature_document("minimums", 0))
    with pytest.raises(rc.MarketError, match='only="minimums"'):
        rc.cross_check(by_reference, 0, markets=[market])


def test_a_form_that_cannot_hold_them_is_refused():
    with pytest.raises(rc.MarketError, match="Take the document"):
        rc.cross_check(lambda *_: None, only="groups", given="dicts")


def test_a_right_solver_passes():
    rc.cross_check(by_reference, 40, only="features size=3", promises="all").assert_ok()


def test_a_right_student_project_solver_passes_and_is_told_how_to_ask():
    only = "strict profiles=1 size=4"
    rc.cross_check(student_proposing, 60, only=f"projects {only}", promises="workers").assert_ok()
    verdict = rc.cross_check(student_proposing, 6, only=f"groups {only}")
    assert 'add only="projects"' in verdict.hint


@pytest.mark.parametrize(
    ("only", "key", "workers", "line"),
    [
        ("projects mutual no-closed-firms", "groups", 2, "g1 holds 2 workers, but has 1 seat."),
        ("minimums", "minimums", 1, "f1 holds 1 worker, but needs 2 to run."),
        ("places no-closed-firms", "worker_capacities", 1, "w1 has a free place"),
    ],
)
def test_a_solver_that_ignores_the_feature_is_caught_and_replayed(
    only, key, workers, line, monkeypatch
):
    monkeypatch.setattr("robust_cp.verify.api.find_hint", lambda *_: None)

    def solver(document):
        profiles = [{"workers": p["workers"], "firms": p["firms"]} for p in document["profiles"]]
        plain = {"capacities": document["capacities"], "profiles": profiles}
        return rc.solve(rc.Market.from_dict(plain))

    verdict = rc.cross_check(solver, 8, only=f"{only} strict profiles=1 size=3")
    small = verdict.counterexample
    assert small.features == {key} and len(small.workers) == workers
    assert parse(only).covers(small)
    assert line in verdict.report
    replay = verdict.report.split("To replay it:\n")[1].splitlines()[0].strip()
    with pytest.raises(AssertionError, match="solver returns"):
        exec(replay, {"solver": solver})


TWO_PLACES = {
    "worker_capacities": {"a": 2},
    "profiles": [{"workers": {"a": ["x", "y"], "b": []}, "firms": {"x": ["a"], "y": ["a"]}}],
}


@pytest.mark.parametrize(
    ("answer", "kind"),
    [
        ({"a": ["y", "x"], "b": []}, None),
        ({"a": {"x", "y"}, "b": None}, None),
        ([("a", "x"), ("a", "y")], None),
        ({"a": "x"}, "unstable"),
        ({"a": ["x", "y", "x"]}, "garbage"),
        ({"x": ["a"], "y": ["a"]}, "garbage"),
    ],
)
def test_an_answer_with_several_places_goes_by_worker(answer, kind, monkeypatch):
    monkeypatch.setattr("robust_cp.verify.api.find_hint", lambda *_: None)
    markets = [rc.Market.from_dict(TWO_PLACES)]
    verdict = rc.cross_check(lambda _: answer, 0, only="places", markets=markets)
    assert [found.kind for found in verdict.disagreements] == ([kind] if kind else [])


def test_a_command_gets_a_file_with_features_only_if_it_asks(cli, tmp_path):
    words = (
        FIXTURES / "minimums_none.json",
        "--command",
        f'"{sys.executable}" -S -c "print(\'null\')"',
    )
    words += "--json", "--out", tmp_path
    assert "Left out 1 file" in cli("verify", *words).err
    ran = cli("verify", *words, "--only", "minimums")
    assert (ran.code, json.loads(ran.out)["methods"]["solver"]["agreed"]) == (0, 1)


@pytest.mark.parametrize("kept", [(), ("groups",), ("minimums",)])
def test_shrinking_drops_each_feature_that_the_fault_does_not_need(kept):
    market = generate("projects", 12, minimum=3, type=(2, 1))
    small = shrink(market, lambda m: set(feature_terms(m)) >= set(kept), lambda: True)
    assert (feature_terms(small), len(small.workers), len(small.firms)) == (kept, 1, 1)
    assert small.capacities.tolist() == [2 if "minimums" in kept else 1]
    assert small.groups is None or (small.groups.capacities[0], small.groups.has_list[0]) == (1, 0)
