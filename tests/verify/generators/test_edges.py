"""The terms of `only`, and the edges that the mix reaches within them."""

import pytest
from hypothesis import given, settings

import robust_cp as rc
from robust_cp import strategies
from robust_cp.verify import scope
from robust_cp.verify.outside.solver import Solver
from robust_cp.verify.plan import Plan
from tests import reference

SIDES = ("workers", "firms")
GAPS = {"empty workers", "empty firms", "one-sided workers", "one-sided firms"}
TIES = {"tie", "long workers", "long firms"}
SEATS = {"closed", "spare", "scarce"}
EDGES = GAPS | TIES | SEATS | {"identical workers", "identical firms"}


def names(row):
    return [name for entry in row for name in (entry if isinstance(entry, list) else [entry])]


def edges_of(document):
    """The edges that a market has, read from its document alone."""
    first = document["profiles"][0]
    seats = [document.get("capacities", {}).get(firm, 1) for firm in first["firms"]]
    has = {
        "closed": 0 in seats,
        "spare": sum(seats) > len(first["workers"]),
        "scarce": sum(seats) < len(first["workers"]),
    }
    found = {edge for edge in has if has[edge]}
    for profile in document["profiles"]:
        for side, other in (SIDES, SIDES[::-1]):
            rows = list(profile[side].values())
            ties = [len(entry) for row in rows for entry in row if isinstance(entry, list)]
            has = {
                "tie": ties,
                f"empty {side}": [] in rows,
                f"long {side}": max(ties, default=0) >= 4,
                f"identical {side}": len(rows) > 2 and rows[0] and rows.count(rows[0]) == len(rows),
                f"one-sided {side}": any(
                    agent not in names(profile[other][listed])
                    for agent, row in profile[side].items()
                    for listed in names(row)
                ),
            }
            found |= {edge for edge in has if has[edge]}
    return found


RULED_OUT = {
    "": set(),
    "profiles=1": set(),
    "strict profiles=1": TIES,
    "mutual": {"one-sided workers", "one-sided firms"},
    "mutual type=0,1": {"one-sided workers", "one-sided firms"},
    "complete": GAPS,
    "complete-workers": {"empty workers", "one-sided firms"},
    "complete-firms type=1,0": {"empty firms", "one-sided workers"},
    "complete-firms mutual": GAPS,
    "nonempty": {"empty workers", "empty firms"},
    "no-closed-firms": {"closed"},
    "one-to-one": {"closed"},
    "one-to-one size=5..5": SEATS,
    "classic": GAPS | TIES | SEATS,
    "mutual nonempty no-closed-firms size=9..14": GAPS | {"closed"},
}


@pytest.mark.parametrize("only", RULED_OUT)
@pytest.mark.parametrize("solver", [None, Solver(print)], ids=["ours", "outside"])
def test_the_first_fifty_markets_have_every_edge_that_is_allowed_and_no_other(only, solver):
    within = scope.parse(only)
    plan = Plan(len(only), within, solver=solver, methods=("brute", "sat")).for_drawing()
    markets = [plan.problem(index)[0].market for index in range(50)]
    reached = set().union(*(edges_of(market.to_dict(full=True)) for market in markets))
    assert reached == EDGES - RULED_OUT[only]
    assert all(map(within.covers, markets))


@pytest.mark.parametrize("ties", ["weak", "strong"])
@pytest.mark.parametrize("only", ["mutual size=2", "nonempty one-to-one size=30..30", "size=1..1"])
def test_a_narrow_scope_is_met_though_every_market_wants_a_tie(only, ties):
    plan = Plan(0, scope.parse(only), ties, solver=Solver(print)).for_drawing()
    assert all(plan.scope.covers(plan.problem(index)[0].market) for index in range(10))


@pytest.mark.parametrize(
    ("term", "workers", "firms", "seats"),
    [
        ("mutual", {"a": ["x"], "b": []}, {"x": ["b"]}, 1),
        ("complete", {"a": ["x"], "b": ["x"]}, {"x": ["b"]}, 1),
        ("nonempty", {"a": ["x"], "b": []}, {"x": ["a"]}, 1),
        ("complete-workers", {"a": ["x"], "b": []}, {"x": ["a", "b"]}, 1),
        ("complete-firms", {"a": ["x"], "b": ["x"]}, {"x": ["b"]}, 1),
        ("nonempty", {}, {"x": []}, 1),
        ("no-closed-firms", {"a": ["x"]}, {"x": ["a"]}, 0),
        ("size=2..3", {"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]}, 1),
    ],
)
def test_a_term_leaves_out_what_it_says(term, workers, firms, seats):
    profile = {"workers": workers, "firms": firms}
    market = rc.Market.from_dict({"profiles": [profile], "capacities": {"x": seats}})
    assert not scope.parse(term).covers(market)
    assert scope.parse(term).covers(rc.Market.from_arrays([([[0, 1]] * 2, [[0, 1]] * 2)]))
    assert scope.parse(term).terms() == [term]


@pytest.mark.parametrize("term", ["size=5..3", "size=..3", "size=3..", "size=0", "mutal"])
def test_a_wrong_term_is_refused(term):
    with pytest.raises(rc.MarketError, match="only: "):
        scope.parse(term)


def test_the_mix_has_markets_that_only_the_rule_strong_decides_so():
    plan = Plan(scope=scope.parse("size=4"), ties="strong")
    documents = [plan.problem(index)[0].market.to_dict(full=True) for index in range(60)]
    counts = [
        [len(reference.robust_matchings(document, ties)) for ties in ("super", "strong", "weak")]
        for document in documents
    ]
    assert sum(least < strong for least, strong, _ in counts) >= 8
    assert sum(strong < most for _, strong, most in counts) >= 8
    assert {Plan().problem(index)[0].ties for index in range(20)} == {"super", "strong", "weak"}


@settings(max_examples=25)
@given(strategies.documents("mutual nonempty no-closed-firms size=2..4"))
def test_hypothesis_markets_keep_to_the_terms(document):
    assert not edges_of(document) & (GAPS | {"closed"})
    assert all(2 <= len(document["profiles"][0][side]) <= 4 for side in SIDES)
