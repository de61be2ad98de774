"""Small, valid, made-up files of every layout, for the fuzzer to start from."""

import io
import json
from functools import cache
from typing import NamedTuple

from tests.formats import markets as m
from tests.formats import test_couples as couples
from tests.formats import test_roommates as roommates
from tests.formats.layouts import test_columns as columns
from tests.formats.layouts import test_preflib as preflib
from tests.formats.layouts import test_projects as projects
from tests.formats.layouts.test_instances import GENERATED
from tests.formats.schemes import test_features as features


class Sample(NamedTuple):
    """`files` by name; `keywords` are those of `read`, where `sources` are its arguments."""

    files: dict
    keywords: dict


def encoded(content):
    if isinstance(content, bytes):
        return content
    return (content if isinstance(content, str) else json.dumps(content)).encode()


def whole(*named):
    """Files that are each a whole market, given as (name, content)."""
    files = {name: encoded(content) for name, content in named}
    return Sample(files, {"sources": list(files)})


def by_side(workers, firms, capacities=None, merit=None, groups=None, **keywords):
    given = {"workers": workers, "firms": firms, "capacities": capacities, "merit": merit}
    given["groups"] = groups
    given = {flag: file for flag, file in given.items() if file}
    files = {name: encoded(content) for name, content in given.values()}
    return Sample(files, {flag: name for flag, (name, _) in given.items()} | keywords)


def of_people(name, content, **keywords):
    return Sample({name: encoded(content)}, {"people": name} | keywords)


def with_features(given):
    """The sample of a case in `features.GUESSED`. Of several profiles it has the first."""
    given = {"workers": features.STUDENTS, "unranked": "last"} | given
    for key, value in given.items():
        value = value[0] if isinstance(value, list) else value
        if key in ("workers", "firms", "capacities", "merit", "groups"):
            given[key] = f"{key[0]}.{'csv' if isinstance(value, str) else 'json'}", value
    return by_side(**{"firms": None} | {key: value for key, value in given.items() if value})


def workbook(**sheets):
    grids = {title: m.grid(text) for title, text in sheets.items()}
    return m.save_workbook(io.BytesIO(), **grids).getvalue()


MATCHING = {"Zoë Roy": "north", "007": "café", "12": "north", "NA": None}
LATER = {"name": "after", "firms": {"north": ["007", "12"]}}
FULL = m.DOCUMENT | {
    "version": 1,
    "description": "Made up.",
    "profiles": [*m.DOCUMENT["profiles"], LATER],
    "expected": {"count": 1, "ties": "weak", "independent": True, "matchings": [MATCHING]},
}
ALGMATCH = {"residents": {1: [1], 2: [1]}, "hospitals": {1: {"capacity": 2, "preferences": [2, 1]}}}
YAML = """\
description: 7
capacities: {x: 2}
profiles:
- workers: &w
    a: &both [x, y]
    b: [*both]
    c:
  firms: {x: [b, a], y: [a]}
- workers: {<<: *w, a: []}
expected: {independent: true}
"""
PROFILES = """\
side,agent,profile,capacity,1st,2nd
worker,a,before,,x,y
firm,x,before,2,a
firm,y,before,,a
worker,a,after,,y = x
"""
FORM = "Spring round\n\nName,Second choice,First choice\na,x,y\nb,,x\n"
LONG_SIDE = "site,choice,rank,capacity\nx,a,1,2\nx,b,1\ny,a,1,1\n"
RESUBMITTED = """\
Timestamp,Email,First name,Surname,Top choice,Backup choice
3/1/2026 9:15:00,a@example.org,Ann,Lee,x,N/A
3/2/2026 1:15:00 PM,b@example.org,Bo,Roy,y,x
3/9/2026 9:15:00,a@example.org,ANN,lee,y,0
"""
SEATED = "Site,Minimum,Max students,Student 1,Student 2\nx,1,2,Ann Lee,Cy\ny,0,1,Bo Roy,-\n"
PLACES = m.DOCUMENT | {"minimums": {"north": 2}, "worker_capacities": {"007": 2, "NA": 0}}
BIDS = "# ALTERNATIVE NAME 1: Project 0\n# ALTERNATIVE NAME 2: Project 1\n1: 2,1\n2: 1\n"
SUPERVISORS = "Supervisor,Capacity,Projects\nSupervisor 0,1,0 1\nSupervisor 1,0,\n"


