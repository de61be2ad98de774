"""The numbered text formats, and other people's files as they were published."""

import json
import re

import pytest

import robust_cp as rc
from tests.formats.markets import lists, noted, refusal
from tests.samples import shared_data

WORKERS = {"1": [["1", "2"]], "2": ["2", "1"], "3": []}
FIRMS = {"1": [["1", "2"]], "2": ["2", "1"]}
GENERATED = "3\n2\n{couples}\n3\n0\n2\nfalse\n3\n1.5\n\n1 (1 2)\n2 2 1\n3\n\n1 2 (1 2)\n2 1 2 1\n"


@pytest.mark.parametrize(
    ("text", "capacities"),
    [
        ("3 2\n1 (1 2)\n2 2 1\n3\n1 (1 2)\n2 2 1", [1, 1]),
        ("3 2\n1 (1 2)\n2 2 1\n3\n1 3 (1 2)\n2 3 2 1", [3, 3]),
        ("0\n3\n2\n1 (1 2)\n2 2 1\n3\n1 2 (1 2)\n2 0 2 1\n", [2, 0]),
        ("0\r\n3\r\n2\r\n1: (1 2) \r\n2: 2 1\r\n3:\r\n1: 2: (1 2)\r\n2: 1: 2 1\r\n", [2, 1]),
        ("0\n3\n2\n1 (1 2)\n2 (2) (1)\n3\n1 (1 2)\n2 (2) (1)\n\nmade up, 2 firms", [1, 1]),
        ("3\n0\n2\n1\t(1 2)\n2\t2\t1\n3\n1\t1\t(1 2)\n2\t3\t2\t1\n\n", [1, 3]),
        ("3\n0\n2\n1: (1 2)\n2: 2 1\n3: \n1: 2: (1 2)\n2: 1: 2 1\n", [2, 1]),
        ("3 0 2\n1 (1 2)\n2 2 1\n3\n1 2 (1 2)\n2 0 2 1\n", [2, 0]),
        (GENERATED.format(couples=0), [2, 1]),
    ],
)
def test_each_format(save, text, capacities):
    market = rc.read(save("m.txt", text))
    assert (lists(market), lists(market, "firms")) == (WORKERS, FIRMS)
    assert market.capacities.tolist() == capacities


def test_a_lower_quota_is_a_minimum(save):
    text = "3 2\n1: (1 2)\n2: 2 1\n3:\n1: 2: 3: (1 2)\n2: 0: 1: 2 1\n"
    market, notes = noted(save("m.txt", text))
    assert (lists(market), lists(market, "firms")) == (WORKERS, FIRMS)
    assert (market.minimums.tolist(), market.capacities.tolist()) == ([2, 0], [3, 1])
    assert "a lower quota is given for 1 firm" in notes and "--must-run" in notes


def test_two_valid_readings_ask_for_the_flag(save):
    path = save("m.txt", "3 1\n1 1\n2 1\n3 1\n1 2 1\n")
    assert "--input-format algmatch-hr" in refusal(path)
    without, with_seats = (rc.read(path, input_format=f"algmatch-{f}") for f in ("sm", "hr"))
    assert (lists(without, "firms"), without.capacities[0]) == ({"1": ["2", "1"]}, 1)
    assert (lists(with_seats, "firms"), with_seats.capacities[0]) == ({"1": ["1"]}, 2)
    assert "not of cooper" in refusal(path, input_format="cooper")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n1\n1\n1 1\n2 1\n1 2 1 2\n", "promises 2 singles, 1 couple and 1 firm"),
        (GENERATED.format(couples=2), "line 3: it has 2 couples among 3"),
        ("2\n0\n1\n1 1\n1 2 1 2\n", "promises 2 workers and 1 firm, and 2 lines"),
        ("1\n1: 1\n1: 0: 2: 1\n", "line 3: a firm has a lower and an upper quota"),
        ("1 2\n1: 1\n1: 0: 2: 1\n2: 2: 1\n", "line 4: some firms seem to have two quotas"),
        ("3 1\n1:1\n2:1\n3:1\n1:1:2:3\n", "line 5: some firms seem to have two quotas"),
        ("999999999999 1\n1 1\n", "promises 999,999,999,999 workers"),
        ("1 1\n1 1\n1 1\n2 1\n", "line 4: one list too many"),
        ("1 1\n1 2\n1 1\n", "line 2: there is no firm '2'"),
        ("1 1\n1 1 1\n1 1\n", "line 2: '1' is listed twice"),
        ("1 1\n1 (1\n1 1\n", "line 2: the brackets do not pair up"),
        ("2\n1: 1\n1: 2\n1: 1\n2: 1\n", "line 3: worker '1' is given twice"),
    ],
)
def test_faults_are_placed(save, text, message):
    assert message in refusal(save("m.txt", text))


