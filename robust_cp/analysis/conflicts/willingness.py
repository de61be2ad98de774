"""Literals for whether an agent would take a newcomer, by a ladder along each agent's list."""

from bisect import bisect_right

import numpy as np

from robust_cp.analysis.conflicts.formula import CONSTANT_FALSE
from robust_cp.analysis.conflicts.search_space import Space
from robust_cp.market import Ints, Lists
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import UNLISTED, unlisted_last
from robust_cp.market.lists import offsets
from robust_cp.runtime.deadline import Deadline, paced_in_batches


class Willingness:
    """For one side: literals that say whether an agent would take someone of a given rank.

    `agent` and `partner` are the two ends of each pair of the space, and `rank` is the rank that
    the agent gives the partner. `vacant` has each agent's literal for having room. `worst` is the
    worst rank that each agent can get, which is `UNLISTED` if it may have room. The groups are a
    side too, without the pairs whose agent is `NO_GROUP`.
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
        own = np.flatnonzero(agent != NO_GROUP)
        agent, partner = agent[own], partner[own]
        self.rank = unlisted_last(lists.rank_of(agent, partner).astype(np.int64))
        self.worst = np.where(vacant == CONSTANT_FALSE, 0, UNLISTED)
        np.maximum.at(self.worst, agent, self.rank)
        self._space, self._vacant, self._deadline = space, vacant, deadline
        order = np.lexsort((-self.rank, agent))
        self._worst_first, self._negated_ranks = own[order], -self.rank[order]
        self._start = offsets(np.bincount(agent, minlength=len(lists)))
        self._ladders: dict[int, tuple[list[int], list[int]]] = {}
        self._ladders_for_two: dict[int, list[int]] = {}

    def pairs(self, agent: int) -> Ints:
        """The numbers of the agent's pairs in the space, worst first."""
        return self._worst_first[self._start[agent] : self._start[agent + 1]]

    def has_room(self, agent: int) -> int:
        return int(self._vacant[agent])

    def would_take(self, agent: int, rank: int) -> int:
        """The literal for "the agent has room, or a partner of this rank or a worse one"."""
        if agent not in self._ladders:
            self._ladders[agent] = self._ladder(agent)
        negated_ranks, rungs = self._ladders[agent]
        return rungs[bisect_right(negated_ranks, -rank)]

    def would_take_two(self, firm: int, rank: int) -> int:
        """The literal for "two of the firm's seats are free, or hold this rank or a worse one"."""
        self.would_take(firm, rank)  # This builds the ladder on which the second one rests.
        negated_ranks, for_one = self._ladders[firm]
        if firm not in self._ladders_for_two:
            formula, seats = self._space.formula, int(self._space.market.capacities[firm])
            matched = list(map(self._space.matched, self.pairs(firm).tolist()))
            rungs = self._ladders_for_two[firm] = [-formula.at_least(matched, seats - 1)]
            for has_one, has_next in zip(for_one, matched, strict=False):
                rungs.append(formula.either(rungs[-1], formula.both(has_one, has_next)))
        return self._ladders_for_two[firm][bisect_right(negated_ranks, -rank)]

    def _ladder(self, agent: int) -> tuple[list[int], list[int]]:
        """The agent's ladder (order) encoding: its partners' negated ranks, worst first, and rungs.

        Rung i is a literal: the agent has room, or has one of its i worst possible partners.
        """
        space, formula = self._space, self._space.formula
        pairs, rungs = self.pairs(agent), [self.has_room(agent)]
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
        return self._negated_ranks[self._start[agent] : self._start[agent + 1]].tolist(), rungs
