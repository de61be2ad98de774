"""What each column of a side's table is taken for, in other words than those of the saved cases."""

import re
import shlex

import pytest

import robust_cp as rc
from tests.formats.markets import lists, noted, refusal

FIRMS = {"Harbour": ["ann", "bo", "cy"], "Mill": ["cy", "bo", "ann"], "St Ann's": ["bo", "ann"]}
WANTED = {
    "ann": ["Mill", "St Ann's", "Harbour"],
    "bo": ["Harbour", "Mill", "St Ann's"],
    "cy": ["St Ann's", "Harbour", "Mill"],
}
RANKS = [("ann", 3, 1, 2), ("bo", 1, 2, 3), ("cy", 2, 3, 1)]
NUMBERED = {1: ["ann", "bo"], 2: ["ann", "bo"], 3: ["bo", "ann"]}


def listed(header, row="{0},{1},{2},{3}"):
    return "\n".join([header, *(row.format(name, *firms) for name, firms in WANTED.items())])


def grid(heading, cell="{}", first="Name", before=""):
    header = ",".join([first, *map(heading.format, FIRMS)])
    rows = (",".join([before + name, *map(cell.format, ranks)]) for name, *ranks in RANKS)
    return "\n".join([header, *rows])


QUALTRICS_START = "StartDate,EndDate,Status,Progress,Finished,RecipientFirstName,Q1,Q2_1,Q2_2,Q2_3"
QUALTRICS_WORDS = (
    "Start Date,End Date,Response Type,Progress,Finished,Recipient First Name,Who are you?,"
    "Drag - to sort - Harbour,Drag - to sort - Mill,Drag - to sort - St Ann's"
)
QUALTRICS_IDS = ",".join(f'"{{""ImportId"":""c{n}"",""timeZone"":""Z""}}"' for n in range(10))
TIMES = "2026-03-01 09:15:00,2026-03-01 09:17:00"
QUALTRICS_ROWS = "\n".join(
    [
        f"{TIMES},Survey Preview,100,True,,test,1,2,3",
        *(f"{TIMES},IP Address,100,True,,{','.join(map(str, row))}" for row in RANKS),
        f"{TIMES},IP Address,20,False",
    ]
)

READ_UNAIDED = {
    "google, ordinals": grid("Rank [{}]", "Choice {}", "Timestamp,Name", "3/1/2026 9:15:00,"),
    "google, in French": grid("Classez [{}]", "{}e choix", "Horodateur,Qui", "1/3/2026 9:15:00,"),
    "google, bare numbers": grid("Your preferences [{}]"),
    "google, in words": grid("Sites [{}]")
    .replace(",1", ",Top choice")
    .replace(",2", ",#2")
    .replace(",3", ",Last choice"),
    "a question over a second row": "Name,Rank the sites\n" + grid("{}", first=""),
    "choices in a second row": "Name,Choices\n" + listed(",3rd,2nd,1st", "{0},{3},{2},{1}"),
    "one of three": listed("Name,Choice 2 of 3,Choice 1 of 3,Choice 3 of 3", "{0},{2},{1},{3}"),
    "if it is full": listed(
        "Name,First choice,If your first choice is full?,If the second choice is?"
    ),
    "packed with numbers": listed("Name,Ranking", "{0},1. {1}; 2. {2}; 3. {3}"),
    "google, a question for each": grid("{}", "{}. Wahl", "Wer"),
    "google, turned": listed("Name,Sites [1st choice],Sites [2nd choice],Sites [3rd choice]"),
    "a word before the name": grid("Rank of {}"),
    "a word after the name": grid("{} (rank)"),
    "qualtrics, CSV": "\n".join([QUALTRICS_START, QUALTRICS_WORDS, QUALTRICS_IDS, QUALTRICS_ROWS]),
    "qualtrics, two rows": "\n".join([QUALTRICS_START, QUALTRICS_WORDS, QUALTRICS_ROWS]),
    "microsoft, anonymous": listed(
        "Id,Start time,Email,Name,Name2,Order", "7,3/1/26 9:15:00,anonymous,,{0},{1};{2};{3};"
    ),
    "packed with commas": listed("Name,Preferences", '{0},"{1}, {2}, {3}"'),
    "packed with arrows": listed("Name,Ranking", "{0},{1} > {2} > {3}"),
    "in German, backwards": listed("Drittwunsch,Zweitwunsch,Erstwunsch,Wer", "{3},{2},{1},{0}"),
    "in Spanish, shuffled": listed("Opción 2,Alumno,Opción 3,Opción 1", "{2},{0},{3},{1}"),
    "without numbers": listed("Name,Last resort,Favourite,Runner-up", "{0},{3},{1},{2}"),
    "reasons between": listed(
        "Name,First choice,Why is it your first choice?,Second choice,Third choice,Preferred name",
        "{0},{1},it is near,{2},{3},{0}ie",
    ),
    "long, in French": "Lieu,Élève,Rang\n"
    + "".join(f"{f},{w},{r}\n" for w, row in WANTED.items() for r, f in enumerate(row, 1)),
    "long, with marks": "Student,Project,Mark\n"
    + "".join(f"{w},{f},{9 - r}\n" for w, row in WANTED.items() for r, f in enumerate(row)),
}


