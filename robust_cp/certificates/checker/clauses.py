"""The formula that any counterexample to a claim would satisfy, over the live pairs.

A counterexample is a robust matching that meets the claim's goal. Along each list, a sequential
counter tells whether the first i live pairs fill the agent's seats. An agent is *content* without a
pair if its shields from that pair fill its seats. The clauses say that each pair is matched, or one
of its two agents is content. `firm_rules` widens the firm's side of that for groups and minimums.
`couple_rules` takes its place for the members of couples. Among roommates, both orders of a pair
share a variable, so that only symmetric matchings are models.

The numbering of the variables is part of the certificate format (docs/certificates.md). It follows
the agents' names, and so does not depend on their order in the market's file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from operator import lt

import numpy as np

from robust_cp.certificates.checker.circuit import FALSE, TRUE, Circuit, counter_clauses
from robust_cp.certificates.checker.couple_rules import CoupleRules
from robust_cp.certificates.checker.firm_rules import FirmRules
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.market import Assignment, Ints
from robust_cp.market.couples import is_member
from robust_cp.market.lists import offsets
from robust_cp.runtime.deadline import Deadline, paced

_RANK_OF_A_FREE_SEAT = 2**31 - 1  # worse than any partner
MAX_CLAUSES = 10_000_000  # some 2 GB


@dataclass(frozen=True)
class CounterexampleGoal:
    """What sets a counterexample apart from other robust matchings.

    It has at least one pair from each set in `some_of`, and differs from each robust matching in
    `other_than`.
    """

    some_of: list[Ints]
    other_than: list[list[int]]

    def hopeless(self, pairs: LivePairs) -> bool:
        """Whether some set in `some_of` has no live pair, so that no matching meets the goal."""
        return not all(pairs.alive[some].any() for some in self.some_of)


def another_matching(pairs: LivePairs, listed: Sequence[Assignment]) -> CounterexampleGoal:
    """The goal of passing the filters, and differing from each robust matching `listed`."""
    problem, firms = pairs.problem, pairs.scenario(0, 0)[FIRMS]
    required = [np.array([pairs.number(WORKERS, *pair)]) for pair in problem.require]
    required += [firms.row(firm) for firm in problem.must_run]
    return CounterexampleGoal(required, [pairs.matched(assignment) for assignment in listed])


def better_matching(pairs: LivePairs, assignment: Assignment, side: int) -> CounterexampleGoal:
    """The goal of giving some agent of `side` a gain over the assignment, in some profile.

    A gain is a new partner who is better than the agent's worst one, or who fills a free seat.
    """
    matched = np.zeros_like(pairs.alive)
    matched[pairs.matched(assignment)] = True
    gains = np.zeros_like(pairs.alive)
    for view in pairs.views.values():
        if view.side == side:
            owners, ranks = view.lists.owners(), view.lists.entry_ranks()
            held = np.flatnonzero(matched[view.pairs])  # the entries of the matched pairs
            worst = np.zeros(len(view.lists), np.int32)  # by agent, the worst rank held
            np.maximum.at(worst, owners[held], ranks[held])
            partners = np.bincount(owners[held], minlength=len(worst))
            worst[partners < pairs.seats[side]] = _RANK_OF_A_FREE_SEAT
            gains[view.pairs[ranks < worst[owners]]] = True
    required = another_matching(pairs, []).some_of
    return CounterexampleGoal(some_of=[*required, np.flatnonzero(gains & ~matched)], other_than=[])


class CounterexampleFormula(Circuit):
    """`clauses` over the variables 1 to `size`. `variable[p]` says that pair p is matched.

    The live pairs, `survivors`, come first, and the counters' variables after them.
    Each part is measured before it is built. Past `most` clauses it raises `TooLargeError`.
    """

    def __init__(
        self,
        pairs: LivePairs,
        goal: CounterexampleGoal,
        deadline: Deadline,
        most: int | None = None,
    ) -> None:
        super().__init__(MAX_CLAUSES if most is None else min(most, MAX_CLAUSES), deadline)
        mirror = None if pairs.problem.market.people is None else pairs.mirrors()
        if mirror is not None:
            pairs = pairs.fork()
            pairs.alive &= pairs.alive[mirror]
        self.pairs = pairs
        self.require_room(self._most_counter_clauses())
        self.survivors = pairs.by_name(pairs.alive)
        if mirror is not None:
            self.survivors = [pair for pair in self.survivors if lt(*pairs.named(pair))]
        self.size = len(self.survivors)
        self.variable = np.full(len(pairs.alive), FALSE, np.int32)
        self.variable[self.survivors] = np.arange(1, self.size + 1)
        if mirror is not None:
            self.variable[mirror[self.survivors]] = self.variable[self.survivors]
        self._forbid_all_blocking()
        for some in goal.some_of:
            self.add(*self.variable[some].tolist())
        self._exclude(goal.other_than)

    def _exclude(self, matchings: list[list[int]]) -> None:
        """Add for each matching that a pair of it is missing, or a further member is placed.

        No other robust matching can only add singles' pairs, since each would block this one. If
        such a pair's firm is closed here, its workers in the larger matching would block together.
        """
        pairs = self.pairs
        of_members = np.flatnonzero(pairs.in_couple & pairs.alive)
        member = np.array([pairs.ends(pair)[WORKERS] for pair in of_members.tolist()], np.int64)
        for matched in paced(matchings, self.deadline):
            placed = member[np.isin(of_members, matched)]
            further = self.variable[of_members[~np.isin(member, placed)]]
            self.add(*(-self.variable[matched]).tolist(), *sorted(further.tolist()))

    def _forbid_all_blocking(self) -> None:
        """Add the counters, and the clauses against each way to block in each profile or mix."""
        pairs = self.pairs
        market, independent = pairs.problem.market, pairs.problem.independent
        content, full = {}, {}
        for view in pairs.views.values():
            content[view], full[view] = self._content_literals(view)
        rules = None
        if market.groups is not None or market.minimums is not None:
            firms_full = full[pairs.scenario(0, 0)[FIRMS]]
            rules = FirmRules(self, pairs, self.variable, content, firms_full)

        positions = range(len(market.profiles))
        # For each profile, the first that has the same lists for the firms and their groups.
        first: dict[tuple[int, int], int] = {}
        alike = [
            first.setdefault((id(profile.firms), id(profile.groups)), position)
            for position, profile in enumerate(market.profiles)
        ]
        for way in pairs.ways:
            scenarios = [pairs.scenario(position, position, way) for position in positions]
            of_workers = {view: content[view] for view, _ in scenarios}
            of_firms = {
                each: rules.content_literals(each, way)
                if rules
                else content[scenarios[each][FIRMS]]
                for each in first.values()
            }
            if independent:
                self._forbid_blocking_in_any_mix([*of_workers.values()], [*of_firms.values()])
            else:
                for (workers, _), each in zip(scenarios, alike, strict=True):
                    self._forbid_blocking(of_workers[workers], of_firms[each])
        if rules is not None and market.minimums is not None:
            for position in first.values() if independent else positions:
                rules.forbid_coalitions(positions if independent else [position], position)
        if market.couples is not None:
            CoupleRules(self, pairs, self.variable, content).add_all(market.couples.members)

    def _most_counter_clauses(self) -> int:
        """How many clauses the counters of the workers and the firms take at most."""
        pairs, total = self.pairs, 0
        seen: set[tuple[int, bytes]] = set()
        for view in pairs.views.values():
            self.deadline.check()
            row, first = self._live_rows(view, np.arange(len(pairs.alive)))
            seats, lengths = np.array(pairs.seats[view.side], np.int64), np.diff(first)
            for agent in np.flatnonzero((seats > 0) & (seats <= lengths)).tolist():
                capacity = pairs.seats[view.side][agent]
                own = row[first[agent] : first[agent + 1]]
                counter = capacity, own.tobytes()
                if counter not in seen:
                    seen.add(counter)
                    total += counter_clauses(capacity, len(own))
            self.require_room(total)
        return total

    def _live_rows(self, view: PairLists, label: Ints) -> tuple[Ints, Ints]:
        """The labels of the live pairs, list after list, and where each agent's row starts.

        A row keeps the order of its list, and within a tie that of the labels.
        """
        living = self.pairs.alive[view.pairs]
        live_pairs = view.pairs[living]
        labels = label[live_pairs]
        order = np.lexsort((labels, view.edge[live_pairs]))  # by edge first
        return labels[order], offsets(living)[view.start]

    def _forbid_blocking(self, worker: Ints, firm: Ints) -> None:
        """Add for each pair the clause that it is matched, or one of its agents is content.

        `worker` and `firm` are the `_content_literals` of the two sides.
        """
        threats = np.flatnonzero((worker != TRUE) & (firm != TRUE))
        self.require_room(len(threats))
        for clause in np.array([self.variable[threats], worker[threats], firm[threats]]).T:
            self.add(*clause.tolist())

    def _forbid_blocking_in_any_mix(self, of_workers: list[Ints], of_firms: list[Ints]) -> None:
        """Add those clauses for every combination of a worker's list with a firm's list."""

        def distinct(rows: list[Ints]) -> Ints:
            """A column of literals for each pair, with the true constant in place of a repeat."""
            table = np.sort(rows, axis=0)
            repeats = table[1:] == table[:-1]
            table[1:][repeats] = TRUE
            return table

        def literals(table: Ints, pair: int) -> Iterator[int]:
            return (literal for literal in table[:, pair].tolist() if literal != TRUE)

        workers, firms = distinct(of_workers), distinct(of_firms)
        mixes = (workers != TRUE).sum(axis=0) * (firms != TRUE).sum(axis=0)
        self.require_room(int(mixes.sum()))
        for pair in np.flatnonzero(mixes).tolist():
            for worker, firm in product(literals(workers, pair), literals(firms, pair)):
                self.add(self.variable.item(pair), worker, firm)

    def _content_literals(self, view: PairLists) -> tuple[Ints, list[int]]:
        """For each pair, the literal for "its agent on this side is full of shields from it".

        That is the true constant if the agent does not list the pair, or is a couple's member.
        Beside them come, for each agent, the literals for "it is full". Adds the view's counters.
        """
        self.deadline.check()
        pairs, side = self.pairs, view.side
        rows, row_starts = self._live_rows(view, self.variable)
        variables, first = rows.tolist(), row_starts.tolist()
        # The counters' results lie end to end. Each is one longer than its row, so that
        # `filled[first[a] + a + i]` says that agent a's first i live pairs fill its seats.
        filled = [FALSE] * (len(variables) + len(view.lists))
        names = pairs.names[side].all
        seats = pairs.seats[side]
        if side == WORKERS:  # A member never blocks alone, just as if it had no place to fill.
            seats = np.where(is_member(pairs.problem.market), 0, seats).tolist()
        for agent in sorted(range(len(view.lists)), key=names.__getitem__):
            low, high = first[agent], first[agent + 1]
            literals = self.counter(seats[agent], variables[low:high])
            if pairs.full[side][agent]:
                self.add(literals[-1])
                literals = [*literals[:-1], TRUE]  # Then most pairs need no clause.
            filled[low + agent : high + agent + 1] = literals
        live_before = offsets(pairs.alive[view.pairs])  # by entry, over all the lists
        indices = live_before[view.edge[view.pairs]] + view.lists.owners()
        content = np.full(len(pairs.alive), TRUE, np.int32)
        content[view.pairs] = np.array(filled, np.int32)[indices]
        return content, [filled[end + agent] for agent, end in enumerate(first[1:])]
