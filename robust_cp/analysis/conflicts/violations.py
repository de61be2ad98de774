"""The pairs that may spoil a matching of a search space, and the literals under which they do.

This is the one place in which the analyses say when a pair blocks, as `couple_violations` is for a
couple. It mirrors the gains of `stability.features`: a side that must gain needs a margin of one
rank, and otherwise of none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.couple_violations import couple_violations
from robust_cp.analysis.conflicts.formula import CONSTANT_FALSE, CONSTANT_TRUE
from robust_cp.analysis.conflicts.search_space import PairFilter, Space
from robust_cp.analysis.conflicts.willingness import Willingness
from robust_cp.market import Ints, Market, Pair, Profile
from robust_cp.market.couples import is_member, joint_lists
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import UNLISTED
from robust_cp.market.lists import all_lists
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.stability.definition import WayToBlock, ways_to_block
from robust_cp.stability.features import is_accepted, ranks_with_groups


@dataclass(frozen=True)
class PossibleViolation:
    """The pair blocks, or is matched though unacceptable, when all of `literals` hold."""

    worker: int
    firm: int
    literals: tuple[int, ...]


class _Margins(NamedTuple):
    """By how many ranks each of a pair must prefer the other to its partner, to want to block."""

    worker: int
    firm: int


class _RankedPair(NamedTuple):
    """An acceptable pair, with the rank that each side gives the other."""

    worker: int
    firm: int
    worker_rank: int
    firm_rank: int
    group: int  # the firm's, or NO_GROUP
    group_rank: int  # 0 if there is no group, or it has no list


def changed_since(market: Market, anchor: Profile, profile: Profile) -> PairFilter:
    """A filter for the pairs that a changed list bears on: no other can spoil a candidate."""
    by_worker = anchor.workers.differs(profile.workers)
    by_firm = firms_changed(market, anchor, profile)
    if market.minimums is not None:  # A new suitor can complete a coalition for all the others.
        wanted = profile.workers.items[by_worker[profile.workers.owners()]]
        by_firm[wanted[market.minimums[wanted] > 0]] = True
    if market.couples is not None:
        by_worker[market.couples.members[joint_lists(anchor).differs(joint_lists(profile))]] = True
    return lambda workers, firms: by_worker[workers] | by_firm[firms]


def firms_changed(market: Market, anchor: Profile, profile: Profile) -> NDArray[np.bool_]:
    """For each firm, whether its list or its group's differs between the two profiles."""
    changed = anchor.firms.differs(profile.firms)
    if market.groups is not None:
        assert anchor.groups is not None and profile.groups is not None
        changed |= market.groups.by_firm(anchor.groups.differs(profile.groups), False)
    return changed


def possible_violations(
    space: Space, profile: Profile, ties: Ties, deadline: Deadline, among: PairFilter | None = None
) -> Iterator[PossibleViolation]:
    """Each pair that may spoil a matching of the space in this profile, and that passes `among`.

    The literals are defined in the space's formula, which grows as the pairs are yielded.
    """
    for (worker, firm), literals in _conditions(space, profile, ties, deadline, among):
        deadline.check()
        impossible = CONSTANT_FALSE in literals or any(-literal in literals for literal in literals)
        if not impossible:
            yield PossibleViolation(worker, firm, tuple(sorted(literals - {CONSTANT_TRUE})))


