"""Roommates, from text, dictionaries, tables and scheme files. All data is made up."""

import json

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.cli.main import main
from tests.formats.markets import lists, noted, refusal, transposed

NAMED = {"ann": ["bo", "cy"], "bo": ["cy", "ann"], "cy": ["ann"], "di": ["cy"]}
NUMBERED = {"1": ["2", ["3", "4"]], "2": ["3", "1"], "3": [], "4": ["1"]}
MATRIX = ",ann,bo,cy,di\nann,x,1,2,\nbo,2,x,1,\ncy,1,,x,\ndi,,,1,x\n"
TABLES = {
    "lists": "Player,1st,2nd\nann,bo,cy\nbo,cy,ann\ncy,ann\ndi,cy\n",
    "no header, and nobody lists the first": "di,cy\nann,bo,cy\nbo,cy,ann\ncy,ann\n",
    "colons": "ann: bo, cy\nbo: cy, ann\ncy: ann\ndi: cy\n",
    "spaces": "ann bo cy\nbo cy ann\ncy ann\ndi cy\n",
    "one cell": "Student,Ranking\nann,bo;cy;\nbo,cy;ann\ncy,ann\ndi,cy\n",
    "the names last": "Roommate 1,Roommate 2,Your name\nbo,cy,ann\ncy,ann,bo\nann,,cy\ncy,,di\n",
    "names that are not listed": "Email,Full name,1st,2nd\nann,A Lee,bo,cy\nbo,B Roy,cy,ann\n"
    "cy,C Ito,ann\ndi,D Fox,cy\n",
    "a grid": "Name,Rank [ann],Rank [bo],Rank [cy]\nann,3,1,2\nbo,2,,1\ncy,1,,2\ndi,,,1\n",
    "long": "Partner,Person,Rank\ncy,ann,2\nbo,ann,1\ncy,bo,1\nann,bo,2\nann,cy,1\ncy,di,1\n",
}
TEXTS = ["4\n2 {3,4}\n3 1\n\n1\n", "# Made up.\r\n4\r\n2 (3 4) \r\n3\t1\r\n \r\n1\r\n\r\n"]
TEXTS_WITH_NAMES = ["1 2 (3 4)\n2 3 1\n3\n4 1\n", "4\n4: 1\n1: 2 {3, 4}\n2: 3 1\n3:\n"]


def people(market, profile=0):
    assert all(each.workers is each.firms for each in market.profiles)
    return lists(market, "people", profile)


@pytest.mark.parametrize("text", TEXTS)
def test_a_text_has_a_count_and_a_line_for_each(save, text):
    assert people(rc.read(save("m.txt", text))) == NUMBERED
    assert people(rc.read(people="m.txt")) == NUMBERED


@pytest.mark.parametrize("text", TEXTS_WITH_NAMES)
def test_lines_that_begin_with_names_need_the_flag(save, text):
    assert "--people" in refusal(save("m.txt", text))
    assert people(rc.read(people="m.txt")) == NUMBERED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n2\n1\n", "promises 3 people, and 2 lines"),
        ("3\n2\n\n\n1\n", "promises 3 people, and 4 lines"),
        ("3\n2\n4\n1\n", "line 3: there is no person '4'"),
        ("3\n2\n2\n1\n", "person '2': their own name"),
        ("3\n2 {3\n1\n1\n", "line 2: the brackets"),
        ("2 3\n3 1\n1 2\n", "may be a person, or their first choice"),
    ],
)
def test_faults_in_a_text(save, text, message):
    assert message in refusal(people=save("m.txt", text))


def test_a_lone_dictionary_is_roommates(save):
    given, read = {1: [2], 2: [1, 3], 3: [2]}, {"1": ["2"], "2": ["1", "3"], "3": ["2"]}
    for source in (given, save("m.json", json.dumps(given)), {"people": given}):
        assert people(rc.read(source)) == read
    assert people(rc.read(NAMED)) == NAMED
    assert people(rc.read(save("m.yaml", "ann: [bo]\nbo:\n"))) == {"ann": ["bo"], "bo": []}


