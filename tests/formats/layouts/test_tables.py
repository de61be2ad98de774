"""The wide and long layouts, and a file for each side."""

import pytest

import robust_cp as rc
from tests.formats import markets as m
from tests.formats.markets import MARKET, lists, noted, refusal

PLAIN_FIRMS = "x,ann,bo\ny,bo,ann\n"
PLAIN_WORKERS = {"ann": ["x", "y"], "bo": ["y"]}


def test_a_profile_column_gives_profiles_that_hold_only_changes(save):
    text = "side,agent,profile,1,2\nworker,a,old,x,y\nfirm,x,old,a\nfirm,y,old,a\nworker,a,new,y\n"
    market = rc.read(save("m.csv", text))
    assert [profile.name for profile in market.profiles] == ["old", "new"]
    assert lists(market, "workers", 1) == {"a": ["y"]}
    assert lists(market, "firms", 1) == {"x": ["a"], "y": ["a"]}


def test_low_ranks_are_good_and_compared_as_numbers(save):
    text = "side,agent,choice,rank\nworker,a,x,10\nworker,a,y,9\nworker,a,z,10.0\n"
    market = rc.read(save("m.csv", text + "firm,x\nfirm,y\nfirm,z\n"))
    assert lists(market) == {"a": ["y", ["x", "z"]]}


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            m.WIDE,
            "12,,north",
            "12,,nroth",
            "line 4, column D ('choice 1'): there is no firm 'nroth'. Did you mean 'north'?",
        ),
        (
            m.WIDE,
            "café = north",
            "café = nroth",
            "line 3, column D ('choice 1'): there is no firm 'nroth'",
        ),
        (m.WIDE, "worker,NA", "worker,12", "line 5: worker '12' is given twice, first in line 4"),
        (
            m.WIDE,
            "worker,NA",
            "wroker,NA",
            "line 5, column A ('side'): 'wroker' is not a side. Did you",
        ),
        (m.WIDE, "worker,NA", "worker,,,north", "line 5, column B ('agent'): the name is blank"),
        (m.WIDE, "north,2", "north,-2", "line 6, column C ('capacity'): '-2' is not a capacity"),
        (m.WIDE, "north,2", "north,2.5", "'2.5' is not a capacity"),
        (m.WIDE, "north,2", "north,#N/A", "'#N/A' is not a capacity"),
        (m.WIDE, "12,,north", "12,2,north", "line 4, column C ('capacity'): a worker takes one"),
        (m.WIDE, "worker,12", 'worker,"12', "line 4: a quote"),
        (m.WIDE, "side,", "kind,", "no header with the columns 'side' and 'agent'"),
        (m.WIDE, "capacity", "lower quota", "a minimum is no number of seats"),
        (m.WIDE, m.WIDE.partition("\n")[2], "", "no rows below the header"),
        (m.WIDE, m.WIDE, " \n", "the file is empty"),
        (m.LONG, "12,north,1", "12,nroth,1", "line 6, column C ('choice'): there is no firm"),
        (m.LONG, "12,north,1", "12,north,", "line 6, column D ('score'): '' is not a score"),
        (m.LONG, "12,north,1", "12,north,NaN", "'NaN' is not a score"),
        (m.LONG, "007,20", "007,20,3", "line 10, column E ('capacity'): firm 'north' has another"),
        (m.LONG, "score,capacity", "score,rank", "could both be the rank column"),
    ],
)
def test_faults_are_placed(save, text, old, new, message):
    assert old in text
    found = refusal(save("m.csv", text.replace(old, new)))
    assert found.startswith("m.csv") and message in found


@pytest.mark.parametrize(
    ("profile", "message"), [("Old", "is spelt 'old' above"), ("", "the profile is blank")]
)
def test_a_slip_in_the_profile_column_makes_no_new_profile(save, profile, message):
    text = f"side,agent,profile,1\nworker,a,old,x\nfirm,x,old,a\nfirm,x,{profile},a\n"
    assert message in refusal(save("m.csv", text))


