"""Makes a failing market as small as it can while it still fails."""

from bisect import insort
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, combinations, islice, takewhile
from typing import Any

from robust_cp.market import Market
from robust_cp.market.features import supports
from robust_cp.market.objectives import SIDES
from robust_cp.verify.documents import LISTED, Document, in_full, names_of, renamed
from robust_cp.verify.generators.draft import flat
from robust_cp.verify.generators.fitting import without

PAIRWISE = 10  # Up to this many firms, dropping each worker with each firm is tried.
MANY_WORKERS = 30  # From this size on, firms are first dropped together with their workers.


def can_shrink(market: Market) -> bool:
    """Whether the steps here, which edit the market's document, keep all of its features."""
    return supports(market, "form", "shrinking") and supports(market, "writer", "document")


def shrink(market: Market, fails: Callable[[Market], bool], go_on: Callable[[], bool]) -> Market:
    """Greedily drop profiles, agents, entries and features, and undo differences, ties and seats.

    Every step makes the market simpler, so the search ends; `go_on` can end it sooner. No side is
    left without agents, and a market with couples keeps one. A market with a feature that
    shrinking would lose is returned as it is.
    """
    if not can_shrink(market):
        return market
    document = in_full(market)

    def build(document: Document) -> Market:
        return Market.from_dict({**document, "ties": market.ties})

    def still_fails(simpler: Document) -> bool:
        return (market.couples is None or bool(simpler["couples"])) and fails(build(simpler))

    steps = (
        _fewer_profiles,
        _fewer_firms_with_workers,
        _fewer_people,
        _fewer_couples,
        _fewer_agents,
        _fewer_groups,
        _fewer_minimums_and_places,
        _fewer_changes,
        _fewer_seats_and_ties,
        _fewer_pairs,
        _fewer_pairs_of_people,
        _fewer_firms_for_members,
        _shorter_lists,
    )
    while go_on():
        before = document
        for step in steps:
            document = _apply_step(step, document, still_fails, go_on)
        if document is before:
            break
    return build(document)


def _apply_step(
    step: Callable[[Document], Iterator[Document]],
    document: Document,
    fails: Callable[[Document], bool],
    go_on: Callable[[], bool],
) -> Document:
    """Go once through the simpler markets that a step offers, and adopt each one that fails."""
    candidates, position = step(document), 0
    while go_on():
        candidate = next(candidates, None)
        if candidate is None:
            break
        if fails(candidate):
            # Carry on from the same position among the new market's candidates.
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


def _fewer_firms_with_workers(document: Document) -> Iterator[Document]:
    """Drop runs of firms with the workers whom they hold.

    A large market's fault often needs the firms to stay full, which other removals upset.
    """
    if len(document["profiles"][0]["workers"]) < MANY_WORKERS:
        return
    held = _deferred_acceptance(document)
    firms, length = list(held), len(held) // 2
    while length > 0:
        for first in range(0, len(firms), length):
            gone = firms[first : first + length]
            yield from _drop_agents(
                document, [worker for firm in gone for worker in held[firm]], gone
            )
        length //= 2


def _deferred_acceptance(document: Document) -> dict[str, list[str]]:
    """Each firm's workers in the first profile. It is written again here, as ours may be wrong."""
    lists = document["profiles"][0]
    rank = {f: {w: i for i, w in enumerate(flat(row))} for f, row in lists["firms"].items()}
    untried = {worker: iter(flat(row)) for worker, row in lists["workers"].items()}
    held: dict[str, list[str]] = {firm: [] for firm in rank}
    free = list(untried)
    while free:
        worker = free.pop()
        firm = next((firm for firm in untried[worker] if worker in rank[firm]), None)
        if firm is not None:
            insort(held[firm], worker, key=rank[firm].__getitem__)
            if len(held[firm]) > document["capacities"].get(firm, 1):
                free.append(held[firm].pop())
    return held


def _fewer_agents(document: Document) -> Iterator[Document]:
    workers, firms = (list(document["profiles"][0][side]) for side in SIDES)
    # Runs of agents go first, halving in length. Dropping from both sides keeps a market classic.
    length = max(len(workers), len(firms)) // 2
    while length > 1:
        for first in range(0, max(len(workers), len(firms)), length):
            run = slice(first, first + length)
            for gone in ((workers[run], firms[run]), (workers[run], []), ([], firms[run])):
                if any(gone):
                    yield from _drop_agents(document, *gone)
        length //= 2
    for worker in workers:
        listed = flat(document["profiles"][0]["workers"][worker])
        for firm in firms if len(firms) <= PAIRWISE else listed[:3]:
            yield from _drop_agents(document, [worker], [firm])
        yield from _drop_agents(document, [worker], [])
    for firm in firms:
        yield from _drop_agents(document, [], [firm])


