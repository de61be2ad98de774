"""Small markets, and the exhaustive search that `explain` and `nearest` are held against.

For a long run, set DIAGNOSE_MARKETS to the number of markets.
"""

import os
import random

import robust_cp as rc
from robust_cp.verify.generators.mix import draw
from tests import reference
from tests.samples import RULES, feature_document, random_document, tied_document

MARKETS = int(os.environ.get("DIAGNOSE_MARKETS", "40"))


def documents(number, ties):
    if ties == "strong":
        yield from (tied_document(seed, size=3) for seed in range(number))
        return
    for seed in range(number):
        yield random_document(seed) if seed % 2 else draw(7, seed, "size=4").market.to_dict()


def conflicted_document(seed):
    """Ties, gaps and several seats, with changes enough that most have no robust matching."""
    rng = random.Random(seed)
    workers = [f"w{i}" for i in range(rng.randint(3, 5))]
    firms = [f"f{i}" for i in range(rng.randint(2, 3))]
    tie, drop = rng.choice([0.15, 0.4]), rng.choice([0, 0, 0.15])

    def row(others):
        groups = []
        for name in rng.sample(others, len(others)):
            if rng.random() < drop:
                continue
            if groups and rng.random() < tie:
                groups[-1].append(name)
            else:
                groups.append([name])
        return groups

    def profile(rate):
        return {
            "workers": {w: row(firms) for w in workers if rng.random() < rate},
            "firms": {f: row(workers) for f in firms if rng.random() < rate},
        }

    later = [profile(rng.choice([0.3, 0.7])) for _ in range(rng.choice([1, 1, 2]))]
    return {
        "capacities": {f: rng.choice([1, 1, 2]) for f in firms},
        "profiles": [profile(1), *later],
    }


def one_large_firm(seats):
    """One worker too many, all tied: under `super` whoever is left out blocks."""
    workers = [f"w{i}" for i in range(seats + 1)]
    profile = {"workers": {w: ["x"] for w in workers}, "firms": {"x": [workers]}}
    return rc.Market.from_dict({"capacities": {"x": seats}, "profiles": [profile]})


def acceptable_somewhere(document, profiles, independent=False):
    tables = list(
        zip(reference.rank_tables(document), reference.group_tables(document), strict=True)
    )
    tables, group_of = tables[profiles], reference.group_of(document)
    mixes = [(a[1], b[2], g) for a, _ in tables for b, g in tables if independent or a is b]
    _, workers, firms = tables[0][0]

    def accepts(w, f, ws, fs, gs):
        return f in ws[w] and w in fs[f] and w in gs.get(group_of.get(f), [w])

    return {w: [f for f in firms if any(accepts(w, f, *mix) for mix in mixes)] for w in workers}


def feature_cases(features, number):
    """Markets with these features, each with a rule and some firms that must run.

    "plain" stands for markets whose only feature is that filter.
    """
    for seed in range(number * MARKETS // 40):
        rng = random.Random(seed)
        plain = features == "plain"
        size = 3 if features == "places" and seed < 40 else 4  # Those have very many matchings.
        document = random_document(seed) if plain else feature_document(features, seed, size=size)
        firms = list(reference.rank_tables(document)[0][2])
        must_run = rng.sample(firms, rng.choice([1, 1, min(2, len(firms))]))
        ties, independent = rng.choice(RULES)
        rules = {"ties": ties, "independent": independent}
        yield rng, document, rules | {"must_run": must_run if plain or seed % 3 == 0 else []}


def judged_candidates(document, usable, ties, independent, must_run):
    """Each feasible matching of the usable pairs in which those firms run, with its faults."""
    candidates = [
        matching
        for matching in reference.all_matchings(document, usable)
        if {firm for _, firm in reference.pairs(matching)}.issuperset(must_run)
        and reference.feasible(document, matching)
    ]
    return spoiled_by(document, candidates, ties, independent)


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