@pytest.mark.parametrize(
    "given",
    [
        {1: [1, 2], 2: [2, 1]},
        {1: [2], 2: [1], 3: [1, 2]},
        {"A": ["B"], "B": []},
        {1: [2, 3], 2: [1]},
    ],
)
def test_what_may_be_one_side_is_not_taken_for_roommates(given):
    assert "people=" in refusal(given)


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_each_layout_and_its_draft(save, text, capsys):
    assert people(rc.read(people=save("p.csv", text))) == NAMED
    assert main(["init", "--people", "p.csv", "--output", "s.yaml"]) == 0
    assert people(rc.read("s.yaml")) == NAMED


def test_a_diagonal_is_no_choice(save):
    assert "--ranks" in refusal(people=save("p.csv", MATRIX))
    assert people(rc.read(people="p.csv", ranks=True)) == NAMED
    turned = save("t.csv", transposed(MATRIX))
    assert people(rc.read(people=turned, people_layout="ranks", rows="rated")) == NAMED
    scores = np.array([[9, 1, 2], [2, 9, 0], [1, 1, 9]])
    assert people(rc.read(people=scores, scores=True)) == {
        "0": ["2", "1"],
        "1": ["0"],
        "2": [["0", "1"]],
    }
    assert "give to themselves" in noted(people=save("g.csv", TABLES["a grid"]))[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,1st,2nd\nann,bo,ann\nbo,ann\n", "line 2, column C ('2nd'): 'ann' is in their own"),
        ("ann bo\nbo ann\nCy Ito\n", "there is no person 'Ito'"),
        ("Ann Lee\nBo Roy\n", "nobody lists anyone"),
        ("Name,1st\nann,boo\nbo,ann\n", "there is no person 'boo'"),
        ("Name of the one you want,Full name\nbo,ann\ncy,bo\nann,cy\n", "could both say whose row"),
        ("From,To,Score\nann,bo,5\nann,cy,2\nbo,ann,2\nbo,cy,3\ncy,ann,1\n", "say whose row"),
    ],
)
def test_faults_in_a_table_speak_of_people(save, text, message):
    found = refusal(people=save("p.csv", text))
    assert message in found and "worker" not in found and "firm" not in found


def test_a_later_profile_gives_only_what_differs(save):
    table = {"side": "people", "name": "A", "choices": "B:C"}
    first, later = save("p.csv", TABLES["lists"]), save("q.csv", "Name,1st,2nd\nann,cy,bo\n")
    scheme = {"tables": [table | {"file": first}, table | {"file": later, "profile": "B"}]}
    for sources, keywords in (
        ([NAMED, {"ann": ["cy", "bo"]}], {}),
        ([], {"people": [first, later]}),
        ([scheme], {}),
    ):
        market, notes = noted(*sources, **keywords)
        assert (people(market), people(market, 1)) == (NAMED, NAMED | {"ann": ["cy", "bo"]})
        assert "leaves out 3 people" in notes and "1 one-sided entry" not in notes
        assert "2 one-sided entries" in notes and "worker" not in notes


def test_a_form_with_a_second_submission_and_one_who_never_answered(save):
    path = save("p.csv", "Name,1st,2nd\nann,bo\nbo,zed,cy\ncy,ann\nANN,cy\n")
    market = rc.read(people=path, latest=True, drop_unknown=True)
    assert people(market) == {"ann": ["cy"], "bo": ["cy"], "cy": ["ann"]}
    assert market.annotations.dropped == {"worker": ("zed",)}


def test_lists_can_be_extended():
    given = {"ann": ["bo"], "bo": [], "cy": ["bo"]}
    assert people(rc.read(given, unranked="last")) == given | {"bo": [["ann", "cy"]]}
    everyone = {"ann": ["bo", "cy"], "bo": [["ann", "cy"]], "cy": ["bo", "ann"]}
    assert people(rc.read(given, place_anywhere=True)) == everyone


def test_one_lottery_serves_every_list():
    tie = ["bo", "cy", "di"]
    given = {"ann": [tie], "ed": [tie[::-1]]} | {name: ["ann", "ed"] for name in tie}
    drawn = [people(rc.read(given, break_ties=seed)) for seed in range(5)]
    assert all(each["ann"] == each["ed"] and sorted(each["ann"]) == tie for each in drawn)
    assert len({tuple(each["ann"]) for each in drawn}) > 1


