"""Groups, minimums and several places, from tables. All the tables here are made up."""

import io
import json

import pandas as pd
import pytest
from openpyxl import load_workbook

import robust_cp as rc
from tests.formats.markets import grid, refusal, save_workbook
from tests.formats.schemes.helpers import flags

STUDENTS = "Name,1st,2nd\nann,moths,tides\nbo,tides,ferns\ncy,ferns,moths\n"
WORKERS = {"ann": ["moths", "tides"], "bo": ["tides", "ferns"], "cy": ["ferns", "moths"]}
APPLICANTS = {"moths": [["ann", "cy"]], "tides": [["ann", "bo"]], "ferns": [["bo", "cy"]]}
SEATS = {"moths": 2, "tides": 3, "ferns": 1}
GROUPS = {
    "Ash": {"capacity": 2, "firms": ["moths", "tides"]},
    "Elm": {"capacity": 0, "firms": ["ferns"]},
}
PLAIN = "Project,Places\nmoths,2\ntides,3\nferns,1\n"
PROJECTS = "Project,Places,Supervisor\nmoths,2,Ash\ntides,3,Ash\nferns,1,Elm\n"
LIMITED = """\
Project,Places,Supervisor,Supervisor limit
moths,2,Ash,2
tides,3,Ash,2
ferns,1,Elm,0
"""
SUPERVISORS = "Supervisor,Capacity\nAsh,2\nElm,0\n"
RANKING = "Supervisor,Capacity,1st,2nd,3rd\nAsh,2,cy,bo,ann\nElm,0,bo\n"
RANKED = {"Ash": ["cy", "bo", "ann"], "Elm": ["bo"]}
MARKS = "Name,Mark\nann,50\nbo,70\ncy,60\n"


def market(firms=APPLICANTS, lists=None, later=(), **keys):
    """The market of a document. A firm whose list is a group's name has that group's list."""
    firms = {firm: lists[x] if isinstance(x, str) else x for firm, x in firms.items()}
    first = {"workers": WORKERS, "firms": firms, "groups": lists or {}}
    return rc.Market.from_dict({"capacities": SEATS, "profiles": [first, *later], **keys})


HEIRS = {"moths": "Ash", "tides": "Ash", "ferns": "Elm"}
GROUPED = market(groups=GROUPS)


