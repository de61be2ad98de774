"""What is printed, saved and read back for roommates. All the markets are made up."""

import json
import re
import shlex

import openpyxl
import pytest

import robust_cp as rc
from tests import reference
from tests.report.pages import figures, headline, parsed, rows, text

TWO_SIDED = re.compile(
    r"\b(workers?|firms?|seats?|capacit(y|ies)|cut-?offs?|sides?|persons)\b"
    r"|(?<!--optimal )\b(un)?placed\b"
    r"|--(must-run|previous|keep)|robust-cp (inspect|rematch)",
    re.IGNORECASE,
)
# Its one stable matching is ann with bo and cy with dee.
FIVE = {
    "ann": ["bo", "cy", "dee", "eli"],
    "bo": ["cy", "ann"],
    "cy": ["dee", "bo", "ann"],
    "dee": ["cy", "ann", "eli"],
    "eli": ["ann", "dee", "bo"],
}
STABLE = {"ann": "bo", "bo": "ann", "cy": "dee", "dee": "cy", "eli": None}
CYCLE = {"ann": ["bo", "cy"], "bo": ["cy", "ann"], "cy": ["ann", "bo"]}
TIED = {"ann": [["bo", "cy"]], "bo": ["ann", "dee"], "cy": ["ann"], "dee": ["bo"]}
MARKETS = {
    "one": [FIVE],
    "cycle": [CYCLE],
    "tied": [TIED],
    "changed": [FIVE, {"cy": ["bo", "dee", "ann"]}],
}


def document(profiles):
    return {"profiles": [{"people": lists} for lists in profiles]}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, profiles in MARKETS.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document(profiles)))
    (tmp_path / "given.csv").write_text("person,partner\nann,cy\n")
    (tmp_path / "costs.csv").write_text("person,partner,cost\nann,bo,2\nbo,ann,1\n")


COMMANDS = """
solve --output m.xlsx
solve --ties weak --optimal egalitarian --output m.csv
solve --ties weak --costs costs.csv
solve --break-ties 1 --optimal regret
solve --require ann:cy --certificate proof.json
solve --time-limit 0
solve --forbid ann
solve --require ann:ann
check --matching given.csv
check --require ann:cy --certificate proof.json
count
enumerate
explain
explain --pair ann:cy
explain --person cy
explain --person bo --matching given.csv
explain --person nobody
explain --firm ann
explain --matching given.csv
nearest
report --output page.html --independent --optimal egalitarian
report --output page.html --matching given.csv
report --output public.html --public
"""


@pytest.mark.parametrize("market", MARKETS)
def test_nothing_speaks_of_two_sides(cli, tmp_path, market):
    said = []
    for line in COMMANDS.strip().splitlines():
        command, *flags = line.split()
        ran = cli(command, f"{market}.json", *flags)
        assert ran.code < 4, ran.err
        said.append(ran.out + ran.err)
    for suggestion in set(re.findall(r":  robust-cp (.*)", "\n".join(said))):
        ran = cli(*shlex.split(suggestion))
        assert ran.code < 2, ran.err
        said.append(ran.out + ran.err)
    for page in tmp_path.glob("*.html"):
        body = parsed(page.read_text(encoding="utf-8")).find("body")
        labels = (element.get("aria-label", "") for element in body.iter())
        said += [
            *(part for name in ("main", "footer") for part in body.find(name).itertext()),
            *labels,
        ]
    for book in map(openpyxl.load_workbook, tmp_path.glob("*.xlsx")):
        said += [f"{sheet.title} {list(sheet.values)}" for sheet in book]
    said += [table.read_text() for table in tmp_path.glob("m.csv")]
    assert [line for line in "\n".join(said).splitlines() if TWO_SIDED.search(line)] == []


def test_a_pair_is_printed_once_and_saved_for_each_of_the_two(cli, tmp_path):
    assert reference.robust_matchings(document([FIVE])) == [STABLE]
    assert cli("solve", "one.json", "--output", "m.csv").out.splitlines()[:5] == [
        "Found a robust matching, with 4 of 5 people paired.",
        "Person  Partner  Person's rank  Partner's rank",
        "ann     bo       1              2",
        "cy      dee      1              1",
        "eli     -",
    ]
    assert (tmp_path / "m.csv").read_text().splitlines() == [
        "person,partner,person's rank in A",
        *("ann,bo,1", "bo,ann,2", "cy,dee,1", "dee,cy,1", "eli,,"),
    ]
    assert cli("enumerate", "one.json").out == "ann:bo  cy:dee  eli:-\n"
    assert json.loads(cli("enumerate", "one.json", "--json").out) == STABLE
    assert (
        json.loads(cli("solve", "one.json", "--json").out).keys() == vars(rc.Result(*"abc")).keys()
    )


def test_a_workbook_has_the_pairs_and_the_single(cli):
    cli("solve", "one.json", "--output", "m.xlsx")
    book = openpyxl.load_workbook("m.xlsx")
    assert book.sheetnames == ["matching", "pairs", "single"]
    assert list(book["pairs"].values)[1:] == [("ann", "bo", 1, 2), ("cy", "dee", 1, 1)]
    assert list(book["single"].values)[1:] == [("eli", 3, "ann", "dee", "bo")]


