"""Small made-up markets as plain documents, and the paths of the sample files."""

import random
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
RULES = [("super", False), ("weak", False), ("super", True), ("weak", True)]
RULES += [("strong", False), ("strong", True)]
# Each feature alone, and the two pairs that combine.
FEATURE_SETS = ["groups", "minimums", "places", "groups+minimums", "minimums+places"]


def shared_data(name):
    """A path among other people's files, which are not part of the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is absent; it is third-party data, not shipped here")
    return path


def heed_ctrl_c():
    """For `preexec_fn`: a shell's background job, and so its children, would ignore it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def random_document(seed, *, classic=False, size=4):
    """Opposed lists, which have many stable matchings, with a few changes in later profiles."""
    rng = random.Random(seed)
    workers = [f"w{i}" for i in range(rng.randint(2 if classic else 1, size))]
    firms = [f"f{i}" for i in range(len(workers) if classic else rng.randint(1, size))]
    drop, tie = (0, 0) if classic else (rng.choice([0, 0, 0.2]), rng.choice([0, 0, 0.25]))
    score = {(w, f): rng.random() for w in workers for f in firms}
    strict = {
        "workers": {w: sorted(firms, key=lambda f: score[w, f]) for w in workers},
        "firms": {f: sorted(workers, key=lambda w: rng.random() / 4 - score[w, f]) for f in firms},
    }

    def written(row):
        groups = []
        for name in row:
            if rng.random() < drop:
                continue
            if groups and rng.random() < tie:
                groups[-1].append(name)
            else:
                groups.append([name])
        return [group if len(group) > 1 else group[0] for group in groups]

    def changed(row):
        row, i = list(row), rng.randrange(len(row))
        row.insert(rng.randrange(len(row)), row.pop(i))
        return written(row)

    profiles = [{side: {a: written(row) for a, row in strict[side].items()} for side in strict}]
    for _ in range(rng.choice([0, 1, 1, 1, 2])):
        rate = rng.choice([0.15, 0.3, 0.7])
        profiles.append(
            {
                side: {a: changed(row) for a, row in strict[side].items() if rng.random() < rate}
                for side in strict
            }
        )
    document = {"profiles": profiles}
    if not classic and rng.random() < 0.5:
        document["capacities"] = {f: rng.choice([0, 1, 1, 2, 2, 3]) for f in firms}
    return document


def document_for(ties, seed):
    """A document of the kind that tells this rule from the others."""
    return tied_document(seed) if ties == "strong" else random_document(seed)


