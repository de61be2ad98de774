import inspect
import os
import signal
import sys
import threading
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from robust_cp.market import Market, Problem
from robust_cp.methods.classic import compound, deferred_acceptance, rooms, xp
from robust_cp.methods.classic.rank_tables import Tables
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver.method_table import METHODS, PRINTED
from tests import reference
from tests.paper.markets import document, fixture, robust, short, solved

ALL = {**METHODS, **PRINTED}
NAMES = ["rooms", "compound", "xp", "lp", *PRINTED]
ONE_SIDED = [(0, 9), (9, 0)]
LATTICES = [*ONE_SIDED, (1, 9), (9, 1)]


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize(
    ("name", "kind"),
    [(name, kind) for name in ("rooms", "lp") for kind in LATTICES]
    + [("compound", kind) for kind in ONE_SIDED],
)
def test_optima_equal_exhaustive_search(name, kind, independent):
    sizes = Counter()
    for seed in range(60):
        made, market, expected = solved(seed, *kind, independent)
        sizes[min(len(expected), 2)] += 1
        problem = Problem(market, independent=independent)
        for optimal in (None, *(o for o in METHODS[name].objectives if o != "cost")):
            found = METHODS[name].solve(problem, Deadline(), optimal)
            assert (found is None) == (not expected)
            if found is None:
                continue
            assert found.dtype == np.int32
            assert market.named(found) in expected
            if optimal == "placed":
                assert reference.placed(market.named(found)) == max(map(reference.placed, expected))
            elif objective := optimal or (name != "lp" and "workers"):
                least = min(reference.value(made, m, objective) for m in expected)
                assert reference.value(made, market.named(found), objective) == least
    assert len(sizes) == 3


def test_independent_changes_the_answer_within_the_range_of_rooms():
    market = fixture("two_sided_hybrids")
    assert robust(market.to_dict()) and not robust(market.to_dict(), independent=True)
    for name in ("rooms", "lp", "xp"):
        assert METHODS[name].solve(Problem(market), Deadline()) is not None
        assert METHODS[name].solve(Problem(market, independent=True), Deadline()) is None


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("kind", [(0, 0), (0, 2), (1, 1), (2, 2), (9, 1), (9, 9)])
def test_xp_lists_each_robust_matching_once(kind, independent):
    for seed in range(60):
        _, market, expected = solved(seed, *kind, independent)
        problem = Problem(market, independent=independent)
        found = [market.named(m) for m in METHODS["xp"].matchings(problem, Deadline())]
        assert len(found) == len(expected)
        assert reference.as_set(found) == reference.as_set(expected)
        one = METHODS["xp"].solve(problem, Deadline())
        assert market.named(one) in expected if expected else one is None


def test_xp_searches_deeper_than_the_recursion_limit():
    size = 150
    own_first = (np.arange(size)[:, None] + np.arange(size)) % size
    other = own_first[:, [0, 2, 1, *range(3, size)]]
    problem = Problem(Market.from_arrays([(own_first, own_first), (other, other)]))
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 60)
    try:
        found = xp.solve(problem, Deadline())
    finally:
        sys.setrecursionlimit(limit)
    assert found.tolist() == list(range(size))


@pytest.mark.parametrize("side", ["workers", "firms"])
def test_deferred_acceptance_gives_the_proposers_optimum(side):
    for seed in range(60):
        made, market, stable = solved(seed, 0, 0)
        found = market.named(deferred_acceptance.solve(Problem(market), Deadline(), side))
        assert found == min(stable, key=lambda m: reference.value(made, m, side))


def test_rooms_outcome_is_sound_on_any_classic_market():
    for seed in range(60):
        _, market, expected = solved(seed, 9, 9)
        for side in ("workers", "firms"):
            ended = rooms.outcome(Problem(market), Deadline(), side)
            assert ended in ("equal" if expected else "none", "differ")
    assert rooms.outcome(Problem(fixture("figure_twisted")), Deadline(), "workers") == "differ"


def test_compiled_rooms_resume_between_slices_and_equal_compound(monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", "always")
    rng, size = np.random.default_rng(0), 1100
    workers, firms = rng.permuted(np.tile(np.arange(size), (2, size, 1)), axis=2)
    other = firms[:, [*range(size - 2), size - 1, size - 2]]
    problem = Problem(Market.from_arrays([(workers, firms), (workers, other)]))
    expected = compound.solve(problem, Deadline())
    assert rooms.solve(problem, Deadline()).tolist() == expected.tolist()


def test_strong_stability_is_robustness():
    for kind in ONE_SIDED:
        for seed in range(20):
            _, market, expected = solved(seed, *kind)
            tables = Tables.of(Problem(market))
            for order in map(np.array, permutations(range(tables.size))):
                strong = not compound.strongly_blocking(tables, order)
                assert strong == (market.named(order) in expected) == tables.is_robust(order)


@pytest.mark.parametrize(
    ("case", "name", "optimal", "output"),
    [
        ("algorithm_1_forgets", "rooms-printed", None, "1c 2b 3a"),
        ("algorithm_1_forgets", "rooms-printed", "workers", "1c 2b 3a"),
        ("algorithm_1_skips", "rooms-printed", "workers", "1c 2b 3a"),
        ("algorithm_2", "rooms-printed", "firms", "1a 2b 3c"),
        ("algorithm_7", "compound-printed", "firms", "1a 2b 3c"),
    ],
)
def test_printed_algorithms_give_the_recorded_unstable_matchings(case, name, optimal, output):
    market = fixture(case)
    assert market.named(PRINTED[name].solve(Problem(market), Deadline(), optimal)) == short(output)
    assert reference.faults(market.to_dict(), short(output))


def test_printed_algorithms_exchange_the_sides_with_the_market():
    for seed in range(60):
        for name, kind in (("rooms-printed", (1, 9)), ("compound-printed", (0, 9))):
            made, market, _ = solved(seed, *kind)
            if market.type[1] < 2:
                continue
            swapped = [{"workers": p["firms"], "firms": p["workers"]} for p in made["profiles"]]
            mirror = Problem(Market.from_dict({"profiles": swapped}))
            for side, other in (("workers", "firms"), ("firms", "workers")):
                one = PRINTED[name].solve(Problem(market), Deadline(), side)
                two = PRINTED[name].solve(mirror, Deadline(), other)
                assert two is None if one is None else np.argsort(two).tolist() == one.tolist()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("size", [0, 1])
def test_the_smallest_markets(name, size):
    table = np.zeros((size, size), int)
    problem = Problem(Market.from_arrays([(table, table)] * 2))
    for optimal in (None, *ALL[name].objectives):
        assert ALL[name].solve(problem, Deadline(), optimal).tolist() == [0] * size
    if ALL[name].enumerates:
        assert [m.tolist() for m in ALL[name].matchings(problem, Deadline())] == [[0] * size]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("optimal", ["workers", "firms"])
def test_a_passed_deadline_is_never_an_answer(name, optimal):
    with pytest.raises(TimeLimitError):
        ALL[name].solve(Problem(fixture("algorithm_7")), Deadline(0), optimal)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize(("name", "size"), [("xp", 200), ("lp", 90)])
def test_a_long_run_yields_to_the_deadline_and_to_ctrl_c(name, size):
    problem = Problem(Market.from_dict(document(0, 1, 6, size=size, profiles=2)))
    with pytest.raises(TimeLimitError):
        METHODS[name].solve(problem, Deadline(0.4))
    timer = threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            METHODS[name].solve(problem, Deadline(60))
    finally:
        timer.cancel()
