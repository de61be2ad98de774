"""Puts a conflict into words, with names and ranks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Market, Names, Pair, Profile
from robust_cp.market.intakes import unlisted_last
from robust_cp.market.model import had_lottery
from robust_cp.runtime.display import brief, html_table
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, worded

Candidates: TypeAlias = Literal["stable", "all"]  # which matchings of the first profile

MOST_NAMES = 3


@dataclass(frozen=True)
class Reason:
    """One pair of a conflict.

    Attributes
    ----------
    profile : str
        The profile in which the pair spoils some candidate; "A/B" for a mix of independent lists.
    worker : str
        The worker's name.
    firm : str
        The firm's name.
    kind : {"blocking", "unacceptable"}
        Whether the two would block, or may not be matched because one does not list the other.
    changed : tuple of {"worker", "firm"}
        Those of the two whose list there is not the first profile's.
    text : str
        The same in words, with the ranks.

    Examples
    --------
    >>> import robust_cp as rc
    >>> before = {"workers": {"ann": ["north"], "bo": ["north"]}, "firms": {"north": ["ann", "bo"]}}
    >>> market = rc.Market.from_dict({"profiles": [before, {"firms": {"north": ["bo", "ann"]}}]})
    >>> (reason,) = rc.explain(market).conflict
    >>> reason.profile, reason.worker, reason.firm, reason.changed
    ('B', 'bo', 'north', ('firm',))
    """

    profile: str
    worker: str
    firm: str
    kind: Literal["blocking", "unacceptable"]
    changed: tuple[Literal["worker", "firm"], ...]
    text: str

    def __repr__(self) -> str:
        return brief(
            self,
            profile=self.profile,
            worker=self.worker,
            firm=self.firm,
            kind=self.kind,
            changed=self.changed,
        )

    def _repr_html_(self) -> str:
        row = self.profile, self.worker, self.firm, self.kind
        return html_table(self.text, ["Profile", "Worker", "Firm", "Kind"], [row], 1)


class _View(NamedTuple):
    """How one of a pair ranks the other in the first profile (`was`) and in this; 0 is unlisted."""

    was: int
    rank: int
    list_changed: bool


def ordinal(rank: int) -> str:
    """A rank as it is said.

    >>> [ordinal(rank) for rank in (1, 2, 3, 11, 22, 113)]
    ['1st', '2nd', '3rd', '11th', '22nd', '113th']
    """
    if rank % 100 in (11, 12, 13):
        return f"{rank}th"
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{suffix}"


def nothing_to_explain(market: Market, pair: Pair | None) -> str:
    if pair is None:
        return "There is a robust matching, so there is no conflict to explain."
    return f"Some robust matching does place {_describe_pair(market, pair)}."


def no_seat(market: Market, pair: Pair) -> str:
    return f"No matching places {_describe_pair(market, pair)}, which has no seat."


def summary(market: Market, pair: Pair | None, over: Candidates, size: int) -> str:
    """The sentence that introduces a conflict of `size` pairs."""
    first = f"profile {market.profiles[0].name!r}"
    these = "this pair" if size == 1 else f"one of these {counted(size, 'pair')}"
    if pair is None and over == "stable":
        return f"No matching is robust: every stable matching of {first} is spoiled by {these}."
    if pair is None:
        return f"Even {first} alone has no stable matching: every matching is blocked by {these}."
    placing = _describe_pair(market, pair)
    if over == "stable":
        return (
            f"No robust matching places {placing}: every stable matching of {first} that does "
            f"is spoiled by {these}."
        )
    return (
        f"Even in {first} alone, no stable matching places {placing}: every matching that does "
        f"is spoiled by {these}."
    )


def by_counting(seats: int, workers: int) -> str:
    """Why no matching is strongly stable, where no single pair shows it."""
    return worded(
        "It is a matter of counting. For none of these pairs to block, the firms must fill at "
        "least {seats}, and that leaves {workers} whom they could hold.",
        seats=counted(seats, "seat"),
        workers=how_many(workers, "worker"),
    )


def overview(conflict: Sequence[Reason]) -> str:
    """Whose changed lists a conflict comes from or, where none changed, whom it concerns."""
    changed = [
        f"{worded(side)} {getattr(item, side)}" for item in conflict for side in item.changed
    ]
    if changed:
        return f"It comes from the changed {_lists_of(_commonest_first(changed))}."
    firms = _commonest_first([item.firm for item in conflict])
    workers = how_many(len({item.worker for item in conflict}), "worker")
    noun = worded("firms" if len(firms) > 1 else "firm")
    return f"It concerns {workers}, and the {noun} {some_of(firms)}."


def _commonest_first(names: Sequence[str]) -> list[str]:
    return [name for name, _ in Counter(names).most_common()]


def _lists_of(agents: Sequence[str]) -> str:
    noun = "lists" if len(agents) > 1 else "list"
    return f"{noun} of {some_of(agents)}"


def some_of(names: Sequence[str]) -> str:
    """The first few of one or more names.

    >>> some_of("a"), some_of("abc"), some_of("abcdef")
    ('a', 'a, b and c', 'a, b, c and 3 more')
    """
    shown = list(names[:MOST_NAMES])
    if len(names) > MOST_NAMES:
        shown.append(f"{len(names) - MOST_NAMES:,} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else shown[0]


def before_lottery(market: Market, scenarios: Market) -> Market:
    """The `scenarios` of `market`, with the lists that people gave before a lottery broke ties."""
    if not had_lottery(market):
        return scenarios
    given: dict[int, Lists] = {}
    for drawn, own in zip(market.profiles, market.as_given.profiles, strict=True):
        given |= {id(drawn.workers): own.workers, id(drawn.firms): own.firms}
    profiles = (
        Profile(p.name, given[id(p.workers)], given[id(p.firms)]) for p in scenarios.profiles
    )
    return replace(scenarios, profiles=tuple(profiles))


def lottery_remark(market: Market) -> str:
    """What to add to a summary, with a leading space, if a lottery broke the ties."""
    if not had_lottery(market):
        return ""
    return " Ranks are as given; the lottery orders equal ones, and another might leave a matching."


def reasons(
    market: Market, constraints: frozenset[Constraint], examples: Mapping[Constraint, Assignment]
) -> list[Reason]:
    """A `Reason` for each constraint. Pairs in which one has re-ranked the other come first.

    `examples` has, for some of the constraints, a matching that breaks it.
    """
    reranked, others = [], []
    for position, group in groupby(sorted(constraints), key=lambda constraint: constraint.profile):
        first, profile = market.profiles[0], market.profiles[position]
        own = list(group)
        _, workers, firms = np.array(own).T
        by_workers = _views(first.workers, profile.workers, workers, firms)
        by_firms = _views(first.firms, profile.firms, firms, workers)
        for constraint, by_worker, by_firm in zip(own, by_workers, by_firms, strict=True):
            reason = _reason(market, constraint, by_worker, by_firm, examples.get(constraint))
            if by_worker.was != by_worker.rank or by_firm.was != by_firm.rank:
                reranked.append(reason)
            else:
                others.append(reason)
    return reranked + others


def _views(first: Lists, now: Lists, agents: Ints, others: Ints) -> Iterator[_View]:
    was, rank = first.rank_of(agents, others), now.rank_of(agents, others)
    return map(_View, was.tolist(), rank.tolist(), first.differs(now)[agents].tolist())


def _reason(
    market: Market,
    constraint: Constraint,
    by_worker: _View,
    by_firm: _View,
    example: Assignment | None,
) -> Reason:
    profile, pair = market.profiles[constraint.profile], (constraint.worker, constraint.firm)
    worker, firm = worker_name(market, constraint.worker), firm_name(market, constraint.firm)
    acceptable = by_worker.rank > 0 and by_firm.rank > 0
    verb = "would block" if acceptable else "cannot be matched"
    text = (
        f"In {profile.name!r}, {worker} and {firm} {verb}: "
        f"{_describe_ranking(worker, firm, by_worker)}, and "
        f"{_describe_ranking(firm, worker, by_firm)}."
    )
    if acceptable and example is not None:
        text += f" They do so when {_describe_partners(market, profile, pair, example)}."
    changed: dict[Literal["worker", "firm"], str] = {}
    if by_worker.list_changed:
        changed["worker"] = market.workers[constraint.worker]
    if by_firm.list_changed:
        changed["firm"] = market.firms[constraint.firm]
    if changed:
        agents = [f"{worded(side)} {name}" for side, name in changed.items()]
        text += f" This comes from the changed {_lists_of(agents)}."
    return Reason(
        profile=profile.name,
        worker=market.workers[constraint.worker],
        firm=market.firms[constraint.firm],
        kind="blocking" if acceptable else "unacceptable",
        changed=tuple(changed),
        text=text,
    )


def _unambiguous_name(names: Names, agent: int, other_side: Names) -> str:
    """A name, led by its side if it could be mistaken for a rank or for one of the other side."""
    name = names[agent]
    return f"{worded(names.side)} {name}" if name[0].isdigit() or name in other_side else name


def worker_name(market: Market, worker: int) -> str:
    return _unambiguous_name(market.workers, worker, market.firms)


def firm_name(market: Market, firm: int) -> str:
    return _unambiguous_name(market.firms, firm, market.workers)


def _describe_pair(market: Market, pair: Pair) -> str:
    return f"{worker_name(market, pair[0])} at {firm_name(market, pair[1])}"


def _rank_in_words(rank: int) -> str:
    return ordinal(rank) if rank else "not listed"


def _describe_ranking(name: str, other_name: str, view: _View) -> str:
    text = f"{name} does not list {other_name}"
    if view.rank:
        text = f"{name} ranks {other_name} {ordinal(view.rank)}"
    if view.was != view.rank:
        text += f" (was {_rank_in_words(view.was)})"
    return text


def _describe_partners(market: Market, profile: Profile, pair: Pair, example: Assignment) -> str:
    """What the worker and the firm each have in a matching that they block."""
    worker, firm = pair
    own = int(example[worker])
    text = f"{worker_name(market, worker)} is unplaced"
    if own != UNMATCHED:
        standing = _rank_in_words(int(profile.workers.rank_of([worker], [own])[0]))
        text = f"{worker_name(market, worker)} has {firm_name(market, own)} ({standing})"
    held = np.flatnonzero(example == firm)
    if len(held) < market.capacities[firm]:
        return f"{text} and {firm_name(market, firm)} has a free seat"
    ranks = profile.firms.rank_of(np.full(len(held), firm), held)
    worst = int(unlisted_last(ranks).argmax())
    rival = f"{worker_name(market, held[worst])} ({_rank_in_words(int(ranks[worst]))})"
    return f"{text} and {firm_name(market, firm)} has {rival}"
