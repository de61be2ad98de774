"""The formula that any counterexample to a claim would satisfy, over the live pairs.

A counterexample is a robust matching that meets the claim's goal. Along each list, a sequential
counter tells whether the first i live pairs fill the agent's seats. An agent is *content* without a
pair if its shields from that pair fill its seats. The clauses say that each pair is matched, or one
of its two agents is content.

The numbering of the variables is part of the certificate format (docs/certificates.md). It follows
the agents' names, and so does not depend on their order in the market's file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product

import numpy as np

from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.market import Assignment, Ints
from robust_cp.market.lists import offsets
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

# Constants that stand where a literal may, each the other's negation. Neither enters a clause.
_TRUE_LITERAL = 2**31 - 1
_FALSE_LITERAL = -_TRUE_LITERAL
_RANK_OF_A_FREE_SEAT = 2**31 - 1  # worse than any partner
MAX_CLAUSES = 10_000_000  # some 2 GB


@dataclass(frozen=True)
class CounterexampleGoal:
    """What sets a counterexample apart from other robust matchings.

    It has at least one pair from each set in `some_of`, and lacks at least one from each set in
    `not_all_of`.
    """

    some_of: list[Ints]
    not_all_of: list[list[int]]

    def hopeless(self, pairs: LivePairs) -> bool:
        """Whether some set in `some_of` has no live pair, so that no matching meets the goal."""
        return not all(pairs.alive[some].any() for some in self.some_of)


def another_matching(pairs: LivePairs, listed: Sequence[Assignment]) -> CounterexampleGoal:
    """The goal of having the required pairs, and differing from each robust matching `listed`.

    It is enough to say that a pair of each is missing. A robust matching cannot contain another and
    more, since any further pair would block the smaller one.
    """
    required = [np.array([pairs.number(WORKERS, *pair)]) for pair in pairs.problem.require]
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
    return CounterexampleGoal(some_of=[*required, np.flatnonzero(gains & ~matched)], not_all_of=[])


class CounterexampleFormula:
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
        self._pairs, self._deadline = pairs, deadline
        self._most = MAX_CLAUSES if most is None else min(most, MAX_CLAUSES)
        self._counters: dict[tuple[int, ...], list[int]] = {}
        self.clauses: dict[tuple[int, ...], None] = {}  # a set that keeps its order
        self._require_room(self._most_counter_clauses())
        self.survivors = sorted(np.flatnonzero(pairs.alive).tolist(), key=self.names)
        self.size = len(self.survivors)
        self.variable = np.full(len(pairs.alive), _FALSE_LITERAL, np.int32)
        self.variable[self.survivors] = np.arange(1, self.size + 1)

        content = {view: self._content_literals(view) for view in pairs.views.values()}
        for way in pairs.ways:
            positions = range(len(pairs.problem.market.profiles))
            scenarios = [pairs.scenario(position, position, way) for position in positions]
            if pairs.problem.independent:
                views = chain.from_iterable(scenarios)
                self._forbid_blocking_in_any_mix({view: content[view] for view in views})
            else:
                for workers, firms in scenarios:
                    self._forbid_blocking(content[workers], content[firms])
        for some in goal.some_of:
            self.add(*self.variable[some].tolist())
        for matched in goal.not_all_of:
            self.add(*(-self.variable[matched]).tolist())

    def add(self, *literals: int) -> None:
        """Add a clause without its false constants, unless a true one satisfies it."""
        if _TRUE_LITERAL in literals:
            return
        clause = tuple([literal for literal in literals if literal != _FALSE_LITERAL])
        self.clauses[clause] = None
        if len(self.clauses) % 4096 == 0:
            self._deadline.check()

    def names(self, pair: int) -> tuple[str, str]:
        """The names of the pair's worker and firm."""
        worker, firm = self._pairs.ends(pair)
        return self._pairs.names[WORKERS][worker], self._pairs.names[FIRMS][firm]

    def _require_room(self, more: int) -> None:
        """Raise `TooLargeError` if so many `more` clauses would pass the limit."""
        self._deadline.check()
        total = len(self.clauses) + more
        if total > self._most:
            raise TooLargeError(
                f"The clausal proof needs a formula of about {total:,} clauses or more, and the "
                f"limit is {self._most:,}, so the certificate is neither valid nor invalid. "
                "Make a new one with solve --certificate, whose steps shrink the formula."
            )

    def _most_counter_clauses(self) -> int:
        """How many clauses the counters take at most: four for a variable, and one for a pair."""
        pairs, total = self._pairs, 0
        seen: set[tuple[int, bytes]] = set()
        for view in pairs.views.values():
            self._deadline.check()
            row, first = self._live_rows(view, np.arange(len(pairs.alive)))
            seats, lengths = np.array(pairs.seats[view.side], np.int64), np.diff(first)
            for agent in np.flatnonzero((seats > 0) & (seats <= lengths)).tolist():
                capacity = pairs.seats[view.side][agent]
                own = row[first[agent] : first[agent + 1]]
                counter = capacity, own.tobytes()
                if counter not in seen:
                    seen.add(counter)
                    total += 4 * capacity * (len(own) - capacity + 1) + len(own)
            self._require_room(total)
        return total

    def _live_rows(self, view: PairLists, label: Ints) -> tuple[Ints, Ints]:
        """The labels of the live pairs, list after list, and where each agent's row starts.

        A row keeps the order of its list, and within a tie that of the labels.
        """
        living = self._pairs.alive[view.pairs]
        live_pairs = view.pairs[living]
        labels = label[live_pairs]
        order = np.lexsort((labels, view.edge[live_pairs]))  # by edge first
        return labels[order], offsets(living)[view.start]

    def _forbid_blocking(self, worker: Ints, firm: Ints) -> None:
        """Add for each pair the clause that it is matched, or one of its agents is content.

        `worker` and `firm` are the `_content_literals` of the two sides.
        """
        threats = np.flatnonzero((worker != _TRUE_LITERAL) & (firm != _TRUE_LITERAL))
        self._require_room(len(threats))
        for clause in np.array([self.variable[threats], worker[threats], firm[threats]]).T:
            self.add(*clause.tolist())

    def _forbid_blocking_in_any_mix(self, content: dict[PairLists, Ints]) -> None:
        """Add those clauses for every combination of a worker's list with a firm's list."""

        def distinct(side: int) -> Ints:
            """A column of literals for each pair, with the true constant in place of a repeat."""
            rows = [literals for view, literals in content.items() if view.side == side]
            table = np.sort(rows, axis=0)
            repeats = table[1:] == table[:-1]
            table[1:][repeats] = _TRUE_LITERAL
            return table

        def literals(table: Ints, pair: int) -> Iterator[int]:
            return (literal for literal in table[:, pair].tolist() if literal != _TRUE_LITERAL)

        workers, firms = distinct(WORKERS), distinct(FIRMS)
        mixes = (workers != _TRUE_LITERAL).sum(axis=0) * (firms != _TRUE_LITERAL).sum(axis=0)
        self._require_room(int(mixes.sum()))
        for pair in np.flatnonzero(mixes).tolist():
            for worker, firm in product(literals(workers, pair), literals(firms, pair)):
                self.add(self.variable.item(pair), worker, firm)

    def _content_literals(self, view: PairLists) -> Ints:
        """For each pair, the literal for "its agent on this side is full of shields from it".

        That is the true constant if the agent does not list the pair. Adds the view's counters.
        """
        self._deadline.check()
        pairs, side = self._pairs, view.side
        rows, row_starts = self._live_rows(view, self.variable)
        variables, first = rows.tolist(), row_starts.tolist()
        # The counters' results lie end to end. Each is one longer than its row, so that
        # `filled[first[a] + a + i]` says that agent a's first i live pairs fill its seats.
        filled = [_FALSE_LITERAL] * (len(variables) + len(view.lists))
        names = pairs.names[side].all
        for agent in sorted(range(len(view.lists)), key=names.__getitem__):
            low, high = first[agent], first[agent + 1]
            literals = self._counter(pairs.seats[side][agent], variables[low:high])
            if pairs.full[side][agent]:
                self.add(literals[-1])
                literals = [*literals[:-1], _TRUE_LITERAL]  # Then most pairs need no clause.
            filled[low + agent : high + agent + 1] = literals
        live_before = offsets(pairs.alive[view.pairs])  # by entry, over all the lists
        indices = live_before[view.edge[view.pairs]] + view.lists.owners()
        content = np.full(len(pairs.alive), _TRUE_LITERAL, np.int32)
        content[view.pairs] = np.array(filled, np.int32)[indices]
        return content

    def _counter(self, seats: int, row: list[int]) -> list[int]:
        """Allow at most `seats` of the variables in `row` to be true, reusing an equal counter.

        Literal i of the result is true exactly when the first i variables fill the seats.
        """
        if seats == 0:
            return [_TRUE_LITERAL] * (len(row) + 1)
        if seats > len(row):
            return [_FALSE_LITERAL] * (len(row) + 1)
        key = (seats, *row)
        if key not in self._counters:
            self._counters[key] = self._new_counter(seats, row)
        return self._counters[key]

    def _new_counter(self, seats: int, row: list[int]) -> list[int]:
        """A sequential counter, each of whose variables is defined in both directions."""
        filled = [_FALSE_LITERAL]
        before = {0: _TRUE_LITERAL}  # before[j]: j or more of the earlier pairs are matched
        for i, pair in enumerate(row, 1):
            self.add(-pair, -filled[-1])  # no pair is matched once the seats are filled
            now = {0: _TRUE_LITERAL}  # the same with this pair
            # A lower count could no longer reach `seats`, so it needs no variable.
            lowest = max(1, seats - len(row) + i)
            for j in range(lowest, min(i, seats) + 1):
                self.size += 1
                now[j] = reached = self.size
                already, one_short = before.get(j, _FALSE_LITERAL), before[j - 1]
                # reached <=> already or (pair and one_short), where already implies one_short
                self.add(-already, reached)
                self.add(-pair, -one_short, reached)
                self.add(-reached, already, pair)
                self.add(-reached, one_short)
            filled.append(now.get(seats, _FALSE_LITERAL))
            before = now
        return filled