@cache
def markets():
    """The samples of each layout."""
    lists = ("w.csv", m.WORKER_LISTS), ("f.csv", m.FIRM_LISTS)
    scores = ("w.csv", m.WORKER_SCORES), ("f.csv", m.FIRM_SCORES)
    seats = "c.csv", m.SEATS
    sheets = "b.xlsx", workbook(Students=m.WORKER_LISTS, Sites=m.FIRM_LISTS)
    return {
        "JSON": [
            whole(("m.json", FULL)),
            whole(("m.json", m.DOCUMENT)),
            whole(("m.json", ALGMATCH)),
            whole(("m.json", m.DOCUMENT), ("n.json", {"profiles": [LATER, {}]})),
            by_side(("w.json", {"workers": m.WORKERS}), ("f.json", m.FIRMS), ("c.json", {"no": 0})),
        ],
        "YAML": [
            whole(("m.yaml", YAML)),
            by_side(("w.yaml", "a: [x]\nb:\n"), ("f.yaml", "x:\n- a\n"), ("c.yaml", "x: 2\n")),
        ],
        "wide and long tables": [
            whole(("m.csv", m.WIDE)),
            whole(("m.csv", m.LONG)),
            whole(("m.csv", PROFILES)),
            whole(("m.tsv", PROFILES.replace(",", "\t"))),
            whole(("m.json", m.DOCUMENT), ("n.csv", m.WIDE)),
        ],
        "a table for each side": [
            by_side(*lists, seats),
            by_side(("w.csv", FORM), ("f.csv", LONG_SIDE)),
            by_side(("w.csv", "1,2,1\n2,1\n"), ("f.csv", "1,1,2\n2,1\n"), ("c.csv", "1,2\n2,1\n")),
            by_side(("w.csv", FORM), ("f.json", {"x": ["a", "b"], "y": ["a"]})),
        ],
        "forms and grids": [
            by_side(("w.csv", text), ("f.json", columns.FIRMS))
            for text in columns.READ_UNAIDED.values()
        ],
        "schemes": [
            by_side(("w.csv", RESUBMITTED), ("f.csv", SEATED), latest=True, drop_unknown=True),
            by_side(("w.csv", FORM), None, merit=("r.csv", "Name,Mark\na,61.5\nb,70\n")),
            by_side(("w.csv", FORM), None, ("c.csv", "x,2\ny,1\n"), ("r.csv", "b\na\n")),
            by_side(("w.csv", FORM), None, merit=("r.json", {"a": 2, "b": 9}), unranked="last"),
            by_side(("w.json", {"a": ["x"], "b": ["x"]}), None, merit=("r.yaml", "- [a, b]\n")),
            by_side(("w.csv", FORM), ("f.csv", "Site,Places\nx,2\ny,1\n"), unranked="last"),
            by_side(("w.csv", columns.grid("Rank [{}]")), None, unranked="last"),
        ],
        "features": [
            *(with_features(given) for given, _ in features.GUESSED.values()),
            *[whole(("m.json", features.DOCUMENT))] * 4,
            *[whole(("m.json", features.DOCUMENT), ("n.json", features.DOCUMENT))] * 4,
            *[whole(("m.json", PLACES), ("n.json", PLACES))] * 4,
            whole(("m.csv", features.WIDE)),
            whole(("m.csv", features.long_table())),
            whole(("m.txt", projects.ALGMATCH)),
            whole(("m.txt", projects.COOPER)),
            whole(("m.json", projects.ENTRIES)),
            whole(("m.json", projects.ARGUMENTS)),
            whole(("b.soi", BIDS), ("s.dat", SUPERVISORS))._replace(
                keywords={"sources": ["b.soi", "s.dat"], "unranked": "last"}
            ),
        ],
        "roommates and couples": [
            *(of_people("p.csv", text) for text in roommates.TABLES.values()),
            of_people("p.csv", roommates.MATRIX, ranks=True),
            of_people("p.json", roommates.NAMED),
            *(of_people("p.txt", text) for text in roommates.TEXTS_WITH_NAMES),
            *(whole(("m.txt", text)) for text in roommates.TEXTS),
            whole(("m.json", roommates.NAMED), ("n.json", {"people": {"ann": [["cy", "bo"]]}})),
            whole(("m.txt", couples.GLASGOW)),
            whole(("m.txt", couples.TORONTO)),
            whole(("m.txt", couples.MCBRIDE)),
            *[whole(("m.json", couples.DOCUMENT), ("n.yaml", couples.DOCUMENT))] * 3,
        ],
        "PrefLib": [
            by_side(("w.toi", preflib.TOI), ("f.soi", preflib.SOI)),
            by_side(("w.toi", preflib.UNTIL_2022), ("f.json", preflib.FIRMS)),
        ],
        "matrices": [
            by_side(("w.csv", FORM), ("f.csv", ",x,y\na,67,81\nb,60,\n"), firms_layout="scores"),
            by_side(("w.csv", "5,1,1\n2,4,4\n"), ("f.csv", "1,1\n2,1\n2,3\n"), scores=True),
            by_side(*scores, seats, scores=True),
            by_side(
                ("w.csv", "student,x,y\na,1,2\n"),
                ("f.csv", "site,a,seats\nx,1,2\ny,1,1\n"),
                ranks=True,
            ),
        ],
        "text instances": [
            whole(("m.txt", "2\n0\n1\n1 1\n2 1\n1 2 1 2\n")),
            whole(("m.txt", GENERATED.format(couples=0))),
            whole(("m.txt", "2 2\n1 1 2\n2 (1 2)\n1 2 1\n2 1 2\n")),
            whole(("m.txt", "3 1\n1 1\n2 1\n3 1\n1 2 3 (1 2)\n")),
            whole(("m.txt", "0\n2\n1\n1 1\n2 1\n1 2 1 2\nMade up.\n")),
            whole(("m.txt", "0\n2\n1\n1 (1)\n2 (1)\n1 (1 2)\n")),
            whole(("m.txt", "2\n1: 1 2\n2: 2 1\n1: 2 1\n2: 1 2\n")),
        ],
        "workbooks": [
            whole(("b.xlsx", workbook(Notes="Read me\n", Market=m.WIDE))),
            by_side(sheets, sheets),
            whole(sheets),
        ],
    }


