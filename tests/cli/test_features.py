"""The commands on markets with groups, minimums and several places, and --must-run."""

import json
import shlex

import pytest

from tests import reference
from tests.projects import CLUBS, CLUBS_PLACED, CYCLE, PROJECTS, PROJECTS_PLACED
from tests.samples import FEATURE_SETS, feature_document


@pytest.fixture
def saved(tmp_path):
    def save(value, name="market.json"):
        (tmp_path / name).write_text(json.dumps(value))
        return tmp_path / name

    return save


def suggested(text):
    lines = (line for line in text.splitlines() if ":  robust-cp " in line)
    return [shlex.split(line.split(":  robust-cp ")[1]) for line in lines]


def test_the_samples_have_the_answers_that_they_state():
    assert reference.robust_matchings(PROJECTS) == [PROJECTS_PLACED]
    assert reference.as_set(reference.robust_matchings(CLUBS)) == reference.as_set([CLUBS_PLACED])
    assert reference.robust_matchings(CYCLE) == []


def test_solve_names_the_closed_firms_and_the_full_groups(cli, saved):
    out = cli("solve", saved(PROJECTS), "--words", "student,project").out
    assert "1 of 4 projects is closed: lichens.\n1 of 2 groups is full: Ash.\n" in out


def test_several_places_are_not_counted_as_workers(cli, saved):
    lines = cli("solve", saved(CLUBS), "--optimal", "placed").out.splitlines()
    assert "2 of 3 workers placed, in 4 of the 6 places" in lines[0]
    assert [line.split() for line in lines[2:7]] == [
        ["ann", "north", "1", "1"],
        ["ann", "mill", "2", "1"],
        ["bo", "north", "2", "2"],
        ["bo", "mill", "1", "2"],
        ["cy", "-"],
    ]
    assert "No robust matching fills more places." in lines
    listed = cli("enumerate", saved(CLUBS)).out
    assert listed == "ann:north  ann:mill  bo:north  bo:mill  cy:-\n"


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_the_commands_agree_with_the_reference(cli, saved, tmp_path, features):
    for seed, suffix in enumerate(["csv", "json", "xlsx"]):
        document = feature_document(features, seed)
        market = saved(document), "--ties", "weak"
        running = ["f0"] * (seed % 2)
        flags = [f"--must-run={firm}" for firm in running]
        wanted = reference.robust_matchings(document, "weak", must_run=running)
        listed = map(json.loads, cli("enumerate", *market, *flags, "--json").out.splitlines())
        assert reference.as_set(listed) == reference.as_set(wanted)
        assert cli("count", *market, *flags).out == f"{len(wanted)}\n"
        output = tmp_path / f"placed.{suffix}"
        assert cli("solve", *market, *flags, "--output", output).code == (0 if wanted else 1)
        assert not wanted or cli("check", *market, "--matching", output).code == 0


@pytest.mark.parametrize(
    ("document", "matching", "words"),
    [
        (PROJECTS, {"ann": "moths"}, "minimum - - moths holds some workers, but fewer than its"),
        (PROJECTS, {}, "coalition A ed moths the firm is closed, but 2 or more would open it"),
        (
            PROJECTS,
            {**PROJECTS_PLACED, "di": "tides"},
            "group_capacity - - Ash this group holds more workers than its limit of 3",
        ),
        (CLUBS, {"cy": ["north", "mill"]}, "worker_capacity - cy - has more firms than its limit"),
    ],
)
def test_check_has_words_for_each_violation(cli, saved, document, matching, words):
    ran = cli("check", saved(document), "--matching", saved(matching, "given.json"))
    assert ran.code == 1 and words in " ".join(ran.out.split())


def test_must_run_takes_all_firms_or_those_named(cli, saved):
    def count(*flags):
        return int(cli("count", saved(PROJECTS), *flags).out)

    assert count("--must-run", "moths", "bats", "--must-run", "tides") == 1
    assert count("--must-run", "lichens", "--must-run", "moths") == 0
    assert count("--must-run") == count("--must-run", "moths", "--must-run") == 0


def test_must_run_refuses_a_file_and_an_unknown_firm(cli, saved):
    market = saved(PROJECTS)
    ran = cli("solve", "--must-run", "moths", market)
    assert ran.code == 2 and "Put it before --must-run" in ran.err
    ran = cli("solve", market, "--must-run", "moth")
    assert ran.code == 2 and "--must-run: there is no firm 'moth'. Did you mean" in ran.err
    ran = cli("check", market, "--matching", saved({}, "given.json"), "--must-run")
    assert ran.code == 2 and "go with --certificate" in ran.err


def test_a_certificate_of_none_is_checked_with_the_same_firms(cli, saved, tmp_path):
    proof = tmp_path / "proof.json"
    ran = cli("solve", saved(PROJECTS), "--must-run", "lichens", "--certificate", proof)
    assert ran.out.startswith("No robust matching runs lichens.")
    (check,) = suggested(ran.err)
    assert cli(*check).code == 0
    assert cli("check", saved(PROJECTS), "--certificate", proof).code != 0


@pytest.mark.parametrize(
    ("document", "flags", "commands"),
    [
        (CYCLE, [], ["explain", "nearest"]),
        (CYCLE, ["--must-run=x"], ["explain", "nearest"]),
        (PROJECTS, ["--require=ed:moths", "--must-run=bats"], ["solve", "explain"]),
    ],
)
def test_none_names_commands_that_run(cli, saved, document, flags, commands):
    steps = suggested(cli("solve", saved(document), *flags).out)
    assert [(words[0], cli(*words).code) for words in steps] == [(name, 0) for name in commands]
    assert all(set(flags[-1:]) <= set(words) for words in steps)


def test_none_says_when_no_matching_at_all_opens_the_firms(cli, saved):
    out = cli("solve", saved(CYCLE), "--must-run").out
    assert "Nor does an unstable one: " in out and "can get only" in out
    assert [words[0] for words in suggested(out)] == ["solve"]
