"""Couples, from text, market files and scheme files. All data is made up."""

import pytest

import robust_cp as rc
from robust_cp.cli.main import main
from tests.formats.markets import lists, noted, refusal

GLASGOW = "1\n1\n2\n7 (1 2)\n3 4 1 2 (2 2 1 -1)\n1 1 3 7\n2 2 4 (3 7)\n"
TORONTO = "# Made up.\nr 7 2 1 -1\n\nc 0 3 4 1 2 2 2 1 -1 -1 -1\np 1 1 3 7\np 2 2 4 3 7\n"
MCBRIDE = "3\n2\n1\n3\n1\n2\nfalse\n3\n3\n\n3\t1\t2\t\n4\t2\t2\t\n7\t2\t1\n\n1 1 3 7\n2 2 4 3 7\n"
PAIRS = [["north", "mill"], ["north", None], [None, "mill"]]
TIED = [PAIRS[0], PAIRS[1:]]
DOCUMENT = {
    "couples": {"ab": ["ann", "bo"]},
    "profiles": [
        {
            "workers": {"sam": ["mill"]},
            "firms": {"north": ["ann"], "mill": ["bo", "sam"]},
            "couples": {"ab": TIED},
        }
    ],
}
FILES = {
    "w.csv": "Name,1st,Mark\nsam,mill,60\nann,,50\nbo,,70\n",
    "f.csv": "Site,1st,2nd\nnorth,ann\nmill,bo,sam\n",
}
WORKERS = {"file": "w.csv", "side": "workers", "name": "A", "choices": "B"}
FIRMS = {"file": "f.csv", "side": "firms", "name": "A", "choices": "B:C"}
COUPLES = {"file": "c.csv", "side": "couples", "members": "A:B"}
HEADER = "First,Second,C,D,E,F,G,H\n"
WIDE = HEADER + "ann,bo,north,mill,north,,unplaced,mill\n"
# The table, its keys, and the list that it gives.
LAYOUTS = {
    "two columns for a choice": (WIDE, {"choices": "C:H"}, PAIRS),
    "a cell for a choice": (
        HEADER + "ann,bo,north/mill,,north / N/A = /mill\n",
        {"choices": "C:E", "split": "/"},
        TIED,
    ),
    "a row for a choice": (
        HEADER + "ann,bo,north,,2\nann,bo,north,mill,1\nann,bo,,mill,2\nann,bo,mill,mill,0\n",
        {"choices": "C:D", "ranks": "E"},
        TIED,
    ),
    "a last half that is no column": (
        "ann,bo,north,mill,north,mill,north\n",
        {"choices": "C:Z", "header": 0},
        PAIRS[:2],
    ),
}


@pytest.fixture
def scheme(save):
    def build(text, *others, settings=(), **keys):
        for name, content in (FILES | {"c.csv": text}).items():
            save(name, content)
        return {"tables": [*(others or (WORKERS, FIRMS)), COUPLES | keys], **dict(settings)}

    return build


@pytest.mark.parametrize(
    ("text", "couple", "pairs", "single"),
    [
        (GLASGOW, "3 & 4", [["1", "2"], [["2", "2"], ["1", None]]], [["1", "2"]]),
        (TORONTO, "0", [["1", "2"], ["2", "2"], ["1", None]], ["2", "1"]),
        (MCBRIDE, "3 & 4", [["1", "2"], ["2", "2"]], ["2", "1"]),
    ],
)
def test_each_text_format(save, text, couple, pairs, single):
    market = rc.read(save("instance", text))
    assert market.to_dict()["couples"] == {couple: ["3", "4"]}
    assert (lists(market, "couples"), lists(market)) == ({couple: pairs}, {"7": single})
    assert lists(market, "firms")["1"] == ["3", "7"] and market.capacities.tolist() == [1, 2]


def test_a_header_that_begins_with_0_may_mean_no_singles(save):
    market = rc.read(save("m.txt", "0\n1\n2\n1 2 1 2\n1 1 1\n2 1 2\n"))
    assert lists(market, "couples") == {"1 & 2": [["1", "2"]]}
    assert lists(rc.read(save("m.txt", "0\n1\n2\n1 2 1\n1 1 1\n2 2 1\n"))) == {"1": ["2", "1"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GLASGOW.replace(" 1 -1)", " 1)"), "line 5: a couple lists two firms at a time"),
        (GLASGOW.replace("4 1 2 (", "4 1 ("), "line 5: a couple lists two firms at a time"),
        (GLASGOW.replace("4 1 2", "4 1 9"), "line 5: there is no firm '9'"),
        (GLASGOW.replace("3 4", "3 7"), "line 5: worker '7' is given twice"),
        (MCBRIDE.replace("4\t2\t2", "4\t2"), "line 11: this line and the next"),
        (TORONTO.replace("p 2", "q 2"), "line 6: begin it with r, c or p"),
        (TORONTO.replace("4 1 2", "4 -1 -1 1 2"), "both unplaced is not its last choice"),
        (TORONTO + "c 0 5 6 1 1\n", "line 7: couple '0' is given twice"),
    ],
)
def test_faults_in_a_text(save, text, message):
    assert message in refusal(save("m.txt", text))


