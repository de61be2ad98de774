"""The sentences that sum up a conflict, and the names and ranks that all sentences use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from robust_cp.market import UNMATCHED, Lists, Market, Names, Pair, Problem, Profile
from robust_cp.market.lists import all_lists, map_lists
from robust_cp.market.model import had_lottery
from robust_cp.market.phrases import matching_verb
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
        The profile in which the pair spoils some candidate; "A/B" for a mix of independent lists,
        "*/B" where the members of a coalition hold lists from different profiles, and "A/*" where
        the two firms that a couple wants do.
    worker : str
        The worker's name, or the couple's. Of two people, it is the one who is named first.
    firm : str or tuple
        The firm's name, or the other person's. For a couple it has each member's firm or None.
    kind : {"blocking", "unacceptable", "couple_blocking", "couple_unacceptable"}
        Whether the two would block, alone or in a coalition, or may not be matched because one
        does not list the other; or the same of a couple and its pair of firms.
    changed : tuple of {"worker", "firm"}
        Those of the two whose list there is not the first profile's. A group's list counts as
        its firm's.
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
    firm: Any
    kind: Literal["blocking", "unacceptable", "couple_blocking", "couple_unacceptable"]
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


def ordinal(rank: int) -> str:
    """A rank as it is said.

    >>> [ordinal(rank) for rank in (1, 2, 3, 11, 22, 113)]
    ['1st', '2nd', '3rd', '11th', '22nd', '113th']
    """
    if rank % 100 in (11, 12, 13):
        return f"{rank}th"
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{suffix}"


def nothing_to_explain(problem: Problem, pair: Pair | None) -> str:
    if pair is None:
        return f"There is a robust matching{running(problem)}, so there is no conflict to explain."
    placing = _describe_pair(problem.market, pair)
    return f"Some robust matching{running(problem)} does {matching_verb(problem.market)} {placing}."


def impossible(problem: Problem, pair: Pair | None, reason: str) -> str:
    """The summary where capacities and minimums alone leave no matching."""
    first = f"profile {problem.market.profiles[0].name!r}"
    return f"No matching of {first} {_wish(problem, pair)}, stable or not: {reason}."


def running(problem: Problem) -> str:
    """The words to follow "matching" if some firms must run, such as " that opens mill"."""
    return f" that {_wish(problem, None)}" if problem.must_run else ""


def _wish(problem: Problem, pair: Pair | None) -> str:
    """What is asked of a matching, such as "places ann at north and opens mill"."""
    market = problem.market
    wishes = [] if pair is None else [f"{matching_verb(market)}s {_describe_pair(market, pair)}"]
    if len(problem.must_run) == len(market.firms) > 1:
        wishes.append(worded("opens every firm"))
    elif problem.must_run:
        wishes.append(f"opens {some_of([firm_name(market, firm) for firm in problem.must_run])}")
    return " and ".join(wishes)


def not_listed_together(market: Market, profile: Profile, pair: Pair) -> str:
    """Why a member of a couple is not acceptable with a firm."""
    member, firm = worker_name(market, pair[0]), firm_name(market, pair[1])
    if pair[1] in profile.workers.row(pair[0]):
        return f"{firm} does not list {member}"
    return f"no pair on the couple's list has {member} there"


def no_seat(market: Market, pair: Pair) -> str:
    return f"No matching places {_describe_pair(market, pair)}, which has no seat."


def summary(problem: Problem, pair: Pair | None, over: Candidates, size: int) -> str:
    """The sentence that introduces a conflict of `size` pairs."""
    first = f"profile {problem.market.profiles[0].name!r}"
    these = "this pair" if size == 1 else f"one of these {counted(size, 'pair')}"
    wish = _wish(problem, pair)
    if not size:
        lacks = f"no stable matching that {wish}" if wish else "no stable matching"
        return f"Even {first} alone has {lacks}. The pairs that show it are too many to list."
    if not wish and over == "stable":
        return f"No matching is robust: every stable matching of {first} is spoiled by {these}."
    if not wish:
        return f"Even {first} alone has no stable matching: every matching is blocked by {these}."
    if over == "stable":
        return (
            f"No robust matching {wish}: every stable matching of {first} that does "
            f"is spoiled by {these}."
        )
    return (
        f"Even in {first} alone, no stable matching {wish}: every matching that does "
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


def overview(conflict: Sequence[Reason], *, of_people: bool = False) -> str:
    """Whose changed lists a conflict comes from or, where none changed, whom it concerns."""
    changed = [agent for item in conflict for agent in _changed_agents(item, of_people)]
    if changed:
        return f"It comes from the changed {lists_of(_commonest_first(changed))}."
    firms = _commonest_first([firm for item in conflict for firm in _firms_in(item)])
    if of_people:
        people = _commonest_first([name for item in conflict for name in (item.worker, item.firm)])
        return f"It concerns {some_of(people)}."
    couples = len({item.worker for item in conflict if isinstance(item.firm, tuple)})
    singles = len({item.worker for item in conflict if not isinstance(item.firm, tuple)})
    who = [how_many(singles, "worker")] * bool(singles) + [counted(couples, "couple")] * bool(
        couples
    )
    noun = worded("firms" if len(firms) > 1 else "firm")
    return f"It concerns {', '.join(who)}, and the {noun} {some_of(firms)}."


def _changed_agents(item: Reason, of_people: bool) -> list[str]:
    if isinstance(item.firm, tuple):
        firms = " or ".join(_firms_in(item))
        names = {"worker": f"couple {item.worker}", "firm": f"{worded('firm')} {firms}"}
        return [names[side] for side in item.changed]
    return [labelled(side, getattr(item, side), of_people) for side in item.changed]


def _firms_in(item: Reason) -> list[str]:
    firms = item.firm if isinstance(item.firm, tuple) else [item.firm]
    return [firm for firm in dict.fromkeys(firms) if firm is not None]


def labelled(side: str, name: str, of_people: bool) -> str:
    """A name led by its side. People have no sides, and only a number is led by "person"."""
    if not of_people:
        return f"{worded(side)} {name}"
    return f"{worded('worker')} {name}" if name[0].isdigit() else name


def _commonest_first(names: Sequence[str]) -> list[str]:
    return [name for name, _ in Counter(names).most_common()]


def lists_of(agents: Sequence[str]) -> str:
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
        given |= dict(zip(map(id, all_lists(drawn)), all_lists(own), strict=True))

    def as_given(lists: Lists) -> Lists:
        if id(lists) in given:
            return given[id(lists)]
        # These are of a further scenario: each agent of one side has a list of some profile.
        mixed = lists
        for drawn in reversed(market.profiles):
            side = drawn.workers if market.couples is None else drawn.firms
            (agents,) = np.nonzero(~lists.differs(side))
            mixed = mixed.replace(agents, given[id(side)].take(agents))
        return mixed

    profiles = (map_lists(profile, as_given) for profile in scenarios.profiles)
    return replace(scenarios, profiles=tuple(profiles))


def lottery_remark(market: Market) -> str:
    """What to add to a summary, with a leading space, if a lottery broke the ties."""
    if not had_lottery(market):
        return ""
    return " Ranks are as given; the lottery orders equal ones, and another might leave a matching."


def _unambiguous_name(names: Names, agent: int, other_side: Names) -> str:
    """A name, led by its side if it could be mistaken for a rank or for one of the other side."""
    name = names[agent]
    if names is other_side:
        return labelled("worker", name, of_people=True)
    return f"{worded(names.side)} {name}" if name[0].isdigit() or name in other_side else name


def worker_name(market: Market, worker: int) -> str:
    return _unambiguous_name(market.workers, worker, market.firms)


def firm_name(market: Market, firm: int) -> str:
    return _unambiguous_name(market.firms, firm, market.workers)


def _describe_pair(market: Market, pair: Pair) -> str:
    return f"{worker_name(market, pair[0])} {at(market)} {firm_name(market, pair[1])}"


def at(market: Market) -> str:
    """The word between a worker and its firm, or a person and their partner."""
    return "at" if market.people is None else "with"


def couple_name(market: Market, couple: int) -> str:
    assert market.couples is not None
    return f"couple {market.couples.names[couple]}"


def describe_choice(market: Market, couple: int, firms: Sequence[int]) -> str:
    """A couple's pair of firms, as in "ann at north and bo unplaced"."""
    assert market.couples is not None
    members = [worker_name(market, member) for member in market.couples.members[couple].tolist()]
    places = ["unplaced" if f == UNMATCHED else f"at {firm_name(market, f)}" for f in firms]
    if places[0] == places[1]:
        return f"{members[0]} and {members[1]} both {places[0]}"
    return f"{members[0]} {places[0]} and {members[1]} {places[1]}"


def named_choice(market: Market, firms: Sequence[int]) -> tuple[str | None, ...]:
    return tuple(None if firm == UNMATCHED else market.firms[firm] for firm in firms)


def rank_in_words(rank: int) -> str:
    return ordinal(rank) if rank else "not listed"
