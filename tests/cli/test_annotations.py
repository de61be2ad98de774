"""What the commands make of a market's annotations."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import robust_cp as rc
from robust_cp.cli import inputs
from robust_cp.market import Lists
from robust_cp.market.annotations import Annotations
from robust_cp.runtime.words import are_default_words, parse_words, using

# All three listed only x. Each firm has one seat, and puts them in order of name.
MARKET = rc.read(
    workers={name: ["x", "y"] for name in ("ann", "bo", "cy")},
    firms={name: ["ann", "bo", "cy"] for name in "xy"},
)
OWN_LISTS = {"A": Lists.from_rows([[0], [0], [0]], 2)}


@pytest.fixture
def scheme(monkeypatch, tmp_path):
    """Makes every command read a market with these annotations."""
    monkeypatch.chdir(tmp_path)
    Path("previous.json").write_text("{}")

    def annotate(market=MARKET, **parts):
        annotated = replace(market, annotations=Annotations(**parts))
        monkeypatch.setattr(inputs, "read", lambda *files, **options: annotated)
        Path("market.json").write_text(json.dumps(market.to_dict()))
        return "market.json"

    return annotate


def test_a_schemes_words_hold_for_one_command_unless_others_are_given(cli, scheme):
    file = scheme(words="student,project")
    assert "2 of 3 students placed" in cli("solve", file).out
    assert are_default_words()
    assert "2 of 3 workers placed" in cli("solve", file, "--words", "worker,firm").out
    assert "student" not in cli("export", file, "--format", "lp").out
    with using(parse_words("worker,firm")):
        assert not are_default_words()


def test_a_schemes_title_holds_unless_another_is_given(cli, scheme):
    for flags, title in [([], "Projects"), (["--title", "Sites"], "Sites")]:
        assert cli("report", scheme(title="Projects"), "--output", "page.html", *flags).code == 0
        assert f">{title}</h1>" in Path("page.html").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "solve --output", "solve --certificate", "enumerate --certificate", "nearest --output",
        "convert --output", "export --format lp --output", "report --output page.html --dot",
        "rematch --previous previous.json --output", "check --certificate previous.json --drat",
    ],
)  # fmt: skip
def test_no_output_replaces_a_table_of_the_scheme(cli, scheme, tmp_path, line):
    Path("book.xlsx").write_text("precious")
    name, *flags = line.split()
    ran = cli(name, scheme(files=(str(tmp_path / "book.xlsx#Marks"),)), *flags, "book.xlsx")
    assert (ran.code, ran.out) == (2, "")
    assert "book.xlsx: this is one of the inputs" in ran.err
    assert Path("book.xlsx").read_text() == "precious"


@pytest.mark.parametrize("flags", [[], ["--output", "out.yaml"], ["--output", "out.csv"]])
def test_convert_says_what_it_cannot_hold(cli, scheme, flags):
    parts = {
        "words": ("student,project", "the words"),
        "title": ("Projects", "the title"),
        "shown": ({"worker": {"Email": {"ann": "ann@example.org"}}}, "the columns"),
        "dropped": ({"worker": ("di",)}, "were dropped"),
        "own_lists": (OWN_LISTS, "--place-anywhere"),
    }
    for key, (value, _) in parts.items():
        said = cli("convert", scheme(**{key: value}), *flags).err
        assert [other for other, (_, phrase) in parts.items() if phrase in said] == [key]
    assert "cannot" not in cli("convert", scheme(dropped={"worker": ()}), *flags).err


@pytest.mark.parametrize("line", ["solve", "nearest", "rematch --previous previous.json"])
def test_places_that_were_not_listed_are_marked(cli, scheme, line):
    name, *flags = line.split()
    assert "unlisted" not in json.loads(cli(name, scheme(), *flags, "--json").out)
    file = scheme(own_lists=OWN_LISTS)
    assert json.loads(cli(name, file, *flags, "--json").out)["unlisted"] == ["bo"]
    said = cli(name, file, *flags).out
    assert "placed 1 worker at a firm that they did not list" in said
    marked = [row.split()[0] for row in said.splitlines() if "not listed" in row]
    assert marked == ([] if name == "rematch" else ["bo"])


def test_without_a_matching_unlisted_is_null(cli, scheme):
    ran = cli("solve", scheme(own_lists=OWN_LISTS), "--require", "cy:x", "--json")
    assert json.loads(ran.out)["unlisted"] is None


def test_explain_calls_no_such_place_a_choice(cli, scheme):
    file = scheme(own_lists=OWN_LISTS)
    assert "bo is at y, which they did not list" in cli("explain", file, "--worker", "bo").out
    said = cli("explain", file, "--worker", "cy").out
    assert "x (1st choice) is full" in said
    assert "y (not listed) is full" in said
    assert "their 1st choice; y is not listed" in cli("explain", file, "--firm", "y").out
    said = cli("explain", file, "--firm", "y", "--matching", "previous.json").out
    assert "is unplaced and may be placed anywhere" in said
    assert "0 of 3 workers listed y" in said


def test_explain_says_so_where_only_some_profiles_list_the_place(cli, scheme):
    market = rc.read(MARKET.to_dict(), MARKET.to_dict())
    said = cli("explain", scheme(market, own_lists=OWN_LISTS), "--worker", "bo").out
    assert "their 2nd choice or not listed, depending on the profile" in said
