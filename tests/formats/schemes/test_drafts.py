"""The draft that `init` writes gives the market that the files give, or does not run."""

import json
import re
import shlex
from collections import Counter
from pathlib import Path
from random import Random

import pytest
import yaml

import robust_cp as rc
from tests.formats import markets as m
from tests.formats import random_tables, test_saved_files
from tests.formats.schemes.helpers import (
    as_csv,
    attempt,
    fillings,
    flags,
    market,
    open_lines,
    printed,
    side,
)
from tests.fuzzing import samples

AWKWARD = [
    *("no", "null", "~", "007", "7", "1.0", "1e3", "2026-03-01", "0", "-", "N/A", "A", "B:C"),
    *("ann", "Ann", "a, b", "a = b", "a;b", "a: b", "# x", "a #b", '"q"', "it's", "[x]", "{x}"),
    *("*a", "&a", "!a", "=1+1", "'=", "a\\b", "Zoë", "希望", "a\nb", "a  b", "name", "worker"),
]


def drafted(cli, arguments, path="draft.yaml"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).unlink(missing_ok=True)
    run = cli("init", *arguments, "--output", path)
    assert run.code == 0, run.err
    return Path(path).read_text(encoding="utf-8")


def assert_same_market(cli, keywords, paths=("draft.yaml", "far/a way/draft.yml")):
    expected = attempt(**keywords)
    assert isinstance(expected, rc.Market), expected
    for path in paths:
        draft, read = drafted(cli, flags(keywords), path), attempt(path)
        assert isinstance(read, rc.Market), f"{read}\n{draft}"
        assert read.to_dict() == expected.to_dict(), draft


def saved_trial(seed, save):
    """The trial, and its keywords with no hints, with some and with all."""
    case, rng = random_tables.trial(seed), Random(seed)
    files = {key: save(f"{key}.csv", as_csv(rows)) for key, rows in case.files.items()}
    some = {key: value for key, value in case.hints.items() if rng.random() < 0.5}
    return case, [files | case.keywords | hints for hints in ({}, some, case.hints)]


@pytest.mark.parametrize("start", range(0, 80, 20))
def test_random_tables_give_the_same_market_or_a_draft_that_does_not_run(cli, save, start):
    tally = Counter()
    for seed in range(start, start + 20):
        print("seed", seed)
        case, tries = saved_trial(seed, save)
        for keywords in tries[seed % 2], tries[2]:
            if isinstance(attempt(**keywords), rc.Market):
                assert_same_market(cli, keywords, ["draft.yaml" if seed % 3 else "in/draft.yaml"])
                tally["read"] += 1
                continue
            draft, read = drafted(cli, flags(keywords)), attempt("draft.yaml")
            if isinstance(read, rc.Market):
                assert m.mutual(read) == m.mutual(case.market), (seed, draft)
            elif lines := open_lines(draft):
                assert f"line {lines[0]}" in read, (seed, read, draft)
                tally["open"] += 1
    assert tally["read"] >= 15 and tally["open"]


@pytest.mark.parametrize("case", test_saved_files.CASES, ids=lambda case: case["folder"])
def test_files_as_people_save_them(cli, monkeypatch, tmp_path, case):
    monkeypatch.chdir(test_saved_files.SAVED / case["folder"])
    arguments = shlex.split(f"{case['arguments']} {case['flags']}")
    drafted(cli, arguments, tmp_path / "draft.yaml")
    direct = cli("convert", *arguments)
    monkeypatch.chdir(tmp_path)
    again = cli("convert", "draft.yaml")
    assert (again.code, again.out) == (direct.code, direct.out), again.err


@pytest.mark.parametrize(
    "sample",
    [
        pytest.param(sample, id=f"{layout} {number}")
        for layout, group in samples.markets().items()
        for number, sample in enumerate(group)
    ],
)
def test_every_layout(cli, save, sample):
    for name, content in sample.files.items():
        save(name, content)
    assert_same_market(cli, sample.keywords)


