"""What the analyses do with a market feature that only some of the package supports."""

from dataclasses import dataclass

import pytest

import robust_cp as rc
from robust_cp.market.features import SUPPORT, UnsupportedError
from tests.analysis.exhaustive import conflicted_document

FEATURE = "made_up"


@dataclass(frozen=True, eq=False, repr=False)
class MarketWithFeature(rc.Market):
    """Its feature means nothing, so the right answers are those of the plain market."""

    made_up: bool | None = None


def with_feature(market):
    parts = market.workers, market.firms, market.capacities, market.profiles
    return MarketWithFeature(*parts, made_up=True)


def support_all_but(monkeypatch, *lacking):
    for kind, table in SUPPORT.items():
        for name in table:
            if (kind, name) not in lacking:
                monkeypatch.setitem(table, name, (FEATURE,))


@pytest.mark.parametrize(
    ("analyse", "lacking"),
    [
        (rc.nearest, ("part", "definition")),
        (rc.nearest, ("part", "nearest")),
        (rc.explain, ("part", "explain")),
        (rc.poset, ("part", "structure")),
        (rc.inspect, ("part", "structure")),
        (lambda market: rc.rematch(market, {}), ("part", "rematch")),
    ],
)
def test_an_analysis_refuses_a_feature_that_it_needs_support_for(analyse, lacking, monkeypatch):
    support_all_but(monkeypatch, lacking)
    with pytest.raises(UnsupportedError, match=lacking[1]):
        analyse(with_feature(rc.Market.from_dict(conflicted_document(0))))


@pytest.mark.parametrize("as_if_large", ["bounds"], indirect=True)
@pytest.mark.parametrize("ties", ["super", "strong", "weak"])
@pytest.mark.parametrize("fact", ["has_rotations", "same_size"])
def test_without_a_fact_the_general_route_gives_the_answer(fact, ties, as_if_large, monkeypatch):
    support_all_but(monkeypatch, ("fact", fact), ("method", "cutoffs"), ("method", "critical"))
    for seed in range(8):
        plain = rc.Market.from_dict(conflicted_document(seed))
        market = with_feature(plain)
        found, expected = rc.explain(market, ties=ties), rc.explain(plain, ties=ties)
        assert (found.status, found.over) == (expected.status, expected.over)
        assert rc.nearest(market, ties=ties).cost == rc.nearest(plain, ties=ties).cost
