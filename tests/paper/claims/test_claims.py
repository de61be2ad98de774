import json
import re
from dataclasses import replace
from functools import partial

import pytest

from robust_cp.methods.classic import compound_printed, hybrids, xp
from robust_cp.methods.lattice import order
from robust_cp.paper.claims import algorithms, figures, lattices, markets, polytope, statements
from robust_cp.paper.claims.case import as_arrays
from robust_cp.paper.claims.claim import HOLDS, REFUTED, examine
from tests import reference
from tests.paper.markets import robust
from tests.samples import ROOT

KINDS = [kind for kind in vars(markets).values() if isinstance(kind, markets.Kind)]


def test_every_verdict_is_the_documented_one_on_markets_that_are_not_vacuous(cli):
    result = cli("claims", "--random", 8, "--seed", 5, "--json")
    report = json.loads(result.out)
    assert result.code == 0 and report["ok"]
    for row in report["claims"]:
        assert (row["witness"] is not None) == (row["verdict"] == REFUTED)
        assert row["markets"] < 8 or row["several"] >= row["markets"] / 2


def test_the_named_markets_alone_give_every_verdict(cli):
    result = cli("claims", "--random", 0)
    assert result.code == 0
    assert "on 0 markets" not in result.out
    assert "Algorithm 7 returns {1a 2b 3c}, which 1b blocks in B" in result.out
    assert "{1a 2b 3c 4d 5e}, called the join, is the meet" in result.out


@pytest.mark.parametrize(("name", "documented"), [("Theorem 7", REFUTED), ("Theorem 10", HOLDS)])
def test_a_verdict_other_than_the_documented_one_is_exit_1(cli, monkeypatch, name, documented):
    (claim,) = (claim for claim in statements.CLAIMS if claim.name == name)
    monkeypatch.setattr(statements, "CLAIMS", [replace(claim, documented=documented)])
    result = cli("claims", "--random", 1)
    assert result.code == 1
    assert f"Not the documented verdict: {name}." in result.out
    assert not json.loads(cli("claims", "--random", 1, "--json").out)["ok"]


@pytest.mark.parametrize(
    ("module", "name", "changed", "rows"),
    [
        (compound_printed, "all_accepted", lambda _, rejected: not rejected, {"Theorem 19"}),
        (xp, "solve", lambda *_: None, {"Lemma 21", "Theorem 15", "Figure 1, row (p,q)"}),
        (hybrids, "one_sided", lambda _: [], {"Lemma 1", "Lemma 2", "Theorem 8", "Theorem 9"}),
        (order, "exposed", lambda *_: [], {"Lemma 8", "Lemma 10"}),
        (order, "dominates", lambda *_: True, {"Theorem 2", "Corollary 1", "Figure 8"}),
    ],
)
def test_verdicts_are_computed_afresh(monkeypatch, module, name, changed, rows):
    claims = [claim for claim in statements.CLAIMS if claim.name in rows]
    assert all(finding.as_documented for finding in examine(claims, range(2), 0))
    monkeypatch.setattr(module, name, changed)
    assert {f.claim.name for f in examine(claims, range(2), 0) if not f.as_documented} == rows


@pytest.mark.parametrize(
    ("check", "example"),
    [
        (lattices.sublattice_of_each, markets.FIGURE_3),
        (lattices.same_order, markets.FIGURE_7),
        (lattices.rest_is_semi_sublattice, markets.FIGURE_4),
        (lattices.one_sided_hybrids_keep_the_robust_set, "two_sided_hybrids"),
        (polytope.integral, "lp_feasible_but_none"),
        (polytope.rounding_is_robust, "lp_feasible_but_none"),
        (polytope.profiles_round_alike, "lp_feasible_but_none"),
        (polytope.has_fractional_vertex, markets.FIGURE_5),
        (figures.rest_is_no_semi_sublattice, markets.ONE_FIRM.example),
        (algorithms.strongly_stable_is_robust, "two_sided_hybrids"),
        (partial(algorithms.rooms_end_alike, "workers"), markets.FIGURE_7),
    ],
)
def test_a_check_fails_outside_the_type_that_its_statement_is_for(check, example):
    assert next(check(markets.example(example)), None)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_markets_are_of_their_kind_and_their_truth_is_the_reference(kind):
    for case in (markets.example(kind.example), *(markets.draw(kind, 0, i) for i in range(4))):
        market = case.market
        if kind.star:
            first, *later = market.profiles
            assert all(sum(replace(market, profiles=(first, p)).type) <= 1 for p in later)
        else:
            assert market.type[0] <= kind.workers and market.type[1] <= kind.firms
        found = (market.named(matching) for matching in as_arrays(case.robust))
        assert reference.as_set(found) == reference.as_set(robust(market.to_dict()))


def test_the_errata_name_exactly_the_refuted_rows():
    page = (ROOT / "docs" / "errata.md").read_text(encoding="utf-8")
    lines = re.findall(r"^Rows: (.*)\.$", page, re.M)
    lines += re.findall(r"^\| ([^|]*, proof) \|", page, re.M)
    refuted = {claim.name for claim in statements.CLAIMS if claim.documented == REFUTED}
    assert {name for line in lines for name in line.split("; ")} == refuted
