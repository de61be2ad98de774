"""Each key of a scheme file, the ways to give a scheme, and the mistakes in one."""

import json
import re
from pathlib import Path

import pytest
import yaml

import robust_cp as rc
from tests.formats.markets import lists, mutual, noted, refusal
from tests.formats.schemes.helpers import market, printed, profiles
from tests.fuzzing.samples import workbook

PLAIN = "Name,One,Two\nann,x,y\nbo,y,\n"
GRID = "Name,x,y,z\nann,1,2,2\nbo,3,0,\n"
BY_NAME = "name: Name, choices: [One, Two]"
USUAL = "ann: x y; bo: y"
# The workers' table, its keys, and their lists.
WORKER_KEYS = [
    (PLAIN, BY_NAME, USUAL),
    (PLAIN, "name: A, choices: [C, B]", "ann: y x; bo: y"),
    (PLAIN, "name: A, choices: 'B:AA'", USUAL),
    (PLAIN, "name: A, choices: Two", "ann: y; bo:"),
    ("Name,a,b,c,d\nann,x,w,y,z\n", "name: A, choices: ['D:E', a]", "ann: y z x"),
    ("C,A,B\nann,x,y\nbo,y,\n", "name: C, choices: [A, B]", USUAL),
    ("Name,2,1\nann,y,x\nbo,,y\n", "name: Name, choices: [1, 2]", USUAL),
    ("Name,no,007\nann,x,y\nbo,y,\n", "name: Name, choices: [no, 007]", USUAL),
    ("Name,One,Two,3rd choice\nann,x,y,z\nbo,y,,z\n", BY_NAME, USUAL),
    ("Name,One,Two\nann,,x\nbo,x = y,\n", BY_NAME, "ann: x; bo: x=y"),
    ("Name,One,Two\nÅse,x,\nЮля,y,\n".encode("utf-16"), BY_NAME, "Åse: x; Юля: y"),
    ("Name,One,Two\nЮля,x,\n".encode("cp1251"), f"{BY_NAME}, encoding: cp1251", "Юля: x"),
    (PLAIN.replace(",", ";"), BY_NAME, USUAL),
    (PLAIN.replace(",", "~"), f"{BY_NAME}, separator: '~'", USUAL),
    (PLAIN.replace(",", "\t"), f'{BY_NAME}, separator: "\\t"', USUAL),
    ("Name   One Two\n ann  x y \nbo y\n", f"{BY_NAME}, separator: ' '", USUAL),
    ("a,b,c;x\nd,e,f;y\n", "separator: ;, header: 0, name: A, choices: B", "a,b,c: x; d,e,f: y"),
    ("Name,ann,bo\nOne,x,y\nTwo,y,\n", f"{BY_NAME}, transpose: true", USUAL),
    (
        "t,Name,ann,cy,bo\n,One,x,x,y\n,Two,y\n",
        f"{BY_NAME}, transpose: true, header: 2, skip: 4",
        USUAL,
    ),
    ("Name,x,y\nbo,y,\n", "header: 0, name: A, choices: 'B:C'", "Name: x y; bo: y"),
    ("cy,x,y\n\n" + PLAIN, f"{BY_NAME}, header: 3", USUAL),
    ("\n\n" + PLAIN + "\ncy,x\n", f"{BY_NAME}, header: 3, skip: [7]", USUAL),
    ('"Spring\nround"\n' + PLAIN, f"{BY_NAME}, header: 2", USUAL),
    (PLAIN + "cy,x\ndi,x\n", f"{BY_NAME}, skip: [2, 5]", "bo: y; cy: x"),
    ('Name,One,Two,Note\nann,x,y,"a\nb"\ncy,x\nbo,y\n', f"{BY_NAME}, skip: [3]", USUAL),
    (
        "Name,Y,D,One\na,1,m,x\nb,1,t,x\nc,2,m,x\n",
        "name: A, choices: One, where: {Y: 1, C: m}",
        "a: x",
    ),
    ("Name,Y,One\na,1,x\nb,2,x\nc,3,y\n", "name: A, choices: C, where: {Y: [1, 3]}", "a: x; c: y"),
    ("Name,Ok,One\na,yes,x\nb,no,x\n", "name: A, choices: C, where: {Ok: yes}", "a: x"),
    ("Name,Out,One\na,,x\nb,left,x\n", "name: A, choices: C, where: {Out: ''}", "a: x"),
    ("L,F,One\nLi,Bo,x\n,Bo,y\n", "name: [F, L], choices: One", "Bo_Li: x; Bo: y"),
    ("Name,One,Two,Note\nann,x,y\n,,,total\nbo,y\n", BY_NAME, USUAL),
    (PLAIN, "choices: [One, Two]", "1: x y; 2: y"),
    (PLAIN, "choices: [One, Two], numbered_from: 0", "0: x y; 1: y"),
    ("Site\ny\nx\n", "named: ann, choices: Site", "ann: y x"),
    ("y\nx\n", "named: 007, header: 0, choices: A", "007: y x"),
    ("Name,One,Two\nann,x/y + z,w\n", f"{BY_NAME}, split: /+", "ann: x y z w"),
    ("Name,One,Two\nann,x/y,w/z/\n", f"{BY_NAME}, split: /, tied: true", "ann: x=y w=z"),
    ("Name,One,Two\nann,x^y]z-w,\n", f"{BY_NAME}, split: '^]-'", "ann: x y z w"),
    ("Name,One,Two\nann,x;y,z\n", BY_NAME, {"ann": [["x;y"], ["z"]]}),
    (GRID, "name: Name, ranks: 'B:D'", "ann: x y=z; bo: x"),
    (GRID, "name: Name, scores: 'B:Z'", "ann: y=z x; bo: x"),
    (GRID, "name: Name, scores: [y, x]", "ann: y x; bo: x"),
    (GRID, "name: Name, ranks: [y, x], partners: [p, q]", "ann: q p; bo: q"),
    (GRID, "name: Name, scores: 'B:D', keep_zero: true", "ann: y=z x; bo: x y"),
    (GRID, "name: Name, ranks: 'B:D', keep_zero: true", "ann: x y=z; bo: y x"),
    ("Name,x,y\nann,9,10\nbo,0.5,0.25\n", "name: A, scores: 'B:C'", "ann: y x; bo: x y"),
    ("ann,2,1\n", "header: 0, name: A, ranks: 'B:C', partners: [1, 2]", "ann: 2 1"),
    (",ann,bo\nx,1,\ny,2,1\n", "transpose: true, name: A, ranks: 'B:C'", USUAL),
    (
        "Name,x,y\nann,yes,ok\nbo,no,ok\n",
        "name: A, scores: 'B:C', scale: {yes: 2, ok: 1.5, no: 0}",
        USUAL,
    ),
    ("Name,x,y\nann,A,B\nbo,,B\n", "name: Name, ranks: [x, y], scale: {A: 1, B: 2}", USUAL),
    ("Name,x,y\nann,2,1\nbo,9,1\n", "name: A, ranks: 'B:C', scale: {2: 1, 1: 2, 9: 0}", USUAL),
    ("W,F,N\nann,y,2\nbo,y,1\nann,x,1\n", "name: W, partner: F, ranks: N", USUAL),
    ("W,F,N\nann,y,2\nbo,y,1\nann,x,7\nbo,x,0\n", "name: W, partner: F, scores: N", USUAL),
    (
        "W,F,N\nann,y,b\nbo,y,b\nann,x,a\n",
        "name: W, partner: F, ranks: N, scale: {a: 1, b: 2}",
        USUAL,
    ),
]


