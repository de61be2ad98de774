"""What is printed, saved and read back for markets with couples. The markets are made up."""

import json

import openpyxl
import pytest

from tests import reference
from tests.report.pages import figures, parsed, rows, text
from tests.samples import shared_data

# The couple gets its second choice, though that gives ann the first firm named for her. So the
# tests can tell the couple's rank from a rank worked out for one member.
PAIRS = [["north", "north"], ["north", "mill"], ["south", None]]
LISTS = {
    "workers": {"cy": ["north", "mill"], "dee": ["mill"]},
    "firms": {"mill": ["bo", "cy", "dee"], "north": ["cy", "ann", "bo"], "south": ["ann"]},
    "couples": {"ab": PAIRS},
}
MARKET = {"capacities": {"north": 2}, "couples": {"ab": ["ann", "bo"]}, "profiles": [LISTS]}
STABLE = {"cy": "north", "dee": None, "ann": "north", "bo": "mill"}


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Runs a command on `MARKET`, or on that with other keys."""
    monkeypatch.chdir(tmp_path)

    def run_on_market(command, *flags, **keys):
        (tmp_path / "market.json").write_text(json.dumps(MARKET | keys))
        ran = cli(command, "market.json", *flags)
        if command == "report":
            ran.source = (tmp_path / "page.html").read_text(encoding="utf-8")
            ran.page = parsed(ran.source)
        return ran

    return run_on_market


def test_a_member_has_the_couples_rank(run, tmp_path):
    assert reference.robust_matchings(MARKET) == [STABLE]
    assert run("solve", "--output", "m.csv").out.splitlines()[1:6] == [
        "Worker  Firm   Worker's rank  Firm's rank  In a couple with",
        "cy      north  1              1",
        "dee     -",
        "ann     north  2              2            bo",
        "bo      mill   2              1            ann",
    ]
    assert (tmp_path / "m.csv").read_text().splitlines() == [
        "worker,couple,firm,worker's rank in A,firm's rank in A",
        *("cy,,north,1,1", "dee,,,,", "ann,ab,north,2,2", "bo,ab,mill,2,1"),
    ]
    page = run("report", "--output", "page.html").page
    assert [figures(page)[f"{nth} choice"] for nth in ("First", "Second")] == ["1", "2"]
    assert rows(page, "couples") == [["ab", "ann", "north", "bo", "mill", "2"]]
    demand = {row[0]: row[4:6] for row in rows(page, "seats and demand")}
    assert demand == {"mill": ["3", "1"], "north": ["3", "3"], "south": ["1", "0"]}


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx", "m.json"])
def test_what_is_saved_is_read_back(run, name):
    run("solve", "--output", name)
    checked = run("check", "--matching", name)
    assert checked.code == 0 and "passed over" not in checked.err


def test_an_unplaced_member_is_shown_with_the_couples_choices(run):
    shut = {"capacities": {"north": 0, "south": 0}}
    run("solve", "--output", "m.xlsx", **shut)
    unplaced = list(openpyxl.load_workbook("m.xlsx")["unplaced"].values)
    assert unplaced[-1] == ("bo", "ab", 3, "north + north", "north + mill", "south + no place")
    page = run("report", "--output", "page.html", **shut).page
    assert ["bo", "ab", "north + north", "3"] in rows(page, "unplaced")


def test_a_change_is_the_couples_and_its_faults_are_in_words(run, tmp_path):
    profiles = [LISTS, {"couples": {"ab": [["south", None], ["north", "north"]]}}]
    page = run("report", "--output", "page.html", profiles=profiles).page
    assert "0 of 4 workers, 0 of 3 firms and 1 of 1 couple changed" in text(page)
    ((who, side, change),) = rows(page, "changes")
    assert (who, side) == ("ab", "couple") and "Dropped: north + mill (was 2nd)" in change
    faults = [row[:3] for row in rows(page, "pairs that spoil it")]
    assert ["ab", "ann at south, bo unplaced", "B"] in faults
    (tmp_path / "m.json").write_text(json.dumps(STABLE))
    said = run("check", "--matching", "m.json", profiles=profiles).out
    assert "ann at north, bo at mill   the couple does not list this pair" in said
    assert "ann at south, bo unplaced  the couple has reason to move there" in said


def test_the_public_page_does_not_tell_who_the_couple_is(run):
    """Both markets have the same matching and totals, but another couple and other lists."""
    names = ["a", "b", "c", "d"]

    def public(couple, pairs):
        singles = {name: ["x"] for name in names if name not in couple}
        lists = {"workers": singles, "firms": {"x": names}, "couples": {couple: pairs}}
        keys = {"capacities": {"x": 4}, "couples": {couple: list(couple)}, "profiles": [lists]}
        return run("report", "--output", "page.html", "--public", **keys).source

    assert public("ab", [["x", "x"]]) == public("db", [["x", "x"], ["x", None]])


def test_torontos_own_answers_are_stable(cli):
    answers = sorted(shared_data("couples_toronto").glob("matchfor_*"))
    assert len(answers) == 9
    for answer in answers:
        market = answer.with_name(answer.name.removeprefix("matchfor_"))
        assert cli("check", market, "--matching", answer).code == 0


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        (
            "#Couple 0 (1,5) = (1, 1)\n\nm 1\nr ann north\nr bo mill\nr cy north\nr dee -1\n",
            0,
            "3 of 4",
        ),
        ("m\t1\r\nr\tann\tnorth\r\n", 1, "not robust"),
        ("m 0\n", 2, "line 1: 'm 0' says that it holds no matching"),
        ("m 1\nr ann north\nm 1\nr ann south\n", 2, "line 3: found 'm 1'"),
        ("m 1\nr ann east\n", 2, "line 2, column C ('firm'): there is no firm 'east'"),
    ],
)
def test_torontos_answers(run, tmp_path, content, code, message):
    (tmp_path / "answer").write_text(content)
    ran = run("check", "--matching", "answer")
    assert ran.code == code and message in ran.out + ran.err


def test_without_a_conflict_the_way_out_and_the_next_step_are_given(run, monkeypatch):
    monkeypatch.setattr("robust_cp.analysis.conflicts.anchors.SMALL_FORMULA", -1)
    monkeypatch.setattr("robust_cp.analysis.conflicts.anchors.FORMULA_WITH_COUPLES", -1)
    firms = {"north": ["ann", "cy"], "mill": ["cy", "bo"]}
    lists = {"workers": {"cy": ["north", "mill"]}, "firms": firms, "couples": {"ab": PAIRS[1:2]}}
    keys = {"capacities": {}, "profiles": [lists]}
    assert not reference.robust_matchings(MARKET | keys)
    said = run("explain", **keys).out
    assert "robust-cp nearest" in said
    for shown in (said, run("report", "--output", "page.html", **keys).source):
        assert "couple ab (ann at north and bo at mill)" in shown
        assert "too large to trim" not in shown


def test_a_couple_that_listed_nothing_is_told_so(run):
    said = run("explain", "--worker", "ann", profiles=[LISTS | {"couples": {"ab": []}}]).out
    assert said.startswith("Couple ab has ann and bo both unplaced, and listed no pair of firms.")
