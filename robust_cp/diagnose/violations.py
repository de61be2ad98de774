"""The pairs that can spoil a matching of a space in some profile, and when they do."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robust_cp.deadline import Deadline
from robust_cp.diagnose.formula import FALSE, TRUE
from robust_cp.diagnose.scenarios import UNLISTED, rank_margin
from robust_cp.diagnose.space import Space
from robust_cp.market import Ints, Lists, Profile
from robust_cp.market.lists import offsets
from robust_cp.market.ties import Ties

PairFilter = Callable[[Ints, Ints], NDArray[np.bool_]]  # of the workers and the firms of pairs


@dataclass(frozen=True)
class Spoiler:
    """The pair blocks, or is matched though unacceptable, when all of `literals` hold."""

    worker: int
    firm: int
    literals: tuple[int, ...]


def changed_since(anchor: Profile, profile: Profile) -> PairFilter:
    """Only a pair with a changed list can spoil a stable matching of the anchor."""
    by_worker, by_firm = (
        anchor.workers.differs(profile.workers),
        anchor.firms.differs(profile.firms),
    )
    return lambda workers, firms: by_worker[workers] | by_firm[firms]


def spoilers(
    space: Space, profile: Profile, ties: Ties, deadline: Deadline, among: PairFilter | None = None
) -> Iterator[Spoiler]:
    """All of them, or those `among` some pairs."""
    deadline.check()
    workers = _Wishes(
        space, profile.workers, space.worker, space.firm, space.vacant[0], ties, deadline
    )
    firms = _Wishes(space, profile.firms, space.firm, space.worker, space.vacant[1], ties, deadline)
    unacceptable = (workers.rank == UNLISTED) | (firms.rank == UNLISTED)
    if among is not None:
        unacceptable &= among(space.worker, space.firm)
    for pair in np.flatnonzero(unacceptable).tolist():
        deadline.check()
        worker, firm = int(space.worker[pair]), int(space.firm[pair])
        matched = space.matched(pair)
        yield Spoiler(worker, firm, () if matched == TRUE else (matched,))

    # Only a pair that each end would take over its worst outcome can block.
    owners, worker_rank = profile.workers.owners(), profile.workers.entry_ranks()
    entries = np.flatnonzero(worker_rank + workers.margin <= workers.worst[owners])
    owners, listed, worker_rank = (
        owners[entries],
        profile.workers.items[entries],
        worker_rank[entries],
    )
    firm_rank = profile.firms.rank_of(listed, owners)
    mutual = (firm_rank > 0) & (firm_rank + firms.margin <= firms.worst[listed])
    if among is not None:
        mutual &= among(owners, listed)
    columns = (column[mutual].tolist() for column in (owners, listed, worker_rank, firm_rank))
    for worker, firm, theirs, its in zip(*columns, strict=True):
        deadline.check()
        literals = {workers.would_take(worker, theirs), firms.would_take(firm, its)}
        if not workers.margin:  # The worker likes its own firm "at least as much".
            literals.add(-space.pair_literal(worker, firm))
        if not any(x == FALSE or -x in literals for x in literals):
            yield Spoiler(worker, firm, tuple(sorted(literals - {TRUE})))


class _Wishes:
    """For one side: literals that say whether an agent would take someone of a given rank."""

    def __init__(
        self,
        space: Space,
        lists: Lists,
        agent: Ints,
        partner: Ints,
        vacant: Ints,
        ties: Ties,
        deadline: Deadline,
    ) -> None:
        rank = lists.rank_of(agent, partner).astype(np.int64)
        self.rank = np.where(rank > 0, rank, UNLISTED)
        self.margin = 1 if lists.strict else rank_margin(ties)
        self.worst = np.where(vacant == FALSE, 0, UNLISTED)
        np.maximum.at(self.worst, agent, self.rank)
        self._space, self._vacant, self._deadline = space, vacant, deadline
        self._worst_first = np.lexsort((-self.rank, agent))
        self._start = offsets(np.bincount(agent, minlength=len(lists)))
        self._ladders: dict[int, tuple[list[int], list[int]]] = {}

    def would_take(self, agent: int, rank: int) -> int:
        if agent not in self._ladders:
            self._ladders[agent] = self._ladder(agent)
        negated_ranks, rungs = self._ladders[agent]
        return rungs[bisect_right(negated_ranks, -rank - self.margin)]

    def _ladder(self, agent: int) -> tuple[list[int], list[int]]:
        """Rung i: the agent has a vacancy, or one of its i worst possible partners."""
        space, formula = self._space, self._space.formula
        pairs = self._worst_first[self._start[agent] : self._start[agent + 1]]
        rungs = [int(self._vacant[agent])]
        # Partners who follow one another along the rotations share one span, which solvers see
        # through better than a disjunction.
        settled, span = rungs[0], (FALSE, FALSE)
        spans = zip(space.enter[pairs].tolist(), space.leave[pairs].tolist(), strict=True)
        for enter, leave in self._deadline.watch(spans):
            if leave == span[0] != FALSE:
                span = enter, span[1]
            elif enter == span[1]:
                span = span[0], leave
            else:
                settled, span = rungs[-1], (enter, leave)
            rungs.append(formula.either(settled, formula.both(span[0], -span[1])))
        return (-self.rank[pairs]).tolist(), rungs