def with_column(heading, *cells, table=PLAIN):
    rows = zip(table.splitlines(), (heading, *cells), strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


@pytest.fixture
def saved(save):
    """The keywords of `read`, with each table saved under its keyword's name."""

    def run(**given):
        def file(name, value):
            if isinstance(value, list):
                return [file(f"{name}{at}", item) for at, item in enumerate(value)]
            if name == "groups" and isinstance(value, dict):
                return save("groups.json", json.dumps(value))
            return save(f"{name}.csv", value) if "\n" in str(value) else value

        given = {"workers": STUDENTS, "unranked": "last"} | given
        return {key: file(key, value) for key, value in given.items() if value is not None}

    return run


def noted(*sources, **keywords):
    notes = []
    return rc.read(*sources, **keywords, notes=notes.append), "\n".join(notes)


GUESSED = {
    "a limit beside each firm": ({"firms": LIMITED}, GROUPED),
    "a limit beside the first firm": ({"firms": LIMITED.replace("3,Ash,2", "3,Ash,")}, GROUPED),
    "a limit in the capacities": ({"capacities": LIMITED}, GROUPED),
    "a limit per lecturer": (
        {"firms": LIMITED.replace("Supervisor,Supervisor limit", "Lecturer,Max per lecturer")},
        GROUPED,
    ),
    "a limit per mentor": ({"firms": LIMITED.replace("Supervisor", "Mentor")}, GROUPED),
    **{
        f"{flag} under {headings}": (
            {flag: f"Project,{headings}\nmoths,2,2\ntides,0,3\nferns,0,1\n"},
            market(minimums={"moths": 2}),
        )
        for headings in ("Minimum numbers,Maximum numbers", "Min enrolment,Max enrolment")
        for flag in ("firms", "capacities")
    },
    "a number beside the name": (
        {"firms": with_column("Supervisor ID", 7, 7, 9, table=LIMITED)},
        GROUPED,
    ),
    "a table of groups": ({"firms": PROJECTS, "groups": SUPERVISORS}, GROUPED),
    "groups with no header": ({"capacities": PROJECTS, "groups": "Ash,2\nElm,0\n"}, GROUPED),
    "groups under any heading": (
        {"firms": PROJECTS.replace("Supervisor", "Host"), "groups": SUPERVISORS},
        GROUPED,
    ),
    "groups that list their firms": (
        {"firms": PLAIN, "groups": "Name,Max,Projects\nAsh,2,moths; tides\nElm,0,ferns\n"},
        GROUPED,
    ),
    "groups with a row for each firm": (
        {"firms": PLAIN, "groups": "Project,Tutor,Quota\nmoths,Ash,2\ntides,Ash,2\nferns,Elm,0\n"},
        GROUPED,
    ),
    "groups as in a market file": ({"firms": PLAIN, "groups": GROUPS}, GROUPED),
    "groups' limits by name": ({"firms": PROJECTS, "groups": {"Ash": 2, "Elm": 0}}, GROUPED),
    "a firm in no group": (
        {"firms": LIMITED.replace("Elm,0", "N/A,")},
        market(groups={"Ash": GROUPS["Ash"]}),
    ),
    "groups that rank": (
        {"firms": PROJECTS, "groups": RANKING, "unranked": None},
        market(HEIRS, RANKED, groups=GROUPS),
    ),
    "groups that rank, as algmatch has them": (
        {
            "firms": PROJECTS,
            "groups": {
                g: {"capacity": GROUPS[g]["capacity"], "preferences": RANKED[g]} for g in GROUPS
            },
            "unranked": None,
        },
        market(HEIRS, RANKED, groups=GROUPS),
    ),
    "groups that rank in a long table": (
        {
            "firms": LIMITED,
            "groups": "Supervisor,Student,Rank\nAsh,cy,1\nAsh,ann,3\nAsh,bo,2\nElm,bo,1\n",
            "unranked": None,
        },
        market(HEIRS, RANKED, groups=GROUPS),
    ),
    "groups that give scores": (
        {
            "firms": PROJECTS,
            "groups": "Supervisor,Capacity,ann,bo,cy\nAsh,2,50,60,70\nElm,0,,80,\n",
            "firms_layout": "scores",
            "unranked": None,
        },
        market(HEIRS, RANKED, groups=GROUPS),
    ),
    "groups that rank some": (
        {"firms": PROJECTS, "groups": RANKING.replace("cy,bo,ann", "cy")},
        market(HEIRS, {"Ash": ["cy", ["ann", "bo"]], "Elm": ["bo", "cy"]}, groups=GROUPS),
    ),
    "a firm with a list of its own": (
        {
            "firms": with_column("1st", "", "ann", "", table=PROJECTS),
            "groups": RANKING,
            "unranked": None,
        },
        market(HEIRS | {"tides": ["ann"]}, RANKED, groups=GROUPS),
    ),
    "groups that change their minds": (
        {"firms": PROJECTS, "groups": [RANKING, "Supervisor,1st\nAsh,ann\n"], "unranked": None},
        market(
            HEIRS,
            RANKED,
            [{"groups": {"Ash": ["ann"]}, "firms": {"moths": ["ann"], "tides": ["ann"]}}],
            groups=GROUPS,
        ),
    ),
    "the same limits in each profile": (
        {"firms": [LIMITED, LIMITED]},
        market(later=[{}], groups=GROUPS),
    ),
    "groups that go by merit": (
        {"firms": LIMITED, "merit": MARKS, "unranked": None},
        market(HEIRS, {"Ash": ["bo", "cy", "ann"], "Elm": ["bo", "cy"]}, groups=GROUPS),
    ),
    **{
        f"minimums under {heading}": (
            {"firms": with_column(heading, 2, "-", 1)},
            market(minimums={"moths": 2}),
        )
        for heading in (
            "Min",
            "Min. students",
            "Minimum group size",
            "Lower quota",
            "Needed to run",
        )
    },
    "minimums whose seats come apart": (
        {"firms": "Project,Minimum\nmoths,2\ntides,3\nferns,\n", "capacities": PLAIN},
        market(minimums={"moths": 2, "tides": 3}),
    ),
    "minimums and groups": (
        {"capacities": with_column("Min", 0, 3, 0, table=LIMITED)},
        market(minimums={"tides": 3}, groups=GROUPS),
    ),
    **{
        f"places under {heading}": (
            {"workers": with_column(heading, 2, "", 0, table=STUDENTS), "firms": PLAIN},
            market(worker_capacities={"ann": 2, "cy": 0}),
        )
        for heading in (
            "Max projects",
            "Places wanted",
            "How many courses do you want?",
            "How many clubs would you like to join?",
            "How many activities do you want to do?",
            "Electives needed",
        )
    },
    "places in a matrix": (
        {
            "workers": "Student,moths,tides,ferns,Max courses\nann,1,2,,2\nbo,,1,2,1\ncy,2,,1,1\n",
            "capacities": PLAIN,
            "workers_layout": "ranks",
        },
        market(worker_capacities={"ann": 2}),
    ),
    "minimums in a matrix": (
        {
            "workers": "Project,ann,bo,cy,Seats,Min size\nmoths,1,,2,2,2\ntides,2,1,,3,0\n"
            "ferns,,2,1,1,0\n",
            "workers_layout": "ranks",
        },
        market(minimums={"moths": 2}),
    ),
}


@pytest.mark.parametrize(("given", "expected"), GUESSED.values(), ids=GUESSED)
def test_clear_headings_are_enforced_and_drafted(cli, saved, given, expected):
    keywords = saved(**given)
    read, notes = noted(**keywords)
    assert read == expected and "not enforced" not in notes
    assert cli("init", *flags(keywords), "--output", "s.yaml").code == 0
    assert rc.read("s.yaml") == expected


def test_the_summary_says_what_was_taken(saved):
    _, notes = noted(**saved(firms=with_column("Min", 0, 3, 0, table=LIMITED)))
    assert "seats in B, minimums in E, groups in C, the groups' limits in D." in notes


@pytest.mark.parametrize(
    "given",
    [
        {"firms": PROJECTS},
        {"firms": with_column("Supervisor limit", "", "", "", table=PROJECTS)},
        {"firms": with_column("Minimum year", 2, 2, 1)},
        {"firms": with_column("Floor", 2, 2, 1)},
        {"firms": with_column("Min", 30, 45, 30)},
        {"firms": with_column("Minimum", 1.5, 2.5, 1)},
        {"firms": with_column("Tutor,Tutor max", "Oak,1", "Oak,1", "Oak,1", table=LIMITED)},
        {"firms": PLAIN, "workers": with_column("Number of projects", 2, 2, 2, table=STUDENTS)},
        *(
            {"firms": with_column(heading, 2, 2, 1)}
            for heading in (
                "Max students (staff)",
                "Lab capacity",
                "Can supervise",
                "Max enrolment",
                "Viable number",
                "Break-even",
            )
        ),
        *(
            {"firms": PLAIN, "workers": with_column(heading, 2, 2, 2, table=STUDENTS)}
            for heading in ("Number of clubs", "Modules required", "How many trips?")
        ),
    ],
)
def test_an_unclear_column_is_no_feature_and_is_warned_of(saved, given):
    read, notes = noted(**saved(**given))
    assert read == market() and "is not enforced" in notes


@pytest.mark.parametrize("heading", ["Places filled", "Max age", "Max mark", "Room"])
def test_other_numbers_are_not_warned_of(saved, heading):
    assert "not enforced" not in noted(**saved(firms=with_column(heading, 2, 2, 1)))[1]


def test_one_bad_cell_under_a_clear_heading_is_an_error(saved):
    with pytest.raises(rc.MarketError, match="'about 2' is not a minimum"):
        noted(**saved(firms=with_column("Minimum numbers", "about 2", 2, 0)))


def test_a_second_supervisor_is_warned_of(saved):
    read, notes = noted(**saved(firms=with_column("Co-supervisor", "", "Elm", "", table=LIMITED)))
    assert read == GROUPED and "a second supervisor's limit is not enforced" in notes


def test_a_firm_in_no_group_is_noted(saved):
    _, notes = noted(**saved(firms=LIMITED.replace("Elm,0", ",")))
    assert "1 firm, such as 'ferns', is in no group" in notes


def supervised(first, second):
    return LIMITED.replace("2,Ash", f'2,"{first}"').replace("3,Ash", f'3,"{second}"')


@pytest.mark.parametrize(
    "names",
    [
        ("Dr Ash", "Dr Ash (with Dr Oak)"),
        ("Dr Ash", "Ash"),
        ("Jo Ash", "Ash, Jo"),
        ("Dr Ash", "Prof. Jo Ash"),
    ],
)
def test_a_name_within_another_is_refused_unless_both_are_listed(saved, names):
    firms = supervised(*names)
    assert "may be or include" in refusal(**saved(firms=firms))
    groups = dict.fromkeys(names, 2) | {"Elm": 0}
    assert len(rc.read(**saved(firms=firms, groups=groups)).groups.names) == 3


@pytest.mark.parametrize(
    "names",
    [
        ("Tutor 1", "Tutor 10"),
        ("1.1", "1.2"),
        ("Lab 1", "Lab 1a"),
        ("Mr Ash", "Mrs Ash"),
        ("Jo Ash", "Al Ash"),
    ],
)
def test_names_that_only_share_a_word_are_two_groups(saved, names):
    assert len(rc.read(**saved(firms=supervised(*names))).groups.names) == 3


def test_seats_in_doubt_are_offered_with_the_minimum(saved):
    keywords = saved(firms="Project,Min size,Ceiling\nmoths,2,2\ntides,0,3\nferns,0,1\n")
    message = refusal(**keywords)
    assert "capacity: Ceiling, minimum: Min size" in message
    assert "--ignore-column Ceiling --ignore-column 'Min size'" in message
    assert "the default is one seat" in noted(**keywords, ignore_columns=["Ceiling", "Min size"])[1]


def test_a_capacity_among_the_workers_needs_a_word(saved):
    workers = with_column("Capacity", 2, 1, 1, table=STUDENTS)
    assert "capacity: Capacity" in refusal(**saved(workers=workers, firms=PLAIN))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"firms": LIMITED.replace("3,Ash,2", "3,Ash,4")},
            "firms.csv: line 3, column D ('Supervisor limit'): group 'Ash' has another capacity",
        ),
        (
            {"firms": LIMITED, "groups": SUPERVISORS.replace("Ash,2", "Ash,5")},
            "groups.csv: line 2: group 'Ash' has another capacity in firms.csv",
        ),
        (
            {"firms": LIMITED.replace("Elm,0", "Elm,")},
            "firms.csv: line 4: group 'Elm' has no capacity",
        ),
        (
            {"firms": PROJECTS.replace("Elm", "Elmm"), "groups": SUPERVISORS, "drop_unknown": True},
            "line 4, column C ('Supervisor'): there is no group 'Elmm'. Did you mean 'Elm'?",
        ),
        ({"firms": LIMITED.replace("3,Ash", "3,ASH")}, "'Ash' is also spelt 'ASH'"),
        ({"firms": LIMITED.replace("3,Ash", "3,Ash & Elm")}, "line 3: group 'Ash & Elm' seems"),
        ({"firms": supervised("Ash", '""')}, "line 3: group '\"' is no name"),
        ({"firms": supervised("Ash", "As above")}, "line 3: group 'As above' is no name"),
        ({"firms": LIMITED.replace("Supervisor limit", "Limit")}, "head it 'Supervisor limit'"),
        ({"firms": LIMITED.replace("Elm,0", ",4")}, "line 4, column C ('Supervisor'): the name"),
        ({"capacities": ",Note,Project,Places\ntides,3\n1,1\n", "latest": True}, "name is blank"),
        ({"firms": PLAIN, "groups": SUPERVISORS}, "groups.csv: no firm is in any group"),
        (
            {"firms": PLAIN, "groups": "Name,Max,Projects\nAsh,2,moths tides\nElm,1,moths\n"},
            "line 3, column C ('Projects'): firm 'moths' is in group 'Ash' already",
        ),
        (
            {"groups": "Name,Max,Projects\nAsh,2,moths tydes\nElm,1,ferns\n"},
            "line 2, column C ('Projects'): there is no firm 'tydes'",
        ),
        ({"firms": PROJECTS, "groups": "Name,Max projects\nAsh,2\nElm,1\n"}, "counts workers"),
        (
            {"firms": [LIMITED, LIMITED.replace("Elm,0", "Elm,1")]},
            "firms1.csv: group 'Elm' has capacity 1 here and 0 in the first file",
        ),
        ({"firms": [LIMITED, LIMITED.replace("Elm,0", "Ash,2")]}, "has other firms here"),
        ({"firms": [PLAIN, LIMITED]}, "firms1.csv: group 'Ash' is not in the first file"),
        (
            {"firms": with_column("Min students", 2, 4, 0)},
            "firms.csv: line 3: firm 'tides' has a minimum of 4, above its capacity of 3",
        ),
        (
            {"firms": with_column("Min students", 2, "two", 0)},
            "line 3, column C ('Min students'): 'two' is not a minimum",
        ),
        (
            {"workers": with_column("Max projects", 2, 1, 1, table=STUDENTS), "firms": LIMITED},
            "both groups and worker_capacities",
        ),
        (
            {"firms": PROJECTS, "groups": RANKING, "merit": MARKS, "unranked": None},
            "group 'Ash' has a list of its own",
        ),
    ],
)
def test_a_fault_is_placed(saved, given, message):
    assert message in refusal(**saved(**given))


