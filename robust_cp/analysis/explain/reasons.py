"""Puts each constraint of a conflict into words, with names and ranks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from robust_cp.analysis.conflicts.couples import as_choice, members_of, mix_name
from robust_cp.analysis.conflicts.minimal_conflict import Conflict
from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.analysis.explain.sentences import (
    Reason,
    before_lottery,
    couple_name,
    describe_choice,
    firm_name,
    labelled,
    lists_of,
    named_choice,
    ordinal,
    rank_in_words,
    some_of,
    worker_name,
)
from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Market, Pair, Problem, Profile
from robust_cp.market.assignments import firms_of, matched_pairs
from robust_cp.market.couples import joint_lists
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import is_closed, unlisted_last, worker_places
from robust_cp.market.phrases import unmatched_word
from robust_cp.stability.definition import faults


class _View(NamedTuple):
    """How one of a pair ranks the other in the first profile (`was`) and in this; 0 is unlisted."""

    was: int
    rank: int
    list_changed: bool


class _Views(NamedTuple):
    """A pair on each of its lists. The group's is left out if it has none, or it is the firm's."""

    worker: _View
    firm: _View
    group: _View | None


def reasons_for(asked: Market, judged: Problem, conflict: Conflict) -> list[Reason]:
    """A `Reason` for each constraint. Pairs in which one has re-ranked the other come first.

    Those of coalitions and couples come next. The conflict is one of `judged`, whose profiles are
    some scenarios of the market that was `asked` about.
    """
    given = before_lottery(asked, judged.market)
    reranked, in_coalitions, others = [], [], []
    pairs = []
    for constraint in sorted(conflict.constraints):
        if (choice := as_choice(given, constraint.worker, constraint.firm)) is None:
            pairs.append(constraint)
            continue
        name = mix_name(asked, judged.market.profiles[constraint.profile], list(choice[1:]))
        profile = replace(given.profiles[constraint.profile], name=name)
        in_coalitions.append(_couples_reason(given, profile, constraint, conflict))
    for position, run in groupby(pairs, key=lambda each: each.profile):
        first, profile = given.profiles[0], given.profiles[position]
        own = list(run)
        _, workers, firms = np.array(own).T
        by_workers = _views(first.workers, profile.workers, workers, firms)
        by_firms = _views(first.firms, profile.firms, firms, workers)
        by_groups = _group_views(given, profile, workers, firms)
        all_views = map(_Views, by_workers, by_firms, by_groups)
        for constraint, views in zip(own, all_views, strict=True):
            example = conflict.examples.get(constraint)
            name = mix_name(asked, judged.market.profiles[position], [constraint.firm])
            reason = _reason(given, name, judged, constraint, views, example)
            if any(view is not None and view.was != view.rank for view in views):
                reranked.append(reason)
            elif example is not None and is_closed(given, example)[constraint.firm]:
                in_coalitions.append(reason)
            else:
                others.append(reason)
    return reranked + in_coalitions + others


def _views(first: Lists, now: Lists, agents: Ints, others: Ints) -> Iterator[_View]:
    was, rank = first.rank_of(agents, others), now.rank_of(agents, others)
    return map(_View, was.tolist(), rank.tolist(), first.differs(now)[agents].tolist())


def _group_views(
    market: Market, profile: Profile, workers: Ints, firms: Ints
) -> list[_View | None]:
    first, groups = market.profiles[0], market.groups
    if groups is None or first.groups is None or profile.groups is None:
        return [None] * len(workers)
    is_own = groups.by_firm(groups.has_list, False)
    is_own &= ~(groups.shares_list(first) & groups.shares_list(profile))
    asked = is_own[firms]
    views = _views(first.groups, profile.groups, groups.of_firm[firms[asked]], workers[asked])
    return [next(views) if own else None for own in asked.tolist()]


def _reason(
    market: Market,
    scenario: str,
    judged: Problem,
    constraint: Constraint,
    views: _Views,
    example: Assignment | None,
) -> Reason:
    profile, pair = market.profiles[constraint.profile], (constraint.worker, constraint.firm)
    worker, firm = worker_name(market, constraint.worker), firm_name(market, constraint.firm)
    acceptable = all(view is None or view.rank > 0 for view in views)
    verb = "would block" if acceptable else "cannot be matched"
    rankings = [_ranking(worker, firm, views.worker), _ranking(firm, worker, views.firm)]
    changed: dict[Literal["worker", "firm"], str] = {}
    of_people = market.people is not None
    if views.worker.list_changed:
        changed["worker"] = labelled("worker", market.workers[constraint.worker], of_people)
    if views.firm.list_changed:
        changed["firm"] = labelled("firm", market.firms[constraint.firm], of_people)
    agents = list(changed.values())
    if market.groups is not None and views.group is not None:
        group = market.groups.names[int(market.groups.of_firm[constraint.firm])]
        rankings.append(_ranking(group, worker, views.group))
        if views.group.list_changed:
            changed["firm"] = group
            agents.append(group)
    text = f"In {scenario!r}, {worker} and {firm} {verb}: "
    text += f"{', '.join(rankings[:-1])}, and {rankings[-1]}."
    if acceptable and example is not None:
        of_firm = _firms_position(market, profile, pair, example)
        if is_closed(market, example)[constraint.firm]:
            of_firm = _coalition(judged, constraint, example)
        text += f" They do so when {_workers_position(market, profile, pair[0], example)}"
        text += f" and {firm} {of_firm}."
    if agents:
        text += f" This comes from the changed {lists_of(agents)}."
    return Reason(
        profile=scenario,
        worker=market.workers[constraint.worker],
        firm=market.firms[constraint.firm],
        kind="blocking" if acceptable else "unacceptable",
        changed=tuple(changed),
        text=text,
    )


def _couples_reason(
    market: Market, profile: Profile, constraint: Constraint, conflict: Conflict
) -> Reason:
    assert market.couples is not None
    first, choice = market.profiles[0], as_choice(market, constraint.worker, constraint.firm)
    assert choice is not None
    couple, *firms = choice
    was, rank = (_rank_of_choice(each, couple, constraint.firm) for each in (first, profile))
    own = _View(was, rank, bool(joint_lists(first).differs(joint_lists(profile))[couple]))
    seats = zip(members_of(market)[couple].tolist(), firms, strict=True)
    pairs = [(member, firm) for member, firm in seats if firm != UNMATCHED]
    views = list(_views(first.firms, profile.firms, *np.array(pairs).T[::-1]))
    rankings = [_ranking("the couple", "that", own)]
    changed: dict[str, Literal["worker", "firm"]] = {}
    if own.list_changed:
        changed[couple_name(market, couple)] = "worker"
    for (member, firm), view in zip(pairs, views, strict=True):
        rankings.append(_ranking(firm_name(market, firm), worker_name(market, member), view))
        if view.list_changed:
            changed[labelled("firm", market.firms[firm], False)] = "firm"
    acceptable = all(view.rank for view in (own, *views))
    verb = "would block, to have" if acceptable else "cannot have"
    text = f"In {profile.name!r}, {couple_name(market, couple)} {verb} "
    text += f"{describe_choice(market, couple, firms)}: "
    text += f"{', '.join(rankings[:-1])}, and {rankings[-1]}."
    if acceptable and (example := conflict.examples.get(constraint)) is not None:
        held = describe_choice(market, couple, example[members_of(market)[couple]].tolist())
        text += f" It does so when it has {held}."
    if changed:
        text += f" This comes from the changed {lists_of(list(changed))}."
    return Reason(
        profile=profile.name,
        worker=market.couples.names[couple],
        firm=named_choice(market, firms),
        kind="couple_blocking" if acceptable else "couple_unacceptable",
        changed=tuple(dict.fromkeys(changed.values())),
        text=text,
    )


def _rank_of_choice(profile: Profile, couple: int, code: int) -> int:
    lists = joint_lists(profile)
    return int(lists.row_ranks(couple)[lists.row(couple) == code].sum())


def _ranking(name: str, other_name: str, view: _View) -> str:
    text = f"{name} does not list {other_name}"
    if view.rank:
        text = f"{name} ranks {other_name} {ordinal(view.rank)}"
    if view.was != view.rank:
        text += f" (was {rank_in_words(view.was)})"
    return text


def _workers_position(market: Market, profile: Profile, worker: int, example: Assignment) -> str:
    """What the worker has, or would give up, in a matching that it blocks."""
    name, own = worker_name(market, worker), np.array(firms_of(example, worker))
    if len(own) < worker_places(market)[worker]:
        return f"{name} has a free place" if len(own) else f"{name} is {unmatched_word(market)}"
    firm, rank = _worst_of(profile.workers, worker, own)
    return f"{name} has {firm_name(market, firm)} ({rank})"


def _firms_position(market: Market, profile: Profile, pair: Pair, example: Assignment) -> str:
    """How an open firm could take the worker, to follow its name."""
    (worker, firm), (workers, firms), groups = pair, matched_pairs(example), market.groups
    held = workers[firms == firm]
    if len(held) >= market.capacities[firm]:
        rival, rank = _worst_of(profile.firms, firm, held)
        return f"has {worker_name(market, rival)} ({rank})"
    if groups is None or profile.groups is None or groups.of_firm[firm] == NO_GROUP:
        return "has a free seat" if market.people is None else "is single"
    group = int(groups.of_firm[firm])
    name, held = groups.names[group], workers[groups.of_firm[firms] == group]
    if worker in held:
        return f"has a free seat, and both are under {name}"
    if len(held) < groups.capacities[group]:
        return f"has a free seat, and {name} has room"
    rival, rank = _worst_of(profile.groups, group, held)
    return f"has a free seat, and {name} would turn out {worker_name(market, rival)} ({rank})"


def _coalition(judged: Problem, constraint: Constraint, example: Assignment) -> str:
    """Who would open a closed firm, to follow its name."""
    market, (position, worker, firm) = judged.market, constraint
    assert market.minimums is not None
    workers, firms = faults(market.profiles[position], market, example, judged.ties).blocking.T
    others = [worker_name(market, each) for each in workers[firms == firm] if each != worker]
    members = some_of([worker_name(market, worker), *others])
    return f"is closed: {members} would open it, and it needs {market.minimums[firm]:,}"


def _worst_of(lists: Lists, agent: int, partners: Ints) -> tuple[int, str]:
    """The partner that an agent likes least, and its rank in words."""
    ranks = lists.rank_of(np.full(len(partners), agent), partners)
    worst = int(unlisted_last(ranks).argmax())
    return int(partners[worst]), rank_in_words(int(ranks[worst]))