def awkward_document(rng):
    workers, firms = rng.sample(AWKWARD, rng.randint(1, 5)), rng.sample(AWKWARD, rng.randint(1, 4))
    names = rng.sample([*"ABC", "before", *AWKWARD[:8], "a: b", "# x"], rng.randint(1, 3))
    return {
        "capacities": {firm: rng.randint(0, 3) for firm in firms},
        "profiles": [
            {
                "name": name,
                "workers": random_tables.preferences(rng, workers, firms),
                "firms": random_tables.preferences(rng, firms, workers),
            }
            for name in dict.fromkeys(names)
        ],
    }


def long_rows(document):
    yield "profile", "side", "agent", "choice", "rank", "capacity"
    for profile in document["profiles"]:
        for own in ("worker", "firm"):
            for agent, row in profile[f"{own}s"].items():
                seats = document["capacities"][agent] if own == "firm" else ""
                entries = [(other, rank) for rank, tie in enumerate(row, 1) for other in tie]
                for entry in entries or [("", "")]:
                    yield profile["name"], own, agent, *entry, seats


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "yaml"])
@pytest.mark.parametrize("apart", [False, True], ids=["one file", "a file for each profile"])
def test_what_we_write_with_awkward_names(cli, save, suffix, apart):
    for seed in range(4 if suffix == "xlsx" else 12):
        document, sources = awkward_document(Random(f"{suffix} {seed}")), []
        for profiles in [[p] for p in document["profiles"]] if apart else [document["profiles"]]:
            save("m.json", json.dumps(document | {"profiles": profiles}))
            sources.append(f"m{len(sources)}.{suffix}")
            assert (run := cli("convert", "m.json", "--output", sources[-1])).code == 0, run.err
        assert_same_market(cli, {"sources": sources}, ["in/draft.yaml"])


def test_long_tables_with_awkward_names(cli, save):
    names = (save(f"{n}.csv", as_csv(long_rows(awkward_document(Random(n))))) for n in range(25))
    readable = [name for name in names if isinstance(attempt(name), rc.Market)]
    assert len(readable) > 15
    for name in readable:
        assert_same_market(cli, {"sources": [name]}, ["draft.yaml"])


WORKERS = "Name,1st,2nd\ncy,y,x\nann,x,y\nbo,x\n"
FIRMS = "Site,Seats,1st,2nd,3rd\ny,3,cy,ann\nx,2,bo,ann,cy\n"
FILES = {
    "w.csv": WORKERS,
    "w2.csv": "Name,1st,2nd\nann,y,x\n",
    "w.json": '{"cy": ["y", "x"], "ann": [["x", "y"]], "bo": ["x"]}',
    "f.csv": FIRMS,
    "f.yaml": "y: [cy, ann]\nx: [bo, [ann, cy]]\n",
    "m.json": json.dumps(market("cy: y x; ann: x=y; bo: x").to_dict() | {"ties": "weak"}),
    "seats.csv": "Site,Seats\nx,5\ny,0\n",
    "some.csv": "x,5\n",
    "seats.json": '{"x": 5}',
    "seats.yaml": "y: 4\nx: 5\n",
    "order.csv": "bo\ncy\nann\n",
    "headed.csv": "Order of merit\n\nName\nbo\ncy\nann\n",
    "across.csv": "bo,cy,ann\n",
    "marks.csv": "Name,Mark\nann,61\nbo,0\ncy,61\n",
    "commas.csv": "Name;Mark\nann;1,250\nbo;9\ncy;1,5\n",
    "ranks.csv": "Rank,Name\n1,cy\n2,ann\n3,bo\n",
    "order.json": '["bo", ["cy", "ann"]]',
    "marks.yaml": "ann: 3\nbo: 1\ncy: 2\n",
    "cyrillic.csv": "Имя,1st,2nd\nЮля,x,y\nЯя,y\n".encode("cp1251"),
    "a #1: 'it'.csv": WORKERS,
    "unlisted.csv": "side,agent,1st\nworker,ann,x\nfirm,x,\n",
}
SEATS = [0, 3, "seats.csv", "some.csv", "seats.json", "seats.yaml", "book.xlsx#Seats"]
MERITS = [
    *("order.csv", "headed.csv", "across.csv", "marks.csv", "commas.csv", "ranks.csv"),
    *("order.json", "marks.yaml", "book.xlsx#Marks", ["marks.csv", "ranks.csv", "order.json"]),
]
BOTH = {"workers": "w.csv", "firms": "f.csv"}


