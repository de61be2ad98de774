"""The conflict behind an odd cycle of Tan's stable partition, for one strict profile of people.

Suppose that no person blocks with their successor in the partition. Whoever has a partner worse
than their predecessor then has a predecessor who does better than them. And whoever does better
than their own predecessor, with anyone but their successor, has a partner of the first kind. So the
two kinds are as many, and they alternate along a cycle with pairs of neighbours. An odd cycle has
no room for that. The count needs only the people who can be reached from the cycle.

SAT solvers are poor at counting. So that a pair is needed is shown by chains: with that pair left
out, a person of each cycle takes someone's partner, who takes another's, and so on up to that pair.
"""

from collections import defaultdict

import numpy as np

from robust_cp.analysis.conflicts.minimal_conflict import Conflict
from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.market import UNMATCHED, Assignment, Lists, Pair
from robust_cp.market.assignments import matched_pairs
from robust_cp.market.intakes import unlisted_last
from robust_cp.runtime.deadline import Deadline, paced

MOST_CHAINED = 2_000  # people. Each pair's example is a whole matching.


def cycle_conflict(
    lists: Lists, successor: Assignment, cycles: list[list[int]], deadline: Deadline
) -> Conflict:
    """The pairs of neighbours that the count needs, for the shortest of the partition's cycles."""
    people, following = matched_pairs(successor)
    predecessor, bar = np.full(len(lists), UNMATCHED), np.zeros(len(lists), np.int64)
    predecessor[following], bar[following] = people, lists.rank_of(following, people)
    better = lists.entry_ranks() < unlisted_last(bar)[lists.owners()]
    better[better] = lists.rank_of(lists.items[better], lists.owners()[better]) > 0
    shortest = min(cycles, key=len)
    queue = shortest.copy()
    reached, takers = set(queue), defaultdict(list)
    for person in paced(queue, deadline):
        own = slice(*lists.start[person : person + 2])
        for wanted in lists.items[own][better[own]].tolist():
            takers[wanted].append(person)
            # Whoever would lose their successor to this person must do better in turn.
            if (bereft := int(predecessor[wanted])) not in reached:
                reached.add(bereft)
                queue.append(bereft)
    ends: dict[Constraint, list[int]] = {}  # who would be free to take, were it left out
    for person in queue:
        after = int(successor[person])
        is_pair = successor[after] == person
        ends[Constraint(0, *sorted((person, after)))] = [after, person] if is_pair else [after]
    conflict = Conflict(frozenset(ends))
    for constraint in paced(ends if len(lists) <= MOST_CHAINED else (), deadline):
        chains = _Chains(successor, cycles, takers)
        for end in ends[constraint]:
            chains.leave_over(end)
        for end in ends[constraint]:
            chains.find_taker(end)
        if reached.isdisjoint(chains.cycle_of):
            conflict.examples[constraint] = chains.matching
    return conflict


class _Chains:
    """Turns the partition into a matching. `cycle_of` has the people whose cycle is still whole."""

    def __init__(
        self, successor: Assignment, cycles: list[list[int]], takers: dict[int, list[int]]
    ) -> None:
        self._successor, self._takers, self.matching = successor, takers, successor.copy()
        self.cycle_of = {person: cycle for cycle in cycles for person in cycle}
        self._moved = set(self.cycle_of)  # those through whom no chain may pass
        self.matching[list(self._moved)] = UNMATCHED

    def leave_over(self, person: int) -> None:
        """Make the person single, and pair the rest of their cycle along it, if there is one."""
        self._moved.add(person)
        self.matching[person] = UNMATCHED
        if cycle := self.cycle_of.get(person):
            position = cycle.index(person)
            pairs = np.reshape(cycle[position + 1 :] + cycle[:position], (-1, 2))
            self.matching[pairs] = pairs[:, ::-1]
            for each in cycle:
                del self.cycle_of[each]

    def find_taker(self, end: int) -> None:
        """Move people along a shortest chain from a whole cycle to this person, if there is one."""
        queue: list[tuple[int, list[Pair]]] = [(end, [])]
        seen = set(self._moved)
        for wanted, chain in queue:
            for taker in self._takers.get(wanted, ()):
                if taker in self.cycle_of:
                    self.leave_over(taker)
                    for pair in [*chain, (taker, wanted)]:
                        self.matching[list(pair)] = pair[::-1]
                        self._moved.update(pair)
                    return
                if taker not in seen:
                    partner = int(self._successor[taker])
                    seen |= {taker, partner}
                    queue.append((partner, [*chain, (taker, wanted)]))