def test_a_repeated_choice_keeps_its_first_place(save):
    workers = save("w.csv", "name,1st,2nd,3rd\nann,x,y,x\nbo,y,y = y,\n")
    market, notes = noted(workers=workers, firms=save("f.csv", PLAIN_FIRMS))
    assert lists(market) == PLAIN_WORKERS
    assert "3 repeated choices dropped, such as 'x' in line 2" in notes


@pytest.mark.parametrize(
    "text",
    [
        "Timestamp,Your name,1st choice,2nd choice\n"
        "2026/03/01 9:15:02,ann,x,y\n2026/03/01 9:16:00,bo,y\n",
        "Zeitstempel,Wer,Wahl 1,Wahl 2\n01.03.2026 09:15,ann,x,y\n01.03.2026 09:16,bo,y\n",
        "name,rank,0,1\nann,2,x,y\nbo,1,y\n",
        "id,name,choice 1,choice 2\n51,ann,x,y\n52,bo,y\n",
        "name,choice 1,choice 2,remark\nann,x,y,late\nbo,y\n",
        ",name,0,1\n0,ann,x,y\n1,bo,y\n",
        "Email,Who,choice 1,choice 2\na@example.org,ann,x,y\nb@example.org,bo,y\n",
    ],
)
def test_a_column_that_is_plainly_no_choice_is_passed_over(save, text):
    market, notes = noted(workers=save("w.csv", text), firms=save("f.csv", PLAIN_FIRMS))
    assert lists(market) == PLAIN_WORKERS
    assert "passed over" in notes or text.startswith(",")


def test_a_rank_column_is_refused_though_its_numbers_name_firms(save):
    files = {"workers": save("w.csv", "name,rank,1st\nann,1,2\nbo,2,1\n"), "firms": {1: [], 2: []}}
    assert "--ignore-column rank" in refusal(**files)
    assert lists(rc.read(**files, ignore_columns="Rank")) == {"ann": ["2"], "bo": ["1"]}


def test_only_numbered_choices_are_put_in_order_and_that_is_noted(save):
    firms = save("f.csv", PLAIN_FIRMS)
    market, notes = noted(workers=save("w.csv", "name,2nd,1st\nann,y,x\nbo,,y\n"), firms=firms)
    assert lists(market) == PLAIN_WORKERS and "choices in C and B" in notes
    market = rc.read(workers=save("w.csv", "name,3 pts,2 pts\nann,x,y\nbo,y\n"), firms=firms)
    assert lists(market) == PLAIN_WORKERS


def test_headers_in_another_language(save):
    workers = save("w.csv", "Schüler;Wahl 1;Wahl 2\nann;x;y\nbo;y\n")
    firms = save("f.csv", "Schule;Wahl 1;Wahl 2\nx;ann;bo\ny;bo;ann\n")
    market, notes = noted(workers=workers, firms=firms, capacities=save("c.csv", "Ort;Plätze\nx;3"))
    assert lists(market) == PLAIN_WORKERS and market.capacities.tolist() == [3, 1]
    assert "w.csv: names in A, choices in B and C." in notes and "c.csv leaves out 1 firm" in notes


@pytest.mark.parametrize("firm", ["First Choice Ltd", "Option 1", "school", "1"])
@pytest.mark.parametrize("ranked", ["ann,bo", "bo"])
def test_a_first_row_of_names_is_never_a_header(save, firm, ranked):
    workers, firms = save("w.csv", f"ann,{firm}\nbo,{firm}\n"), save("f.csv", f"{firm},{ranked}\n")
    assert lists(rc.read(workers=workers, firms=firms)) == {"ann": [firm], "bo": [firm]}


def test_a_misspelt_first_row_is_not_dropped(save):
    files = {"workers": save("w.csv", "ann,z\nbo,y\n"), "firms": save("f.csv", PLAIN_FIRMS)}
    assert "line 1, column B: there is no firm 'z'" in refusal(**files)


