"""`verify` on our own methods: its table, its exit codes and its replays."""

import json
import shlex

import pytest

import robust_cp as rc
from robust_cp.solver import enumeration
from robust_cp.solver.method_table import METHODS, PRINTED
from robust_cp.verify.generators.large.mix import WORKERS
from robust_cp.verify.plan import Plan
from tests import reference
from tests.samples import FIXTURES, shared_data


@pytest.fixture
def verify(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        ran = cli("verify", "--json", "--jobs", 1, *words)
        return ran.code, json.loads(ran.out)

    return run


def test_every_method_agrees_on_the_fixtures_and_the_quick_run(verify, tmp_path, monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "never")  # Compiling every loop takes half a minute.
    code, result = verify()
    fixtures = len(list(FIXTURES.glob("*.json")))
    assert (code, result["ok"], result["disagreements"]) == (0, True, [])
    assert result["instances"] > fixtures
    planted = sum(Plan().problem(index)[0].market.expected is not None for index in WORKERS)
    assert result["methods"]["expected"]["agreed"] == fixtures + planted
    assert sum(band["markets"] for band in result["sizes"] if band["least_workers"] >= 200) == 3
    assert not any(band["compiled"] for band in result["sizes"])
    assert all(result["methods"][name]["agreed"] > 30 for name in METHODS)
    assert list(tmp_path.iterdir()) == []


def test_the_small_fixtures_hold_what_exhaustive_search_finds():
    for path in FIXTURES.glob("*.json"):
        document = json.loads(path.read_text())
        if len(rc.read(path).workers) <= 5:
            expected = document["expected"]
            rules = expected.get("ties", "super"), expected.get("independent", False)
            assert len(reference.robust_matchings(document, *rules)) == expected["count"], path


def test_speed_dating(verify):
    code, result = verify(shared_data("speed_dating"))
    assert (code, result["methods"]["expected"]["agreed"]) == (0, 4)


@pytest.mark.parametrize("method", PRINTED)
def test_the_papers_printed_algorithms_are_caught_and_replayed(verify, method):
    code, result = verify("--method", method, "--random", 150)
    saved = result["disagreements"][0]
    assert (code, result["ok"], saved["method"]) == (1, False, method)
    assert len(rc.read(saved["file"]).workers) <= 4
    for found in (saved, result["disagreements"][-1]):
        code, again = verify(*shlex.split(found["replay"])[2:])
        assert (code, again["instances"]) == (1, 1)


def test_a_wrong_expected_answer_is_a_disagreement(verify, tmp_path):
    document = json.loads((FIXTURES / "xor_4.json").read_text())
    (tmp_path / "wrong.json").write_text(json.dumps({**document, "expected": {"count": 9}}))
    code, result = verify("wrong.json")
    assert (code, [found["method"] for found in result["disagreements"]]) == (1, ["expected"])


def test_a_time_out_or_a_skip_is_no_agreement(verify):
    code, result = verify(FIXTURES / "xor_4.json", "--time-limit", 0)
    assert (code, result["ok"]) == (3, False)
    assert not any(row["agreed"] for row in result["methods"].values())
    code, result = verify(FIXTURES / "placement.json", "--method", "rooms")
    assert (code, result["methods"]["rooms"]["outside"]) == (3, 1)


def test_metamorphic_checks_catch_a_count_that_is_too_large_to_list(verify, monkeypatch):
    total = enumeration.total
    monkeypatch.setattr(enumeration, "total", lambda *given: total(*given) % 2**32)
    monkeypatch.setattr("robust_cp.verify.campaigns.counterexamples.PROBES", 0)
    # The oracles' optima take seconds here, and have no bearing on the count.
    monkeypatch.setattr("robust_cp.verify.comparison.rounds.OPTIMA", ())
    code, result = verify(FIXTURES / "xor_16.json", "--method", "metamorphic")
    assert code == 1
    assert "disjoint union" in result["disagreements"][0]["detail"]


def test_exhaustive_two_by_two(verify):
    code, result = verify("--exhaustive", 2, "--method", "poset")
    alone = {r["robust_matchings"]: r["markets"] for r in result["census"] if r["profiles"] == 1}
    # Two stable matchings need the lists to be opposed, which 2 of the 16 profiles are.
    assert (code, result["instances"], alone) == (0, 256, {1: 14, 2: 2})


def test_a_duration_ends_the_run(verify):
    code, result = verify("--duration", 0.2, "--method", "rooms")
    assert code == 0 and result["instances"] > 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only", "clasic"], "Did you mean 'classic'?"),
        (["--stream"], "--command"),
        (["--command", "no-such-program {}"], "cannot run"),
        (["--promises", "all"], "--command"),
        (["--jobs", "0"], "--jobs"),
        (["missing.json"], "no such file"),
    ],
)
def test_bad_usage(cli, words, message):
    ran = cli("verify", *words)
    assert ran.code == 2 and message in ran.err


def test_no_flow_step_is_expected_under_strong(verify, tmp_path):
    # Of its two robust matchings `solve` gives the one that workers 2 and 5 like less, as it may.
    workers = {"1": ["e", "a"], "2": ["c", "b"], "3": ["d", "e"], "4": ["a", "d"], "5": ["b", "c"]}
    firms = {"a": ["1", "4"], "b": ["2", "5"], "c": ["5", "2"], "d": ["4", "3"], "e": ["3", "1"]}
    later = {
        "workers": {"1": [["a", "e"]], "3": ["e", "d"], "4": ["d", "a"]},
        "firms": {"a": ["4", "1"], "d": ["3", "4"], "e": [["1", "3"]]},
    }
    document = {"profiles": [{"workers": workers, "firms": firms}, later]}
    (tmp_path / "market.json").write_text(json.dumps(document))
    code, result = verify("market.json", "--ties", "strong", "--method", "auto")
    assert (code, result["methods"]["auto"]["agreed"]) == (0, 1)
