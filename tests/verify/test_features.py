"""`verify` never drops a market's feature: what lacks it is out of range, skipped or refused."""

import json
from dataclasses import dataclass, fields

import pytest

import robust_cp as rc
from robust_cp.market import Market, Problem
from robust_cp.market.features import SUPPORT, UnsupportedError
from robust_cp.oracles import sat
from robust_cp.verify.campaigns.counterexamples import probe_solver
from robust_cp.verify.campaigns.shrink import shrink
from robust_cp.verify.comparison.compare import compare_methods
from robust_cp.verify.outside.solver import Solver
from robust_cp.verify.plan import Plan
from tests.samples import FIXTURES
from tests.verify.outside.solvers import right

FILE = FIXTURES / "xor_2.json"
ORACLES = ("method", "sat"), ("method", "cpsat"), ("method", "brute")
DEFINITION = ("part", "definition"), ("part", "scoring")
CROSS_CHECK, COMMAND = ("function", "cross_check"), ("command", "verify")
OUTSIDE_SOLVER, DOCUMENT = ("form", "outside_solver"), ("writer", "document")


@dataclass(frozen=True, eq=False, repr=False)
class Coloured(Market):
    """Its feature changes nothing, so code that is said to support it gives right answers."""

    colour: str | None = None


@pytest.fixture
def market():
    plain = rc.read(FILE)
    return Coloured(*(getattr(plain, field.name) for field in fields(Market)), colour="red")


@pytest.fixture
def teach(monkeypatch):
    def declare(*things):
        for kind, name in things:
            monkeypatch.setitem(SUPPORT[kind], name, ("colour",))

    return declare


@pytest.fixture
def verify(cli, market, monkeypatch, tmp_path):
    monkeypatch.setattr("robust_cp.cli.verify.read", lambda *_, **__: market)
    return lambda *words: cli("verify", FILE, "--json", "--out", tmp_path / "out", *words)


def compared(market):
    return compare_methods(Problem(market), Plan(), "thorough")


def test_the_function_and_the_command_refuse_it(market, teach, verify):
    teach(*ORACLES, *DEFINITION, OUTSIDE_SOLVER)
    with pytest.raises(UnsupportedError, match=r"robust_cp\.cross_check does not"):
        rc.cross_check(right, random=0, markets=[market])
    ran = verify()
    assert ran.code == 2 and "the command verify does not" in ran.err


def test_it_is_refused_if_no_oracle_supports_it(market, teach, verify):
    teach(CROSS_CHECK, COMMAND, *DEFINITION, OUTSIDE_SOLVER, ("method", "poset"))
    with pytest.raises(UnsupportedError, match="no oracle"):
        rc.cross_check(right, random=0, markets=[market])
    with pytest.raises(UnsupportedError, match="no oracle"):
        compared(market)
    ran = verify()
    assert (ran.code, ran.out) == (2, "") and "no oracle" in ran.err


@pytest.mark.parametrize("taught", DEFINITION)
def test_it_is_refused_if_an_answer_could_not_be_judged(market, teach, taught):
    teach(*ORACLES, taught)
    with pytest.raises(UnsupportedError):
        compared(market)


def test_what_lacks_the_feature_is_out_of_range_or_skipped(market, teach):
    teach(*ORACLES, *DEFINITION, DOCUMENT, ("part", "rematch"))
    comparison = compared(market)
    status = comparison.status
    assert comparison.faults == []
    assert {status[name] for name in ("sat", "cpsat", "brute", "auto", "check")} == {"agreed"}
    assert {status[name] for name in ("poset", "cutoffs", "xp", "lp")} == {"outside"}
    assert {status[name] for name in ("metamorphic", "rematch", "certificates")} == {"skipped"}


@pytest.mark.parametrize(
    ("form", "subject"), [("metamorphic", "metamorphic"), ("second_round", "rematch")]
)
def test_a_form_runs_only_if_it_supports_the_feature(market, teach, monkeypatch, form, subject):
    teach(*ORACLES, *DEFINITION, DOCUMENT, ("part", "rematch"))
    rebuilt, from_dict = [], Market.from_dict
    monkeypatch.setattr(Market, "from_dict", lambda given: rebuilt.append(1) or from_dict(given))
    plan = Plan(methods=(subject,))
    assert compare_methods(Problem(market), plan, "thorough").status[subject] == "skipped"
    assert not rebuilt
    teach(("form", form))
    compare_methods(Problem(market), plan, "thorough")
    assert rebuilt


def test_a_lone_oracle_is_no_agreement(teach, verify):
    teach(COMMAND, *DEFINITION, ("method", "sat"))
    ran = verify()
    assert (ran.code, json.loads(ran.out)["disagreements"]) == (3, [])


def test_a_wrong_method_is_still_caught_and_its_market_is_kept(teach, verify, monkeypatch):
    teach(COMMAND, *ORACLES, *DEFINITION)
    monkeypatch.setattr(sat, "matchings", lambda *_: iter(()))
    ran = verify()
    assert (ran.code, json.loads(ran.out)["disagreements"][0]["method"]) == (1, "sat")
    assert "was not saved" in ran.err  # No file could hold the feature.


def test_shrinking_keeps_the_market_as_it_is(market, teach):
    teach(DOCUMENT)
    assert shrink(market, lambda _: True, lambda: True) is market


def test_an_outside_solver_is_refused_before_it_is_called(market, teach, verify):
    teach(CROSS_CHECK, COMMAND, *ORACLES, *DEFINITION, DOCUMENT)
    calls = []
    with pytest.raises(UnsupportedError, match="outside_solver"):
        rc.cross_check(calls.append, random=0, markets=[market])
    with pytest.raises(UnsupportedError, match="outside_solver"):
        probe_solver(Problem(market), Plan(solver=Solver(calls.append)), None)
    assert calls == []
    ran = verify("--command", "python -V")
    assert ran.code == 2 and "outside_solver" in ran.err


def test_a_solver_that_is_given_the_feature_is_judged_on_the_whole_market(market, teach):
    teach(CROSS_CHECK, *ORACLES, *DEFINITION, OUTSIDE_SOLVER)
    verdict = rc.cross_check(lambda given: None, random=0, markets=[market], given="market")
    assert verdict.counterexample == market and "shrunk" not in verdict.report


def test_a_refusal_inside_the_users_solver_is_no_disagreement(market, teach):
    teach(CROSS_CHECK, *ORACLES, *DEFINITION, OUTSIDE_SOLVER)
    verdict = rc.cross_check(lambda m: rc.solve(m), random=0, markets=[market], given="market")
    assert (verdict.ok, verdict.disagreements) == (False, [])
