"""The public poset and `inspect`, against exhaustive search."""

import pytest

import robust_cp as rc
from robust_cp.verify.generators import mix
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.reference import as_set
from tests.samples import FIXTURES, random_document


@pytest.mark.parametrize("only", ["type=0,n", "type=1,n", "type=n,1", "profiles=1"])
def test_these_types_have_a_poset_that_generates_the_robust_matchings(only):
    sizes = set()
    for index in range(50):
        market = mix.draw(2, index, [only, "strict", "size=4"]).market
        truth, poset = reference.robust_matchings(market.to_dict()), rc.poset(market)
        listed = [] if poset is None else [poset.matching(s) for s in poset.closed_sets()]
        assert (as_set(listed), len(listed)) == (as_set(truth), len(truth))
        if poset is not None:
            sizes.add(len(poset.elements))
            for side, end in (("workers", poset.worker_optimal), ("firms", poset.firm_optimal)):
                assert end == min(truth, key=lambda m: reference.value(market.to_dict(), m, side))
    assert max(sizes) >= 2


def test_contested_markets_and_open_sets_are_refused():
    with pytest.raises(rc.MarketError, match="contested"):
        rc.poset(rc.read(FIXTURES / "figure_not_sublattice.json"))
    poset = rc.poset(rc.read(FIXTURES / "xor_3.json"))
    with pytest.raises(rc.MarketError, match="not closed"):
        poset.matching([poset.edges[0][1]])


@pytest.mark.parametrize("ties", ["super", "weak"])
def test_inspect_finds_the_pairs_in_every_matching_and_in_some(ties):
    documents = [random_document(seed) for seed in range(60)]
    documents += [mix.draw(3, index, "size=4").market.to_dict(full=True) for index in range(60)]
    for document in documents:
        facts = rc.inspect(rc.Market.from_dict(document), ties=ties)
        truth = reference.robust_matchings(document, ties)
        pairs = [{pair for pair in matching.items() if pair[1]} for matching in truth] or [set()]
        assert facts["complete"]
        assert facts["robust_matchings"] == len(truth)
        assert set(map(tuple, facts["pairs_in_some"])) == set.union(*pairs)
        assert set(map(tuple, facts["pairs_in_every"])) == set.intersection(*pairs)
        own = reference.robust_matchings({**document, "profiles": document["profiles"][:1]}, ties)
        assert facts["profiles"][0]["stable_matchings"] == len(own)


def test_inspect_reports_what_the_papers_figures_show():
    def facts(name):
        return rc.inspect(rc.read(FIXTURES / f"figure_{name}.json"))

    assert not facts("not_sublattice")["profiles"][0]["robust_is_sublattice"]
    assert facts("twisted")["orders_agree"] is False
    assert {share for *_, share in facts("not_integral")["fractional_vertex"]} == {"1/2"}
    assert facts("11_not_semi_sublattice")["fractional_vertex"] == []


def test_inspect_says_when_time_ran_out():
    facts = rc.inspect(rc.read(FIXTURES / "xor_8.json"), time_limit=0)
    assert (facts["workers"], facts["robust_matchings"], facts["complete"]) == (8, None, False)


def test_an_unchanged_firm_with_several_seats_contests_nothing():
    for seed in range(150):
        shape = {"firms": 4, "capacity": 3, "type": (12, seed % 2), "spread": 0.2}
        market = generate("opposed", 12, seed=seed, **shape)
        assert rc.inspect(market)["contested_pairs"] == []
        assert as_set(rc.matchings(market)) == as_set(rc.matchings(market, "sat"))


def test_a_poset_shows_itself_briefly():
    size = 40  # a Latin square: a chain of 39 rotations, each of which moves everyone
    workers = [[(w + i) % size for i in range(size)] for w in range(size)]
    firms = [[(f + 1 + i) % size for i in range(size)] for f in range(size)]
    poset = rc.poset(rc.Market.from_arrays([(workers, firms)]))
    assert repr(poset) == "RobustPoset(elements=39, edges=38)"
    assert "5 from 6 to 7 and 34 more</td><td>0</td>" in poset._repr_html_()
    assert ">and 19 more<" in poset._repr_html_()
