"""Clauses and cardinality constraints, built once and handed to either SAT or CP-SAT."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

from robust_cp.runtime.errors import TooLargeError

CONSTANT_TRUE, CONSTANT_FALSE = 1, -1  # literals of variable 1, which a clause makes true
MAX_VARIABLES = 1_000_000  # The formula and the solver's copy then take some 2 GB.


class Count(NamedTuple):
    """The literal `reached` says that `number` or more of the `literals` are true.

    If `capped`, no more than that may be.
    """

    literals: list[int]
    number: int
    reached: int
    capped: bool


@dataclass
class CountingFormula:
    """Clauses, and `counts` of how many of some literals are true. Variables count from 1."""

    variables: int = 1
    clauses: list[list[int]] = field(default_factory=lambda: [[CONSTANT_TRUE]])
    counts: list[Count] = field(default_factory=list)
    _conjunctions: dict[tuple[int, int], int] = field(default_factory=dict)

    def fresh(self, number: int = 1) -> int:
        """The first of `number` new variables. Raises `TooLargeError` past the limit."""
        self.require_room(number)
        self.variables += number
        return self.variables - number + 1

    def require_room(self, more: int, most: int | None = None) -> None:
        """Raise `TooLargeError` if `more` variables would pass `most`, by default the limit."""
        most = MAX_VARIABLES if most is None else most
        if self.variables + more > most:
            raise TooLargeError(
                f"There is no robust matching, but the search for the reason needs a formula past "
                f"the limit of {most:,} variables. Use nearest to see pairs that stand in the way."
            )

    def require_room_for_counters(self, most: int | None = None) -> None:
        """Raise `TooLargeError` if the variables that `as_clauses` adds would pass `most`."""
        self.require_room(sum(len(count.literals) * count.number for count in self.counts), most)

    def both(self, one: int, other: int) -> int:
        """A literal for the conjunction of two."""
        if CONSTANT_FALSE in (one, other) or one == -other:
            return CONSTANT_FALSE
        if CONSTANT_TRUE in (one, other) or one == other:
            return other if one == CONSTANT_TRUE else one
        key = min(one, other), max(one, other)
        if key not in self._conjunctions:
            both = self._conjunctions[key] = self.fresh()
            self.clauses += [[-both, one], [-both, other], [both, -one, -other]]
        return self._conjunctions[key]

    def either(self, one: int, other: int) -> int:
        """A literal for the disjunction of two."""
        return -self.both(-one, -other)

    def any_of(self, literals: list[int]) -> int:
        """A literal for the disjunction of any number."""
        return reduce(self.either, literals, CONSTANT_FALSE)

    def at_most(self, literals: list[int], most: int) -> int:
        """Allow at most `most` of the literals, and return a literal for "exactly that many"."""
        return self._count(literals, most, capped=True)

    def at_least(self, literals: list[int], least: int) -> int:
        """A literal for "so many of these are true, or more"."""
        return self._count(literals, least, capped=False)

    def _count(self, literals: list[int], number: int, *, capped: bool) -> int:
        number -= literals.count(CONSTANT_TRUE)
        literals = [literal for literal in literals if abs(literal) != CONSTANT_TRUE]
        if len(literals) < number:
            return CONSTANT_FALSE
        if number <= 0:
            if capped:
                self.clauses += [[-literal] for literal in literals] if number == 0 else [[]]
            return CONSTANT_TRUE
        reached = self.fresh()
        self.counts.append(Count(literals, number, reached, capped))
        return reached

    def as_clauses(self) -> Iterator[Sequence[int]]:
        """Everything as clauses, with a sequential counter on new variables for each count."""
        self.require_room_for_counters()
        yield from self.clauses
        for literals, number, result, capped in self.counts:
            # reached[j]: at least j of the literals so far are true.
            reached = [CONSTANT_TRUE] + [CONSTANT_FALSE] * number
            for literal in literals:
                if capped:
                    yield [-literal, -reached[number]]
                for j in range(number, 0, -1):
                    if reached[j - 1] != CONSTANT_FALSE:
                        before, now = reached[j], self.fresh()
                        yield from ([-before, now], [-literal, -reached[j - 1], now])
                        yield from ([-now, before, literal], [-now, reached[j - 1]])
                        reached[j] = now
            yield from ([-result, reached[number]], [result, -reached[number]])