def scheme(*tables, **settings):
    """One line for each setting, then `tables:`, then one line for each table."""
    lines = [f"{key}: {value}" for key, value in settings.items()]
    return "\n".join([*lines, "tables:", *(f"- {{{table}}}" for table in tables), ""])


def listed(read):
    return mutual(read)["workers"]


@pytest.mark.parametrize(
    ("text", "keys", "expected"), WORKER_KEYS, ids=[k for _, k, _ in WORKER_KEYS]
)
def test_the_keys_of_a_table(save, text, keys, expected):
    save("w.csv", text)
    read = rc.read(save("s.yaml", scheme(f"file: w.csv, side: workers, {keys}", unranked="last")))
    assert listed(read) == listed(market(expected))


FILES = {
    "w.csv": "Name,One,Two,Mark,Place\nann,x,y,61,3\nbo,y,x,74,2\ncy,x,,61,1\n",
    "f.csv": "Site,Seats,One,Two,Three\nx,2,cy,ann,bo\ny,3,ann,bo,\n",
    "late.csv": "Name,One,Two\ndi,y,\n",
    "again.csv": "Name,One,Two\nann,y,x\n",
    "third.csv": "Name,One,Two\nbo,x,\n",
    "short.csv": "Site,One\nx,cy\ny,bo\n",
    "seats.csv": "Site,Seats\nx,5\n",
    "twice.csv": "Name,One,Two\nann,y,\nbo,y,x\ncy,x,\nann,x,y\n",
    "two.csv": "Name,One,Two\nann,x,y\nbo,y,x\n",
    "marks.csv": "Name;Mark\nann;1,250\nbo;2\ncy;1\n",
    "f.json": '{"x": ["bo", "cy"], "y": ["ann"]}',
    "grid.csv": GRID,
    "m.json": json.dumps(market("ann: x").to_dict()),
}
W = f"file: w.csv, side: workers, {BY_NAME}"
F = "file: f.csv, side: firms, name: Site, choices: 'C:E'"
SEATS = "file: f.csv, side: firms, name: Site, capacity: Seats"
SHORT = "file: short.csv, side: firms, name: Site, choices: One"
MORE_SEATS = SEATS.replace("f.csv", "seats.csv")
MARKS = "file: marks.csv, side: workers, name: Name, merit_scores: Mark"
WISHES, ORDERS = "ann: x y; bo: y x; cy: x", "x: cy ann bo; y: ann bo"
CHANGED = "ann: y x; bo: y x; cy: x"


