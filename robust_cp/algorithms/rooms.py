"""Deferred acceptance in rooms: Algorithms 1 and 2, repaired. O(k n^2) for k rooms.

Each profile has a room, and all rooms share one set of crossed-off pairs. A proposer can end no
higher than its first uncrossed receiver, so it makes an offer to that one and to all above it,
crossed off or not. A receiver must then end with its best offer or better, and crosses off
everyone below it. No pair of a robust matching is ever crossed off, and when nothing changes
each room holds a matching that is stable in its profile.
"""

from typing import Literal

import numpy as np

from robust_cp.algorithms.tables import Tables, by_worker
from robust_cp.compiled import Loop
from robust_cp.deadline import Deadline
from robust_cp.errors import InternalError
from robust_cp.market import Assignment, Ints, Problem
from robust_cp.market.lists import offsets

_STEPS = 1_000_000  # between two looks at the clock
_OPEN, _COURTED, _CROSSED = 0, 1, 2  # a pair; courted: some room's pointer rests on it
_EXHAUSTED = -1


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
    """With the workers proposing: the matching that each of their tables ends with, or None.

    Rooms with the same table on a side share that side's pointers, which would move alike.
    """
    size, proposers, receivers = tables.size, tables.workers.lists, tables.firms.lists
    rooms = _rooms(tables)
    pointer = np.full(len(proposers) * size, -1, np.int64)
    state = (
        proposers.ravel(), receivers.ravel(), tables.firms.places.ravel(),
        *rooms, pointer,
        np.full(len(receivers) * size, size, np.int64), np.zeros(size * size, np.int8),
        np.arange(size), np.ones(size, np.int8),
    )  # fmt: skip
    advance = _advance.sized(len(rooms[1]) * size * size)
    waiting = size
    deadline.check()
    while (waiting := advance(waiting, *state)) > 0:
        deadline.check()
    if waiting == _EXHAUSTED:
        return None
    return np.take_along_axis(proposers, pointer.reshape(len(proposers), size, 1), 2)[:, :, 0]


def _rooms(tables: Tables) -> tuple[Ints, Ints]:
    """The receivers' tables that meet each of the proposers', as offsets into one array."""
    met: list[list[Ints]] = [[] for _ in tables.workers.lists]
    for proposing, receiving in tables.groups:
        numbers = np.array(receiving, np.int32)
        for table in proposing:
            met[table].append(numbers)
    lengths = [sum(map(len, own)) for own in met]
    return offsets(lengths), np.concatenate([numbers for own in met for numbers in own])


@Loop
def _advance(
    waiting: int,
    proposers: Ints,
    receivers: Ints,
    places: Ints,
    room_start: Ints,
    room_table: Ints,
    pointer: Ints,
    best: Ints,
    pairs: Ints,
    stack: Ints,
    stacked: Ints,
) -> int:
    """Serve waiting proposers for about `_STEPS` steps, and say how many still wait."""
    size = len(stack)
    steps = 0
    while waiting > 0 and steps < _STEPS:
        waiting -= 1
        proposer = stack[waiting]
        stacked[proposer] = 0
        for table in range(len(room_start) - 1):
            own = table * size + proposer
            at = pointer[own]
            while at < 0 or pairs[proposers[own * size + at] * size + proposer] == _CROSSED:
                at += 1
                if at == size:
                    return _EXHAUSTED
                receiver = proposers[own * size + at]
                row = receiver * size
                if pairs[row + proposer] == _OPEN:
                    pairs[row + proposer] = _COURTED
                for room in range(room_start[table], room_start[table + 1]):
                    theirs = room_table[room] * size + receiver
                    first = theirs * size
                    place = places[first + proposer]
                    steps += 1
                    if place < best[theirs]:
                        steps += best[theirs] - place
                        end = first + min(best[theirs] + 1, size)
                        for worse in receivers[first + place + 1 : end]:
                            if pairs[row + worse] == _COURTED and not stacked[worse]:
                                stacked[worse] = 1
                                stack[waiting] = worse
                                waiting += 1
                            pairs[row + worse] = _CROSSED
                        best[theirs] = place
            pointer[own] = at
    return waiting