@pytest.mark.parametrize(
    "keywords",
    [
        *(BOTH | {"capacities": seats} for seats in SEATS),
        *({"sources": ["m.json"], "capacities": seats} for seats in SEATS),
        *({"workers": w, "merit": merit} for merit in MERITS for w in ("w.csv", "w.json")),
        {"workers": "w.csv", "merit": "marks.csv", "capacities": "seats.csv", "break_ties": 0},
        {"workers": ["w.csv", "w2.csv"], "merit": ["marks.csv", "ranks.csv"]},
        {"workers": ["w.csv", "w2.csv"], "merit": "marks.csv"},
        {"workers": ["w.csv", "w2.csv", "w.json"], "firms": "f.csv"},
        {"workers": ["w.csv", "w.csv"], "firms": ["f.csv", "f.yaml"]},
        {"workers": "w.json", "firms": ["f.csv", "f.yaml"], "break_ties": 7},
        BOTH | {"merit": "order.csv", "unranked": "last", "place_anywhere": True},
        {"workers": "cyrillic.csv", "encoding": "cp1251", "unranked": "last"},
        {"workers": "a #1: 'it'.csv", "firms": "book.xlsx#No 1"},
        {"sources": ["unlisted.csv"]},
        {"sources": ["m.json", "m.json"], "break_ties": 3},
        BOTH | {"choices": ["1st", "2nd", "f.csv:C", "f.csv:D", "f.csv:E"]},
    ],
    ids=lambda keywords: " ".join(flags(keywords)),
)
def test_every_form_of_each_flag(cli, save, keywords):
    for name in FILES:
        if name in repr(list(keywords.values())):
            save(name, FILES[name])
    if "book.xlsx" in repr(keywords):
        sheets = {"Seats": FILES["seats.csv"], "Marks": FILES["marks.csv"], "No 1": FIRMS}
        save("book.xlsx", samples.workbook(**sheets))
    assert_same_market(cli, keywords)


def test_the_draft_of_a_draft_gives_the_same_market(cli, save):
    keywords = {"workers": [save(n, FILES[n]) for n in ("w.csv", "w2.csv")], "unranked": "last"}
    drafted(cli, flags(keywords), "in/first.yaml")
    assert_same_market(cli, {"sources": ["in/first.yaml"]})
    assert rc.read("draft.yaml").to_dict() == rc.read(**keywords).to_dict()


