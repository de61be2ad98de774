"""The section on who changed what."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.explain.sentences import ordinal
from robust_cp.market import Ints, Lists, Market, Names
from robust_cp.market.annotated import own_lists
from robust_cp.market.lists import all_lists
from robust_cp.market.wishes import pair_names
from robust_cp.report.markup import section, tag
from robust_cp.report.tables import BRIEF, heading, table
from robust_cp.runtime.words import how_many, worded

MOST_LISTS = 1_000  # on each side
_MOST_NAMES = 3  # for each kind of change in a list


_Others: TypeAlias = Names | dict[int, str]  # the name of each item that a list may hold


class _Side(NamedTuple):
    noun: str  # what one of them is called, before it is worded
    own: Names
    others: _Others
    versions: Sequence[Lists]  # by profile
    changed: list[NDArray[np.bool_]]  # for each later profile, whose list differs from the first


def changes_section(market: Market) -> Element | None:
    """A table of the lists that differ from the first profile's; None if there is one profile."""
    if len(market.profiles) == 1:
        return None
    title = "Who changed what"
    sides = _sides(market)
    if not any(np.any(side.changed) for side in sides):
        return section("changes", title, tag("p", "Nobody: the profiles have the same lists."))
    first, *later = market.profiles
    destination = f"“{later[0].name}”" if len(later) == 1 else "a later profile"
    head = heading("Who", *["Side"] * (len(sides) > 1), *["In"] * (len(later) > 1), "Change")
    *others, last = (
        f"{np.any(side.changed, axis=0).sum():,} of {how_many(len(side.own), side.noun)}"
        for side in sides
    )
    who = f"{', '.join(others)} and {last}" if others else last
    lead = f"{who} changed their list from “{first.name}” to {destination}."
    worker_rows, *rest = (_side_rows(market, side) for side in sides)
    firm_rows = [row for rows in rest for row in rows]
    rows = worker_rows + firm_rows
    # If few firms changed, they come first, or the workers' rows would push them out of view.
    if len(firm_rows) <= BRIEF // 2 < len(worker_rows):
        rows = firm_rows + worker_rows
    total = sum(int(np.sum(side.changed)) for side in sides)
    listing = table("changes", head, rows, total, most=BRIEF)
    return section("changes", title, tag("p", lead), listing)


def _sides(market: Market) -> list[_Side]:
    """The workers, the firms, and any couples or groups that have lists; or the roommates alone."""

    def side(noun: str, own: Names, others: _Others, versions: Sequence[Lists]) -> _Side:
        changed = [versions[0].differs(lists) for lists in versions[1:]]
        return _Side(noun, own, others, versions, changed)

    of_workers, of_firms, *of_rest = zip(*map(all_lists, market.profiles), strict=True)
    workers = side("worker", market.workers, market.firms, of_workers)
    if market.people is not None:
        return [workers]
    firms = side("firm", market.firms, market.workers, of_firms)
    sides = [workers, firms]
    if market.couples is not None:
        pairs = ChainMap(*(pair_names(profile, market.firms.all) for profile in market.profiles))
        sides.append(side("couple", market.couples.names, dict(pairs), of_rest[-1]))
        for changed in workers.changed:  # A member has no list of their own to change.
            changed[market.couples.members] = False
    if (groups := market.groups) is not None and groups.has_list.any():
        sides.append(side("group", groups.names, market.workers, of_rest[0]))
        # A firm that takes its group's list has made no change of its own.
        first, *later = map(groups.shares_list, market.profiles)
        for changed, shares in zip(firms.changed, later, strict=True):
            changed[first & shares] = False
    return sides


def _side_rows(market: Market, side: _Side) -> list[list[str]]:
    """The rows for the first changed lists of one side."""
    rows: list[list[str]] = []
    noun, own, others, versions, by_profile = side
    kind = [worded(noun)] if market.people is None else []
    for profile, lists, differs in zip(market.profiles[1:], versions[1:], by_profile, strict=True):
        changed = np.flatnonzero(differs)
        where = [profile.name] if len(versions) > 2 else []
        for agent in changed[: MOST_LISTS - len(rows)].tolist():
            change = describe_change(versions[0], lists, agent, others)
            if noun == "worker" and own_lists(market) and not lists.lengths[agent]:
                change = "Now lists none."  # That is no withdrawal, if it may be placed anywhere.
            rows.append([own[agent], *kind, *where, change])
    return rows


def describe_change(before: Lists, now: Lists, agent: int, others: _Others) -> str:
    """How one agent's list changed: the first few names that moved up or down, came or went.

    >>> before, now = Lists.from_rows([[0, 1, 2]], 3), Lists.from_rows([[1, 0]], 3)
    >>> describe_change(before, now, 0, Names("firm", "xyz"))
    'Up: y (2nd → 1st). Down: x (1st → 2nd). Dropped: z (was 3rd).'
    """
    old, new = before.row(agent), now.row(agent)
    if not len(new):
        return "Withdrew."
    listed = np.concatenate([new, old[~np.isin(old, new)]])
    was, rank = _ranks_of(before, agent, listed), _ranks_of(now, agent, listed)
    kept = (was > 0) & (rank > 0)
    # Adding or dropping a name shifts those below it, which is no change of mind about them.
    same_order = np.array_equal(_dense_ranks(was[kept]), _dense_ranks(rank[kept]))
    moved = np.zeros_like(kept) if same_order else kept

    def names(positions: Ints) -> Iterator[str]:
        for i in positions[:_MOST_NAMES].tolist():
            then, later = ordinal(int(was[i])), ordinal(int(rank[i]))
            if kept[i]:
                how = f"{then} → {later}"
            elif rank[i]:
                how = later
            else:
                how = f"was {then}"
            yield f"{others[int(listed[i])]} ({how})"
        if len(positions) > _MOST_NAMES:
            yield f"and {len(positions) - _MOST_NAMES:,} more"

    kinds = {
        "Up": moved & (rank < was),
        "Down": moved & (rank > was),
        "Added": was == 0,
        "Dropped": rank == 0,
    }
    return " ".join(
        f"{kind}: {', '.join(names(np.flatnonzero(chosen)))}."
        for kind, chosen in kinds.items()
        if chosen.any()
    )


def _ranks_of(lists: Lists, agent: int, items: Ints) -> Ints:
    """One agent's rank of each item, or 0. `rank_of` would need room for every pair of firms."""
    _, found, at = np.intersect1d(items, lists.row(agent), assume_unique=True, return_indices=True)
    ranks = np.zeros(len(items), np.int64)
    ranks[found] = lists.row_ranks(agent)[at]
    return ranks


def _dense_ranks(ranks: Ints) -> Ints:
    """The ranks renumbered from 0 without gaps."""
    return np.unique(ranks, return_inverse=True)[1]