def workers(name, more=""):
    return W.replace("w.csv", name) + (more and f", {more}")


def by_merit(order):
    return market(WISHES, f"x: {order}; y: {order}")


@pytest.fixture
def files(save):
    for name, text in FILES.items():
        save(name, text)
    return save


SCHEMES = {
    "both sides": (scheme(W, F, version=1), market(WISHES, ORDERS)),
    "firms first": (scheme(F, W), market(WISHES, ORDERS)),
    "capacity": (scheme(W, f"{F}, capacity: B"), market(WISHES, ORDERS, {"x": 2, "y": 3})),
    "one file twice": (scheme(SEATS, W, F), market(WISHES, ORDERS, {"x": 2, "y": 3})),
    "capacities": (scheme(W, F, capacities=4), market(WISHES, ORDERS, {"x": 4, "y": 4})),
    "override": (
        scheme(W, f"{MORE_SEATS}, override: true", F, SEATS),
        market(WISHES, ORDERS, {"x": 5, "y": 3}),
    ),
    "two tables of a side": (
        scheme(W, workers("late.csv"), unranked="last"),
        market(f"{WISHES}; di: y"),
    ),
    "JSON side": (scheme(W, "file: f.json, side: firms"), market(WISHES, "x: bo cy; y: ann")),
    "merit_scores": (scheme(f"{W}, merit_scores: Mark"), by_merit("bo ann=cy")),
    "merit_ranks": (scheme(f"{W}, merit_ranks: Place"), by_merit("cy bo ann")),
    "merit_order": (scheme(f"{W}, merit_order: true"), by_merit("ann bo cy")),
    "decimal comma": (scheme(W, MARKS, decimal="comma"), by_merit("bo ann cy")),
    "decimal point": (scheme(W, MARKS, decimal="point"), by_merit("ann bo cy")),
    "no unranked": (scheme(W, SHORT), market(WISHES, "x: cy; y: bo")),
    "unranked": (scheme(W, SHORT, unranked="last"), market(WISHES, "x: cy ann=bo; y: bo ann")),
    "unranked by merit": (
        scheme(f"{W}, merit_scores: Mark", SHORT, unranked="last"),
        market(WISHES, "x: cy bo ann; y: bo ann"),
    ),
    "place_anywhere": (
        scheme(W, unranked="last", place_anywhere="true"),
        market("ann: x y; bo: y x; cy: x y"),
    ),
    "latest": (scheme(workers("twice.csv"), F, latest="true"), market(WISHES, ORDERS)),
    "drop_unknown": (
        scheme(workers("two.csv"), F, drop_unknown="true"),
        market("ann: x y; bo: y x", "x: ann bo; y: ann bo"),
    ),
    "profile": (
        scheme(W, F, workers("again.csv", "profile: late")),
        market(WISHES, ORDERS),
        market(CHANGED, ORDERS),
    ),
    "each profile keeps the first one's lists": (
        scheme(W, F, workers("again.csv", "profile: B"), workers("third.csv", "profile: C")),
        market(WISHES, ORDERS),
        market(CHANGED, ORDERS),
        market("ann: x y; bo: x; cy: x", ORDERS),
    ),
    "changes": (
        scheme(
            W, F, workers("again.csv", "profile: B"), workers("third.csv", "profile: C, changes: B")
        ),
        market(WISHES, ORDERS),
        market(CHANGED, ORDERS),
        market("ann: y x; bo: x; cy: x", ORDERS),
    ),
    "a profile for each merit": (
        scheme(
            f"{W}, merit_scores: Mark",
            "file: w.csv, side: workers, name: A, merit_ranks: E, profile: B",
        ),
        by_merit("bo ann=cy"),
        by_merit("cy bo ann"),
    ),
}


