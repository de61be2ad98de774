"""The long layout, whose columns are split by numpy where the text allows."""

import csv
import io
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robust_cp as rc
from robust_cp.formats.extraction import numbers
from robust_cp.formats.options import Options
from robust_cp.formats.parsing import columnar, delimited, delimited_columns
from robust_cp.formats.parsing.cells import clean
from tests.formats import markets as m
from tests.formats.markets import MARKET, lists, noted, refusal

QUICK = settings(max_examples=100, deadline=None, derandomize=True, database=None)
HEADER = ["side", "agent", "profile", "choice", "rank", "capacity", "remark"]
NAMES = [
    "a",
    " a",
    "b",
    "12",
    "12.0",
    "Lee, Zoë",
    'say "x"',
    "two\nlines",
    "a\0",
    "long name " * 14,
]
VALUES = ["1", "2", "2.0", "3", "-1", "0.5", "1e1", "1.234", "1,5", " 7", "9007199254740993"]


def split_in_pieces(patch, size):
    patch.setattr(delimited, "SPLIT_FROM", 0)
    patch.setattr(delimited_columns, "PIECE", size)


def outcome(path):
    try:
        market, notes = noted(path)
    except rc.MarketError as error:
        return str(error)
    return market.to_dict(), notes


@st.composite
def long_tables(draw):
    """Sound tables, and tables with every kind of fault, as different programs save them."""
    pick = st.sampled_from
    names = draw(st.lists(pick(NAMES), min_size=1, max_size=4, unique=True))
    values = draw(st.lists(pick(VALUES), min_size=1, max_size=3))
    entry = st.tuples(
        pick(["worker", "firm", "W"]), pick(names), pick("AAB"), pick([*names, ""]), pick(values)
    )
    rows = [[side, name, "A"] for side in ("worker", "firm") for name in names]
    rows += map(list, draw(st.lists(entry, max_size=15)))
    header = [*HEADER[:4], draw(pick(["rank", "score"])), *HEADER[5:]]
    odd = [[], [""] * 4, [" ", "\u00a0"], header, ["firm", names[0], "A", "", "", "2", "x", "y"]]
    odd += [[*[""] * 6, "note"], ["worker", names[0], "A", "who", "what"], ["side", "agent"]]
    for row in draw(st.lists(pick(odd), max_size=2)):
        rows.insert(draw(st.integers(0, len(rows))), row)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(pick(",;\t")),
        lineterminator=draw(pick(["\n", "\r\n", "\r"])),
        quoting=draw(pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows([*draw(pick([[], [["Title"], []]])), header, *rows])
    return text.getvalue()[: draw(pick([None, -1]))]


@QUICK
@given(long_tables(), st.sampled_from([1, 60, 10**6]))
def test_the_quick_paths_give_the_same_market_notes_and_errors(tmp_path_factory, text, size):
    path = tmp_path_factory.getbasetemp() / "long.csv"
    path.write_bytes(text.encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numbers, "plain_values", lambda *_: None)
        plain = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        split_in_pieces(patch, size)
        assert outcome(path) == plain


@settings(QUICK, max_examples=400)
@given(
    st.lists(
        st.sampled_from(["a", "é", ",", ",", "\n", "\n", "\r\n", "\r", '"', '"a,\n"', '""', " "])
    ),
    st.sampled_from([1, 10, 1000]),
)
def test_regular_text_is_split_as_the_csv_module_splits_it(parts, size):
    text = "".join(parts)
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    expected, line = {}, 1
    for cells in reader:
        expected[line], line = [clean(cell) for cell in [*cells, "", ""][:2]], reader.line_num + 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited_columns, "PIECE", size)
        pieces = list(delimited_columns.pieces(text.encode(), ","))
    for piece in filter(None, pieces):
        columns = [[clean(c.cells[code]) for code in c.codes] for c in map(piece.column, (0, 1))]
        for line, *cells in zip(piece.lines.tolist(), *columns, strict=True):
            assert expected.pop(line) == cells
    assert not all(pieces) or not any(map(any, expected.values()))


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_what_spreadsheets_save_is_not_read_row_by_row(save, monkeypatch, quoting, ending):
    text = io.StringIO()
    rows = [[*row, 'two\nlines, "quoted"'] for row in m.grid(m.LONG)]
    csv.writer(text, quoting=quoting, lineterminator=ending).writerows(rows)
    split_in_pieces(monkeypatch, 50)
    monkeypatch.setattr(columnar, "zip_longest", None)
    assert rc.read(save("m.csv", text.getvalue())) == MARKET


