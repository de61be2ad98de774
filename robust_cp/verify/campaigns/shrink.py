"""Makes a failing market as small as it can while it still fails."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

from robust_cp.market import Market

Document = dict[str, Any]  # with every profile written out in full
SIDES = ("workers", "firms")
PAIRWISE = 10  # Up to this size every worker is tried with every firm.


def shrink(market: Market, fails: Callable[[Market], bool], go_on: Callable[[], bool]) -> Market:
    """Greedily drop profiles, agents and entries, and undo differences, ties and capacities.

    Every step makes the market simpler, so it ends; `go_on` can end it sooner.
    """
    document = market.to_dict(full=True)
    document = {"capacities": document.get("capacities", {}), "profiles": document["profiles"]}
    market, progressed = Market.from_dict(document), True
    while progressed:
        progressed = False
        for step in (_fewer_profiles, _fewer_agents, _fewer_changes, _plainer, _shorter_lists):
            # After a success, carry on from the same place among the new market's candidates.
            position, searching = 0, True
            while searching:
                searching = False
                for i, candidate in enumerate(step(document)):
                    if not go_on():
                        return market
                    if i >= position and fails(smaller := Market.from_dict(candidate)):
                        document, market, position = candidate, smaller, i
                        searching = progressed = True
                        break
    return market


def _fewer_profiles(document: Document) -> Iterator[Document]:
    profiles = document["profiles"]
    for i in reversed(range(len(profiles) if len(profiles) > 1 else 0)):
        yield {**document, "profiles": profiles[:i] + profiles[i + 1 :]}


def _fewer_agents(document: Document) -> Iterator[Document]:
    workers, firms = (list(document["profiles"][0][side]) for side in SIDES)
    # Runs of agents go first, halving in length; both sides at once keeps a market classic.
    length = max(len(workers), len(firms)) // 2
    while length > 1:
        for first in range(0, max(len(workers), len(firms)), length):
            run = slice(first, first + length)
            for gone in ((workers[run], firms[run]), (workers[run], []), ([], firms[run])):
                if any(gone):
                    yield _without(document, *gone)
        length //= 2
    for worker in workers:
        listed = _flat(document["profiles"][0]["workers"][worker])
        for firm in firms if len(firms) <= PAIRWISE else listed[:3]:
            yield _without(document, [worker], [firm])
        yield _without(document, [worker], [])
    for firm in firms:
        yield _without(document, [], [firm])


def _fewer_changes(document: Document) -> Iterator[Document]:
    first = document["profiles"][0]
    for i, profile in enumerate(document["profiles"]):
        for side in SIDES:
            for agent, row in profile[side].items():
                # Restoring a longer list would undo `_shorter_lists`, round and round.
                if row != (old := first[side][agent]) and len(_flat(old)) <= len(_flat(row)):
                    yield _edited(document, [i], side, agent, lambda _, r=old: r)


def _plainer(document: Document) -> Iterator[Document]:
    seats = document["capacities"]
    for firm, capacity in seats.items():
        for fewer in {1, max(1, capacity - 1)} - {capacity}:
            yield {**document, "capacities": {**seats, firm: fewer}}
    everywhere = range(len(document["profiles"]))
    for side in SIDES:
        for agent in document["profiles"][0][side]:
            if any(p[side][agent] != _flat(p[side][agent]) for p in document["profiles"]):
                yield _edited(document, everywhere, side, agent, _flat)


def _shorter_lists(document: Document) -> Iterator[Document]:
    profiles = document["profiles"]
    for side in SIDES:
        for agent in profiles[0][side]:
            rows = [_flat(profile[side][agent]) for profile in profiles]
            for other in dict.fromkeys(x for row in rows for x in reversed(row)):
                holding = [i for i, row in enumerate(rows) if other in row]
                for where in [holding] + [[i] for i in holding if len(holding) > 1]:
                    yield _edited(document, where, side, agent, lambda r, x=other: _less(r, {x}))


def _edited(
    document: Document, where: Sequence[int], side: str, agent: str, edit: Callable[..., list[Any]]
) -> Document:
    profiles = [
        {**p, side: {**p[side], agent: edit(p[side][agent])}} if i in where else p
        for i, p in enumerate(document["profiles"])
    ]
    return {**document, "profiles": profiles}


def _without(document: Document, workers: Sequence[str], firms: Sequence[str]) -> Document:
    gone = set(workers), set(firms)
    profiles = [dict(profile) for profile in document["profiles"]]
    for profile, (own, side) in product(profiles, enumerate(SIDES)):
        lists = profile[side].items()
        profile[side] = {a: _less(row, gone[1 - own]) for a, row in lists if a not in gone[own]}
    seats = {firm: c for firm, c in document["capacities"].items() if firm not in gone[1]}
    return {"capacities": seats, "profiles": profiles}


def _flat(row: list[Any]) -> list[str]:
    return [name for entry in row for name in (entry if isinstance(entry, list) else [entry])]


def _less(row: list[Any], gone: set[str]) -> list[Any]:
    groups = ([name for name in _flat([entry]) if name not in gone] for entry in row)
    return [group if len(group) > 1 else group[0] for group in groups if group]
