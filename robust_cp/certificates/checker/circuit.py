"""A set of clauses that grows by counters and gates, each of which defines new variables.

Every variable is defined in both directions, and one that is asked for twice is made once. The
order in which they are made is part of the certificate format (docs/certificates.md).
"""

from collections.abc import Iterable

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

# Constants that stand where a literal may, each the other's negation. Neither enters a clause.
TRUE = 2**31 - 1
FALSE = -TRUE


def counter_clauses(count: int, length: int) -> int:
    """How many clauses a counter takes at most: four for a variable, and one for a literal."""
    return 4 * count * (length - count + 1) + length if 0 < count <= length else 0


class Circuit:
    """`clauses` over the variables 1 to `size`, of which there may be `most`."""

    def __init__(self, most: int, deadline: Deadline) -> None:
        self.clauses: dict[tuple[int, ...], None] = {}  # a set that keeps its order
        self.size = 0
        self.deadline, self._most = deadline, most
        self._counters: dict[tuple[int, ...], list[int]] = {}
        self._gates: dict[tuple[int, ...], int] = {}

    def add(self, *literals: int) -> None:
        """Add a clause without its false constants, unless a true one satisfies it."""
        if TRUE in literals:
            return
        clause = tuple([literal for literal in literals if literal != FALSE])
        self.clauses[clause] = None
        if len(self.clauses) % 4096 == 0:
            self.deadline.check()

    def require_room(self, more: int) -> None:
        """Raise `TooLargeError` if so many `more` clauses would pass the limit."""
        self.deadline.check()
        total = len(self.clauses) + more
        if total > self._most:
            raise TooLargeError(
                f"The clausal proof needs a formula of about {total:,} clauses or more, and the "
                f"limit is {self._most:,}, so the certificate is neither valid nor invalid. "
                "Make a new one with solve --certificate, whose steps may shrink the formula."
            )

    def any_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when one of these is."""
        inputs = tuple(sorted(set(literals) - {FALSE}))
        if TRUE in inputs:
            return TRUE
        if len(inputs) < 2:
            return inputs[0] if inputs else FALSE
        if inputs not in self._gates:
            self.require_room(len(inputs) + 1)
            self.size += 1
            self._gates[inputs] = self.size
            self.add(-self.size, *inputs)
            for literal in inputs:
                self.add(-literal, self.size)
        return self._gates[inputs]

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when all of these are."""
        return -self.any_of(-literal for literal in literals)

    def at_least(self, count: int, literals: list[int]) -> int:
        """A literal that is true exactly when `count` or more of these are."""
        row = [literal for literal in literals if abs(literal) != TRUE]
        return self.counter(max(0, count - literals.count(TRUE)), row, limits=False)[-1]

    def counter(self, seats: int, row: list[int], *, limits: bool = True) -> list[int]:
        """Literal i of the result is true exactly when the first i of `row` fill the seats.

        If it `limits`, it allows no more true literals than seats. With no seat, the caller must
        see to that.
        """
        if seats == 0:
            return [TRUE] * (len(row) + 1)
        if seats > len(row):
            return [FALSE] * (len(row) + 1)
        key = (limits, seats, *row)
        if key not in self._counters:
            self.require_room(counter_clauses(seats, len(row)))
            self._counters[key] = self._new_counter(seats, row, limits)
        return self._counters[key]

    def _new_counter(self, seats: int, row: list[int], limits: bool) -> list[int]:
        """A sequential counter."""
        filled = [FALSE]
        before = {0: TRUE}  # before[j]: j or more of the earlier literals are true
        for i, literal in enumerate(row, 1):
            if limits:
                self.add(-literal, -filled[-1])  # none is true once the seats are filled
            now = {0: TRUE}  # the same with this literal
            # A lower count could no longer reach `seats`, so it needs no variable.
            lowest = max(1, seats - len(row) + i)
            for j in range(lowest, min(i, seats) + 1):
                self.size += 1
                now[j] = reached = self.size
                already, one_short = before.get(j, FALSE), before[j - 1]
                # reached <=> already or (literal and one_short), where already implies one_short
                self.add(-already, reached)
                self.add(-literal, -one_short, reached)
                self.add(-reached, already, literal)
                self.add(-reached, one_short)
            filled.append(now.get(seats, FALSE))
            before = now
        return filled
