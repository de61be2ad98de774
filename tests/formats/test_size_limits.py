"""A file past a limit is refused before its market is built. The limits are lowered to show it."""

import json
import tracemalloc

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.formats.parsing import json_pieces
from robust_cp.formats.parsing.table import Table
from robust_cp.market import Lists, limits
from tests.formats.markets import grid, refusal, save_workbook
from tests.formats.parsing.test_workbooks import rewritten

MOST = 40


def layouts(size):
    """For each layout, its files and the keywords that read them, with that many workers."""
    names = [f"w{i}" for i in range(size)]

    def lines(pattern):
        return "".join(pattern.format(name) + "\n" for name in names)

    document = {"workers": dict.fromkeys(names, ("x",)), "firms": {"x": []}}
    firms = {"firms": {"x": []}}
    return {
        "json": ("m.json", json.dumps(document), {}),
        "yaml": ("m.yaml", "firms: {x: []}\nworkers:\n" + lines("  {}: [x]"), {}),
        "wide": ("m.csv", "side,agent\nfirm,x\n" + lines("worker,{},x"), {}),
        "long": ("m.csv", "side,agent,choice,rank\nfirm,x\n" + lines("worker,{},x,1"), {}),
        "text": ("m.txt", f"{size} 1\n" + lines("{} x") + "x\n", {}),
        "side": ("w.csv", "name,1st\n" + lines("{},x"), firms),
        "side without a header": ("w.csv", lines("{},x"), firms),
        "long side": ("w.csv", "name,choice,rank\n" + lines("{},x,1"), firms),
        "side mapping": ("w.json", json.dumps(document["workers"]), firms),
        "matrix": ("w.csv", "student,x\n" + lines("{},1"), {"firms": "w.csv", "scores": True}),
    }


def reader(save, layout, size):
    name, text, keywords = layouts(size)[layout]
    save(name, text)
    return lambda: rc.read(workers=name, **keywords) if keywords else rc.read(name)


@pytest.fixture
def few_agents(monkeypatch):
    monkeypatch.setattr(limits, "MAX_AGENTS", MOST)
    monkeypatch.setattr(json_pieces, "PIECE", 500)


def forbid_building(monkeypatch):
    monkeypatch.setattr(Lists, "__init__", lambda *_: pytest.fail("lists were built"))


@pytest.mark.parametrize("layout", layouts(0))
def test_the_limit_on_agents_is_exact(save, few_agents, monkeypatch, layout):
    assert len(reader(save, layout, MOST)().workers) == MOST
    forbid_building(monkeypatch)
    monkeypatch.setattr(Table, "load", lambda _: pytest.fail("all rows were kept"))
    with pytest.raises(rc.MarketError, match=f"limit.* {MOST}\\b|{MOST} .*limit"):
        reader(save, layout, MOST + 1)()


@pytest.mark.parametrize("layout", layouts(0))
def test_a_refusal_takes_little_more_memory_than_the_text(save, few_agents, layout):
    reader(save, layout, 2)()  # Its modules are loaded.
    read = reader(save, layout, size := 10_000)
    tracemalloc.start()
    try:
        with pytest.raises(rc.MarketError, match="limit"):
            read()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 80 * size  # A name and an empty list alone take over 100 bytes.


@pytest.mark.parametrize("header", ["name,choice,rank", "Student,Site,Rank"])
def test_a_long_table_may_have_more_rows_than_a_side_has_agents(save, few_agents, header):
    rows = "".join(
        f"w{w},{firm},{rank}\n" for w in range(MOST) for rank, firm in enumerate("xy", 1)
    )
    market = rc.read(workers=save("w.csv", f"{header}\n{rows}"), firms={"x": [], "y": []})
    assert market.profiles[0].workers.rows() == [[0, 1]] * MOST


def test_sizes_that_are_only_declared_cost_nothing(save):
    assert "limit on each side is 5,000,000" in refusal(save("m.txt", "1000000000\n1: 1\n"))
    path = save_workbook("b.xlsx", Sheet=grid("side,agent\nworker,a\nfirm,x\n"))
    huge = rewritten(path, lambda xml: xml.replace(b"A1:B3", b"A1:XFD1048576"))
    assert rc.read(save("c.xlsx", huge)).workers == ("a",)


def noting_copies(copies):
    """`Lists.replace`, which makes no copy where it replaces no list, or all of them."""
    replace = Lists.replace

    def noting(old, agents, new):
        result = replace(old, agents, new)
        copies.extend([] if result is old or result is new else [result])
        return result

    return noting


def test_profiles_that_inherit_are_counted_before_they_are_copied(monkeypatch):
    workers = [f"w{i}" for i in range(50)]
    empty = {"workers": dict.fromkeys(workers, ()), "firms": {"x": [], "y": []}}
    long, short = {"firms": {"x": [workers]}}, {"firms": {"y": ["w0"]}}
    # 52 lists in each profile, 50 entries in a long one, and 1 more in each that follows it.
    one_file = [{"profiles": [empty | {"firms": {"x": [workers], "y": []}}, *[short] * 9]}]
    two_files = [{"profiles": [empty]}, {"profiles": [long, *[short] * 9]}]
    for sources, size in ((one_file, 1029), (two_files, 1081)):
        monkeypatch.setattr(limits, "MAX_ENTRIES", size)
        assert rc.read(sources).profiles[-1].firms.lengths.tolist() == [50, 1]
        monkeypatch.setattr(limits, "MAX_ENTRIES", size - 1)
        with monkeypatch.context() as patch:
            copies = []
            patch.setattr(Lists, "replace", noting_copies(copies))
            assert f"at least {size:,} lists and list entries" in refusal(sources)
        assert len(copies) <= 1  # the later file's first profile


def test_one_object_that_stands_for_many_is_counted_before_it_is_copied(monkeypatch):
    forbid_building(monkeypatch)
    names = list(map(str, range(40_000)))
    lists = dict.fromkeys(names, names)
    with pytest.raises(rc.MarketError, match="the limit is 1,000,000,000"):
        rc.Market.from_dict({"profiles": [{"workers": lists, "firms": lists}]})
    row = list(range(40_000))
    no_choices = np.zeros((limits.MAX_AGENTS, 0), int)
    for table, profiles, words in (
        ([row] * len(row), 1, "the limit is 1,000,000,000"),
        (no_choices, 101, "the limit is 1,000,000,000"),
        (np.broadcast_to(0, (10**9, 1)), 1, "the limit is 5,000,000"),
    ):
        with pytest.raises(rc.MarketError, match=words):
            rc.Market.from_arrays([(table, table)] * profiles)


def test_too_many_files_are_refused_before_one_is_opened():
    many = ["absent.csv"] * (limits.MAX_PROFILES + 1)
    assert "1,001 profiles" in refusal(many)
    assert "1,001 profiles" in refusal(workers=many, firms="absent.csv")
