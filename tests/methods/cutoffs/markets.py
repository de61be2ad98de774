"""Made-up markets with large ties, whose robust matchings differ in size."""

import random

from robust_cp.runtime.deadline import Deadline


def tied_document(seed, workers=5, firms=3, seats=(0, 1, 1, 1, 2, 2)):
    rng = random.Random(seed)
    names = [f"w{i}" for i in range(workers)], [f"f{i}" for i in range(firms)]

    def ranking(others, keep):
        tiers = [[] for _ in range(rng.randint(1, 3))]
        for other in rng.sample(others, len(others)):
            if rng.random() < keep:
                rng.choice(tiers).append(other)
        return [tier for tier in tiers if tier]

    def profile(share):
        keep = min(0.7, 4 / firms)
        return {
            "workers": {w: ranking(names[1], keep) for w in names[0] if rng.random() < share},
            "firms": {f: ranking(names[0], 0.95) for f in names[1] if rng.random() < share},
        }

    later = [profile(1 / workers) for _ in range(rng.choice([0, 1, 1, 2]))]
    capacities = {firm: rng.choice(seats) for firm in names[1]}
    return {"capacities": capacities, "profiles": [profile(1), *later]}


class Expiring(Deadline):
    """Runs out at its nth check, so that a test can stop a search without timing it."""

    def __init__(self, checks):
        super().__init__()
        self.can_expire, self.checks = True, checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise self.error()
