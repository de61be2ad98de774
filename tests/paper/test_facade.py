import doctest
import re
from fractions import Fraction

import pytest

import robust_cp as rc
from robust_cp import paper
from tests import reference
from tests.paper.markets import fixture, short
from tests.samples import ROOT

TWO_TWO, ONE_SIDED = fixture("figure_not_sublattice"), fixture("figure_0n_not_semi_sublattice")
LATTICE, TOP = paper.Lattice(TWO_TWO), short("1a 2b 3d 4c")
AT_TOP = dict.fromkeys(TOP.items(), 1)
TIED = rc.Market.from_dict(
    {"profiles": [{"workers": {"w": [["x", "y"]]}, "firms": {"x": ["w"], "y": ["w"]}}]}
)


def test_the_examples_in_the_manual(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    blocks = "\n".join(re.findall(r"^```pycon\n(.*?)^```", page, re.M | re.S))
    examples = doctest.DocTestParser().get_doctest(blocks, {}, "paper.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried and not failed


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper.Lattice("market.json"), "not a Market"),
        (lambda: paper.Lattice(TWO_TWO, "b"), "Did you mean 'B'"),
        (lambda: paper.Lattice(TIED), "has ties"),
        (lambda: LATTICE.meet(TOP, short("1c 2b 3d 4a")), "not stable in profile 'A'"),
        (lambda: LATTICE.join(TOP, short("1a 2a 3d 4c")), "capacity: 'a'"),
        (lambda: LATTICE.dominates(TOP, {"9": "a"}), "no worker '9'"),
        (lambda: LATTICE.eliminate(LATTICE.matching([0]), 0), "not exposed"),
        (lambda: LATTICE.eliminate(TOP, -1), "no rotation -1"),
        (lambda: LATTICE.matching(1), "list of rotation numbers"),
        (lambda: paper.Lattice(ONE_SIDED).matching([3]), "not closed"),
        (lambda: LATTICE.sublattice_witness(TOP), "list of matchings"),
        (lambda: LATTICE.sublattice_witness([TOP], "union"), "Use meet, join"),
        (lambda: LATTICE.compress([0, 1]), "not an edge"),
        (lambda: LATTICE.compress([(0, 2)]), "no rotation 2"),
        (lambda: paper.orders_agree(TWO_TWO, [TOP]), "not stable in profile 'B'"),
        (lambda: paper.deferred_acceptance(TWO_TWO, side="firm"), "Did you mean 'firms'"),
        (lambda: paper.deferred_acceptance(TIED), "classic"),
        (lambda: paper.as_printed(ONE_SIDED, 3), "1, 2, 6 or 7"),
        (lambda: paper.as_printed(TWO_TWO, 1), "needs type"),
        (lambda: paper.compound_instance(TWO_TWO), "one side unchanged"),
        (lambda: paper.strongly_blocking(ONE_SIDED, {"1": "a"}), "not perfect"),
        (lambda: paper.hybrid_market(TWO_TWO, two_sided=True), "at most one"),
        (lambda: paper.hybrid_edges(TWO_TWO), "one side unchanged"),
        (lambda: paper.lp_feasible(TIED), "classic"),
        (lambda: paper.fractional_vertex(TWO_TWO, tries=-1), "tries"),
        (lambda: paper.decompose(TWO_TWO, TOP), "not a pair"),
        (lambda: paper.decompose(TWO_TWO, {("1", "a"): 1}), "sum to exactly 1"),
        (lambda: paper.decompose(TWO_TWO, AT_TOP, "B"), r"\('4', 'a'\) blocks"),
        (lambda: paper.theta_round(TWO_TWO, AT_TOP, 1.5), "from 0 to 1"),
        (lambda: paper.theta_round(TWO_TWO, AT_TOP, float("nan")), "not a number"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(rc.MarketError, match=message):
        call()


def test_decimal_shares_are_read_as_written():
    point = {("1", "a"): 0.1, ("2", "b"): 0.1, ("1", "b"): 0.9, ("2", "a"): 0.9}
    assert paper.decompose(TWO_TWO, {**AT_TOP, **point}) == [
        (Fraction(1, 10), TOP),
        (Fraction(9, 10), short("1b 2a 3d 4c")),
    ]


def test_a_hybrid_market_is_an_ordinary_one_with_the_same_robust_matchings():
    written = paper.hybrid_market(ONE_SIDED).to_dict()
    assert rc.Market.from_dict(written).type == (0, 2)
    assert reference.robust_matchings(written) == [short("1b 2a 3d 4c 5e")]


def test_a_market_of_no_one():
    market = rc.Market.from_arrays([([], [])] * 2)
    lattice = paper.Lattice(market)
    assert list(lattice.matchings()) == list(lattice.compress([]).matchings()) == [{}]
    assert lattice.meet({}, {}) == paper.deferred_acceptance(market) == {}
    assert lattice.closed_set({}) == frozenset() and lattice.exposed({}) == []
    assert paper.hybrid_edges(market) == {} and paper.decompose(market, {}) == [(1, {})]
    assert paper.lp_feasible(market) and paper.fractional_vertex(market) is None


def test_a_lattice_and_its_parts_show_themselves_briefly():
    size = 40  # a Latin square: a chain of 39 rotations, each of which moves everyone
    workers = [[(w + i) % size for i in range(size)] for w in range(size)]
    firms = [[(f + 1 + i) % size for i in range(size)] for f in range(size)]
    lattice = paper.Lattice(rc.Market.from_arrays([(workers, firms)]))
    assert repr(lattice) == "Lattice(profile='A', rotations=39)"
    assert "(5, 5) and 34 more</td>" in lattice._repr_html_()
    assert ">and 19 more<" in lattice._repr_html_()
    part = lattice.compress([(1, paper.ALWAYS), (paper.NEVER, 38)])
    assert repr(part) == "Sublattice(forced=2, forbidden=1, meta_rotations=36)"
    assert "<td>forced</td><td>0, 1</td>" in part._repr_html_()
    empty = lattice.compress([(paper.NEVER, paper.ALWAYS)])
    assert repr(empty) == "Sublattice(empty=True)"
    assert "No matching" in empty._repr_html_()


def test_a_witness_shows_only_the_workers_who_differ_and_keeps_names_as_text():
    first, second = {"<b>": "x", "same": "z"}, {"<b>": "y", "same": "z"}
    witness = paper.Witness("meet", first, second, first)
    assert repr(witness) == "Witness(operation='meet', differing_workers=1)"
    assert "<td>&lt;b&gt;</td><td>x</td><td>y</td><td>x</td>" in witness._repr_html_()
    assert "same" not in witness._repr_html_()
