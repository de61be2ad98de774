"""Method `sat` on roommates and couples, against exhaustive search."""

import random
from itertools import product

import pytest
from pysat.solvers import Glucose4

from robust_cp.market import Market, Problem
from robust_cp.oracles import sat
from robust_cp.oracles.sat_couples import CouplesFormula
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.samples import RULES, couples_document, roommates_document


def crowded_document(seed):
    """Two couples and a single, where each couple's first choices put both into one firm."""
    rng = random.Random(f"crowded {seed}")
    workers, tie = ["a", "b", "c", "d", "e"], rng.choice([0, 0.4])

    def tied(entries):
        groups = []
        for entry in entries:
            groups += [] if groups and rng.random() < tie else [[]]
            groups[-1].append(entry)
        return [group if len(group) > 1 else group[0] for group in groups]

    def joint_list():
        apart = [["f", "g"], ["g", "f"], ["f", None], [None, "f"], ["g", None], [None, "g"]]
        return tied(rng.sample([["f", "f"], ["g", "g"]], 2) + rng.sample(apart, rng.randint(0, 3)))

    def firm_list():
        return tied(rng.sample(workers, len(workers)))

    first = {
        "workers": {"e": tied(rng.sample(["f", "g"], 2))},
        "firms": {"f": firm_list(), "g": firm_list()},
        "couples": {"ab": joint_list(), "cd": joint_list()},
    }
    return {
        "capacities": {"f": rng.randint(2, 4), "g": rng.randint(1, 3)},
        "couples": {"ab": ["a", "b"], "cd": ["c", "d"]},
        "profiles": [first, {"firms": {"f": firm_list()}}][: rng.randint(1, 2)],
    }


def problems_of(document, ties, independent, seed):
    """The problem as it is and with random filters, each with its robust matchings."""
    market, rng = Market.from_dict(document), random.Random(seed)
    robust = reference.robust_matchings(document, ties, independent)
    yield Problem(market, ties, independent), robust

    matched = [pair for matching in robust for pair in sorted(reference.pairs(matching))]
    every = [(w, f) for w, f in product(market.workers, market.firms) if w != f]
    pool = matched if matched and rng.random() < 0.7 else every
    sizes = rng.choice([(1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, market.people is None)])
    require, forbid, running = (rng.choices(pool, k=size) for size in sizes)
    must_run = [firm for _, firm in running]
    kept = [
        matching
        for matching in robust
        if set(require) <= (held := set(reference.pairs(matching)))
        and held.isdisjoint(forbid)
        and set(must_run) <= set(matching.values())
    ]
    yield Problem.from_names(market, ties, independent, require, forbid, must_run=must_run), kept


def assert_lists(problem, robust):
    found = [problem.market.named(assignment) for assignment in sat.matchings(problem, Deadline())]
    assert len(found) == len(robust) and reference.as_set(found) == reference.as_set(robust)


def assert_one_model_each(problem, robust):
    """Without pruning too, and counted over all the variables."""
    encoding = LadderFormula if problem.market.couples is None else CouplesFormula
    with Glucose4(bootstrap_with=encoding(problem, Deadline()).clauses()) as solver:
        assert sum(1 for _ in solver.enum_models()) == len(robust)


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("draw", [roommates_document, couples_document, crowded_document])
def test_the_formula_has_one_model_for_each_robust_matching(draw, rules):
    for seed in range(20):
        for problem, robust in problems_of(draw(seed), *rules, seed):
            assert_lists(problem, robust)
            assert_one_model_each(problem, robust)


@pytest.mark.parametrize("draw", [roommates_document, couples_document])
def test_a_guess_among_fewer_pairs_loses_and_repeats_nothing(draw, monkeypatch):
    monkeypatch.setattr(sat, "_WORTH_A_GUESS", 0)
    for seed in range(40):
        for problem, robust in problems_of(draw(seed), "weak", seed % 2 == 1, seed):
            assert_lists(problem, robust)


def test_a_matching_is_listed_after_one_that_it_contains():
    profile = {
        "workers": {},
        "firms": {"f": ["a"], "g": ["b"]},
        "couples": {"ab": [[["f", None], ["f", "g"], [None, "g"]]]},
    }
    market = Market.from_dict({"couples": {"ab": ["a", "b"]}, "profiles": [profile]})
    robust = [{"a": "f", "b": None}, {"a": "f", "b": "g"}, {"a": None, "b": "g"}]
    assert_lists(Problem(market, "weak"), robust)


def test_pruning_leaves_a_residency_match_few_pairs_beyond_the_matched():
    market = generate("residency", 600)
    formula = CouplesFormula(Problem(market), Deadline(), narrowed=True)
    assert len(formula.pairs) < 2 * len(market.workers) < len(market.profiles[0].firms.items) / 4