def _conditions(
    space: Space, profile: Profile, ties: Ties, deadline: Deadline, among: PairFilter | None
) -> Iterator[tuple[Pair, set[int]]]:
    """The unacceptable pairs, those that may block and the couples' choices, with literals."""
    deadline.check()
    market, blocking = space.market, _Blocking(space, profile, ties, deadline)
    in_couple = is_member(market)

    def counts(worker: Ints, firm: Ints) -> NDArray[np.bool_]:
        """A pair of people counts in one order, and a member of a couple never alone."""
        own = ~in_couple[worker] if market.people is None else worker < firm
        return own if among is None else own & among(worker, firm)

    unacceptable = (blocking.workers.rank == UNLISTED) | (blocking.firms.rank == UNLISTED)
    if market.groups is not None:
        unacceptable |= ~is_accepted(profile, market, space.worker, space.firm)
    for pair in np.flatnonzero(unacceptable & counts(space.worker, space.firm)).tolist():
        yield (int(space.worker[pair]), int(space.firm[pair])), {space.matched(pair)}
    for ranked in blocking.pairs_that_may_block(counts):
        yield (ranked.worker, ranked.firm), blocking.literals(ranked)
    if market.couples is not None:
        yield from couple_violations(space, profile, blocking.firms, ties, deadline, among)


def _margins_in(profile: Profile, ties: Ties) -> set[_Margins]:
    """The ways to block in this profile. On a strict list, to lose nothing is to gain."""
    workers_strict, *firms_strict = (lists.strict for lists in all_lists(profile))
    return {
        _Margins(int(worker_gains or workers_strict), int(firm_gains or all(firms_strict)))
        for worker_gains, firm_gains in ways_to_block(ties)
    }


