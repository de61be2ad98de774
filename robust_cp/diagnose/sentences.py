"""Puts a conflict into words, with names and ranks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from robust_cp.diagnose.scenarios import Constraint
from robust_cp.errors import counted
from robust_cp.market import UNMATCHED, Assignment, Lists, Market, Names, Pair, Profile

MOST_NAMES = 3


@dataclass(frozen=True)
class Reason:
    """In `profile` the pair blocks (`kind` "blocking") or may not be matched ("unacceptable").

    `changed` holds "worker" and "firm" for those of the two whose list is not the first profile's.
    """

    profile: str
    worker: str
    firm: str
    kind: str
    changed: tuple[str, ...]
    text: str


def ordinal(rank: int) -> str:
    """
    >>> [ordinal(rank) for rank in (1, 2, 3, 11, 22, 113)]
    ['1st', '2nd', '3rd', '11th', '22nd', '113th']
    """
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(0 if rank % 100 in (11, 12, 13) else rank % 10, "th")
    return f"{rank}{suffix}"


def nothing_to_explain(market: Market, pair: Pair | None) -> str:
    if pair is None:
        return "There is a robust matching, so there is no conflict to explain."
    return f"Some robust matching does place {_placing(market, pair)}."


def no_seat(market: Market, pair: Pair) -> str:
    return f"No matching places {_placing(market, pair)}, which has no seat."


def summary(market: Market, pair: Pair | None, over: str, size: int) -> str:
    first = f"profile {market.profiles[0].name!r}"
    these = "this pair" if size == 1 else f"one of these {counted(size, 'pair')}"
    if pair is None and over == "stable":
        return f"No matching is robust: every stable matching of {first} is spoiled by {these}."
    if pair is None:
        return f"Even {first} alone has no stable matching: every matching is blocked by {these}."
    placing = _placing(market, pair)
    if over == "stable":
        return (
            f"No robust matching places {placing}: every stable matching of {first} that does "
            f"is spoiled by {these}."
        )
    return (
        f"Even in {first} alone, no stable matching places {placing}: every matching that does "
        f"is spoiled by {these}."
    )


def overview(conflict: Sequence[Reason]) -> str:
    """Whose changed lists a conflict comes from or, where none changed, whom it concerns."""
    changed = [f"{side} {getattr(item, side)}" for item in conflict for side in item.changed]
    if names := [name for name, _ in Counter(changed).most_common()]:
        return f"It comes from the changed {'lists' if names[1:] else 'list'} of {some_of(names)}."
    firms = [firm for firm, _ in Counter(item.firm for item in conflict).most_common()]
    workers = counted(len({item.worker for item in conflict}), "worker")
    return f"It concerns {workers}, and the {'firms' if firms[1:] else 'firm'} {some_of(firms)}."


def some_of(names: Sequence[str]) -> str:
    """
    >>> some_of("a"), some_of("abc"), some_of("abcdef")
    ('a', 'a, b and c', 'a, b, c and 3 more')
    """
    shown = list(names[:MOST_NAMES])
    if len(names) > MOST_NAMES:
        shown.append(f"{len(names) - MOST_NAMES:,} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if shown[1:] else shown[0]


def reasons(
    market: Market, constraints: frozenset[Constraint], examples: Mapping[Constraint, Assignment]
) -> list[Reason]:
    """A sentence for each constraint. Those of a pair whose own rank has changed come first.

    An example is a matching that breaks the constraint.
    """
    found: list[tuple[bool, Reason]] = []
    for _, own in groupby(sorted(constraints), key=lambda constraint: constraint.profile):
        found += _reasons_in_one_profile(market, list(own), examples)
    return [reason for _, reason in sorted(found, key=lambda entry: entry[0], reverse=True)]


def _reasons_in_one_profile(
    market: Market, constraints: list[Constraint], examples: Mapping[Constraint, Assignment]
) -> Iterator[tuple[bool, Reason]]:
    """Each reason, after whether one of the two ranks the other differently than at first."""
    first, profile = market.profiles[0], market.profiles[constraints[0].profile]
    _, workers, firms = np.array(constraints).T
    columns = [p.workers.rank_of(workers, firms) for p in (first, profile)]
    columns += [p.firms.rank_of(firms, workers) for p in (first, profile)]
    changed_workers = first.workers.differs(profile.workers)[workers].tolist()
    changed_firms = first.firms.differs(profile.firms)[firms].tolist()
    for i, (theirs_was, theirs, its_was, its) in enumerate(np.array(columns).T.tolist()):
        _, w, f = constraint = constraints[i]
        worker, firm = worker_name(market, w), firm_name(market, f)
        views = _view(worker, firm, theirs_was, theirs), _view(firm, worker, its_was, its)
        kind = "blocking" if theirs and its else "unacceptable"
        verb = "would block" if kind == "blocking" else "cannot be matched"
        text = f"In {profile.name!r}, {worker} and {firm} {verb}: {views[0]}, and {views[1]}."
        if constraint in examples and kind == "blocking":
            text += f" They do so when {_situation(market, profile, (w, f), examples[constraint])}."
        changed = {}
        if changed_workers[i]:
            changed["worker"] = market.workers[w]
        if changed_firms[i]:
            changed["firm"] = market.firms[f]
        if changed:
            names = " and ".join(f"{side} {name}" for side, name in changed.items())
            lists = "lists" if len(changed) > 1 else "list"
            text += f" This comes from the changed {lists} of {names}."
        reason = Reason(profile.name, market.workers[w], market.firms[f], kind, (*changed,), text)
        yield (theirs_was, its_was) != (theirs, its), reason


def _called(names: Names, agent: int, other_side: Names) -> str:
    """A name, with its side where it could be taken for a rank or for someone on the other."""
    name = names[agent]
    return f"{names.side} {name}" if name[0].isdigit() or name in other_side else name


def worker_name(market: Market, worker: int) -> str:
    return _called(market.workers, worker, market.firms)


def firm_name(market: Market, firm: int) -> str:
    return _called(market.firms, firm, market.workers)


def _placing(market: Market, pair: Pair) -> str:
    return f"{worker_name(market, pair[0])} at {firm_name(market, pair[1])}"


def _rank(lists: Lists, agent: int, other: int) -> int:
    return int(lists.rank_of([agent], [other])[0])


def _standing(rank: int) -> str:
    return ordinal(rank) if rank else "not listed"


def _view(name: str, other_name: str, was: int, rank: int) -> str:
    text = f"ranks {other_name} {ordinal(rank)}" if rank else f"does not list {other_name}"
    return f"{name} {text}" + (f" (was {_standing(was)})" if was != rank else "")


def _situation(market: Market, profile: Profile, pair: Pair, example: Assignment) -> str:
    worker, firm = pair
    own = int(example[worker])
    text = f"{worker_name(market, worker)} is unplaced"
    if own != UNMATCHED:
        standing = _standing(_rank(profile.workers, worker, own))
        text = f"{worker_name(market, worker)} has {firm_name(market, own)} ({standing})"
    held = np.flatnonzero(example == firm)
    if len(held) < market.capacities[firm]:
        return f"{text} and {firm_name(market, firm)} has a free seat"
    ranks = profile.firms.rank_of(np.full(len(held), firm), held)
    worst = int(ranks.argmax() if ranks.all() else ranks.argmin())
    rival = f"{worker_name(market, held[worst])} ({_standing(int(ranks[worst]))})"
    return f"{text} and {firm_name(market, firm)} has {rival}"