def test_all_faults_are_reported_at_once_in_the_format_that_fits_best(save):
    first, *faults = refusal(save("m.txt", "2 2\n1 7 (1\n2 7\n1 5 1 2\n2 4 2 9\n")).splitlines()
    assert first == "3 problems:"
    assert faults[1] == "  m.txt: line 2: there is no firm '7'. Correct it."
    assert faults[2] == "  m.txt, read as algmatch-hr: line 5: there is no worker '9'. Correct it."


def test_a_note_says_how_it_was_read(save):
    _, notes = noted(save("m.txt", GENERATED.format(couples=0)))
    assert notes == "m.txt was read as glasgow: 3 workers, and 2 firms with capacities."


def test_algmatch_examples():
    hospitals = rc.read(shared_data("algmatch/hr1.txt"))
    assert hospitals.capacities.tolist() == [2, 1]
    assert lists(hospitals, "firms") == {"1": ["3", "2", "1"], "2": ["1", "2"]}
    marriage, notes = noted(shared_data("algmatch/sm1.txt"))
    assert marriage.classic and "was read as algmatch-sm" in notes


@pytest.mark.parametrize("name", ["DG_RI_pg12", "DG_RI_pg22", "DM_pg91", "random50"])
def test_cooper_instances_have_the_published_count(name):
    results = shared_data(f"cooper/{name}.results.txt")
    published = int(re.search(r"numStableMatchings: (\d+)", results.read_text())[1])
    assert rc.count(rc.read(shared_data(f"cooper/{name}.txt"))) == published
    assert "Cooper's results" in refusal(results)


def test_wpi_as_published_agrees_with_the_derived_market():
    folder = shared_data("wpi")
    market = rc.read(
        workers=folder / "student_preference.csv",
        firms=folder / "project_preference.csv",
        capacities=folder / "project_capacity.csv",
        scores=True,
    )
    derived = rc.read(folder / "one_profile.json")
    assert market.workers == tuple(map(str, range(1, 929)))
    assert market.capacities.tolist() == derived.capacities.tolist()
    # The derived market breaks ties by low id, and keeps only the mutual pairs.
    workers, firms = market.profiles[0].workers, market.profiles[0].firms
    applied = [set(row) for row in workers.rows()]
    assert workers.rows() == derived.profiles[0].workers.rows()
    mutual = [[w for w in row if f in applied[w]] for f, row in enumerate(firms.rows())]
    assert mutual == derived.profiles[0].firms.rows()


def test_the_dirty_form_export_of_matching():
    path = shared_data("matching/students.csv")
    firms = {code: [] for code in re.findall(r"[A-Z]\d", path.read_text())}
    assert "passed over rank" in noted(workers=path, firms=firms)[1]
    market, notes = noted(workers=path, firms=firms, ignore_columns=["rank"])
    assert lists(market)["190001"][:6] == ["Q0", "P1", "P0", "M1", "N0", "T2"]
    assert lists(market)["190041"] == [] and "repeated choices" in notes


def test_string_keys_with_integer_entries():
    path = shared_data("matching/issue_159.json")
    given = json.loads(path.read_text())["residents"]
    assert lists(rc.read(path)) == {name: list(map(str, row)) for name, row in given.items()}
