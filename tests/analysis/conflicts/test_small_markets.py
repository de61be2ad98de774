"""`explain` and `nearest` against exhaustive search."""

from dataclasses import astuple

import pytest

import robust_cp as rc
from robust_cp.verify.generators.families import generate
from robust_cp.verify.generators.mix import draw
from tests import reference
from tests.samples import RULES, random_document, tied_document


def documents(number, ties):
    if ties == "strong":
        yield from (tied_document(seed, size=3) for seed in range(number))
        return
    for seed in range(number):
        yield random_document(seed) if seed % 2 else draw(7, seed, "size=4").market.to_dict()


def acceptable_somewhere(document, profiles, independent=False):
    tables = reference.rank_tables(document)[profiles]
    mixes = [(a[1], b[2]) for a in tables for b in tables if independent or a is b]
    first = document["profiles"][0]
    return {
        w: [f for f in first["firms"] if any(f in ws[w] and w in fs[f] for ws, fs in mixes)]
        for w in first["workers"]
    }


def spoiled_by(document, matchings, ties, independent):
    """Each matching with its set of (profile, worker, firm)."""
    return [
        (matching, {fault[1:] for fault in reference.faults(document, matching, ties, independent)})
        for matching in matchings
    ]


def assert_irredundant_cover(explanation, judged):
    conflict = {(item.profile, item.worker, item.firm) for item in explanation.conflict}
    assert len(conflict) == len(explanation.conflict)
    assert all(faults & conflict for _, faults in judged)
    for item in conflict:
        assert any(faults & conflict == {item} for _, faults in judged)


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_a_conflict_spoils_every_candidate_and_has_nothing_spare(ties, independent):
    seen = set()
    for document in documents(160, ties):
        market = rc.Market.from_dict(document)
        explanation = rc.explain(market, ties=ties, independent=independent)
        if reference.robust_matchings(document, ties, independent):
            assert (explanation.status, explanation.conflict) == ("found", [])
            continue
        candidates = reference.all_matchings(document, acceptable_somewhere(document, slice(1)))
        judged = spoiled_by(document, candidates, ties, independent)
        stable = [(m, faults) for m, faults in judged if all(f[0] != "A" for f in faults)]
        assert explanation.over == ("stable" if stable else "all")
        assert_irredundant_cover(explanation, stable or judged)
        weakly = reference.robust_matchings(document, "weak", independent)
        assert explanation.ties_are_the_cause == bool(weakly)
        seen |= {
            explanation.over,
            len(explanation.conflict),
            *(i.kind for i in explanation.conflict),
        }
    assert {"stable", "blocking", "unacceptable", 1, 2} <= seen
    assert ("all" in seen) == (ties != "weak")


@pytest.mark.parametrize("ties", ["super", "strong", "weak"])
def test_a_pair_is_explained_over_the_matchings_that_hold_it(ties):
    seen = set()
    for document in documents(50, ties):
        market = rc.Market.from_dict(document)
        usable = acceptable_somewhere(document, slice(1))
        judged = spoiled_by(document, reference.all_matchings(document, usable), ties, False)
        worker = market.workers[0]
        for firm in market.firms:
            explanation = rc.explain(market, pair=(worker, firm), ties=ties)
            holding = [(m, faults) for m, faults in judged if m[worker] == firm]
            stable = [(m, faults) for m, faults in holding if all(f[0] != "A" for f in faults)]
            assert (explanation.status == "found") == any(not faults for _, faults in holding)
            if explanation.status == "none" and holding:
                assert_irredundant_cover(explanation, stable or holding)
                seen.add(explanation.over)
            elif not holding and explanation.conflict:
                assert astuple(explanation.conflict[0])[:4] == ("A", worker, firm, "unacceptable")
    assert seen == {"stable", "all"}


def test_the_sentences_give_names_ranks_and_whose_list_changed():
    market = rc.Market.from_dict(
        {
            "profiles": [
                {
                    "name": "before",
                    "workers": {"ann": ["x"], "bo": ["x"]},
                    "firms": {"x": ["ann", "bo"]},
                },
                {"name": "after", "firms": {"x": ["bo", "ann"]}},
            ]
        }
    )
    (item,) = rc.explain(market).conflict
    assert item.changed == ("firm",)
    assert item.text == (
        "In 'after', bo and x would block: bo ranks x 1st, and x ranks bo 1st (was 2nd). "
        "They do so when bo is unplaced and x has ann (2nd). "
        "This comes from the changed list of firm x."
    )


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_nearest_has_the_least_cost(ties, independent):
    costs = set()
    for seed, document in enumerate(documents(130, ties)):
        market = rc.Market.from_dict(document)
        anchor = ["A", market.profiles[-1].name, None][seed % 3]
        most = seed % 4 < 2 and not independent
        usable = acceptable_somewhere(document, slice(None), independent)
        judged = spoiled_by(document, reference.all_matchings(document, usable), ties, independent)
        anchored = [(m, faults) for m, faults in judged if all(f[0] != anchor for f in faults)]
        scores = {
            frozenset(m.items()): (most * len({f[0] for f in faults}), len({f[1:] for f in faults}))
            for m, faults in anchored or judged
        }
        rules = {"ties": ties, "independent": independent}
        found = rc.nearest(market, anchor=anchor, most_profiles=most, **rules)
        assert scores[frozenset(found.matching.items())] == min(scores.values())
        assert (found.cost, found.bound, found.optimal) == (*[min(scores.values())[1]] * 2, True)
        assert found.anchor == (anchor if anchored else None)
        assert found.violations == rc.check(market, found.matching, **rules).violations
        costs.add(found.cost)
    assert {0, 1, 2} <= costs


def test_nearest_without_time_gives_a_stable_matching_and_does_not_call_it_optimal():
    market = generate("uniform", 30, change="reshuffle")
    found = rc.nearest(market, time_limit=0)
    assert not found.optimal
    assert found.bound < found.cost
    assert found.stable_in == ["A"]
    assert found.bound <= rc.nearest(market).cost <= found.cost


def test_explain_without_time_raises():
    with pytest.raises(rc.TimeLimitError):
        rc.explain(generate("uniform", 30, change="reshuffle"), time_limit=0)


@pytest.mark.parametrize("anchor", ["a", 2, 1.5])
def test_an_unknown_anchor_is_bad_input(anchor):
    with pytest.raises(rc.MarketError, match="no profile"):
        rc.nearest(generate(), anchor=anchor)


def test_results_show_themselves_briefly_and_keep_names_as_text():
    workers = [f"<w{i}>" for i in range(301)]
    profile = {"workers": {w: ["x"] for w in workers}, "firms": {"x": [workers]}}
    market = rc.Market.from_dict({"capacities": {"x": 300}, "profiles": [profile]})
    explanation, found = rc.explain(market), rc.nearest(market, time_limit=0)
    assert "301 pairs" in repr(explanation)
    assert repr(found).startswith("Nearest(cost=1, optimal=False, bound=0")
    for result in (explanation, explanation.conflict[0], found):
        assert len(repr(result)) < 200
        assert "<td>&lt;w0&gt;</td>" in result._repr_html_() and "<w" not in result._repr_html_()
    assert "and 281 more" in explanation._repr_html_()
    assert "Spoiled by 1 pair, not proved the fewest" in found._repr_html_()