@pytest.mark.parametrize("kind", READ_UNAIDED)
def test_a_table_with_one_reading_needs_no_flag(save, kind):
    market, notes = noted(workers=save("w.csv", READ_UNAIDED[kind]), firms=FIRMS)
    assert lists(market) == WANTED and "w.csv: names in" in notes


@pytest.mark.parametrize(
    ("text", "keywords", "flag"),
    [
        (grid("{}"), {"workers_layout": "ranks"}, "--workers-layout ranks"),
        (grid("Give points [{}]"), {"workers_layout": "ranks"}, "--workers-layout scores"),
        (grid("Rank (3 = best) [{}]"), {"workers_layout": "ranks"}, "--workers-layout"),
        (grid("Which do you like? [{}]"), {"workers_layout": "ranks"}, "--workers-layout"),
        (grid("Wie gern? (3 = sehr) - {}"), {"workers_layout": "ranks"}, "--workers-layout"),
        (grid("Sites - {}", "{} - so keen"), {"workers_layout": "ranks"}, "--workers-layout"),
        (
            listed("Name,From least to most liked", "{0},{1};{2};{3}"),
            {"choices": "w.csv:B"},
            "--choices",
        ),
        (
            listed("Name,Site 1,Site 2,Site 3,Site 2025", "{0},{1},{2},{3},Mill"),
            {"ignore_columns": "Site 2025"},
            "--ignore-column 'Site 2025'",
        ),
        (
            listed("Name,Choice 1 (lowest),Choice 2,Choice 3 (highest)", "{0},{3},{2},{1}"),
            {"choices": ["w.csv:D", "w.csv:C", "w.csv:B"]},
            "--choices",
        ),
        (grid("Sites [{}]", "{} stars"), {"workers_layout": "ranks"}, "--workers-layout"),
        (
            listed("Name,Backup,Rêve,Au pire", "{0},{2},{1},{3}"),
            {"choices": ["rêve", "Backup", "w.csv:D"]},
            "--choices",
        ),
        (
            listed("Name,Wahl 1,Wahl 2,Wahl 3,Nicht", "{0},{1},{2},{3},Mill"),
            {"ignore_columns": "Nicht"},
            "--ignore-column Nicht",
        ),
        (
            listed("Name,Pick 1,Pick 2,Pick 3,Avoid 1,Avoid 2", "{0},{1},{2},{3},Mill,Harbour"),
            {"choices": ["Pick 1", "Pick 2", "Pick 3"]},
            "--choices",
        ),
        (
            grid("Rank [{}]", first="Now at,Name", before="Mill,"),
            {"ignore_columns": "Now at"},
            "--ignore-column 'Now at'",
        ),
        (
            grid("Rank [{}]", first="Far? [Mill],Far? [Harbour],Name", before="1,2,"),
            {"choices": "Rank"},
            "--choices",
        ),
    ],
)
def test_a_table_with_two_readings_names_the_flag_that_settles_it(save, text, keywords, flag):
    files = {"workers": save("w.csv", text), "firms": FIRMS}
    assert flag in refusal(**files)
    assert lists(rc.read(**files, **keywords)) == WANTED


@pytest.mark.parametrize("heading", ["{}", "Site {}", "P{}", "Option {}", "Rank the sites - {}"])
def test_numbered_firms_may_be_choices_or_headings(save, heading):
    header = ",".join(["Name", *map(heading.format, "123")])
    files = {"workers": save("w.csv", header + "\nann,3,1,2\nbo,2,3,1"), "firms": NUMBERED}
    assert "--workers-layout lists" in refusal(**files)
    for layout, order in (("lists", "312"), ("ranks", "231"), ("scores", "132")):
        assert lists(rc.read(**files, workers_layout=layout))["ann"] == list(order)
    # No ranks have such gaps.
    files["workers"] = save("w.csv", header + "\nann,3,1\nbo,2,3")
    assert lists(rc.read(**files)) == {"ann": ["3", "1"], "bo": ["2", "3"]}


