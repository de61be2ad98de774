"""Edits that turn a strict, one-profile draft into a richer market."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from robust_cp.verify.generators.draft import FIRM_SIDE, OTHER_SIDE, WORKER_SIDE, MarketDraft
from robust_cp.verify.scope import Scope


def _swap(rng: Random, row: list[int]) -> None:
    i = rng.randrange(len(row) - 1)
    row[i], row[i + 1] = row[i + 1], row[i]


def _exchange(rng: Random, row: list[int]) -> None:
    i, j = rng.sample(range(len(row)), 2)
    row[i], row[j] = row[j], row[i]


def _shift(rng: Random, row: list[int]) -> None:
    source, target = rng.sample(range(len(row)), 2)
    row.insert(target, row.pop(source))


def _reshuffle(rng: Random, row: list[int]) -> None:
    before = row.copy()
    while row == before:
        rng.shuffle(row)


CHANGES: dict[str, Callable[[Random, list[int]], None]] = {
    "swap": _swap,
    "exchange": _exchange,
    "shift": _shift,
    "reshuffle": _reshuffle,
}

# A planted matching: each agent's partners, for the workers and for the firms. It stays stable as
# long as no entry crosses, or ties across, the boundary just below an agent's worst partner.
Planted = Sequence[Sequence[Sequence[int]]]


def _planted_partners(planted: Planted | None, side: int, agent: int) -> set[int]:
    return set(planted[side][agent]) if planted else set()


def _boundary(row: list[int], partners: set[int]) -> int:
    """The position just after the worst of these partners; 0 if there is none."""
    return max((i + 1 for i, other in enumerate(row) if other in partners), default=0)


def put_first(row: list[Any], best: list[Any]) -> None:
    """Move these entries to the head of a strict list, or add them there."""
    row[:] = best + [entry for entry in row if entry not in best]


def some_agents(rng: Random, total: int, number: int, most: int | None) -> list[int]:
    """A random sample of `number` of a side's `total` agents, but no more than `most`."""
    if most is not None:
        number = min(number, most)
    return rng.sample(range(total), min(total, number))


def a_few_agents(rng: Random, workers: int, firms: int, scope: Scope) -> list[list[int]]:
    """Up to two workers and up to two firms, as far as the scope lets them change their lists."""
    return [
        some_agents(rng, workers, rng.randint(0, 2), scope.changed_workers),
        some_agents(rng, firms, rng.randint(0, 2), scope.changed_firms),
    ]


def add_changed_profile(
    rng: Random,
    draft: MarketDraft,
    agents: Sequence[Sequence[int]],
    change: str,
    planted: Planted | None = None,
) -> None:
    """Add a copy of the first profile in which some agents make one `change` to their lists.

    `agents` holds those workers, and those firms. A `planted` matching stays stable.
    """
    for side, rows in enumerate(draft.copy_first()):
        for agent in agents[side]:
            row = rows[agent]
            boundary = _boundary(row, _planted_partners(planted, side, agent))
            # The worst partner must not move, since the boundary would move with it.
            above, below = slice(0, max(boundary - 1, 0)), slice(boundary, len(row))
            changeable = [part for part in (above, below) if len(row[part]) > 1]
            if changeable:
                part = rng.choice(changeable)
                piece = row[part]
                CHANGES[change](rng, piece)
                row[part] = piece


def add_renamed_profile(rng: Random, draft: MarketDraft, partners: Sequence[int]) -> None:
    """Add a copy of a classic first profile, with the pairs of a matching permuted at random.

    `partners` is each worker's firm in that matching. The renaming maps the matching to itself, so
    it keeps its position in the lattice, while the other stable matchings change.
    """
    workers = rng.sample(range(len(partners)), len(partners))
    firms = {partners[old]: partners[new] for old, new in enumerate(workers)}
    renamed = dict(enumerate(workers)), firms
    for side, rows in enumerate(draft.copy_first()):
        for agent, row in enumerate(draft.profiles[0][side]):
            rows[renamed[side][agent]] = [renamed[OTHER_SIDE[side]][other] for other in row]


def roughen(
    rng: Random, draft: MarketDraft, drop: float, tie: float, planted: Planted | None = None
) -> None:
    """Drop each entry with chance `drop`, and tie it to the one before with chance `tie`.

    An agent's lists that were equal across profiles stay equal. A `planted` matching stays stable.
    """
    for side in (WORKER_SIDE, FIRM_SIDE):
        for agent in range(len(draft.profiles[0][side])):
            partners = _planted_partners(planted, side, agent)
            done: dict[tuple[int, ...], list[Any]] = {}
            for profile in draft.profiles:
                row = profile[side][agent]
                if tuple(row) not in done:
                    kept = [other for other in row if other in partners or rng.random() >= drop]
                    done[tuple(row)] = _tie_neighbours(rng, kept, tie, _boundary(kept, partners))
                profile[side][agent] = list(done[tuple(row)])


def _tie_neighbours(rng: Random, row: list[int], tie: float, boundary: int) -> list[Any]:
    """The row with each entry tied to the one before by chance, but none across `boundary`."""
    groups: list[list[int]] = []
    for i, other in enumerate(row):
        if i in (0, boundary) or rng.random() >= tie:
            groups.append([])
        groups[-1].append(other)
    return [group if len(group) > 1 else group[0] for group in groups]


def add_twins(draft: MarketDraft) -> None:
    """Make a market of blocks many-to-one, by doubling its first two agents a side, or all three.

    Each of those workers gets a twin, ranked just after it, and each of those firms a second seat.
    """
    size = len(draft.capacities)
    doubled = range(size if size <= 3 else 2)
    twin = {worker: size + worker for worker in doubled}
    for by_worker, by_firm in draft.profiles:
        by_worker += [list(by_worker[worker]) for worker in doubled]
        for row in by_firm:
            with_twins = []
            for worker in row:
                with_twins.append(worker)
                if worker in twin:
                    with_twins.append(twin[worker])
            row[:] = with_twins
    for firm in doubled:
        draft.capacities[firm] += 1


def limit_changes(rng: Random, draft: MarketDraft, side: int, most: int) -> None:
    """Undo changes until at most `most` agents of that side have any."""
    first = draft.profiles[0][side]
    changed = [
        agent
        for agent, row in enumerate(first)
        if any(profile[side][agent] != row for profile in draft.profiles)
    ]
    for agent in rng.sample(changed, max(0, len(changed) - most)):
        for profile in draft.profiles[1:]:
            profile[side][agent] = list(first[agent])


def relabel(rng: Random, draft: MarketDraft) -> None:
    """Renumber both sides of a strict draft at random, so that no order of agents is favoured."""
    new_number = [rng.sample(range(len(rows)), len(rows)) for rows in draft.profiles[0]]
    old_number = [sorted(range(len(numbers)), key=numbers.__getitem__) for numbers in new_number]
    for profile in draft.profiles:
        for side, rows in enumerate(profile):
            renumbered = new_number[OTHER_SIDE[side]]
            rows[:] = [[renumbered[other] for other in rows[agent]] for agent in old_number[side]]
    draft.capacities = [draft.capacities[firm] for firm in old_number[FIRM_SIDE]]
