"""JSON, YAML and dictionaries, and several files as one market."""

import gc
import json
import subprocess
import sys

import pytest

import robust_cp as rc
from robust_cp.formats import limits
from robust_cp.formats.parsing.json_text import load_json
from tests.formats import markets as m
from tests.formats.markets import MARKET, lists, noted, refusal
from tests.samples import FIXTURES, random_document

YAML = """\
capacities: {north: 2, no: 0}
profiles:
  - workers:
      Zoë Roy: [north, café]
      007: [[café, north]]
      12: [north]
      NA:
    firms:
      north: [12.0, 007, Zoë Roy]
      café:
        - 007
        - Zoë Roy
      no: []
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["m.json", "m.yaml", "json", "yaml"])
def test_any_encoding_with_or_without_a_suffix(save, name, encoding):
    text = YAML if "yaml" in name else json.dumps(m.DOCUMENT, ensure_ascii=False, indent=1)
    assert rc.read(save(name, text.replace("\n", "\r\n").encode(encoding))) == MARKET


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "m.json",
            '{"a": 1,\n "b": {"c": 1, "\\u0063": 2}}',
            "line 2, column 16: duplicate key 'c'",
        ),
        ("m.json", '{"a": [1,\n2,]}', "Remove the trailing comma"),
        ("m.json", "// mine\n{}", "line 1, column 1: not JSON. JSON has no comments"),
        ("m.json", "{'a': 1}", "line 1, column 2: not JSON. Put names in straight double quotes"),
        ("m.json", '{"profiles": [', "ends too soon"),
        ("m.json", "[" * 100_000, "line 1, column 51: nested more than 50 deep"),
        ("m.json", "[" + "9" * 5000 + "]", "column 2: a number has too many digits"),
        ("m.json", "[]", "Write a mapping"),
        ("m.json", '{"profils": []}', "Did you mean 'profiles'?"),
        ("m.json", '{"ann": ["x"]}', "give it with --workers or --firms"),
        ("m.json", '{"workers": {"a": ["x", "x"]}, "firms": {"x": []}}', "'x' is listed twice"),
        (
            "m.json",
            '{"residents": {}, "hospitals": {}, "couples": [["a", "b"]]}',
            "only from a market file",
        ),
        (
            "m.json",
            '{"men": {"1": {"lower_quota": 1, "preferences": []}}, "women": {}}',
            "worker '1': unknown key 'lower_quota'",
        ),
        ("m.yaml", "a: 1\nb: 2\na: 3\n", "line 3, column 1: duplicate key 'a'"),
        ("m.yaml", "a: [1\nb: 2\n", "line 2, column 2: not YAML"),
        ("m.yaml", "[" * 100_000, "nested more than 50 deep"),
        ("m.yaml", "a: &a [*a]\n", "the alias 'a' has no anchor"),
        ("m.yaml", "a: 1\n---\nb: 2\n", "2 YAML documents"),
        ("m.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "an old Excel file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_are_placed(save, name, text, message):
    found = refusal(save(name, text))
    assert found.startswith(f"{name}: ") and message in found


def test_the_nesting_limit_is_exact_and_blind_to_strings(save):
    deepest = "[" * 50 + json.dumps('\\"' + "[{" * 99) + "]" * 50
    assert load_json(save("m.json", deepest)) == json.loads(deepest)
    with pytest.raises(rc.MarketError, match="nested"):
        load_json(save("m.json", f'["]]]\\\\", {deepest}]'))


def test_missing_and_oversized_files(save, monkeypatch):
    save("market.json", json.dumps(m.DOCUMENT))
    assert "markte.json: there is no such file. Did you mean 'market.json'?" in refusal(
        "markte.json"
    )
    assert "folder" in refusal(".")
    monkeypatch.setattr(limits, "MAX_FILE", 100)
    assert "more than 100 bytes" in refusal("market.json")


def test_yaml_aliases_work_up_to_their_limit(save):
    text = "workers: &w {a: [x], b: [y]}\nfirms: {x: &all [b, a], y: *all}\n"
    assert lists(rc.read(save("m.yaml", text)), "firms") == {"x": ["b", "a"], "y": ["b", "a"]}
    text = "profiles:\n- {workers: &w {a: [x], b: []}, firms: {x: []}}\n- workers: {<<: *w, a: []}"
    assert lists(rc.read(save("m.yaml", text)), "workers", 1) == {"a": [], "b": []}
    doubling = "a0: &a0 [x, x]\n" + "".join(
        f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)
    )
    assert "aliases stand for more than 20,000,000" in refusal(save("m.yaml", doubling))


def test_the_dictionaries_of_other_packages():
    seated = {f: {"capacity": m.CAPACITIES.get(f, 1), "preferences": r} for f, r in m.FIRMS.items()}
    keywords = {"resident_prefs": m.WORKERS, "hospital_prefs": m.FIRMS, "capacities": m.CAPACITIES}
    assert rc.read({"residents": m.WORKERS, "hospitals": seated}) == MARKET
    assert rc.read(keywords) == MARKET
    assert rc.read(workers=m.WORKERS, firms=m.FIRMS, capacities=m.CAPACITIES) == MARKET
    market = rc.read({"women": {1: [[1, 2]]}, "men": {1: [1], 2: [1]}})
    assert lists(market, "firms") == {"1": [["1", "2"]]}


def test_a_mapping_for_one_side_and_a_table_for_the_other(save):
    firms = save("f.yaml", "north: [12, 007, Zoë Roy]\ncafé: [007, Zoë Roy]\nno:\n")
    seats = save("c.json", json.dumps(m.CAPACITIES))
    assert rc.read(workers=save("w.csv", m.WORKER_LISTS), firms=firms, capacities=seats) == MARKET


@pytest.mark.parametrize("seed", range(30))
def test_a_market_split_into_files_is_the_same_market(seed):
    document = random_document(seed)
    first, *later = document["profiles"]
    parts = [{**document, "profiles": [first]}, *({"profiles": [profile]} for profile in later)]
    assert rc.read(parts) == rc.Market.from_dict(document)


def test_later_files_keep_their_own_base_and_get_free_names(save):
    later = {"profiles": [{"name": "A", "workers": {"12": []}}, {"workers": {"007": ["no"]}}]}
    market, notes = noted(save("m.csv", m.WIDE), later)
    assert [profile.name for profile in market.profiles] == ["A", "B", "C"]
    assert lists(market, "workers", 2) == {**m.WORKERS, "12": [], "007": ["no"]}
    assert "dictionary 2 leaves out 3 workers, such as 'Zoë Roy'" in notes


def test_later_files_must_agree_with_the_first(save):
    first = save("a.csv", m.WIDE)
    stranger, larger = m.WIDE + "worker,eve\n", m.WIDE.replace("north,2", "north,3")
    assert "b.csv: line 9: there is no worker 'eve'" in refusal(first, save("b.csv", stranger))
    assert "b.csv: firm 'north' has capacity 3 here and 2" in refusal(first, save("b.csv", larger))
    assert rc.read(first, "b.csv", capacities={"north": 5}).capacities.tolist() == [5, 1, 0]
    assert "b.json: profile 1: unknown key" in refusal(
        first, save("b.json", '{"profiles": [{"x": 1}]}')
    )


@pytest.mark.parametrize("seed", range(30))
def test_one_note_counts_the_one_sided_entries(seed):
    market, notes = noted(random_document(seed))
    entries = set()
    for profile in market.profiles:
        wanted = {(w, f) for w, row in enumerate(profile.workers.rows()) for f in row}
        wanting = {(w, f) for f, row in enumerate(profile.firms.rows()) for w in row}
        entries |= {(pair, pair in wanted) for pair in wanted ^ wanting}
    assert notes.startswith(f"{len(entries)} one-sided entr") if entries else "sided" not in notes


def test_the_lottery_is_one_order_for_every_list_and_profile():
    names = [f"w{i}" for i in range(8)]
    workers = {name: ["x", "y"] for name in names}
    first = {"workers": workers, "firms": {"x": [names], "y": [names[::-1]]}}
    later = {"firms": {"x": [names[4:], names[:4]]}}
    market = rc.read({"profiles": [first, later]}, break_ties=1)
    order = lists(market, "firms")["x"]
    assert market.strict and sorted(order) == names and lists(market, "firms")["y"] == order
    assert lists(market, "firms", 1)["x"] == sorted(order, key=lambda name: name in names[:4])
    reordered = {**first, "workers": dict(reversed(workers.items()))}
    assert lists(rc.read(reordered, break_ties=1), "firms")["x"] == order
    assert {lists(rc.read(first, break_ties=s), "firms")["x"][0] for s in range(80)} == set(names)


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ((), {}, "No market was given"),
        ((3,), {}, "neither a path nor a dictionary"),
        ((), {"workers": {}}, "Give both --workers FILE and --firms FILE"),
        ((m.DOCUMENT,), {"workers": {}}, "stands beside --workers"),
        ((m.DOCUMENT,), {"scores": True}, "--scores and --ranks read two matrices"),
        ((m.DOCUMENT,), {"break_ties": True}, "is not a seed"),
        ((m.DOCUMENT,), {"decimal": "coma"}, "Did you mean 'comma'?"),
    ],
)
def test_wrong_arguments(sources, options, message):
    assert message in refusal(*sources, **options)
    assert gc.isenabled()


def test_reading_json_is_silent_and_loads_no_other_reader():
    script = (
        "import sys, robust_cp as rc; rc.read(sys.argv[1]); "
        "others = {'csv', 'yaml', 'openpyxl', 'numba', 'robust_cp.formats.parsing.table'}; "
        "others.add('robust_cp.formats.parsing.vocabulary'); "
        "print(others & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, FIXTURES / "one_sided_entries.json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("set()\n", "")