def test_a_forms_row_numbers_are_not_taken_for_numbered_workers(save):
    text = "ID,Student number,Choice 1\n1,3,x\n2,1,y\n3,2,x\n"
    files = {"workers": save("w.csv", text), "firms": {"x": [1, 2, 3], "y": [3, 2, 1]}}
    assert "--ignore-column ID" in refusal(**files)
    assert lists(rc.read(**files, ignore_columns="ID")) == {"3": ["x"], "1": ["y"], "2": ["x"]}


@pytest.mark.parametrize(
    ("used", "columns"), [("Ann Lee", "C and D"), ("Lee Ann", "D and C"), ("a@example.org", "A")]
)
def test_the_names_are_those_that_the_other_side_uses(save, used, columns):
    text = (
        "Email,ID,First name,Surname,Choice 1\na@example.org,7,Ann,Lee,x\nb@example.org,8,Ann,Roy,x"
    )
    market, notes = noted(workers=save("w.csv", text), firms={"x": [used]})
    assert market.workers[0] == used and f"names in {columns}," in notes


@pytest.mark.parametrize("padding", ["N/A", "n/a", "none", "None", "-", "\u2013", "0"])
def test_padding_is_blank_unless_it_is_a_name(save, padding):
    workers = save("w.csv", f"Name,1st,2nd\nann,x,{padding}\nbo,{padding},{padding}\n")
    assert lists(rc.read(workers=workers, firms={"x": ["ann"]})) == {"ann": ["x"], "bo": []}
    market = rc.read(workers=workers, firms={"x": ["ann"], padding: ["bo"]})
    assert lists(market) == {"ann": ["x", padding], "bo": [padding]}


@pytest.mark.parametrize("row", ["ann,0,1", "ann,1,#N/A"])
def test_what_only_looks_like_padding_is_refused(save, row):
    assert "there is no firm" in refusal(
        workers=save("w.csv", "Name,1st,2nd\n" + row), firms={1: []}
    )


@pytest.mark.parametrize("name", ["Min", "Mark", "Max"])
def test_a_first_worker_whom_no_one_lists_is_no_header(save, name):
    workers = save("w.csv", f"{name},Mill,Harbour\nann,Mill\nbo,Harbour\n")
    assert rc.read(workers=workers, firms=FIRMS, drop_unknown=True).workers == (name, "ann", "bo")


def test_a_tie_of_names_with_commas_is_no_packed_list(save):
    workers = save("w.csv", 'Name,Site\nann,"Lee, Kim = x"\n')
    market = rc.read(workers=workers, firms={"Lee, Kim": ["ann"], "x": ["ann"]})
    assert lists(market) == {"ann": [["Lee, Kim", "x"]]}


def test_ticked_boxes_are_not_taken_for_a_ranking(save):
    text = (
        "Name,Where could you go?\nann,Harbour;Mill;\nbo,Mill;St Ann's;\ncy,Harbour;Mill;St Ann's;"
    )
    files = {"workers": save("w.csv", text), "firms": FIRMS}
    words = shlex.split(re.search("--choices (.*); if", refusal(**files))[1])
    assert lists(rc.read(**files, choices=words))["ann"] == ["Harbour", "Mill"]


def test_choices_named_for_the_workers_do_not_cut_the_firms_short(save):
    workers = save("w.csv", "Name,1st,2nd,3rd\nann,x,y,z\nbo,y,x,z\ncy,x,y,z")
    firms = save("f.csv", "Name,1st,2nd,3rd\nx,ann,bo,cy\ny,cy,bo,ann\nz,cy")
    market = rc.read(workers=workers, firms=firms, choices=["1st", "2nd"])
    assert (lists(market)["ann"], lists(market, "firms")["x"]) == (["x", "y"], ["ann", "bo", "cy"])
    assert "no column is headed '4th'" in refusal(workers=workers, firms=firms, choices="4th")


@pytest.mark.parametrize(
    "heading",
    [
        "Max. students",
        "At most",
        "How many can you host?",
        "No. of places",
        "Plätze",
        "How many students can you take?",
    ],
)
def test_seats_come_from_a_column_that_means_seats(save, heading):
    workers = save("w.csv", "1,x\n2,x\n3,y\n")
    firms = save("f.csv", f"Site,At least,{heading},Pick 1,Pick 2\nx,1,2,1,2\ny,1,3,3\n")
    market, notes = noted(workers=workers, firms=firms)
    assert market.capacities.tolist() == [2, 3] and lists(market, "firms")["y"] == ["3"]
    assert "minimums in B" in notes


@pytest.mark.parametrize(
    "heading", ["Min. students", "Mindestzahl", "Max age", "Places filled", "Students", "Total"]
)
def test_other_numbers_are_never_the_seats(save, heading):
    firms = save("f.csv", f"Site,{heading},Pick 1\nx,2,ann\n")
    assert "capacity" in refusal(workers={"ann": ["x"]}, firms=firms)


