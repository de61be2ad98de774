"""A command that reads standard input, once for each market or as a stream."""

import json
import shlex
import sys

import psutil
import pytest

from robust_cp.verify.campaigns import counterexamples, hints
from robust_cp.verify.outside import stream
from tests.samples import ROOT

HEAD = f"""\
import json, os, sys, time
sys.path.insert(0, {str(ROOT)!r})
from tests import reference
open("starts", "a").write(f"{{os.getpid()}} ")
for number, line in enumerate(sys.stdin):
    market = json.loads(line)
    if "profiles" not in market:
        market = {{"capacities": market.pop("capacities"), "profiles": [{{"name": "A", **market}}]}}
    found = reference.robust_matchings(market)
    closed = 0 in market["capacities"].values()
"""
ANSWER = "print(json.dumps(found[0] if found else None))"


@pytest.fixture
def verify(cli, tmp_path, monkeypatch):
    """Runs a script with these lines in its loop. Gives the result, and how often it started."""
    monkeypatch.chdir(tmp_path)

    def run(lines, *words, markets=12, head=HEAD):
        (tmp_path / "solver.py").write_text(head + "".join(f"    {line}\n" for line in lines))
        command = shlex.join([sys.executable, "-S", "solver.py"])
        options = "--only", "size=3", "--random", markets, "--jobs", 1, "--json"
        ran = cli("verify", "--command", command, *options, *words)
        started = list(map(int, (tmp_path / "starts").read_text().split()))
        assert not any(map(psutil.pid_exists, started))
        return json.loads(ran.out), len(started)

    return run


@pytest.fixture
def unshrunk(monkeypatch):
    monkeypatch.setattr(counterexamples, "PROBES", 0)
    monkeypatch.setattr(hints, "SECONDS", 0)


def test_a_command_without_braces_reads_standard_input(verify):
    result, starts = verify([ANSWER], markets=3)
    assert (result["ok"], starts) == (True, 3)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (ANSWER, []),
        (f"print(); print('a remark', file=sys.stderr); {ANSWER}", ["--given", "dicts"]),
        ("print(len(found))", ["--promises", "count"]),
        ("print(json.dumps([list(m.items()) for m in found]))", ["--promises", "all"]),
    ],
)
def test_one_process_takes_a_whole_stream(verify, answer, words):
    result, starts = verify([answer], "--stream", *words, markets=30)
    assert (result["ok"], result["methods"]["solver"]["agreed"], starts) == (True, 30, 1)
    assert sum(result["classes"][name] for name in ("none", "one", "many")) == 30


def test_a_process_that_leaves_between_markets_is_started_again_without_blame(verify):
    result, starts = verify([ANSWER, "if number == 3: break"], "--stream")
    assert (result["ok"], starts) == (True, 3)


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("os._exit(9)", "crash"),
        ("sys.exit(0)", "crash"),
        ("time.sleep(600)", "hang"),
        ("print('thinking'); time.sleep(0.1)", "garbage"),
        ("sys.stdout.write('null\\nnull\\n'); continue", "garbage"),
    ],
)
def test_a_stream_that_fails_is_blamed_for_that_market_alone(verify, unshrunk, fault, kind):
    limit = 2 if kind == "hang" else 60
    lines = [f"if closed: {fault}", ANSWER]
    result, _ = verify(lines, "--stream", "--time-limit", limit, markets=5)
    assert [(found["source"], found["kind"]) for found in result["disagreements"]] == [(2, kind)]
    assert result["methods"]["solver"]["agreed"] == 4


def test_a_dying_stream_gets_its_account_its_hint_and_a_replay(verify, cli, monkeypatch):
    monkeypatch.setattr(hints, "MARKETS", 25)
    lines = ["assert not closed, 'no seats'", ANSWER]
    result, _ = verify(lines, "--stream", "--given", "dicts", markets=3)
    (found,) = result["disagreements"]
    assert "capacities: f1: 0\n" in found["account"]
    assert 'solver.py", line 11' in found["account"].split("Its standard error:")[1]
    assert "add --only no-closed-firms;" in found["hint"]
    again = cli(*shlex.split(found["replay"])[1:])
    assert again.code == 1 and "AssertionError: no seats" in again.out


def test_starting_is_not_counted_against_the_first_market(verify):
    head = "import time; time.sleep(1.2)\n" + HEAD
    result, starts = verify([ANSWER], "--stream", "--time-limit", 1, markets=1, head=head)
    assert (result["ok"], starts) == (True, 1)


@pytest.mark.parametrize(
    ("line", "flush"),
    [("held = open(1, 'w', closefd=False); held.write('null\\n')", True), ("pass", False)],
)
def test_only_a_stream_that_holds_its_answer_back_is_told_to_flush(
    verify, unshrunk, monkeypatch, line, flush
):
    monkeypatch.setattr(stream, "START_SECONDS", 0)
    monkeypatch.setattr(stream, "EXIT_SECONDS", 60)
    result, _ = verify([line], "--stream", "--time-limit", 0.1, markets=1)
    (found,) = result["disagreements"]
    assert (found["kind"], "must flush" in found["detail"]) == ("hang", flush)
    assert ("raise the time limit" in found["account"]) != flush


@pytest.mark.parametrize("extra", ["{}", "null", "took 3 ms"])
def test_a_late_extra_line_is_called_that_and_never_a_wrong_answer(verify, unshrunk, cli, extra):
    # The line is held back until the next market has come, or the input has ended.
    lines = [ANSWER, f"select.select([0], [], []); print({extra!r})"]
    result, _ = verify(lines, "--stream", markets=4, head="import select\n" + HEAD)
    first, *_ = found = result["disagreements"]
    assert all(each["detail"].startswith("printed an extra line") for each in found)
    assert "depends on chance" not in first["account"]
    assert "printed an extra line" in cli(*shlex.split(first["replay"])[1:]).out


def test_a_farewell_is_no_extra_line_and_hides_no_wrong_answer(verify, unshrunk):
    head = "import atexit; atexit.register(print, 'bye')\n" + HEAD
    result, _ = verify(["if closed: found = []", ANSWER], "--stream", markets=5, head=head)
    assert [(found["source"], found["kind"]) for found in result["disagreements"]] == [
        (2, "decision")
    ]


def test_a_stream_takes_no_file(cli):
    ran = cli("verify", "--command", shlex.join([sys.executable, "{}"]), "--stream")
    assert ran.code == 2 and "Leave out the {}" in ran.err
