"""Made-up markets with ties on both sides, past the reach of exhaustive search."""

import random

from robust_cp.market import Market


def indifferent(workers, firms):
    """Everyone likes everyone alike, so every matching that leaves someone out is blocked."""
    names = [f"w{i}" for i in range(workers)], [f"f{i}" for i in range(firms)]
    profile = {"workers": {w: [names[1]] for w in names[0]}}
    profile["firms"] = {f: [names[0]] for f in names[1]}
    return Market.from_dict({"profiles": [profile]})


def planted(seed, firms, seats, choices=4):
    """A profile in which worker i at firm i mod `firms` is strongly stable, as three-tier lists.

    Each other pair is level at both ends, or worse for one of the two.
    """
    rng = random.Random(seed)
    by_workers = {f"w{i}": [[], [], []] for i in range(firms * seats)}
    by_firms = {f"f{i}": [[], [], []] for i in range(firms)}
    for i, worker in enumerate(by_workers):
        own = f"f{i % firms}"
        tiers = {own: (1, 1 if i < firms else rng.choice([0, 1, 1]))}
        for firm in rng.sample(list(by_firms), min(firms, choices)):
            tiers.setdefault(firm, rng.choice([(0, 2), (1, 1), (1, 1), (1, 2), (2, 0), (2, 1)]))
        for firm, (mine, theirs) in tiers.items():
            by_workers[worker][mine].append(firm)
            by_firms[firm][theirs].append(worker)
    profile = {
        side: {a: [rng.sample(tie, len(tie)) for tie in row if tie] for a, row in rows.items()}
        for side, rows in (("workers", by_workers), ("firms", by_firms))
    }
    return {"capacities": dict.fromkeys(by_firms, seats), "profiles": [profile]}


def disturbed(profile, rng, changes):
    """A few of the profile's lists, each with one entry moved into a tie or between two."""
    changed = {"workers": {}, "firms": {}}
    for _ in range(changes):
        side = rng.choice(list(changed))
        agent = rng.choice(list(profile[side]))
        row = [list(tie) for tie in profile[side][agent]]
        moved = rng.choice(row).pop()
        if rng.random() < 0.5:
            rng.choice(row).append(moved)
        else:
            row.insert(rng.randint(0, len(row)), [moved])
        changed[side][agent] = [tie for tie in row if tie]
    return changed