def test_a_slip_that_makes_another_group_is_noted(saved):
    _, notes = noted(
        **saved(firms=LIMITED.replace("2,Ash", "2,Ashby").replace("3,Ash", "3,Ashbey"))
    )
    assert "line 3: 'Ashbey' is a group of its own. Did you mean 'Ashby'?" in notes


@pytest.mark.parametrize("has_sides", [False, True])
def test_a_long_table_may_state_them_far_down(save, has_sides):
    workers = {f"w{n}": ["x", "y"] for n in range(60)}
    rows = ["name,choice,rank,capacity,min,tutor,tutor limit"]
    rows += (f"x,{worker},1,9,,," for worker in workers)
    rows += (f"y,{worker},1,9,4,Ash,5" for worker in workers)
    if has_sides:
        rows = [f"side,{rows[0]}", *(f"firm,{row}" for row in rows[1:])]
        read = rc.read(save("m.csv", "\n".join([*rows, *(f"worker,{w},y,1" for w in workers)])))
    else:
        read = rc.read(workers=workers, firms=save("f.csv", "\n".join(rows)))
    assert read.to_dict()["groups"] == {"Ash": {"capacity": 5, "firms": ["y"]}}
    assert read.minimums.tolist() == [0, 4] and len(read.profiles[0].firms.items) == 120


