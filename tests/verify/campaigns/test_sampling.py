"""Past the plain run a market gets two judges and a share of the other subjects, at any size."""

import json
import os
import shlex
from functools import partial
from itertools import islice

import pytest

import robust_cp as rc
from robust_cp.methods.lattice import method as poset
from robust_cp.oracles import brute
from robust_cp.runtime import jit
from robust_cp.solver.method_table import METHODS
from robust_cp.verify import subjects
from robust_cp.verify.campaigns import pools, summary
from robust_cp.verify.campaigns.tally import Tally, run_batch
from robust_cp.verify.comparison import schedule
from robust_cp.verify.comparison.schedule import PLAIN_RUN
from robust_cp.verify.plan import Plan
from robust_cp.verify.scope import parse
from robust_cp.verify.subjects import EXTRAS

SAMPLED = range(PLAIN_RUN, PLAIN_RUN + 120)


@pytest.fixture(autouse=True)
def native_loops(monkeypatch):
    """Notes each call that would be compiled, and interprets it: compiling takes half a minute."""
    calls, worth_compiling = [], jit._worth_compiling
    monkeypatch.delenv("ROBUST_CP_COMPILE", raising=False)
    monkeypatch.setattr(jit, "BREAK_EVEN", float("inf"))
    monkeypatch.setattr(jit, "_interpreted", 0)

    def noted(work):
        if worth_compiling(work):
            calls.append(work)
        return False

    monkeypatch.setattr(jit, "_worth_compiling", noted)
    return calls


@pytest.fixture
def verify(cli, tmp_path):
    def run(*words):
        ran = cli("verify", "--json", "--jobs", 1, "--out", tmp_path, *words)
        return ran.code, json.loads(ran.out)

    return run


def agreed(tally):
    return {subject for subject, status in tally.statuses if status == "agreed"}


def test_two_subjects_agree_on_every_market_even_if_no_other_is_drawn(monkeypatch):
    monkeypatch.setattr(schedule, "_winning_outcomes", lambda *_: schedule.NEVER)
    for number in SAMPLED:
        tally = run_batch(Plan(), (number, number + 1))
        assert len(agreed(tally)) == 2, number
        oracles = sum(subject in METHODS and METHODS[subject].oracle for subject in agreed(tally))
        # Couples, and people with ties that leave no rotations, are solved by an oracle themselves.
        problem = Plan().problem(number)[0]
        by_oracle = bool(problem.features & {"people", "couples"}) and not problem.has_rotations
        assert oracles == 1 + by_oracle, number


def test_every_subject_accounts_for_every_market_and_a_journal_keeps_it():
    tally = run_batch(Plan(), (SAMPLED.start, SAMPLED.stop))
    table = summary.table(tally)
    for subject in (*METHODS, *EXTRAS):
        assert table[subject]["run"] + table[subject]["outside"] + table[subject]["skipped"] == len(
            SAMPLED
        )
    assert 0 < table["sat"]["run"] < len(SAMPLED) / 4
    assert sum(band["markets"] for band in summary.size_counts(tally)) == len(SAMPLED)
    assert Tally.from_json(json.loads(json.dumps(tally.to_json()))) == tally


@pytest.mark.parametrize("subject", ["cpsat", "metamorphic"])
def test_a_subject_that_is_named_runs_on_every_market(subject):
    assert run_batch(Plan(methods=(subject,)), (300, 310)).statuses[subject, "agreed"] == 10


def test_a_wrong_oracle_is_outvoted_though_only_two_judges_were_drawn(monkeypatch):
    matchings = brute.matchings
    monkeypatch.setattr(brute, "matchings", lambda *given: islice(matchings(*given), 1))
    findings = run_batch(Plan(scope=parse("strict")), (PLAIN_RUN, PLAIN_RUN + 20)).findings
    assert {finding.method for finding in findings} == {"brute"}


@pytest.mark.parametrize(
    ("plan", "number", "is_compiled"),
    [(Plan(), 1, False), (Plan(), 201, True), (Plan(), 205, False), (Plan(compiled=True), 1, True)],
)
def test_the_summary_counts_the_markets_that_ran_compiled(native_loops, plan, number, is_compiled):
    bands = summary.size_counts(run_batch(plan, (number, number + 1)))
    assert sum(band["compiled"] for band in bands) == is_compiled == bool(native_loops)


def test_the_user_can_forbid_compiling(native_loops, monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "never")
    assert summary.size_counts(run_batch(Plan(), (201, 202)))[0]["compiled"] == 0
    assert not native_loops


def test_a_certificate_confirms_a_large_market_that_sat_does_not_reach(monkeypatch):
    monkeypatch.setattr(subjects, "SAT_ENTRIES", 0)
    monkeypatch.setattr(schedule, "_winning_outcomes", lambda *_: schedule.NEVER)
    tally = run_batch(Plan(scope=parse("size=50..60 strict")), (0, 4))
    assert tally.statuses["poset", "agreed"] == tally.statuses["certificates", "agreed"] == 4
    assert (tally.statuses["sat", "skipped"], tally.unconfirmed) == (4, 0)


def test_a_fault_of_size_in_compiled_loops_is_shrunk_saved_and_replayed(
    verify, monkeypatch, native_loops
):
    matchings = poset.matchings

    def wrong(problem, deadline):
        before = len(native_loops)
        for assignment in matchings(problem, deadline):
            is_hit = len(assignment) >= 55 and len(native_loops) > before
            yield assignment[::-1] if is_hit else assignment

    monkeypatch.setattr(poset, "matchings", wrong)
    monkeypatch.setattr("robust_cp.verify.campaigns.counterexamples.PROBES", 5)
    # The oracles' optima and long lists take seconds here, and have no bearing on the fault.
    monkeypatch.setattr("robust_cp.verify.comparison.rounds.OPTIMA", ())
    monkeypatch.setattr("robust_cp.verify.comparison.schedule.LARGE_ENTRIES", 0)
    code, result = verify("--start", 196, "--random", 1, "--method", "poset")
    found = result["disagreements"][0]
    assert (code, found["method"]) == (1, "poset")
    assert 55 <= len(rc.read(found["file"]).workers) < len(Plan().problem(196)[0].market.workers)
    words = shlex.split(found["replay"])[2:]
    assert verify(*words)[0] == 1
    words.remove("--compiled")
    assert verify(*words)[1]["disagreements"] == []


def test_a_wrong_count_of_a_large_market_is_saved_with_the_planted_one(verify, monkeypatch):
    count = poset.count
    monkeypatch.setattr(poset, "count", lambda *given: min(count(*given), 2**32))
    code, result = verify("--start", 196, "--random", 1, "--method", "poset")
    (found,) = result["disagreements"]
    assert (code, found["method"], found["kind"]) == (1, "expected", "count")
    assert rc.read(found["file"]).expected.count > 2**32


def test_work_that_kills_its_process_is_survived():
    assert pools.run_in_own_process(partial(pow, 2, 5)) == 32
    assert pools.run_in_own_process(partial(os._exit, 1)) is None
