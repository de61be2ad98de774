"""What a scheme states reaches every command, the saved matchings and the reports."""

import csv
import html
import json
import re
from itertools import product
from pathlib import Path
from random import Random

import pytest
from openpyxl import load_workbook

import robust_cp as rc
from tests.formats.markets import mutual
from tests.formats.schemes.helpers import as_csv, market, printed
from tests.fuzzing.samples import workbook

# Both want x, which cannot tell them apart. Only weak stability has an answer, and it has two.
TIED = "Name,1st\nann,x\nbo,x\n"
TIED_SCHEME = "unranked: last\ntables:\n- {file: w.csv, side: workers, name: A, choices: B}\n"


def page_text(path):
    page = re.sub(r"(?s)<(style|script).*?</\1>", "", Path(path).read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def saved_rows(path):
    if path.endswith(".xlsx"):
        return [
            ["" if c is None else c for c in row]
            for row in load_workbook(path).worksheets[0].values
        ]
    return list(csv.reader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture
def tied(save):
    save("w.csv", TIED)
    return save("s.yaml", f"ties: weak\nwords: pupil,club\ntitle: Clubs <2026>\n{TIED_SCHEME}")


def test_every_command_uses_the_schemes_rule_for_ties(cli, tied):
    assert cli("solve", tied, "--output", "m.csv").code == 0
    assert cli("check", tied, "--matching", "m.csv").code == 0
    assert cli("rematch", tied, "--previous", "m.csv", "--output", "again.csv").code == 0
    assert cli("check", tied, "--matching", "again.csv").code == 0
    assert cli("report", tied, "--matching", "m.csv", "--output", "r.html").code == 0
    assert json.loads(cli("count", tied, "--json").out)["count"] == 2
    assert cli("enumerate", tied, "--certificate", "c.json").code == 0
    assert cli("check", tied, "--certificate", "c.json").code == 0
    assert rc.solve(rc.read(tied)).matching is not None


def test_another_rule_wins(cli, tied, save):
    save("m.csv", "worker,firm\nann,x\n")
    assert cli("solve", tied, "--ties", "super").code == 1
    assert cli("check", tied, "--matching", "m.csv", "--ties", "super").code == 1
    assert rc.solve(rc.read(tied), ties="super").matching is None
    assert cli("solve", save("plain.yaml", TIED_SCHEME)).code == 1


@pytest.mark.parametrize("suffix", ["json", "yaml", "csv", "xlsx"])
def test_convert_keeps_the_rule_or_says_that_it_cannot(cli, tied, suffix):
    run = cli("convert", tied, "--output", f"m.{suffix}")
    assert run.code == 0
    assert cli("solve", f"m.{suffix}").code == 0 or (
        suffix in ("csv", "xlsx") and "weak" in run.err
    )


def test_words_and_title(cli, tied):
    assert "pupils" in cli("solve", tied).out
    out = cli("solve", tied, "--words", "guest,table").out
    assert "guests" in out and "pupil" not in out
    cli("report", tied, "--output", "r.html")
    assert "Clubs <2026>" in page_text("r.html") and "pupils" in page_text("r.html")
    cli("report", tied, "--output", "r.html", "--title", "Summer")
    assert "Summer" in page_text("r.html") and "Clubs <2026>" not in page_text("r.html")


def test_init_writes_down_the_flags(cli, save):
    said = ["--ties", "weak", "--words", "pupil,club", "--title", "Clubs", "--unranked", "last"]
    assert cli("init", "--workers", save("w.csv", TIED), *said, "--output", "s.yaml").code == 0
    run = cli("solve", "s.yaml", "--output", "m.xlsx")
    assert run.code == 0 and "pupils" in run.out
    assert cli("check", "s.yaml", "--matching", "m.xlsx").code == 0


# Ann takes x. Bo listed only x, and gets y. Di is left over, and Cyprian never responded.
FORM = """\
Name,Number,Email,Diet,1st
ann,007,old@example.org,halal,y
bo,1.50,=cmd@example.org,halal,x
ann,007,ann@example.org,halal,x
di,0042,<b>di@example.org,halal,x
"""
SITES = "Site,Room,1st,2nd,3rd,4th\nx,R-101,ann,Cyprian,bo,di\ny,R-202,bo,ann,di\n"
ROUND = """\
latest: true
drop_unknown: true
place_anywhere: true
tables:
- {file: w.csv, side: workers, name: Name, choices: 1st, show: [Number, Email]}
- {file: f.csv, side: firms, name: Site, choices: 'C:F', show: Room}
"""
PRIVATE = ["007", "1.50", "0042", "ann@example.org", "<b>di@example.org", "R-101", "Cyprian"]


@pytest.fixture
def scheme(save):
    save("w.csv", FORM)
    save("f.csv", SITES)
    return save("s.yaml", ROUND)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("command", ["solve", "nearest", "rematch --previous old.csv"])
def test_a_saved_table_has_the_details_the_dropped_and_the_marks(
    cli, scheme, save, command, suffix
):
    save("old.csv", "worker,firm\nann,x\n")
    assert cli(*command.split(), scheme, "--output", f"m.{suffix}").code == 0
    header, *body = saved_rows(f"m.{suffix}")
    rows = {row[0]: dict(zip(header, row, strict=True)) for row in body}
    assert list(rows) == ["ann", "bo", "di", "Cyprian"] and "Diet" not in header
    assert [rows[w]["Number"].lstrip("'") for w in ("ann", "bo", "di")] == ["007", "1.50", "0042"]
    assert rows["ann"]["Email"] == "ann@example.org" and rows["bo"]["Room"] == "R-202"
    assert suffix == "xlsx" or not rows["bo"]["Email"].startswith("=")
    assert [bool(row["note"]) for row in rows.values()] == [False, True, False, True]
    assert cli("check", scheme, "--matching", f"m.{suffix}").code == 0


def test_saved_json_has_them_too(cli, scheme):
    assert cli("solve", scheme, "--output", "m.json").code == 0
    saved = json.loads(Path("m.json").read_text())
    assert saved["matching"] == {"ann": "x", "bo": "y", "di": None}
    assert saved["unlisted"] == ["bo"] and saved["dropped"] == {"workers": ["Cyprian"]}
    assert saved["shown"]["workers"]["ann"] == {"Number": "007", "Email": "ann@example.org"}
    assert cli("check", scheme, "--matching", "m.json").code == 0


def test_only_the_private_report_has_them(cli, scheme):
    assert cli("report", scheme, "--output", "private.html").code == 0
    assert cli("report", scheme, "--output", "public.html", "--public").code == 0
    private, public = page_text("private.html"), Path("public.html").read_text(encoding="utf-8")
    assert all(word in private for word in PRIVATE) and "not listed" in private
    assert "halal" not in private and "old@example.org" not in private
    assert not any(word in public for word in ("example.org", "R-101", "Cyprian", "not listed"))
    assert not any(word in page_text("public.html") for word in PRIVATE)


def test_details_may_come_from_a_table_of_their_own(cli, scheme, save):
    save("roll.csv", "Who,Phone\nCyprian,0303\ndi,0404\nbo,0202\nann,0101\n")
    save(scheme, ROUND + "- {file: roll.csv, side: workers, name: Who, show: Phone}\n")
    assert cli("solve", scheme, "--output", "m.json").code == 0
    shown = json.loads(Path("m.json").read_text())["shown"]["workers"]
    phones = {name: details["Phone"] for name, details in shown.items()}
    assert phones == {"ann": "0101", "bo": "0202", "di": "0404", "Cyprian": "0303"}


def weakly_stable(wishes, orders):
    """Every weakly stable matching with one seat each, by trying them all. Lists map to ranks."""
    for firms in product(
        *([None, *(f for f in row if w in orders[f])] for w, row in wishes.items())
    ):
        matching = dict(zip(wishes, firms, strict=True))
        held = {firm: worker for worker, firm in matching.items() if firm}
        if len(held) == sum(map(bool, firms)) and not any(
            rank < row.get(matching[w], 99)
            and orders[f].get(w, 99) < orders[f].get(held.get(f), 99)
            for w, row in wishes.items()
            for f, rank in row.items()
        ):
            yield matching


@pytest.mark.parametrize("seed", range(24))
def test_place_anywhere_against_exhaustive_search(cli, save, seed):
    rng, workers, firms = Random(seed), ["ann", "bo", "cy", "di"], ["x", "y", "z"]
    own = {w: rng.sample(firms, rng.randint(w == "ann", 2)) for w in workers}
    theirs = {f: rng.sample(workers, rng.randint(1, 4)) for f in firms}
    for name, rows in ("w.csv", own), ("f.csv", theirs):
        save(
            name,
            as_csv([["Name", "1st", "2nd", "3rd", "4th"], *([a, *r] for a, r in rows.items())]),
        )
    tables = "".join(
        f"- {{file: {s[0]}.csv, side: {s}, name: A, choices: 'B:E'}}\n"
        for s in ("workers", "firms")
    )
    unranked = ["--unranked", "last"] * (seed // 2 % 2)
    given = [
        [save("s.yaml", f"place_anywhere: true\ntables:\n{tables}")],
        ["--workers", "w.csv", "--firms", "f.csv", "--place-anywhere"],
    ][seed % 2] + unranked
    wishes = {w: {f: [*row, f].index(f) for f in firms} for w, row in own.items()}
    orders = {
        f: {w: [*row, w].index(w) for w in (workers if unranked else row)}
        for f, row in theirs.items()
    }
    expected = list(weakly_stable(wishes, orders))

    assert json.loads(cli("count", *given, "--ties", "weak", "--json").out)["count"] == len(
        expected
    )
    result = json.loads(cli("solve", *given, "--ties", "weak", "--json", "--output", "m.csv").out)
    assert result["matching"] in expected
    outside = [w for w, firm in result["matching"].items() if firm and firm not in own[w]]
    assert result["unlisted"] == outside
    header, *rows = saved_rows("m.csv")
    assert [row[0] for row in rows if "note" in header and row[header.index("note")]] == outside


def test_place_anywhere_extends_each_profile_by_its_own_list(cli, save):
    first, second = save("a.csv", "Name,1st\nann,x\n"), save("b.csv", "Name,1st\nann,z\n")
    seats = save("c.csv", "Site,Seats\nx,1\ny,1\nz,1\n")
    given = ["--workers", first, "--workers", second, "--capacities", seats, "--unranked", "last"]
    read = printed(cli("convert", *given, "--place-anywhere"))
    assert [mutual(read, 0), mutual(read, 1)] == [
        mutual(market(t)) for t in ("ann: x y=z", "ann: z x=y")
    ]


@pytest.mark.parametrize(
    "command",
    [
        *(
            "solve --output in/w.csv",
            "solve --output in/../in/book.xlsx",
            "solve --output in/s.yaml",
        ),
        *(
            "convert --output in/w.csv",
            "convert --output in/seats.json",
            "nearest --output in/w.csv",
        ),
        *("rematch --previous old.csv --output in/w.csv", "solve --certificate in/seats.json"),
        *("enumerate --certificate in/seats.json", "export --format lp --output in/w.csv"),
        *(
            "report --output r.html --dot in/w.csv",
            "init --output in/f.yaml",
            "solve --output link.csv",
        ),
    ],
)
def test_no_output_replaces_a_schemes_table(cli, save, command):
    Path("in").mkdir()
    save("old.csv", "worker,firm\nann,x\n")
    files = {
        "in/w.csv": "Name,1st\nann,x\n",
        "in/book.xlsx": workbook(Late="Name,1st\nbo,x\n"),
        "in/f.yaml": "x: [ann, bo]\n",
        "in/seats.json": '{"y": ["bo"]}',
        "in/s.yaml": "tables:\n"
        "- {file: w.csv, side: workers, name: A, choices: B}\n"
        "- {file: book.xlsx, sheet: Late, side: workers, name: A, choices: B}\n"
        "- {file: f.yaml, side: firms}\n"
        "- {file: seats.json, side: firms}\n",
    }
    before = {name: Path(save(name, content)).read_bytes() for name, content in files.items()}
    Path("link.csv").symlink_to("in/w.csv")
    assert cli("solve", "in/s.yaml").code == 0
    run = cli(command.split()[0], "in/s.yaml", *command.split()[1:])
    assert {name: Path(name).read_bytes() for name in files} == before
    assert run.code == 2 and Path(command.split()[-1]).name in run.err and "usage:" not in run.err