def test_a_project_that_nobody_chose_needs_no_table(saved):
    groups = "Name,Max,Projects\nAsh,2,moths tides owls\nElm,0,ferns\n"
    read, notes = noted(**saved(groups=groups))
    assert read.to_dict()["groups"] == GROUPS and "such as 'owls'" in notes


def test_a_sheet_of_supervisors_gives_the_groups(cli, save):
    sheets = {"Students": STUDENTS, "Projects": PROJECTS, "Supervisors": SUPERVISORS}
    book = save_workbook(io.BytesIO(), **{title: grid(text) for title, text in sheets.items()})
    assert rc.read(save("b.xlsx", book.getvalue()), unranked="last") == GROUPED
    assert cli("init", "b.xlsx", "--unranked", "last", "--output", "s.yaml").code == 0
    assert rc.read("s.yaml") == GROUPED


def workbook(save, sheets):
    grids = {title: grid(text) for title, text in ({"Students": STUDENTS} | sheets).items()}
    return save("b.xlsx", save_workbook(io.BytesIO(), **grids).getvalue())


LISTING = "Supervisor,Limit,Projects\nAsh,2,moths; tides\nElm,0,ferns\n"


@pytest.mark.parametrize(
    ("projects", "title", "text", "expected"),
    [
        (PLAIN, "Supervisors", LISTING, GROUPED),
        (PLAIN, "Sheet3", LISTING, GROUPED),
        (PLAIN, "Tutors", "Name,Max,Project\nAsh,2,moths\nAsh,2,tides\nElm,0,ferns\n", GROUPED),
        (PLAIN, "Staff", "Name,Max,Project 1,Project 2\nAsh,2,moths,tides\nElm,0,ferns\n", GROUPED),
        (PROJECTS, "Supervisor limits", SUPERVISORS, GROUPED),
        (PROJECTS, "Staff", "Name,Max students\nAsh,2\nElm,0\n", GROUPED),
        (PLAIN, "Minimums", "Project,Minimum\ntides,2\n", market(minimums={"tides": 2})),
    ],
)
def test_a_third_sheet_is_told_by_its_content(cli, save, projects, title, text, expected):
    book = workbook(save, {"Projects": projects, title: text})
    assert rc.read(book, unranked="last") == expected
    assert cli("init", "b.xlsx", "--unranked", "last", "--output", "s.yaml").code == 0
    assert rc.read("s.yaml") == expected


