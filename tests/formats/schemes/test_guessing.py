"""Kinds of file that were misread, or refused for no good reason, without a scheme."""

import re
from random import Random

import pandas as pd
import pytest

import robust_cp as rc
from tests.formats.markets import mutual, noted, refusal
from tests.formats.schemes.helpers import as_csv, attempt, market, printed, profiles
from tests.fuzzing.samples import workbook

FORM = "Name,1st,2nd\nann,x,y\nbo,x,y\n"
SITES = "Site,1st,2nd\nx,ann,bo\ny,bo,ann\n"
ORDERS = "x: ann bo; y: bo ann"
BY_MERIT = [mutual(market("ann: x y; bo: x y", f"x: {o}; y: {o}")) for o in ("ann bo", "bo ann")]


def test_each_merit_is_a_profile(cli, save):
    given = [
        "--workers",
        save("w.csv", FORM),
        "--merit",
        save("a.csv", "Name,Mark\nann,70\nbo,60\n"),
    ]
    assert cli("solve", *given).code == 0
    given += ["--merit", save("b.csv", "bo\nann\n")]
    assert profiles(printed(cli("convert", *given))) == BY_MERIT
    assert cli("solve", *given).code == 1  # The two orders give x to different people.
    three = [*given, "--workers", "w.csv", "--merit", "a.csv"]
    assert (run := cli("convert", *three)).code == 2 and "--merit" in run.err


@pytest.mark.parametrize(
    "merit",
    [
        lambda: ["a.csv", "b.csv"],
        lambda: ({"ann": 70, "bo": 60}, {"ann": 10, "bo": 60}),
        lambda: ["a.csv", {"ann": 10, "bo": 60}],
        lambda: [pd.Series({"ann": 70, "bo": 60}), pd.Series({"ann": 10, "bo": 60})],
    ],
    ids=["files", "mappings", "both", "series"],
)
def test_each_merit_is_a_profile_in_python(save, merit):
    save("a.csv", "ann\nbo\n")
    save("b.csv", "bo\nann\n")
    assert profiles(rc.read(workers=save("w.csv", FORM), merit=merit())) == BY_MERIT


def test_a_missing_second_merit_is_named(save):
    merit = [save("a.csv", "ann\nbo\n"), "gone.csv"]
    assert "gone.csv" in refusal(workers=save("w.csv", FORM), merit=merit)


@pytest.mark.parametrize(
    "command",
    [
        "convert --capacities a.csv --capacities b.csv",
        "init --capacities a.csv --capacities b.csv",
        "check --matching m.csv --matching n.csv",
        "rematch --previous m.csv --previous n.csv",
        "solve --costs c.csv --costs d.csv",
        "solve --output o.csv --output p.csv",
    ],
)
def test_no_flag_drops_a_file_in_silence(cli, save, command):
    for names, text in ("ab", "x,2\ny,2\n"), ("mn", "ann,x\nbo,y\n"), ("cd", "ann,x,1\n"):
        for name in names:
            save(f"{name}.csv", text)
    run = cli(*command.split(), "--workers", save("w.csv", FORM), "--firms", save("f.csv", SITES))
    assert run.code == 2 and command.split()[1] in run.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("flag", "table", "heading"),
    [
        (
            "firms",
            "Site,Supervisor,Supervisor load,1st,2nd\nx,Ash,1,ann,bo\ny,Ash,1,bo,ann\n",
            "Supervisor load",
        ),
        (
            "capacities",
            "Site,Seats,Host,Supervisor limit\nx,1,Ash,3\ny,1,Ash,3\n",
            "Supervisor limit",
        ),
        (
            "capacities",
            "Lecturer,Max projects per lecturer,Project,Places\nAsh,3,x,1\nAsh,3,y,1\n",
            "Max projects per lecturer",
        ),
        (
            "capacities",
            "Site,Tutor,Department max,Seats\nx,Art,3,1\ny,Art,3,1\n",
            "Department max",
        ),
        ("workers", "Name,Couple,1st,2nd\nann,c1,x,y\nbo,c1,x,y\n", "Couple"),
        ("workers", "Name,1st,2nd,Couple\nann,x,y,bo\nbo,x,y,ann\n", "Couple"),
        ("workers", "Name,1st,2nd,Couple ID\nann,x,y,1\nbo,x,y,1\n", "Couple ID"),
    ],
)
def test_a_rule_that_is_not_enforced_is_said_to_be_so(cli, save, flag, table, heading):
    files = {"workers": FORM, "firms": SITES, flag: table}
    given = [f"--{key}={save(f'{key}.csv', text)}" for key, text in files.items()]
    for command in ("convert", "init"):
        run = cli(command, *given)
        assert any(heading in line and "enforce" in line for line in run.err.splitlines()), run.err
    assert mutual(printed(cli("convert", *given))) == mutual(market("ann: x y; bo: x y", ORDERS))


