"""What the author of a wrong solver is told: the shrunk market, the account and the hint."""

import ctypes
import os
import subprocess
import sys
import threading

import pytest

import robust_cp as rc
from robust_cp.verify import scope
from robust_cp.verify.campaigns import hints
from tests import reference
from tests.verify.outside.solvers import right, right_on_dicts


@pytest.fixture(autouse=True)
def short_trials(monkeypatch):
    monkeypatch.setattr(hints, "MARKETS", 50)


def message(verdict):
    with pytest.raises(AssertionError) as failure:
        verdict.assert_ok()
    return str(failure.value)


def replayed(text, **solver):
    line = text.split("To replay it:\n")[1].splitlines()[0].strip()
    with pytest.raises(AssertionError) as failure:
        exec(line, solver)
    return str(failure.value)


def opens_every_firm(workers, firms, capacities):
    return right_on_dicts(workers, firms, {f: max(1, seats) for f, seats in capacities.items()})


def test_a_wrong_answer_is_shown_explained_corrected_and_replayed():
    text = message(rc.cross_check(opens_every_firm, 25, only="strict size=3", given="dicts"))
    assert text.startswith("solver returns {w1:f1}, where f1 is over its capacity\n")
    for part in (
        "capacities: f1: 0\n    workers\n      w1: f1\n    firms\n      f1: w1\n",
        "The solver returned:\n  {'w1': 'f1'}\n",
        "f1 holds 1 worker, but has 0 seats.",
        "A right answer:\n  {'w1': None}\n",
        'add only="no-closed-firms"',
    ):
        assert part in text
    assert "f1 holds 1 worker" in replayed(text, opens_every_firm=opens_every_firm)


def two_crashes(document):
    workers = document["profiles"][0]["workers"]
    if len(workers) >= 3:
        raise IndexError("too many")
    if len(workers) == 2:
        raise IndexError("too many")
    return min(row[0] for row in workers.values() if len(row) > 9)


def test_a_crash_stays_the_same_crash_and_has_its_own_traceback():
    market = rc.Market.from_arrays([([[0, 1]] * 5, [range(5)] * 2)])
    verdict = rc.cross_check(two_crashes, 0, markets=[market])
    assert (len(verdict.counterexample.workers), len(verdict.counterexample.firms)) == (3, 1)
    trace = message(verdict).split("Its traceback:")[1].split("To replay it:")[0]
    assert "in two_crashes" in trace and "IndexError: too many" in trace
    assert trace.count('File "') == 1
    assert "IndexError" in replayed(message(verdict), two_crashes=two_crashes)


def test_different_faults_are_each_shrunk_and_no_side_is_emptied():
    text = message(rc.cross_check(two_crashes, 25, only="size=4"))
    assert text.count("Another fault: ") == 2
    small = rc.cross_check(lambda _: 1 / 0, 3).counterexample
    assert (len(small.workers), len(small.firms)) == (1, 1)


@pytest.mark.parametrize(
    "only", ["mutual", "complete", "nonempty", "no-closed-firms", "size=3..4", "mutual size=2..4"]
)
def test_the_terms_hold_while_shrinking_and_names_stay_in_sequence(only, monkeypatch):
    monkeypatch.setattr(hints, "SECONDS", 0)
    seen = []

    def solver(market):
        seen.append(market)
        return {}

    small = rc.cross_check(solver, 6, only=only, given="market").counterexample
    assert len(seen) > 7 and all(map(scope.parse(only).covers, seen))
    assert all(m.workers.all == tuple(f"w{i + 1}" for i in range(len(m.workers))) for m in seen)
    assert len(small.workers) == len(small.firms) == max(1, scope.parse(only).least_size)


def first_profile(document):
    return {**document, "profiles": document["profiles"][:1]}


def assumes_much(document):
    (profile,) = document["profiles"]
    assert all(profile["workers"].values()) and all(document["capacities"].values())
    return right(document)