@pytest.mark.parametrize(
    ("keywords", "flag"),
    [
        ({"capacities": 1}, "--capacities"),
        ({"merit": ["ann"]}, "--merit"),
        ({"groups": {"g": {"capacity": 1, "firms": ["ann"]}}}, "--groups"),
        ({"minimums": 2}, "minimums="),
    ],
)
def test_what_does_not_apply_is_refused_by_name(keywords, flag):
    assert f"{flag} does not apply" in refusal(NAMED, **keywords)
    assert f"{flag} does not apply" in refusal(people=NAMED, **keywords)


def test_people_and_sides_do_not_mix(save):
    table = {"file": save("p.csv", TABLES["lists"]), "name": "A", "choices": "B:C"}
    own, sides = table | {"side": "people"}, {"workers": {"ann": []}, "firms": {"bo": []}}
    assert "has no sides" in refusal({"tables": [own, table | {"side": "firms"}]})
    assert "either people" in refusal(sides, {"tables": [own]})
    assert "either people" in refusal(NAMED, save("m.csv", "side,agent,1st\nworker,ann,bo\n"))
    assert "stands beside" in refusal(people=NAMED, workers=NAMED)


def test_commands_speak_of_people_unless_told_otherwise(save, capsys):
    path = save("p.csv", TABLES["lists"])
    assert main(["convert", "--people", path, "--output", "m.json"]) == 0
    assert "4 people, 1 profile" in capsys.readouterr().err
    assert main(["convert", "m.json", "--words", "rower,crewmate", "--output", "m.yaml"]) == 0
    assert "4 rowers, 1 profile" in capsys.readouterr().err
    assert main(["solve", "--people", path, "--output", path]) == 2
    assert "one of the inputs" in capsys.readouterr().err


def test_a_table_after_a_market_of_people_is_its_next_profile(save):
    table = {
        "file": save("p.csv", TABLES["lists"]),
        "side": "people",
        "name": "A",
        "choices": "B:C",
    }
    scheme = save("s.json", json.dumps({"tables": [table]}))
    later = save("q.csv", "Name,1st,2nd\nann,cy,bo\n")
    for first in (scheme, NAMED):
        assert people(rc.read(first, later), 1) == NAMED | {"ann": ["cy", "bo"]}
    assert "with no flag" in refusal(scheme, people=later)
    assert "without --people" in refusal(people=[scheme, later])


def test_roommates_given_as_workers_are_pointed_to_people(save, capsys):
    path = save("p.csv", TABLES["lists"])
    table = {"file": path, "side": "workers", "name": "A", "choices": "B:C"}
    assert "--people" in refusal(workers=path)
    assert "--people" in noted(workers=path, unranked="last")[1]
    assert "'side: people'" in refusal({"tables": [table]})
    assert "--people" not in noted(workers={"1": ["2"], "2": ["1"]}, unranked="last")[1]
    assert main(["init", path]) == 0 and "side: people" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("heading", "is_a_rule"),
    [("Must not be with", True), ("Room size", True), ("Minimum", True), ("Partner", False)],
)
def test_a_column_that_states_another_rule_gets_a_warning(save, heading, is_a_rule):
    path = save("p.csv", f"Name,1st,{heading}\nann,bo,3\nbo,ann,\n")
    notes = noted({"tables": [{"file": path, "side": "people", "name": "A", "choices": "B"}]})[1]
    assert ("is not enforced" in notes) == is_a_rule and "scheme file" not in notes


def test_a_form_that_makes_everyone_rank_themselves(save):
    path = save("p.csv", "Name,Ranking\nann,bo;ann;cy\nbo,bo;cy;ann\ncy,ann;bo;cy\n")
    assert refusal(people=path).startswith("p.csv: everyone is in their own list")
    market, notes = noted(people=path, drop_unknown=True)
    assert people(market) == {"ann": ["bo", "cy"], "bo": ["cy", "ann"], "cy": ["ann", "bo"]}
    assert "passed over" in notes
    path = save("p.csv", "Name,Ranking\nann,bo;ann;cy\nbo,cy;ann\ncy,ann;bo\n")
    assert "'ann' is in their own list" in refusal(people=path, drop_unknown=True)
