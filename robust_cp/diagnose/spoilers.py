"""The pairs that can spoil a matching of a space in some profile, and when they do."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.diagnose.formula import FALSE, TRUE
from robust_cp.diagnose.space import Space
from robust_cp.market import Ints, Lists, Profile
from robust_cp.market.lists import offsets
from robust_cp.market.ties import Ties

UNLISTED = 2**31 - 1  # the rank of a partner who is not on the list, and of no partner


@dataclass(frozen=True)
class Spoiler:
    """The pair blocks, or is matched though unacceptable, when all of `literals` hold."""

    kind: str
    profile: Profile
    worker: int
    firm: int
    literals: tuple[int, ...]


def spoilers(space: Space, profile: Profile, ties: Ties, deadline: Deadline) -> Iterator[Spoiler]:
    workers = _Wishes(space, profile.workers, space.worker, space.firm, space.vacant[0], ties)
    firms = _Wishes(space, profile.firms, space.firm, space.worker, space.vacant[1], ties)
    for pair in np.flatnonzero((workers.rank == UNLISTED) | (firms.rank == UNLISTED)).tolist():
        worker, firm = int(space.worker[pair]), int(space.firm[pair])
        matched = space.matched(pair)
        yield Spoiler("unacceptable", profile, worker, firm, () if matched == TRUE else (matched,))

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
    columns = (column[mutual].tolist() for column in (owners, listed, worker_rank, firm_rank))
    for worker, firm, theirs, its in zip(*columns, strict=True):
        deadline.check()
        literals = {workers.would_take(worker, theirs), firms.would_take(firm, its)}
        if not workers.margin:  # The worker likes its own firm "at least as much".
            literals.add(-space.pair_literal(worker, firm))
        if not any(x == FALSE or -x in literals for x in literals):
            yield Spoiler("blocking", profile, worker, firm, tuple(sorted(literals - {TRUE})))


class _Wishes:
    """For one side: literals that say whether an agent would take someone of a given rank."""

    def __init__(
        self, space: Space, lists: Lists, agent: Ints, partner: Ints, vacant: Ints, ties: Ties
    ) -> None:
        rank = lists.rank_of(agent, partner).astype(np.int64)
        self.rank = np.where(rank > 0, rank, UNLISTED)
        self.margin = int(ties == "weak" or lists.strict)  # how much better the newcomer must be
        self.worst = np.where(vacant == FALSE, 0, UNLISTED)
        np.maximum.at(self.worst, agent, self.rank)
        self._space, self._vacant = space, vacant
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
        for enter, leave in zip(
            space.enter[pairs].tolist(), space.leave[pairs].tolist(), strict=True
        ):
            if leave == span[0] != FALSE:
                span = enter, span[1]
            elif enter == span[1]:
                span = span[0], leave
            else:
                settled, span = rungs[-1], (enter, leave)
            rungs.append(formula.either(settled, formula.both(span[0], -span[1])))
        return (-self.rank[pairs]).tolist(), rungs
