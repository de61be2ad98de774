"""The couples' choices that may spoil a matching, and the literals under which they do."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.couples import (
    as_pair,
    listed_choices,
    members_of,
    members_ranks,
)
from robust_cp.analysis.conflicts.formula import CONSTANT_FALSE, CONSTANT_TRUE
from robust_cp.analysis.conflicts.search_space import PairFilter, Space
from robust_cp.analysis.conflicts.willingness import Willingness
from robust_cp.market import UNMATCHED, Ints, Pair, Profile, Ties
from robust_cp.market.couples import joint_lists
from robust_cp.market.intakes import UNLISTED
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.stability.definition import WayToBlock, ways_to_block


def couple_violations(
    space: Space,
    profile: Profile,
    firms: Willingness,
    ties: Ties,
    deadline: Deadline,
    among: PairFilter | None,
) -> Iterator[tuple[Pair, set[int]]]:
    """Each such choice in the form of a pair, with its literals.

    A choice passes `among` if either member does with its firm.
    """
    market, lists = space.market, joint_lists(profile)
    choices = listed_choices(profile)
    ranks = members_ranks(market, profile, choices)
    is_acceptable = (ranks != UNLISTED).all(axis=1)
    may_block = is_acceptable & (ranks <= np.append(firms.worst, 0)[choices[:, 1:]]).all(axis=1)
    if among is not None:
        may_block &= _passes(space, choices, among)
    entries = np.column_stack([choices[:, 1:], ranks, lists.entry_ranks(), may_block])
    for couple, holds in paced(enumerate(space.choices), deadline):
        span = slice(*lists.start[couple : couple + 2])
        members, own = members_of(market)[couple].tolist(), entries[span].tolist()
        accepted = set(map(tuple, entries[span][is_acceptable[span], :2].tolist()))
        for choice in sorted(holds.keys() - accepted):
            if among is None or _passes(space, np.array([[couple, *choice]]), among)[0]:
                worker, code = as_pair(market, couple, *choice)
                yield (worker, int(code)), {holds[choice]}
        # Item r says that the couple holds a choice of rank r or better.
        has_rank = [CONSTANT_FALSE]
        for first, second, _, _, rank, _ in own:
            held = holds.get((first, second), CONSTANT_FALSE)
            has_rank[rank:] = [space.formula.either(has_rank[-1], held)]
        for first, second, *of_firms, rank, is_asked in own:
            if is_asked and has_rank[rank - 1] != CONSTANT_TRUE:
                seats = list(zip(members, (first, second), of_firms, strict=True))
                literals = _blocking(space, firms, seats, has_rank[rank - 1 : rank + 1], ties)
                literals.add(-holds.get((first, second), CONSTANT_FALSE))
                worker, code = as_pair(market, couple, first, second)
                yield (worker, int(code)), literals


def _passes(space: Space, choices: Ints, among: PairFilter) -> NDArray[np.bool_]:
    members, firms = members_of(space.market)[choices[:, 0]], choices[:, 1:]
    passes, placed = np.zeros(firms.shape, bool), firms != UNMATCHED
    passes[placed] = among(members[placed], firms[placed])
    return passes[:, 0] | passes[:, 1]


def _blocking(
    space: Space,
    firms: Willingness,
    seats: list[tuple[int, int, int]],
    has_rank: list[int],
    ties: Ties,
) -> set[int]:
    """Literals that all hold when a couple blocks with a choice that it does not hold.

    `seats` has each member with its firm, and that firm's rank of it. `has_rank` says that the
    couple holds a better choice, and that it holds one at least as good.
    """
    formula, ways = space.formula, ways_to_block(ties)
    margin = int(ways == [WayToBlock(True, True)])  # 1 if all must gain
    answers = list(_firms_answers(space, firms, seats, margin))
    literals = {-has_rank[margin], *(formula.either(*answer) for answer in answers)}
    if len(ways) > 1:  # Nobody would lose, and the couple or a firm that is entered must gain.
        gains = [
            formula.both(-stays, would) for stays, would in _firms_answers(space, firms, seats, 1)
        ]
        literals.add(formula.any_of([-has_rank[1], *gains]))
    return literals


def _firms_answers(
    space: Space, firms: Willingness, seats: list[tuple[int, int, int]], margin: int
) -> Iterator[tuple[int, int]]:
    """For each firm of a choice, literals for "nobody enters it" and for "it would have them"."""
    formula, (_, firm, _), (_, other, _) = space.formula, *seats
    if firm != other:
        for member, firm, rank in seats:
            if firm != UNMATCHED:
                yield space.pair_literal(member, firm), firms.would_take(firm, rank + margin)
        return
    # The firm needs two seats that hold nobody ahead of both. One may be a member's own.
    bar = max(rank for _, _, rank in seats) + margin
    has_one = formula.any_of([space.pair_literal(m, firm) for m, _, rank in seats if rank < bar])
    one_more = formula.both(has_one, firms.would_take(firm, bar))
    yield CONSTANT_FALSE, formula.either(one_more, firms.would_take_two(firm, bar))
