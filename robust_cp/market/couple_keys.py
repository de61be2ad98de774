"""The two keys `couples` of a document: who is in a couple, and each couple's list."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from robust_cp.market import limits
from robust_cp.market.couples import Couples, pair_codes
from robust_cp.market.lists import Lists
from robust_cp.market.matching_forms import is_missing
from robust_cp.market.names import Names, as_name, normalised, position_of
from robust_cp.market.values import as_list, require_mapping
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded

_PAIRS = '[["north", "mill"], ["north", null]]'
_NO_SUCH_FIRM = "Correct the name, or give it a list in the first profile."


def parse_couples(given: object, listed: Names, deadline: Deadline) -> tuple[Names, Couples | None]:
    """All the workers, and the couples. Members who are not among `listed` follow those."""
    written = require_mapping({} if given is None else given, "couples", '{"ab": ["ann", "bo"]}')
    if not written:
        return listed, None
    limits.require_within(len(listed) + len(written), limits.MAX_AGENTS, "workers")
    workers, added, index = list(listed), dict[str, int](), dict[str, int]()
    couple_of: dict[int, str] = {}
    with Problems() as problems:
        for key, value in paced_in_batches(written.items(), deadline):
            with problems.caught():
                couple = as_name(key, "couples")
                place = f"couples, couple {show(couple)}"
                if couple in index:
                    raise MarketError(f"{place}: it is given twice. Rename or remove one.")
                index[couple] = len(index)
                for name in _two_names(value, place):
                    if (worker := position_of(listed, name)) is None:
                        worker = added.setdefault(normalised(name), len(workers))
                        workers += [name] if worker == len(workers) else []
                    if worker in couple_of:
                        raise MarketError(
                            f"{place}: {show(name)} is already in couple "
                            f"{show(couple_of[worker])}. Put each person in one couple, once."
                        )
                    couple_of[worker] = couple
    members = np.array(list(couple_of)).reshape(-1, 2)
    return Names("worker", workers), Couples(Names.from_index("couple", index), members)


def _two_names(value: object, place: str) -> list[str]:
    members = as_list(value)
    if members is None or len(members) != 2:
        raise MarketError(f'{place}: found {show(value)}. Give its two members, as ["ann", "bo"].')
    return [as_name(member, place) for member in members]


def parse_joint_lists(
    given: Mapping[Any, Any], firms: Names, place: str, deadline: Deadline
) -> Lists:
    """The couples' lists that a profile gives, in its order."""
    start, pairs, ranks = [0], list[tuple[int, int]](), list[int]()
    with Problems() as problems:
        for couple, row in paced(given.items(), deadline):
            with problems.caught():
                ranked = _ranked_pairs(row, firms, f"{place} {show(couple)}", deadline)
                pairs += ranked
                ranks += ranked.values()
                start.append(len(pairs))
    codes = pair_codes(len(firms), *np.array(pairs, np.int64).reshape(-1, 2).T)
    return Lists(start, codes, (len(firms) + 1) ** 2, ranks)


def _ranked_pairs(
    value: object, firms: Names, place: str, deadline: Deadline
) -> dict[tuple[int, int], int]:
    """One couple's pairs of firms, each with its rank."""
    if (row := as_list(value)) is None:
        raise MarketError(f"{place}: found {show(value)}. Write a list of pairs, as {_PAIRS}.")
    ranked: dict[tuple[int, int], int] = {}
    for rank, entry in enumerate(paced_in_batches(row, deadline), 1):
        tie = _as_tie(entry)
        for written in tie if len(tie) == 1 else paced_in_batches(tie, deadline):
            pair = _pair(written, firms, place)
            if pair in ranked:
                raise MarketError(f"{place}: {show(written)} is listed twice. Remove one.")
            if pair != (-1, -1):
                ranked[pair] = rank
            elif rank < len(row) or len(tie) > 1:
                raise MarketError(
                    f"{place}: a pair with both unplaced is not its last choice. A couple lists "
                    "only what it prefers to that, so remove the pair and all that is no better."
                )
    return ranked


def _as_tie(entry: object) -> Sequence[Any]:
    """The pairs in one entry of a list, which is a pair or a list of them."""
    items = as_list(entry)
    return items if items and as_list(items[0]) is not None else [entry]


def _pair(written: object, firms: Names, place: str) -> tuple[int, int]:
    names = as_list(written)
    if names is None or len(names) != 2:
        remedy = worded("Give a firm or null for each member, in a list such as {x}.", x=_PAIRS)
        raise MarketError(f"{place}: {show(written)} is not a pair. {remedy}")
    with suppress(KeyError, TypeError):  # Usually both are exact names.
        return firms.index[names[0]], firms.index[names[1]]
    first, second = (-1 if is_missing(n) else firms.find(n, place, _NO_SUCH_FIRM) for n in names)
    return first, second


def named_joint_row(lists: Lists, couple: int, firms: Sequence[str]) -> list[Any]:
    """One couple's list as a document writes it."""

    def named(code: int) -> list[str | None]:
        return [firms[half - 1] if half else None for half in divmod(code, len(firms) + 1)]

    ties = [list(map(named, tie)) for tie in lists.groups(couple)]
    return [tie[0] if len(tie) == 1 else tie for tie in ties]