class _Blocking:
    """The literals under which pairs block in one profile, alone or in a coalition."""

    def __init__(self, space: Space, profile: Profile, ties: Ties, deadline: Deadline) -> None:
        self._space, self._formula, self._profile = space, space.formula, profile
        self._ways = _margins_in(profile, ties)
        self._least = _Margins(*map(min, zip(*self._ways, strict=True)))
        # Under such a rule, a move to a free seat within a group needs the worker to gain.
        self._one_must_gain = WayToBlock(False, False) not in ways_to_block(ties)
        worker, firm = space.worker, space.firm
        self.workers = Willingness(
            space, profile.workers, worker, firm, space.has_free_place, deadline
        )
        self.firms = Willingness(space, profile.firms, firm, worker, space.has_free_seat, deadline)
        self._group_of = np.full(len(space.market.firms), NO_GROUP)
        if space.market.groups is not None:
            assert profile.groups is not None and space.group_has_room is not None
            self._group_of = space.market.groups.of_firm
            self._groups = Willingness(
                space, profile.groups, self._group_of[firm], worker, space.group_has_room, deadline
            )
        self._suitors: dict[int, list[_RankedPair]] = {}  # for each firm that may be closed
        self._coalitions: dict[int, int] = {}

    def pairs_that_may_block(self, among: PairFilter) -> Iterator[_RankedPair]:
        """The acceptable pairs in which each would take the other over its worst outcome."""
        space, profile, least = self._space, self._profile, self._least
        worker, firm = profile.workers.owners(), profile.workers.items
        worker_rank = profile.workers.entry_ranks()
        wanted = worker_rank + least.worker <= self.workers.worst[worker]
        worker, firm, worker_rank = worker[wanted], firm[wanted], worker_rank[wanted]
        firm_rank = profile.firms.rank_of(firm, worker)
        mutual = (firm_rank > 0) & (firm_rank + least.firm <= self.firms.worst[firm])
        group_rank = np.zeros(len(worker), np.int64)
        if space.market.groups is not None:
            group_rank = ranks_with_groups(profile, space.market.groups, worker, firm)
            mutual &= group_rank != UNLISTED
        columns = worker, firm, worker_rank, firm_rank, self._group_of[firm], group_rank

        def rows(kept: NDArray[np.bool_]) -> Iterator[_RankedPair]:
            return map(_RankedPair, *(column[kept].tolist() for column in columns))

        if space.is_closed is not None:  # A coalition counts its members, `among` or not.
            for pair in rows(mutual & (space.is_closed[firm] != CONSTANT_FALSE)):
                self._suitors.setdefault(pair.firm, []).append(pair)
        return rows(mutual & among(worker, firm))

    def literals(self, pair: _RankedPair) -> set[int]:
        """Literals that all hold exactly when this pair, of `pairs_that_may_block`, blocks."""
        space, formula, least = self._space, self._formula, self._least
        literals = {self._worker_would_move(pair), self._firm_would_take(pair, least.firm)}
        # A matched pair cannot block, though a worker with a tie or more places passes that test.
        if least.worker == 0 or space.market.worker_capacities is not None:
            literals.add(-space.pair_literal(pair.worker, pair.firm))
        if least not in self._ways:  # Neither would lose, and one of the two must gain.
            literals.add(formula.either(self._worker_gains(pair), self._firm_would_take(pair, 1)))
        if pair.firm in self._suitors:
            literals.add(formula.either(-self._is_closed(pair.firm), self._coalition(pair.firm)))
        return literals

    def _worker_gains(self, pair: _RankedPair) -> int:
        return self.workers.would_take(pair.worker, pair.worker_rank + 1)

    def _worker_would_move(self, pair: _RankedPair) -> int:
        formula = self._formula
        would = self.workers.would_take(pair.worker, pair.worker_rank + self._least.worker)
        if pair.group == NO_GROUP or self._least.worker or not self._one_must_gain:
            return would
        free = int(self._space.has_free_seat[pair.firm])
        moves_within = formula.both(free, self._is_insider(pair.worker, pair.group))
        return formula.either(self._worker_gains(pair), formula.both(would, -moves_within))

    def _firm_would_take(self, pair: _RankedPair, margin: int) -> int:
        """A full firm decides by its own list. For a free seat its group decides, if it has one."""
        formula = self._formula
        would = self.firms.would_take(pair.firm, pair.firm_rank + margin)
        free = int(self._space.has_free_seat[pair.firm])
        if pair.group == NO_GROUP or free == CONSTANT_FALSE:
            return would
        admits = self._groups.has_room(pair.group)
        # A group with no list turns nobody out, and no group turns anyone out for a closed firm.
        if pair.group_rank:
            turns_out = self._groups.would_take(pair.group, pair.group_rank + margin)
            closed = self._is_closed(pair.firm)
            if closed != CONSTANT_FALSE:
                turns_out = formula.either(admits, formula.both(turns_out, -closed))
            admits = turns_out
        admits = formula.either(admits, self._is_insider(pair.worker, pair.group))
        return formula.both(would, formula.either(-free, admits))

    def _coalition(self, firm: int) -> int:
        """For a closed firm, the literal for "enough suitors would open it, and fit its group"."""
        if firm not in self._coalitions:
            market, formula = self._space.market, self._formula
            assert market.minimums is not None
            minimum, group = int(market.minimums[firm]), int(self._group_of[firm])
            suitors = {pair.worker: self._worker_would_move(pair) for pair in self._suitors[firm]}
            enough = formula.at_least(list(suitors.values()), minimum)
            if market.groups is not None and group != NO_GROUP and enough != CONSTANT_FALSE:
                # They fit unless too many of those whom the group holds are not suitors.
                staying = [
                    formula.both(
                        self._is_insider(worker, group), -suitors.get(worker, CONSTANT_FALSE)
                    )
                    for worker in np.unique(self._space.worker[self._groups.pairs(group)]).tolist()
                ]
                spare = int(market.groups.capacities[group]) - minimum
                enough = formula.both(enough, -formula.at_least(staying, spare + 1))
            self._coalitions[firm] = enough
        return self._coalitions[firm]

    def _is_closed(self, firm: int) -> int:
        closed = self._space.is_closed
        return CONSTANT_FALSE if closed is None else int(closed[firm])

    def _is_insider(self, worker: int, group: int) -> int:
        """The literal for "the worker has a place in this group"."""
        pairs = self.workers.pairs(worker)
        inside = pairs[self._group_of[self._space.firm[pairs]] == group]
        return self._formula.any_of(list(map(self._space.matched, inside.tolist())))
