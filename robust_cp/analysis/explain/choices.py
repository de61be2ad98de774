"""Goes through the choices that one agent prefers to what it has, and says why each failed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from robust_cp.analysis.explain.couple_choices import CoupleChoices
from robust_cp.analysis.explain.firm_limits import FirmLimits
from robust_cp.analysis.explain.sentences import (
    at,
    describe_choice,
    firm_name,
    named_choice,
    ordinal,
    worker_name,
)
from robust_cp.market import Assignment, Ints, Market, Problem, Profile
from robust_cp.market.annotated import own_lists
from robust_cp.market.assignments import firms_of, holds, matched_pairs, places_held
from robust_cp.market.couples import is_member
from robust_cp.market.intakes import (
    UNLISTED,
    cutoffs,
    is_closed,
    seats_taken,
    unlisted_last,
    worker_places,
)
from robust_cp.market.model import had_lottery
from robust_cp.market.phrases import unmatched_word
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.display import brief
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import worded
from robust_cp.stability.definition import faults

ChoiceKind: TypeAlias = Literal[
    "full", "content", "unlisted", "closed", "blocking", "group_full", "too_few", "couple"
]

_FREE_SEAT = "has a free seat, but "


class Agent(NamedTuple):
    """The worker, firm or couple that a question is about. A person counts as a worker."""

    side: Literal["worker", "firm", "couple"]
    number: int


@dataclass(frozen=True)
class Choice:
    """A partner that a worker or a firm would have preferred, and why it did not come about.

    Attributes
    ----------
    profile : str or None
        The first profile in which this is so; None if it is so in all of them.
    worker : str
        The worker's name. If a couple or a person asks, it is theirs.
    firm : str or tuple
        The firm's name, or the other person's. If a couple asks, it has each member's firm or None.
    rank : int
        Where the one who asks ranks the other, in the list as given.
    kind : {"full", "content", "unlisted", "closed", "blocking", "group_full", "too_few", "couple"}
        The firm is full of workers that it ranks at least as high; the worker has a place that it
        likes at least as much; the other did not list the one who asks; the firm has no seats; or
        nothing stood in the way, and the matching is not stable. With features there are more: the
        firm has a free seat but its group has no room; the firm is closed, because fewer than its
        minimum wanted it; or the worker would come, but the couple cannot have that pair of firms.
        "unlisted" covers a group's list too.
    text : str
        The same in words.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read(workers={"ann": ["north"]}, firms={"north": []})
    >>> rc.explain(market, worker="ann").choices
    [Choice(worker='ann', firm='north', rank=1, kind='unlisted')]
    """

    profile: str | None
    worker: str
    firm: Any
    rank: int
    kind: ChoiceKind
    text: str

    def __repr__(self) -> str:
        pair = {"worker": self.worker, "firm": self.firm}
        return brief(self, profile=self.profile, **pair, rank=self.rank, kind=self.kind)


class RanksHeld:
    """The ranks that a matching gives each agent, in one profile of the lists as given.

    `of_worker` is a worker's rank of its worst firm, and `of_firm` a firm's of its worst worker.
    A free place, a free seat and a partner who is not listed all count as `UNLISTED`.
    `own_lists` are the workers' lists without the firms that `place_anywhere` added.
    """

    def __init__(self, market: Market, profile: Profile, assignment: Assignment) -> None:
        self.market, self.profile, self.assignment = market, profile, assignment
        self.held, self.is_closed = seats_taken(market, assignment), is_closed(market, assignment)
        self.has_free_place = places_held(assignment) < worker_places(market)
        self.of_worker = np.where(self.has_free_place, UNLISTED, 0)
        workers, firms = matched_pairs(assignment)
        np.maximum.at(
            self.of_worker, workers, unlisted_last(profile.workers.rank_of(workers, firms))
        )
        has_room = self.held < market.capacities
        self.of_firm = np.where(has_room, UNLISTED, cutoffs(market, profile, assignment))
        self.own_lists = own_lists(market).get(profile.name, profile.workers)

    def worst_firm(self, worker: int) -> int:
        """The firm that a placed worker likes least of its own."""
        own = firms_of(self.assignment, worker)
        if len(own) == 1:
            return own[0]
        return own[unlisted_last(self.profile.workers.rank_of([worker] * len(own), own)).argmax()]

    def is_choice(self, worker: int, firm: int) -> bool:
        """Of a firm on the worker's list, whether the worker put it there."""
        return self.own_lists is self.profile.workers or firm in self.own_lists.row(worker)