def _fewer_people(document: Document) -> Iterator[Document]:
    """Drop runs of people, halving in length, and then any two, which keeps their number even."""
    people = names_of(document, "people")
    lengths = (len(people) >> halvings for halvings in range(1, len(people).bit_length()))
    runs = (people[first : first + n] for n in lengths for first in range(0, len(people), n))
    for gone in chain(runs, combinations(people, 2) if len(people) > 2 else ()):
        yield _renumbered(_without(document, people=gone), document)


def _fewer_couples(document: Document) -> Iterator[Document]:
    for members in document["couples"].values():
        yield from _drop_agents(document, members, [])


def _fewer_groups(document: Document) -> Iterator[Document]:
    """Drop a group, its list or one of its firms, or lower its limit. The firms' lists stay."""
    groups = document["groups"]
    for name, group in groups.items():
        yield _renumbered(_without(document, groups=[name]), document)
        if name in document["profiles"][0]["groups"]:
            profiles = [p | {"groups": _except(p["groups"], name)} for p in document["profiles"]]
            yield document | {"profiles": profiles}
        changes: list[Document] = [{"capacity": fewer} for fewer in _nearer_one(group["capacity"])]
        if len(group["firms"]) > 1:
            changes += [{"firms": without(group["firms"], {firm})} for firm in group["firms"]]
        for change in changes:
            yield document | {"groups": groups | {name: group | change}}


def _fewer_minimums_and_places(document: Document) -> Iterator[Document]:
    for key in ("minimums", "worker_capacities"):  # In either, a 1 is the same as no entry.
        for agent, number in document[key].items():
            for fewer in _nearer_one(number):
                yield document | {key: document[key] | {agent: fewer}}


