"""On a large market `verify` asks only what can still tell it something."""

import json

import pytest

from robust_cp.market import Problem
from robust_cp.oracles import cpsat, sat
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.verify.campaigns import summary
from robust_cp.verify.campaigns.tally import Tally
from robust_cp.verify.comparison import schedule
from robust_cp.verify.comparison.record import Watch
from robust_cp.verify.generators.families import generate
from robust_cp.verify.plan import Plan
from tests.samples import FIXTURES


@pytest.fixture(autouse=True)
def every_market_is_large(monkeypatch):
    monkeypatch.setattr(schedule, "LARGE_ENTRIES", 0)


def examined(problem):
    steps, tally = [], Tally()
    tally.record("file", problem, Plan(), watch=Watch(tell=steps.append))
    return steps, tally


def steps_of(subject, steps):
    return [step.partition(", ")[2] for step in steps if step.startswith(f"{subject}, ")]


def failing_oracles(monkeypatch, error):
    def fail(*arguments):
        raise error

    for oracle in (sat, cpsat):
        monkeypatch.setattr(oracle, "matchings", fail)
        monkeypatch.setattr(oracle, "solve", fail)


def test_a_listing_of_one_matching_is_all_that_the_oracles_are_asked_for():
    steps, tally = examined(Problem(generate("identical", 12, profiles=1)))
    assert steps_of("sat", steps) == steps_of("cpsat", steps) == ["listing"]
    assert tally.statuses["sat", "agreed"] == tally.statuses["cpsat", "agreed"] == 1


def test_optima_are_compared_where_there_are_several_matchings():
    steps, tally = examined(Problem(generate("cyclic", 12, profiles=1)))
    assert {"workers", "regret", "placed with costs"} <= set(steps_of("cpsat", steps))
    assert tally.findings == []


def test_an_oracle_that_ran_out_of_time_is_not_asked_again(monkeypatch):
    failing_oracles(monkeypatch, TimeLimitError())
    steps, tally = examined(Problem(generate("city", 30), "weak"))
    assert steps_of("sat", steps) == steps_of("cpsat", steps) == ["listing"]
    assert not [step for step in steps if step.endswith("placed")]
    assert "ran out of time" in summary.shortfall(tally, Plan())


def test_a_refusal_for_size_is_no_finding_and_no_agreement(monkeypatch):
    failing_oracles(monkeypatch, TooLargeError())
    _, tally = examined(Problem(generate("cyclic", 12, profiles=1)))
    assert tally.findings == []
    assert tally.statuses["sat", "outside"] == tally.statuses["cpsat", "outside"] == 1
    assert "No oracle" in summary.shortfall(tally, Plan())


def test_the_duration_stops_a_call_and_leaves_later_files_alone(cli, monkeypatch):
    def endless(problem, deadline):
        while True:
            deadline.check()

    monkeypatch.setattr(sat, "matchings", endless)
    files = FIXTURES / "xor_2.json", FIXTURES / "xor_3.json"
    ran = cli("verify", *files, "--json", "--random", 0, "--duration", 0.5, "--time-limit", 600)
    result = json.loads(ran.out)
    assert (ran.code, result["ok"], result["instances"]) == (3, False, 1)
    assert "2 files unfinished" in result["incomplete"]

    unread = cli("verify", *files, "--json", "--random", 0, "--duration", 0)
    assert unread.code == 3 and json.loads(unread.out).keys() == result.keys()


def test_a_duration_for_random_markets_leaves_the_files_whole(cli):
    ran = cli("verify", FIXTURES / "xor_2.json", "--json", "--duration", 0, "--jobs", 1)
    assert (ran.code, json.loads(ran.out)["instances"]) == (0, 1)
