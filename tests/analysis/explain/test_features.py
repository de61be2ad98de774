"""The sentences on groups, minimums and several places, for a made-up project scheme."""

import json

import pytest

import robust_cp as rc

WISHES = {
    "ann": ["moths"],
    "bo": ["choir", "tides", "ferns"],
    "cy": ["choir", "ferns"],
    "di": ["tides"],
}
SCHEME = {
    "capacities": {"choir": 4, "ferns": 2},
    "minimums": {"choir": 4},
    "groups": {"Dr Ash": {"capacity": 1, "firms": ["moths", "tides"]}},
    "profiles": [
        {
            "workers": WISHES,
            "firms": {"choir": list(WISHES), "ferns": list(WISHES), "tides": list(WISHES)},
            "groups": {"Dr Ash": ["ann", "bo"]},
        }
    ],
}
# Whichever firm opens, the worker who is left out and one of the others would open the next.
CYCLE = {
    "capacities": dict.fromkeys("xyz", 2),
    "minimums": dict.fromkeys("xyz", 2),
    "profiles": [
        {
            "workers": {"ann": ["x", "z"], "bo": ["y", "x"], "cy": ["z", "y"]},
            "firms": {"x": ["ann", "bo"], "y": ["bo", "cy"], "z": ["cy", "ann"]},
        }
    ],
}


@pytest.fixture
def run(cli, tmp_path):
    def on(document, command, *flags):
        (tmp_path / "market.json").write_text(json.dumps(document))
        return cli(command, tmp_path / "market.json", *flags)

    return on


def test_a_worker_hears_of_a_closed_firm_and_of_a_full_group(run):
    assert run(SCHEME, "explain", "--worker", "bo", "--words", "student,project").out == (
        "bo is at ferns, their 3rd choice.\n"
        "- choir (1st choice) is closed: 2 wanted it, and it needs 4.\n"
        "- tides (2nd choice) has a free seat, but Dr Ash is full of students ranked higher: "
        "bo is 2nd, and the last taken is 1st.\n"
        "No robust matching does better for bo.\n"
    )


def test_a_firm_hears_why_those_who_would_come_did_not():
    market = rc.Market.from_dict(SCHEME)
    closed, empty = rc.explain(market, firm="choir"), rc.explain(market, firm="tides")
    assert closed.summary == "choir is closed: 2 wanted it, and it needs 4."
    assert empty.summary.endswith("0 of 1 seat filled, but Dr Ash is full, with 1 worker.")
    texts = {choice.worker: choice.text for choice in empty.choices}
    assert texts["bo"].startswith("bo (ranked 2nd) would come, but Dr Ash is full")
    assert texts["di"].endswith("but tides is under Dr Ash, who did not list di.")


def test_a_worker_with_several_places_hears_of_each():
    lists = {"workers": {"ann": ["x", "y", "z"]}, "firms": {"x": ["ann"], "y": [], "z": ["ann"]}}
    market = rc.Market.from_dict({"worker_capacities": {"ann": 3}, "profiles": [lists]})
    found = rc.explain(market, worker="ann")
    assert found.summary == (
        "ann is at x, their 1st choice; and at z, their 3rd choice. That fills 2 of 3 places."
    )
    assert [(choice.firm, choice.kind) for choice in found.choices] == [("y", "unlisted")]


def test_a_conflict_names_the_coalition(run):
    out = run(CYCLE, "explain").out
    assert "is closed: " in out and " would open it, and it needs 2." in out
    assert json.loads(run(CYCLE, "nearest", "--json").out)["cost"] == 2


def test_a_conflict_names_the_group_whose_list_changed():
    later = {"groups": {"Dr Ash": ["bo", "ann"]}}
    market = rc.Market.from_dict(SCHEME | {"profiles": [*SCHEME["profiles"], later]})
    assert [reason.text for reason in rc.explain(market).conflict] == [
        "In 'B', bo and tides would block: bo ranks tides 2nd, tides ranks bo 2nd, and Dr Ash "
        "ranks bo 1st (was 2nd). They do so when bo has ferns (3rd) and tides has a free seat, and "
        "Dr Ash would turn out ann (2nd). This comes from the changed list of Dr Ash."
    ]


@pytest.mark.parametrize(
    ("document", "firms", "reason"),
    [
        (SCHEME, ["choir"], "choir needs 4 workers, and can get only 2"),
        (SCHEME, ["moths", "tides"], "Dr Ash would need to take 2 workers, and the limit is 1"),
        (CYCLE, ["x", "y"], "x, y together need 4 workers, and can get only 3"),
    ],
)
def test_firms_that_no_matching_can_open(run, document, firms, reason):
    explained, nearest = (
        run(document, name, "--must-run", *firms) for name in ("explain", "nearest")
    )
    assert explained.code == 0 and explained.out.endswith(f"stable or not: {reason}.\n")
    assert nearest.code == 2 and reason in nearest.err


@pytest.mark.parametrize("break_ties", [None, 1])
def test_a_coalition_whose_members_hold_lists_of_different_profiles(break_ties):
    first = {
        "workers": {"ann": ["choir", "x"], "bo": ["y"]},
        "firms": {"choir": [["ann", "bo"]], "x": ["ann"], "y": ["bo"]},
    }
    second = {"workers": {"ann": ["x"], "bo": ["choir", "y"]}}
    document = {"capacities": {"choir": 2}, "minimums": {"choir": 2}, "profiles": [first, second]}
    market = rc.read(document, break_ties=break_ties)
    assert rc.explain(market).status == "found"
    (reason,) = rc.explain(market, independent=True).conflict
    assert reason.profile in ("*/A", "*/B") and reason.firm == "choir"  # The firms' lists agree.
    assert f"choir ranks {reason.worker} 1st" in reason.text
    for most in (False, True):
        found = rc.nearest(market, independent=True, most_profiles=most)
        assert (found.cost, found.optimal) == (2, True)
        assert found.violations == rc.check(market, found.matching, independent=True).violations
