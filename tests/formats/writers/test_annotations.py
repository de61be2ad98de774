"""Saved matchings with shown columns, dropped agents and places that were not listed."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_cp as rc
from robust_cp.formats.assembly.lottery import break_ties
from robust_cp.formats.matchings import read_matching, read_previous, write_matching
from robust_cp.formats.options import Options
from robust_cp.formats.writers.markets import write_market
from robust_cp.market.annotations import Annotations
from robust_cp.runtime.deadline import Deadline
from tests.annotated import MATCHING, annotated, plain_market

SUFFIXES = [".csv", ".tsv", ".xlsx", ".json"]
HEADER = ["worker", "Student ID", "Email (of worker)", "firm", "Email (of firm)"]
RANKS = ["worker's rank in A", "firm's rank in A"]
GONE, OUTSIDE = "dropped: did not respond", "placed outside own list"
HEADINGS = [
    *["Student", "Student ID", "worker", "firm", " firm\u200b", "Firm", "Project", "status"],
    *["Couple", "minimum", "cost", "note", "worker's rank in A", "side", "=A1", "", "a;b", "#"],
]


def saved(path, market, matching=MATCHING, **keywords):
    write_matching(path, market, market.indexed(matching), **keywords)
    return path


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("lottery", [False, True])
def test_a_table(tmp_path, lottery):
    market = break_ties(annotated(), 1, Deadline()) if lottery else annotated()
    assert rows_of(saved(tmp_path / "m.csv", market)) == [
        [*HEADER, *RANKS, "note"],
        ["ann", "007", "ann@example.org", "north", "n@example.org", "1", "1", ""],
        ["bo", "1.0", "'=1+1", "south", "", "", "1", OUTSIDE],
        ["cy", "", "<b>cy</b>", "east", "", "2", "1", ""],
        ["dee", "0042", "", "", "", "", "", ""],
        ["eve", "0099", "", "", "", "", "", GONE],
        ["", "", "", "west", "w@example.org", "", "", GONE],
    ]


def test_every_sheet_of_a_workbook(tmp_path):
    book = openpyxl.load_workbook(saved(tmp_path / "m.xlsx", annotated()))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    matching, by_firm, seats, unplaced = ([list(row) for row in sheet.values] for sheet in book)
    assert matching[0] == [*HEADER, *RANKS, "note"]
    assert matching[2] == ["bo", "1.0", "=1+1", "south", None, None, 1, OUTSIDE]
    assert [(row[0], row[3]) for row in matching if row[-1] == GONE] == [
        ("eve", None),
        (None, "west"),
    ]
    assert by_firm[:3] == [
        [*HEADER[3:], *HEADER[:3], *RANKS, "note"],
        ["north", "n@example.org", "ann", "007", "ann@example.org", 1, 1, None],
        ["south", None, "bo", "1.0", "=1+1", None, 1, OUTSIDE],
    ]
    assert seats[0][:2] == HEADER[3:] and seats[0][5] == "listed by in A"
    assert [(row[0], row[1], row[5]) for row in seats[1:]] == [
        ("north", "n@example.org", 4),
        ("south", None, 1),
        ("east", None, 2),
    ]
    assert unplaced[0][:4] == [*HEADER[:3], "firms listed in A"]
    assert unplaced[1:] == [["dee", "0042", None, 1, "north", None, None]]


def test_json(tmp_path):
    document = json.loads(saved(tmp_path / "m.json", annotated(), proved=False).read_text())
    assert list(document) == ["status", "matching", "unlisted", "dropped", "shown"]
    assert document["matching"] == MATCHING and document["unlisted"] == ["bo"]
    assert document["dropped"] == {"workers": ["eve"], "firms": ["west"]}
    assert document["shown"]["workers"]["eve"] == {"Student ID": "0099", "Email": None}
    assert document["shown"]["firms"]["north"] == {"Email": "n@example.org"}


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_annotations_with_nothing_to_save_change_nothing(tmp_path, suffix):
    titled = replace(plain_market(), annotations=Annotations(title="Spring", shown={"firm": {}}))
    plain = saved(tmp_path / f"a{suffix}", plain_market()).read_bytes()
    assert saved(tmp_path / f"b{suffix}", titled).read_bytes() == plain


def require_read_back(path, matching):
    for market in (plain_market(), annotated()):
        notes = []
        options = Options(notes=notes.append)
        assert market.named(read_matching(path, market, options)) == matching
        assert read_previous(path, market, options) == matching
        assert all(note.count(",") == 1 and "passed over" not in note for note in notes)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("proved", [True, False])
@pytest.mark.parametrize("matching", [MATCHING, dict.fromkeys(MATCHING)], ids=["some", "nobody"])
def test_no_heading_misleads_the_reader(tmp_path, suffix, proved, matching):
    agents = [*MATCHING, "north", "south", "east", "eve", "west"]
    for heading in HEADINGS:
        for cell in ("bo", "east", GONE):
            columns = {heading: dict.fromkeys(agents, cell)}
            side = "firm" if cell == "bo" else "worker"
            market = (
                annotated({side: columns})
                if cell == GONE
                else annotated(dict.fromkeys(("worker", "firm") if proved else (side,), columns))
            )
            require_read_back(
                saved(tmp_path / f"m{suffix}", market, matching, proved=proved), matching
            )


TEXTS = st.text(max_size=8) | st.sampled_from([*HEADINGS, "ann", "north", '"', "_x000D_", "#N/A"])
COLUMNS = st.dictionaries(
    TEXTS, st.dictionaries(st.sampled_from(["ann", "eve", "north"]), TEXTS), max_size=3
)


@settings(max_examples=60, deadline=None)
@given(COLUMNS, COLUMNS, st.sampled_from(SUFFIXES))
def test_any_shown_text_reads_back(tmp_path_factory, of_workers, of_firms, suffix):
    market = annotated({"worker": of_workers, "firm": of_firms})
    require_read_back(saved(tmp_path_factory.mktemp("any") / f"m{suffix}", market), MATCHING)


def test_it_reads_back_through_pandas(tmp_path):
    frame = pd.read_csv(saved(tmp_path / "m.csv", annotated()))
    assert read_previous(frame, plain_market()) == MATCHING
    frame.to_csv(tmp_path / "again.csv")
    assert read_previous(tmp_path / "again.csv", plain_market()) == MATCHING


def test_a_dropped_worker_who_was_given_a_firm_is_not_passed_over(tmp_path):
    path = saved(tmp_path / "m.csv", annotated())
    path.write_text(path.read_text().replace("eve,0099,,,", "eve,0099,,south,"))
    with pytest.raises(rc.MarketError, match="there is no worker 'eve'"):
        read_matching(path, plain_market())


def test_a_column_of_firms_added_to_a_plain_matching_is_still_refused(save):
    path = save("m.csv", "worker,firm,Project,worker's rank in A\nann,north,south,1\n")
    with pytest.raises(rc.MarketError, match="could both be the firm column"):
        read_matching(path, plain_market())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_commands_read_it(cli, save, suffix):
    write_market("market.json", plain_market())
    path = saved(Path(f"m{suffix}"), annotated())
    common = "market.json", "--ties", "weak"
    assert cli("check", *common, "--matching", path).code == 0
    assert cli("report", *common, "--matching", path, "--output", "page.html").code == 0
    answer = json.loads(cli("rematch", *common, "--previous", path, "--json").out)
    assert answer["matching"] == MATCHING and not answer["left"] and not answer["joined"]
