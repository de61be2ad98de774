"""Traces a conclusion of the eliminator back to the steps that it depends on.

Certificates and explanations keep only those steps.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from robust_cp.certificates.checker.pairs import PairLists
from robust_cp.certificates.prover.elimination import (
    AT_START,
    Contradiction,
    EliminationStep,
    Eliminator,
)
from robust_cp.market import Ints
from robust_cp.runtime.deadline import Deadline

# Among up to this many shields, only those that died first are traced. In a longer stretch of a
# list that choice would take quadratic time, so all the dead ones are.
SHORT_STRETCH = 4_096


class Grounds(NamedTuple):
    """What a conclusion depends on."""

    steps: list[EliminationStep]  # in the order in which they were taken
    never_live: set[int]  # pairs that it needs to be dead, and that were dead before any step


def behind_contradiction(
    eliminator: Eliminator, found: Contradiction, deadline: Deadline
) -> Grounds:
    """The grounds on which the pair blocks: it is dead, and each of its agents wants the other."""
    trace = _Trace(eliminator)
    trace.need_dead([found.pair], found.after)
    for view in found.scenario.views:
        trace.need_wanted(view, found.pair, found.after)
    return trace.grounds(deadline)


def behind_loss(eliminator: Eliminator, gone: Ints, deadline: Deadline) -> Grounds:
    """The grounds on which the pairs `gone` are dead."""
    trace = _Trace(eliminator)
    trace.need_dead(gone, len(eliminator.steps))
    return trace.grounds(deadline)


class _Trace:
    """Visits the steps that are needed, from the last to the first."""

    def __init__(self, eliminator: Eliminator) -> None:
        self._pairs, self._steps = eliminator.pairs, eliminator.steps
        self._eliminated_by = eliminator.eliminated_by
        self._needed: set[int] = set()
        self._unvisited: list[int] = []  # a heap of negated positions
        self._never_live: set[int] = set()
        # By view and agent, the index up to which every dead pair of its list is traced already.
        self._covered: dict[tuple[PairLists, int], int] = {}

    def need_dead(self, given: Ints | list[int], before: int) -> None:
        """Mark as needed the steps, earlier than step `before`, that eliminated these pairs."""
        pairs = np.asarray(given, np.int64)
        causes = self._eliminated_by[pairs]
        self._never_live.update(pairs[causes == AT_START].tolist())
        for position in set(causes[causes < before].tolist()) - self._needed - {AT_START}:
            self._needed.add(position)
            heappush(self._unvisited, -position)

    def need_wanted(self, view: PairLists, pair: int, before: int) -> None:
        """Mark as needed the steps that make this view's agent of the pair want the other.

        Those are the steps that leave it with fewer live shields than seats.
        """
        agent, edge = self._pairs.ends(pair)[view.side], view.edge.item(pair)
        first, seats = view.start[agent], self._pairs.seats[view.side][agent]
        done = self._covered.get((view, agent), first)
        listed_shields = edge - first
        if view.level_shields:
            listed_shields -= 1  # The pair itself lies before its edge, and is no shield.
        surplus = listed_shields - (seats - 1)  # so many of them must be dead
        if surplus <= 0 or edge <= done:
            return
        if (seats > 1 or view.level_shields) and edge - first <= SHORT_STRETCH:
            shields = view.pairs[first:edge]
            shields = shields[shields != pair]
            earliest = np.argsort(self._eliminated_by[shields], kind="stable")[:surplus]
            self.need_dead(shields[earliest], before)
        else:  # Later steps come first, so a stretch that is covered once is covered for good.
            self._covered[view, agent] = edge
            self.need_dead(view.pairs[done:edge], before)

    def grounds(self, deadline: Deadline) -> Grounds:
        """The steps marked so far, with all those that they depend on in turn."""
        while self._unvisited:
            position = -heappop(self._unvisited)
            scenario, side, agent, offers = self._steps[position]
            if len(offers) < self._pairs.seats[side][agent]:
                self.need_dead(offers, position)
            for pair in offers:
                deadline.check()
                self.need_wanted(scenario.views[1 - side], pair, position)
        steps = [self._steps[position] for position in sorted(self._needed)]
        return Grounds(steps, self._never_live)
