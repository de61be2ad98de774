"""What outputs for people take from a market's annotations. A side is "worker" or "firm"."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from robust_cp.market.assignments import UNMATCHED, Assignment, matched_pairs
from robust_cp.market.lists import Lists
from robust_cp.market.model import Market
from robust_cp.market.rows import Rows

# The heading of a saved matching's notes, and what they say. Saved files are read back by these.
NOTE = "note"
DROPPED = "dropped: did not respond"
NOT_LISTED = "placed outside own list"
COUPLE = "couple"  # the heading of the column that names a member's couple


def shown(market: Market, side: str) -> Mapping[str, Mapping[str, str]]:
    """The columns that go beside this side's names: by heading, each agent's cell if it has one."""
    return market.annotations.shown.get(side, {}) if market.annotations else {}


def couple_members(market: Market) -> dict[str, tuple[str, str]]:
    """The names of each couple's two members, by the couple's name."""
    if market.couples is None:
        return {}
    members = zip(market.couples.names, market.couples.members.tolist(), strict=True)
    return {name: (market.workers[one], market.workers[other]) for name, (one, other) in members}


def beside(market: Market, side: str) -> Mapping[str, Mapping[str, str]]:
    """The columns beside this side's names in a private table: any couple, and those `shown`."""
    if market.people is not None:
        return shown(market, "worker")  # A partner is a person too.
    if market.couples is None or side != "worker":
        return shown(market, side)
    couples = {member: name for name, both in couple_members(market).items() for member in both}
    return {COUPLE: couples, **shown(market, side)}


def dropped(market: Market, side: str) -> tuple[str, ...]:
    """Those of this side who were dropped because they did not respond."""
    return market.annotations.dropped.get(side, ()) if market.annotations else ()


def own_lists(market: Market) -> dict[str, Lists]:
    """By the profile's name, the workers' own lists, where `place_anywhere` has extended them.

    `unranked` extends people's lists too.
    """
    lists = market.annotations.own_lists if market.annotations else {}
    # They go by position, so they say nothing about a derived market with other agents.
    shape = len(market.workers), len(market.firms)
    return {name: own for name, own in lists.items() if (len(own), own.others) == shape}


def unlisted_places(market: Market, assignment: Assignment) -> NDArray[np.bool_]:
    """For each entry of the assignment, whether it is a firm on none of that worker's own lists."""
    unlisted = np.zeros(assignment.shape, bool)
    if own := own_lists(market):
        pairs = matched_pairs(assignment)
        listed = np.any([lists.rank_of(*pairs) > 0 for lists in own.values()], axis=0)
        unlisted[assignment != UNMATCHED] = ~listed
    return unlisted


def unlisted_workers(market: Market, assignment: Assignment) -> list[str]:
    """The workers who have such a place."""
    workers = np.unique(unlisted_places(market, assignment).nonzero()[0])
    return [market.workers[worker] for worker in workers.tolist()]


def is_annotated(market: Market) -> bool:
    """Whether a saved matching has more to say than names and ranks."""
    sides = ("worker", "firm")
    return bool(own_lists(market)) or any(shown(market, s) or dropped(market, s) for s in sides)


def place_notes(market: Market, assignment: Assignment) -> list[str]:
    """For each of the matching's `Rows`, a note if the worker did not list the firm."""
    unlisted = Rows(assignment).column(unlisted_places(market, assignment))
    return [NOT_LISTED if marked else "" for marked in unlisted.tolist()]


def annotations_document(market: Market, assignment: Assignment) -> dict[str, object]:
    """The keys that stand beside a matching in JSON. Each is there only if the market has it."""
    columns, gone = {}, {}
    for side, names in (("worker", market.workers), ("firm", market.firms)):
        if dropped(market, side):
            gone[f"{side}s"] = list(dropped(market, side))
        if own := shown(market, side):
            columns[f"{side}s"] = {
                name: {heading: cells.get(name) for heading, cells in own.items()}
                for name in (*names, *dropped(market, side))
            }
    document: dict[str, object] = {}
    if own_lists(market):
        document["unlisted"] = unlisted_workers(market, assignment)
    return document | {key: part for key, part in (("dropped", gone), ("shown", columns)) if part}


def as_listed(market: Market) -> Market:
    """The market with the lists that people gave: before any lottery, and with nothing added.

    It serves only to show their ranks. A matching of `market` need not be one of this.
    """
    given, own = market.as_given, own_lists(market)
    if not own:
        return given
    profiles = (replace(p, workers=own.get(p.name, p.workers)) for p in given.profiles)
    if market.people is not None:
        profiles = (replace(p, firms=p.workers) for p in profiles)
    return replace(given, profiles=tuple(profiles))