def _nearer_one(number: int) -> list[int]:
    return sorted({1, max(1, number // 2), max(1, number - 1)} - {number})


def _except(entries: Document, name: str) -> Document:
    return {other: entry for other, entry in entries.items() if other != name}


def _fewer_changes(document: Document) -> Iterator[Document]:
    """Give one agent in one profile its list from the first profile."""
    first = document["profiles"][0]
    for i, profile in enumerate(document["profiles"]):
        for side in LISTED:
            for agent, row in profile[side].items():
                original = first[side][agent]
                # Restoring a longer list would undo `_shorter_lists`, round and round.
                if row != original and len(flat(original)) <= len(flat(row)):
                    yield _with_lists(document, side, agent, {i: original})


def _fewer_seats_and_ties(document: Document) -> Iterator[Document]:
    seats = document["capacities"]
    for firm, capacity in seats.items():
        for fewer in _nearer_one(capacity):
            if fewer >= document["minimums"].get(firm, 0):
                yield {**document, "capacities": {**seats, firm: fewer}}
    for side in LISTED:
        for agent in document["profiles"][0][side]:
            rows = [profile[side][agent] for profile in document["profiles"]]
            strict = list(map(flat, rows))
            if strict != rows:
                yield _with_lists(document, side, agent, dict(enumerate(strict)))


def _fewer_pairs(document: Document) -> Iterator[Document]:
    """Take a worker and a firm off each other's lists, which keeps the lists mutual."""
    profiles = document["profiles"]
    for worker in profiles[0]["workers"]:
        rows = [profile["workers"][worker] for profile in profiles]
        for firm in dict.fromkeys(name for row in rows for name in reversed(flat(row))):
            yield _drop_applicant(_unlisted(document, "workers", worker, {firm}), firm, worker)


def _fewer_pairs_of_people(document: Document) -> Iterator[Document]:
    for person in names_of(document, "people"):
        for other in reversed(flat(document["profiles"][0]["people"][person])):
            shorter = _unlisted(document, "people", person, {other})
            yield _unlisted(shorter, "people", other, {person})


def _fewer_firms_for_members(document: Document) -> Iterator[Document]:
    """Take a member off a firm's lists, and the pairs that place it there off its couple's."""
    for couple, members in document["couples"].items():
        pairs = [pair for p in document["profiles"] for pair in flat(p["couples"][couple])]
        for half, member in enumerate(members):
            for firm in filter(None, dict.fromkeys(pair[half] for pair in pairs)):
                gone = {pair for pair in pairs if pair[half] == firm}
                yield _drop_applicant(_unlisted(document, "couples", couple, gone), firm, member)


def _unlisted(document: Document, side: str, agent: str, gone: set[Any]) -> Document:
    """A copy in which the agent lists none of these, in any profile."""
    rows = (without(profile[side][agent], gone) for profile in document["profiles"])
    return _with_lists(document, side, agent, dict(enumerate(rows)))


def _drop_applicant(document: Document, firm: str, worker: str) -> Document:
    """Take the worker off the firm's lists, and off its group's unless it still applies there."""
    for i, profile in enumerate(document["profiles"]):
        owners = [("firms", firm)]
        for group, row in profile["groups"].items():
            if firm in (members := document["groups"][group]["firms"]):
                if row == profile["firms"][firm]:
                    owners = []
                if set(members).isdisjoint(flat(profile["workers"][worker])):
                    owners.append(("groups", group))
        for side, owner in owners:
            shorter = without(profile[side][owner], {worker})
            document = _with_lists(document, side, owner, {i: shorter})
    return document


def _shorter_lists(document: Document) -> Iterator[Document]:
    """Drop one entry of one agent: from every profile, and then from each alone."""
    for side in LISTED:
        for agent in document["profiles"][0][side]:
            rows = [profile[side][agent] for profile in document["profiles"]]
            names = list(map(flat, rows))
            worst_first = dict.fromkeys(name for row in names for name in reversed(row))
            for other in worst_first:
                holding = [i for i, row in enumerate(names) if other in row]
                shortened = {i: without(rows[i], {other}) for i in holding}
                yield _with_lists(document, side, agent, shortened)
                if len(shortened) > 1:
                    for i, row in shortened.items():
                        yield _with_lists(document, side, agent, {i: row})


def _with_lists(document: Document, side: str, agent: str, rows: dict[int, list[Any]]) -> Document:
    """A copy in which the agent has these lists, by the profiles' positions.

    The firms that had the same list as a group follow it.
    """
    profiles = list(document["profiles"])
    for i, row in rows.items():
        profile = profiles[i]
        profiles[i] = profile | {side: profile[side] | {agent: row}}
        if side == "groups":
            members, firms = document["groups"][agent]["firms"], profile["firms"]
            profiles[i]["firms"] = firms | {
                f: row for f in members if firms[f] == profile[side][agent]
            }
    return {**document, "profiles": profiles}


def _drop_agents(
    document: Document, workers: Sequence[str], firms: Sequence[str]
) -> Iterator[Document]:
    """The market without these agents, and then also without those left with an empty list."""
    first = document["profiles"][0]
    # With a whole side gone, a solver may fail for a different reason.
    if any(gone and len(gone) == len(first[side]) for side, gone in _by_side(workers, firms)):
        return
    smaller = _without(document, workers, firms)
    yield _renumbered(smaller, document)
    left = smaller["profiles"][0]
    idle = [[a for a, row in left[side].items() if first[side][a] and not row] for side in SIDES]
    if any(idle) and all(len(gone) < len(left[side]) for side, gone in _by_side(*idle)):
        yield _renumbered(_without(smaller, *idle), document)


def _by_side(*agents: Sequence[str]) -> Iterator[tuple[str, Sequence[str]]]:
    return zip(SIDES, agents, strict=True)


def _renumbered(smaller: Document, document: Document) -> Document:
    """Close the gaps in names such as w1, w2, w3, since a solver may read them as positions."""
    new_names = {}
    for side in LISTED:
        before, left = names_of(document, side), names_of(smaller, side)
        numberings = (
            [f"{side[0]}{i + 1}" for i in range(len(before))],
            map(str, range(len(before))),
        )
        numbered = any(before == list(names) for names in numberings)
        new_names[side] = dict(zip(left, before if numbered else left, strict=False))
    return renamed(smaller, new_names)


def _without(
    document: Document,
    workers: Sequence[str] = (),
    firms: Sequence[str] = (),
    groups: Sequence[str] = (),
    people: Sequence[str] = (),
) -> Document:
    """A copy without these agents, any group with no firm left, or any couple that lost one."""
    gone = {"workers": {*workers}, "firms": {*firms}, "groups": {*groups}, "people": {*people}}
    gone["couples"] = {
        name for name, two in document["couples"].items() if gone["workers"] & {*two}
    }
    for name, group in document["groups"].items():
        if gone["firms"].issuperset(group["firms"]):
            gone["groups"].add(name)
    kept = {side: {n: n for n in names_of(document, side) if n not in gone[side]} for side in gone}
    return renamed(document, kept)
