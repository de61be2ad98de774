"""Clauses that any counterexample to a claim would satisfy, over the pairs that survive.

The numbering of the variables is part of the certificate format (docs/certificates.md). It follows
the agents' names, and so does not depend on their order in the market's file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from robust_cp.checker.pairs import FIRMS, WORKERS, Pairs, View
from robust_cp.deadline import Deadline
from robust_cp.errors import TooLargeError
from robust_cp.market import Assignment, Ints
from robust_cp.market.lists import offsets

TRUE = 2**31 - 1  # a constant: `Formula.add` never lets it into a clause
FALSE = -TRUE
MAX_CLAUSES = 10_000_000  # some 2 GB


@dataclass(frozen=True)
class Goal:
    """What sets a counterexample apart from other robust matchings.

    It has one pair at least from each of `some_of`, and lacks one from each of `not_all_of`.
    """

    some_of: list[Ints]
    not_all_of: list[list[int]]

    def hopeless(self, pairs: Pairs) -> bool:
        return not all(pairs.alive[some].any() for some in self.some_of)


def another(pairs: Pairs, listed: Sequence[Assignment]) -> Goal:
    """A matching with the required pairs that is none of the robust matchings `listed`.

    It cannot hold all of one and more: a further pair would block the smaller matching.
    """
    required = [np.array([pairs.number(WORKERS, *pair)]) for pair in pairs.problem.require]
    return Goal(required, [pairs.matched(assignment) for assignment in listed])


def better(pairs: Pairs, assignment: Assignment, side: int) -> Goal:
    """A matching that gives an agent of `side` a new partner, better than its worst or its none."""
    matched, gains = np.zeros_like(pairs.alive), np.zeros_like(pairs.alive)
    matched[pairs.matched(assignment)] = True
    for view in pairs.views.values():
        if view.side == side:
            owners, ranks = view.lists.owners(), view.lists.entry_ranks()
            held = np.flatnonzero(matched[view.pairs])
            worst = np.zeros(len(view.lists), np.int32)
            np.maximum.at(worst, owners[held], ranks[held])
            worst[np.bincount(owners[held], minlength=len(worst)) < pairs.seats[side]] = TRUE
            gains[view.pairs[ranks < worst[owners]]] = True
    return Goal([*another(pairs, []).some_of, np.flatnonzero(gains & ~matched)], [])


class Formula:
    """`clauses` over the variables 1 to `size`. `variable[p]` says that pair p is matched.

    Each part is measured before it is built. Past `most` clauses it raises `TooLargeError`.
    """

    def __init__(
        self, pairs: Pairs, goal: Goal, deadline: Deadline, most: int | None = None
    ) -> None:
        self._pairs, self._deadline = pairs, deadline
        self._most = MAX_CLAUSES if most is None else min(most, MAX_CLAUSES)
        self._counters: dict[tuple[int, ...], list[int]] = {}
        self.clauses: dict[tuple[int, ...], None] = {}  # a set that keeps its order
        self._require_room(self._counter_clauses())
        self.survivors = sorted(np.flatnonzero(pairs.alive).tolist(), key=self.names)
        self.size = len(self.survivors)
        self.variable = np.full(len(pairs.alive), FALSE, np.int32)
        self.variable[self.survivors] = np.arange(1, self.size + 1)

        content = {view: self._content(view) for view in pairs.views.values()}
        if pairs.problem.independent:
            self._forbid_blocking_in_any_mix(content)
        else:
            for position in range(len(pairs.problem.market.profiles)):
                workers, firms = pairs.scenario(position, position)
                self._forbid_blocking(content[workers], content[firms])
        for some in goal.some_of:
            self.add(*self.variable[some].tolist())
        for matched in goal.not_all_of:
            self.add(*(-self.variable[matched]).tolist())

    def add(self, *literals: int) -> None:
        if TRUE not in literals:
            self.clauses[tuple([literal for literal in literals if literal != FALSE])] = None
            if len(self.clauses) % 4096 == 0:
                self._deadline.check()

    def names(self, pair: int) -> tuple[str, str]:
        worker, firm = self._pairs.ends(pair)
        return self._pairs.names[WORKERS][worker], self._pairs.names[FIRMS][firm]

    def _require_room(self, more: int) -> None:
        self._deadline.check()
        if (total := len(self.clauses) + more) > self._most:
            raise TooLargeError(
                f"The clausal proof needs a formula of about {total:,} clauses or more, and the "
                f"limit is {self._most:,}, so the certificate is neither valid nor invalid. "
                "Make a new one with solve --certificate, whose steps shrink the formula."
            )

    def _counter_clauses(self) -> int:
        """How many clauses the counters take at most: four for a variable, and one for a pair."""
        pairs, total = self._pairs, 0
        seen: set[tuple[int, bytes]] = set()
        for view in pairs.views.values():
            self._deadline.check()
            row, first = self._live_rows(view, np.arange(len(pairs.alive)))
            seats, lengths = np.array(pairs.seats[view.side], np.int64), np.diff(first)
            for agent in np.flatnonzero((seats > 0) & (seats <= lengths)).tolist():
                capacity, own = pairs.seats[view.side][agent], row[first[agent] : first[agent + 1]]
                if (key := (capacity, own.tobytes())) not in seen:
                    seen.add(key)
                    total += 4 * capacity * (len(own) - capacity + 1) + len(own)
            self._require_room(total)
        return total

    def _live_rows(self, view: View, label: Ints) -> tuple[Ints, Ints]:
        """Each agent's live pairs by their labels, which order a tie; and where each row starts."""
        living = self._pairs.alive[view.pairs]
        row = view.pairs[living]
        return label[row][np.lexsort((label[row], view.edge[row]))], offsets(living)[view.start]

    def _forbid_blocking(self, worker: Ints, firm: Ints) -> None:
        """Each pair is matched, or one of its agents is content."""
        threats = np.flatnonzero((worker != TRUE) & (firm != TRUE))
        self._require_room(len(threats))
        for clause in np.array([self.variable[threats], worker[threats], firm[threats]]).T:
            self.add(*clause.tolist())

    def _forbid_blocking_in_any_mix(self, content: dict[View, Ints]) -> None:
        """The same for each list of the worker with each list of the firm, pair by pair."""

        def distinct(side: int) -> Ints:
            """A column for each pair, with TRUE in place of a repeated literal."""
            table = np.sort(
                [literals for view, literals in content.items() if view.side == side], 0
            )
            table[1:][table[1:] == table[:-1]] = TRUE
            return table

        def literals(table: Ints, pair: int) -> Iterator[int]:
            return (literal for literal in table[:, pair].tolist() if literal != TRUE)

        workers, firms = distinct(WORKERS), distinct(FIRMS)
        mixes = (workers != TRUE).sum(axis=0) * (firms != TRUE).sum(axis=0)
        self._require_room(int(mixes.sum()))
        for pair in np.flatnonzero(mixes).tolist():
            for worker, firm in product(literals(workers, pair), literals(firms, pair)):
                self.add(self.variable.item(pair), worker, firm)

    def _content(self, view: View) -> Ints:
        """For each pair, "its agent on this side is full of shields"; TRUE if it is not listed."""
        self._deadline.check()
        pairs, side = self._pairs, view.side
        ahead = offsets(pairs.alive[view.pairs])  # for each entry, the survivors before it
        variables, first = (part.tolist() for part in self._live_rows(view, self.variable))
        # Agent a's literals lie end to end, one more than it has survivors.
        filled = [FALSE] * (len(variables) + len(view.lists))
        for agent in sorted(range(len(view.lists)), key=pairs.names[side].all.__getitem__):
            low, high = first[agent], first[agent + 1]
            literals = self._counter(pairs.seats[side][agent], variables[low:high])
            if pairs.full[side][agent]:
                self.add(literals[-1])
                literals = [*literals[:-1], TRUE]  # which spares most pairs their clause
            filled[low + agent : high + agent + 1] = literals
        content = np.full(len(pairs.alive), TRUE, np.int32)
        places = ahead[view.edge[view.pairs]] + view.lists.owners()
        content[view.pairs] = np.array(filled, np.int32)[places]
        return content

    def _counter(self, seats: int, row: list[int]) -> list[int]:
        """Allows at most `seats` of `row`. Literal i of the result: the first i fill the seats."""
        if seats == 0 or seats > len(row):
            return [TRUE if seats == 0 else FALSE] * (len(row) + 1)
        if (key := (seats, *row)) not in self._counters:
            filled = self._counters[key] = [FALSE]
            before = {0: TRUE}  # before[j]: j or more of the pairs so far are matched
            for i, pair in enumerate(row, 1):
                self.add(-pair, -filled[-1])
                now = {0: TRUE}
                # A lower count could no longer reach `seats`, so it needs no variable.
                for j in range(max(1, seats - len(row) + i), min(i, seats) + 1):
                    self.size = now[j] = self.size + 1
                    already, one_short = before.get(j, FALSE), before[j - 1]
                    self.add(-already, now[j])
                    self.add(-pair, -one_short, now[j])
                    self.add(-now[j], already, pair)
                    self.add(-now[j], one_short)
                filled.append(now.get(seats, FALSE))
                before = now
        return self._counters[key]