SITES = "Site,1st,2nd\nx,ann,bo\ny,bo,ann\n"
LISTS = "x: ann bo; y: bo ann"
# The workers' table, the firms', and markets that the candidates must offer.
DOUBTS = {
    "which end": (
        "Name,x,y\nann,1,2\nbo,2,1\n",
        SITES,
        [market("ann: x y; bo: y x", LISTS), market("ann: y x; bo: x y", LISTS)],
    ),
    "two grids": (
        "Name,Rank for May [x],Rank for May [y],Rank for June [x],Rank for June [y]\n"
        "ann,1,2,2,1\nbo,1,2,2,1\n",
        SITES,
        [market("ann: x y; bo: x y", LISTS), market("ann: y x; bo: y x", LISTS)],
    ),
    "seats or a choice": (
        "ann,x,y\nbo,y,x\n",
        "x,2,ann,bo\ny,3,bo,ann\n",
        [market("ann: x y; bo: y x", LISTS, {"x": 2, "y": 3})],
    ),
    "a column to avoid": (
        "Name,Choice 1,Will not go to\nann,x,y\nbo,y,x\n",
        SITES,
        [market("ann: x; bo: y", LISTS)],
    ),
    "a row for each day": (
        "Name,Day,1st,2nd\nann,mon,x,y\nann,tue,y,x\nbo,mon,x,y\nbo,tue,y,x\n",
        SITES,
        [market("ann: x y; bo: x y", LISTS), market("ann: y x; bo: y x", LISTS)],
    ),
    "a second submission": (
        "Timestamp,Name,1st\n"
        "2026-03-01 09:00,ann,x\n2026-03-02 09:00,bo,x\n2026-03-03 09:00,ann,y\n",
        SITES,
        [market("ann: y; bo: x", LISTS)],
    ),
    "no response": ("Name,1st,2nd\nann,x,y\n", SITES, [market("ann: x y", "x: ann; y: ann")]),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_left_open_with_its_candidates(cli, save, doubt):
    workers, firms, markets = DOUBTS[doubt]
    arguments = ["--workers", save("w.csv", workers), "--firms", save("f.csv", firms)]
    assert cli("convert", *arguments).code == 2
    draft = drafted(cli, arguments)
    assert open_lines(draft), draft
    for command in ("convert", "solve", "count"):
        run = cli(command, "draft.yaml")
        assert run.code == 2 and f"draft.yaml: line {open_lines(draft)[0]}" in run.err
    filled = [attempt(save("draft.yaml", text)) for text in fillings(draft)]
    offered = [m.mutual(read) for read in filled if isinstance(read, rc.Market)]
    assert all(m.mutual(right) in offered for right in markets), (draft, filled)


@pytest.mark.parametrize(
    ("files", "arguments"),
    [
        ({"m.csv": "Name,Mark\nann,92\nMark,96\n"}, "--workers marks.csv --merit m.csv"),
        ({"m.csv": "Results\n\nann,91.5\nMark,90.5\n"}, "--workers marks.csv --merit m.csv"),
        ({"m.csv": "Name,Mark\nann,92\nMark,absent\n"}, "--workers marks.csv --merit m.csv"),
        (
            {"c.csv": "Site,Seats\nx,a few\n"},
            "--workers marks.csv --capacities c.csv --unranked last",
        ),
        ({"b.xlsx": "Scores"}, "b.xlsx --merit b.xlsx"),
        ({"b.xlsx": "Merit"}, "b.xlsx --merit b.xlsx"),
    ],
)
def test_awkward_merit_and_seats_get_a_draft_that_agrees(cli, save, files, arguments):
    form, marks = "Name,1st\nann,x\nMark,x\n", "Name,Score\nann,92\nMark,60\n"
    save("marks.csv", form)
    for name, text in files.items():
        sheets = {"Students": form, "Projects": "Site,Seats\nx,1\n", text: marks}
        save(name, samples.workbook(**sheets) if name == "b.xlsx" else text)
    direct = cli("convert", *arguments.split())
    drafted(cli, arguments.split())
    again = cli("convert", "draft.yaml")
    assert (again.code, again.out) == (direct.code, direct.out)


def test_no_candidate_runs_with_words_that_have_no_number_yet(cli, save):
    workers = save("w.csv", "Name,x,y\nann,Gladly,Never\nbo,Maybe,Gladly\n")
    draft = drafted(cli, ["--workers", workers, "--firms", save("f.csv", SITES)])
    assert all(word in draft for word in ("scale", "Gladly", "Never", "Maybe"))
    for text in (draft, *fillings(draft)):
        assert re.search(r"line \d+", m.refusal(save("draft.yaml", text)))


def test_the_draft_shows_each_columns_first_values_and_is_printed_by_default(cli, save):
    rows = "Name,Remarks,1st\nann,no car,x\nbo,late bus,y\n"
    arguments = ["--workers", save("w.csv", rows), "--firms", save("f.csv", SITES)]
    run = cli("init", *arguments)
    assert run.code == 0 and run.out == drafted(cli, arguments)
    assert re.search(r"#.*Remarks.*no car.*late bus", run.out)


def test_an_earlier_file_is_kept(cli, save, tmp_path):
    arguments = ["--workers", save("w.csv", WORKERS), "--unranked", "last"]
    earlier = [f"# my edits, round {number}\n".encode() for number in range(3)]
    for text in earlier:
        assert cli("init", *arguments, "--output", save("scheme.yaml", text)).code in (0, 2)
    assert set(earlier) <= {path.read_bytes() for path in tmp_path.iterdir()}


HOSTILE = [
    *(f"a{end}latest: true" for end in ("\n", "\r", "\r\n", "\x85", "\u2028", "\u2029", "\x0b")),
    *("a\n- file: other.csv", "a\n  skip: [2]", "a\n---\nb", 'a" # b', "a' # b", "# a", "a\\"),
    *("a: b", "a, b]", "*a", "!!set a", "\x1b[2Ja", "a\x7f\ufffe", "# FILL IN", "a " * 80 + "b: c"),
]


@pytest.mark.parametrize("text", HOSTILE, ids=lambda text: ascii(text[:20]))
def test_users_text_stays_text_in_a_draft(cli, save, text):
    rows = [[f"Name {text}", text, f"Choice 1 {text}"], ["ann", text, "x"], ["bo", "", "y"]]
    quoted = "".join(",".join('"' + c.replace('"', '""') + '"' for c in row) + "\n" for row in rows)
    keywords = {"workers": save("w.csv", quoted), "firms": save("f.csv", SITES)}
    draft = drafted(cli, [*flags(keywords), "--title", text])
    scheme = yaml.safe_load(draft)
    assert scheme.keys() - {"version"} == {"title", "tables"} and scheme["title"] == text
    assert [table["file"] for table in scheme["tables"]] == ["w.csv", "f.csv"]
    assert m.mutual(printed(cli("convert", "draft.yaml"))) == m.mutual(
        market("ann: x; bo: y", LISTS)
    )

    # A refusal quotes the text too, and the draft quotes the refusal.
    cell = '"' + text.replace('"', '""') + '"'
    for table in (
        f"Name,x,y\nann,{cell},Never\nbo,Never,{cell}\n",
        f"Name,1st\nann,x\nbo,{cell}\n",
    ):
        save("w.csv", table)
        scheme = yaml.safe_load(drafted(cli, flags(keywords)))
        assert not scheme.get("latest") and not any("skip" in t for t in scheme["tables"])
        assert [table["file"] for table in scheme["tables"]] == ["w.csv", "f.csv"]


@pytest.mark.parametrize(
    "header",
    [
        "C,A,B",
        "B,,",
        "Name,Choice,Choice",
        "B:C,1,2",
        "null,1.0,2.0",
        f"Name,{'x' * 50} 1,{'x' * 50} 2",
    ],
    ids=lambda header: header[:20],
)
def test_headings_that_look_like_letters_or_like_each_other(cli, save, header):
    workers = save("w.csv", f"{header}\nann,x,y\nbo,y,x\n")
    assert_same_market(cli, {"workers": workers, "firms": save("f.csv", SITES), "header": True})
    assert m.mutual(rc.read("draft.yaml")) == m.mutual(market(side("ann: x y; bo: y x"), LISTS))


def test_a_draft_without_a_suffix_finds_its_tables_from_another_folder(cli, save, tmp_path):
    (tmp_path / "plans").mkdir()
    arguments = ["--workers", save("w.csv", "Name,1st\nann,x\n"), "--unranked", "last"]
    assert cli("init", *arguments, "--output", "plans/scheme").code == 0
    assert rc.solve(rc.read("plans/scheme")).matching == {"ann": "x"}


def test_tables_given_with_no_flag_are_drafted_with_their_sides_open(cli, save):
    files = [
        save("w.csv", "Name,1st,2nd\nann,x,y\nbo,x,y\n"),
        save("f.csv", "Site,Seats\nx,2\ny,1\n"),
    ]
    draft = drafted(cli, files)
    assert len(re.findall(r"side: +# FILL IN", draft)) == 2
    for whose in ("workers", "firms"):
        draft = re.sub(r"side: +# FILL IN.*", f"side: {whose}", draft, count=1)
    read = rc.read(save("draft.yaml", re.sub(r"(?m)^# unranked:.*", "unranked: last", draft)))
    assert rc.solve(read, ties="weak").matching == {"ann": "x", "bo": "x"}


def test_a_column_with_one_value_is_not_drafted_as_the_names(cli, save):
    people = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"]
    workers = save("w.csv", "".join(f"7b,{name},x,y\n" for name in people))
    draft = drafted(cli, ["--workers", workers, "--unranked", "last"])
    assert list(rc.read(save("draft.yaml", next(iter(fillings(draft))))).workers) == people


def test_a_draft_of_refused_files_does_not_run_until_it_is_looked_at(cli, save):
    workers = save("w.csv", "Name,1st\nann,x\nbo,y\n")
    seats = save("c.csv", "Site,Seats\nx,1\ny,a few\n")
    assert "a few" in drafted(
        cli, ["--workers", workers, "--capacities", seats, "--unranked", "last"]
    )
    save("c.csv", "Site,Seats\nx,1\ny,2\n")
    assert "were refused when" in m.refusal("draft.yaml")
