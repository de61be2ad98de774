"""Other people's instances of project allocation, read as published, against their known answers.

Each folder's SOURCE.md says where its answers come from.
"""

import csv
import json

import pytest

import robust_cp as rc
from tests import reference
from tests.samples import shared_data


def rows_of(folder):
    return list(csv.DictReader(shared_data(f"{folder}/computed.csv").read_text().splitlines()))


def test_every_stable_matching_of_olaosebikans_markets():
    folder = shared_data("spa_s_enumerations")
    expected = json.loads((folder / "expected.json").read_text())
    assert len(expected) == 23
    for name, answer in expected.items():
        found = list(rc.matchings(rc.read(folder / name)))
        assert len(found) == answer["count"], name
        if "matchings" in answer:  # They are written as {"s1": "p2"}, with "" for unplaced.
            published = [{s[1:]: p[1:] or None for s, p in m.items()} for m in answer["matchings"]]
            assert reference.as_set(found) == reference.as_set(published), name


@pytest.mark.parametrize(("folder", "markets"), [("spa_st_strong", 20), ("spa_st_super", 34)])
def test_the_counts_and_sizes_under_each_rule_for_ties(folder, markets):
    """The column `strong_count_glasgow_code` follows another definition, and is left out."""
    rows = rows_of(folder)
    assert len(rows) == markets
    for row in rows:
        market = rc.read(shared_data(f"{folder}/{row['file']}"))
        sizes = [reference.placed(matching) for matching in rc.matchings(market, ties="weak")]
        found = {
            "weak_count": len(sizes),
            "weak_min_size": min(sizes),
            "weak_max_size": max(sizes),
            "strong_count_paper": rc.count(market, ties="strong"),
            "super_count": rc.count(market, ties="super"),
            "algmatch_finds_super": rc.solve(market, ties="super").matching is not None,
        }
        assert {key: str(value) for key, value in found.items()}.items() <= row.items(), row["file"]


def test_the_published_super_stable_answers():
    first, fifth = (rc.read(shared_data(f"spa_st_super/instance{n}.txt")) for n in (1, 5))
    (matching,) = rc.matchings(first, ties="super")
    published = {"2": "4", "3": "5", "4": "3", "7": "3", "8": "5", "9": "1", "10": "1"}
    assert dict(reference.pairs(matching)) == published
    assert rc.solve(fifth, ties="super").matching is None


def test_coopers_traced_example():
    market = rc.read(shared_data("cooper_spa_st/example_1.txt"))
    trace = shared_data("cooper_spa_st/example_1_trace.txt").read_text()
    projects = trace.split("RawResults:")[-1].strip().splitlines()[0].split()
    traced = {str(s): None if p == "0" else p for s, p in enumerate(projects, 1)}
    found = list(rc.matchings(market, ties="weak"))
    assert traced in found
    (row,) = (row for row in rows_of("cooper_spa_st") if row["file"] == "example_1.txt")
    sizes = list(map(reference.placed, found))
    assert (min(sizes), max(sizes)) == (int(row["min_found"]), int(row["max_found"]))
    assert reference.placed(rc.solve(market, ties="weak", optimal="placed").matching) == 10


@pytest.mark.parametrize(("family", "students"), [(4, 400), (5, 500)])
def test_coopers_generated_markets_are_read(family, students):
    market = rc.read(shared_data(f"cooper_spa_st/SIZE{family}ex_instance_0.txt"))
    assert (len(market.workers), market.features) == (students, {"groups"})
