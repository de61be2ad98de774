"""`robust-cp rematch`, on a made-up scheme in which bo has left and eli has joined."""

import json

import pytest

import robust_cp as rc
from robust_cp.methods.cutoffs.search import Search

TODAY = """\
side,agent,capacity,1st,2nd,3rd
worker,ann,,north,south,
worker,cy,,south,,
worker,eli,,south,north,
firm,north,1,ann,eli,
firm,south,1,eli,ann,cy
"""
PREVIOUS = "worker,firm\nann,south\nbo,north\ncy,\n"


@pytest.fixture(autouse=True)
def scheme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.csv").write_text(TODAY)
    (tmp_path / "placed.csv").write_text(PREVIOUS)


def rematch(cli, *flags):
    return cli("rematch", "today.csv", "--previous", "placed.csv", *flags)


def test_the_json_has_the_keys_of_solve_and_the_changes(cli):
    result = json.loads(rematch(cli, "--json").out)
    changes = {
        "moved": [{"worker": "ann", "from": "south", "to": "north"}],
        "joined": ["eli"],
        "left": ["bo"],
        "violations": [],
    }
    assert result.items() >= changes.items()
    assert list(result) == [*json.loads(cli("solve", "today.csv", "--json").out), *changes]
    unknown = rematch(cli, "--json", "--time-limit", 0)
    assert unknown.code == 3 and list(json.loads(unknown.out)) == list(result)


def test_the_text_says_who_must_be_told_what(cli):
    lines = [" ".join(line.split()) for line in rematch(cli).out.splitlines()]
    assert "ann moves from south to north" in lines
    assert "eli now has a place at south" in lines
    assert "north ann bo" in lines
    assert not any(line.startswith("cy") for line in lines)


def test_the_saved_round_can_be_checked_and_be_the_start_of_a_third(cli):
    assert rematch(cli, "--output", "second.xlsx").code == 0
    assert cli("check", "today.csv", "--matching", "second.xlsx").code == 0
    third = cli("rematch", "today.csv", "--previous", "second.xlsx")
    assert "Nobody needs to be told anything." in third.out
    assert rc.rematch(rc.read("today.csv"), "second.xlsx").moved == []


def test_the_earlier_matching_is_not_written_over(cli, tmp_path):
    assert rematch(cli, "--output", "placed.csv").code == 2
    assert (tmp_path / "placed.csv").read_text() == PREVIOUS


def test_keeping_places_names_the_pairs_that_block(cli):
    run = rematch(cli, "--keep", "places", "--json")
    blocking = [(v["worker"], v["firm"]) for v in json.loads(run.out)["violations"]]
    assert (run.code, blocking) == (0, [("ann", "north"), ("eli", "south")])


def test_none_comes_with_a_next_step_that_works(cli, tmp_path):
    (tmp_path / "later.csv").write_text("side,agent,1st\nfirm,south,cy\nfirm,north,eli\n")
    words = "rematch", "today.csv", "later.csv", "--previous", "placed.csv"
    run = cli(*words)
    assert run.code == 1 and "--keep places" in run.out and "explain" in run.out
    assert cli(*words, "--keep", "places").code == 0


def test_ties_are_named_as_the_cause_of_none(cli, tmp_path):
    (tmp_path / "today.csv").write_text(
        "side,agent,1st\nworker,ann,south\nworker,cy,south\nfirm,south,ann = cy\n"
    )
    run = rematch(cli)
    assert run.code == 1 and "--ties weak" in run.out
    assert json.loads(rematch(cli, "--ties", "weak", "--json").out)["moved"] == []


@pytest.mark.parametrize(("stop", "code"), [(rc.TimeLimitError, 3), (KeyboardInterrupt, 130)])
def test_a_stopped_search_gives_and_saves_its_best(cli, tmp_path, monkeypatch, stop, code):
    def stopped(*_):
        raise stop()

    (tmp_path / "today.csv").write_text(TODAY.replace("eli,ann,cy", "eli,ann = cy,"))
    monkeypatch.setattr(Search, "branch", stopped)
    run = rematch(cli, "--ties", "weak", "--json", "--output", "best.csv")
    result = json.loads(run.out)
    assert (run.code, result["status"], result["matching"]) == (code, "unknown", None)
    assert result["best"]["bound"] <= result["best"]["value"] == len(result["moved"]) == 1
    assert "not proved optimal" in (tmp_path / "best.csv").read_text()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Site,Student\nsouth,ann\n,cy\n", "like the row above"),
        ("south,ann,cy\nnorth,eli\n", "several workers"),
        ('Site,Students\nsouth,"ann, bo"\n', "several workers"),
        ("Name,First choice,Placed at\nann,north,south\ncy,south,\n", "more than one column"),
        ("Name,Mark\nann,82\ncy,75\n", "may not be a matching"),
    ],
)
def test_an_earlier_matching_with_two_readings_is_refused(cli, tmp_path, table, message):
    (tmp_path / "today.csv").write_text(TODAY.replace("south,1,", "south,2,"))
    (tmp_path / "placed.csv").write_text(table)
    run = rematch(cli)
    assert run.code == 2 and message in run.err
    assert cli("check", "today.csv", "--matching", "placed.csv").code == 2


def test_a_blank_below_a_firm_of_one_seat_means_unmatched(cli, tmp_path):
    (tmp_path / "placed.csv").write_text("Site,Student\nnorth,ann\n,cy\nsouth,eli\n")
    assert cli("check", "today.csv", "--matching", "placed.csv").code == 0


def test_misspelt_names_and_firms_that_are_gone_are_pointed_out(cli, tmp_path):
    (tmp_path / "placed.csv").write_text("worker,firm\nann,nroth\nelli,south\ncy,unplaced\n")
    run = rematch(cli)
    assert "Did you mean 'eli'?" in run.err and "Did you mean 'north'?" in run.err
    assert "Firms that are gone (1): nroth." in run.out
