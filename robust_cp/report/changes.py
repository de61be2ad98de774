"""The section on who changed what."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.analysis.explain.sentences import ordinal
from robust_cp.market import Ints, Lists, Market, Names
from robust_cp.market.annotated import own_lists
from robust_cp.report.markup import section, tag
from robust_cp.report.tables import BRIEF, heading, table
from robust_cp.runtime.words import how_many, worded

MOST_LISTS = 1_000  # on each side
_MOST_NAMES = 3  # for each kind of change in a list


def changes_section(market: Market) -> Element | None:
    """A table of the lists that differ from the first profile's; None if there is one profile."""
    if len(market.profiles) == 1:
        return None
    title = "Who changed what"
    workers, firms = market.type
    if workers == firms == 0:
        return section("changes", title, tag("p", "Nobody: the profiles have the same lists."))
    first, *later = market.profiles
    destination, head = f"“{later[0].name}”", heading("Who", "Side", "Change")
    if len(later) > 1:
        destination, head = "a later profile", heading("Who", "Side", "In", "Change")
    lead = (
        f"{workers:,} of {how_many(len(market.workers), 'worker')} and {firms:,} of "
        f"{how_many(len(market.firms), 'firm')} changed their list from “{first.name}” to "
        f"{destination}."
    )
    workers_lists = [profile.workers for profile in market.profiles]
    firms_lists = [profile.firms for profile in market.profiles]
    worker_rows, worker_total = _side_rows(market, workers_lists, market.workers, market.firms)
    firm_rows, firm_total = _side_rows(market, firms_lists, market.firms, market.workers)
    rows = worker_rows + firm_rows
    # If few firms changed, they come first, or the workers' rows would push them out of view.
    if len(firm_rows) <= BRIEF // 2 < len(worker_rows):
        rows = firm_rows + worker_rows
    listing = table("changes", head, rows, worker_total + firm_total, most=BRIEF)
    return section("changes", title, tag("p", lead), listing)


def _side_rows(
    market: Market, versions: list[Lists], own: Names, others: Names
) -> tuple[list[list[str]], int]:
    """The rows for the first changed lists of one side, and how many changed lists there are."""
    rows: list[list[str]] = []
    total = 0
    for profile, lists in zip(market.profiles[1:], versions[1:], strict=True):
        changed = np.flatnonzero(versions[0].differs(lists))
        total += len(changed)
        where = [profile.name] if len(versions) > 2 else []
        for agent in changed[: MOST_LISTS - len(rows)].tolist():
            change = describe_change(versions[0], lists, agent, others)
            if own.side == "worker" and own_lists(market) and not lists.lengths[agent]:
                change = "Now lists none."  # That is no withdrawal, if it may be placed anywhere.
            rows.append([own[agent], worded(own.side), *where, change])
    return rows, total


def describe_change(before: Lists, now: Lists, agent: int, others: Names) -> str:
    """How one agent's list changed: the first few names that moved up or down, came or went.

    >>> before, now = Lists.from_rows([[0, 1, 2]], 3), Lists.from_rows([[1, 0]], 3)
    >>> describe_change(before, now, 0, Names("firm", "xyz"))
    'Up: y (2nd → 1st). Down: x (1st → 2nd). Dropped: z (was 3rd).'
    """
    old, new = before.row(agent), now.row(agent)
    if not len(new):
        return "Withdrew."
    listed = np.concatenate([new, old[~np.isin(old, new)]])
    agents = np.full(len(listed), agent)
    was, rank = before.rank_of(agents, listed), now.rank_of(agents, listed)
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


def _dense_ranks(ranks: Ints) -> Ints:
    """The ranks renumbered from 0 without gaps."""
    return np.unique(ranks, return_inverse=True)[1]
