"""Many profiles and many rotations: the right answers, in bounded work and memory."""

import random
import sys
import tracemalloc
from collections import Counter
from itertools import count, islice

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.market import Market, Problem
from robust_cp.methods.lattice import counting, linking, method
from robust_cp.methods.lattice.counting import ClosedSetCounter
from robust_cp.methods.lattice.poset import Poset
from robust_cp.methods.lattice.reductions import leaves_out_mixes, strict_profiles
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.oracles.cases import xor
from tests.reference import as_set
from tests.runtime.engines.test_stopping import Countdown


def many_profiles(profiles, size=6):
    """Made up: everyone puts its namesake first, and the rest in an order for each profile."""
    rng = random.Random(profiles)

    def table():
        return [[i, *rng.sample([j for j in range(size) if j != i], size - 1)] for i in range(size)]

    market = Market.from_arrays([(table(), table()) for _ in range(profiles)])
    return Problem(market, independent=True)


def test_independent_links_a_linear_number_of_profiles():
    problem = many_profiles(400)
    assert len(strict_profiles(problem, Deadline())) == 2 * 400 - 1
    clock = Countdown()
    assert [found.tolist() for found in method.matchings(problem, clock)] == [list(range(6))]
    assert clock.looks < 20 * 400
    clock = Countdown()
    assert METHODS["xp"].count(problem, clock) == 1 and clock.looks < 400