@pytest.mark.parametrize("name", ["m.csv", "m.tsv", "m.xlsx", "m.json"])
def test_what_is_saved_is_read_back(cli, name):
    cli("solve", "one.json", "--words", "pupil,buddy", "--output", name)
    assert cli("check", "one.json", "--matching", name).code == 0


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", "worker,firm\nann,bo\ndee,cy\n"),
        ("m.csv", "Rooms\nRoom;Partner;Person\n1;ann;bo\n2;cy;dee\n"),
        ("m.csv", "Student,Roommate\nbo,ann\nann,bo\ncy,dee\neli,none\n"),
        ("m.txt", "ann bo\ncy dee\n"),
        ("m.json", '{"bo": "ann", "cy": "dee"}'),
        ("m.json", '[["ann", "bo"], {"person": "dee", "partner": "cy"}]'),
    ],
)
def test_a_pair_need_be_given_only_once(cli, tmp_path, name, content):
    (tmp_path / name).write_text(content)
    assert "robust, with 4 of 5" in cli("check", "one.json", "--matching", name).out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("ann,bo\ncy,bo\n", "'cy' is with 'bo', but 'bo' is with 'ann'"),
        ("ann,bo\nann,cy\n", "line 2: person 'ann' is given twice"),
        ("ann,bo,cy\n", "line 1, column C: 'cy' is a name outside the first two columns"),
        ("person,partner\n,bo\n", "partner 'bo' is given no person"),
        ("ann,bo\nperson,partner\ncy,dee\n", "line 1: a pair stands above the header"),
        ("an,boo\ncy,dee\n", "there is no person 'an'"),
    ],
)
def test_a_doubtful_table_is_refused(cli, tmp_path, content, message):
    (tmp_path / "m.csv").write_text(content)
    ran = cli("check", "one.json", "--matching", "m.csv")
    assert ran.code == 2 and message in ran.err and not TWO_SIDED.search(ran.err)


@pytest.mark.parametrize(
    ("name", "content", "passed_over"),
    [
        ("k.csv", "person,partner,cost\nann,bo,2\nbo,ann,1\ndee,cy,4\nann,cy,50\n", False),
        ("k.csv", ",ann,bo,cy\nann,-,2,50\nbo,1,x\ndee,,,4\n", False),
        ("k.csv", "Costs\nName,dee,cy,bo,ann\nann,,50,2,99\nbo,,,0,1\ncy,4\n", True),
        ("k.json", '{"ann": {"ann": null, "bo": 3}, "cy": {"cy": 7, "dee": 4}}', True),
    ],
)
def test_a_pair_costs_both_its_directions(cli, tmp_path, name, content, passed_over):
    (tmp_path / name).write_text(content)
    ran = cli("solve", "one.json", "--costs", name, "--json")
    assert json.loads(ran.out)["value"] == 7
    assert ("with themselves was passed over" in ran.err) == passed_over


def test_numbered_rows_of_costs_are_no_matrix(cli, tmp_path):
    (tmp_path / "n.json").write_text(json.dumps(document([{"1": ["2"], "2": ["1"], "3": []}])))
    (tmp_path / "k.csv").write_text(",person,partner,cost\n0,1,2,3\n1,2,1,4\n")
    assert json.loads(cli("solve", "n.json", "--costs", "k.csv", "--json").out)["value"] == 7


def test_the_report_has_the_pairs_the_single_and_the_changes(cli, tmp_path):
    (tmp_path / "two.json").write_text(json.dumps(document([FIVE, {"eli": ["dee", "ann"]}])))
    cli("report", "two.json", "--output", "page.html")
    page = parsed((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert headline(page) == "4 of 5 people are paired."
    assert figures(page) == {
        "First choice": "3",
        "Second choice": "1",
        "Third choice": "0",
        "Single": "1",
    }
    assert [row[:3] for row in rows(page, "Who is with whom")] == [
        ["ann", "bo", "1"],
        ["cy", "dee", "1"],
        ["eli", "\N{EM DASH}", ""],
    ]
    assert rows(page, "single") == [["eli", "ann", "3"]]
    assert "1 of 5 people changed their list" in text(page)
    assert [row[0] for row in rows(page, "changes")] == ["eli"]
    assert len(page.findall(".//figure")) == 1


def test_a_frame_has_people_and_partners_and_is_taken_back():
    pytest.importorskip("pandas")
    market, without = (rc.Market.from_dict(document([lists])) for lists in (FIVE, CYCLE))
    for result in (rc.solve(without), rc.nearest(without), rc.solve(market)):
        frame = result.to_frame()
        assert list(frame.columns) == ["person", "partner"]
        assert "Worker" not in result._repr_html_()
    partners = frame.set_index("person")["partner"]
    for given in (frame, frame.iloc[[0, 3]], partners, frame.set_axis(["worker", "firm"], axis=1)):
        assert rc.check(market, given).valid


@pytest.mark.parametrize("flags", [["--place-anywhere"], ["--unranked", "last"]])
def test_a_partner_who_did_not_list_someone_shows_no_rank(cli, tmp_path, flags):
    table, page = tmp_path / "people.csv", tmp_path / "page.html"
    table.write_text("name,1st choice\nann,bo\nbo,\n")
    said = cli("solve", "--people", table, *flags).out
    assert said.splitlines()[2].split() == ["ann", "bo", "1", "not", "listed"]
    assert "1 person got a partner whom they did not list." in said
    cli("report", "--people", table, *flags, "--output", page)
    assert rows(parsed(page.read_text(encoding="utf-8")), "Who is with whom") == [
        ["ann", "bo", "1", "not listed"]
    ]
    asked = cli("explain", "--people", table, *flags, "--person", "bo").out
    assert "bo is with ann, whom they did not list" in asked
