import pytest

from robust_cp.runtime.errors import MarketError
from robust_cp.runtime.words import how_many, parse_words, using, worded


@pytest.mark.parametrize(
    ("given", "one", "many"),
    [
        ("student", "a student", "students"),
        ("intern", "an intern", "interns"),
        ("university", "a university", "universities"),
        ("undergraduate", "an undergraduate", "undergraduates"),
        ("unit", "a unit", "units"),
        ("user", "a user", "users"),
        ("usher", "an usher", "ushers"),
        ("honours student", "an honours student", "honours students"),
        ("hospital", "a hospital", "hospitals"),
        ("MSc student", "an MSc student", "MSc students"),
        ("PhD student", "a PhD student", "PhD students"),
        ("NGO", "an NGO", "NGOs"),
        ("UK school", "a UK school", "UK schools"),
        ("European office", "a European office", "European offices"),
        ("class", "a class", "classes"),
        ("campus", "a campus", "campuses"),
        ("coach", "a coach", "coaches"),
        ("thesis", "a thesis", "theses"),
        ("attorney", "an attorney", "attorneys"),
        ("child", "a child", "children"),
        ("Person", "a Person", "People"),
        ("woman", "a woman", "women"),
        ("midwife", "a midwife", "midwives"),
        ("member of staff", "a member of staff", "members of staff"),
        (" series / series ", "a series", "series"),
        ("a ewe", "a ewe", "ewes"),
    ],
)
def test_articles_and_plurals(given, one, many):
    with using(parse_words(f"{given},post")):
        assert (worded("a worker"), worded("workers")) == (one, many)


def test_capitals_and_possessives():
    with using(parse_words("child,academy")):
        text = worded("A firm's rank. Workers' lists, the firms' seats. A worker-optimal one.")
        assert how_many(1, "worker") == "1 child"
    assert text == "An academy's rank. Children's lists, the academies' seats. A child-optimal one."
    assert worded("A firm") == "A firm"


def test_only_our_own_words_change():
    template = "{worker} confirms --workers and --firm: a worker, {n:,} firms"
    with using(parse_words("firm,{worker}\\1")):
        text = worded(template, worker="a firm worker", n=1000)
    assert text == "a firm worker confirms --workers and --firm: a firm, 1,000 {worker}\\1s"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("student", "two words"),
        ("a,b,c", "two words"),
        ("student,", "not a word"),
        ("x/y/z,post", "not a word"),
        ("x\x1b,post", "not a word"),
        ("x" * 41 + ",post", "not a word"),
        ("students,projects", "looks like a plural"),
        ("team,Team", "different words"),
    ],
)
def test_bad_words_are_refused(given, message):
    with pytest.raises(MarketError, match=message):
        parse_words(given)