def ranks_frame():
    rows = [("ann", "x", 2), ("ann", "y", 1), ("bo", "x", 1), ("cy", "y", 1)]
    return pd.DataFrame(rows, columns=["student", "site", "rank"])


def pivot(**keywords):
    return ranks_frame().pivot(index="student", columns="site", **keywords)


PIVOTED = market("ann: y x; bo: x; cy: y", "x: ann bo cy; y: cy bo ann")
PIVOT_FIRMS = {"x": ["ann", "bo", "cy"], "y": ["cy", "bo", "ann"]}
RESHAPED = {
    "stack": lambda grid: grid.stack(future_stack=True),
    "stack, named": lambda grid: grid.stack(future_stack=True).rename("rank"),
    "stack, as a frame": lambda grid: grid.stack(future_stack=True).reset_index(name="rank"),
    "melt": lambda grid: grid.reset_index().melt("student"),
    "melt, named": lambda grid: grid.reset_index().melt("student", value_name="rank"),
    "melt, indexed": lambda grid: grid.melt(ignore_index=False),
    "melt, nullable": lambda grid: grid.astype("Int64").reset_index().melt("student"),
}


@pytest.mark.parametrize("layout", ["ranks", "scores"])
@pytest.mark.parametrize("how", RESHAPED)
def test_a_reshaped_grid_with_gaps(how, layout):
    grid = pivot(values="rank")
    frame = RESHAPED[how](grid if layout == "ranks" else 10 - grid)
    if layout == "scores" and "rank" in str(frame):
        frame = (
            frame.rename("score") if frame.ndim == 1 else frame.rename(columns={"rank": "score"})
        )
    assert mutual(rc.read(workers=frame, firms=PIVOT_FIRMS, workers_layout=layout)) == mutual(
        PIVOTED
    )


@pytest.mark.parametrize(
    "firms", [{"firms": PIVOT_FIRMS}, {"unranked": "last"}], ids=["firms", "alone"]
)
@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
@pytest.mark.parametrize(
    "values", [{"values": "rank"}, {"values": ["rank"]}], ids=["flat", "levels"]
)
def test_the_index_name_of_a_saved_pivot_is_no_worker(tmp_path, values, suffix, firms):
    frame, path = pivot(**values), tmp_path / f"w.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_csv)(path)
    read = rc.read(workers=path, workers_layout="ranks", **firms)
    assert mutual(read)["workers"] == mutual(PIVOTED)["workers"]


@pytest.mark.parametrize("header", [True, None])
@pytest.mark.parametrize("corner", ["Name", "Wer", "Pupils 2026"])
def test_a_header_with_one_heading_costs_no_worker(save, corner, header):
    workers = save("w.csv", f"{corner},,\nann,x,y\nbo,y,x\n")
    read = attempt(workers=workers, unranked="last", header=header)
    if isinstance(read, rc.Market):
        assert {"ann", "bo"} <= set(read.workers) and not (header and corner in read.workers)


def test_a_first_worker_who_ranks_nobody_is_still_a_worker(save):
    grid = save("w.csv", "Name,x,y\ndi,,\nann,2,1\n")
    assert list(rc.read(workers=grid, ranks=True, unranked="last").workers) == ["di", "ann"]


