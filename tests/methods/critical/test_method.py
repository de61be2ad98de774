"""Method `critical` against exhaustive search and, on larger markets, against CP-SAT."""

import random
from collections import Counter

import pytest

import robust_cp as rc
from robust_cp.market import Problem
from robust_cp.methods.critical import offers, pruning
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from tests import reference
from tests.methods.critical.markets import disturbed, indifferent, planted
from tests.methods.cutoffs.markets import Expiring
from tests.samples import shared_data, tied_document


def ranks_held(document, matching, side):
    """For each agent of a side, the ranks of its partners, best first."""
    ((_, workers, firms),) = reference.rank_tables(document)
    pairs = [(w, f) if side == "workers" else (f, w) for w, f in matching.items() if f]
    ranks = workers if side == "workers" else firms
    return {a: sorted(ranks[a][other] for b, other in pairs if b == a) for a in ranks}


def test_each_agent_of_the_side_gets_its_best_with_any_filters():
    sizes = Counter()
    for seed in range(200):
        document, rng = tied_document(seed), random.Random(seed)
        del document["profiles"][1:]
        market, stable = (
            rc.Market.from_dict(document),
            reference.robust_matchings(document, "strong"),
        )
        pairs = [pair for matching in stable for pair in matching.items() if pair[1]] or [
            ("w0", "f0")
        ]
        require, forbid = (rng.choices(pairs, k=rng.choice([0, 0, 1])) for _ in range(2))
        kept = [m for m in stable if set(require) <= m.items() and m.items().isdisjoint(forbid)]
        sizes[min(len(kept), 2)] += 1
        for side in ("workers", "firms"):
            found = rc.solve(
                market, "critical", side, ties="strong", require=require, forbid=forbid
            )
            assert found.matching in (kept or [None])
            for other in kept:
                best, theirs = (ranks_held(document, m, side) for m in (found.matching, other))
                assert all(a <= b for x in best for a, b in zip(best[x], theirs[x], strict=True))
    assert min(sizes[0], sizes[1], sizes[2]) >= 10


def test_narrowing_keeps_every_robust_pair_and_drops_most_others():
    kept = used = listed = 0
    for seed in range(150):
        document = tied_document(seed)
        market = rc.Market.from_dict(document)
        pairs = pruning.Narrowing(Problem(market, "strong"), Deadline())
        robust = reference.robust_matchings(document, "strong")
        if pairs.best_for("workers") is None or pairs.best_for("firms") is None:
            assert not robust
            continue
        live = {(market.workers[w], market.firms[f]) for w, f in pairs.pairs(pairs.live)}
        in_some = {pair for matching in robust for pair in matching.items() if pair[1]}
        assert in_some <= live
        kept, used, listed = kept + len(live), used + len(in_some), listed + len(pairs.live)
    assert kept - used < (listed - used) / 2


@pytest.mark.parametrize("compile_loops", ["never", "always"])
def test_long_augmenting_paths_agree_with_cpsat(compile_loops, monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", compile_loops)
    monkeypatch.setattr(
        offers, "_STEPS_BETWEEN_CHECKS", 200_000 if compile_loops == "always" else 5
    )
    statuses = Counter()
    for seed in range(30):
        rng = random.Random(seed)
        document = planted(seed, rng.randint(4, 10), rng.randint(1, 4))
        (profile,) = document["profiles"]
        for side, lists in disturbed(profile, rng, seed % 4).items():
            profile[side] |= lists
        market, side = rc.Market.from_dict(document), rng.choice(["workers", "firms"])
        ours, theirs = (
            rc.solve(market, name, side, ties="strong") for name in ("critical", "cpsat")
        )
        assert (ours.status, ours.value) == (theirs.status, theirs.value)
        statuses[ours.status] += 1
    assert min(statuses["found"], statuses["none"]) >= 5


@pytest.mark.parametrize("side", ["workers", "firms"])
@pytest.mark.parametrize(("workers", "status"), [(39, "none"), (40, "found"), (41, "none")])
def test_indifferent_agents_need_equal_sides(workers, status, side):
    assert rc.solve(indifferent(workers, 40), "critical", side, ties="strong").status == status


def test_the_real_market_has_none_as_the_oracle_says():
    market = rc.read(shared_data("wpi/ties.json"))
    assert {rc.solve(market, name, ties="strong").status for name in ("auto", "cpsat")} == {"none"}


def test_the_offers_heed_the_clock(monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "never")
    monkeypatch.setattr(offers, "_STEPS_BETWEEN_CHECKS", 5)
    pairs = pruning.Narrowing(Problem(indifferent(30, 30), "strong"), Expiring(20))
    with pytest.raises(TimeLimitError):
        pairs.best_for("workers")


def test_a_market_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(pruning, "MAX_ENTRIES", 49)
    with pytest.raises(TooLargeError, match=r"50 entries.*limit is 49"):
        rc.solve(indifferent(5, 5), ties="strong")