def test_a_stray_quote_late_in_the_file_loses_no_row(save, monkeypatch):
    split_in_pieces(monkeypatch, 50)
    assert rc.read(save("m.csv", m.LONG.replace("007,2,1", '007,2,1,5" tall'))) == MARKET


@pytest.mark.parametrize("what", ["rank", "score"])
def test_shuffled_rows_with_ties_and_repeats_give_the_lists_that_sorting_gives(save, what):
    draw = np.random.default_rng(0)
    rows = [(f"w{w}", f"f{f}", v) for w, f, v in draw.integers(1, [2000, 40, 9], (16_000, 3))]
    expected = {}
    best_first = sorted(rows, key=lambda row: row[2], reverse=what == "score")
    for (worker, firm), value in firsts(best_first):
        expected.setdefault(worker, []).append((value, firm))
    for worker, row in expected.items():
        ties = [[firm for _, firm in tie] for _, tie in groupby(row, lambda entry: entry[0])]
        expected[worker] = [tie if len(tie) > 1 else tie[0] for tie in ties]
    text = f"side,agent,choice,{what}\n" + "".join(f"worker,{w},{f},{v}\n" for w, f, v in rows)
    assert len(text) > delimited.SPLIT_FROM
    market, notes = noted(save("m.csv", text + "".join(f"firm,f{f}\n" for f in range(40))))
    assert lists(market) == expected
    assert f"{len(rows) - len(firsts(rows)):,} repeated choices dropped" in notes


def firsts(rows):
    """Each pair with the value of its first row."""
    values = {}
    for worker, firm, value in rows:
        values.setdefault((worker, firm), value)
    return values.items()


def test_whole_numbers_too_long_for_a_float_keep_their_order(save):
    text = f"side,agent,choice,rank\nworker,a,x,{2**53 + 1}\nworker,a,y,{2**53}\nfirm,x\nfirm,y\n"
    assert lists(rc.read(save("m.csv", text))) == {"a": ["y", "x"]}


@pytest.mark.parametrize("form", ["rows", "pieces", "workbook"])
def test_a_name_is_cleaned_only_once(save, monkeypatch, form):
    text = 'side,agent,choice,rank\nworker,\'"1.0",x,1\nworker,1.0,x,1\nfirm,x\n'
    path = m.save_workbook("m.xlsx", Sheet=m.grid(text)) if form == "workbook" else "m.csv"
    with open("m.csv", "w", newline="") as file:
        csv.writer(file).writerows(m.grid(text))
    if form == "pieces":
        split_in_pieces(monkeypatch, 20)
    assert rc.read(path).workers == ("1.0", "1")


def test_all_problems_are_reported_at_once(save):
    text = m.LONG.replace("12,north,1", "12,nroth,1").replace("café,0.5", "café,high")
    text = text.replace("007,20", "70,20,-2").replace("worker,NA", "wroker,NA")
    first, *problems = refusal(save("m.csv", text)).splitlines()
    assert first == "5 problems:" and "line 7, column A" in problems.pop(0)
    places = ["line 6, column C", "line 2, column D", "line 10, column C", "line 10, column E"]
    assert all(place in problem for place, problem in zip(places, problems, strict=True))


def test_a_note_says_how_it_was_read(save):
    _, notes = noted(save("m.csv", m.LONG.replace("capacity", "capacity,Remark")))
    assert (
        "m.csv: sides in A, names in B, seats in E, one choice a row in C, "
        "scores (high is good) in D, passed over Remark." in notes
    )


def test_the_distinct_cells_of_a_column_leave_the_body_unread():
    table = delimited.read_delimited("name,n\n a,1\nb\n,3\na,4\nname,n\n", "t.csv", Options())
    table.start_after(0)
    assert table.distinct(0) == ["a", "b"] and len(list(table.body())) == 5
