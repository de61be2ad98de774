"""Small markets, and the exhaustive search that `explain` and `nearest` are held against.

For a long run, set DIAGNOSE_MARKETS to the number of markets.
"""

import os
import random

import robust_cp as rc
from robust_cp.verify.generators.mix import draw
from tests import reference
from tests.samples import random_document, tied_document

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
