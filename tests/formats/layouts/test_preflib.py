"""PrefLib's files as a side's lists. All are made up."""

import pytest

import robust_cp as rc
from tests.formats.markets import lists, noted, refusal

TOI = """\
# FILE NAME: students.toi
# TITLE: Made up: a test
# DATA TYPE: toi
# RELATES TO:
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 4
# NUMBER UNIQUE ORDERS: 3
# ALTERNATIVE NAME 1: north
# ALTERNATIVE NAME 2: Site 1: Mill, east
# ALTERNATIVE NAME 3: café
2: 3, {1, 2}
1: {3,1}
1: 2
"""
UNTIL_2022 = "3\n1,north \n2,Site 1: Mill, east\n3,café\n4,4,3\n2,3,{1,2}\n1,{3,1}\n1,2\n"
MILL = "Site 1: Mill, east"
ORDERS = [["café", ["north", MILL]], ["café", ["north", MILL]], [["café", "north"]], [MILL]]
FIRMS = {"north": ["3", "1"], MILL: ["4"], "café": []}
SOI = (
    "# DATA TYPE: soi\n# NUMBER ALTERNATIVES: 4\n# NUMBER VOTERS: 3\n"
    + "".join(f"# ALTERNATIVE NAME {n}: {name}\n" for n, name in enumerate("abcd", 1))
    + "1: 3,1\n1: 4\n1:\n"
)


@pytest.mark.parametrize(
    ("name", "text"),
    [("w.toi", TOI), ("w.txt", TOI), ("w.TOI", UNTIL_2022), ("w.toi", TOI.replace(" ", "\u00a0"))],
    ids=["today", "any suffix", "until 2022", "pasted"],
)
def test_voters_are_numbered_in_the_order_of_the_lines(save, name, text):
    firms = save("f.csv", f'north,3,1\n"{MILL}",4\ncafé\n')
    market, notes = noted(workers=save(name, text), firms=firms)
    assert lists(market) == dict(zip("1234", ORDERS, strict=True))
    assert lists(market, "firms") == FIRMS and "its voters are the workers '1' to '4'" in notes


def test_with_two_files_the_voters_of_one_are_the_alternatives_of_the_other(save):
    later = TOI.replace("1: 2\n", "1: 1\n")
    market = rc.read(workers=[save("w.toi", TOI), save("v.toi", later)], firms=save("f.soi", SOI))
    assert lists(market) == dict(zip("abcd", ORDERS, strict=True))
    assert lists(market, "firms") == {"north": ["c", "a"], MILL: ["d"], "café": []}
    assert lists(market, "workers", 1)["d"] == ["north"]
    message = refusal(workers="w.toi", firms="w.toi")
    assert "it has 4 voters, and w.toi has 3 alternatives" in message


def test_alternatives_named_by_each_others_numbers_are_refused(save):
    numbered = SOI.translate(str.maketrans("abcd", "2134"))
    assert "either of two" in refusal(workers=save("w.toi", TOI), firms=save("f.soi", numbered))


def test_the_other_side_may_know_the_alternatives_by_number(save):
    path = save("w.toi", TOI)
    for firms in ({1: [1], 2: [], 3: []}, save("f.csv", "site,1st\n1,1\n2\n3\n")):
        assert lists(rc.read(workers=path, firms=firms))["4"] == ["2"]
    assert "no firm 'café'" in refusal(workers=path, firms={0: [1], 1: [], 2: [], 3: []})


def test_the_alternatives_are_the_firms_where_those_do_not_rank(save):
    text = TOI.replace("S: 3\n# NUMBER V", "S: 4\n# ALTERNATIVE NAME 4: idle\n# NUMBER V")
    market = rc.read(workers=save("w.toi", text), unranked="last", capacities=2)
    assert set(market.firms) == {*FIRMS, "idle"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1: 2\n", "", "promises 4 voters, and the lines count 3"),
        ("ORDERS: 3", "ORDERS: 4", "promises 4 orders, and there are 3"),
        ("ALTERNATIVES: 3", "ALTERNATIVES: 4", "promises 4 alternatives, and names 3"),
        ("VOTERS: 4", "VOTERS: four", "NUMBER VOTERS is 'four'"),
        ("3: café", "3: north", "alternatives 1 and 3 are both named 'north'"),
        ("NAME 3", "NAME 2", "line 10: alternative 2 is named twice"),
        ("1: 2\n", "1: 0\n", "line 13: there is no alternative 0"),
        ("{3,1}", "{3,1", "line 12: found '1: {3,1'"),
        ("{3,1}", "3 1", "line 12: found"),
        ("1: 2\n", "1,2\n", "line 13: found '1,2'"),
        ("TYPE: toi", "TYPE: toc", "2 problems:\n  w.toi: line 12: it ranks 2 of 3 alternatives"),
        ("TYPE: toi", "TYPE: soi", "line 11: it has a tie, which the type soi forbids"),
        ("TYPE: toi", "TYPE: cat", "its DATA TYPE is 'cat'"),
        (TOI, "1: 1,2\n", "line 1: found '1: 1,2' where PrefLib has a header"),
        (TOI, UNTIL_2022[:10], "it ends where PrefLib has an alternative's number"),
        (TOI, "# NUMBER ALTERNATIVES: 3\n", "it has no voters"),
        (TOI, "# NUMBER ALTERNATIVES: 3\n999999999999: 1\n", "more than 5,000,000 voters"),
        (TOI, "# NUMBER ALTERNATIVES: 99999999999\n", "more than 5,000,000 alternatives"),
    ],
)
def test_faults_are_placed(save, old, new, message):
    assert old in TOI
    assert message in refusal(workers=save("w.toi", TOI.replace(old, new)), firms=FIRMS)


def test_a_file_is_no_whole_market(save):
    assert "Give it as --workers or --firms" in refusal(save("w.toi", TOI))


@pytest.mark.parametrize(
    ("order", "wanted", "said"),
    [
        ("1,3,1", ["north", "café"], "1 repeated choice dropped, such as 'north' in line 13"),
        ("3,{1,3},2", ["café", "north", MILL], "such as 'café' in line 13"),
        ("{1, 3, 1},3,{3,1},2", [["north", "café"], MILL], "4 repeated choices"),
    ],
)
def test_a_repeated_alternative_keeps_its_first_place(save, order, wanted, said):
    path = save("w.toi", TOI.replace("1: 2\n", f"1: {order}\n"))
    market, notes = noted(workers=path, unranked="last")
    assert lists(market)["4"] == wanted and said in notes


def test_orders_that_differ_only_in_a_repeat_count_as_two(save):
    text = "3\n1,a\n2,b\n3,c\n3,3,2\n1,1,2,1\n1,1,2\n1,1,2\n"
    market = rc.read(workers=save("w.soi", text), unranked="last")
    assert lists(market) == {worker: ["a", "b"] for worker in "123"}
