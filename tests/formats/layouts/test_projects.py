"""Project allocation as other programs write it, in text and in dictionaries."""

import json
from pathlib import Path

import pytest

import robust_cp as rc
from tests.formats.markets import lists, noted, refusal
from tests.samples import FEATURE_SETS, feature_document

# One made-up market, in each form. Lecturer 3 offers nothing.
STUDENTS = {"1": [["1", "3"], "2"], "2": ["3", "1"], "3": []}
LECTURERS = {"1": ["2", "1"], "2": [["1", "2"]], "3": []}
DOCUMENT = {
    "capacities": {"1": 2, "2": 1, "3": 3},
    "groups": {
        "1": {"capacity": 1, "firms": ["2"]},
        "2": {"capacity": 4, "firms": ["1", "3"]},
        "3": {"capacity": 0, "firms": []},
    },
    "profiles": [{"workers": STUDENTS, "firms": {}, "groups": LECTURERS}],
}
MARKET = rc.Market.from_dict(DOCUMENT)
WITH_MINIMUM = rc.Market.from_dict({**DOCUMENT, "minimums": {"3": 2}})
ALGMATCH = "3 3 3\n1 (1 3) 2\n2 3 1\n3\n1 2 2\n2 1 1\n3 3 2\n1 1 2 1\n2 4 (1 2)\n3 0\n"
COOPER = (
    "3 3 3\n1: (1 3) 2\n2: 3 1\n3:\n1: 0: 2: 2\n2: 0: 1: 1\n3: 0: 3: 2\n"
    "1: 0: 0: 1: 2 1\n2: 0: 0: 4: (1 2)\n3: 0: 0: 0:\n"
)
ENTRIES = {
    "students": {1: [[1, 3], 2], 2: [3, 1], 3: []},
    "projects": {
        1: {"capacity": 2, "lecturer": 2},
        2: {"capacity": 1, "lecturer": 1},
        3: {"capacity": 3, "lecturer": 2},
    },
    "lecturers": {
        1: {"capacity": 1, "preferences": [2, 1]},
        2: {"capacity": 4, "preferences": [[1, 2]]},
        3: {"capacity": 0, "preferences": []},
    },
}
ARGUMENTS = {
    "student_prefs": STUDENTS,
    "supervisor_prefs": LECTURERS,
    "project_supervisors": {"1": "2", "2": "1", "3": "2"},
    "project_capacities": {"1": 2, "2": 1, "3": 3},
    "supervisor_capacities": {"1": 1, "2": 4, "3": 0},
}


def with_entry(side, agent, **keys):
    return {**ENTRIES, side: {**ENTRIES[side], agent: {**ENTRIES[side][agent], **keys}}}


@pytest.mark.parametrize(
    ("text", "author"),
    [
        (ALGMATCH, "algmatch"),
        (ALGMATCH.replace("(1 3)", "(1:3)").replace("\n", " \r\n"), "algmatch"),
        (COOPER + "\nmade up\n3 students\n", "Cooper"),
        (COOPER.replace(":", ""), "Cooper"),
    ],
)
def test_each_text_format(save, text, author):
    assert noted(save("m.txt", text)) == (
        MARKET,
        f"m.txt was read as {author}'s project allocation: 3 students, 3 projects and 3 lecturers.",
    )


def test_coopers_quotas_and_targets(save):
    text = COOPER.replace("3: 0: 3: 2", "3: 2: 3: 2").replace("2: 0: 0: 4", "2: 0: 3: 4")
    market, notes = noted(save("m.txt", text), input_format="cooper")
    assert market == WITH_MINIMUM
    assert "passed over the lecturers' targets" in notes and "--must-run" in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COOPER.replace("2: 0: 0: 4", "2: 1: 1: 4"), "line 9: lecturer '2' has a lower quota"),
        (COOPER.replace("3: 0: 0: 0:", "3: 0: 0:"), "line 10: lecturer '3' has no capacity"),
        (COOPER.replace("2: 0: 1: 1", "2: 1: 1"), "line 6: by the header's three counts"),
        (COOPER.replace("2: 0: 1: 1", "2: 2: 1: 1"), "minimum of 2 is above its capacity"),
        (ALGMATCH.replace("2 1 1", "2 1 7"), "line 6: there is no lecturer '7'"),
        (ALGMATCH.replace("2 1 1", "2 x 1"), "line 6: project '2' has no capacity"),
        (ALGMATCH.replace("2 1 1", "1 1 1"), "line 6: project '1' is given twice"),
        (ALGMATCH.replace("2 3 1", "2 4 1"), "line 3: there is no project '4'"),
        (ALGMATCH.replace("(1 2)", "(1 9)"), "line 9: there is no student '9'"),
        (ALGMATCH[:-4], "promises 3 students, 3 projects and 3 lecturers, and 8 lines"),
        (ALGMATCH + "4 1 1\n", "line 11: one list too many"),
        (ALGMATCH.replace("1 1 2 1", "1 1 2").replace("(1 2)", "3 1"), "SPA-P"),
    ],
)
def test_faults_in_text_are_placed(save, text, message):
    assert message in refusal(save("m.txt", text))