@pytest.mark.parametrize("firms", ["firms", "capacities", None])
@pytest.mark.parametrize("layout", [None, "ranks"])
@pytest.mark.parametrize(
    "questions",
    [
        ("Rank for May [{}]", "Rank for June [{}]"),
        ("Rank the sites [{}]", "How well do you know them? [{}]"),
        ("Rank by interest - {}", "Rank by distance - {}"),
    ],
    ids=lambda questions: questions[1],
)
def test_two_grids_in_a_form_are_refused(save, questions, layout, firms):
    header = ["Name", *(question.format(firm) for question in questions for firm in "xy")]
    workers = save("w.csv", as_csv([header, ["ann", 1, 2, 2, 1], ["bo", 2, 1, 1, 2]]))
    other = {firms: save("f.csv", SITES if firms == "firms" else "x,1\ny,1\n")} if firms else {}
    keywords = {"workers": workers, "unranked": "last", "workers_layout": layout} | other
    stems = [re.sub(r"\W*\{.*", "", question) for question in questions]
    message = refusal(**keywords)
    assert all(stem in message for stem in stems), message
    picked = rc.read(
        **keywords | {"workers_layout": "ranks"}, choices=questions[1].split(" [")[0].split(" -")[0]
    )
    assert mutual(picked)["workers"] == mutual(market("ann: y x; bo: x y"))["workers"]


@pytest.mark.parametrize("firms", [SITES, None], ids=["firms", "alone"])
@pytest.mark.parametrize(
    ("real", "unreal", "channel"),
    [
        ("IP Address", "Survey Test", "test"),
        ("IP Address", "Survey Preview", "preview"),
        ("0", "2", "test"),
        ("0", "1", "preview"),
        ("Adresse IP", "Test d'enquête", "test"),
    ],
)
def test_qualtrics_test_responses_are_no_workers(save, real, unreal, channel, firms):
    codes = ["StartDate", "Status", "Finished", "DistributionChannel", "Q1", "Q2_1", "Q2_2"]
    words = ["Start Date", "Response Type", "Finished", "Distribution Channel", "Name"]
    ids = [
        "startDate",
        "status",
        "finished",
        "distributionChannel",
        "QID1_TEXT",
        "QID2_1",
        "QID2_2",
    ]
    rows = [codes, [*words, "Rank - x", "Rank - y"], [f'{{"ImportId":"{i}"}}' for i in ids]]
    for status, name, *ranks in (
        (unreal, "Lorem ipsum", 1, 2),
        (real, "ann", 1, 2),
        (real, "bo", 2, 1),
    ):
        rows.append(
            [
                "2026-03-01 09:00:00",
                status,
                1,
                "anonymous" if status == real else channel,
                name,
                *ranks,
            ]
        )
    other = {"firms": save("f.csv", firms)} if firms else {"unranked": "last"}
    read = rc.read(workers=save("w.csv", as_csv(rows)), **other)
    assert mutual(read)["workers"] == mutual(market("ann: x y; bo: y x"))["workers"]


@pytest.mark.parametrize("headings", ["Gold,Silver", "Silver,Gold", "Dream,Safety", "Rot,Blau"])
@pytest.mark.parametrize("firms", ["firms", "capacities"])
def test_headings_with_no_order_go_from_left_to_right_with_a_note(save, headings, firms):
    other = {firms: save("f.csv", SITES if firms == "firms" else "x,1\ny,1\n")}
    workers = save("w.csv", f"Name,{headings}\nann,x,y\nbo,y,x\n")
    read, notes = noted(workers=workers, unranked="last", **other)
    assert mutual(read)["workers"] == mutual(market("ann: x y; bo: y x"))["workers"]
    assert "left to right" in notes


@pytest.mark.parametrize("has_firms", [True, False], ids=["firms", "alone"])
@pytest.mark.parametrize(
    ("question", "allowed"),
    [
        ("Rank the sites [{}]", {"ranks"}),
        ("Order them, 1 is best [{}]", {"ranks"}),
        ("Give 3 to your favourite [{}]", {"scores", "refused"}),
        ("Rank them (3 = best) [{}]", {"scores", "refused"}),
        ("Rank from worst to best [{}]", {"scores", "refused"}),
        ("Sites [{}]", {"refused"}),
        ("Sites - {}", {"refused"}),
        ("{}", {"refused"}),
    ],
)
def test_the_number_of_rows_never_says_which_end_is_best(save, question, allowed, has_firms):
    rng, firms, outcomes = Random(0), ["north", "south", "east"], {}
    for size in (1, 2, 19, 20, 200):
        rows = {f"s{row}": rng.sample([1, 2, 3], 3) for row in range(size)}
        table = [["Name", *map(question.format, firms)], *([w, *row] for w, row in rows.items())]
        other = (
            {"firms": {firm: list(rows) for firm in firms}} if has_firms else {"unranked": "last"}
        )
        read = attempt(workers=save("w.csv", as_csv(table)), **other)
        low_first = {w: [{firms[row.index(k)]} for k in (1, 2, 3)] for w, row in rows.items()}
        meanings = {"ranks": low_first, "scores": {w: row[::-1] for w, row in low_first.items()}}
        got = None if isinstance(read, str) else mutual(read)["workers"]
        outcomes[size] = next(
            (k for k in meanings if meanings[k] == got), "misread" if got else "refused"
        )
    assert len(set(outcomes.values())) == 1 and outcomes[1] in allowed, outcomes


