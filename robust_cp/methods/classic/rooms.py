"""Deferred acceptance in rooms: Algorithms 1 and 2, repaired. O(k n^2) for k rooms.

Each scenario has a *room*, in which deferred acceptance runs on its lists. All rooms share one set
of crossed-off pairs. A proposer can end no higher than its first uncrossed receiver, so it makes an
offer to that one and to all above it, crossed off or not. A receiver must then end with its best
offer or better, and crosses off everyone below it. No pair of a robust matching is ever crossed
off, and when nothing changes each room holds a matching that is stable in its scenario.

This variant of deferred acceptance shares no code with the others, so that it shares no bug.
"""

from typing import Literal, NamedTuple

import numpy as np

from robust_cp.market import Assignment, Ints, Problem
from robust_cp.market.lists import offsets
from robust_cp.methods.classic.rank_tables import Tables, by_worker
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError
from robust_cp.runtime.jit import Loop

_STEPS = 1_000_000  # between two checks of the deadline
# The states of a pair. It is _PROPOSED while it is the proposer's latest offer in some room.
_OPEN, _PROPOSED, _CROSSED = 0, 1, 2
_EXHAUSTED = -1  # returned when some proposer has crossed off its whole list


class _Rooms(NamedTuple):
    """The tables, flattened. A *list* is numbered `table * size + agent`, and has `size` items."""

    proposers: Ints  # their lists
    receivers: Ints  # their lists
    positions: Ints  # by receiver's list and proposer
    start: Ints  # for each table of the proposers, its first room
    receiving_table: Ints  # of each room


class _Offers(NamedTuple):
    """How far the proposals have come."""

    pointer: Ints  # by proposer's list: the position of its last offer, or -1
    best: Ints  # by receiver's list: the position of its best offer, or `size`
    pairs: Ints  # by receiver and proposer: _OPEN, _PROPOSED or _CROSSED
    stack: Ints  # the proposers that wait to be served
    stacked: Ints  # whether each proposer is among them


def solve(problem: Problem, deadline: Deadline, optimal: str | None = None) -> Assignment | None:
    """The robust matching that is best for the workers, or for the firms; for min(p, q) <= 1."""
    ends = run(Tables.of(problem).led_by(optimal), deadline)
    if ends is None:
        return None
    if (ends != ends[0]).any():
        raise InternalError("The rooms ended with different matchings.")
    return by_worker(ends[0], optimal)


def outcome(
    problem: Problem, deadline: Deadline, side: str = "workers"
) -> Literal["none", "equal", "differ"]:
    """How the rooms end on any classic market when `side` proposes.

    "none" and "equal" decide the market. "differ" decides nothing, and needs p, q >= 2.
    """
    ends = run(Tables.of(problem).led_by(side), deadline)
    if ends is None:
        return "none"
    return "differ" if (ends != ends[0]).any() else "equal"


def run(tables: Tables, deadline: Deadline) -> Ints | None:
    """Run the rooms with the workers proposing, and give a matching for each of their tables.

    Returns None if a worker has no firm left. Rooms with the same table on one side share that
    side's pointers, which would move alike anyway.
    """
    size, proposers, receivers = tables.size, tables.workers.lists, tables.firms.lists
    rooms = _rooms(tables)
    offers = _Offers(
        pointer=np.full(len(proposers) * size, -1, np.int64),
        best=np.full(len(receivers) * size, size, np.int64),
        pairs=np.zeros(size * size, np.int8),
        stack=np.arange(size),
        stacked=np.ones(size, np.int8),
    )
    advance = _advance.sized(len(rooms.receiving_table) * size * size)
    waiting = size
    deadline.check()
    while (waiting := advance(rooms, offers, waiting)) > 0:
        deadline.check()
    if waiting == _EXHAUSTED:
        return None
    pointers = offers.pointer.reshape(len(proposers), size, 1)
    return np.take_along_axis(proposers, pointers, axis=2)[:, :, 0]


def _rooms(tables: Tables) -> _Rooms:
    """A room for each table of the proposers and each table of the receivers that it meets."""
    met: list[list[Ints]] = [[] for _ in tables.workers.lists]
    for proposing, receiving in tables.groups:
        numbers = np.array(receiving, np.int32)
        for table in proposing:
            met[table].append(numbers)
    lengths = [sum(map(len, own)) for own in met]
    return _Rooms(
        proposers=tables.workers.lists.ravel(),
        receivers=tables.firms.lists.ravel(),
        positions=tables.firms.positions.ravel(),
        start=offsets(lengths),
        receiving_table=np.concatenate([numbers for own in met for numbers in own]),
    )


@Loop
def _advance(rooms: _Rooms, offers: _Offers, waiting: int) -> int:
    """Serve waiting proposers for about `_STEPS` steps. Returns how many still wait, or _EXHAUSTED.

    In each of its lists, a proposer makes offers until it reaches a pair that is not crossed off.
    """
    proposers, receivers, positions, room_start, receiving_table = rooms
    pointer, best, pairs, stack, stacked = offers
    size = len(stack)
    steps = 0
    while waiting > 0 and steps < _STEPS:
        waiting -= 1
        proposer = stack[waiting]
        stacked[proposer] = 0
        for table in range(len(room_start) - 1):
            own_list = table * size + proposer
            at = pointer[own_list]
            while at < 0 or pairs[proposers[own_list * size + at] * size + proposer] == _CROSSED:
                at += 1
                if at == size:
                    return _EXHAUSTED
                receiver = proposers[own_list * size + at]
                row = receiver * size
                if pairs[row + proposer] == _OPEN:
                    pairs[row + proposer] = _PROPOSED
                for room in range(room_start[table], room_start[table + 1]):
                    their_list = receiving_table[room] * size + receiver
                    first = their_list * size
                    position = positions[first + proposer]
                    steps += 1
                    if position < best[their_list]:
                        # This is the receiver's best offer yet. Cross off everyone below it, and
                        # put those whose latest offer was to this receiver back on the stack.
                        steps += best[their_list] - position
                        end = first + min(best[their_list] + 1, size)
                        for worse in receivers[first + position + 1 : end]:
                            if pairs[row + worse] == _PROPOSED and not stacked[worse]:
                                stacked[worse] = 1
                                stack[waiting] = worse
                                waiting += 1
                            pairs[row + worse] = _CROSSED
                        best[their_list] = position
            pointer[own_list] = at
    return waiting