def tied_document(seed, *, size=4):
    """Lists with many ties, which often have strongly stable matchings and no super-stable one."""
    rng = random.Random(seed)
    workers = [f"w{i}" for i in range(rng.randint(2, size + 1))]
    firms = [f"f{i}" for i in range(rng.randint(2, size))]
    seats = dict.fromkeys(firms, 0)
    for i in range(len(workers) + rng.choice([-1, 0, 0, 0, 0, 1])):
        seats[firms[i] if i < len(firms) and rng.random() < 0.9 else rng.choice(firms)] += 1
    levels, drop, noise = rng.randint(1, 4), rng.choice([0, 0, 0.2]), rng.choice([0, 0.1, 0.3])
    score = {(w, f): rng.randrange(levels) for w in workers for f in firms}
    sign = rng.choice([-1, -1, 1])  # opposed lists have many stable matchings

    def written(scores, noise):
        groups = {}
        for name, level in scores.items():
            if rng.random() >= drop:
                shift = rng.choice([-1, 1]) if rng.random() < noise else 0
                groups.setdefault(level + shift, []).append(name)
        return [groups[level] for level in sorted(groups)]

    def profile(rate, noise):
        sides = {
            "workers": {w: {f: score[w, f] for f in firms} for w in workers},
            "firms": {f: {w: sign * score[w, f] for w in workers} for f in firms},
        }
        return {
            side: {a: written(row, noise) for a, row in rows.items() if rng.random() < rate}
            for side, rows in sides.items()
        }

    later = [profile(rng.choice([0.15, 0.4]), 0.3) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    return {"capacities": seats, "profiles": [profile(1, noise), *later]}


def feature_document(features, seed, *, size=4):
    """A market with the features of one of `FEATURE_SETS`, and with 1 to 3 profiles.

    In half of those with groups every firm takes its group's list, as in project allocation.
    """
    rng = random.Random(f"{features} {seed}")
    workers = [f"w{i}" for i in range(rng.randint(2, size + ("places" not in features)))]
    firms = [f"f{i}" for i in range(rng.randint(2, size))]
    drop, tie = rng.choice([0, 0.1, 0.3]), rng.choice([0, 0, 0.3, 0.7])

    seats = {firm: rng.choice([0, 1, 1, 1, 2, 2, 2, 3]) for firm in firms}
    document, owners = {"capacities": seats}, {"workers": workers, "firms": list(firms)}
    if "minimums" in features:
        least = {
            firm: rng.choice([2, 2, 3]) for firm in firms if firm == "f0" or rng.random() < 0.5
        }
        seats |= {firm: k + rng.choice([0, 0, 1]) for firm, k in least.items()}
        document["minimums"] = least
    if "places" in features:
        document["worker_capacities"] = {w: rng.choice([0, 1, 1, 2, 2, 3]) for w in workers}
        document["worker_capacities"]["w0"] = 2
    if "groups" in features:
        names, alike = ["g0", "g1"][: rng.randint(1, 2)], rng.random() < 0.5
        group_of = {firm: rng.choice(names if alike else [*names, *names, None]) for firm in firms}
        document["groups"] = {
            name: {
                "capacity": rng.choice([0, 1, 1, 2, 2, 2, 3, 3, 4]),
                "firms": [firm for firm in firms if group_of[firm] == name],
            }
            for name in names
        }
        owners["groups"] = [name for name in names if alike or rng.random() < 0.6]
        for firm in firms:
            if group_of[firm] in owners["groups"] and (alike or rng.random() < 0.3):
                owners["firms"].remove(firm)

    def profile(rate):
        return {
            side: {
                a: _random_list(rng, firms if side == "workers" else workers, drop, tie)
                for a in own
            }
            for side, agents in owners.items()
            for own in [[agent for agent in agents if rng.random() < rate]]
        }

    later = [profile(rng.choice([0.15, 0.4])) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    return document | {"profiles": [profile(1), *later]}


def _random_list(rng, entries, drop, tie):
    ties = []
    for entry in rng.sample(entries, len(entries)):
        if rng.random() >= drop:
            ties += [] if ties and rng.random() < tie else [[]]
            ties[-1].append(entry)
    return [each if len(each) > 1 else each[0] for each in ties]


def _with_changes(rng, first):
    """That profile and up to two more, in which a few lists move one entry or lose it."""

    def changed(row):
        row = list(row)
        entry = row.pop(rng.randrange(len(row)))
        if rng.random() < 0.8:
            row.insert(rng.randint(0, len(row)), entry)
        return row

    later = [
        {
            side: {a: changed(row) for a, row in lists.items() if row and rng.random() < rate}
            for side, lists in first.items()
        }
        for rate in rng.choices([0.2, 0.5], k=rng.choice([0, 0, 1, 1, 2]))
    ]
    return [first, *later]


def roommates_document(seed, *, size=6):
    """Up to `size` people. In some markets each likes the next few in a circle best."""
    rng = random.Random(f"roommates {seed}")
    people = [f"p{i}" for i in range(rng.randint(max(1, size - 3), size))]
    drop, tie = rng.choice([0, 0, 0.15, 0.4]), rng.choice([0, 0, 0.2, 0.6])
    circular = rng.choice([0, 0, 0.8])
    lists = {}
    for i, person in enumerate(people):
        others = people[i + 1 :] + people[:i]
        lists[person] = others if rng.random() < circular else _random_list(rng, others, drop, tie)
    return {"profiles": _with_changes(rng, {"people": lists})}


def couples_document(seed, *, size=5):
    """Up to `size` workers, of whom two or four are in couples, and up to three firms."""
    rng = random.Random(f"couples {seed}")
    workers = [f"w{i}" for i in range(rng.randint(max(2, size - 2), size))]
    firms = [f"f{i}" for i in range(rng.randint(1, 3))]
    singles = len(workers) - 2 * rng.randint(1, len(workers) // 2)
    couples = {f"c{i}": workers[i : i + 2] for i in range(singles, len(workers), 2)}
    drop, tie = rng.choice([0, 0, 0.2]), rng.choice([0, 0, 0.25, 0.6])
    pairs = [[f, g] for f in [*firms, None] for g in [*firms, None] if f or g]
    first = {
        "workers": {w: _random_list(rng, firms, drop, tie) for w in workers[:singles]},
        "firms": {f: _random_list(rng, workers, drop, tie) for f in firms},
        "couples": {c: _random_list(rng, pairs, rng.choice([0.3, 0.7]), tie) for c in couples},
    }
    seats = {firm: rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 2, 3]) for firm in firms}
    return {"capacities": seats, "couples": couples, "profiles": _with_changes(rng, first)}