# Made up, in the shapes of public files that were once misread or given bad advice.
PROJECTS_DOWN = (
    "projects,host,min-students,max-students,Ann Lee,Bo Wu\nx,H1,1,2,1,2\ny,H2,1,3,2,1\n"
)


def test_a_matrix_with_more_about_each_firm_is_not_one_choice_a_row(save):
    message = refusal(workers=save("m.csv", PROJECTS_DOWN), unranked="last")
    assert "transpose: true" in message and "(add" not in message
    turned = {"file": "m.csv", "side": "workers", "transpose": True, "skip": [2, 3, 4]}
    seats = {"file": "m.csv", "side": "firms", "name": "projects", "capacity": "max-students"}
    tables = [turned | {"name": "A", "ranks": "B:C"}, seats]
    read, notes = noted({"unranked": "last", "tables": tables})
    assert read.to_dict()["profiles"][0]["workers"] == {"Ann Lee": ["x", "y"], "Bo Wu": ["y", "x"]}
    assert "a minimum is not enforced" in str(notes)


def test_words_below_numbered_headings_are_a_scale_and_no_firms(save):
    rows = "Name,Lab 1,Lab 2,Lab 3,Lab 4\nann,No,No,Yes,No\nbo,Yes,Yes,Yes,No\n"
    message = refusal(workers=save("w.csv", rows), unranked="last")
    assert "scale: {" in message and "(add" not in message


@pytest.mark.parametrize("row", ["7b,{name},x,y", "0,1,2,0"])
def test_no_flag_is_advised_that_would_leave_one_worker_of_many(save, row):
    rows = "".join(row.format(name=name) + "\n" for name in ("ann", "bo", "cy", "di", "ed", "flo"))
    message = refusal(workers=save("w.csv", rows), unranked="last")
    assert "robust-cp init" in message
    assert "--latest" not in message and "layout lists" not in message


def test_half_of_one_ranking_is_not_advised(save):
    rows = "Name,S1,S2,M1,M2,M3\nann,1,2,,,\nbo,,2,3,1,\ncy,,,,2,1\n"
    message = refusal(workers=save("w.csv", rows), unranked="last")
    assert "ranks: [S1, S2, M1, M2, M3]" in message and "--choices" not in message


def test_a_firm_that_everyone_gave_0_is_still_a_firm(save):
    rows = "Name,Email,x,y,z\nann,a@example.org,1,2,0\nbo,b@example.org,2,1,0\n"
    read = rc.read(workers=save("w.csv", rows), workers_layout="scores", unranked="last")
    assert list(read.firms) == ["x", "y", "z"]


def test_commas_part_numbered_firms_that_count_from_0(save):
    seats = {"0": 1, "1": 1, "2": 1}
    workers = save("w.tsv", "name\tprioritized_list\nann\t2,1,0\nbo\t0,2\n")
    read = rc.read(workers=workers, capacities=seats, unranked="last")
    assert read.to_dict()["profiles"][0]["workers"] == {"ann": ["2", "1", "0"], "bo": ["0", "2"]}
    # Only a scheme can say that 1,0 is not the number 1, saved with a decimal comma.
    workers = save("w.tsv", "name\tprioritized_list\nann\t2,1,0\nbo\t1,0\n")
    assert "robust-cp init" in refusal(workers=workers, capacities=seats, unranked="last")
    table = {"file": workers, "side": "workers", "name": "A", "choices": "B", "split": ","}
    firms = {"file": save("f.csv", "Course\n0\n1\n2\n"), "side": "firms", "name": "A"}
    read = rc.read({"unranked": "last", "tables": [table, firms]})
    assert read.to_dict()["profiles"][0]["workers"] == {"ann": ["2", "1", "0"], "bo": ["1", "0"]}


