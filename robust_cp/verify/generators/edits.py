"""Edits that turn a strict, one-profile draft into a richer market."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from robust_cp.verify.generators.draft import FIRM_SIDE, WORKER_SIDE, MarketDraft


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

# A planted matching: each agent's partners, for the workers and for the firms. It stays stable
# as long as no entry crosses, or ties across, the line just below an agent's worst partner.
Planted = Sequence[Sequence[Sequence[int]]]


def _line(row: list[int], planted: Planted | None, side: int, agent: int) -> int:
    partners = set(planted[side][agent]) if planted else set()
    return max((i + 1 for i, other in enumerate(row) if other in partners), default=0)


def add_changed_profile(
    rng: Random,
    draft: MarketDraft,
    agents: Sequence[Sequence[int]],
    change: str,
    planted: Planted | None = None,
) -> None:
    """A copy of the first profile in which these workers and firms change their lists."""
    for side, rows in enumerate(draft.copy_first()):
        for agent in agents[side]:
            row = rows[agent]
            line = _line(row, planted, side, agent)
            # The worst partner stays, or the line would move up past entries and back down.
            parts = [slice(0, max(line - 1, 0)), slice(line, len(row))]
            if parts := [part for part in parts if len(row[part]) > 1]:
                part = rng.choice(parts)
                piece = row[part]
                CHANGES[change](rng, piece)
                row[part] = piece


def add_renamed_profile(rng: Random, draft: MarketDraft, partners: Sequence[int]) -> None:
    """A classic first profile with the pairs of a matching taking each other's roles.

    The matching keeps its place in the lattice, while the rest of the lattice moves.
    """
    workers = rng.sample(range(len(partners)), len(partners))
    firms = {partners[old]: partners[new] for old, new in enumerate(workers)}
    renamed = dict(enumerate(workers)), firms
    for side, rows in enumerate(draft.copy_first()):
        for agent, row in enumerate(draft.profiles[0][side]):
            rows[renamed[side][agent]] = [renamed[1 - side][other] for other in row]


def roughen(
    rng: Random, draft: MarketDraft, drop: float, tie: float, planted: Planted | None = None
) -> None:
    """Drop entries, and tie neighbours, with these chances. Equal lists stay equal."""
    for side in (WORKER_SIDE, FIRM_SIDE):
        for agent in range(len(draft.profiles[0][side])):
            partners = set(planted[side][agent]) if planted else set()
            done: dict[tuple[int, ...], list[Any]] = {}
            for profile in draft.profiles:
                row = profile[side][agent]
                if tuple(row) not in done:
                    kept = [other for other in row if other in partners or rng.random() >= drop]
                    done[tuple(row)] = _tied(rng, kept, tie, _line(kept, planted, side, agent))
                profile[side][agent] = list(done[tuple(row)])


def _tied(rng: Random, row: list[int], tie: float, line: int) -> list[Any]:
    groups: list[list[int]] = []
    for i, other in enumerate(row):
        if i in (0, line) or rng.random() >= tie:
            groups.append([])
        groups[-1].append(other)
    return [group if len(group) > 1 else group[0] for group in groups]


def add_twins(draft: MarketDraft, workers: Sequence[int], firms: Sequence[int]) -> None:
    """Give these workers a twin, ranked just after them, and these firms a second seat."""
    twin = {worker: len(draft.profiles[0][WORKER_SIDE]) + i for i, worker in enumerate(workers)}
    for by_worker, by_firm in draft.profiles:
        by_worker += [list(by_worker[worker]) for worker in workers]
        for row in by_firm:
            row[:] = [x for w in row for x in ((w, twin[w]) if w in twin else (w,))]
    for firm in firms:
        draft.capacities[firm] += 1


def limit_changes(rng: Random, draft: MarketDraft, side: int, most: int) -> None:
    """Undo changes until at most `most` agents of that side have any."""
    first = draft.profiles[0][side]
    changed = [a for a in range(len(first)) if any(p[side][a] != first[a] for p in draft.profiles)]
    for agent in rng.sample(changed, max(0, len(changed) - most)):
        for profile in draft.profiles[1:]:
            profile[side][agent] = list(first[agent])


def relabel(rng: Random, draft: MarketDraft) -> None:
    """Renumber both sides of a strict draft at random, so that no order of agents is favoured."""
    new = [rng.sample(range(len(rows)), len(rows)) for rows in draft.profiles[0]]
    old = [sorted(range(len(side)), key=side.__getitem__) for side in new]
    for profile in draft.profiles:
        for side, rows in enumerate(profile):
            rows[:] = [[new[1 - side][other] for other in rows[agent]] for agent in old[side]]
    draft.capacities = [draft.capacities[firm] for firm in old[FIRM_SIDE]]
