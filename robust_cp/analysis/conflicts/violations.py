"""The pairs that may spoil a matching of a search space, and the literals under which they do."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.formula import CONSTANT_FALSE, CONSTANT_TRUE
from robust_cp.analysis.conflicts.search_space import Space
from robust_cp.market import Ints, Lists, Profile
from robust_cp.market.intakes import UNLISTED, unlisted_last
from robust_cp.market.lists import offsets
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.stability.definition import ways_to_block

PairFilter = Callable[[Ints, Ints], NDArray[np.bool_]]  # of the workers and the firms of pairs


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


def changed_since(anchor: Profile, profile: Profile) -> PairFilter:
    """A filter for the pairs with a changed list: no other can spoil the anchor's matchings."""
    by_worker = anchor.workers.differs(profile.workers)
    by_firm = anchor.firms.differs(profile.firms)
    return lambda workers, firms: by_worker[workers] | by_firm[firms]


def possible_violations(
    space: Space, profile: Profile, ties: Ties, deadline: Deadline, among: PairFilter | None = None
) -> Iterator[PossibleViolation]:
    """Each pair that may spoil a matching of the space in this profile, and that passes `among`.

    The literals are defined in the space's formula, which grows as the pairs are yielded.
    """
    deadline.check()
    workers = _Willingness(
        space, profile.workers, space.worker, space.firm, space.unmatched, deadline
    )
    firms = _Willingness(
        space, profile.firms, space.firm, space.worker, space.has_free_seat, deadline
    )
    unacceptable = (workers.rank == UNLISTED) | (firms.rank == UNLISTED)
    if among is not None:
        unacceptable &= among(space.worker, space.firm)
    for pair in np.flatnonzero(unacceptable).tolist():
        deadline.check()
        worker, firm = int(space.worker[pair]), int(space.firm[pair])
        matched = space.matched(pair)
        yield PossibleViolation(worker, firm, () if matched == CONSTANT_TRUE else (matched,))

    ways = _margins_in(profile, ties)
    least = _Margins(*map(min, zip(*ways, strict=True)))
    for worker, firm, worker_rank, firm_rank in _pairs_that_may_block(
        profile, workers, firms, least, among
    ):
        deadline.check()
        literals = {
            workers.would_take(worker, worker_rank + least.worker),
            firms.would_take(firm, firm_rank + least.firm),
        }
        if least.worker == 0:  # Its own firm passes that test, but a matched pair cannot block.
            literals.add(-space.pair_literal(worker, firm))
        if least not in ways:  # Neither would lose, and one of the two must gain.
            worker_gains = workers.would_take(worker, worker_rank + 1)
            literals.add(space.formula.either(worker_gains, firms.would_take(firm, firm_rank + 1)))
        impossible = CONSTANT_FALSE in literals or any(-literal in literals for literal in literals)
        if not impossible:
            yield PossibleViolation(worker, firm, tuple(sorted(literals - {CONSTANT_TRUE})))


def _margins_in(profile: Profile, ties: Ties) -> set[_Margins]:
    """The ways to block in this profile. On a strict list, to lose nothing is to gain."""
    return {
        _Margins(
            int(worker_gains or profile.workers.strict), int(firm_gains or profile.firms.strict)
        )
        for worker_gains, firm_gains in ways_to_block(ties)
    }


def _pairs_that_may_block(
    profile: Profile,
    workers: "_Willingness",
    firms: "_Willingness",
    margins: _Margins,
    among: PairFilter | None,
) -> Iterator[tuple[int, int, int, int]]:
    """The pairs in which each would take the other over its worst outcome in the space.

    Each is (worker, firm, the worker's rank of the firm, the firm's rank of the worker).
    """
    worker, firm = profile.workers.owners(), profile.workers.items
    worker_rank = profile.workers.entry_ranks()
    wanted = worker_rank + margins.worker <= workers.worst[worker]
    worker, firm, worker_rank = worker[wanted], firm[wanted], worker_rank[wanted]
    firm_rank = profile.firms.rank_of(firm, worker)
    mutual = (firm_rank > 0) & (firm_rank + margins.firm <= firms.worst[firm])
    if among is not None:
        mutual &= among(worker, firm)
    columns = [column[mutual].tolist() for column in (worker, firm, worker_rank, firm_rank)]
    return zip(*columns, strict=True)


class _Willingness:
    """For one side: literals that say whether an agent would take someone of a given rank.

    `agent` and `partner` are the two ends of each pair of the space, and `rank` is the rank that
    the agent gives the partner. `vacant` has each agent's literal for having room. `worst` is the
    worst rank that each agent can get, which is `UNLISTED` if it may have room.
    """

    def __init__(
        self,
        space: Space,
        lists: Lists,
        agent: Ints,
        partner: Ints,
        vacant: Ints,
        deadline: Deadline,
    ) -> None:
        self.rank = unlisted_last(lists.rank_of(agent, partner).astype(np.int64))
        self.worst = np.where(vacant == CONSTANT_FALSE, 0, UNLISTED)
        np.maximum.at(self.worst, agent, self.rank)
        self._space, self._vacant, self._deadline = space, vacant, deadline
        self._worst_first = np.lexsort((-self.rank, agent))
        self._start = offsets(np.bincount(agent, minlength=len(lists)))
        self._ladders: dict[int, tuple[list[int], list[int]]] = {}

    def would_take(self, agent: int, rank: int) -> int:
        """The literal for "the agent has room, or a partner of this rank or a worse one"."""
        if agent not in self._ladders:
            self._ladders[agent] = self._ladder(agent)
        negated_ranks, rungs = self._ladders[agent]
        return rungs[bisect_right(negated_ranks, -rank)]

    def _ladder(self, agent: int) -> tuple[list[int], list[int]]:
        """The agent's ladder (order) encoding: its partners' negated ranks, worst first, and rungs.

        Rung i is a literal: the agent has room, or has one of its i worst possible partners.
        """
        space, formula = self._space, self._space.formula
        pairs = self._worst_first[self._start[agent] : self._start[agent + 1]]
        rungs = [int(self._vacant[agent])]
        # If one rotation swaps a partner for the next, "it has one of the two" is a single span
        # from an `enter` to a `leave`. Solvers propagate that better than a disjunction.
        before_span = rungs[0]
        span_enter = span_leave = CONSTANT_FALSE
        spans = zip(space.enter[pairs].tolist(), space.leave[pairs].tolist(), strict=True)
        for enter, leave in paced_in_batches(spans, self._deadline):
            if leave == span_enter and leave != CONSTANT_FALSE:
                span_enter = enter
            elif enter == span_leave:
                span_leave = leave
            else:
                before_span, span_enter, span_leave = rungs[-1], enter, leave
            rungs.append(formula.either(before_span, formula.both(span_enter, -span_leave)))
        return (-self.rank[pairs]).tolist(), rungs
