"""What groups and minimums make of a matching: which groups are full, and which seats are free.

An empty seat is not *free* if its firm is closed or its group is full, since nobody could take it.
"""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robust_cp.market.assignments import Assignment, matched_pairs
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import NO_CUTOFF, is_closed, seats_taken, unlisted_last
from robust_cp.market.lists import Ints, Profile
from robust_cp.market.model import Market

FirmState: TypeAlias = Literal["closed", "below minimum", "full", "group full", "has room"]


def has_limits(market: Market) -> bool:
    """Whether anything but its seats limits a firm."""
    return market.groups is not None or market.minimums is not None


def group_names(market: Market) -> list[str]:
    """The name of each firm's group, which is empty if it has none."""
    assert market.groups is not None
    names = [*market.groups.names, ""]  # NO_GROUP picks the last.
    return [names[group] for group in market.groups.of_firm.tolist()]


def group_loads(market: Market, assignment: Assignment) -> Ints:
    """How many workers each group holds."""
    assert market.groups is not None
    return market.groups.totals(seats_taken(market, assignment))


def group_is_full(market: Market, assignment: Assignment) -> NDArray[np.bool_]:
    assert market.groups is not None
    return group_loads(market, assignment) >= market.groups.capacities


def group_cutoffs(market: Market, profile: Profile, assignment: Assignment) -> Ints:
    """As `intakes.cutoffs`, for the groups. One that has no list has no cut-off."""
    groups = market.groups
    assert groups is not None and profile.groups is not None
    workers, firms = matched_pairs(assignment)
    held_in = groups.of_firm[firms]
    asked = groups.by_firm(groups.has_list & group_is_full(market, assignment), False)[firms]
    ranks = profile.groups.rank_of(held_in[asked], workers[asked])
    worst = np.full(len(groups), NO_CUTOFF, np.int64)
    np.maximum.at(worst, held_in[asked], unlisted_last(ranks))
    return worst


def room_in_group(market: Market, assignment: Assignment) -> list[int | None]:
    """For each firm, how many more workers its group's limit allows; None if it has no group."""
    assert market.groups is not None
    room = [*_room(market, assignment).tolist(), None]  # NO_GROUP picks the last.
    return [room[group] for group in market.groups.of_firm.tolist()]


def _room(market: Market, assignment: Assignment) -> Ints:
    assert market.groups is not None
    room: Ints = np.maximum(market.groups.capacities - group_loads(market, assignment), 0)
    return room


def free_seats(market: Market, assignment: Assignment) -> Ints:
    """How many more workers each firm could take, if no other firm took any."""
    free = market.capacities - seats_taken(market, assignment)
    free[is_closed(market, assignment)] = 0
    if (groups := market.groups) is not None:
        grouped = groups.of_firm != NO_GROUP
        free[grouped] = np.minimum(
            free[grouped], _room(market, assignment)[groups.of_firm[grouped]]
        )
    return free


def free_in_groups(market: Market, assignment: Assignment) -> Ints:
    """How many more workers each group's firms could take together."""
    assert market.groups is not None
    seats = market.groups.totals(free_seats(market, assignment))
    return np.minimum(seats, _room(market, assignment))


def free_in_all(market: Market, assignment: Assignment) -> int:
    """How many more workers all the firms could take together."""
    free = free_seats(market, assignment)
    if market.groups is None:
        return int(free.sum())
    ungrouped = free[market.groups.of_firm == NO_GROUP]
    return int(ungrouped.sum() + free_in_groups(market, assignment).sum())


def firm_states(market: Market, assignment: Assignment) -> list[FirmState]:
    """For each firm, the first of the states that fits it."""
    taken = seats_taken(market, assignment)
    cases: dict[FirmState, NDArray[np.bool_]] = {
        "closed": is_closed(market, assignment),
        "below minimum": taken < (0 if market.minimums is None else market.minimums),
        "full": taken >= market.capacities,
        "group full": free_seats(market, assignment) == 0,
    }
    states: list[FirmState] = np.select(list(cases.values()), list(cases), "has room").tolist()
    return states