def better_choices(
    problem: Problem, assignment: Assignment, agent: Agent, deadline: Deadline
) -> list[Choice]:
    """The agent's better choices in each profile, best first. One that recurs is given once."""
    market = problem.market
    seen_in: dict[Choice, list[str]] = {}
    for given, judged in zip(market.as_given.profiles, market.profiles, strict=True):
        deadline.check()
        choices = _choices_in(problem, given, judged, assignment, agent)
        for choice in paced_in_batches(choices, deadline):
            seen_in.setdefault(choice, []).append(given.name)
    return [_name_profiles(choice, names, market) for choice, names in seen_in.items()]


def _choices_in(
    problem: Problem, given: Profile, judged: Profile, assignment: Assignment, agent: Agent
) -> Iterator[Choice]:
    """The better choices in one profile, which is `judged` after any lottery."""
    market, number = problem.market, agent.number
    if agent.side == "couple":
        return _choices_of_couple(market, CoupleChoices(problem, given, judged, assignment), number)
    standing = RanksHeld(market, given, assignment)
    limits = FirmLimits(problem, given, judged, assignment)
    pairs = faults(judged, market, assignment, problem.ties).blocking
    firms, workers = (set(pairs[pairs[:, side] == number, 1 - side].tolist()) for side in (0, 1))
    if agent.side == "worker":
        blocking = firms | workers if market.people else firms
        return _choices_of_worker(standing, limits, number, blocking)
    couples = None if market.couples is None else CoupleChoices(problem, given, judged, assignment)
    return _choices_of_firm(standing, limits, couples, number, workers)


def _choices_of_couple(market: Market, couples: CoupleChoices, couple: int) -> Iterator[Choice]:
    assert market.couples is not None
    for firms, rank, kind, why in couples.missed(couple):
        text = f"{describe_choice(market, couple, firms)} ({ordinal(rank)} choice): {why}."
        name = market.couples.names[couple]
        yield Choice(None, name, named_choice(market, firms), rank, kind, text)


def _name_profiles(choice: Choice, names: list[str], market: Market) -> Choice:
    """The choice with the profiles in which it occurs, unless it occurs in all of them."""
    if len(names) == len(market.profiles):
        return choice
    others = f" and {counted(len(names) - 1, 'other profile')}" if len(names) > 1 else ""
    return replace(choice, profile=names[0], text=f"In {names[0]!r}{others}, {choice.text}")


def _choices_of_worker(
    standing: RanksHeld, limits: FirmLimits, worker: int, blocking: set[int]
) -> Iterator[Choice]:
    market, lists = standing.market, standing.profile.workers
    better = lists.row_ranks(worker) < standing.of_worker[worker]
    better &= ~np.isin(lists.row(worker), firms_of(standing.assignment, worker))
    firms, own_ranks = lists.row(worker)[better], lists.row_ranks(worker)[better]
    their_ranks = standing.profile.firms.rank_of(firms, np.full(len(firms), worker))
    for firm, own_rank, rank in _rows(firms, own_ranks, their_ranks):
        if market.people is None:
            kind, why = _why_firm_declines(standing, limits, worker, firm, rank, firm in blocking)
        else:
            kind, why = _why_worker_declines(standing, firm, worker, rank, firm in blocking)
        which = f"{ordinal(own_rank)} choice" if standing.is_choice(worker, firm) else "not listed"
        text = f"{firm_name(market, firm)} ({which}) {why}."
        yield Choice(None, market.workers[worker], market.firms[firm], own_rank, kind, text)