def test_null_in_yaml_is_unplaced_only_in_a_couples_list(save):
    text = "couples: {ab: [a, null]}\nprofiles:\n- firms: {'null': [a, null]}\n  couples:\n"
    market = rc.read(save("m.yaml", text + "    ab: [['null', null], [~, 'null']]\n"))
    assert lists(market, "couples") == {"ab": [["null", None], [None, "null"]]}
    assert main(["convert", "m.yaml", "--output", "again.yaml"]) == 0
    assert rc.read("again.yaml") == market


def test_a_later_file_changes_lists_but_not_couples():
    market = rc.read(DOCUMENT, {"profiles": [{"couples": {"ab": PAIRS[2:]}}]})
    assert lists(market, "couples", 1) == {"ab": PAIRS[2:]}
    assert "leaves out" not in noted(DOCUMENT, DOCUMENT)[1]
    assert "another order" in refusal(DOCUMENT, DOCUMENT | {"couples": {"ab": ["bo", "ann"]}})
    assert "not in the first" in refusal(DOCUMENT, DOCUMENT | {"couples": {"x": ["sam", "y"]}})


def test_a_pair_with_an_unknown_firm_is_dropped_whole():
    first = DOCUMENT["profiles"][0] | {"couples": {"ab": [["north", "x"], [["x", None], PAIRS[2]]]}}
    market = rc.read(DOCUMENT | {"profiles": [first]}, drop_unknown=True)
    assert lists(market, "couples") == {"ab": PAIRS[2:]}
    assert lists(market, "firms") == first["firms"]


def test_a_couples_tie_is_broken_as_a_singles_is():
    firms, orders = ["north", "mill", "dock"], set()
    profile = {
        "workers": {"sam": [firms]},
        "firms": {firm: [] for firm in firms},
        "couples": {"ab": [[[None, "mill"], *([firm, "mill"] for firm in firms)]]},
    }
    for seed in range(5):
        market = rc.read(DOCUMENT | {"profiles": [profile]}, break_ties=seed)
        orders.add(order := tuple(lists(market)["sam"]))
        assert lists(market, "couples")["ab"] == [[firm, "mill"] for firm in (*order, None)]
    assert len(orders) > 1


@pytest.mark.parametrize(("text", "keys", "pairs"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_of_a_scheme(scheme, text, keys, pairs):
    market = rc.read(scheme(text, **keys))
    assert market.to_dict()["couples"] == {"ann & bo": ["ann", "bo"]}
    assert lists(market, "couples") == {"ann & bo": pairs}


def test_a_couple_may_have_a_name_and_its_members_two_columns_each(scheme):
    given = scheme(
        "A,B,C,D,E,F,G\nAnn,Lee,Bo,Roy,Lees,x,y\n", members="A:D", name="E", choices="F:G"
    )
    market = rc.read({"tables": given["tables"][2:], "unranked": "last"})
    assert market.to_dict()["couples"] == {"Lees": ["Ann Lee", "Bo Roy"]}
    assert lists(market, "firms") == {"x": ["Ann Lee"], "y": ["Bo Roy"]}


def test_merit_ranks_each_member_where_its_own_half_applies(scheme):
    market = rc.read(scheme(WIDE, WORKERS | {"merit_scores": "Mark"}, choices="C:H"))
    assert lists(market, "firms") == {"mill": ["bo", "sam"], "north": ["ann"]}


def test_a_later_table_gives_a_second_profile(scheme, save):
    first = COUPLES | {"file": save("first.csv", WIDE), "choices": "C:H"}
    given = scheme(HEADER + "ann,bo,,mill\n", WORKERS, FIRMS, first, choices="C:D", profile="B")
    assert [lists(rc.read(given), "couples", n)["ann & bo"] for n in (0, 1)] == [PAIRS, PAIRS[2:]]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (WIDE, {"choices": "C:G"}, "read two at a time"),
        (WIDE, {"members": "A"}, "members names 1 column"),
        (WIDE, {"choices": "C:F", "ranks": "G"}, "each row is one choice"),
        (WIDE, {"choices": "C", "split": "/"}, "line 2, column C ('C'): 'north' is not one pair"),
        (WIDE, {"settings": {"place_anywhere": True}}, "--place-anywhere does not apply"),
        (WIDE.replace(",mill,", ",mil,"), {}, "line 2: there is no firm 'mil'"),
        (WIDE.replace("north,,", "unplaced,,"), {}, "both unplaced is not its last choice"),
        (WIDE.replace("ann", "Ann"), {}, "'Ann' is spelt 'ann' in another table"),
        (
            WIDE.replace("ann", "sam"),
            {},
            "w.csv: line 2: 'sam' is in a couple, and also has a list",
        ),
        (WIDE + "Bo,Ann,north\n", {}, "line 3: 'Bo' is already in couple 'ann & bo'"),
        (HEADER + "ann,bo,north/mill\n", {}, "holds a whole pair. Add 'split: \"/\"'"),
        (HEADER + "ann,bo,mill+mill\n", {"settings": {"drop_unknown": True}}, "a whole pair"),
        (WIDE + "cy,,north\n", {}, "line 3: a member's name is blank"),
        (WIDE + "ann,bo,north\n", {}, "line 3: couple 'ann & bo' is given twice"),
    ],
)
def test_faults_in_a_scheme(scheme, text, keys, message):
    assert message in refusal(scheme(text, **{"choices": "C:H"} | keys))