def test_lists_of_the_applicants_are_not_taken_for_lists_of_projects(save):
    assert lists(rc.read(save("m.txt", "1 1 1\n1 1\n1 1 1\n1 1 1\n")), "groups") == {"1": ["1"]}


def test_a_format_for_two_sides_is_not_silently_overruled(save):
    assert "not glasgow" in refusal(save("m.txt", ALGMATCH), input_format="glasgow")


def test_a_second_file_is_a_second_profile_with_the_same_limits(save):
    first = save("a.txt", ALGMATCH)
    market = rc.read(first, save("b.txt", ALGMATCH.replace("(1 2)", "2 1")))
    assert lists(market, "groups", 1)["2"] == ["2", "1"]
    assert market.profiles[1].firms.row(market.firms.index["3"]).tolist() == [1, 0]
    assert "c.txt" in refusal(first, save("c.txt", ALGMATCH.replace("2 4 (", "2 3 (")))


@pytest.mark.parametrize("given", [ENTRIES, ARGUMENTS], ids=["algmatch", "matching"])
def test_each_dictionary(save, given):
    assert rc.read(given) == MARKET
    for name in ("m.json", "m.yaml"):
        assert rc.read(save(name, json.dumps(given))) == MARKET


def test_lower_quotas_in_dictionaries_are_minimums():
    for given in with_entry("projects", 3, lower_quota=2), {**ARGUMENTS, "lower_quotas": {3: 2}}:
        market, notes = noted(given)
        assert market == WITH_MINIMUM and "--must-run" in notes
    assert noted({**ARGUMENTS, "minimums": {3: 2}}) == (WITH_MINIMUM, "")
    assert rc.read(with_entry("lecturers", 1, lower_quota=0)) == MARKET


def test_two_sides_take_the_keys_of_the_market_file():
    sides = {"workers": {"a": ["x", "y"], "b": ["x"]}, "firms": {"x": ["a", "b"], "y": ["a"]}}
    for keys in (
        {"worker_capacities": {"a": 2}, "minimums": {"x": 2}, "capacities": {"x": 2}},
        {"groups": {"Ash": {"capacity": 1, "firms": ["x", "y"]}}},
    ):
        assert rc.read({**sides, **keys}) == rc.Market.from_dict({**keys, "profiles": [sides]})
    assert not rc.read({**sides, "lecturers": {}, "couples": [], "min": 0}).features


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (with_entry("lecturers", 1, lower_quota=1), "lecturer 1 has a lower quota"),
        (with_entry("projects", 1, lecturer=7), "project 1: there is no lecturer '7'"),
        (with_entry("projects", 1, upper_quota=2), "its capacity is given twice"),
        (with_entry("lecturers", 1, capacity=-1), "-1 is not a capacity"),
        ({**ENTRIES, "capacities": {1: 2}}, "capacity is given in two places"),
        ({**ENTRIES, "minimums": {1: 2}, "lower_quotas": {3: 2}}, "both minimums and lower"),
        ({**ENTRIES, "groups": DOCUMENT["groups"]}, 'both "groups" and lecturers'),
        ({**ARGUMENTS, "supervisor_capacities": {"1": 1, "2": 4}}, "'3' has no capacity"),
        ({**ARGUMENTS, "supervisor_capacities": [1, 4, 0]}, "the lecturers' capacities"),
        ({**ARGUMENTS, "supervisor_prefs": {"1": [], "2": []}}, "there is no lecturer '3'"),
        ({**ARGUMENTS, "project_supervisors": {}}, "no project has a lecturer"),
    ],
)
def test_faults_in_dictionaries_are_placed(given, message):
    assert message in refusal(given)


def test_a_file_for_one_side_does_not_drop_a_rule():
    firms = {"x": {"capacity": 2, "lower_quota": 2, "preferences": ["a"]}}
    assert "lower quota is not read" in refusal(workers={"a": ["x"]}, firms=firms)


def test_a_blank_list_of_a_group_in_yaml_is_empty(save):
    text = """\
groups: {Ash: {capacity: 1, firms: [x]}}
profiles:
  - workers: {a: [x]}
    firms:
    groups:
      Ash:
"""
    assert lists(rc.read(save("m.yaml", text)), "groups") == {"Ash": []}


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_convert_keeps_the_features_or_refuses(save, cli, features):
    for seed in range(3):
        document = feature_document(features, seed)
        market, source = rc.Market.from_dict(document), save("m.json", json.dumps(document))
        for name in ("out.json", "out.yaml"):
            assert cli("convert", source, "--output", name).code == 0
            assert rc.read(name) == market
    assert market.features
    for name in ("out.csv", "out.tsv", "out.xlsx", "out.txt"):
        ran = cli("convert", source, "--output", name)
        assert ran.code == 2 and "Write it as .json or .yaml." in ran.err
    assert {path.name for path in Path().iterdir()} == {"m.json", "out.json", "out.yaml"}
