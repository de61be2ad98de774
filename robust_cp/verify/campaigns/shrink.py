"""Makes a failing market as small as it can while it still fails."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from typing import Any

from robust_cp.market import Market
from robust_cp.market.objectives import SIDES

Document = dict[str, Any]  # with every profile written out in full
PAIRWISE = 10  # Up to this size every worker is tried with every firm.


def shrink(market: Market, fails: Callable[[Market], bool], go_on: Callable[[], bool]) -> Market:
    """Greedily drop profiles, agents and entries, and undo differences, ties and capacities.

    Every step makes the market simpler, so it ends; `go_on` can end it sooner.
    """
    document = market.to_dict(full=True)
    document = {"capacities": document.get("capacities", {}), "profiles": document["profiles"]}
    steps = (_fewer_profiles, _fewer_agents, _fewer_changes, _fewer_seats_and_ties, _shorter_lists)
    while go_on():
        before = document
        for step in steps:
            document = _repeat(step, document, fails, go_on)
        if document is before:
            break
    return Market.from_dict(document)


def _repeat(
    step: Callable[[Document], Iterator[Document]],
    document: Document,
    fails: Callable[[Market], bool],
    go_on: Callable[[], bool],
) -> Document:
    """Go once through the simpler markets that a step offers, and adopt each one that fails."""
    candidates, position = step(document), 0
    while go_on():
        candidate = next(candidates, None)
        if candidate is None:
            break
        if fails(Market.from_dict(candidate)):
            # Carry on from the same place among the new market's candidates.
            document = candidate
            candidates = _from_position(step(document), position, go_on)
        else:
            position += 1
    return document


def _from_position(
    candidates: Iterator[Document], position: int, go_on: Callable[[], bool]
) -> Iterator[Document]:
    """Skip to a position. On a large market even that is slow, so `go_on` can end it."""
    return islice(takewhile(lambda _: go_on(), candidates), position, None)


def _fewer_profiles(document: Document) -> Iterator[Document]:
    profiles = document["profiles"]
    if len(profiles) > 1:
        for i in reversed(range(len(profiles))):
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
    """Give one agent in one profile its list from the first profile."""
    first = document["profiles"][0]
    for i, profile in enumerate(document["profiles"]):
        for side in SIDES:
            for agent, row in profile[side].items():
                original = first[side][agent]
                # Restoring a longer list would undo `_shorter_lists`, round and round.
                if row != original and len(_flat(original)) <= len(_flat(row)):
                    yield _with_lists(document, side, agent, {i: original})


def _fewer_seats_and_ties(document: Document) -> Iterator[Document]:
    seats = document["capacities"]
    for firm, capacity in seats.items():
        for fewer in {1, max(1, capacity - 1)} - {capacity}:
            yield {**document, "capacities": {**seats, firm: fewer}}
    for side in SIDES:
        for agent in document["profiles"][0][side]:
            rows = [profile[side][agent] for profile in document["profiles"]]
            strict = list(map(_flat, rows))
            if strict != rows:
                yield _with_lists(document, side, agent, dict(enumerate(strict)))


def _shorter_lists(document: Document) -> Iterator[Document]:
    """Drop one entry of one agent: from every profile, and then from each alone."""
    for side in SIDES:
        for agent in document["profiles"][0][side]:
            rows = [profile[side][agent] for profile in document["profiles"]]
            names = list(map(_flat, rows))
            worst_first = dict.fromkeys(name for row in names for name in reversed(row))
            for other in worst_first:
                holding = [i for i, row in enumerate(names) if other in row]
                shortened = {i: _less(rows[i], {other}) for i in holding}
                yield _with_lists(document, side, agent, shortened)
                if len(shortened) > 1:
                    for i, row in shortened.items():
                        yield _with_lists(document, side, agent, {i: row})


def _with_lists(document: Document, side: str, agent: str, rows: dict[int, list[Any]]) -> Document:
    """A copy in which the agent has these lists, by the profiles' positions."""
    profiles = list(document["profiles"])
    for i, row in rows.items():
        profiles[i] = {**profiles[i], side: {**profiles[i][side], agent: row}}
    return {**document, "profiles": profiles}


def _without(document: Document, workers: Sequence[str], firms: Sequence[str]) -> Document:
    """A copy from which these agents are gone."""
    gone_workers, gone_firms = set(workers), set(firms)

    def remaining(lists: Document, gone: set[str], others_gone: set[str]) -> Document:
        return {agent: _less(row, others_gone) for agent, row in lists.items() if agent not in gone}

    profiles = [
        {
            **profile,
            "workers": remaining(profile["workers"], gone_workers, gone_firms),
            "firms": remaining(profile["firms"], gone_firms, gone_workers),
        }
        for profile in document["profiles"]
    ]
    capacities = document["capacities"]
    seats = {firm: capacities[firm] for firm in capacities if firm not in gone_firms}
    return {"capacities": seats, "profiles": profiles}


def _flat(row: list[Any]) -> list[str]:
    """The names on a list, with its ties broken in their order."""
    return [name for entry in row for name in (entry if isinstance(entry, list) else [entry])]


def _less(row: list[Any], gone: set[str]) -> list[Any]:
    """The list without these names."""
    groups = ([name for name in _flat([entry]) if name not in gone] for entry in row)
    return [group if len(group) > 1 else group[0] for group in groups if group]