MATCHINGS = [
    ("m.json", MATCHING),
    ("m.json", {"status": "not proved optimal", "matching": MATCHING}),
    ("m.json", {"status": "unknown", "matching": None, "best": {"matching": MATCHING}}),
    ("m.json", {"north": ["Zoë Roy", 12], "café": ["007"]}),
    ("m.json", [["007", "café"], {"worker": 12, "firm": "north"}]),
    ("m.json", {"resident_sided": {"r12": "hnorth", "r007": ""}}),
    ("m.yaml", "007: café\n12: north\nNA:\n"),
    ("m.csv", "worker,firm,status\n007,café,not proved optimal\nNA,,not proved optimal\n"),
    ("m.csv", "who,where\nnorth,Zoë Roy\ncafé,007\n"),
    ("m.csv", "firm,worker\nnorth,12\nnorth,\n"),
    ("m.txt", "12 north\n007 café\n"),
]
COSTS = [
    ("c.json", {"007": {"café": 1 / 3}, "12": {"north": -2, "café": 0.1}}),
    ("c.json", [["007", "café", 1.5], {"worker": 12, "firm": "north", "cost": -2}]),
    ("c.yaml", "007: {café: 1.5}\n12: {north: -2}\n"),
    ("c.csv", "007,café,1.5\n12,north,-2\n"),
    ("c.csv", "Cost,Firm,Worker\n3.14159265358979312,café,007\n20%,north,12\n"),
]