def test_supervisors_beside_mere_details_are_the_firms_sheet(save):
    offers = "Supervisor,Project,Places\nAsh,moths,2\nAsh,tides,3\nElm,ferns,1\n"
    book = workbook(save, {"Supervisors": offers, "Details": "Project,Title\nmoths,At night\n"})
    assert rc.read(book, unranked="last") == market()


def test_a_heading_may_be_merged_over_the_least_and_the_most(cli, save):
    sizes = "Project,Team size,\n,Min,Max\nmoths,2,2\ntides,0,3\nferns,0,1\n"
    book = load_workbook(file := workbook(save, {"Projects": sizes}))
    for cells in ("A1:A2", "B1:C1"):
        book["Projects"].merge_cells(cells)
    book.save(file)
    assert cli("init", "b.xlsx", "--unranked", "last", "--output", "s.yaml").code == 0
    assert rc.read(file, unranked="last") == rc.read("s.yaml") == market(minimums={"moths": 2})


def test_the_sheet_of_merit_is_not_called_unread(save):
    book = workbook(save, {"Projects": PLAIN, "Marks": MARKS})
    assert "not read" not in noted(book, merit=book)[1]
    assert "not read" not in noted(book, merit=f"{book}#Marks")[1]
    assert "['Marks'] were not read" in noted(book, merit=save("m.csv", MARKS))[1]


