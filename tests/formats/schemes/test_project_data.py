"""Other people's project schemes, read from their own files, give the answers known for them."""

import json

import pytest

import robust_cp as rc
from tests.samples import shared_data

YEARS = ["00038-00000006", "00038-00000007", "00038-00000008"]


def glasgow(year):
    """The bids and the supervisors' file, and the answers."""
    folder = shared_data("preflib_00038")
    answers = json.loads((folder / "computed.json").read_text())[year]
    return (folder / f"{year}.soi", folder / f"{year}.dat"), answers


@pytest.mark.parametrize("year", YEARS)
def test_glasgow_with_the_order_of_the_file_as_merit(year):
    files, answers = glasgow(year)
    market = rc.read(*files, merit=list(range(1, answers["students"] + 1)))
    expected = answers["file_order_as_master_list"]
    found = [{w: f for w, f in matching.items() if f} for matching in rc.matchings(market)]
    assert len(found) == expected["count"] and len(found[0]) == expected["placed"]
    assert found[0] == {w: f"Project {project}" for w, project in expected["matching"].items()}


@pytest.mark.parametrize("year", YEARS)
def test_glasgow_with_indifferent_supervisors(cli, year):
    files, answers = glasgow(year)
    run = cli("solve", *files, "--unranked=last", "--ties=weak", "--optimal=placed", "--json")
    matching = json.loads(run.out)["matching"]
    assert sum(map(bool, matching.values())) == answers["supervisors_indifferent_weak_max"]
    for line in files[1].read_text().splitlines()[1:]:
        _, capacity, projects = line.split(",")
        own = [f"Project {number}" for number in projects.split()]
        assert sum(firm in own for firm in matching.values()) <= int(capacity)


def test_the_tutorial_of_matching(save):
    folder = shared_data("matching_tutorial")
    tables = {
        "students": {"side": "workers", "name": "name", "choices": "C:AA", "merit_ranks": "rank"},
        "projects": {"side": "firms", "name": "code", "capacity": "B", "group": "supervisor"},
        "supervisors": {"side": "groups", "name": "name", "capacity": "capacity"},
    }
    scheme = [{"file": str(folder / f"{name}.csv"), **keys} for name, keys in tables.items()]
    (matching,) = rc.matchings(rc.read(save("s.json", json.dumps({"tables": scheme}))))
    expected = json.loads((folder / "expected.json").read_text())
    pairs = {student: project for project, students in expected.items() for student in students}
    assert {w: f for w, f in matching.items() if f} == pairs and len(pairs) == 93


def test_the_teams_of_sdu(save):
    """Students choose topics, and a topic may have several teams, which no scheme key can say."""
    folder = shared_data("sdu_2016")
    expected = rc.read(folder / "market.json")
    teams = {"side": "firms", "name": ["topic", "team"], "minimum": "min", "capacity": "max"}
    tables = [
        {"file": save("w.json", '{"s1": ["1"]}'), "side": "workers"},
        {"file": folder / "projects.csv", **teams},
    ]
    read = rc.read({"tables": tables, "unranked": "last"})
    assert [f"t{name.replace(' ', '')}" for name in read.firms] == list(expected.firms)
    assert read.minimums.tolist() == expected.minimums.tolist()
    assert read.capacities.tolist() == expected.capacities.tolist()