@pytest.mark.parametrize(
    ("headings", "order"),
    [
        ("A 1st,A 2nd,A 3rd,B 1st,B 2nd,B 3rd", "C, F, D, G, E, H"),
        ("A1,A2,A3,B1,B2,B3", "C, F, D, G, E, H"),
        ("A 1st,A 2nd,B 1st,B 2nd", "C, E, D, F"),
        (
            "Partner 1 choice 1,Partner 1 choice 2,Partner 2 choice 1,Partner 2 choice 2",
            "C, E, D, F",
        ),
        ("1st A,1st B,2nd B,2nd A", "C, D, F, E"),
        ("1st B,1st A,2nd B,2nd A", "D, C, F, E"),
        ("Top A,Top B,Backup B,Backup A", "C, D, F, E"),
        ("1st A,1st B,2nd A,2nd B", None),
        ("Choice 1 partner 1,Choice 1 partner 2,Choice 2 partner 1,Choice 2 partner 2", None),
        ("First partner top,Second partner top,First partner backup,Second partner backup", None),
        ("Site 1,Site 2,Site 3,Site 4", None),
    ],
)
def test_headings_that_pair_the_columns_otherwise_are_refused(scheme, headings, order):
    text = f"Partner A,Partner B,{headings}\nann,bo,north,mill,north\n"
    if order:
        assert f"'choices: [{order}]'" in refusal(scheme(text, choices="C:Z"))
    notes = noted(scheme(text, choices=order.split(", ") if order else "C:F"))[1]
    assert order or "the first member's choices in C and E, the second's in D and F" in notes


def test_a_table_of_marks_hides_no_second_spelling(scheme, save):
    marks = {"file": save("m.csv", "Name,Mark\nAnn,1\n"), "side": "workers", "name": "A"}
    given = scheme(
        WIDE.replace("ann", "Ann"), WORKERS, marks | {"merit_scores": "B"}, choices="C:H"
    )
    assert "'Ann' is spelt 'ann'" in refusal(given, unranked="last")


def test_a_later_table_with_the_members_exchanged_is_told_their_order(scheme, save):
    first = COUPLES | {"file": save("first.csv", WIDE), "choices": "C:H"}
    given = scheme(HEADER + "bo,ann,mill\n", WORKERS, FIRMS, first, choices="C:D", profile="B")
    assert "The first profile has 'ann & bo'" in refusal(given)


def test_a_column_of_partners_points_to_couples(save):
    path = save("w.csv", "Name,Partner,1st choice\nann,bo,mill\nbo,ann,mill\n")
    assert "'side: couples'" in noted(workers=path, unranked="last")[1]


def test_the_last_notes_are_in_the_schemes_words(scheme):
    given = scheme(HEADER + "ann,bo,,mill\n", choices="C:D", settings={"words": "doctor,ward"})
    assert "ward 'north' listing doctor 'ann'" in noted(given)[1]