def ranks_all(side, other, profiles=None):
    def solver(document):
        assert profiles in (None, len(document["profiles"]))
        for profile in document["profiles"]:
            assert all(len(row) == len(profile[other]) for row in profile[side].values())
        return right(document)

    return solver


@pytest.mark.parametrize(
    ("solver", "options", "advice"),
    [
        (lambda d: right(first_profile(d)), {}, 'add only="profiles=1".'),
        (lambda d: right(d, "weak"), {}, 'give ties="weak".'),
        (lambda d: right(d, "strong"), {"ties": "weak"}, 'give ties="strong".'),
        (right, {"ties": "strong"}, 'give ties="super".'),
        (lambda d: right(first_profile(d), "weak"), {}, 'only="profiles=1" and give ties="weak".'),
        (right, {"independent": True, "random": 100}, "leave out independent=True."),
        (ranks_all("firms", "workers"), {"only": "strict size=3"}, 'only="complete-firms";'),
        (ranks_all("workers", "firms", 1), {"only": "strict size=3"}, '=1 complete-workers";'),
        (assumes_much, {}, 'add only="profiles=1 no-closed-firms nonempty";'),
    ],
)
def test_the_option_under_which_a_solver_is_right_is_named(solver, options, advice):
    verdict = rc.cross_check(solver, **{"random": 40, "only": "size=3", **options})
    assert advice in verdict.hint and verdict.hint in message(verdict)


def test_a_solver_that_no_option_mends_gets_no_hint():
    def never_the_last(document):
        return next(iter(reference.robust_matchings(document)[:-1]), None)

    verdict = rc.cross_check(never_the_last, 25, only="size=3")
    assert (verdict.ok, verdict.hint) == (False, "")
    assert "It says none, but" in message(verdict)


def test_a_fault_that_does_not_come_again_is_said_to_be_so():
    calls = iter(range(10_000))
    verdict = rc.cross_check(lambda d: right(d) if next(calls) else 1 / 0, 5, only="size=3")
    assert len(verdict.disagreements) == 1
    assert "depends on chance" in message(verdict) and verdict.hint == ""


def chatters(document):
    workers = len(document["profiles"][0]["workers"])
    print("x" * 100_000)
    print(f"Python sees {workers}")
    print("a warning", file=sys.stderr)
    os.write(2, b"a descriptor\n")
    if os.name == "posix":
        subprocess.run(["echo", "a child"], check=True)
        ctypes.CDLL(None).printf(b"buffered in C")
    return right(document) if workers < 2 else {}


def test_what_a_solver_prints_is_shown_for_the_failing_market_alone(capfd, monkeypatch):
    monkeypatch.setattr(hints, "SECONDS", 0)
    text = message(rc.cross_check(chatters, 4, only="classic size=3"))
    print("ours")
    os.write(2, b"ours too")
    assert capfd.readouterr() == ("ours\n", "ours too")
    shown = text.split("What it printed:\n")[1].split("To replay it:")[0]
    native = ["a child", "buffered in C"] if os.name == "posix" else []
    cut, *lines = (line.strip() for line in shown.splitlines())
    assert lines == ["Python sees 2", "a warning", "a descriptor", *native]
    assert cut.startswith("...xxx") and len(cut) < 4_000


def test_what_a_solver_printed_before_it_hung_or_failed_once_is_shown():
    release, calls = threading.Event(), iter(range(10_000))
    hangs = rc.cross_check(
        lambda _: print("stuck") or release.wait(),
        1,
        only="classic size=1 profiles=1",
        time_limit=0.1,
    )
    release.set()
    assert "What it printed:\n  stuck\n" in message(hangs)
    once = rc.cross_check(lambda d: right(d) if next(calls) else print("oops") or 1 / 0, 2)
    assert "What it printed:\n  oops\n" in message(once)


def test_an_incomplete_run_fails_too():
    assert "No market was examined" in message(rc.cross_check(right, 0))