WIDE = """\
side,agent,capacity,minimum,supervisor,supervisor limit,1st,2nd
worker,ann,,,,,moths,tides
worker,bo,,,,,tides,ferns
worker,cy,,,,,ferns,moths
firm,moths,2,2,Ash,2,ann = cy
firm,tides,3,,Ash,2,ann = bo
firm,ferns,1,,Elm,0,bo = cy
"""


def long_table():
    rows = ["side,agent,capacity,minimum,supervisor,supervisor limit,choice,rank"]
    for cells in (line.split(",") for line in WIDE.splitlines()[1:]):
        for rank, tie in enumerate(cells[6:], 1):
            rows += (",".join([*cells[:6], name, str(rank)]) for name in tie.split(" = "))
    return "\n".join(rows)


@pytest.mark.parametrize("text", [WIDE, long_table()], ids=["wide", "long"])
def test_a_table_of_both_sides_has_them_too(cli, save, text):
    assert rc.read(save("m.csv", text)) == market(minimums={"moths": 2}, groups=GROUPS)
    assert cli("init", "m.csv", "--output", "s.yaml").code == 0
    assert rc.read("s.yaml") == rc.read("m.csv")


def scheme(save, *tables, **settings):
    for name, text in FILES.items():
        save(name, text)
    return {"tables": [CHOICES, *tables], **settings}


