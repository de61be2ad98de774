"""The page and the workbook for markets with groups, minimums and several places."""

import copy
import json
from collections import Counter

import openpyxl
import pytest

from robust_cp import Market
from robust_cp.formats.matchings import write_matching
from tests import reference
from tests.projects import CLUBS, CLUBS_PLACED, CYCLE, PROJECTS, PROJECTS_PLACED
from tests.report.pages import figures, headline, parsed, rows, saved, text
from tests.samples import FEATURE_SETS, feature_document

DASH = "\N{EM DASH}"


def sheets(folder, document, matching):
    market = Market.from_dict(document)
    write_matching(folder / "placed.xlsx", market, market.indexed(matching))
    book = openpyxl.load_workbook(folder / "placed.xlsx")
    return {sheet.title: [list(row) for row in sheet.values][1:] for sheet in book}


def test_the_page_shows_loads_and_closed_firms(report, tmp_path):
    page = report(saved(tmp_path, PROJECTS), "--words", "student,project").page
    assert rows(page, "groups") == [
        ["Ash", "3", "3", "0", "full", "3rd"],
        ["Birch", "1", "4", "1", "", DASH],
    ]
    assert rows(page, "closed") == [["lichens", "Birch", "3", "2", "0", "3"]]
    assert [row[:7] for row in rows(page, "seats and demand")] == [
        ["bats", "Birch", DASH, "2", "1", "1", "has room"],
        ["lichens", "Birch", "3", "3", "0", "0", "closed"],
        ["moths", "Ash", "2", "3", "2", "0", "group full"],
        ["tides", "Ash", DASH, "2", "1", "0", "group full"],
    ]
    assert figures(page)["Free seats"] == "1"
    assert "1 seat is free, with room at 1 of 4 projects. 5 empty seats do not count" in text(page)
    assert "2 of 3 seats, group full" in text(page)
    assert "firm" not in text(page, "main") and "worker" not in text(page, "main")
    assert page.find(".//*[@class='lattices']") is None


def test_the_workbook_shows_them_too(tmp_path):
    book = sheets(tmp_path, PROJECTS, PROJECTS_PLACED)
    assert book["groups"] == [["Ash", 3, 3, 0, "full", 3], ["Birch", 4, 1, 1, None, None]]
    assert book["closed"] == [["lichens", 3, 2, 0, "Birch", 3]]
    assert ["moths", "Ash", 2, 3, 2, 0, "group full", 4, 3, None] in book["seats"]


def test_several_places(report, tmp_path):
    page = report(saved(tmp_path, CLUBS)).page
    assert headline(page).startswith("2 of 3 workers are placed, in 4 of the 6 places")
    assert (figures(page)["First choice"], figures(page)["Unplaced"]) == ("2", "1")
    assert rows(page, "Who goes where")[1:3] == [
        ["ann", "mill", "2", "1"],
        ["bo", "north", "2", "2"],
    ]
    assert rows(page, "unplaced") == [["bo", "mill", "2", "3", "2"], ["cy", "north", "1", "1", "0"]]
    book = sheets(tmp_path, CLUBS, CLUBS_PLACED)
    assert book["by firm"][2:] == [["mill", "ann", 2, 1], ["mill", "bo", 1, 2]]
    assert [row[:3] for row in book["unplaced"]] == [["bo", 3, 2], ["cy", 1, 0]]


