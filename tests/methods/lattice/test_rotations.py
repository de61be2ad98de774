"""Rotation posets against published counts and another program's output."""

import re
from itertools import product
from math import prod
from random import Random

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.methods.lattice.poset import Poset
from robust_cp.methods.lattice.rotations import rotations
from robust_cp.verify.generators import mix
from robust_cp.verify.generators.blocks import random_formula
from robust_cp.verify.generators.families import generate, three_sat, xor
from tests.reference import as_set
from tests.samples import shared_data

# OEIS A069124 and A005154
XOR_COUNTS = {
    1: 1,
    2: 2,
    3: 3,
    4: 10,
    5: 12,
    6: 32,
    7: 42,
    8: 268,
    16: 195_472,
    32: 104_310_534_400,
}


@pytest.mark.parametrize(("size", "count"), XOR_COUNTS.items())
def test_xor_counts(size, count):
    assert rc.count(xor(size)) == count


@pytest.mark.parametrize("name", ["DG_RI_pg12", "DG_RI_pg22", "DM_pg91", "random50"])
def test_coopers_rotations_precedences_and_matchings(name):
    market = rc.read(shared_data(f"cooper/{name}.txt"))
    results = shared_data(f"cooper/{name}.results.txt").read_text()
    workers, firms = ([re.sub(r"\D", "", a) for a in s] for s in (market.workers, market.firms))
    theirs = [
        frozenset(re.findall(r"\((\d+), (\d+)\)", line))
        for line in re.findall(r"^rotation_\d+:(.*)", results, re.M)
    ]
    walk = rotations(market.profiles[0].workers, market.profiles[0].firms, market.capacities)
    ours = [
        frozenset((workers[w], firms[f]) for w, f, _ in walk.moves(r)) for r in range(len(walk))
    ]
    assert len(ours) == len(theirs) > 0
    assert set(ours) == set(theirs)

    successors = results.split("Simple digraph")[1].splitlines()[1 : 1 + len(theirs)]
    edges = [
        (ours.index(theirs[before]), ours.index(theirs[int(after)]))
        for before, line in enumerate(successors)
        for after in line.split()
    ]
    assert Poset(len(ours), np.array(edges).reshape(-1, 2)).hasse() == walk.poset.hasse()

    listed = [line.split() for line in re.findall(r"^matching_\d+:(.*)", results, re.M)]
    found = [[re.sub(r"\D", "", firm) for firm in m.values()] for m in rc.matchings(market)]
    assert sorted(found) == sorted(listed)
    least = min(map(int, re.findall(r"^costCombined_\d+: (\d+)", results, re.M)))
    assert rc.solve(market, "poset", "egalitarian").value == least


@pytest.mark.parametrize("seed", range(12))
def test_a_formulas_market_counts_its_models_weighted_by_true_literals(seed):
    formula = random_formula(Random(seed), 5, 4 + 3 * seed)
    weighted = sum(
        prod(sum(values[abs(x) - 1] == (x > 0) for x in clause) for clause in formula)
        for values in product([False, True], repeat=5)
    )
    assert rc.count(three_sat(formula, 5)) == weighted


def test_many_to_one_rotations_agree_with_sat_beyond_exhaustive_search():
    counts = []
    for seed in range(12):
        market = generate("opposed", 18, firms=6, capacity=3, type=(2, 2), spread=0.2, seed=seed)
        truth = list(rc.matchings(market, "sat"))
        assert as_set(rc.matchings(market, "poset")) == as_set(truth)
        counts.append(len(truth))
    assert max(counts) > 5


def test_compiled_loops_agree_with_the_oracle(monkeypatch):
    problems = [mix.draw(1, index, ties="super") for index in range(100)]
    truths = [as_set(rc.matchings(p.market, "sat")) for p in problems]
    monkeypatch.setenv("ROBUST_CP_COMPILE", "always")
    for problem, truth in zip(problems, truths, strict=True):
        assert as_set(rc.matchings(problem.market, "poset")) == truth


def test_a_long_chain_needs_no_recursion():
    size = 1_200  # Python's default limit is 1,000.
    steps = np.arange(size)
    market = rc.Market.from_arrays(
        [((steps[:, None] + steps) % size, (steps[:, None] + steps + 1) % size)]
    )
    assert rc.count(market) == size