@pytest.mark.parametrize(
    "heading", ["Min.", "Lower", "Au moins", "Mínimo", "Needed to run", "Cost", "Places filled"]
)
def test_a_file_of_capacities_needs_seats(save, heading):
    seats = save("c.csv", f"Site,{heading}\nx,2\n")
    assert "'capacity'" in refusal(workers={"a": ["x"]}, firms={"x": ["a"]}, capacities=seats)


@pytest.mark.parametrize(
    ("workers", "firms", "message"),
    [
        (grid("Rank [{}]").replace("Rank [Mill]", "Order [Mill]"), None, "headed unlike the rest"),
        (grid("Rank [{}]").replace("[Mill]", "[Old Mill]"), None, "there is no firm 'Old Mill'"),
        (
            "Name,Do you prefer [Mill],Do you prefer [Harbour]\nann,1,1\nbo,1,2\ncy,2,1",
            None,
            "grid",
        ),
        (listed("Name,Where can you NOT go?", "{0},{1};{2}"), None, "no list with the best first"),
        (listed("Name,Last choice,Second-last choice,Top choice"), None, "--choices"),
        (listed("Name,1st,2nd,3rd") + "\n\nExported on 3 March", None, "may be a footnote"),
        (None, "Site,Desks,1st\nMill,2 students,ann\n", "may be the seats"),
        (None, "Site,Places,Places left,1st\nMill,3,1,ann\n", "could both be the capacity"),
        (None, "Site,Student,Score (1 = best)\nMill,ann,1\nMill,bo,2\n", "--firms-layout"),
        (grid("Keen? [{}]", "very"), None, "'very' is no rank"),
        (listed("Name,Choice 1,Choice 2,Last site"), None, "--ignore-column 'Last site'"),
        (None, "Site,Student,Rank\nMill,ann,1\nMILL,bo,2\n", "'Mill' is also spelt 'MILL'"),
        (None, "Site,Student,Rank\nMill,ann,1\nTotal,,1\n", "Remove the totals"),
    ],
)
def test_a_slip_makes_no_other_market(save, workers, firms, message):
    workers = save("w.csv", workers) if workers else {"ann": ["Mill"], "bo": ["Mill"]}
    assert message in refusal(workers=workers, firms=save("f.csv", firms) if firms else FIRMS)


def test_capacities_under_an_unknown_heading_are_noted(save):
    seats = save("c.csv", "Site,Beds,Trainees\nx,300,2\n")
    sides = {"workers": {"a": ["x"]}, "firms": {"x": ["a"]}, "capacities": seats}
    assert "'capacity'" in refusal(**sides)
    market, notes = noted(**sides, ignore_columns="Beds")
    assert market.capacities.tolist() == [2] and "('Trainees') was taken for the seats" in notes


def test_ranks_that_may_count_from_zero(save):
    text = "Name,Rank [Harbour],Rank [Mill]\nann,0,1\nbo,1,0\ncy,1,0"
    files = {"workers": save("w.csv", text), "firms": FIRMS}
    assert "--workers-layout" in refusal(**files)
    assert "If the ranks count from 0" in noted(**files, workers_layout="ranks")[1]


def test_lists_down_the_columns_are_named_as_such(save):
    firms = save("f.csv", "Harbour,Mill,St Ann's\nann,bo,cy\nbo,cy,ann\n")
    assert "Transpose" in refusal(workers=WANTED, firms=firms)


def test_ranks_that_look_like_marks_get_a_note(save):
    files = {"workers": WANTED, "firms": save("f.csv", grid("{}", "{}0"))}
    market, notes = noted(**files, firms_layout="ranks")
    assert "look like marks" in notes and "--firms-layout scores" in notes
    assert lists(market, "firms")["Harbour"] == ["bo", "cy", "ann"]
    assert "look like" not in noted(**files, firms_layout="scores")[1]


@pytest.mark.parametrize(
    ("text", "keywords"), [("5,1,1\n2,4,4\n", {}), ("3,1,2\n1,2,3\n", {"header": False})]
)
def test_a_matrix_without_names_is_numbered_or_refused(save, text, keywords):
    files = {
        "workers": save("w.csv", text),
        "firms": save("f.csv", "1,1\n2,1\n2,3\n"),
        "scores": True,
    }
    if keywords:
        assert "--header no" in refusal(**files)
    market = rc.read(**files, **keywords)
    assert (market.workers, market.firms) == (("0", "1"), ("0", "1", "2"))
    assert lists(market, "firms") == {"0": [["0", "1"]], "1": ["0", "1"], "2": ["1", "0"]}