FILES = {"w.csv": STUDENTS, "f.csv": LIMITED, "g.csv": RANKING, "m.csv": MARKS}
CHOICES = {"file": "w.csv", "side": "workers", "name": "A", "choices": "B:C"}
FIRMS = {"file": "f.csv", "side": "firms", "name": "A", "capacity": "B", "group": "C"}
LIMITS = {"file": "g.csv", "side": "groups", "name": "A", "capacity": "B"}
MERIT = {"file": "m.csv", "side": "workers", "name": "A", "merit_scores": "B"}


def test_a_scheme_reads_only_the_columns_that_it_names(save):
    assert rc.read(scheme(save, FIRMS, LIMITS, unranked="last")) == GROUPED
    ranking = LIMITS | {"choices": "C:E"}
    assert rc.read(scheme(save, FIRMS, ranking)) == market(HEIRS, RANKED, groups=GROUPS)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([FIRMS], "f.csv: its groups have no capacity"),
        ([FIRMS, LIMITS | {"minimum": "B"}], "minimum: it is not for groups"),
        ([FIRMS | {"firms": "C"}, LIMITS], "firms: it is not for firms"),
        ([FIRMS, LIMITS, MERIT | {"profile": "B"}], "has no list in the first profile"),
    ],
)
def test_a_schemes_mistakes_are_refused(save, tables, message):
    assert message in refusal(scheme(save, *tables, unranked="last"))


def test_a_later_order_of_merit_replaces_the_groups_lists(save):
    first = scheme(save, FIRMS, LIMITS, MERIT)
    later = {"tables": [MERIT | {"file": save("n.csv", MARKS.replace("50", "90")), "profile": "B"}]}
    lists = rc.read(first, later).to_dict()["profiles"][1]
    assert lists["groups"] == {"Ash": ["ann", "bo", "cy"]}


def test_anywhere_a_group_ranks_everyone_who_may_come(saved):
    read = rc.read(**saved(firms=PROJECTS, groups=RANKING, place_anywhere=True))
    assert read.to_dict()["profiles"][0]["groups"]["Elm"] == ["bo", ["ann", "cy"]]
    assert read.groups.shares_list(read.profiles[0]).all()


def test_keywords_mirror_the_keys_of_a_market_file():
    sides = {"workers": WORKERS, "firms": APPLICANTS, "capacities": SEATS}
    assert rc.read(**sides, groups=GROUPS, minimums={"tides": 2}) == market(
        groups=GROUPS, minimums={"tides": 2}
    )
    assert rc.read(market().to_dict(), groups=GROUPS) == GROUPED
    assert rc.read(**sides, groups={}, minimums={}) == market()
    assert rc.read(**sides, worker_capacities=2).worker_capacities.tolist() == [2, 2, 2]
    assert rc.read(**sides, minimums=pd.Series({"tides": 2})).minimums.tolist() == [0, 2, 0]
    assert "above its capacity" in refusal(**sides, minimums=2)
    projects = pd.read_csv(io.StringIO(PROJECTS))
    limits = pd.Series({"Ash": 2, "Elm": 0})
    assert rc.read(workers=WORKERS, firms=projects, groups=limits, unranked="last") == GROUPED