@pytest.mark.parametrize("form", ["yaml", "json", "dict"])
@pytest.mark.parametrize("name", SCHEMES)
def test_schemes_of_several_tables(files, name, form):
    text, *expected = SCHEMES[name]
    document = yaml.safe_load(text)
    source = (
        document
        if form == "dict"
        else files(f"s.{form}", text if form == "yaml" else json.dumps(document))
    )
    assert profiles(rc.read(source)) == list(map(mutual, expected))
    assert document == yaml.safe_load(text)


def test_profiles_have_their_names(files):
    text = scheme(f"{W}, profile: May", f"{F}, profile: May", workers("again.csv", "profile: 007"))
    assert [p["name"] for p in rc.read(files("s.yaml", text)).to_dict()["profiles"]] == [
        "May",
        "007",
    ]


def test_exact_names(save):
    save("w.csv", "Name,One,Two\nann,x\nAnn,x\n")
    save("seats.csv", "Site,Seats\nx,1\n")
    assert "'Ann'" in refusal(save("s.yaml", scheme(W, MORE_SEATS, unranked="last")))
    read = rc.read(save("s.yaml", scheme(f"{W}, exact_names: true", MORE_SEATS, unranked="last")))
    assert mutual(read) == mutual(market("ann: x; Ann: x"))


def test_sheets(save):
    save(
        "b.xlsx", workbook(Old=FILES["again.csv"], Sites=FILES["f.csv"], **{"2026": FILES["w.csv"]})
    )
    tables = workers("b.xlsx", "sheet: 2026"), F.replace("f.csv", "b.xlsx, sheet: Sites")
    assert mutual(rc.read(save("s.yaml", scheme(*tables)))) == mutual(market(WISHES, ORDERS))
    assert "Sites" in refusal(save("s.yaml", scheme(*tables).replace("Sites", "Sits")))


def test_input_format(save):
    save("m.txt", "2 1\n1 1\n2 1\n1 2 2 1\n")
    read = rc.read(save("s.yaml", scheme("file: m.txt", input_format="algmatch-hr")))
    assert read.capacities.tolist() == [2] and len(read.workers) == 2
    assert refusal(save("s.yaml", scheme("file: m.txt", input_format="glasgow")))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_break_ties_is_the_flags_lottery(files, seed):
    tied = files("s.yaml", scheme(W, unranked="last"))
    drawn = rc.read(files("t.yaml", scheme(W, unranked="last", break_ties=seed)))
    assert drawn.to_dict() == rc.read(tied, break_ties=seed).to_dict()
    assert sorted(lists(drawn, "firms")["x"]) == ["ann", "bo", "cy"]
    other = files("u.yaml", scheme(W, unranked="last", break_ties=9))
    assert drawn.to_dict() == rc.read(other, break_ties=seed).to_dict()


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_paths_are_relative_to_the_scheme(files, tmp_path, monkeypatch, suffix):
    Path("in/tables").mkdir(parents=True)
    Path("f.csv").rename("in/tables/f.csv")
    files("in/w.csv", FILES["again.csv"])  # a decoy
    text = scheme(workers("../w.csv"), F.replace("f.csv", "tables/f.csv"))
    name = files(f"in/s.{suffix}", json.dumps(yaml.safe_load(text)))
    right = mutual(market(WISHES, ORDERS))
    assert mutual(rc.read(name)) == mutual(rc.read(tmp_path / name)) == right
    monkeypatch.chdir("in/tables")
    assert mutual(rc.read(f"../s.{suffix}")) == right


