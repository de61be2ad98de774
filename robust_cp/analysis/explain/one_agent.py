"""Answers "why is this worker unplaced?" and "why is this firm empty?" about one matching."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robust_cp.analysis.conflicts.couples import members_of
from robust_cp.analysis.conflicts.minimal_conflict import Limit
from robust_cp.analysis.explain.better_matching import better_for
from robust_cp.analysis.explain.choices import Agent, Choice, RanksHeld, better_choices
from robust_cp.analysis.explain.firm_limits import FirmLimits
from robust_cp.analysis.explain.no_matching import Explanation, explain_problem
from robust_cp.analysis.explain.sentences import (
    at,
    couple_name,
    describe_choice,
    firm_name,
    ordinal,
    running,
    some_of,
    worker_name,
)
from robust_cp.market import UNMATCHED, Assignment, Market, Problem
from robust_cp.market.assignments import firms_of
from robust_cp.market.couples import is_member, joint_lists
from robust_cp.market.features import require_support
from robust_cp.market.intakes import worker_places
from robust_cp.market.model import had_lottery
from robust_cp.market.names import as_name, normalised
from robust_cp.market.phrases import matching_verb, speaking_of, unmatched_word
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError, counted
from robust_cp.runtime.words import how_many, worded
from robust_cp.solver import dispatch
from robust_cp.stability.definition import is_robust

_KIND_LABELS = {
    "full": "full",
    "content": "at least as happy elsewhere",
    "unlisted": "did not list {name}",
    "closed": "without seats",
    "group_full": "with no room in the group",
    "too_few": "short of the minimum",
    "couple": "held back by their couple",
    "blocking": "free to take {name}",
}


def find_worker(market: Market, name: object, place: str) -> Agent:
    """The agent that `worker=` names, which may be a couple."""
    if market.couples is not None:
        text = normalised(as_name(name, place))
        if text in market.couples.names and text not in market.workers:
            return Agent("couple", market.couples.names.index[text])
    return Agent("worker", market.workers.find(name, place))


def answer_question(
    problem: Problem, agent: Agent, assignment: Assignment | None, deadline: Deadline
) -> Explanation:
    """Why the agent did no better in this matching or, without one, in the answer of `solve`."""
    require_support(problem, "part", "explain")
    if assignment is None:
        assignment = dispatch.find(problem, deadline)
    if assignment is None:
        return explain_problem(problem, None, deadline)
    market = problem.market
    if market.people is not None:
        agent = Agent("worker", agent.number)
    elif agent.side == "worker" and is_member(market)[agent.number]:
        agent = Agent("couple", int(np.argwhere(members_of(market) == agent.number)[0, 0]))
    with speaking_of(market):
        return _answer(problem, agent, assignment, deadline)


def _answer(
    problem: Problem, agent: Agent, assignment: Assignment, deadline: Deadline
) -> Explanation:
    market = problem.market
    choices = better_choices(problem, assignment, agent, deadline)
    standings = [RanksHeld(market, profile, assignment) for profile in market.as_given.profiles]
    remarks = [*_count_by_kind(market, agent, choices), *_describe_unlisted(standings[0], agent)]
    if not is_robust(replace(problem, must_run=()), assignment):
        remarks.append("This matching is not robust; check lists its faults.")
    better = None
    limit: Limit | None = None
    try:
        better = better_for(problem, assignment, agent, deadline)
    except (TimeLimitError, TooLargeError) as error:
        limit = "time" if isinstance(error, TimeLimitError) else "size"
    remarks += _describe_better_matching(problem, agent, assignment, better, limit)
    return Explanation(
        "found",
        _describe_outcome(problem, standings, agent),
        conflict=[],
        because=remarks,
        stopped_by=limit,
        choices=choices,
        can_do_better=None if limit else better is not None,
        better=None if better is None else market.named(better),
    )


def _name(market: Market, agent: Agent) -> str:
    naming = {"worker": worker_name, "firm": firm_name, "couple": couple_name}
    return naming[agent.side](market, agent.number)


def _describe_outcome(problem: Problem, standings: list[RanksHeld], agent: Agent) -> str:
    """The summary: what the agent has in the matching. `standings` has an item for each profile."""
    first, name = standings[0], _name(problem.market, agent)
    if agent.side == "firm":
        limits = FirmLimits(problem, first.profile, problem.market.profiles[0], first.assignment)
        return f"{name} {_firms_outcome(first, limits, agent.number)}."
    if agent.side == "couple":
        return f"{name[0].upper()}{name[1:]} has {_couples_outcome(standings, agent.number)}."
    own, places = (
        firms_of(first.assignment, agent.number),
        worker_places(first.market)[agent.number],
    )
    if not own and places == 0:
        return f"{name} takes no place."
    if not own:
        lists_none = not any(s.own_lists.lengths[agent.number] for s in standings)
        remark = worded(", and listed no firm") if lists_none else ""
        return f"{name} is {unmatched_word(first.market)}{remark}."
    where = "; and at ".join(_describe_place(standings, agent.number, firm) for firm in own)
    filled = f" That fills {len(own):,} of {places:,} places." if places > 1 else ""
    return f"{name} is {at(first.market)} {where}.{filled}"


def _couples_outcome(standings: list[RanksHeld], couple: int) -> str:
    """A couple's pair of firms, and its place in the couple's lists."""
    market, assignment = standings[0].market, standings[0].assignment
    assert market.couples is not None
    firms = assignment[market.couples.members[couple]].tolist()
    held = describe_choice(market, couple, firms)
    if firms == [UNMATCHED, UNMATCHED]:
        lists_some = any(joint_lists(each.profile).lengths[couple] for each in standings)
        return held if lists_some else held + worded(", and listed no pair of firms")
    ranks = [int(market.couples.ranks(each.profile, assignment)[couple]) for each in standings]
    return f"{held}, {_which_choice(ranks, False) if all(ranks) else 'which is not on their list'}"


def _firms_outcome(standing: RanksHeld, limits: FirmLimits, firm: int) -> str:
    """What a firm has, to follow its name."""
    market = standing.market
    held, seats = int(standing.held[firm]), int(market.capacities[firm])
    if seats == 0 and held == 0:
        return "has no seats"
    if standing.is_closed[firm]:
        return limits.why_closed(firm)[1]
    state = "empty" if held == 0 else "full" if held >= seats else "not full"
    text = f"is {state}, with {held:,} of {counted(seats, 'seat')} filled"
    group = limits.full_group(firm) if held < seats else None
    return f"{text}, but {group}" if group else text


def _describe_place(standings: list[RanksHeld], worker: int, firm: int) -> str:
    """One of the worker's firms, and its place in the worker's lists."""
    name = firm_name(standings[0].market, firm)
    listed = [int(s.profile.workers.rank_of([worker], [firm])[0]) for s in standings]
    if not all(listed):
        return f"{name}, {'who' if standings[0].market.people else 'which'} is not on their list"
    chosen = [rank for rank, s in zip(listed, standings, strict=True) if s.is_choice(worker, firm)]
    if not chosen:
        if standings[0].market.people is not None:
            return f"{name}, whom they did not list, and who counts as their last choice"
        return f"{name}, which they did not list, but they may be placed anywhere"
    return f"{name}, {_which_choice(chosen, len(chosen) < len(standings))}"


def _which_choice(ranks: list[int], unlisted_in_some: bool) -> str:
    choice = f"{' or '.join(map(ordinal, sorted(set(ranks))))} choice"
    if unlisted_in_some:
        choice += " or not listed"
    by_profile = ", depending on the profile" if len(set(ranks)) > 1 or unlisted_in_some else ""
    return f"their {choice}{by_profile}"


def _count_by_kind(market: Market, agent: Agent, choices: list[Choice]) -> Iterator[str]:
    """A sentence that counts the choices by kind, if they are too many to take in at a glance."""
    kinds = {(choice.worker, choice.firm): choice.kind for choice in reversed(choices)}
    if len(kinds) > 3:
        name, counts = _name(market, agent), Counter(kinds.values())
        parts = (
            f"{n:,} {_KIND_LABELS[kind].format(name=name)}" for kind, n in counts.most_common()
        )
        yield f"In all, of {len(kinds):,} better choices: {'; '.join(parts)}."


def _describe_unlisted(standing: RanksHeld, agent: Agent) -> Iterator[str]:
    """For an agent with room, sentences on the partners that it could gain by listing them."""
    market, profile, number = standing.market, standing.profile, agent.number
    name = _name(market, agent)
    if agent.side == "worker" and standing.has_free_place[number]:
        is_open = (standing.held < market.capacities) & ~standing.is_closed
        if (groups := market.groups) is not None:
            has_room = groups.totals(standing.held) < groups.capacities
            is_open &= groups.by_firm(has_room, True)
        if market.people is not None:
            is_open[number] = False
        firms = np.flatnonzero(is_open)
        names = [market.firms[f] for f in np.setdiff1d(firms, profile.workers.row(number))]
        if names:
            some = f"{how_many(len(names), 'firm')} with a free seat"
            if market.people is not None:
                some = f"{how_many(len(names), 'other worker')} without {worded('a firm')}"
            yield f"{name} did not list {some}: {some_of(names)}."
    elif agent.side == "firm" and standing.held[number] < market.capacities[number]:
        lists = profile.workers
        would_move = (lists.items == number) & (
            lists.entry_ranks() < standing.of_worker[lists.owners()]
        )
        would_move &= ~is_member(market)[lists.owners()]  # A member's own ranks mean nothing.
        workers = np.setdiff1d(lists.owners()[would_move], profile.firms.row(number))
        if names := [market.workers[worker] for worker in workers]:
            some = how_many(len(names), "worker")
            yield f"{name} did not list {some} who would rather be there: {some_of(names)}."
        applicants = np.count_nonzero(standing.own_lists.items == number)
        yield f"{applicants:,} of {how_many(len(market.workers), 'worker')} listed {name}."


def _describe_better_matching(
    problem: Problem,
    agent: Agent,
    assignment: Assignment,
    better: Assignment | None,
    limit: Limit | None,
) -> Iterator[str]:
    """Sentences on whether any robust matching does better for the agent."""
    market, name = problem.market, _name(problem.market, agent)
    robust = f"robust matching{running(problem)}"
    if limit is not None:
        why = "time ran out" if limit == "time" else "the market is too large"
        yield f"Whether any {robust} does better for {name} is unknown: {why}."
    elif better is None:
        yield f"No {robust} does better for {name}."
    elif agent.side == "worker":
        firms = some_of([firm_name(market, firm) for firm in firms_of(better, agent.number)])
        verb = matching_verb(market)
        yield f"Another robust matching does better: it {verb}s {name} {at(market)} {firms}."
    elif agent.side == "couple":
        choice = describe_choice(
            market, agent.number, better[members_of(market)[agent.number]].tolist()
        )
        yield f"Another robust matching does better: it has {choice}."
    else:
        held, had = (np.count_nonzero(each == agent.number) for each in (better, assignment))
        gain = f"fills {held:,} of its seats" if held > had else worded("gives it better workers")
        yield f"Another robust matching does better for {name}: it {gain}."
    if had_lottery(market):
        yield "That is under this lottery; another lottery may give another matching."