def test_a_place_outside_the_list_is_marked_for_its_pair_alone(report, cli, tmp_path):
    document = copy.deepcopy(CLUBS)
    document["profiles"][0]["workers"]["ann"] = ["north"]
    market = saved(tmp_path, document), "--place-anywhere", "--ties", "weak"
    assert rows(report(*market).page, "not listed") == [["ann", "mill"]]
    ran = cli("solve", *market, "--json", "--output", tmp_path / "placed.csv")
    assert json.loads(ran.out)["unlisted"] == ["ann"]
    lines = (tmp_path / "placed.csv").read_text().splitlines()
    assert [line for line in lines if "outside" in line] == ["ann,mill,,1,placed outside own list"]
    assert cli("check", *market, "--matching", tmp_path / "placed.csv").code == 0


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_the_page_agrees_with_the_reference(report, tmp_path, features):
    for seed in range(4):
        document = feature_document(features, seed)
        ran = report(saved(tmp_path, document), "--ties", "weak", "--public")
        assert ran.code == 0, ran.err
        page = ran.page
        robust = reference.robust_matchings(document, "weak")
        listed = rows(page, "Who goes where") or rows(page, "Who goes where (not robust)")
        pairs = {(worker, firm) for worker, firm in listed if firm != DASH}
        assert headline(page).startswith("No matching") == (not robust)
        assert not robust or pairs in [set(reference.pairs(matching)) for matching in robust]
        held = Counter(firm for _, firm in pairs)
        closed = {firm for firm in document.get("minimums", ()) if not held[firm]}
        assert {row[0] for row in rows(page, "closed")} == closed
        assert {row[0]: row[1:3] for row in rows(page, "groups")} == {
            name: [str(sum(held[firm] for firm in group["firms"])), str(group["capacity"])]
            for name, group in document.get("groups", {}).items()
        }


def test_a_public_page_does_not_depend_on_the_order_of_any_list_or_file(report, tmp_path):
    other = copy.deepcopy(PROJECTS)
    lists = other["profiles"][0]
    lists["groups"] = {"Ash": ["bo", "ann", "cy", "ed", "di"], "Birch": ["ed", "di", "cy", "ann"]}
    lists["workers"] = dict(reversed(lists["workers"].items())) | {"ed": ["lichens", "moths"]}
    other["groups"] = dict(reversed(other["groups"].items()))
    assert reference.robust_matchings(other) == [PROJECTS_PLACED]
    one, two = (report(saved(tmp_path, each), "--public").source for each in (PROJECTS, other))
    assert one == two and "Cut-off" not in one
    assert rows(parsed(one), "closed") == [["lichens", "Birch", "3", "2", "3"]]


def test_a_group_that_changed_its_list_is_named_once(report, tmp_path):
    later = {"groups": {"Ash": ["bo", "ann", "cy", "di", "ed"]}}
    page = report(saved(tmp_path, PROJECTS | {"profiles": [*PROJECTS["profiles"], later]})).page
    assert [row[:2] for row in rows(page, "changes")] == [["Ash", "group"]]
    assert "0 of 5 workers, 0 of 4 firms and 1 of 2 groups changed" in text(page)


def test_a_given_matching_must_run_the_firms_too(report, cli, tmp_path):
    given = tmp_path / "given.json"
    given.write_text(json.dumps(PROJECTS_PLACED))
    flags = saved(tmp_path, PROJECTS), "--matching", given, "--must-run"
    assert "among those that run moths." in text(report(*flags, "moths").page)
    ran = cli("report", *flags, "lichens", "--output", tmp_path / "page.html")
    assert ran.code == 2 and "--must-run" in ran.err


def test_none_shows_the_nearest_matching(report, tmp_path):
    page = report(saved(tmp_path, CYCLE), "--must-run", "y").page
    assert headline(page) == "No matching that runs y is stable. The nearest places 2 of 3 workers."
    assert [row[:2] for row in rows(page, "pairs that spoil it")] == [["a", "z"], ["c", "z"]]


def test_firms_that_can_never_run_together_leave_no_nearest(report, tmp_path):
    ran = report(saved(tmp_path, CYCLE), "--must-run", "--public")
    assert (ran.code, headline(ran.page)) == (0, "No matching that runs every firm is stable.")
    assert "Nor is there an unstable one" in ran.out


def test_a_second_round_with_several_places(report, tmp_path):
    earlier = tmp_path / "earlier.csv"
    earlier.write_text("worker,firm\nann,mill\nbo,north\nbo,mill\ncy,north\n")
    flags = saved(tmp_path, CLUBS), "--previous", earlier
    assert rows(report(*flags, "--public").page, "news") == [["ann", "mill · north"], ["cy", DASH]]
    page = report(*flags).page
    assert rows(page, "gains and losses") == [["north", "ann", "cy"]]
    assert headline(page).endswith("and 1 earlier place is given up.")