def test_numbers_under_numbered_headings_need_a_word_where_no_file_lists_the_firms(save):
    workers = save("w.csv", "Name,Site_1,Site_2\nann,9,6\nbo,5,8\n")
    assert "--workers-layout scores" in refusal(workers=workers, unranked="last")
    for layout, expected in ("scores", ["Site_2", "Site_1"]), ("lists", ["5", "8"]):
        read = rc.read(workers=workers, unranked="last", workers_layout=layout)
        assert read.to_dict()["profiles"][0]["workers"]["bo"] == expected
    for header in ("Choice 1,Choice 2", "Favourite,Reserve"):
        read = rc.read(workers=save("w.csv", f"Name,{header}\nann,9,6\nbo,5,8\n"), unranked="last")
        assert read.to_dict()["profiles"][0]["workers"] == {"ann": ["9", "6"], "bo": ["5", "8"]}


def test_letters_order_a_files_choices_though_a_heading_fits_both_files(save):
    workers = save("w.csv", "Name,Dream,Safety\nann,x,y\nbo,x,y\n")
    firms = save("f.csv", "Site,Reach,Safety\nx,ann,bo\ny,bo,ann\n")
    read = rc.read(workers=workers, firms=firms, choices=["Dream", "Safety", "f.csv:B", "f.csv:C"])
    assert mutual(read) == mutual(market("ann: x y; bo: x y", ORDERS))


def test_a_sheet_of_merit_is_not_the_firms(save):
    sheets = {"Students": "Name,1st\n1,2\n2,1\n3,1\n", "Seats": "Site,Seats\n1,1\n2,1\n"}
    book = save("b.xlsx", workbook(**sheets, Merit="Name,Mark\n1,90\n2,80\n3,70\n"))
    assert list(rc.read(book, merit=book).firms) == ["1", "2"]


@pytest.mark.parametrize("header", ["Who,Gold,Silver,Bronze", "Name,Most liked,,Least liked"])
def test_numbered_agents_under_headings_with_no_numbers(save, header):
    workers = save("w.csv", f"{header}\n1,3,1,2\n2,3,2,1\n3,1,3,2\n")
    read = rc.read(workers=workers, firms={"1": [1, 2, 3], "2": [1, 2, 3], "3": [1, 2, 3]})
    assert mutual(read) == mutual(
        market("1: 3 1 2; 2: 3 2 1; 3: 1 3 2", "1: 1 2 3; 2: 1 2 3; 3: 1 2 3")
    )


def test_points_are_no_choice_though_they_are_the_numbers_of_firms(save):
    workers = save("w.csv", "Name,Punkte,Site\nann,1,2\nbo,2,1\n")
    assert "Punkte" in refusal(workers=workers, capacities={"1": 1, "2": 1}, unranked="last")


def test_a_long_table_with_ranks_and_weights_is_no_grid(save):
    rows = "student,topic,rank,weight\nann,93,1,8\nann,53,2,4\nbo,53,1,8\nbo,12,2,4\n"
    message = refusal(workers=save("w.csv", rows), unranked="last")
    assert "partner: topic, ranks: rank" in message or "ranks: rank  (add" in message
    read = rc.read(workers="w.csv", unranked="last", ignore_columns="weight")
    assert read.to_dict()["profiles"][0]["workers"] == {"ann": ["93", "53"], "bo": ["53", "12"]}


@pytest.mark.parametrize(
    ("row", "fault"),
    [("bo,#DIV/0!", "#DIV/0!"), ("bo,resit 2025", "resit 2025"), ("bo,6\nTotal,13", "totals")],
)
def test_what_a_spreadsheet_leaves_among_the_marks_is_refused(save, row, fault):
    form, marks = save("w.csv", FORM), save("m.csv", f"Name,Mark\nann,7\n{row}\n")
    tables = [
        {"file": form, "side": "workers", "name": "A", "choices": "B:C"},
        {"file": marks, "side": "workers", "name": "A", "merit_scores": "B"},
    ]
    assert fault in refusal({"tables": tables})
    assert "m.csv" in refusal(workers=form, merit=marks)


@pytest.mark.parametrize("error", ["#DIV/0!", "Err:502"])
def test_a_spreadsheets_error_is_no_score(save, error):
    workers = save("w.csv", f"Name,Rate [x],Rate [y]\nann,3,{error}\nbo,2,1\n")
    assert error in refusal(workers=workers, workers_layout="scores", unranked="last")
