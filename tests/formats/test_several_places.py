"""A matching in which a worker has several places is saved, and read back."""

import json

import pytest

from robust_cp import Market, MarketError
from robust_cp.formats.matchings import read_matching, read_previous, write_matching

LISTS = {
    "workers": {"ann": ["north", "mill"], "bo": ["mill"], "cy": ["north"]},
    "firms": {"north": ["ann", "cy"], "mill": ["bo", "ann"]},
}
MARKET = Market.from_dict(
    {"capacities": {"mill": 2}, "worker_capacities": {"ann": 2}, "profiles": [LISTS]}
)
MATCHING = {"ann": ["north", "mill"], "bo": ["mill"], "cy": []}


def saved(folder, name, content):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return folder / name


@pytest.mark.parametrize("proved", [True, False])
@pytest.mark.parametrize("suffix", ["json", "csv", "tsv", "xlsx"])
def test_a_saved_matching_is_read_back(tmp_path, suffix, proved):
    path = tmp_path / f"placed.{suffix}"
    write_matching(path, MARKET, MARKET.indexed(MATCHING), proved=proved)
    assert MARKET.named(read_matching(path, MARKET)) == MATCHING
    assert read_previous(path, MARKET) == MATCHING


def test_a_table_has_a_row_for_each_pair(tmp_path):
    write_matching(tmp_path / "placed.csv", MARKET, MARKET.indexed(MATCHING))
    rows = (tmp_path / "placed.csv").read_text().splitlines()[1:]
    assert rows == ["ann,north,1,1", "ann,mill,2,2", "bo,mill,1,1", "cy,,,"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("by_firm.json", {"north": ["ann"], "mill": ["ann", "bo"]}),
        ("pairs.json", [["ann", "north"], ["bo", "mill"], ["ann", "mill"]]),
        ("bare.json", {"ann": ["north", "mill"], "bo": "mill", "cy": None}),
        ("answer.json", {"status": "found", "matching": MATCHING}),
        ("by_firm.csv", "firm,worker\nnorth,ann\nmill,ann\nmill,bo\n"),
    ],
)
def test_other_forms(tmp_path, name, content):
    assert MARKET.named(read_matching(saved(tmp_path, name, content), MARKET)) == MATCHING


@pytest.mark.parametrize("read", [read_matching, read_previous])
@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", {"ann": ["mill", "mill"]}, "given twice"),
        ("a.json", {"ann": [["mill", "north"]]}, "worker 'ann'"),
        ("a.csv", "worker,firm\nann,mill\nann,mill\n", "given twice, first in line 2"),
        ("a.csv", "worker,firm\nann,mill\n,north\n", "is given no worker"),
        ("a.csv", "worker,firm\nann,mill; north\n", "mill; north"),
        ("a.csv", "firm,worker\nmill,ann\n,bo\n", "like the row above"),
        ("a.csv", "worker,firm 1,firm 2\nann,north,mill\n", "a.csv"),
        ("a.csv", "worker,firm\nann,north,mill\n", "a.csv"),
        ("a.csv", "worker,firm,second place\nann,north,mill\n", "a.csv"),
        ("a.csv", "ann,north,mill\nbo,mill\n", "more than one column"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, read, name, content, message):
    with pytest.raises(MarketError, match=message):
        read(saved(tmp_path, name, content), MARKET)


def test_numbered_names_are_workers_even_if_one_has_left(tmp_path):
    lists = {"workers": {"1": ["2"], "2": ["1"]}, "firms": {"1": ["2"], "2": ["1"], "3": []}}
    market = Market.from_dict({"worker_capacities": {"1": 2}, "profiles": [lists]})
    earlier = {"1": ["2"], "3": ["1", "2"]}
    assert read_previous(saved(tmp_path, "earlier.json", earlier), market) == earlier
