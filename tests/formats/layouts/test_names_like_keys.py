"""An agent may be named like any key of a document, or any heading of a table."""

import json

import pytest
import yaml

import robust_cp as rc
from robust_cp.formats.matchings import read_costs, read_matching, write_matching
from robust_cp.formats.writers.markets import write_market
from tests.formats.markets import lists, refusal

WORDS = """version description capacities profiles expected name workers firms count matchings ties
independent matching status best preferences capacity resident_sided side agent profile worker firm
choice rank score cost seats""".split()  # noqa: SIM905


def parts(word):
    workers = {"ann": ["true", word], word: [word, "true"], "bo": [word]}
    firms = {"true": [word, "ann"], word: ["ann", "bo", word], "x": []}
    return workers, firms, {"true": 3, word: 2, "x": 0}


def market_of(word):
    workers, firms, seats = parts(word)
    return rc.Market.from_dict(
        {
            "description": "12",
            "capacities": seats,
            "profiles": [{"name": word, "workers": workers, "firms": firms}],
            "expected": {"independent": True, "matchings": [{word: "true"}]},
        }
    )


def by_hand(value):
    """YAML as a person types it, with no quotes."""
    return yaml.safe_dump(value, sort_keys=False).replace("'", "")


def content(market):
    return lists(market, "workers"), lists(market, "firms"), market.capacities.tolist()


@pytest.mark.parametrize("word", WORDS)
def test_a_whole_market_and_its_matching(save, word):
    market = market_of(word)
    assignment = market.indexed({word: "true", "ann": word})
    assert rc.read(save("m.yaml", by_hand(market.to_dict()))).to_dict() == market.to_dict()
    for suffix in ("json", "yaml", "csv"):
        write_market(f"m.{suffix}", market)
        assert rc.read(f"m.{suffix}") == market
    for suffix in ("json", "csv"):
        for proved in (True, False):
            write_matching(f"p.{suffix}", market, assignment, proved=proved)
            assert read_matching(f"p.{suffix}", market).tolist() == assignment.tolist()
    for name, text in (
        ("p.yaml", by_hand({word: "true", "ann": word})),
        ("p.json", json.dumps({word: ["ann"], "true": [word]})),
        ("p.csv", f"ann,{word}\n{word},true\n"),
    ):
        assert read_matching(save(name, text), market).tolist() == assignment.tolist()
    for name, text in (("c.yaml", f"{word}: {{{word}: 2}}"), ("c.csv", f"{word},{word},2\n")):
        assert read_costs(save(name, text), market) == {(word, word): 2}


@pytest.mark.parametrize("word", WORDS)
def test_a_file_for_each_side(save, word):
    flags = ("workers", "firms", "capacities")
    given = dict(zip(flags, parts(word), strict=True))

    def table(flag, header=""):
        rows = given[flag].items()
        cells = ([name, *row] if flag != "capacities" else [name, str(row)] for name, row in rows)
        return header + "".join(",".join(row) + "\n" for row in cells)

    headers = dict(
        zip(flags, ("name,1st,2nd\n", "name,1st,2nd,3rd\n", "firm,seats\n"), strict=True)
    )
    for suffix, text_of in (
        ("yaml", lambda flag: by_hand(given[flag])),
        ("json", lambda flag: json.dumps(given[flag])),
        ("json", lambda flag: json.dumps({flag: given[flag]})),
        ("csv", table),
        ("csv", lambda flag: table(flag, headers[flag])),
    ):
        files = {flag: save(f"{flag}.{suffix}", text_of(flag)) for flag in flags}
        assert content(rc.read(**files)) == content(market_of(word))


def test_all_of_them_at_once_in_a_workbook(tmp_path):
    rows = dict.fromkeys(WORDS, WORDS)
    market = rc.read(workers=rows, firms=rows, capacities=dict.fromkeys(WORDS, 2))
    write_market(tmp_path / "m.xlsx", market)
    assert rc.read(tmp_path / "m.xlsx") == market


@pytest.mark.parametrize("word", WORDS)
def test_the_edges_of_a_matrix(save, word):
    wanted = {"ann": [word, "x"], "bo": ["x", word]}
    down = save("down.csv", f",ann,bo\nx,1,4\n{word},2,3\n")
    across = save("across.csv", f",x,{word}\nann,1,2\nbo,4,3\n")
    assert lists(rc.read(workers=down, firms=down, scores=True, rows="firms")) == wanted
    flags = {"workers": across, "firms": across, "scores": True, "rows": "workers"}
    if word in ("capacity", "capacities", "seats"):  # Such a column holds capacities.
        assert "put the firms down the rows" in refusal(**flags)
    else:
        assert lists(rc.read(**flags)) == wanted