def test_a_row_that_may_be_a_header_or_a_list(save):
    files = {"workers": save("w.csv", "Élève,1,2\nbo,2,1\n"), "firms": save("f.csv", "1,bo\n2,bo")}
    assert "--header yes or --header no" in refusal(**files)
    assert lists(rc.read(**files, header=False)) == {"Élève": ["1", "2"], "bo": ["2", "1"]}
    assert lists(rc.read(**files, header=True)) == {"bo": ["2", "1"]}


def test_numbered_agents_without_headers(save):
    market = rc.read(workers=save("w.csv", "1,1,2\n2,2\n"), firms=save("f.csv", "1,1\n2,1,2\n"))
    assert (lists(market), lists(market, "firms")) == (
        {"1": ["1", "2"], "2": ["2"]},
        {"1": ["1"], "2": ["1", "2"]},
    )


def test_lists_parted_by_spaces_are_not_read_as_names(save):
    market = rc.read(workers=save("w.txt", "ann x y\n"), firms=save("f.txt", "x ann\ny ann\n"))
    assert lists(market) == {"ann": ["x", "y"]}


def test_side_files_may_be_long_or_hold_capacities(save):
    workers = save(
        "w.csv",
        "student,choice,rank\nZoë Roy,café,2\nZoë Roy,north,1\n"
        "007,café,1\n007,north,1\n12,north,1\nNA\n",
    )
    firms = save("f.csv", "site,seats,1,2,3\nnorth,2,12,007,Zoë Roy\ncafé,,007,Zoë Roy\nno,0\n")
    market, notes = noted(workers=workers, firms=firms)
    assert market == MARKET and "'café', have a blank capacity" in notes


def test_repeated_flags_are_profiles(save):
    workers = [save("w1.csv", "ann,x,y\nbo,y\n"), save("w2.csv", "name,1st\nbo,x\nann,y\n")]
    market = rc.read(workers=workers, firms=save("f.csv", PLAIN_FIRMS))
    assert lists(market, "workers", 1) == {"ann": ["y"], "bo": ["x"]} and market.type == (2, 0)
    assert "2 files for --workers and 3" in refusal(workers=workers, firms=["f.csv"] * 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("north,2\nnroth,1\n", "c.csv: line 2: there is no firm 'nroth'. Did you mean"),
        ("north,2\nnorth,1\n", "c.csv: line 2: firm 'north' is given twice"),
        ("north,two\ncafé,1\n", "c.csv: line 1: firm 'north' has no capacity"),
        ("north,1,2\n", "more than a firm and its capacity"),
        ("firm,min\nnorth,1\n", "a minimum is no number of seats"),
    ],
)
def test_faults_in_the_capacities(save, text, message):
    assert message in refusal(m.DOCUMENT, capacities=save("c.csv", text))


@pytest.mark.parametrize(
    ("scores", "decimal", "order"),
    [
        (("1,234", "950"), "point", ["x", "y"]),
        (("1,234", "950"), "comma", ["y", "x"]),
        (("1,234", "950.5"), None, ["x", "y"]),
        (("1.234", "950,5"), None, ["x", "y"]),
        (("1.234", "950"), None, ["y", "x"]),
        (("1 234,5", "9.5e2"), None, ["x", "y"]),
        (("7%", "0.07"), None, [["x", "y"]]),
        (("1,234", "950"), None, None),
    ],
)
def test_thousands_or_decimals(save, scores, decimal, order):
    text = 'side,agent,choice,score\nworker,a,x,"{}"\nworker,a,y,"{}"\nfirm,x\nfirm,y\n'
    path = save("m.csv", text.format(*scores))
    if order is None:
        assert "--decimal point or --decimal comma" in refusal(path)
    else:
        assert lists(rc.read(path, decimal=decimal)) == {"a": order}


def test_a_first_row_that_lies_wholly_in_the_margin(save):
    workers, firms = save("w.csv", "Round\n,a,x\n"), save("f.csv", "x,a\n")
    assert lists(rc.read(workers=workers, firms=firms)) == {"a": ["x"]}