def _why_firm_declines(
    standing: RanksHeld, limits: FirmLimits, worker: int, firm: int, rank: int, blocks: bool
) -> tuple[ChoiceKind, str]:
    """Why the worker is not at a firm that it prefers. `rank` is the firm's rank of the worker."""
    market, last = standing.market, standing.of_firm[firm]
    name = worker_name(market, worker)
    if market.capacities[firm] == 0 and not blocks:
        return "closed", "has no seats"
    if rank == 0:
        return "unlisted", f"did not list {name}"
    if why := limits.not_on_groups_list(worker, firm):
        return "unlisted", why
    if standing.is_closed[firm]:
        return limits.why_closed(firm, blocks)
    if standing.held[firm] < market.capacities[firm]:
        if not blocks and (why := limits.why_group_declines(worker, firm)):
            return "group_full", _FREE_SEAT + why
        return "blocking", f"has a free seat and lists {name}, so the matching is not stable"
    if blocks:
        than = "above" if rank < last else "level with"
        return "blocking", f"ranks {name} {than} one whom it took, so the matching is not stable"
    if rank == last:
        decided = "the lottery decided" if had_lottery(market) else "a tie is no claim"
        level = "is full of workers it ranks at least as high: {name} is level with the last, and "
        return "full", worded(level, name=name) + decided
    higher = "is full of workers it ranks higher: {name} is {rank}, and the last it took is {last}"
    return "full", worded(higher, name=name, rank=ordinal(rank), last=ordinal(int(last)))


def _choices_of_firm(
    standing: RanksHeld,
    limits: FirmLimits,
    couples: CoupleChoices | None,
    firm: int,
    blocking: set[int],
) -> Iterator[Choice]:
    market, lists = standing.market, standing.profile.firms
    listed, name = lists.row(firm), firm_name(market, firm)
    better = lists.row_ranks(firm) < standing.of_firm[firm]
    better &= ~holds(standing.assignment, listed, np.full(len(listed), firm))
    workers, own_ranks = listed[better], lists.row_ranks(firm)[better]
    their_ranks = standing.profile.workers.rank_of(workers, np.full(len(workers), firm))
    in_couple = is_member(market)
    kind: ChoiceKind
    for worker, own_rank, rank in _rows(workers, own_ranks, their_ranks):
        blocks = worker in blocking
        if couples is not None and in_couple[worker]:
            kind, why = couples.why_member_stays_away(worker, firm)
        # A worker who would come, and yet does not block, is kept out by a minimum or a group.
        elif market.features and 0 < rank < standing.of_worker[worker] and not blocks:
            kind, why = _why_firm_declines(standing, limits, worker, firm, own_rank, False)
            why = why.removeprefix(_FREE_SEAT) if why.startswith(_FREE_SEAT) else f"{name} {why}"
            why = f"would come, but {why}"
        else:
            kind, why = _why_worker_declines(standing, worker, firm, rank, blocks)
        text = f"{worker_name(market, worker)} (ranked {ordinal(own_rank)}) {why}."
        yield Choice(None, market.workers[worker], market.firms[firm], own_rank, kind, text)


def _why_worker_declines(
    standing: RanksHeld, worker: int, firm: int, rank: int, blocks: bool
) -> tuple[ChoiceKind, str]:
    """Why the firm lacks a worker that it prefers. `rank` is the worker's rank of the firm."""
    market, own = standing.market, firms_of(standing.assignment, worker)
    name, own_rank = firm_name(market, firm), standing.of_worker[worker]
    if rank == 0:
        return "unlisted", f"did not list {name}"
    chose = standing.is_choice(worker, firm)
    if standing.has_free_place[worker]:
        unlisted = "may be placed anywhere" if market.people is None else f"would accept {name}"
        accepts = f"lists {name}" if chose else unlisted
        room = "has a free place" if own else f"is {unmatched_word(market)}"
        return "blocking", f"{room} and {accepts}, so the matching is not stable"
    if not own:
        return "content", "takes no place"
    own_firm = standing.worst_firm(worker)
    where = f"is {at(market)} {firm_name(market, own_firm)}"
    if len(own) > 1:
        where = f"has all {len(own):,} places filled, the last with {firm_name(market, own_firm)}"
    if not chose and not standing.is_choice(worker, own_firm):
        neither = f"{where} and listed neither that nor {name}"
        if blocks:
            return "blocking", f"{neither}, so the matching is not stable"
        return "content", neither
    if blocks:
        than = "higher" if rank < own_rank else "as high"
        return "blocking", f"{where} but ranks {name} {than}, so the matching is not stable"
    if rank == own_rank:
        return "content", f"{where}, and likes {'them' if market.people else 'it'} just as much"
    asker = ordinal(rank) if chose else "not listed"
    return "content", f"{where}, their {ordinal(int(own_rank))} choice; {name} is {asker}"


def _rows(*columns: Ints) -> Iterator[tuple[int, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)
