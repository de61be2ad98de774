"""Random markets of people, who rank each other.

Uniform lists mostly give one stable matching that pairs everyone. So many markets here have
opposed lists, which give several, or an odd cycle of first choices, which leaves none.
"""

from itertools import combinations
from random import Random

from robust_cp.verify.generators import edits
from robust_cp.verify.generators.cultures import first_profile
from robust_cp.verify.generators.draft import MarketDraft, Rows
from robust_cp.verify.scope import Scope

_SIZE_WEIGHTS = {1: 1, 2: 2, 3: 8, 4: 20, 5: 14, 6: 30, 7: 8, 8: 17}
# Past exhaustive search, where `poset` is held against SAT on many matchings.
LARGER_SHARE, LARGER = 0.02, (12, 24)
ODD_CYCLE_SHARE = 0.2


def uniform(rng: Random, people: int, choices: int | None) -> MarketDraft:
    """One strict profile of mutual lists in random order: complete, or of about `choices` each."""
    if choices is None or choices >= people - 1:
        rows = [[*range(person), *range(person + 1, people)] for person in range(people)]
    else:
        known: list[set[int]] = [set() for _ in range(people)]
        for _ in range(people * choices // 2):
            one, other = rng.sample(range(people), 2)
            known[one].add(other)
            known[other].add(one)
        rows = list(map(sorted, known))
    for row in rows:
        rng.shuffle(row)
    return _of_people(rows)


def draft(rng: Random, scope: Scope, tied: bool) -> MarketDraft:
    """A small market. It is likely to lie within the scope and, if `tied`, to have ties."""
    people = _draw_size(rng, scope)
    small = people <= max(_SIZE_WEIGHTS)
    culture = rng.choice([_shuffled if small else _two_camps, _opposed, _two_camps])
    rows = culture(rng, people)
    if people >= 3 and small and rng.random() < ODD_CYCLE_SHARE:
        _add_odd_cycle(rng, rows)
    complete = scope.complete or scope.complete_workers or scope.complete_firms
    if not complete and rng.random() < 0.4:
        _drop_pairs(rng, rows, rng.choice([0.2, 0.5]) if small else 0.1)
    market = _of_people(rows)
    for _ in range((scope.profiles or rng.choices([1, 2, 3], [50, 38, 12])[0]) - 1):
        changing = edits.some_agents(rng, people, rng.randint(1, 3), scope.changed_workers)
        change = rng.choice(["swap", "swap", "shift", "reshuffle"])
        edits.add_changed_profile(rng, market, [changing[: scope.changed_firms], []], change)
    drop = 0 if complete or scope.mutual else rng.choice([0, 0, 0, 0.15])
    tie = rng.choice([0.1, 0.3, 0.6]) if tied or rng.random() < 0.45 else 0
    if not small:  # More would leave no matching, or under `weak` too many to list.
        drop, tie = drop / people, tie / people
    edits.roughen(rng, market, drop, tie if scope.allows_ties else 0)
    return market


def _of_people(rows: Rows) -> MarketDraft:
    return MarketDraft([(rows, [])], [1] * len(rows), people=True)


def _draw_size(rng: Random, scope: Scope) -> int:
    people = rng.choices(list(_SIZE_WEIGHTS), list(_SIZE_WEIGHTS.values()))[0]
    if scope.size is None:
        if rng.random() < LARGER_SHARE:
            people = rng.randint(*LARGER)
    elif people < scope.least_size or (scope.size > max(_SIZE_WEIGHTS) and rng.random() < 0.2):
        people = rng.randint(max(1, scope.least_size), scope.size)
    people = min(people, scope.size or people)
    return max(2, people - people % 2) if scope.even else people


def _shuffled(rng: Random, people: int) -> Rows:
    return uniform(rng, people, None).profiles[0][0]


def _opposed(rng: Random, people: int) -> Rows:
    """The more one person likes another, the less that one likes them."""
    noise = rng.choice([0, 0.1, 0.4])
    dislike = {}
    for one, other in combinations(range(people), 2):
        dislike[one, other] = rng.random()
        dislike[other, one] = 1 - dislike[one, other] + noise * rng.random()
    return [
        [other for _, other in sorted((dislike[person, other], other) for other in row)]
        for person, row in enumerate(_shuffled(rng, people))
    ]


def _two_camps(rng: Random, people: int) -> Rows:
    """A two-sided market with many stable matchings, in whose lists one's own side comes late."""
    order = rng.sample(range(people), people)
    camps = order[: people // 2], order[people // 2 :]
    culture = rng.choice(["opposed", "xor", "cyclic"])
    sides = first_profile(rng, culture, *map(len, camps), spread=0.1).profiles[0]
    early = rng.choice([0, 1, 4]) / people  # the chance that one of its own comes anywhere
    rows: Rows = [[] for _ in order]
    for own, others, lists in zip(camps, camps[::-1], sides, strict=True):
        for person, positions in zip(own, lists, strict=True):
            row = rows[person] = [others[position] for position in positions]
            for fellow in rng.sample(own, len(own)):
                if fellow != person:
                    row.insert(
                        rng.randint(0, len(row)) if rng.random() < early else len(row), fellow
                    )
    return rows


def _add_odd_cycle(rng: Random, rows: Rows) -> None:
    """Each of three or five people likes the next best, and then the one before."""
    cycle = rng.sample(range(len(rows)), rng.choice([3, 3, 5]) if len(rows) >= 5 else 3)
    for position, person in enumerate(cycle):
        edits.put_first(rows[person], [cycle[(position + 1) % len(cycle)], cycle[position - 1]])


def _drop_pairs(rng: Random, rows: Rows, chance: float) -> None:
    for one, other in combinations(range(len(rows)), 2):
        if rng.random() < chance:
            rows[one].remove(other)
            rows[other].remove(one)