DOCUMENT = {
    "capacities": SEATS,
    "minimums": {"moths": 2},
    "groups": GROUPS,
    "profiles": [{"workers": WORKERS, "firms": {}, "groups": RANKED}],
}


def test_a_later_file_may_repeat_the_features():
    later = DOCUMENT | {"minimums": {"moths": 2, "tides": 1}, "worker_capacities": {"bo": 1}}
    assert rc.read(DOCUMENT, later) == market(
        HEIRS, RANKED, [{}], groups=GROUPS, minimums={"moths": 2}
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minimums": {"moths": 0}}, "'moths' has minimum 0 here and 2 in the first"),
        ({"minimums": {"tides": 2}}, "'tides' has minimum 2 here and 0 in the first"),
        ({"worker_capacities": {"bo": 2}}, "'bo' has capacity 2 here and 1 in the first"),
        ({"groups": {"Oak": GROUPS["Ash"]}}, "'Oak' is not in the first file"),
        ({"groups": {"Ash": {"capacity": 2, "firms": ["moths"]}}}, "'Ash' has other firms here"),
    ],
)
def test_a_later_file_may_not_change_them(keys, message):
    assert message in refusal(DOCUMENT, {"profiles": [{}], **keys})


def test_a_minimum_is_held_against_the_final_capacity(save):
    unseated = DOCUMENT | {"capacities": {}}
    assert rc.read(unseated, capacities=2).minimums.tolist() == [2, 0, 0]
    assert refusal(save("m.json", json.dumps(unseated))).startswith("m.json: minimums, firm")
    assert "above its capacity of 1" in refusal(DOCUMENT, capacities=1)


def test_capacities_beside_a_market_bring_their_features(save):
    seats = save("c.csv", with_column("Min", 2, 0, 0, table=LIMITED))
    assert rc.read(market().to_dict(), capacities=seats) == market(
        groups=GROUPS, minimums={"moths": 2}
    )
    other = market(minimums={"tides": 2}).to_dict()
    assert "c.csv: firm 'moths' has minimum 2 here" in refusal(other, capacities=seats)


def test_dropping_keeps_the_firms_that_only_a_group_names():
    lists = RANKED | {"Elm": ["zed", "bo"]}
    document = DOCUMENT | {"profiles": [{"workers": WORKERS, "firms": {}, "groups": lists}]}
    assert rc.read(document, drop_unknown=True) == rc.Market.from_dict(DOCUMENT)


def test_the_lottery_breaks_a_groups_ties_as_it_does_its_firms(saved):
    read = rc.read(**saved(firms=PROJECTS, groups=RANKING.replace("cy,bo,ann", "cy"), break_ties=1))
    assert read.strict and read.groups.shares_list(read.profiles[0]).all()


def test_the_notes_know_of_the_groups_lists():
    # Only cy's choice of ferns is unanswered. It is no fault that Ash lists bo for moths too.
    assert "1 one-sided entry, such as worker 'cy'" in noted(DOCUMENT)[1]
    refusing = {"workers": WORKERS, "firms": APPLICANTS, "groups": {"Ash": [], "Elm": []}}
    notes = noted(DOCUMENT | {"profiles": [refusing]})[1]
    assert "6 one-sided entries" in notes and "Nobody can be placed: no group lists" in notes
    closed = {name: group | {"capacity": 0} for name, group in GROUPS.items()}
    assert "Nobody can be placed: every group" in noted(DOCUMENT | {"groups": closed})[1]
