"""Shown columns, dropped agents and places that were not listed, on the page."""

from dataclasses import replace

import pytest

import robust_cp as rc
from robust_cp.analysis.rematch.previous import previous_of
from robust_cp.market import Lists, Problem
from robust_cp.market.annotations import Annotations
from robust_cp.report.findings import SecondRound, gather, gather_round
from robust_cp.report.page import page
from robust_cp.runtime.deadline import Deadline
from tests.annotated import MATCHING, annotated
from tests.report.pages import figures, parsed, rows, text


def source_of(market, public=False, matching=MATCHING):
    given = market.indexed(matching)
    return page(gather(Problem(market, "weak"), Deadline(), public=public, given=given), "made up")


def second_round_of(market, public):
    previous = previous_of(market, {"ann": "south", "cy": "north"}, Deadline())
    findings = gather_round(
        Problem(market, "weak"), Deadline(), SecondRound(previous, "stable"), public=public
    )
    return page(findings, "made up")


def test_shown_columns_stand_beside_the_names():
    root = parsed(source_of(annotated()))
    headings = [th.text for th in root.findall(".//section[@id='matching']//th")]
    assert headings[:5] == ["Worker", "Student ID", "Email", "Firm", "Email"]
    assert rows(root, "Who goes where") == [
        ["ann", "007", "ann@example.org", "north", "n@example.org", "1", "1"],
        ["bo", "1.0", "=1+1", "south", "", "not listed", "1"],
        ["cy", "", "<b>cy</b>", "east", "", "2", "1"],
        ["dee", "0042", "", "\N{EM DASH}", "", "", ""],
    ]
    assert rows(root, "seats and demand")[1][:4] == ["north", "n@example.org", "ann", "007"]
    cards = text(parsed(source_of(annotated(seats=2))), "section[@id='intakes']")
    assert "ann · 007 · ann@example.org" in cards


def test_the_dropped_are_listed():
    root = parsed(source_of(annotated()))
    assert rows(root, "dropped workers") == [["eve", "0099", ""]]
    assert rows(root, "dropped firms") == [["west", "w@example.org"]]


def test_added_entries_are_nobodys_choices():
    root = parsed(source_of(annotated({}, {})))
    assert rows(root, "not listed") == [["bo", "south"]]
    assert text(root, "p[@class='lead']") == (
        "1 got their first choice, 1 their second and 0 their third; "
        "1 got a firm that they did not list."
    )
    assert figures(root)["Not listed"] == "1" and figures(root)["Second choice"] == "1"
    assert rows(root, "unplaced") == [["dee", "north", "1"]]
    listed_by = {row[0]: row[5] for row in rows(root, "seats and demand")}
    assert listed_by == {"north": "4", "south": "1", "east": "2"}
    assert "not listed" in text(root, "figure") and "mean 1.5" in text(root, "figure")


@pytest.mark.parametrize("seats", [1, 2])
@pytest.mark.parametrize("make", [source_of, second_round_of])
def test_the_public_page_depends_on_neither_the_shown_nor_the_dropped(make, seats):
    assert make(annotated(seats=seats), True) == make(annotated({}, {}, seats=seats), True)


def test_a_second_round_shows_whom_to_write_to():
    root = parsed(second_round_of(annotated(), False))
    assert ["ann", "007", "ann@example.org"] in [row[:3] for row in rows(root, "news")]
    assert ["north", "n@example.org"] in [row[:2] for row in rows(root, "gains and losses")]


def all_at_x(*own):
    """Only x has seats. Each of `own` is a worker's list, to which the other firms are added."""
    names = "xabcd"
    workers = {
        f"w{i}": [*listed, *filter(None, [[firm for firm in names if firm not in listed]])]
        for i, listed in enumerate(own)
    }
    firms = {firm: list(workers) for firm in names}
    seats = {firm: 9 * (firm == "x") for firm in names}
    lists = Lists.from_rows([list(map(names.index, listed)) for listed in own], len(names))
    market = rc.read(workers=workers, firms=firms, capacities=seats)
    assert list(market.firms) == list(names)
    return replace(market, annotations=Annotations(own_lists={"A": lists}))


def test_the_public_page_does_not_tell_who_is_placed_outside_their_list():
    matching = {f"w{i}": "x" for i in range(5)}
    one, other = all_at_x("x", "x", "ax", "abcx", "a"), all_at_x("a", "abcx", "x", "ax", "x")
    assert source_of(one, False, matching) != source_of(other, False, matching)
    assert source_of(one, True, matching) == source_of(other, True, matching)
    tiles = figures(parsed(source_of(one, True, matching)))
    assert (tiles["Second choice"], tiles["Another place"]) == ("1", "2")
    assert "Not listed" not in tiles