def test_the_mixes_that_are_not_linked_still_rule_matchings_out(monkeypatch):
    ruled_out = Counter()
    for seed in range(300):
        seats = 1 + seed % 2
        shape = {"firms": 4 // seats, "capacity": seats, "profiles": 3, "type": (2 * seats, 2)}
        noise = {"tie": 0.05 * (seed % 3 == 0), "drop": 0.1 * (seed % 5 == 0), "spread": 0.3}
        market = generate("opposed", 4, seed=seed, **shape, **noise)
        problem = Problem(market, independent=True)
        if not leaves_out_mixes(problem):
            continue
        with monkeypatch.context() as patch:
            patch.setattr(linking, "leaves_out_mixes", lambda _: False)
            in_linked_mixes = method.count(problem, Deadline())
        if not in_linked_mixes:
            continue
        truth = reference.robust_matchings(market.to_dict(), "super", True)
        assert as_set(rc.matchings(market, "poset", independent=True)) == as_set(truth)
        found = rc.solve(market, "poset", independent=True).matching
        assert found in truth if truth else found is None
        ruled_out[seats] += in_linked_mixes > len(truth)
    assert min(ruled_out[1], ruled_out[2]) >= 2


def test_a_matching_that_is_best_in_every_linked_mix_may_be_blocked_in_another():
    document = {
        "profiles": [
            {
                "workers": {"a": ["x", "y"], "b": ["y", "x"]},
                "firms": {"x": ["a", "b"], "y": ["b", "a"]},
            },
            {"workers": {"a": ["y", "x"]}},
            {"workers": {"b": ["y"]}},
            {"firms": {"y": ["a", "b"]}},
        ]
    }
    problem = Problem(Market.from_dict(document), independent=True)
    assert leaves_out_mixes(problem)
    assert reference.robust_matchings(document, "super", False)
    assert not reference.robust_matchings(document, "super", True)
    assert method.solve(problem, Deadline()) is None


def random_constraints(seed, size=9):
    """A poset with clauses, and its solutions by exhaustive search."""
    rng = random.Random(seed)
    edges = [sorted(rng.sample(range(size), 2)) for _ in range(rng.randrange(12))]
    clauses = [
        tuple(rng.choice([x, -x]) for x in rng.sample(range(1, size + 1), rng.choice([1, 2, 3, 3])))
        for _ in range(rng.randrange(7))
    ]
    states = (tuple(bool(bits >> x & 1) for x in range(size)) for bits in range(2**size))
    solutions = {
        state
        for state in states
        if all(state[before] or not state[after] for before, after in edges)
        and all(any(state[abs(x) - 1] == (x > 0) for x in clause) for clause in clauses)
    }
    return Poset(size, np.array(edges, np.int64).reshape(-1, 2)), clauses, solutions


@pytest.mark.parametrize(
    ("small", "memory"), [(0, 10**6), (3, 10**6), (100, 10**6), (100, 0), (3, 2_000)]
)
def test_counts_and_draws_are_right_however_little_is_small_or_remembered(
    monkeypatch, small, memory
):
    monkeypatch.setattr(counting, "SMALL_PIECE", small)
    monkeypatch.setattr(counting, "MEMORY", memory)
    for seed in range(25):
        poset, clauses, solutions = random_constraints(seed)
        census = ClosedSetCounter(poset, clauses, Deadline())
        assert census.count() == len(solutions)
        if solutions:
            assert tuple(census.sample(random.Random(seed))) in solutions


def test_draws_from_a_large_piece_are_uniform(monkeypatch):
    monkeypatch.setattr(counting, "SMALL_PIECE", 2)
    census = ClosedSetCounter(Poset(4, np.array([[0, 2], [1, 2], [2, 3]])), [], Deadline())
    rng = random.Random(0)
    drawn = Counter(tuple(census.sample(rng)) for _ in range(600))
    assert len(drawn) == 6
    assert (
        sum((times - 100) ** 2 / 100 for times in drawn.values()) < 20.5
    )  # chi-squared, p = 0.001


def test_a_long_chain_is_counted_without_a_table_of_all_its_pairs(monkeypatch):
    monkeypatch.setattr(counting, "SMALL_PIECE", 500)
    size = 8_000
    chain = Poset(size, np.array([np.arange(size - 1), np.arange(1, size)]).T)
    monkeypatch.setenv("ROBUST_CP_COMPILE", "never")  # loading numba would be traced too
    tracemalloc.start()
    try:
        with pytest.raises(TimeLimitError):
            ClosedSetCounter(chain, [], Countdown(40)).count()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < size**2 / 8 / 4
    assert ClosedSetCounter(chain, [], Deadline()).count() == size + 1


def test_the_counter_forgets_rather_than_outgrow_its_memory(monkeypatch):
    monkeypatch.setattr(counting, "MEMORY", 30_000)
    census = ClosedSetCounter(linking.link(xor(16), Deadline()).linked.poset, [], Deadline())
    assert census.count() == 195_472  # Irving and Leather (1986)
    assert len(census._known._recent) + len(census._known._older) <= 100


def contested(size):
    """Two profiles in which every pair is stable, in orders that disagree."""
    bits = size.bit_length() - 1
    order = [int(f"{place:0{bits}b}"[::-1], 2) for place in range(size)]
    workers = np.arange(size)[:, None] ^ np.arange(size)
    tables = [(workers, workers[:, ::-1]), (workers[:, order], workers[:, ::-1][:, order])]
    return Problem(Market.from_arrays(tables))


STAGES = {
    "solve": lambda problem, clock: method.solve(problem, clock, "firms"),
    "list": lambda problem, clock: list(islice(method.matchings(problem, clock), 20)),
    "count": method.count,
    "sample": lambda problem, clock: next(method.samples(problem, clock, random.Random(0))),
}


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("problem", [xor(4), contested(4), many_profiles(3, 4)])
def test_a_stage_is_whole_or_raises_wherever_the_deadline_falls(stage, problem):
    whole = repr(STAGES[stage](problem, Deadline()))
    for looks in count():
        try:
            found = STAGES[stage](problem, Countdown(looks))
        except TimeLimitError:
            continue
        assert repr(found) == whole and looks > 3
        break


@pytest.mark.parametrize("stage", STAGES)
def test_the_work_between_looks_at_the_clock_does_not_grow_with_the_profiles(stage):
    """Work is counted in calls and returns. A bare pass over the profiles is allowed for."""
    longest = []
    for profiles in (10, 60):
        clock, problem, events = Countdown(), many_profiles(profiles), Counter()
        sys.setprofile(lambda *_, clock=clock, events=events: events.update([clock.looks]))
        try:
            STAGES[stage](problem, clock)
        finally:
            sys.setprofile(None)
        longest.append(max(events.values()))
    assert longest[1] - longest[0] <= 50 * 50
