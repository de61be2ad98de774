"""Turns millions of names into indices.

Each look-up in a dictionary of a million names causes several cache misses. Here the names are
stored end to end as bytes, beside a compact hash table with linear probing.
"""

import random
import re
from collections.abc import Sequence
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from robust_cp.market.lists import Ints, index_type
from robust_cp.market.names import Names
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.jit import Loop, step

MANY = 1_000_000  # With fewer entries, loading the compiled loop costs more than it saves.
_PART = 200_000  # entries between two checks of the clock
_NUMBER = re.compile(r"0|[1-9][0-9]{0,14}")
_BLOCK = 256  # names whose slots are fetched together


class _HashTable(NamedTuple):
    """The known names, for linear probing."""

    text: Ints  # the names end to end, each with a zero byte after it
    start: Ints  # where each begins in `text`; the last cell is scratch
    slots: Ints  # an agent, or -1; their number is a power of two
    factor: int  # of the hash function


def indices(
    rows: Sequence[Sequence[object]], start: Ints, names: Names, deadline: Deadline
) -> Ints | None:
    """The agents that the rows' entries name; None unless all are exact names, or all integers.

    `start` is where each row starts among all the entries, with their number last.
    """
    total = int(start[-1])
    try:
        if total >= MANY and (found := _by_table(rows, start, names, deadline)) is not None:
            return found
        entries = paced_in_batches(chain.from_iterable(rows), deadline)
        agents = map(_index_for(rows, names, deadline).__getitem__, entries)
        return np.fromiter(agents, index_type(len(names)), total)
    except (KeyError, TypeError):
        return None


def _index_for(
    rows: Sequence[Sequence[object]], names: Names, deadline: Deadline
) -> dict[Any, int]:
    """Each agent by its name or, if the rows hold only integers, by the number that it spells."""
    # Every entry is looked at, because True would otherwise be found as 1.
    if not all(set(map(type, row)) <= {int} for row in paced_in_batches(rows, deadline)):
        return names.index
    spelt = ((name, agent) for name, agent in names.index.items() if _NUMBER.fullmatch(name))
    return {int(name): agent for name, agent in paced_in_batches(spelt, deadline)}


def _by_table(
    rows: Sequence[Sequence[object]], row_start: Ints, names: Names, deadline: Deadline
) -> Ints | None:
    """`indices` through the hash table. None means that the dictionary must be used instead."""
    if set(map(type, islice(chain.from_iterable(rows), 1000))) != {str}:
        return None  # There are ties or numbers, so do not load the compiled loop in vain.
    known = _bytes([names.all]).copy()  # A copy is faster, as numpy gives it huge pages.
    ends = np.flatnonzero(known == 0)
    if not 0 < len(ends) == len(names):
        return None  # There are no names, or one holds the separator.
    table = _HashTable(
        text=known,
        start=np.concatenate([[0], ends + 1]),
        slots=np.full(4 << len(names).bit_length(), -1, np.int32),
        # The hash is seeded at random, so no input always collides.
        factor=random.SystemRandom().randrange(2**20 + 1, 2**30, 2),
    )
    total = int(row_start[-1])
    found = np.empty(total, np.int32)
    deadline.check()
    look_up = _look_up.sized(4 * total * (len(known) // len(names)))
    look_up(known, table, True, np.empty(len(names), np.int32))
    cuts = np.searchsorted(row_start, np.arange(_PART, total, _PART)).tolist()
    for first, end in paced(pairwise([0, *cuts, len(rows)]), deadline):
        wanted, part = _bytes(rows[first:end]), found[row_start[first] : row_start[end]]
        if len(wanted) - np.count_nonzero(wanted) != len(part):
            return None  # An entry holds the separator.
        if not look_up(wanted, table, False, part):
            return None
    return found


def _bytes(rows: Sequence[Sequence[object]]) -> Ints:
    """Each entry in UTF-8, with a zero byte after it."""
    text = "\0".join([*map("\0".join, filter(None, rows)), ""])  # type: ignore[arg-type]
    return np.frombuffer(text.encode("utf-8", "surrogatepass"), np.int8)


@step
def _hash(text: Ints, position: int, factor: int) -> tuple[int, int]:
    """The hash of the name at `position`, and where the next name begins."""
    code = 0
    while text[position] != 0:
        code = ((code ^ (code >> 15)) * factor + text[position]) & 0x7FFFFFFF
        position += 1
    return code * factor >> 24, position + 1


@step
def _same_name(text: Ints, position: int, other_text: Ints, other_position: int) -> bool:
    while text[position] == other_text[other_position] != 0:
        position += 1
        other_position += 1
    return bool(text[position] == other_text[other_position])


@Loop
def _look_up(text: Ints, table: _HashTable, add: bool, found: Ints) -> bool:
    """Look up each name in `text`, and write its agent to `found`. Return False if one is unknown.

    With `add`, an unknown name is inserted instead, and its agent is its position in `text`.
    """
    known, start, slots, factor = table
    mask = len(slots) - 1
    position = 0
    for block in range(0, len(found), _BLOCK):
        end = min(block + _BLOCK, len(found))
        # For now, `found` holds the slot at which each name's probing begins.
        ahead = position
        for entry in range(block, end):
            code, ahead = _hash(text, ahead, factor)
            found[entry] = code & mask
        # Fetch what the probing will read. These loads do not wait on each other, so their cache
        # misses overlap. The sum is stored only so that the compiler keeps them.
        touched = 0
        for entry in range(block, end):
            touched += known[start[max(slots[found[entry]], 0)]]
        start[len(start) - 1] = touched
        for entry in range(block, end):
            slot = found[entry]
            while slots[slot] >= 0 and not _same_name(text, position, known, start[slots[slot]]):
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                if not add:
                    return False
                slots[slot] = entry
            found[entry] = slots[slot]
            while text[position] != 0:
                position += 1
            position += 1
    return True
