"""Turns millions of names into indices.

A dictionary of a million names misses the cache several times for each. Here the names lie end to
end as bytes, with a compact hash table beside them.
"""

import random
from collections.abc import Sequence
from itertools import chain, islice, pairwise

import numpy as np

from robust_cp.compiled import Loop
from robust_cp.deadline import Deadline
from robust_cp.market.lists import Ints, index_type
from robust_cp.market.names import Names
from robust_cp.market.pacing import paced, paced_in_batches

MANY = 1_000_000  # Fewer entries do not repay loading the compiled loop.
_PART = 200_000  # entries between two looks at the clock
_BLOCK = 256


def indices(
    rows: Sequence[Sequence[object]], start: Ints, names: Names, deadline: Deadline
) -> Ints | None:
    """The agents that the rows' entries name; None unless each is exactly a name.

    `start` is where each row starts among all the entries, with their number last.
    """
    total = int(start[-1])
    try:
        if total >= MANY and (found := _by_table(rows, start, names, deadline)) is not None:
            return found
        entries = paced_in_batches(chain.from_iterable(rows), deadline)
        agents = map(names.index.__getitem__, entries)  # type: ignore[arg-type]
        return np.fromiter(agents, index_type(len(names)), total)
    except (KeyError, TypeError):
        return None


def _by_table(
    rows: Sequence[Sequence[object]], row_start: Ints, names: Names, deadline: Deadline
) -> Ints | None:
    if set(map(type, islice(chain.from_iterable(rows), 1000))) != {str}:
        return None  # Ties or numbers, seen before the compiled loop is loaded.
    known = _bytes([names.all]).copy()  # numpy asks for huge pages
    ends = np.flatnonzero(known == 0)
    if not 0 < len(ends) == len(names):
        return None  # There are no names, or one holds the separator.
    start = np.concatenate([[0], ends + 1])  # The last is scratch.
    table = np.full(4 << len(names).bit_length(), -1, np.int32)
    factor = random.SystemRandom().randrange(2**20 + 1, 2**30, 2)  # so no file is always unlucky
    total = int(row_start[-1])
    found = np.empty(total, np.int32)
    deadline.check()
    look_up = _look_up.sized(4 * total * (len(known) // len(names)))
    look_up(known, known, start, table, factor, True, np.empty(len(names), np.int32))
    cuts = np.searchsorted(row_start, np.arange(_PART, total, _PART)).tolist()
    for first, end in paced(pairwise([0, *cuts, len(rows)]), deadline):
        wanted, part = _bytes(rows[first:end]), found[row_start[first] : row_start[end]]
        if len(wanted) - np.count_nonzero(wanted) != len(part):
            return None  # An entry holds the separator.
        if not look_up(wanted, known, start, table, factor, False, part):
            return None
    return found


def _bytes(rows: Sequence[Sequence[object]]) -> Ints:
    """Each entry in UTF-8, with a zero byte after it."""
    text = "\0".join([*map("\0".join, filter(None, rows)), ""])  # type: ignore[arg-type]
    return np.frombuffer(text.encode("utf-8", "surrogatepass"), np.int8)


@Loop
def _look_up(
    text: Ints, known: Ints, start: Ints, table: Ints, factor: int, add: bool, found: Ints
) -> bool:
    """Find each name of `text` by linear probing, or `add` it. False at the first unknown one."""
    mask = len(table) - 1
    first = 0
    for block in range(0, len(found), _BLOCK):
        last, end = min(block + _BLOCK, len(found)), first
        for entry in range(block, last):
            code = 0
            while text[end] != 0:
                code = ((code ^ (code >> 15)) * factor + text[end]) & 0x7FFFFFFF
                end += 1
            found[entry] = (code * factor >> 24) & mask
            end += 1
        # These loads do not wait on each other, so their cache misses overlap.
        touched = 0
        for entry in range(block, last):
            touched += known[start[max(table[found[entry]], 0)]]
        start[len(start) - 1] = touched
        for entry in range(block, last):
            slot = found[entry]
            while table[slot] >= 0:
                other, same = start[table[slot]], 0
                while text[first + same] == known[other + same] != 0:
                    same += 1
                if text[first + same] == known[other + same]:
                    break
                slot = (slot + 1) & mask
            if table[slot] < 0:
                if not add:
                    return False
                table[slot] = entry
            found[entry] = table[slot]
            while text[first] != 0:
                first += 1
            first += 1
    return True