def test_a_scheme_beside_later_files(cli, files):
    first = files("s.yaml", scheme(W, F))
    changes = files("later.json", '{"workers": {"ann": ["y", "x"]}}')
    second = files("t.yaml", scheme(workers("again.csv")))
    right = [mutual(market(WISHES, ORDERS)), mutual(market(CHANGED, ORDERS))]
    assert profiles(printed(cli("convert", first, changes))) == right
    assert profiles(printed(cli("convert", first, second))) == right
    whole = files("whole.json", json.dumps(market(WISHES, ORDERS).to_dict()))
    assert profiles(printed(cli("convert", whole, second))) == right


@pytest.mark.parametrize(
    ("text", "arguments", "expected"),
    [
        (scheme(W, F, capacities=4), "--capacities 2", market(WISHES, ORDERS, {"x": 2, "y": 2})),
        (scheme(W, F, SEATS), "--capacities 7", market(WISHES, ORDERS, {"x": 7, "y": 7})),
        (scheme(W, F, SEATS), "--capacities seats.csv", market(WISHES, ORDERS, {"x": 5, "y": 3})),
        (
            scheme(W, F, capacities=4),
            "--capacities f.csv",
            market(WISHES, ORDERS, {"x": 2, "y": 3}),
        ),
        (scheme(W, MARKS, decimal="point"), "--decimal comma", by_merit("bo ann cy")),
        (scheme(workers("twice.csv"), F, latest="false"), "--latest", market(WISHES, ORDERS)),
        (scheme(W, SHORT), "--unranked last", SCHEMES["unranked"][1]),
        (
            scheme(W, unranked="last", place_anywhere="false"),
            "--place-anywhere",
            SCHEMES["place_anywhere"][1],
        ),
        (scheme(workers("two.csv"), F), "--drop-unknown", SCHEMES["drop_unknown"][1]),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_a_flag_wins(cli, files, text, arguments, expected):
    run = cli("convert", files("s.yaml", text), *arguments.split())
    assert mutual(printed(run)) == mutual(expected)


def test_a_keyword_can_turn_a_switch_off(files):
    assert "'ann'" in refusal(files("s.yaml", SCHEMES["latest"][0]), latest=False)
    assert "'cy'" in refusal(files("s.yaml", SCHEMES["drop_unknown"][0]), drop_unknown=False)
    read = rc.read(files("s.yaml", SCHEMES["place_anywhere"][0]), place_anywhere=False)
    assert mutual(read) == mutual(market(WISHES))


@pytest.mark.parametrize(
    "arguments",
    [
        *("--workers again.csv", "--firms short.csv", "--merit marks.csv --decimal comma"),
        *("--choices Two One", "--ignore-column Two", "--header no"),
    ],
)
def test_no_flag_beside_a_scheme_is_dropped_in_silence(cli, files, arguments):
    plain = cli("convert", files("s.yaml", scheme(W, SHORT)))
    run = cli("convert", "s.yaml", *arguments.split())
    assert run.code in (0, 2)
    assert run.out != plain.out or arguments.split()[0] in run.err


LONG_FORM = """\
# Made up.
ties: weak
unranked: last

tables:
- file: w.csv
  side: workers
  header: 1
  name: Name
  choices: [One, Two]
  merit_scores: Mark
- file: f.csv
  side: firms
  name: Site
  capacity: Seats
"""
# What is replaced, by what, the line at fault, and words that the message must have.
MISTAKES = [
    ("ties:", "tie:", 2, "ties"),
    ("unranked:", "unrankd:", 3, "unranked"),
    ("weak", "week", 2, "weak"),
    ("last", "first", 3, "last"),
    ("ties: weak", "latest: perhaps", 2, "latest"),
    ("ties: weak", "version: 99", 2, "version"),
    ("ties: weak", "capacities: -1", 2, "capacities"),
    ("ties: weak", "break_ties: soon", 2, "break_ties"),
    ("ties: weak", "decimal: coma", 2, "comma"),
    ("ties: weak", "input_format: glasgo", 2, "glasgow"),
    ("ties: weak", "words: student", 2, "words"),
    ("ties: weak", "title: [a, b]", 2, "title"),
    ("ties: weak", "name: Name", 2, "name"),
    ("ties: weak", "ties:", 2, "ties"),
    ("file: w.csv", "file: ww.csv", 6, "w.csv"),
    ("file: w.csv", "file: [w.csv]", 6, "file"),
    ("file: f.csv", "fil: f.csv", 12, "file"),
    ("file: f.csv\n  side", "side", 12, "file"),
    ("side: workers", "side: wrokers", 7, "workers"),
    ("side: firms", "side: couples", 13, "couples"),
    ("  side: workers\n", "", 6, "side"),
    ("header: 1", "header: -1", 8, "header"),
    ("header: 1", "header: 40", 8, "header"),
    ("header: 1", "header: true", 8, "header"),
    ("header: 1", "latest: true", 8, "latest"),
    ("header: 1", "skip: [two]", 8, "skip"),
    ("header: 1", "skip: [0]", 8, "skip"),
    ("header: 1", "encoding: cp9999", 8, "cp9999"),
    ("header: 1", "sheet: Form", (6, 8), "sheet"),
    ("header: 1", "separator: ''", 8, "separator"),
    ("header: 1", "where: {Plaec: 1}", 8, "Place"),
    ("header: 1", "where: {Name: anne}", 8, "anne"),
    ("header: 1", "where: Place", 8, "where"),
    ("header: 1", "changes: nothing\n  profile: A", 8, "nothing"),
    ("header: 1", "show: [Mark, Plase]", 8, "Place"),
    ("header: 1", "name: One", (8, 9), "name"),
    ("header: 1", "named: ann", (6, 8, 9), "named"),
    ("header: 1", "ranks: Place", (6, 8, 10), "ranks"),
    ("header: 1", "merit_ranks: Place", (6, 8, 11), "merit_ranks"),
    ("header: 1", "tied: true", (6, 8), "split"),
    ("header: 1", "partners: [x, y]", (6, 8), "partners"),
    ("capacity: Seats", "scale: {a: 1}", 15, "scale"),
    ("header: 1", "minimum: Place", (6, 8), "firms' table"),
    ("name: Name", "name: Nmae", 9, "Name"),
    ("name: Name", "name: Q", 9, "Q"),
    ("choices:", "choises:", 10, "choices"),
    ("[One, Two]", "[One, Tow]", 10, "Two"),
    ("[One, Two]", "\n  - One\n  - Twoo", (10, 12), "Two"),
    ("[One, Two]", "[One, One]", 10, "One"),
    ("[One, Two]", "X:Z", 10, "X:Z"),
    ("[One, Two]", "{One: 1}", 10, "choices"),
    ("[One, Two]", "[One, Two", (10, 11), ""),
    ("choices: [One, Two]", "ranks: [D, E]\n  partners: [x]", (6, 10, 11), "partner"),
    ("choices: [One, Two]", "ranks: [B, C]\n  scale: {x: high}", 11, "scale"),
    ("merit_scores: Mark", "merit_scores: [Mark, Place]", 11, "merit_scores"),
    ("merit_scores:", "merit:", 11, "merit_"),
    ("capacity: Seats", "capacity: Seat", 15, "Seats"),
    ("capacity: Seats", "capacities: Seats", 15, "capacities"),
    ("capacity: Seats", "minimun: Seats", 15, "minimum"),
    ("capacity: Seats", "merit_ranks: Seats", (12, 15), "merit_ranks"),
]


@pytest.mark.parametrize(("old", "new", "lines", "word"), MISTAKES, ids=[m[1] for m in MISTAKES])
def test_a_mistake_names_its_line_and_what_is_near(files, old, new, lines, word):
    assert rc.read(files("s.yaml", LONG_FORM))
    message = refusal(files("s.yaml", LONG_FORM.replace(old, new, 1)))
    named = re.search(r"s\.yaml\W.*?line (\d+)", message)
    assert named and int(named[1]) in (lines if isinstance(lines, tuple) else [lines]), message
    assert word in message.replace("ww.csv", "")


def test_a_mistake_in_json_or_a_dictionary_names_its_key(files):
    document = yaml.safe_load(LONG_FORM.replace("Two", "Tow"))
    text = json.dumps(document, indent=1)
    line = text[: text.index('"choices"')].count("\n") + 1
    assert re.search(rf"line ({line}|{line + 2})\b.*'Two'", refusal(files("s.json", text)), re.S)
    assert re.search("choices.*'Two'", refusal(document), re.S)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (scheme(W, F, workers("again.csv")), ["'ann'", "again.csv", "w.csv"]),
        (scheme(W, F, W), ["'ann'"]),
        (scheme(W, F, SHORT), ["'x'", "short.csv", "f.csv"]),
        (scheme(W, F, "file: f.json, side: firms"), ["'x'", "f.json"]),
        (scheme(W, F, "file: again.csv, side: workers, named: bo, choices: One"), ["'bo'"]),
        (scheme(W, workers("again.csv"), F, latest="true"), ["'ann'"]),
        (scheme(workers("twice.csv"), F), ["'ann'", "line 5"]),
        (scheme(W, F, SEATS, MORE_SEATS), ["'x'", "seats.csv", "f.csv"]),
        (scheme(W, F, SEATS, f"{MORE_SEATS}, profile: B"), ["'x'"]),
        (scheme(W, F, *(f"{t}, override: true" for t in (SEATS, MORE_SEATS))), ["'x'"]),
        (scheme(f"{W}, merit_ranks: Place", MARKS, decimal="comma"), ["merit"]),
        (scheme(W, F, workers("late.csv", "profile: B")), ["'di'"]),
        (scheme(workers("two.csv"), F), ["'cy'", "f.csv", "line 2"]),
        (scheme(W), ["firms"]),
        (scheme(W, "file: s.yaml"), ["s.yaml"]),
        (
            scheme("file: w.csv, side: workers, name: Name, ranks: [One, Two]", F),
            ["w.csv", "line 2"],
        ),
        (scheme("file: w.csv, side: workers, name: A, ranks: 'B:C', scale: {x: 1}", F), ["'y'"]),
        (
            scheme("file: f.csv, side: workers, name: Three, choices: A", unranked="last"),
            ["line 3"],
        ),
        ("tables:\n", ["tables"]),
        ("tables: []\n", ["tables"]),
        ("tables: [w.csv]\n", ["line 1"]),
        ("table:\n- {file: w.csv}\n", ["tables"]),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_tables_that_do_not_make_one_market(files, text, words):
    message = refusal(files("s.yaml", text))
    assert all(word in message for word in words), message


def test_a_heading_that_two_columns_have_is_refused(save):
    save("w.csv", "Name,Pick,Pick\nann,x,y\n")
    text = scheme("file: w.csv, side: workers, name: Name, choices: Pick", unranked="last")
    assert re.search("line 3.*Pick", refusal(save("s.yaml", text)), re.S)


def table_of(save, name, text, side, **keys):
    return {"file": save(name, text), "side": side, "name": "A", **keys}


@pytest.mark.parametrize("slip", ["clay", "Cley"])
def test_a_slip_in_a_firms_own_row_makes_no_second_firm(save, slip):
    tables = [
        table_of(save, "w.csv", "Name,1st\nann,Clay\nbo,Drama\n", "workers", choices="B"),
        table_of(save, "s.csv", "Club,Seats\nClay,1\nDrama,2\n", "firms", capacity="B"),
        table_of(save, "f.csv", f"Club,1st\n{slip},ann\n", "firms", choices="B"),
    ]
    message = refusal({"unranked": "last", "tables": tables})
    assert "f.csv: line 2" in message and "Did you mean 'Clay'?" in message


def test_details_to_show_for_an_unknown_name_get_a_note(save):
    tables = [
        table_of(save, "w.csv", "Name,1st\nAnn,x\n", "workers", choices="B"),
        table_of(save, "e.csv", "Name,Email\nann,a@example.org\n", "workers", show="B"),
    ]
    assert "Did you mean 'Ann'?" in str(noted({"unranked": "last", "tables": tables})[1])


@pytest.mark.parametrize(("rest", "count"), [("", 0), ("bo,3,x\n", 1)])
def test_only_rows_that_no_profile_asks_for_are_left_out(save, rest, count):
    text = f"Name,Round,1st\nann,1,x\nann,1,y\nann,2,y\n{rest}"
    first = table_of(save, "w.csv", text, "workers", choices="C", where={"Round": 1})
    tables = [first, first | {"where": {"Round": 2}, "profile": "after"}]
    notes = str(noted({"unranked": "last", "latest": True, "tables": tables})[1])
    assert notes.count("left out") == notes.count("left out 1 row ") == count
